//! How long the core's SMP engine works at a request, beyond the bound of the rule.

use sasx_protocol::CoreOption;
use sasx_protocol::smp::{BroadcastType, Function};

use super::timing::Timing;
use crate::ExpanderConfig;

/// The longest chore, which may have the engine when a request comes.
const CHORE: u64 = 400;
/// With 128 zone groups: copying or comparing two tables, and writing or reading one row.
const TABLE: u64 = 5000;
const ROW_WRITE: u64 = 1000;
const ROW_READ: u64 = 500;
/// A phy's or a group's turn in a list.
const LIST_ITEM: u64 = 100;
/// Two looks at a route entry.
const ROUTE_ENTRY: u64 = 140;
const MOST_ROWS: u64 = 63;
const MOST_ROUTES: u64 = 62;

impl Timing {
    /// The clocks that a sasx core with options may spend on a request, on top of the bound of
    /// [`Rule::Smp`](super::Rule::Smp). `docs/connections.md` has the table.
    pub fn smp_work(config: &ExpanderConfig, request: &[u8]) -> u64 {
        if !config.options.has(CoreOption::Extended) {
            return 0;
        }
        let byte = |at: usize| request.get(at).copied().unwrap_or(0);
        let (phys, count) = (u64::from(config.phys), u64::from(byte(7)));
        let (rows, event) = (count.min(MOST_ROWS), LIST_ITEM + 8 * phys);
        let by_table = |clocks: u64| clocks << (2 * config.zone_group_count.code());
        let activation = by_table(2 * TABLE) + LIST_ITEM * phys;
        let work = match Function(byte(1)) {
            Function::DISCOVER_LIST => LIST_ITEM * phys,
            Function::REPORT_PHY_EVENT => 4 * event,
            Function::REPORT_PHY_EVENT_LIST => 4 * phys * event,
            Function::CONFIGURE_PHY_EVENT => 1500,
            Function::REPORT_ROUTE_TABLE => {
                phys * (ROUTE_ENTRY * u64::from(config.route_indexes) + 30 * MOST_ROUTES)
            }
            Function::REPORT_ZONE_PERMISSIONS => by_table(ROW_READ * rows),
            Function::CONFIGURE_ZONE_PERMISSIONS => by_table(TABLE + ROW_WRITE * rows),
            Function::CONFIGURE_ZONE_PHYS => LIST_ITEM * (count + phys),
            Function::ENABLE_DISABLE_ZONING => LIST_ITEM * phys,
            Function::ZONED_BROADCAST if byte(6) & 0xf != BroadcastType::ZONE_ACTIVATE.0 => {
                LIST_ITEM * count
            }
            Function::ZONED_BROADCAST => activation + LIST_ITEM * count,
            Function::ZONE_LOCK | Function::ZONE_ACTIVATE => activation,
            _ => 0,
        };
        CHORE + work
    }
}
