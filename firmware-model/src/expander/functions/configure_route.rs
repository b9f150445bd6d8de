//! CONFIGURE ROUTE INFORMATION.

use sasx_protocol::smp::{Function, Request, Response};

use super::description::{Asked, Description, Outcome};
use crate::expander::Expander;

pub(super) const DESCRIPTION: Description = Description {
    function: Function::CONFIGURE_ROUTE,
    is_known: |config| !config.self_configuring,
    answer,
};

fn answer(expander: &mut Expander, asked: Asked) -> Outcome {
    let Request::ConfigureRoute {
        expected_change_count,
        phy,
        index,
        entry,
    } = asked.request
    else {
        unreachable!("the request of another function")
    };
    expander.check_phy_seen(phy, asked.from)?;
    expander.check_may_manage(asked.from)?;
    expander.check_index(phy, index)?;
    expander.check_change_count(expected_change_count)?;
    expander.write_route(phy, index, entry)?;
    Ok(Response::Done(Function::CONFIGURE_ROUTE))
}
