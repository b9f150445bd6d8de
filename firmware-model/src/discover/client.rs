//! Sends typed requests, tries again where that may help, and keeps the counts and the clock.

use std::collections::BTreeMap;
use std::time::Duration;

use sasx_protocol::smp::{
    Form, Function, FunctionResult, General, Request, Response, RouteEntry, StatusEntry,
};
use sasx_protocol::{Reject, SasAddress};

use super::FoundExpander;
use super::failure::Failure;
use crate::{Attached, Firmware, SmpTransport, TransportError};

const TRIES: u32 = 4;
const RETRY_PAUSE: Duration = Duration::from_micros(5);
const FIRST_POLL: Duration = Duration::from_micros(50);
const LONGEST_POLL: Duration = Duration::from_millis(100);

enum Port<'a> {
    Host(&'a mut dyn SmpTransport),
    Firmware(&'a mut dyn Firmware),
}

pub(super) struct Client<'a> {
    port: Port<'a>,
    /// Whether to ask about phys with IGNORE ZONE GROUP.
    pub ignores_zones: bool,
    patience: Duration,
    configuring: bool,
    requests: BTreeMap<Function, u64>,
    /// Once the transport itself has failed, every request fails at once and the run unwinds.
    broken: Option<TransportError>,
}

impl<'a> Client<'a> {
    pub(super) fn host(transport: &'a mut dyn SmpTransport, patience: Duration) -> Self {
        Self::new(Port::Host(transport), patience)
    }

    pub(super) fn firmware(firmware: &'a mut dyn Firmware, patience: Duration) -> Self {
        Self::new(Port::Firmware(firmware), patience)
    }

    fn new(port: Port<'a>, patience: Duration) -> Self {
        Self {
            ignores_zones: matches!(port, Port::Firmware(_)),
            port,
            patience,
            configuring: false,
            requests: BTreeMap::new(),
            broken: None,
        }
    }

    pub(super) fn transport(&mut self) -> &mut dyn SmpTransport {
        match &mut self.port {
            Port::Host(transport) => *transport,
            Port::Firmware(firmware) => *firmware,
        }
    }

    /// The expander that this runs inside, if it is firmware.
    pub(super) fn own_expander(&self) -> Option<SasAddress> {
        match &self.port {
            Port::Host(_) => None,
            Port::Firmware(firmware) => Some(firmware.address()),
        }
    }

    pub(super) fn has_failed(&self) -> bool {
        self.broken.is_some()
    }

    /// Clears CONFIGURING, and gives the requests sent.
    pub(super) fn finish(self) -> Result<BTreeMap<Function, u64>, TransportError> {
        let cleared = match self.port {
            Port::Firmware(firmware) if self.configuring => firmware.set_configuring(false),
            _ => Ok(()),
        };
        self.broken.map_or(cleared, Err).map(|()| self.requests)
    }

    pub(super) fn attached(&mut self) -> Vec<Option<Attached>> {
        let attached = self.transport().attached();
        self.vital(attached).unwrap_or_default()
    }

    fn vital<T>(&mut self, result: Result<T, TransportError>) -> Result<T, Failure> {
        Ok(result.inspect_err(|error| self.broken = Some(error.clone()))?)
    }

    /// Firmware waits for no other expander: two that did would wait for each other. It runs
    /// again on the BROADCAST (CHANGE) with which the other one ends.
    pub(super) fn waits_for(&self, general: &General) -> bool {
        general.configuring && self.own_expander().is_none() && !self.patience.is_zero()
    }

    /// Waits before poll number `poll`, each time twice as long. False once patience has run out.
    pub(super) fn pause(&mut self, poll: u32) -> bool {
        let time = (FIRST_POLL * (1 << poll.min(16)))
            .min(LONGEST_POLL)
            .min(self.patience);
        if !time.is_zero() {
            self.patience -= time;
            self.transport().wait(time);
        }
        !time.is_zero()
    }

    /// Sends a request, and gives the response if the function was accepted.
    pub(super) fn ask(
        &mut self,
        target: SasAddress,
        request: Request,
        form: Form,
    ) -> Result<Response, Failure> {
        // The bit is reserved in SAS-1.1.
        let frame = match self.ignores_zones && form == Form::Long {
            true => request.encode_ignoring_zones(form),
            false => request.encode(form),
        };
        self.send(target, request.function(), &frame)
    }

    /// The same, for a request that is already a frame.
    pub(super) fn send(
        &mut self,
        target: SasAddress,
        function: Function,
        frame: &[u8],
    ) -> Result<Response, Failure> {
        let mut tries = 1;
        loop {
            match self.ask_once(target, function, frame) {
                Err(failure) if tries < TRIES && may_pass(&failure) => {
                    self.transport().wait(RETRY_PAUSE * tries)
                }
                result => return result,
            }
            tries += 1;
        }
    }

    fn ask_once(
        &mut self,
        target: SasAddress,
        function: Function,
        frame: &[u8],
    ) -> Result<Response, Failure> {
        if let Some(error) = &self.broken {
            return Err(error.clone().into());
        }
        *self.requests.entry(function).or_default() += 1;
        let bytes = match self.transport().exchange(target, frame) {
            Err(error @ TransportError::Io(_)) => self.vital(Err(error)),
            other => other.map_err(Failure::from),
        }?;
        match Response::decode(&bytes)
            .ok()
            .filter(|response| response.function() == function)
        {
            Some(Response::Refused { result, .. }) => Err(Failure::Refused(result)),
            response => response.ok_or(Failure::Garbled),
        }
    }

    /// The short form has all that is needed, and every generation understands it.
    pub(super) fn report_general(&mut self, target: SasAddress) -> Result<General, Failure> {
        match self.ask(target, Request::ReportGeneral, Form::Short)? {
            Response::General(general) => Ok(general),
            _ => Err(Failure::Garbled),
        }
    }

    /// The entries in each table of an expander, if this process is the one to fill them.
    pub(super) fn writable_entries(&mut self, expander: &FoundExpander) -> Option<u16> {
        match &mut self.port {
            Port::Firmware(firmware) if firmware.address() == expander.address => {
                let indexes = firmware.route_indexes();
                self.vital(indexes).ok()
            }
            _ => expander
                .general
                .externally_configurable
                .then_some(expander.general.route_indexes),
        }
    }

    pub(super) fn read_route(
        &mut self,
        expander: &FoundExpander,
        phy: u8,
        index: u16,
    ) -> Result<RouteEntry, Failure> {
        match self.ask(
            expander.address,
            Request::ReportRoute { phy, index },
            form(&expander.general),
        )? {
            Response::Route(route) if (route.phy, route.index) == (phy, index) => Ok(route.entry()),
            _ => Err(Failure::Garbled),
        }
    }

    /// Whether an entry of firmware's own tables is known not to have this zone group.
    pub(super) fn lacks_group(&mut self, (phy, index): (u8, u16), group: u8) -> bool {
        let Port::Firmware(firmware) = &mut self.port else {
            return false;
        };
        let present = firmware.route_group(phy, index);
        self.vital(present)
            .is_ok_and(|present| present != Some(group))
    }

    pub(super) fn replace_status_log(&mut self, entries: &[StatusEntry]) {
        if let (Port::Firmware(firmware), None) = (&mut self.port, &self.broken) {
            let cleared = firmware.clear_status_log();
            let written =
                cleared.and_then(|()| entries.iter().try_for_each(|&it| firmware.log_status(it)));
            self.broken = written.err();
        }
    }

    /// With `guarded`, the expander refuses the write if it has changed since it was surveyed.
    /// Only firmware's own entries can have a zone group.
    pub(super) fn write_route(
        &mut self,
        expander: &FoundExpander,
        (phy, index): (u8, u16),
        (entry, group): (RouteEntry, Option<u8>),
        guarded: bool,
    ) -> Result<(), Failure> {
        match &mut self.port {
            Port::Firmware(firmware) if firmware.address() == expander.address => {
                let first = !std::mem::replace(&mut self.configuring, true);
                let begun = if first {
                    firmware.set_configuring(true)
                } else {
                    Ok(())
                };
                let written = begun.and_then(|()| match group {
                    Some(_) => firmware.write_zoned_route(phy, index, entry, group),
                    None => firmware.write_route(phy, index, entry),
                });
                self.vital(written)
            }
            _ => {
                let general = &expander.general;
                let expected_change_count = if guarded { expected_count(general) } else { 0 };
                let request = Request::ConfigureRoute {
                    expected_change_count,
                    phy,
                    index,
                    entry,
                };
                self.ask(expander.address, request, form(general)).map(drop)
            }
        }
    }
}

pub(super) fn form(general: &General) -> Form {
    if general.long_response {
        Form::Long
    } else {
        Form::Short
    }
}

/// In SAS-1 these bytes of a request are reserved, and in SAS-2 zero skips the check.
fn expected_count(general: &General) -> u16 {
    if general.long_response {
        general.change_count
    } else {
        0
    }
}

fn may_pass(failure: &Failure) -> bool {
    use TransportError::{Broken, Rejected, TimedOut};
    matches!(
        failure,
        Failure::Transport(Rejected(Reject::Retry | Reject::PathwayBlocked) | Broken | TimedOut)
            | Failure::Refused(FunctionResult::BUSY)
    )
}
