use sasx_model::connection::Direction::{In, Out};
use sasx_model::judge::{EventKind, Outcome, PhyState};
use sasx_protocol::Reject;

use crate::rig::*;

fn events_of(phy: u8, script: impl FnOnce(Rig) -> Rig) -> Vec<EventKind> {
    let mut rig = Rig::new("");
    rig.judge.record_events(true);
    let mut rig = rig.wait(10);
    rig.judge.take_events();
    let events = script(rig).judge.take_events().into_iter();
    events
        .filter(|it| it.phy == phy)
        .map(|it| it.kind)
        .collect()
}

#[test]
fn a_connection_is_told_from_its_open_to_its_close() {
    let state = |state, partner| EventKind::State { state, partner };
    let payload = &[6, 0, 0, 1][..];
    let events = events_of(0, |rig| rig.connect(0, 3).pass(0, 3, payload).close(0, 3));
    let routed = EventKind::Routed {
        open: open(0, 3),
        outcome: Outcome::Forwarded(3),
        decision: Some(Rig::new("").model.route(0, &open(0, 3))),
        wide: true,
    };
    let due = [
        EventKind::Open(In, open(0, 3)),
        state(PhyState::RequestPath, None),
        EventKind::Primitive(Out, ON_DEVICE),
        routed,
        state(PhyState::OpenConfirmWait, Some(3)),
        state(PhyState::Connected, Some(3)),
        EventKind::Primitive(Out, ACCEPT),
        EventKind::Frame(In, payload.to_vec()),
        EventKind::Primitive(In, CLOSE),
        EventKind::Primitive(Out, CLOSE),
        state(PhyState::Idle, None),
    ];
    assert_eq!(events, due);
}

#[test]
fn rejects_exchanges_and_a_neighbours_faults_are_told() {
    let (request, response) = ([0x40, 0x40, 0, 0], [0x41, 0x40, 1, 0]);
    let events = events_of(0, |rig| {
        let refused = rig.rx(0, open_to(0, NOWHERE)).tx(0, NO_DESTINATION);
        refused
            .exchange(&request, &response)
            .rx(0, ACCEPT)
            .link(0, false)
    });
    let outcomes = events.iter().filter_map(|event| match event {
        EventKind::Routed { outcome, .. } => Some(*outcome),
        _ => None,
    });
    let due = [Outcome::Rejected(Reject::NoDestination), Outcome::Accepted];
    assert_eq!(outcomes.collect::<Vec<_>>(), due);
    let (request, response) = (request.to_vec(), Some(response.to_vec()));
    let fault = EventKind::NeighbourFault("sent OPEN_ACCEPT out of turn".into());
    for event in [
        EventKind::Smp { request, response },
        fault,
        EventKind::LinkDown,
    ] {
        assert!(events.contains(&event), "{event:?}");
    }
}
