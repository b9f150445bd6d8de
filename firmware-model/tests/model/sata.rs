//! SATA drives as SMP and connection requests see them.

use sasx_model::Profile;
use sasx_protocol::smp::PhySata;
use sasx_protocol::{Protocol, Reject};

use super::*;

const DRIVES: &str = r#"
expander = [{ name = "e", address = "5000000000000100", phys = 6 }]
device = [
    { name = "hba", address = "5000000000000001", role = "initiator" },
    { name = "other", address = "5000000000000002", role = "initiator" },
    { name = "plain", address = "5000000000000003", protocols = ["sata"] },
    { name = "held", address = "5000000000000004", protocols = ["sata"], spinup_hold = true },
    { name = "dual", address = "5000000000000005", protocols = ["sata"], port_selector = true },
]
link = [
    { from = "e:0", to = "hba:0" }, { from = "e:1", to = "other:0" }, { from = "e:2", to = "plain:0" },
    { from = "e:3", to = "held:0" }, { from = "e:4-5", to = "dual:0-1" },
]
"#;

fn response(lab: &mut Lab, request: Request) -> Vec<u8> {
    lab.ask("hba", "e", request).encode(0xff)
}

/// DISCOVER's bytes 12, 13 and 15, and the last byte of the attached address.
fn seen(lab: &mut Lab, phy: u8) -> [u8; 4] {
    let bytes = response(lab, Request::Discover { phy });
    [12, 13, 15, 31].map(|at| bytes[at])
}

fn bridge(lab: &mut Lab, phy: u8) -> PhySata {
    match lab.ask("hba", "e", Request::ReportPhySata { phy }) {
        Response::PhySata(report) => report,
        other => panic!("{other:?}"),
    }
}

fn run(lab: &mut Lab, from: &str, phy: u8, what: PhyOperation) -> u8 {
    let result = lab.control(from, "e", operation(phy, what));
    lab.domain.advance(Domain::RESET_TIME);
    result.0
}

#[test]
fn spinup_hold_lasts_until_a_reset_and_returns_with_the_power() {
    let mut lab = Lab::new(DRIVES);
    assert_eq!(seen(&mut lab, 3), [0, 3, 1, 4]);
    assert_eq!(bridge(&mut lab, 3).register_fis, [0; 20]);
    assert_eq!(
        lab.open("hba", "held", Rate::G6).outcome,
        Err(Reject::NoDestination)
    );
    run(&mut lab, "hba", 3, PhyOperation::LINK_RESET);
    assert_eq!(seen(&mut lab, 3), [0x10, 0xa, 1, 4]);
    assert_eq!(lab.open("hba", "held", Rate::G6).outcome, Ok(()));
    lab.domain.plug(lab.topology.links[3]);
    assert_eq!(seen(&mut lab, 3), [0, 3, 1, 4]);
}

#[test]
fn an_affiliation_keeps_other_initiators_out_until_it_is_cleared() {
    for (from, what, result, cleared) in [
        ("hba", PhyOperation::LINK_RESET, 0, false),
        ("other", PhyOperation::CLEAR_AFFILIATION, 2, false),
        ("hba", PhyOperation::CLEAR_AFFILIATION, 0, true),
        ("other", PhyOperation::HARD_RESET, 0, true),
        ("other", PhyOperation::SELECT_SATA_PORT, 0, true),
    ] {
        let mut lab = Lab::new(DRIVES);
        assert_eq!(lab.open("hba", "plain", Rate::G6).outcome, Ok(()));
        assert_eq!(run(&mut lab, from, 2, what), result, "{what}");
        let busy = (!cleared).then_some(Reject::StpResourcesBusy);
        assert_eq!(
            lab.open("other", "plain", Rate::G6).outcome.err(),
            busy,
            "{what}"
        );
    }
}

#[test]
fn report_phy_sata_shows_the_affiliation_and_its_loss() {
    let mut lab = Lab::new(DRIVES);
    lab.open("hba", "plain", Rate::G6);
    let bytes = response(&mut lab, Request::ReportPhySata { phy: 2 });
    assert_eq!(
        [3, 9, 11, 23, 24, 55, 63, 66, 67].map(|at| bytes[at]),
        [16, 2, 3, 3, 0x34, 1, 0, 1, 1]
    );
    lab.domain.change(0, |expander| expander.lose_stp_nexus(2));
    let bytes = response(&mut lab, Request::ReportPhySata { phy: 2 });
    assert_eq!([11, 55, 63, 66].map(|at| bytes[at]), [6, 0, 1, 0]);
    run(&mut lab, "hba", 2, PhyOperation::CLEAR_NEXUS_LOSS);
    assert!(!bridge(&mut lab, 2).nexus_loss);
    lab.open("hba", "plain", Rate::G6);
    lab.domain.plug(lab.topology.links[2]);
    assert!(
        !bridge(&mut lab, 2).affiliation_valid,
        "pulling the drive clears it"
    );
}

#[test]
fn the_bridge_takes_only_stp_at_the_drives_rate() {
    let mut lab = Lab::new(DRIVES);
    assert_eq!(
        lab.open("hba", "plain", Rate::G3).outcome,
        Err(Reject::ConnectionRateNotSupported)
    );
    let ssp = lab.domain.open(
        lab.node("hba"),
        lab.address("plain"),
        Protocol::Ssp,
        Rate::G6,
    );
    assert_eq!(ssp.outcome, Err(Reject::ProtocolNotSupported));
    assert!(!bridge(&mut lab, 2).affiliation_valid);
}

#[test]
fn the_selection_signal_moves_a_drive_to_the_other_side() {
    let mut lab = Lab::new(DRIVES);
    let (active, inactive) = ([0x10, 0xa, 0x81, 5], [0, 4, 0x80, 0]);
    run(&mut lab, "hba", 4, PhyOperation::SELECT_SATA_PORT);
    assert_eq!([seen(&mut lab, 4), seen(&mut lab, 5)], [active, inactive]);
    assert_eq!(lab.domain.broadcasts(lab.node("other")), 0);
    let refusal = lab
        .ask("hba", "e", Request::ReportPhySata { phy: 5 })
        .result();
    assert_eq!(refusal, FunctionResult::PHY_DOES_NOT_SUPPORT_SATA);
    run(&mut lab, "hba", 5, PhyOperation::SELECT_SATA_PORT);
    assert_eq!([seen(&mut lab, 4), seen(&mut lab, 5)], [inactive, active]);
    assert_eq!(lab.open("hba", "dual", Rate::G6).hops[0].egress, Some(5));
    assert_ne!(lab.domain.broadcasts(lab.node("other")), 0);
}

#[test]
fn only_a_sata_drive_can_be_given_a_name() {
    let mut lab = Lab::new(DRIVES);
    for (phy, name) in [(2, DISK), (1, SasAddress::ZERO)] {
        let request = PhyControl {
            device_name: DISK,
            ..operation(phy, PhyOperation::SET_DEVICE_NAME)
        };
        assert_eq!(lab.control("hba", "e", request), FunctionResult::ACCEPTED);
        assert_eq!(lab.discover("hba", "e", phy).attached_device_name, name);
    }
}

#[test]
fn without_a_bridge_a_drive_is_an_stp_target() {
    let mut lab = Lab::new(DRIVES);
    lab.domain = Domain::with_configs(&lab.topology, |spec| {
        let mut config = ExpanderConfig::from(spec);
        config.profile = Profile::Core;
        config
    });
    assert_eq!(seen(&mut lab, 3), [0x10, 0xa, 4, 4]);
    assert_eq!(lab.open("hba", "held", Rate::G3).outcome, Ok(()));
}
