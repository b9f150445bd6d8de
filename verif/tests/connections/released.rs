//! Released items that `make semver` cannot see, because they now live in another crate.

use sasx_protocol::{Dword, FrameError, Primitive, Rate};
use sasx_verif::link_check::{LinkChecker, LinkFault, Sender};

#[test]
fn the_link_checker_keeps_its_released_path_and_form() {
    let ack = Dword::from(Primitive::Ack);
    let mut cable = LinkChecker::new(Rate::G6, [Sender::Expander, Sender::EndDevice]);
    assert_eq!(
        cable.clone().observe(1, ack),
        Err(LinkFault::BeforeIdentify(ack))
    );
    cable.set_sender(1, Sender::Unruly);
    assert_eq!(cable.observe(1, ack), Ok(()));

    for fault in [
        LinkFault::SequenceLength(Primitive::Break, 5),
        LinkFault::NoIdleAfterBreak(ack),
        LinkFault::AddressFrame(FrameError::Length(3)),
        LinkFault::AipMissing,
        LinkFault::AipFlood,
        LinkFault::RateMatching(Rate::G3),
        LinkFault::AlignDensity,
        LinkFault::BroadcastInConnection,
        LinkFault::SecondOpen,
        LinkFault::OutOfTurn(ack),
    ] {
        let error: &dyn std::error::Error = &fault;
        assert!(!error.to_string().is_empty());
    }
}
