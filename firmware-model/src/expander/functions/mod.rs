//! The SMP target: one description for each function, with the checks that `docs/smp.md` gives.

mod checks;
mod configure_route;
mod description;
mod discover;
mod discover_list;
mod phy_control;
mod report_general;
mod report_manufacturer;
mod report_phy_error_log;
mod report_phy_sata;
mod report_route;
mod report_route_table;

use std::borrow::Cow;

use sasx_protocol::SasAddress;
use sasx_protocol::smp::{Function, FunctionResult, Request, Response, SmpError};

use super::Expander;
use description::{Asked, Description};

const FUNCTIONS: &[Description] = &[
    configure_route::DESCRIPTION,
    discover::DESCRIPTION,
    discover_list::DESCRIPTION,
    phy_control::DESCRIPTION,
    report_general::DESCRIPTION,
    report_manufacturer::DESCRIPTION,
    report_phy_error_log::DESCRIPTION,
    report_phy_sata::DESCRIPTION,
    report_route::DESCRIPTION,
    report_route_table::DESCRIPTION,
];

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
        let is_ours =
            |known: &&Description| known.function == function && (known.is_known)(&self.config);
        let outcome = match (FUNCTIONS.iter().find(is_ours), request) {
            (None, _) => Err(FunctionResult::UNKNOWN_FUNCTION),
            (Some(_), Err(_)) => Err(FunctionResult::INVALID_FRAME_LENGTH),
            (Some(known), Ok(request)) => (known.answer)(
                self,
                Asked {
                    request,
                    ingress,
                    requester,
                },
            ),
        };
        let response = outcome.unwrap_or_else(|result| Response::Refused { function, result });
        Some(response.encode(allocated))
    }
}
