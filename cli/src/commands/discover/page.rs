//! The report as one HTML page, which needs no other file and has no script.

use maud::{DOCTYPE, Markup, PreEscaped, html};
use sasx_model::PhySet;
use sasx_model::discover::{FoundExpander, FoundPhy, RouteTable};

use super::drawing;
use super::matrix::Matrix;
use super::story::{Story, count, distinct_tables};

/// With more expanders than this, their details start folded.
const MAX_UNFOLDED: usize = 8;

pub fn render(story: &Story, title: &str) -> String {
    let page = html! {
        (DOCTYPE)
        html lang="en" {
            head {
                meta charset="utf-8";
                meta name="viewport" content="width=device-width, initial-scale=1";
                title { (title) " – sasx discover" }
                style { (PreEscaped(include_str!("page.css"))) }
            }
            body {
                h1 { (title) small { " discovered from " (story.name(story.found.initiator)) } }
                dl { @for (heading, text) in story.summary() { dt { (heading) } dd { (text) } } }
                (problems(story))
                h2 { "Domain" }
                p.legend {
                    "Phys:"
                    @for class in ["expander", "initiator", "target", "empty", "vacant"] { span { i.(class) {} (class) } }
                    span { i.fault {} "at fault or unreachable" }
                    span { "T table, S subtractive, D direct" }
                }
                figure { (drawing::render(story)) }
                @if let Some(it) = &story.matrix { (matrix(it)) }
                (events(story))
                h2 { "Expanders and route tables" }
                @for it in &story.found.expanders { (expander(story, it)) }
            }
        }
    };
    page.into_string()
}

fn problems(story: &Story) -> Markup {
    html! {
        @if story.problems().next().is_none() {
            p.well { "No problems." }
        } @else {
            h2 { (count(story.problems().count(), "problem", "problems")) }
            ol.problems {
                @for (number, (event, problem)) in (1..).zip(story.problems()) {
                    li #{"problem" (number)} {
                        b { (problem.kind()) @if let Some(event) = event { " after event " (event) } ":" } " "
                        (problem.message(story.topology))
                    }
                }
            }
        }
    }
}

fn matrix(matrix: &Matrix) -> Markup {
    html! {
        h2 { "Who can reach whom" small { " a dash is a zone violation" } }
        table.matrix {
            tr { th { "Device" } th { "Zone group" } @for name in &matrix.initiators { th { "From " (name) } } }
            @for row in &matrix.rows {
                tr {
                    td { (row.name) }
                    td { @if let Some(group) = row.group { (group) } }
                    @for cell in &row.reach {
                        @if let Some(reach) = cell { td.(reach.name()) title=(reach.name()) { (reach.mark()) } } @else { td {} }
                    }
                }
            }
        }
    }
}

fn events(story: &Story) -> Markup {
    html! {
        @if !story.events.is_empty() {
            h2 { "Events" small { " after the state that is drawn" } }
            ol {
                @for after in &story.events {
                    li { b { (after.event.title) } ul { @for line in story.changes(after) { li { (line) } } } }
                }
            }
        }
    }
}

fn expander(story: &Story, expander: &FoundExpander) -> Markup {
    let tables = distinct_tables(expander);
    let idle = tables.iter().fold(
        expander
            .tables
            .iter()
            .map(|table| table.phy)
            .collect::<PhySet>(),
        |idle, (phys, _)| idle - *phys,
    );
    html! {
        details open[story.found.expanders.len() <= MAX_UNFOLDED] {
            summary {
                b { (story.name(expander.address)) } " " code { (expander.address) } " "
                small { (count(expander.phys.len(), "phy", "phys")) @if !tables.is_empty() { ", " (count(tables.len(), "table", "tables")) " in use" } }
            }
            // A link to something inside unfolds the details.
            div.expander #{"x" (expander.address)} {
                (phys(story, expander))
                div.tables {
                    @for (phys, it) in tables { (table(story, phys, it)) }
                    @if !idle.is_empty() { h3 { "Table of phys " (idle) small { " every entry is disabled" } } }
                    @if expander.tables.is_empty() { h3 { small { "No route table" } } }
                }
            }
        }
    }
}

fn phys(story: &Story, expander: &FoundExpander) -> Markup {
    let numbered: Vec<_> = expander.numbered().collect();
    let look = |phy: &FoundPhy| {
        (
            phy.routing,
            phy.hidden,
            phy.state,
            phy.attached.map(|far| far.address),
        )
    };
    html! {
        table {
            tr { @for heading in ["Phys", "Routing", "Attached", "Address", "Link"] { th { (heading) } } }
            @for run in numbered.chunk_by(|a, b| look(a.1) == look(b.1)) {
                @let phy = run[0].1;
                tr.faint[phy.attached.is_none()] {
                    td { (run.iter().map(|(id, _)| *id).collect::<PhySet>()) }
                    td { (phy.routing.map_or(if phy.hidden { "hidden" } else { "vacant" }.into(), |routing| routing.to_string())) }
                    td { @if let Some(far) = phy.attached { (story.name(far.address)) } }
                    td { @if let Some(far) = phy.attached { code { (far.address) } } }
                    td { @if phy.state != Default::default() { (phy.state) } }
                }
            }
        }
    }
}

fn table(story: &Story, phys: PhySet, table: &RouteTable) -> Markup {
    let used = table.used().entries;
    html! {
        h3 {
            @if phys.len() == 1 { "Table of phy " } @else { "Table of phys " } (phys)
            small { " " (used) " of " (table.capacity) " entries" }
            @if table.needed.entries > table.capacity { small.fault { " needs " (table.needed.entries) } }
        }
        ol.entries {
            @for index in 0..used {
                @match table.entries.get(index).copied().flatten() {
                    Some(address) => li title=(address) { i { (index) } (story.name(address)) },
                    None => li.faint { i { (index) } "disabled" },
                }
            }
        }
    }
}
