//! What a host meets only on the model. The bench's tests hold model and cores to the rest.

use sasx_model::TransportError::{NoWayBack, Rejected};
use sasx_model::host::Host;
use sasx_model::topology::{Action, CableChange};
use sasx_protocol::smp::NegotiatedRate;
use sasx_protocol::{LinkRate, Reject};

use super::*;

fn topology() -> Topology {
    let text = r#"
        expander = [
            { name = "e0", address = "5000000000000100", phys = 4 },
        ]
        device = [
            { name = "hba", address = "5000000000000001", role = "initiator" },
            { name = "drive", address = "5000000000000002", protocols = ["sata"] },
            { name = "hidden", address = "5000000000000003", role = "initiator", protocols = ["ssp"] },
        ]
        link = [
            { from = "hba:0", to = "e0:0", rate = 22.5 },
            { from = "drive:0", to = "e0:1", rate = 3 },
            { from = "hidden:0", to = "e0:2" },
        ]
        event = [{ reset = "e0:1" }, { pull = "hba" }]
    "#;
    Topology::parse("host.toml", text).unwrap()
}

fn host<'a>(topology: &'a Topology, name: &str) -> Host<'a> {
    let domain = Box::new(Domain::new(topology));
    Host::new(topology, domain, topology.find(name).unwrap()).unwrap()
}

#[test]
fn a_sata_drive_is_reached_at_its_own_rate_and_must_find_its_way_back() {
    let topology = topology();
    assert_eq!(host(&topology, "hba").stp(0, DISK), Ok(1));
    assert_eq!(
        host(&topology, "hidden").stp(0, DISK),
        Err(NoWayBack(Reject::ProtocolNotSupported))
    );
}

#[test]
fn a_reset_event_is_seen_in_progress_for_ten_ticks() {
    let topology = topology();
    let mut host = host(&topology, "hba");
    host.play_next_event().unwrap();
    let request = Request::Discover { phy: 1 }.encode(Form::Long);
    for _ in 0..10 {
        let info = phy_info(Response::decode(&host.smp(0, OWN, &request).unwrap()).unwrap());
        assert_eq!(info.negotiated_rate, NegotiatedRate::RESET_IN_PROGRESS);
        assert_eq!(host.stp(0, DISK), Err(Rejected(Reject::NoDestination)));
        assert!(!host.is_at_rest());
        host.tick().unwrap();
    }
    assert!(host.is_at_rest());
    assert_eq!(host.stp(0, DISK), Ok(1));
}

#[test]
fn a_user_can_put_back_what_an_event_pulled_at_its_rate() {
    let topology = topology();
    let mut host = host(&topology, "hba");
    while host.play_next_event().unwrap().is_some() {}
    assert_eq!(host.link_rate(0), None);
    let plug = CableChange::new(Action::Plug, "e0:0");
    assert_eq!(host.cable(&plug).unwrap().title, "plug e0:0");
    assert_eq!(host.link_rate(0), Some(LinkRate::G22_5));
    assert_eq!(
        host.cable(&plug).unwrap_err().to_string(),
        "`e0:0` has no pulled cable to put back at that time"
    );
}
