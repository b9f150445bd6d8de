//! The SMP target: which requests it accepts, in the order of checks that `docs/smp.md` gives.

use std::borrow::Cow;

use sasx_protocol::SasAddress;
use sasx_protocol::smp::{Function, FunctionResult, Request, Response, SmpError};

use super::{Expander, Profile};

impl Expander {
    /// Answers one request frame from `requester`, whose connection came in on phy `ingress`.
    /// Neither frame has its CRC. `None` means BREAK: the bytes are not an SMP request.
    pub fn smp(&mut self, ingress: u8, requester: SasAddress, frame: &[u8]) -> Option<Vec<u8>> {
        let mut frame = Cow::Borrowed(frame);
        if self.config.profile.is_sas1() {
            // The lengths and the expected change count are reserved bytes in SAS-1.1.
            frame
                .to_mut()
                .iter_mut()
                .take(6)
                .skip(2)
                .for_each(|byte| *byte = 0);
        }
        let request = Request::decode(&frame);
        if let Err(SmpError::Size(_) | SmpError::FrameType(_)) = request {
            return None;
        }
        let (function, allocated) = (Function(frame[1]), frame[2]);
        let outcome = match request {
            _ if !self.knows(function) => Err(FunctionResult::UNKNOWN_FUNCTION),
            Ok(request) => self.perform(ingress, requester, &request),
            Err(_) => Err(FunctionResult::INVALID_FRAME_LENGTH),
        };
        let response = outcome.unwrap_or_else(|result| Response::Refused { function, result });
        Some(response.encode(allocated))
    }

    fn knows(&self, function: Function) -> bool {
        match function {
            Function::CONFIGURE_ROUTE => !self.config.self_configuring,
            Function::DISCOVER_LIST => !self.config.profile.is_sas1(),
            Function::REPORT_ROUTE_TABLE => self.config.profile == Profile::Sas2,
            _ => function.request_dwords().is_some(),
        }
    }

    fn perform(
        &mut self,
        ingress: u8,
        requester: SasAddress,
        request: &Request,
    ) -> Result<Response, FunctionResult> {
        Ok(match *request {
            Request::ReportGeneral => Response::General(self.report_general()),
            Request::ReportManufacturer => Response::Manufacturer(self.report_manufacturer()),
            Request::Discover { phy } => {
                self.check_phy(phy)?;
                Response::Discover(self.discover(phy))
            }
            Request::DiscoverList(query) => {
                self.check_phy_exists(query.starting_phy)?;
                Response::DiscoverList(self.discover_list(query)?)
            }
            Request::ReportPhyErrorLog { phy } => {
                self.check_phy(phy)?;
                Response::ErrorLog(self.report_error_log(phy))
            }
            Request::ReportPhySata { phy } => {
                self.check_phy(phy)?;
                Response::PhySata(self.report_phy_sata(phy)?)
            }
            Request::ReportRoute { phy, index } => {
                self.check_phy(phy)?;
                Response::Route(self.report_route(phy, index)?)
            }
            Request::ReportRouteTable(query) => {
                self.check_phy_exists(query.starting_phy)?;
                Response::RouteTable(self.report_route_table(query))
            }
            Request::ConfigureRoute {
                expected_change_count,
                phy,
                index,
                entry,
            } => {
                self.check_phy(phy)?;
                self.check_index(phy, index)?;
                self.check_change_count(expected_change_count)?;
                self.write_route(phy, index, entry)?;
                Response::Done(request.function())
            }
            Request::PhyControl(control) => {
                self.check_phy(control.phy)?;
                self.check_change_count(control.expected_change_count)?;
                self.phy_control(ingress, requester, &control)?;
                Response::Done(request.function())
            }
            _ => return Err(FunctionResult::UNKNOWN_FUNCTION),
        })
    }

    fn check_phy_exists(&self, phy: u8) -> Result<(), FunctionResult> {
        require(
            phy < self.config.visible_phys(),
            FunctionResult::PHY_DOES_NOT_EXIST,
        )
    }

    pub(super) fn check_phy(&self, phy: u8) -> Result<(), FunctionResult> {
        self.check_phy_exists(phy)?;
        require(
            !self.config.vacant.contains(phy),
            FunctionResult::PHY_VACANT,
        )
    }

    pub(super) fn check_index(&self, phy: u8, index: u16) -> Result<(), FunctionResult> {
        let exists = self.table_phys.contains(phy) && index < self.config.route_indexes;
        require(exists, FunctionResult::INDEX_DOES_NOT_EXIST)
    }

    fn check_change_count(&self, expected: u16) -> Result<(), FunctionResult> {
        let current = expected == 0 || expected == self.change_count;
        require(current, FunctionResult::INVALID_CHANGE_COUNT)
    }
}

pub(super) fn require(condition: bool, otherwise: FunctionResult) -> Result<(), FunctionResult> {
    condition.then_some(()).ok_or(otherwise)
}
