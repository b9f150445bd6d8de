//! The phy events that a link finds, in the forms that are easiest to miscount.

use sasx_protocol::smp::PhyEventSource as Source;
use sasx_protocol::{
    AddressFrame, Aip, Dword, Identify, Open, Primitive, Protocol, Rate, Reject, SasAddress,
};

use super::manner::Manner;
use super::{Checked, Scoreboard, Stimulus};

impl Scoreboard {
    /// Plays every such form on `phy`, which must use BREAK_REPLY, with the help of `other`.
    /// Gives the events that `phy` must count.
    pub(crate) fn cause_link_events(&mut self, phy: u8, other: u8) -> Checked<Vec<Source>> {
        self.begin(Stimulus::Other(format!(
            "on phy {phy}, every reject and AIP, odd frames and BREAKs"
        )));
        let mut events = self.pass_every_answer(phy, other)?;
        events.extend(self.send_odd_frames(phy)?);

        // BREAK_REPLY is no BREAK, in either direction.
        self.ignore_in_idle(phy, Primitive::Break)?;
        self.break_frame(
            phy,
            "no dwords",
            vec![Primitive::Sof.into(), Primitive::Eof.into()],
        )?;
        self.ignore_break(phy)?;
        events.extend([Source::BREAK_RECEIVED, Source::BREAK_TIMEOUT]);
        events.extend([Source::CONNECTION, Source::BREAK_SENT].repeat(2));
        Ok(events)
    }

    fn pass_every_answer(&mut self, phy: u8, other: u8) -> Checked<Vec<Source>> {
        let mut events = Vec::new();
        for &reject in Reject::ALL {
            for (from, to) in [(phy, other), (other, phy)] {
                let pathway = self.forward(from, to, Rate::G12)?;
                self.reject(pathway, reject)?;
                self.rest()?;
            }
            events.extend(match reject.is_abandon() {
                true => [Source::ABANDON_SENT, Source::ABANDON_RECEIVED],
                false => [Source::RETRY_SENT, Source::RETRY_RECEIVED],
            });
        }
        self.forward(other, phy, Rate::G12)?;
        for &kind in Aip::ALL {
            self.tx(phy).send([Primitive::Aip(kind).into(); 3]);
            self.tx(phy).idle(3);
            events.extend(match kind {
                Aip::WaitingOnConnection => Some(Source::AIP_CONNECTION_RECEIVED),
                Aip::WaitingOnPartial | Aip::ReservedWaitingOnPartial => {
                    Some(Source::AIP_PARTIAL_RECEIVED)
                }
                _ => None,
            });
        }
        self.refuse(other, phy)?;
        self.rest()?;
        events.push(Source::RETRY_RECEIVED);

        // Neither OPEN_ACCEPT nor the dwords after it are rejects, whatever their bits.
        for (from, to) in [(phy, other), (other, phy)] {
            let pathway = self.connect(from, to, Rate::G12)?;
            let lookalikes = [Reject::BadDestination, Reject::Retry]
                .map(|reject| Dword::Data(Primitive::OpenReject(reject).dword()));
            self.tx(other).primitive(Primitive::Ack);
            self.tx(other).send(lookalikes);
            self.expect_primitive(phy, Primitive::Ack)?;
            self.close(pathway, &mut Manner::new(0))?;
            self.rest()?;
            events.push(Source::CONNECTION);
        }
        Ok(events)
    }

    fn send_odd_frames(&mut self, phy: u8) -> Checked<Vec<Source>> {
        let open = Open::new(
            self.address_on(phy),
            SasAddress::ZERO,
            Protocol::Ssp,
            Rate::G12,
        );
        let good = AddressFrame::Open(open).to_wire();
        let with = |at, dword| [&good[..at], &[dword], &good[at..]].concat();
        let bad_frames = [
            [&good[..8], &good[9..]].concat(),
            with(9, Dword::Data(0)),
            with(9, Dword::Invalid),
            with(4, Primitive::Error.into()),
            vec![Primitive::Eoaf.into()],
        ];
        let mut events = vec![Source::BAD_ADDRESS_FRAME; bad_frames.len()];
        events.push(Source::ERROR_RECEIVED);
        // A repeated IDENTIFY is dropped too, but nothing is wrong with it.
        let repeated = AddressFrame::Identify(Identify::default()).to_wire();
        for wire in bad_frames.into_iter().chain([repeated]) {
            self.count_invalid(phy, &wire);
            self.send(phy, wire)?;
            self.idle(0)?;
        }
        Ok(events)
    }
}
