//! The SMP target: one description for each function, with the checks that `docs/smp.md` gives.
//! The functions of each option are in a folder of its name.

mod checks;
mod configure_route;
mod description;
mod discover;
mod discover_list;
mod extended;
mod phy_control;
mod report_general;
mod report_manufacturer;
mod report_phy_error_log;
mod report_phy_sata;
mod report_route;
mod report_route_table;
mod zoning;

use std::borrow::Cow;

use sasx_protocol::smp::{
    ExtendedRequest, Function, FunctionResult, Request, Response, SmpError, ZoneRequest,
};
use sasx_protocol::{CoreOption, Open, SasAddress};

use super::Expander;
use super::zoning::Requester;
use description::{Asked, Description, Outcome};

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
        self.answer_frame(
            Requester {
                phy: ingress,
                address: requester,
                claimed_group: 0,
            },
            frame,
        )
    }

    /// The same, given the OPEN of the connection. Its source zone group counts if the phy is
    /// inside a ZPSDS.
    pub fn smp_with_open(&mut self, ingress: u8, open: &Open, frame: &[u8]) -> Option<Vec<u8>> {
        self.answer_frame(
            Requester {
                phy: ingress,
                address: open.source,
                claimed_group: open.zone_group,
            },
            frame,
        )
    }

    fn answer_frame(&mut self, from: Requester, frame: &[u8]) -> Option<Vec<u8>> {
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
            (None, _) => self.answer_for_option(from, function, &frame),
            (Some(_), Err(error)) => Err(result_of(error)),
            (Some(known), Ok(request)) => {
                let ignores_zone_group = Request::ignores_zone_group(&frame);
                (known.answer)(
                    self,
                    Asked {
                        request,
                        from,
                        ignores_zone_group,
                    },
                )
            }
        };
        let response = outcome.unwrap_or_else(|result| Response::Refused { function, result });
        Some(response.encode(allocated))
    }

    fn answer_for_option(&mut self, from: Requester, function: Function, frame: &[u8]) -> Outcome {
        match function.option().filter(|&option| self.has(option)) {
            Some(CoreOption::Extended) => extended::answer(
                self,
                from,
                ExtendedRequest::decode(frame).map_err(result_of)?,
            ),
            Some(CoreOption::Zoning) => {
                zoning::answer(self, from, ZoneRequest::decode(frame).map_err(result_of)?)
            }
            _ => Err(FunctionResult::UNKNOWN_FUNCTION),
        }
    }
}

/// The result for a request of a known function that cannot be read.
fn result_of(error: SmpError) -> FunctionResult {
    match error {
        SmpError::DescriptorLength(_) => FunctionResult::FAILED,
        SmpError::IncompleteList(_) => FunctionResult::INCOMPLETE_DESCRIPTOR_LIST,
        _ => FunctionResult::INVALID_FRAME_LENGTH,
    }
}
