//! Coverage as one self-contained HTML page.

use std::fmt::{self, Write};

use html_escape::encode_text as text;

use super::Coverage;
use super::code::CodeCoverage;
use super::functional::{Cell, Group};

impl Coverage {
    /// The whole report as a page. `about` says what was run, and stays text.
    pub fn html(&self, about: &str) -> String {
        let mut page = String::new();
        self.write_page(&mut page, about)
            .expect("a string takes any text");
        page
    }

    fn write_page(&self, page: &mut String, about: &str) -> fmt::Result {
        let style = include_str!("page.css");
        writeln!(
            page,
            "<!DOCTYPE html>\n<html lang=en><meta charset=utf-8><title>sasx coverage</title>"
        )?;
        writeln!(
            page,
            "<style>\n{style}</style>\n<h1>Coverage</h1>\n<pre>{}</pre>\n<table>",
            text(about)
        )?;
        for (what, ratio) in self.summary() {
            writeln!(page, "<tr><th>{what}<td>{ratio}")?;
        }
        writeln!(
            page,
            "</table>\n<p>A cell gives how often its bin was <span class=reached>reached</span>. A \
             <span class=hole>0</span> is a hole. A blank cell is not legal; if reached all the \
             same, it is <span class=illegal>marked</span>. The port is the destination's for a \
             forwarded OPEN, and else the source's.</p>"
        )?;
        self.functional
            .iter()
            .try_for_each(|group| write_group(page, group))?;
        self.code.iter().try_for_each(|code| write_code(page, code))
    }
}

/// Each name once, in the order first met.
fn headings<'a>(cells: &'a [Cell], name: impl Fn(&'a Cell) -> &'a str) -> Vec<&'a str> {
    let mut names = Vec::new();
    for name in cells.iter().map(name) {
        if !names.contains(&name) {
            names.push(name);
        }
    }
    names
}

fn write_group(page: &mut String, group: &Group) -> fmt::Result {
    let (initial, rest) = group.title.split_at(1);
    write!(
        page,
        "<h2>{}{rest}</h2>\n<table>\n<tr><th>",
        initial.to_uppercase()
    )?;
    let columns = headings(&group.cells, |cell| &cell.column);
    columns
        .iter()
        .try_for_each(|column| write!(page, "<th>{column}"))?;
    for row in headings(&group.cells, |cell| &cell.row) {
        write!(page, "\n<tr><th>{row}")?;
        for column in &columns {
            match group
                .cells
                .iter()
                .find(|cell| cell.row == row && cell.column == *column)
            {
                None => write!(page, "<td>"),
                Some(Cell {
                    legal: false,
                    count,
                    ..
                }) => write!(page, "<td class=illegal>{count}"),
                Some(Cell { count: 0, .. }) => write!(page, "<td class=hole>0"),
                Some(Cell { count, .. }) => write!(page, "<td class=reached>{count}"),
            }?;
        }
    }
    writeln!(page, "\n</table>")
}

fn write_code(page: &mut String, code: &CodeCoverage) -> fmt::Result {
    writeln!(
        page,
        "<h2>Lines and toggles: {} phys, {} route indexes</h2>",
        code.phys, code.route_indexes
    )?;
    writeln!(
        page,
        "<table>\n<tr><th>File<th>Lines<th>Branches<th>Toggles"
    )?;
    for (name, file) in &code.files {
        writeln!(
            page,
            "<tr><th>{}<td>{}<td>{}<td>{}",
            text(name),
            file.lines,
            file.branches,
            file.toggles
        )?;
    }
    writeln!(page, "</table>")?;
    for (name, file) in &code.files {
        let lines = file
            .dead_lines
            .iter()
            .map(|(line, source)| format!("line {line} never ran: {source}"));
        let branches = file
            .dead_branches
            .iter()
            .map(|(line, arm)| format!("line {line}: `{arm}` was never taken"));
        let still = file
            .still
            .iter()
            .map(|(signal, bits)| format!("{signal}: {bits} bit(s) never changed"));
        let holes: Vec<_> = lines.chain(branches).chain(still).collect();
        if !holes.is_empty() {
            let open = if file.dead_lines.is_empty() {
                ""
            } else {
                " open"
            };
            let (name, holes) = (text(name), holes.join("\n"));
            writeln!(
                page,
                "<details{open}><summary>Holes in {name}</summary><pre>{}</pre></details>",
                text(&holes)
            )?;
        }
    }
    Ok(())
}
