//! Runs every discover process of a domain: the expanders' own, then a host's.

use std::cell::RefCell;
use std::collections::BTreeMap;
use std::time::Duration;

use sasx_protocol::smp::{RouteEntry, StatusEntry};
use sasx_protocol::{CoreOption, LinkRate, SasAddress};

use super::{Discoverer, Discovery, Options, missing, zoned_broadcasts};
use crate::topology::{Event, Node, Topology};
use crate::{
    Attached, BroadcastNote, Domain, Firmware, SmpTransport, TransportError, ZoneSettings,
};

/// Whatever plays the expanders and cables of a [`Topology`].
pub trait Fabric {
    /// The SMP initiator of an end device.
    fn initiator(&mut self, node: Node) -> Box<dyn SmpTransport + '_>;

    /// The inside of an expander, by its index in the topology. It is self-configuring, or else
    /// it has an option and will be asked to send no SMP request.
    fn firmware(&mut self, expander: usize) -> Box<dyn Firmware + '_>;

    /// Pulls, plugs or resets cables. Plugged links are up on return; resets need not have ended.
    fn apply(&mut self, event: &Event);
}

impl Fabric for Domain {
    fn initiator(&mut self, node: Node) -> Box<dyn SmpTransport + '_> {
        Box::new(Domain::initiator(self, node))
    }

    fn firmware(&mut self, expander: usize) -> Box<dyn Firmware + '_> {
        Box::new(Domain::firmware(self, expander))
    }

    fn apply(&mut self, event: &Event) {
        Domain::apply(self, event);
    }
}

/// The first device of the file that can run the process: an SMP initiator, or else any initiator.
pub fn first_initiator(topology: &Topology) -> Option<Node> {
    let devices = || topology.devices.iter();
    let host = devices().position(|device| device.initiator.smp);
    host.or_else(|| devices().position(|device| !device.initiator.is_empty()))
        .map(Node::Device)
}

/// Configures a domain from one initiator, and reports also what the file has and the process
/// did not see. [`Manager`] does the same, and can run again after an event.
pub fn configure(
    fabric: &mut dyn Fabric,
    topology: &Topology,
    from: Node,
    options: Options,
) -> Result<Discovery, TransportError> {
    Manager::new(topology, from, options).run(fabric)
}

/// The discover processes of one host and of every self-configuring expander.
#[derive(Debug)]
pub struct Manager<'a> {
    topology: &'a Topology,
    from: Node,
    host: Discoverer,
    firmware: Vec<(usize, Discoverer)>,
    as_in_the_file: bool,
    /// What the firmware of each expander has stored since power on.
    saved: BTreeMap<usize, ZoneSettings>,
}

impl<'a> Manager<'a> {
    /// Processes that have not run yet.
    pub fn new(topology: &'a Topology, from: Node, options: Options) -> Self {
        let inside = Options {
            phy_control: false,
            ..options
        };
        let expanders = topology.expanders.iter().enumerate();
        let with_work =
            expanders.filter(|(_, spec)| spec.self_configuring && !spec.table.is_empty());
        Self {
            topology,
            from,
            host: Discoverer::new(options),
            firmware: with_work
                .map(|(index, _)| (index, Discoverer::new(inside)))
                .collect(),
            as_in_the_file: true,
            saved: BTreeMap::new(),
        }
    }

    /// Runs them all, and gives what the host found. Where zoning keeps it from some tables, the
    /// other hosts run theirs too.
    pub fn run(&mut self, fabric: &mut dyn Fabric) -> Result<Discovery, TransportError> {
        self.run_firmware(fabric)?;
        let mut found = self.host.run(&mut *fabric.initiator(self.from))?;
        if found.has_blind_spots() || !found.forbidden.is_empty() {
            self.run_other_hosts(fabric)?;
        }
        if !found.forbidden.is_empty() {
            let adjustments = found.adjustments;
            found = self.host.run(&mut *fabric.initiator(self.from))?;
            found.adjustments.splice(..0, adjustments);
        }
        if self.as_in_the_file {
            missing::report(&mut found, self.topology);
        }
        Ok(found)
    }

    /// Those that may not write a table go again, once those that may have had their turn.
    fn run_other_hosts(&self, fabric: &mut dyn Fabric) -> Result<(), TransportError> {
        let devices = (0..).map(Node::Device).zip(&self.topology.devices);
        let others = devices.filter(|&(node, spec)| spec.initiator.smp && node != self.from);
        let mut hosts = Vec::from_iter(others.map(|(node, _)| node));
        for _ in 0..2 {
            for host in std::mem::take(&mut hosts) {
                let found = Discoverer::new(self.host.options).run(&mut *fabric.initiator(host))?;
                hosts.extend((!found.forbidden.is_empty()).then_some(host));
            }
        }
        Ok(())
    }

    /// Lets an event happen, and runs them all again.
    pub fn run_after(
        &mut self,
        fabric: &mut dyn Fabric,
        event: &Event,
    ) -> Result<Discovery, TransportError> {
        fabric.apply(event);
        self.as_in_the_file = false;
        self.run(fabric)
    }

    /// The expanders that have a process, by their indexes.
    pub(crate) fn self_configuring(&self) -> impl Iterator<Item = usize> {
        self.firmware.iter().map(|&(index, _)| index)
    }

    /// The zoning values that an expander's firmware has stored, if a zone manager has saved any.
    /// As its [`zoning`](crate::topology::ExpanderSpec::zoning), they would be loaded at power on.
    pub fn saved_zoning(&self, expander: usize) -> Option<&ZoneSettings> {
        self.saved.get(&expander)
    }

    /// Has the firmware of zoning expanders pass broadcasts on within each ZPSDS, and store
    /// saved values. It takes little time when there is nothing to do.
    pub fn serve_zoning(&mut self, fabric: &mut dyn Fabric) -> Result<(), TransportError> {
        let zoning = (self.topology.expanders.iter().enumerate())
            .filter(|(_, spec)| spec.options.has(CoreOption::Zoning));
        let with_initiator = zoning.clone().filter(|(_, spec)| spec.self_configuring);
        // Each round takes a broadcast a step further. What outlasts them all is going round a loop.
        let mut rounds = with_initiator.clone().count();
        let mut is_moving = true;
        while std::mem::take(&mut is_moving) {
            for (index, _) in with_initiator.clone() {
                let mut firmware = fabric.firmware(index);
                match rounds {
                    0 => drop(firmware.take_zoned_broadcasts()?),
                    _ => is_moving |= zoned_broadcasts::pass_on(&mut *firmware)?,
                }
            }
            rounds = rounds.saturating_sub(1);
        }
        for (index, _) in zoning.filter(|(_, spec)| spec.saves_zoning) {
            let saved = fabric.firmware(index).take_saved_zoning()?;
            self.saved.extend(saved.map(|values| (index, values)));
        }
        Ok(())
    }

    /// Runs those of the self-configuring expanders alone, after [`Manager::serve_zoning`].
    ///
    /// One expander may need another's table to see past it, so those that met silence run again
    /// for as long as any sees further than before.
    pub fn run_firmware(&mut self, fabric: &mut dyn Fabric) -> Result<(), TransportError> {
        // A ZONE ACTIVATE that is still on its way changes the groups that the tables need.
        self.serve_zoning(fabric)?;
        // Files tend to list a cascade from the top, and the bottom needs no help.
        let mut waiting: Vec<_> = self
            .firmware
            .iter_mut()
            .rev()
            .map(|firmware| (firmware, 0))
            .collect();
        let mut progress = true;
        while std::mem::take(&mut progress) {
            for (firmware, seen) in std::mem::take(&mut waiting) {
                let found = firmware.1.run_firmware(&mut *fabric.firmware(firmware.0))?;
                progress |= found.expanders.len() > seen;
                if !found.silent.is_empty() {
                    waiting.push((firmware, found.expanders.len().max(seen)));
                }
            }
            waiting.reverse();
        }
        Ok(())
    }
}

/// One SMP request.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Sent {
    /// Who sent it: a host, or a self-configuring expander.
    pub source: SasAddress,
    /// The expander that answered it.
    pub target: SasAddress,
    /// The frame, without its CRC.
    pub request: Vec<u8>,
}

/// Configures `domain` as [`configure`] does, and lists the requests that reached an expander.
pub fn requests_made(
    domain: &mut dyn Fabric,
    topology: &Topology,
    from: Node,
    options: Options,
) -> Result<Vec<Sent>, TransportError> {
    let log = RefCell::default();
    configure(
        &mut Recorder {
            inner: domain,
            log: &log,
        },
        topology,
        from,
        options,
    )?;
    Ok(log.into_inner())
}

struct Recorder<'a, T> {
    inner: T,
    log: &'a RefCell<Vec<Sent>>,
}

impl Fabric for Recorder<'_, &mut dyn Fabric> {
    fn initiator(&mut self, node: Node) -> Box<dyn SmpTransport + '_> {
        Box::new(Recorder {
            inner: self.inner.initiator(node),
            log: self.log,
        })
    }

    fn firmware(&mut self, expander: usize) -> Box<dyn Firmware + '_> {
        Box::new(Recorder {
            inner: self.inner.firmware(expander),
            log: self.log,
        })
    }

    fn apply(&mut self, event: &Event) {
        self.inner.apply(event);
    }
}

impl<T: SmpTransport> SmpTransport for Recorder<'_, T> {
    fn address(&self) -> SasAddress {
        self.inner.address()
    }

    fn attached(&mut self) -> Result<Vec<Option<Attached>>, TransportError> {
        self.inner.attached()
    }

    fn link_rate(&self, phy: u8) -> Option<LinkRate> {
        self.inner.link_rate(phy)
    }

    fn exchange(&mut self, target: SasAddress, request: &[u8]) -> Result<Vec<u8>, TransportError> {
        let response = self.inner.exchange(target, request)?;
        let sent = Sent {
            source: self.address(),
            target,
            request: request.to_vec(),
        };
        self.log.borrow_mut().push(sent);
        Ok(response)
    }

    fn wait(&mut self, time: Duration) {
        self.inner.wait(time);
    }
}

impl Firmware for Recorder<'_, Box<dyn Firmware + '_>> {
    fn route_indexes(&mut self) -> Result<u16, TransportError> {
        self.inner.route_indexes()
    }

    fn write_route(
        &mut self,
        phy: u8,
        index: u16,
        entry: RouteEntry,
    ) -> Result<(), TransportError> {
        self.inner.write_route(phy, index, entry)
    }

    fn set_configuring(&mut self, configuring: bool) -> Result<(), TransportError> {
        self.inner.set_configuring(configuring)
    }

    fn log_status(&mut self, entry: StatusEntry) -> Result<(), TransportError> {
        self.inner.log_status(entry)
    }

    fn clear_status_log(&mut self) -> Result<(), TransportError> {
        self.inner.clear_status_log()
    }

    fn write_zoned_route(
        &mut self,
        phy: u8,
        index: u16,
        entry: RouteEntry,
        group: Option<u8>,
    ) -> Result<(), TransportError> {
        self.inner.write_zoned_route(phy, index, entry, group)
    }

    fn route_group(&mut self, phy: u8, index: u16) -> Result<Option<u8>, TransportError> {
        self.inner.route_group(phy, index)
    }

    fn take_saved_zoning(&mut self) -> Result<Option<ZoneSettings>, TransportError> {
        self.inner.take_saved_zoning()
    }

    fn take_zoned_broadcasts(&mut self) -> Result<Vec<BroadcastNote>, TransportError> {
        self.inner.take_zoned_broadcasts()
    }
}
