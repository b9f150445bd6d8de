//! The report for scripts.

use sasx_model::discover::{Cable, FoundExpander, Problem, Side};
use sasx_protocol::SasAddress;
use serde_json::{Map, Value, json};

use super::matrix::Matrix;
use super::outline::kind;
use super::story::{Aftermath, Story};

pub fn render(story: &Story) -> Value {
    let found = &story.found;
    let totals = story.totals();
    // In file order, so that the list is the same from every initiator.
    let expanders = story
        .topology
        .expanders
        .iter()
        .filter_map(|spec| found.expander(spec.address));
    let devices = found.neighbours().filter(|neighbour| !neighbour.expander).map(|device| {
        json!({"name": story.name(device.address), "address": device.address.to_string(), "kind": hyphenated(kind(found, &device))})
    });
    let requests = found
        .requests
        .iter()
        .map(|(function, &count)| (hyphenated(&function.to_string()), count.into()));
    json!({
        "initiator": story.name(found.initiator),
        "expanders": Vec::from_iter(expanders.map(|it| expander(story, it))),
        "devices": Vec::from_iter(devices),
        "links": Vec::from_iter(found.cables().iter().map(|it| link(story, it))),
        "zoning": story.matrix.as_ref().map(zoning),
        "problems": Vec::from_iter(story.problems().map(|(event, it)| problem(story, event, it))),
        "events": Vec::from_iter(story.events.iter().map(|it| event(story, it))),
        "phy_control": Vec::from_iter(found.adjustments.iter().map(|it| it.message(story.topology))),
        "optimized": found.optimized,
        "restarts": found.restarts,
        "entries": {"used": totals.used.entries, "enabled": totals.used.enabled, "capacity": totals.capacity},
        "smp_requests": {"total": found.requests.values().sum::<u64>(), "by_function": Map::from_iter(requests)},
        "optimization_saved": {"entries": totals.entries_saved, "requests": totals.requests_saved},
    })
}

fn zoning(matrix: &Matrix) -> Value {
    let rows = || matrix.rows.iter();
    let groups = rows().map(|row| (row.name.into(), row.group.into()));
    let reach = matrix.initiators.iter().enumerate().map(|(column, &from)| {
        let cells =
            rows().filter_map(|row| Some((row.name.into(), row.reach[column]?.name().into())));
        (from.into(), Map::from_iter(cells).into())
    });
    json!({"groups": Map::from_iter(groups), "reach": Map::from_iter(reach)})
}

fn hyphenated(words: &str) -> String {
    words.to_lowercase().replace(' ', "-")
}

fn names(story: &Story, addresses: &[SasAddress]) -> Value {
    addresses
        .iter()
        .map(|&address| story.name(address))
        .collect()
}

fn expander(story: &Story, expander: &FoundExpander) -> Value {
    let routes = expander.tables.iter().map(|table| {
        let entries = table
            .entries
            .iter()
            .map(|entry| entry.map(|address| address.to_string()));
        (table.phy.to_string(), entries.collect())
    });
    json!({
        "name": story.name(expander.address),
        "address": expander.address.to_string(),
        "phys": expander.phys.len(),
        "self_configuring": expander.general.table_to_table,
        "routes": Map::from_iter(routes),
    })
}

fn side(story: &Story, side: &Side) -> Value {
    json!({"name": story.name(side.address), "phys": Vec::from_iter(side.phys.iter())})
}

fn link(story: &Story, cable: &Cable) -> Value {
    json!({
        "from": side(story, &cable.near),
        "to": side(story, &cable.far),
        "slowest_rate": cable.link_rates.map(|rates| rates.0.gbits()),
        "fastest_rate": cable.link_rates.map(|rates| rates.1.gbits()),
    })
}

fn problem(story: &Story, event: Option<usize>, problem: &Problem) -> Value {
    json!({
        "kind": problem.kind().to_string(),
        "message": problem.message(story.topology),
        "at": Vec::from_iter(problem.places.iter().map(|place| side(story, place))),
        "unreachable": names(story, &problem.unreachable),
        "after_event": event,
    })
}

fn event(story: &Story, after: &Aftermath) -> Value {
    let changes = &after.changes;
    let links = changes.cables.iter().map(|(before, now)| {
        json!({"before": before.map(|it| link(story, &it)), "after": now.map(|it| link(story, &it))})
    });
    let tables = changes.tables.iter().map(|table| {
        json!({"expander": story.name(table.expander), "phy": table.phy, "entries_changed": table.entries})
    });
    json!({
        "event": after.event.title,
        "added": names(story, &changes.added),
        "removed": names(story, &changes.removed),
        "links": Vec::from_iter(links),
        "tables": Vec::from_iter(tables),
        "smp_requests": after.requests,
    })
}
