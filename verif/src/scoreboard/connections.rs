//! What follows a forwarded OPEN: the destination's answer, data, and the end.

use sasx_model::PhySet;
use sasx_protocol::{Aip, Close, Dword, Frame, FrameKind, Open, Primitive, Reject};

use super::manner::Manner;
use super::{Checked, Scoreboard};
use crate::wire::Heard;

/// The two phys of a forwarded OPEN.
#[derive(Clone, Copy)]
pub(super) struct Pathway {
    pub from: u8,
    pub to: u8,
    pub open: Open,
}

impl Pathway {
    pub fn phys(&self) -> PhySet {
        PhySet::from_iter([self.from, self.to])
    }

    /// Both phys, either one first.
    fn ends(&self, manner: &mut Manner) -> (u8, u8) {
        manner.pick(&[(self.from, self.to), (self.to, self.from)])
    }
}

impl Scoreboard {
    /// Plays the destination, and sees that the source hears it.
    pub(super) fn answer(&mut self, pathway: Pathway, manner: &mut Manner) -> Checked {
        if manner.one_in(8) {
            self.relay_aip(pathway, manner)?;
        }
        if manner.one_in(4) {
            let noise = [(); 6].map(|()| manner.unknown_primitive());
            self.tx(pathway.to).send(noise);
        }
        if manner.one_in(16) {
            return self.break_off(pathway, manner);
        }
        if manner.one_in(2) {
            let reject = Primitive::OpenReject(manner.pick(Reject::ALL));
            self.tx(pathway.to).primitive(reject);
            self.expect_primitive(pathway.from, reject)?;
            self.tx(pathway.from).stop_matching();
            return Ok(());
        }
        self.accept(pathway)?;
        if manner.one_in(3) {
            self.carry(pathway, manner)?;
        }
        match manner.one_in(8) {
            true => self.break_off(pathway, manner),
            false => self.close(pathway, manner),
        }
    }

    fn relay_aip(&mut self, pathway: Pathway, manner: &mut Manner) -> Checked {
        self.expect_aip(pathway.from, Aip::WaitingOnDevice)?;
        let sent = manner.pick(Aip::ALL);
        self.neighbours[usize::from(pathway.from)].aip = None;
        let relayed = match sent {
            Aip::Reserved0 | Aip::Reserved1 | Aip::Reserved2 => Aip::Normal,
            Aip::ReservedWaitingOnPartial => Aip::WaitingOnPartial,
            defined => defined,
        };
        // Another design may pass a reserved kind on as it is.
        let sent = self.design().map_or(sent, |_| relayed);
        self.tx(pathway.to).primitive(Primitive::Aip(sent));
        self.expect_aip(pathway.from, relayed)
    }

    pub(super) fn accept(&mut self, pathway: Pathway) -> Checked {
        self.tx(pathway.to).accept(&pathway.open);
        self.expect_primitive(pathway.from, Primitive::OpenAccept)?;
        self.requesting.remove(pathway.from);
        self.held = self.held | pathway.phys();
        Ok(())
    }

    /// A frame and a primitive each way at once.
    pub(super) fn carry(&mut self, pathway: Pathway, manner: &mut Manner) -> Checked {
        let passed: Vec<_> = (Primitive::ALL.iter().copied())
            .filter(|primitive| {
                use Primitive::{Ack, CreditBlocked, Done, Error, Nak, Rrdy};
                matches!(
                    primitive,
                    Ack | CreditBlocked | Done(_) | Error | Nak(_) | Rrdy(_)
                )
            })
            .collect();
        let mut expected = Vec::new();
        for (from, to) in [(pathway.from, pathway.to), (pathway.to, pathway.from)] {
            let length = manner.pick(&[1, 2, 5, 20]);
            let payload: Vec<u32> = (0..length).map(|_| manner.bits()).collect();
            let frame = Frame::new(FrameKind::Data, &payload);
            let mut wire = manner.align(frame.to_wire());
            let primitive = manner.pick(&passed);
            let invalid = primitive == Primitive::Error && manner.one_in(2);
            wire.push(if invalid {
                Dword::Invalid
            } else {
                primitive.into()
            });
            for _ in 0..manner.below(4) {
                wire.splice(0..0, [manner.unknown_primitive(); 3]);
            }
            self.count_invalid(from, &wire);
            self.tx(from).send(wire);
            expected.extend([(to, Heard::Frame(frame)), (to, Heard::Primitive(primitive))]);
        }
        expected
            .iter()
            .try_for_each(|(phy, heard)| self.expect(*phy, heard))
    }

    pub(super) fn close(&mut self, pathway: Pathway, manner: &mut Manner) -> Checked {
        let (first, second) = pathway.ends(manner);
        for (from, to) in [(first, second), (second, first)] {
            let close = match manner.one_in(4) {
                true => Primitive::Close(manner.pick(Close::ALL)),
                false => Primitive::Close(Close::Normal),
            };
            self.tx(from).primitive(close);
            self.expect_primitive(to, close)?;
        }
        self.held = self.held - pathway.phys();
        Ok(())
    }

    pub(super) fn break_off(&mut self, pathway: Pathway, manner: &mut Manner) -> Checked {
        let (first, second) = pathway.ends(manner);
        self.tx(first).primitive(Primitive::Break);
        self.expect_primitive(second, Primitive::Break)?;
        self.answer_break(second);
        self.expect_break_answer(first)?;
        self.held = self.held - pathway.phys();
        Ok(())
    }
}
