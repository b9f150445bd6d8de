//! The report for a terminal.

use unicode_width::UnicodeWidthStr;

use super::matrix::{Matrix, Reach};
use super::outline::{branches, kind};
use super::story::{Story, count, distinct_tables, phys};

/// A table shows this many addresses, and counts the rest.
const MAX_ENTRIES: usize = 12;
/// Deeper levels are not indented further.
const MAX_INDENT: usize = 32;

pub fn render(story: &Story) -> String {
    let summary = story
        .summary()
        .into_iter()
        .map(|(heading, text)| vec![format!("{heading}:"), text]);
    let mut sections = vec![
        columns(tree(story)),
        columns(tables(story)),
        columns(story.matrix.as_ref().map(matrix).unwrap_or_default()),
        columns(summary.collect()),
    ];
    for (number, after) in (1..).zip(&story.events) {
        let heading = format!(
            "Event {number}: {} ({} SMP requests)",
            after.event.title, after.requests
        );
        let changes = story
            .changes(after)
            .into_iter()
            .map(|line| format!("  {line}"));
        sections.push([heading].into_iter().chain(changes).collect());
    }
    sections.push(problems(story));
    sections.retain(|lines| !lines.is_empty());
    Vec::from_iter(sections.iter().map(|lines| lines.join("\n"))).join("\n\n")
}

fn tree(story: &Story) -> Vec<Vec<String>> {
    let initiator = story.found.initiator;
    let mut rows = vec![
        [
            "DEVICE",
            "KIND",
            "ADDRESS",
            "LINK",
            "PHYS ABOVE",
            "OWN PHYS",
        ]
        .map(String::from)
        .to_vec(),
        vec![
            story.name(initiator),
            "initiator".into(),
            initiator.to_string(),
        ],
    ];
    let mut rails: Vec<&str> = Vec::new();
    for branch in branches(&story.found) {
        rails.truncate(branch.depth.min(MAX_INDENT));
        let fork = if branch.is_last { "└─ " } else { "├─ " };
        let faults = story
            .faults_on(&branch.cable)
            .into_iter()
            .map(|number| format!("problem {number}"));
        let states = [
            (branch.is_repeat, "also shown elsewhere"),
            (branch.is_unreachable, "unreachable"),
        ];
        let states = states
            .into_iter()
            .filter(|state| state.0)
            .map(|state| state.1.into());
        rows.push(vec![
            format!("{}{fork}{}", rails.concat(), story.name(branch.far.address)),
            kind(&story.found, &branch.far).into(),
            branch.far.address.to_string(),
            branch.cable.speed(),
            phys(&branch.cable.near),
            phys(&branch.cable.far),
            states.chain(faults).collect::<Vec<_>>().join(", "),
        ]);
        rails.push(if branch.is_last { "   " } else { "│  " });
    }
    rows
}

fn tables(story: &Story) -> Vec<Vec<String>> {
    let mut rows = Vec::new();
    for expander in &story.found.expanders {
        for (phys, table) in distinct_tables(expander) {
            let enabled = table
                .entries
                .iter()
                .enumerate()
                .filter_map(|(index, entry)| Some((index, (*entry)?)));
            let mut shown: Vec<_> = enabled
                .take(MAX_ENTRIES)
                .map(|(index, address)| format!("{index}={}", story.name(address)))
                .collect();
            let more = table.used().enabled - shown.len();
            shown.extend((more > 0).then(|| format!("and {more} more")));
            rows.push(vec![
                format!("{}:{phys}", story.name(expander.address)),
                format!("{} of {}", table.used().entries, table.capacity),
                shown.join(" "),
            ]);
        }
    }
    if !rows.is_empty() {
        rows.insert(
            0,
            ["ROUTE TABLE", "USED", "ENABLED ENTRIES"]
                .map(String::from)
                .to_vec(),
        );
    }
    rows
}

fn matrix(matrix: &Matrix) -> Vec<Vec<String>> {
    let from = matrix.initiators.iter().map(|name| format!("FROM {name}"));
    let heading = ["REACHED", "ZONE GROUP"].map(String::from).into_iter();
    let rows = matrix.rows.iter().map(|row| {
        let group = row.group.map_or(String::new(), |group| group.to_string());
        let marks = row.reach.iter().map(|it| it.map_or("", Reach::mark).into());
        [row.name.into(), group].into_iter().chain(marks).collect()
    });
    [heading.chain(from).collect()]
        .into_iter()
        .chain(rows)
        .collect()
}

fn problems(story: &Story) -> Vec<String> {
    let lines = (1..)
        .zip(story.problems())
        .map(|(number, (event, problem))| {
            let when = event.map_or(String::new(), |event| format!(" after event {event}"));
            format!(
                "  {number}. {}{when}: {}",
                problem.kind(),
                problem.message(story.topology)
            )
        });
    let heading = match story.problems().count() {
        0 => "No problems.".into(),
        total => count(total, "problem:", "problems:"),
    };
    [heading].into_iter().chain(lines).collect()
}

fn columns(rows: Vec<Vec<String>>) -> Vec<String> {
    let width = |column| {
        rows.iter()
            .filter_map(|row| row.get(column))
            .map(|cell: &String| cell.width())
            .max()
    };
    let widths: Vec<_> = (0..).map_while(width).collect();
    let line = |row: &Vec<String>| {
        let cells = row
            .iter()
            .zip(&widths)
            .map(|(cell, width)| cell.clone() + &" ".repeat(width + 2 - cell.width()));
        cells.collect::<String>().trim_end().into()
    };
    rows.iter().map(line).collect()
}
