//! The domain for Graphviz.

use sasx_protocol::SasAddress;

use super::outline::{branches, kind};
use super::story::{Story, phys};

const RED: &str = "color=\"#c62828\", fontcolor=\"#c62828\"";

pub fn render(story: &Story) -> String {
    let node = |address: SasAddress, kind: &str, style: String| {
        let label = quoted(&[story.name(address), format!("{kind} {address}")]);
        format!("\"{address}\" [label={label}, {style}];")
    };
    let mut lines = vec![
        "rankdir=LR;".into(),
        "node [shape=box, fontname=\"sans-serif\", fontsize=11];".into(),
        "edge [fontname=\"sans-serif\", fontsize=9];".into(),
        node(
            story.found.initiator,
            "initiator",
            "style=\"rounded,bold\"".into(),
        ),
    ];
    for branch in branches(&story.found) {
        let cable = &branch.cable;
        if !branch.is_repeat {
            let shape = if branch.far.expander {
                "style=filled, fillcolor=\"#e3ecf7\""
            } else {
                "style=rounded"
            };
            let style = if branch.is_unreachable {
                format!("{shape}, {RED}")
            } else {
                shape.into()
            };
            lines.push(node(
                branch.far.address,
                kind(&story.found, &branch.far),
                style,
            ));
        }
        let mut label = vec![
            cable.speed(),
            format!("{} to {}", phys(&cable.near), phys(&cable.far)),
        ];
        let faults = story.faults_on(cable);
        label.extend(
            faults
                .iter()
                .map(|number| story.found.problems[number - 1].kind().to_string()),
        );
        let colour = if faults.is_empty() {
            String::new()
        } else {
            format!(", {RED}")
        };
        let (from, to, width) = (
            cable.near.address,
            cable.far.address,
            cable.near.phys.len().min(8),
        );
        lines.push(format!(
            "\"{from}\" -- \"{to}\" [label={}, penwidth={width}{colour}];",
            quoted(&label)
        ));
    }
    format!("graph domain {{\n  {}\n}}", lines.join("\n  "))
}

/// Lines as one label. Graphviz reads backslash escapes and HTML entities in any label.
fn quoted(lines: &[String]) -> String {
    let escape = |line: &String| {
        line.replace('\\', "\\\\")
            .replace('"', "\\\"")
            .replace('&', "&amp;")
    };
    format!(
        "\"{}\"",
        Vec::from_iter(lines.iter().map(escape)).join("\\n")
    )
}
