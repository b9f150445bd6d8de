//! REPORT EXPANDER ROUTE TABLE LIST.

use sasx_protocol::smp::{Function, Request, Response, RouteTable, RouteTableQuery, RoutedAddress};

use super::description::{Asked, Description, Outcome};
use crate::expander::Expander;
use crate::expander::config::Profile;

pub(super) const DESCRIPTION: Description = Description {
    function: Function::REPORT_ROUTE_TABLE,
    is_known: |config| config.profile == Profile::Sas2,
    answer,
};

fn answer(expander: &mut Expander, asked: Asked) -> Outcome {
    let Request::ReportRouteTable(query) = asked.request else {
        unreachable!("the request of another function")
    };
    let RouteTableQuery {
        max_descriptors,
        starting_index,
        starting_phy,
    } = query;
    expander.check_phy_exists(starting_phy)?;
    let addresses = expander
        .table
        .addresses()
        .iter()
        .skip(starting_index.into());
    // Zipped with the indexes, so that the list ends where they run out.
    let page = (starting_index..=u16::MAX).zip(addresses);
    let mut list = RouteTable::default();
    list.header.last_index = starting_index;
    for (index, &address) in page.take(RouteTable::CAPACITY.min(max_descriptors.into())) {
        let phys = expander.table.phys_for(address).iter();
        list.routes
            .push(RoutedAddress::new(address, starting_phy, phys));
        list.header.last_index = index;
    }
    list.header.first_index = starting_index;
    list.header.starting_phy = starting_phy;
    list.header.change_count = expander.change_count;
    list.header.table_change_count = expander.table_change_count;
    list.header.self_configuring = expander.configuring;
    list.header.configuring = expander.configuring;
    Ok(Response::RouteTable(list))
}
