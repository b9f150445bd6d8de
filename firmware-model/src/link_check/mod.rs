//! A passive checker for one cable: it sees both directions and judges each transmitter.
//!
//! ```
//! use sasx_protocol::{Primitive, Rate};
//! use sasx_model::link_check::{LinkChecker, LinkFault, Sender};
//!
//! let mut cable = LinkChecker::new(Rate::G6, [Sender::Expander, Sender::EndDevice]);
//! let early = cable.observe(1, Primitive::OpenAccept.into());
//! assert_eq!(early, Err(LinkFault::BeforeIdentify(Primitive::OpenAccept.into())));
//! ```

mod fault;
mod handshake;
mod pattern;
mod sas2_sender;
mod spinup;
#[cfg(test)]
mod tests;
mod transmitter;

use sasx_protocol::{AddressFrame, Dword, Primitive, Rate};

pub(crate) use fault::LINK_RULES;
pub use fault::LinkFault;
use handshake::Handshake;
pub use pattern::TestPattern;
use sas2_sender::Sas2Sender;
pub use spinup::SpinupChecker;
use transmitter::Transmitter;

/// What is at one end of the cable.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Sender {
    /// An expander phy. What it passes on inside a connection is not held against it.
    Expander,
    /// A host or a disk.
    EndDevice,
    /// Something that misbehaves on purpose. It is not judged.
    Unruly,
}

/// Checks one cable from the moment that its link comes up.
#[derive(Clone, Debug)]
pub struct LinkChecker {
    rate: Rate,
    senders: [Sender; 2],
    transmitters: [Transmitter; 2],
    /// For each side that is a core with `extended`.
    extended: [Option<Sas2Sender>; 2],
    handshake: Handshake,
    /// The dwords that each side has sent since the other's last OPEN.
    since_open: [u16; 2],
}

impl LinkChecker {
    /// For a link that has just come up at `rate` between these two, sides 0 and 1.
    pub fn new(rate: Rate, senders: [Sender; 2]) -> Self {
        Self {
            rate,
            senders,
            transmitters: Default::default(),
            extended: Default::default(),
            handshake: Handshake::Idle,
            since_open: [0; 2],
        }
    }

    /// Changes what one side counts as, from its next dword on.
    pub fn set_sender(&mut self, side: usize, sender: Sender) {
        self.senders[side] = sender;
    }

    /// Holds `side` to the sequences of a sasx core with the option `extended`.
    pub fn set_extended(&mut self, side: usize) {
        self.extended[side].get_or_insert_default();
    }

    /// Demands an ALIGN of `side` in so many dwords, in place of the 128 of SAS-2.
    pub(crate) fn set_align_interval(&mut self, side: usize, dwords: u32) {
        self.transmitters[side].align_interval = Some(dwords);
    }

    /// The link came up before watching began, so whose turn it is cannot be known.
    pub(crate) fn join(&mut self) {
        self.handshake = Handshake::Unknown;
        for transmitter in &mut self.transmitters {
            (transmitter.identified, transmitter.offers_break_reply) = (true, true);
        }
    }

    /// The link is known to be idle, so turns can be followed again if they had been lost.
    pub(crate) fn resume(&mut self) {
        if let Handshake::Unknown | Handshake::Connected { .. } = self.handshake {
            self.handshake = Handshake::Idle;
        }
    }

    /// Takes the next dword that `side`, 0 or 1, transmits. An error is that side's fault.
    #[inline]
    pub fn observe(&mut self, side: usize, dword: Dword) -> Result<(), LinkFault> {
        match self.check(side, dword) {
            Err(_) if self.senders[side] == Sender::Unruly => Ok(()),
            verdict => verdict,
        }
    }

    #[inline]
    fn check(&mut self, side: usize, dword: Dword) -> Result<(), LinkFault> {
        let primitive = dword.primitive();
        let deletable = primitive.is_some_and(Primitive::is_deletable);
        let is_expander = self.senders[side] == Sender::Expander;
        let relaying = is_expander && self.handshake.may_carry_payload();
        if primitive == Some(Primitive::BreakReply) && self.uses_break_reply() {
            self.handshake.stop_rate_matching(side);
        }
        let matched = self.handshake.rate_to_match(side);
        self.since_open[side] = self.since_open[side].saturating_add(1);
        let uses_reply = self.uses_break_reply();
        let mut pace = Ok(());
        if let Some(sender) = &mut self.extended[side] {
            pace = sender.check(dword, relaying);
            if uses_reply && !deletable {
                pace = pace.and(sender.check_reply(dword));
            }
        }
        let transmitter = &mut self.transmitters[side];
        let pace = pace
            .and(transmitter.check_density(deletable, relaying, self.rate))
            .and(transmitter.check_rate_matching(primitive, matched, self.rate))
            .and(self.handshake.check_silence(side, is_expander));
        if deletable || (matches!(dword, Dword::Data(_)) && transmitter.is_quiet()) {
            return pace;
        }
        pace.and(self.check_content(side, dword, relaying))
    }

    fn uses_break_reply(&self) -> bool {
        self.transmitters.iter().all(|end| end.offers_break_reply)
    }

    /// Every step is taken even after a fault, since an unruly side carries on.
    fn check_content(
        &mut self,
        side: usize,
        dword: Dword,
        relaying: bool,
    ) -> Result<(), LinkFault> {
        let uses_reply = self.uses_break_reply();
        let transmitter = &mut self.transmitters[side];
        let repeats_aip = transmitter.repeats_aip(dword);
        let mut verdict = transmitter.check_sequence(dword, relaying, uses_reply);
        let was_identified = transmitter.identified;
        let (detected, frame) = transmitter.decode(dword);
        let mut turn = match detected {
            None if matches!(dword, Dword::Data(_)) || dword.primitive().is_some() => Ok(()),
            Some(Primitive::Soaf | Primitive::Eoaf) => Ok(()),
            Some(Primitive::HardReset) if !was_identified => Ok(()),
            _ if !was_identified => Err(LinkFault::BeforeIdentify(dword)),
            Some(Primitive::BreakReply) if uses_reply => {
                self.handshake.break_reply(side);
                Ok(())
            }
            // The first copy has been judged, and the turn may have passed since.
            _ if repeats_aip => {
                self.handshake.repeat_aip(side);
                Ok(())
            }
            _ => self.handshake.signal(side, dword, self.since_open[side]),
        };
        if let Some(Primitive::Close(_) | Primitive::Break) = dword.primitive() {
            self.handshake.stop_rate_matching(side);
        }
        match frame {
            Some(Ok(AddressFrame::Open(_))) if !was_identified => {
                turn = Err(LinkFault::BeforeIdentify(dword));
            }
            Some(Ok(AddressFrame::Open(open))) => {
                self.since_open[1 - side] = 0;
                turn = self.handshake.open(side, open);
            }
            Some(Err(error)) if !self.handshake.may_carry_payload() => {
                verdict = Err(LinkFault::AddressFrame(error));
            }
            _ => {}
        }
        if turn.is_err() {
            self.handshake = Handshake::Unknown;
        }
        verdict.and(turn)
    }
}
