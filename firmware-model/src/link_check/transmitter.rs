//! The rules that one direction of a link keeps by itself.

use sasx_protocol::{
    AddressFrame, Deframer, Dword, FrameError, Primitive, Rate, Sequence, SequenceDetector,
};

use super::fault::LinkFault;

/// One dword in this many is ALIGN or NOTIFY. Faster links may bunch them over a longer window.
const ALIGN_INTERVAL: u32 = 128;
const IDLES_AFTER_BREAK: u8 = 6;
const MOST_AIPS_IN_A_ROW: u8 = 3;
/// Data dwords in a row after which no sequence rule has anything left to remember.
const QUIET_DWORDS: u8 = 8;

#[derive(Clone, Debug, Default)]
pub(super) struct Transmitter {
    pub(super) identified: bool,
    pub(super) offers_break_reply: bool,
    pub(super) align_interval: Option<u32>,
    sequences: SequenceDetector,
    frames: Deframer,
    run: Option<(Primitive, u8)>,
    aips_in_a_row: u8,
    last_aip: Option<Primitive>,
    idles_owed: u8,
    quiet: u8,
    /// Dwords not yet paid for with an ALIGN.
    unaligned: u32,
    /// While it matches a rate: the ALIGNs that it owes before its next dword.
    aligns_owed: Option<u8>,
}

impl Transmitter {
    #[inline]
    pub(super) fn is_quiet(&self) -> bool {
        self.quiet >= QUIET_DWORDS
    }

    /// In a connection the ALIGNs are the originating device's to send, not an expander's.
    #[inline]
    pub(super) fn check_density(
        &mut self,
        deletable: bool,
        relaying: bool,
        link: Rate,
    ) -> Result<(), LinkFault> {
        let interval = self.align_interval.unwrap_or(ALIGN_INTERVAL);
        self.unaligned = match (relaying, deletable) {
            (true, _) => 0,
            (_, true) => (self.unaligned + 1).saturating_sub(interval),
            _ => self.unaligned + 1,
        };
        if self.unaligned > interval << link.index() {
            self.unaligned = 0;
            return Err(LinkFault::AlignDensity);
        }
        Ok(())
    }

    /// Each dword is followed by its ALIGNs, from the EOAF or OPEN_ACCEPT itself on.
    #[inline]
    pub(super) fn check_rate_matching(
        &mut self,
        primitive: Option<Primitive>,
        connection: Option<Rate>,
        link: Rate,
    ) -> Result<(), LinkFault> {
        let Some(connection) = connection.filter(|&rate| rate < link) else {
            self.aligns_owed = None;
            return Ok(());
        };
        let fill = (1 << (link.index() - connection.index())) - 1;
        let owed = self.aligns_owed.replace(fill).unwrap_or(fill);
        match primitive {
            Some(align) if align.is_deletable() => self.aligns_owed = Some(owed.saturating_sub(1)),
            // Rate matching ends with the first of these.
            Some(Primitive::Close(_) | Primitive::Break) => {}
            _ if owed > 0 => return Err(LinkFault::RateMatching(connection)),
            _ => {}
        }
        Ok(())
    }

    /// Whether the dword before this one, ALIGN and NOTIFY apart, was the same AIP.
    pub(super) fn repeats_aip(&mut self, dword: Dword) -> bool {
        let aip = (dword.primitive()).filter(|primitive| matches!(primitive, Primitive::Aip(_)));
        std::mem::replace(&mut self.last_aip, aip).is_some_and(|last| Some(last) == aip)
    }

    /// Takes each dword but ALIGN and NOTIFY.
    pub(super) fn check_sequence(
        &mut self,
        dword: Dword,
        relaying: bool,
        uses_break_reply: bool,
    ) -> Result<(), LinkFault> {
        let primitive = dword.primitive();
        let is_own = |primitive: Primitive| match primitive {
            Primitive::Break | Primitive::Broadcast(_) => true,
            Primitive::BreakReply if uses_break_reply => true,
            _ => !relaying && primitive.sequence() != Sequence::Single,
        };
        let before = self.run.take();
        let copies = match before {
            Some((last, copies)) if Some(last) == primitive => copies.saturating_add(1),
            _ => 1,
        };
        self.run = primitive
            .filter(|&new| is_own(new))
            .map(|new| (new, copies));
        self.aips_in_a_row = match primitive {
            Some(Primitive::Aip(_)) if !relaying => self.aips_in_a_row.saturating_add(1),
            _ => 0,
        };
        let idles_owed = self.idles_owed;
        self.idles_owed = match primitive {
            Some(Primitive::Break) => IDLES_AFTER_BREAK,
            _ => idles_owed.saturating_sub(1),
        };

        if let Some((last, sent)) = before {
            let length = last.sequence().sent();
            let breaks = primitive == Some(Primitive::Break)
                || (uses_break_reply && primitive == Some(Primitive::BreakReply));
            let overtaken = breaks && matches!(last, Primitive::Close(_));
            if usize::from(copies) > length {
                return Err(LinkFault::SequenceLength(last, copies));
            } else if copies == 1 && usize::from(sent) < length && !overtaken {
                return Err(LinkFault::SequenceLength(last, sent));
            }
        }
        if idles_owed > 0 && copies == 1 && !matches!(dword, Dword::Data(_)) {
            return Err(LinkFault::NoIdleAfterBreak(dword));
        }
        if self.aips_in_a_row > MOST_AIPS_IN_A_ROW {
            return Err(LinkFault::AipFlood);
        }
        Ok(())
    }

    /// The primitive sequence and the address frame that a receiver would find at this dword.
    pub(super) fn decode(
        &mut self,
        dword: Dword,
    ) -> (Option<Primitive>, Option<Result<AddressFrame, FrameError>>) {
        let detected = self.sequences.push(dword);
        let frame = match dword.primitive() {
            Some(Primitive::Sof) => None,
            _ => self.frames.push(dword).map(|frame| frame.address_frame()),
        };
        if detected == Some(Primitive::Break) {
            self.frames = Deframer::new();
        }
        if let Some(Ok(AddressFrame::Identify(identify))) = frame
            && !std::mem::replace(&mut self.identified, true)
        {
            self.offers_break_reply = identify.capabilities & 1 == 1;
        }
        let is_idle_fill = matches!(dword, Dword::Data(_)) && self.frames.partial().is_none();
        self.quiet = if is_idle_fill { self.quiet + 1 } else { 0 };
        (detected, frame)
    }
}
