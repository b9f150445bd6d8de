//! A protocol analyser's view of a run, as one self-contained page.
//!
//! The tables are plain HTML. The scripts draw the lanes from the JSON that [`data`] makes.

mod data;

use maud::{DOCTYPE, Markup, PreEscaped, html};

use crate::link_use::LinkUse;
use crate::report::{CoreReport, Report, Violation};

const POLICY: &str = "default-src 'none'; style-src 'unsafe-inline'; script-src 'unsafe-inline'";
/// The classes of `page.css`, which `lanes.js` takes its colours from.
const LEGEND: [(&str, &str); 9] = [
    ("waiting", "request waits for a path"),
    ("asking", "OPEN passed on, no answer yet"),
    ("connected", "connected"),
    ("smp", "at the SMP target"),
    ("breaking", "reject, BREAK or bad input"),
    ("identifying", "identifying"),
    ("down", "down"),
    ("unknown", "not known"),
    ("fault", "violation"),
];

impl Report {
    /// The run as a page about the file `name`. It has lanes if [`Options::timeline`] was set.
    ///
    /// [`Options::timeline`]: crate::Options::timeline
    pub fn html(&self, name: &str) -> String {
        let page = html! {
            (DOCTYPE)
            html lang="en" {
                meta charset="utf-8";
                meta http-equiv="Content-Security-Policy" content=(POLICY);
                meta name="viewport" content="width=device-width";
                title { (name) ": sasx check" }
                style { (PreEscaped(include_str!("page.css"))) }
                h1 { (name) " " span #verdict .fault[self.violation_count > 0] { (self.verdict()) } }
                @if !self.notes.is_empty() {
                    ul #notes { @for note in &self.notes { li { (note) } } }
                }
                @if self.cores.iter().all(|core| core.trace.is_some()) { div { (self.timeline()) } }
                (self.violation_table("Violations", &self.violations, self.violation_count))
                (self.violation_table("Waived", &self.waived, self.waived_count))
                @for core in &self.cores { (links(core)) }
                h2 { "How the requests ended" }
                table #outcomes {
                    @for (outcome, count) in &self.outcomes { tr { td { (outcome) } td.number { (count) } } }
                }
                @if let Some(json) = data::json(self) {
                    script #data type="application/json" { (PreEscaped(json)) }
                    script { (PreEscaped(include_str!("run.js"))) (PreEscaped(include_str!("lanes.js"))) (PreEscaped(include_str!("controls.js"))) }
                }
            }
        };
        page.into_string()
    }

    fn timeline(&self) -> Markup {
        html! {
            noscript { p { "The timeline needs JavaScript." } }
            nav {
                select #core aria-label="Expander" hidden[self.cores.len() == 1] {
                    @for core in &self.cores { option { (core.name) } }
                }
                button #zoom-in { "Zoom in" }
                button #zoom-out { "Zoom out" }
                button #whole { "Whole run" }
                button #previous disabled[self.violations.is_empty()] { "Previous violation" }
                button #next disabled[self.violations.is_empty()] { "Next violation" }
                label { "Go to " input #go size="10" placeholder="time"; }
                span #range .faint {}
            }
            canvas #overview role="img" aria-label="The load of each link over the whole run" {}
            canvas #lanes tabindex="0" role="img" aria-label="A lane for each phy; the list below has the same events" {}
            p.legend {
                @for (class, meaning) in LEGEND { span { i.(class) {} (meaning) } }
                span { "Above a lane: received. Below: sent. Drag or ← → to move; Ctrl+wheel or + − to zoom; click to decode." }
            }
            div.panes {
                section {
                    h2 { "Events in view " input #filter type="search" aria-label="Filter" placeholder="filter, such as: phy 3 OPEN"; }
                    div.scroll { table {
                        thead { tr { th.number { "time" } th.number { "phy" } th { "way" } th { "event" } } }
                        tbody #events {}
                    } }
                }
                section { h2 { "Selected" } div.scroll #selected aria-live="polite" { p.faint { "Click a lane, an event or a violation." } } }
            }
        }
    }

    fn violation_table(&self, title: &str, listed: &[Violation], all: u64) -> Markup {
        html! {
            @if all > 0 {
                h2 { (title) @if all > listed.len() as u64 { span.faint { " " (listed.len()) " of " (all) } } }
                div.scroll.short { table id=(title.to_lowercase()) {
                    thead { tr { th.number { "time" } @if self.cores.len() > 1 { th { "expander" } } th.number { "phy" } th { "rule" } th { "message" } } }
                    tbody { @for violation in listed {
                        tr tabindex="0" {
                            td.number { (self.timescale.show(violation.time)) }
                            @if self.cores.len() > 1 { td { (violation.core) } }
                            td.number { (violation.phy) }
                            td.rule { (violation.rule) }
                            td { (violation.message) @if let Some(reason) = &violation.waiver { span.faint { " Waived: " (reason) } } }
                        }
                    } }
                } }
            }
        }
    }
}

fn links(core: &CoreReport) -> Markup {
    html! {
        h2 { "Links of " (core.name) span.faint { " " (core.address) "; waits are in clocks, from an OPEN to its answer" } }
        table.links {
            tr { @for heading in LinkUse::HEADINGS { th.number { (heading) } } th {} }
            @for link in &core.links {
                tr {
                    @for cell in link.cells() { td.number { (cell) } }
                    td { span.meter { i.connected style={ "width:" (format!("{:.1}", 100.0 * link.connected)) "%" } {} } }
                }
            }
        }
    }
}
