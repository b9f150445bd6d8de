//! Transports that fail, lie or need a second try.

use std::time::Duration;

use sasx_model::discover::Discoverer;
use sasx_model::{Attached, Firmware, SmpTransport, TransportError};
use sasx_protocol::smp::{FunctionResult, General, PhyInfo, Request, Response, RouteEntry};
use sasx_protocol::{Reject, SasAddress};

use crate::support::{Net, options};

#[test]
fn a_passing_failure_gets_four_tries_with_growing_pauses() {
    for (reject, wanted) in [
        (Reject::Retry, &[0, 5, 15, 30][..]),
        (Reject::NoDestination, &[0]),
    ] {
        let mut net = Net::new("e 1", "h e:0").with(options(|options| options.max_restarts = 0));
        let mut micros = Vec::new();
        let found = net.run_through(|call| {
            micros.push(call.domain.now().as_micros());
            Err(TransportError::Rejected(reject))
        });
        assert_eq!(micros, wanted);
        assert!(net.problems(&found)[0].contains("from h:0 to e:0 does not answer"));
    }
}

#[test]
fn an_answer_about_another_entry_is_not_believed() {
    let mut net = Net::new("r 2 table=1; n 2 subtractive=0", "h r:0; r:1 n:0; n:1 d");
    let found = net.run_through(|call| {
        call.edited(|response| {
            if let Response::Route(route) = response {
                route.index += 1;
            }
        })
    });
    assert_eq!(
        net.problems(&found)[0],
        "inconsistent-tables: the table of r:1 could not be filled: its response does not answer the request"
    );
}

#[test]
fn an_answer_about_another_phy_is_not_believed() {
    let mut net = Net::new("e 2 kind=edge", "h e:0; e:1 d");
    let found = net.run_through(|call| call.with_phys(|_, info| info.phy = 0));
    assert!(net.problems(&found)[0].contains("its response does not answer the request"));
}

#[test]
fn a_list_asks_for_the_phys_that_are_left() {
    let mut queries = Vec::new();
    Net::new("e 50", "h e:0").run_through(|call| {
        if let Request::DiscoverList(query) = call.request {
            queries.push((query.starting_phy, query.max_descriptors));
        }
        call.forward()
    });
    assert_eq!(queries, [(0, 50), (40, 10)]);
}

#[test]
fn a_list_that_gets_no_answer_is_not_tried_again_phy_by_phy() {
    let found = Net::new("e 2", "h e:0").run_through(|call| match call.request {
        Request::DiscoverList(_) => Err(TransportError::TimedOut),
        Request::Discover { .. } => panic!("DISCOVER after silence"),
        _ => call.forward(),
    });
    assert_eq!(found.expanders, []);
}

#[test]
fn an_endless_tree_of_expanders_is_left_unfinished() {
    let mut net = Net::new("e 1", "h e:0").with(options(|options| options.max_restarts = 0));
    let root = net.address("e").0 - 1;
    let found = net.run_through(|call| {
        let response = match call.request {
            Request::Discover { phy } => {
                let mut info = PhyInfo::default();
                let child = root + 2 * (call.target.0 - root) + u64::from(phy);
                (info.phy, info.attached_device_type) = (phy, 2);
                info.attached_address = SasAddress(child + 1);
                Response::Discover(info)
            }
            Request::ReportGeneral => {
                let mut general = General::default();
                general.phys = 2;
                Response::General(general)
            }
            _ => return call.refuse(FunctionResult::FAILED),
        };
        Ok(response.encode(0))
    });
    assert_eq!(found.expanders.len(), 65_536);
}

/// Firmware that notes the calls which are no SMP, and whose SMP may be broken.
struct Watched<F> {
    inner: F,
    broken: bool,
    calls: Vec<&'static str>,
}

impl<F: Firmware> SmpTransport for Watched<F> {
    fn address(&self) -> SasAddress {
        self.inner.address()
    }

    fn attached(&mut self) -> Result<Vec<Option<Attached>>, TransportError> {
        self.calls.push("attached");
        self.inner.attached()
    }

    fn exchange(&mut self, target: SasAddress, frame: &[u8]) -> Result<Vec<u8>, TransportError> {
        if self.broken && target != self.address() {
            return Err(TransportError::Io("broken".into()));
        }
        self.inner.exchange(target, frame)
    }

    fn wait(&mut self, time: Duration) {
        self.inner.wait(time);
    }
}

impl<F: Firmware> Firmware for Watched<F> {
    fn route_indexes(&mut self) -> Result<u16, TransportError> {
        self.inner.route_indexes()
    }

    fn write_route(&mut self, phy: u8, index: u16, to: RouteEntry) -> Result<(), TransportError> {
        self.calls.push("write");
        self.inner.write_route(phy, index, to)
    }

    fn set_configuring(&mut self, configuring: bool) -> Result<(), TransportError> {
        self.calls.push(if configuring { "begin" } else { "end" });
        self.inner.set_configuring(configuring)
    }
}

fn firmware_calls(net: &mut Net, broken: bool) -> String {
    let mut firmware = Watched {
        inner: net.domain.firmware(0),
        broken,
        calls: Vec::new(),
    };
    let result = Discoverer::default().run_firmware(&mut firmware);
    assert_eq!(result.is_err(), broken);
    firmware.calls.join(" ")
}

fn self_configuring() -> Net {
    Net::new(
        "s 2 table=1 self_configuring; n 2 subtractive=0",
        "h s:0; s:1 n:0; n:1 d",
    )
}

#[test]
fn firmware_touches_configuring_only_around_its_writes() {
    let mut net = self_configuring();
    assert_eq!(
        firmware_calls(&mut net, false),
        "attached begin write attached end"
    );
    assert_eq!(firmware_calls(&mut net, false), "attached attached");
}

#[test]
fn no_pass_begins_after_the_transport_has_failed() {
    assert_eq!(
        firmware_calls(&mut self_configuring(), true),
        "attached attached"
    );
}
