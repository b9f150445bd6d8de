//! The functions of the option `extended`, with the checks that `docs/extended.md` gives.

mod configure_general;
mod gpio;
mod logs;
mod phy_events;
mod phy_test;

use sasx_protocol::smp::{ExtendedRequest, FunctionResult, Response};

use super::description::Outcome;
use crate::expander::Expander;
use crate::expander::zoning::Requester;

pub(super) fn answer(
    expander: &mut Expander,
    from: Requester,
    request: ExtendedRequest,
) -> Outcome {
    use ExtendedRequest as Request;
    let done = Response::Done(request.function());
    match request {
        Request::ReadGpio { enhanced, range } => return gpio::read(expander, enhanced, range),
        Request::ReportSelfConfiguration { first_index } => {
            return Ok(logs::report_status(expander, first_index));
        }
        Request::ReportBroadcast { kind } => return Ok(logs::report_broadcasts(expander, kind)),
        Request::ReportPhyEvent { phy } => return phy_events::report(expander, from, phy),
        Request::ReportPhyEventList { first_index } => {
            return Ok(phy_events::list(expander, first_index));
        }
        Request::WriteGpio {
            kind,
            index,
            registers,
            ..
        } => gpio::write(expander, from, kind, index, &registers),
        Request::ConfigureGeneral(settings) => configure_general::store(expander, from, settings),
        Request::PhyTest(test) => phy_test::start_or_stop(expander, from, test),
        Request::ConfigurePhyEvent { setup, events } => {
            phy_events::configure(expander, from, setup, &events)
        }
        _ => Err(FunctionResult::UNKNOWN_FUNCTION),
    }
    .map(|()| done)
}
