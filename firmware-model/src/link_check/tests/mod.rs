mod extended;

use sasx_protocol::{
    Aip, Broadcast, Close, Frame, FrameError, FrameKind, Identify, Open, Protocol, Reject,
    SasAddress,
};

use super::*;

const EXPANDER: usize = 0;
const DEVICE: usize = 1;
const CLOSE: Primitive = Primitive::Close(Close::Normal);
const CHANGE: Primitive = Primitive::Broadcast(Broadcast::Change);
const ALIGN: Dword = Dword::Primitive(Primitive::Align(0).dword());
const IDLE: Dword = Dword::Data(7);
const AIP: Primitive = Primitive::Aip(Aip::Normal);

/// A 3 Gbit/s cable between an expander and a device, and its first fault.
struct Cable(LinkChecker, Option<LinkFault>);

impl Cable {
    fn identified() -> Self {
        let senders = [Sender::Expander, Sender::EndDevice];
        let identify = AddressFrame::Identify(Identify::default()).to_wire();
        let cable = Self(LinkChecker::new(Rate::G3, senders), None);
        cable.dwords(EXPANDER, &identify).dwords(DEVICE, &identify)
    }

    fn connected(rate: Rate) -> Self {
        Self::identified()
            .open(DEVICE, 1, rate)
            .send(EXPANDER, Primitive::OpenAccept)
    }

    fn dwords(mut self, side: usize, dwords: &[Dword]) -> Self {
        for &dword in dwords {
            self.1 = self.1.or(self.0.observe(side, dword).err());
        }
        self
    }

    fn send(self, side: usize, primitive: Primitive) -> Self {
        self.dwords(side, &primitive.to_wire())
    }

    fn open(self, side: usize, source: u64, rate: Rate) -> Self {
        let open = Open::new(SasAddress(source), SasAddress(9), Protocol::Ssp, rate);
        self.dwords(side, &AddressFrame::Open(open).to_wire())
    }

    /// `count` dwords, of which every `period`th is ALIGN.
    fn idle(self, side: usize, count: usize, period: usize) -> Self {
        let fill = |n| {
            if n % period == 0 {
                Primitive::Align(0).into()
            } else {
                Dword::Data(7)
            }
        };
        self.dwords(side, &(1..=count).map(fill).collect::<Vec<_>>())
    }

    /// `count` dwords at half the link's rate.
    fn matched(self, side: usize, count: usize) -> Self {
        self.dwords(side, &[ALIGN, IDLE].repeat(count))
    }

    fn sender(mut self, side: usize, sender: Sender) -> Self {
        self.0.set_sender(side, sender);
        self
    }
}

#[test]
fn a_whole_conversation_passes() {
    let cable = (Cable::identified()
        .send(EXPANDER, CHANGE)
        .open(DEVICE, 1, Rate::G1_5))
    .idle(EXPANDER, 127, 127)
    .send(EXPANDER, AIP)
    .send(EXPANDER, Primitive::Aip(Aip::WaitingOnDevice))
    .idle(EXPANDER, 1280, 128)
    .matched(DEVICE, 499)
    .send(EXPANDER, Primitive::OpenAccept)
    .matched(EXPANDER, 499)
    .send(DEVICE, CLOSE)
    .idle(DEVICE, 1280, 128)
    .send(EXPANDER, CLOSE)
    .open(EXPANDER, 2, Rate::G3)
    .send(EXPANDER, Primitive::Break)
    .send(DEVICE, Primitive::OpenAccept)
    .send(DEVICE, Primitive::Break)
    .idle(DEVICE, 6, 128)
    .idle(EXPANDER, 6, 128)
    .open(DEVICE, 1, Rate::G3)
    .send(EXPANDER, Primitive::OpenReject(Reject::Retry));
    assert_eq!(cable.1, None);
}

#[test]
fn sequences_have_their_length() {
    let run = |primitive: Primitive, copies| {
        let cable = Cable::connected(Rate::G3).dwords(DEVICE, &vec![primitive.into(); copies]);
        cable.idle(DEVICE, 1, 128).1
    };
    for (primitive, copies) in [
        (CLOSE, 2),
        (CLOSE, 4),
        (Primitive::Break, 5),
        (Primitive::Break, 7),
    ] {
        assert_eq!(
            run(primitive, copies.into()),
            Some(LinkFault::SequenceLength(primitive, copies))
        );
    }
    let hasty = Cable::identified()
        .send(DEVICE, Primitive::Break)
        .idle(DEVICE, 5, 128);
    let fault = LinkFault::NoIdleAfterBreak(Primitive::Soaf.into());
    assert_eq!(hasty.open(DEVICE, 1, Rate::G3).1, Some(fault));
}

#[test]
fn an_address_frame_needs_its_crc_unless_it_is_payload() {
    let bad = Frame::raw(FrameKind::Address, vec![0; 8]).to_wire();
    let fault = Cable::identified().dwords(EXPANDER, &bad).1;
    assert!(matches!(
        fault,
        Some(LinkFault::AddressFrame(FrameError::Crc { .. }))
    ));
    assert_eq!(Cable::connected(Rate::G3).dwords(EXPANDER, &bad).1, None);
}

#[test]
fn aips_are_neither_rare_nor_a_flood() {
    let opened = || Cable::identified().open(DEVICE, 1, Rate::G3);
    let silent = opened().send(EXPANDER, AIP).idle(EXPANDER, 129, 64);
    assert_eq!(silent.1, Some(LinkFault::AipMissing));
    assert_eq!(opened().dwords(EXPANDER, &[AIP.into(); 3]).1, None);
    assert_eq!(
        opened().dwords(EXPANDER, &[AIP.into(); 4]).1,
        Some(LinkFault::AipFlood)
    );
}

#[test]
fn aligns_match_the_rate_and_the_clocks() {
    let too_fast = Some(LinkFault::RateMatching(Rate::G1_5));
    for side in [EXPANDER, DEVICE] {
        assert_eq!(Cable::connected(Rate::G1_5).idle(side, 99, 3).1, too_fast);
        assert_eq!(
            Cable::identified().idle(side, 9999, 140).1,
            Some(LinkFault::AlignDensity)
        );
    }
    assert_eq!(
        Cable::identified()
            .open(DEVICE, 1, Rate::G1_5)
            .idle(DEVICE, 9, 128)
            .1,
        too_fast
    );
    assert_eq!(Cable::connected(Rate::G3).idle(EXPANDER, 999, 1000).1, None);
}

#[test]
fn each_side_keeps_its_turn() {
    let out_of_turn = |primitive: Primitive| Some(LinkFault::OutOfTurn(primitive.into()));
    for primitive in [Primitive::OpenAccept, AIP, CLOSE, Primitive::Sof] {
        assert_eq!(
            Cable::identified().send(EXPANDER, primitive).1,
            out_of_turn(primitive)
        );
    }
    let twice = Cable::identified()
        .open(DEVICE, 1, Rate::G3)
        .open(DEVICE, 1, Rate::G3);
    assert_eq!(twice.1, Some(LinkFault::SecondOpen));
    let half_closed = Cable::connected(Rate::G3).send(EXPANDER, CLOSE);
    assert_eq!(
        half_closed.send(EXPANDER, CHANGE).1,
        Some(LinkFault::BroadcastInConnection)
    );
}

#[test]
fn only_the_loser_of_a_crossing_answers() {
    let accept = |cable: Cable, side| cable.send(side, Primitive::OpenAccept).1.is_none();
    let crossed = || {
        Cable::identified()
            .open(DEVICE, 2, Rate::G3)
            .open(EXPANDER, 1, Rate::G3)
    };
    assert!(accept(crossed(), EXPANDER) && !accept(crossed(), DEVICE));
    let after_aip = || {
        let waiting = Cable::identified()
            .open(DEVICE, 2, Rate::G3)
            .send(EXPANDER, AIP);
        waiting.open(EXPANDER, 1, Rate::G3)
    };
    assert!(accept(after_aip(), DEVICE) && !accept(after_aip(), EXPANDER));
}

#[test]
fn an_unruly_side_is_not_judged_but_the_other_still_is() {
    let babbled = Cable::identified()
        .sender(DEVICE, Sender::Unruly)
        .send(DEVICE, CLOSE);
    assert_eq!(babbled.1, None);
    let cut = babbled.dwords(EXPANDER, &[Primitive::Break.into(), Dword::Data(0)]);
    assert_eq!(cut.1, Some(LinkFault::SequenceLength(Primitive::Break, 1)));
}

#[test]
fn rate_matching_starts_at_once_and_never_lags() {
    let too_fast = Some(LinkFault::RateMatching(Rate::G1_5));
    let opened = || Cable::identified().open(EXPANDER, 1, Rate::G1_5);
    for start in [opened, || Cable::connected(Rate::G1_5)] {
        let sends = |dwords: &[Dword]| start().dwords(EXPANDER, dwords).1;
        assert_eq!(sends(&[ALIGN, IDLE, ALIGN, ALIGN, IDLE]), None);
        assert_eq!(sends(&[IDLE]), too_fast);
        assert_eq!(sends(&[ALIGN, ALIGN, IDLE, IDLE]), too_fast);
        assert_eq!(start().send(EXPANDER, Primitive::Break).1, None);
    }
    let fast_link = |aligns| {
        let mut cable = opened();
        cable.0.rate = Rate::G12;
        cable
            .dwords(EXPANDER, &vec![ALIGN; aligns])
            .dwords(EXPANDER, &[IDLE])
            .1
    };
    assert_eq!((fast_link(6), fast_link(7)), (too_fast, None));
}

#[test]
fn the_loser_of_a_crossing_gets_no_early_aip() {
    let crossed = |dwords| {
        let cable = Cable::identified()
            .open(EXPANDER, 2, Rate::G3)
            .open(DEVICE, 1, Rate::G3);
        cable.idle(EXPANDER, dwords, 32)
    };
    let rejected = |dwords| crossed(dwords).send(DEVICE, Primitive::OpenReject(Reject::Retry));
    let early = Some(LinkFault::OutOfTurn(AIP.into()));
    for (dwords, fault) in [(62, early), (63, None)] {
        assert_eq!(crossed(dwords).send(EXPANDER, AIP).1, fault);
        assert_eq!(rejected(dwords).send(EXPANDER, AIP).1, fault);
    }
}

#[test]
fn a_break_that_follows_an_open_may_be_no_answer() {
    let ignored = || {
        Cable::identified()
            .send(DEVICE, Primitive::Break)
            .idle(DEVICE, 6, 128)
    };
    let unanswered = |cable: Cable| {
        let broken = cable
            .send(EXPANDER, Primitive::Break)
            .open(DEVICE, 1, Rate::G3);
        broken.idle(EXPANDER, 200, 64).1
    };
    assert_eq!(unanswered(ignored().open(EXPANDER, 2, Rate::G3)), None);
    assert_eq!(unanswered(ignored()), Some(LinkFault::AipMissing));
}
