//! What Linux has done to the domain.

use std::collections::{BTreeMap, BTreeSet};

use sasx_protocol::SasAddress;
use sasx_protocol::smp::{FunctionResult, PhyOperation, Request, RouteEntry};

#[derive(Default)]
pub struct Journal {
    /// The route entries that expanders accepted: by expander and phy, then by index.
    pub routes: BTreeMap<(SasAddress, u8), BTreeMap<u16, RouteEntry>>,
    /// The phys that it disabled, and left so.
    pub disabled: BTreeSet<(SasAddress, u8)>,
    pub smp_requests: u64,
    pub commands: u64,
    /// The titles of the events that it met.
    pub events: Vec<String>,
}

impl Journal {
    pub fn record_smp(&mut self, expander: SasAddress, request: &[u8], response: &[u8]) {
        if response.get(2) != Some(&FunctionResult::ACCEPTED.0) {
            return;
        }
        match Request::decode(request) {
            Ok(Request::ConfigureRoute {
                phy, index, entry, ..
            }) => {
                self.routes
                    .entry((expander, phy))
                    .or_default()
                    .insert(index, entry);
            }
            Ok(Request::PhyControl(control)) => match control.operation {
                PhyOperation::DISABLE => drop(self.disabled.insert((expander, control.phy))),
                PhyOperation::LINK_RESET | PhyOperation::HARD_RESET => {
                    self.disabled.remove(&(expander, control.phy));
                }
                _ => {}
            },
            _ => {}
        }
    }

    /// The enabled entries of one table, in order.
    pub fn table(&self, expander: SasAddress, phy: u8) -> Vec<SasAddress> {
        let entries = self.routes.get(&(expander, phy)).into_iter().flatten();
        entries.filter_map(|(_, entry)| entry.enabled()).collect()
    }
}
