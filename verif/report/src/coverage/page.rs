//! Coverage as one self-contained HTML page.

use std::fmt::{self, Write};

use html_escape::encode_text as text;

use super::bins::{Cell, Group};
use super::ratio::Ratio;

/// A page with the summary and every bin, to which more may be added. `about` stays text.
pub fn page(about: &str, summary: &[(String, Ratio)], groups: &[Group]) -> String {
    let mut page = String::new();
    write_page(&mut page, about, summary, groups).expect("a string takes any text");
    page
}

fn write_page(
    page: &mut String,
    about: &str,
    summary: &[(String, Ratio)],
    groups: &[Group],
) -> fmt::Result {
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
    for (what, ratio) in summary {
        writeln!(page, "<tr><th>{what}<td>{ratio}")?;
    }
    writeln!(
        page,
        "</table>\n<p>A cell gives how often its bin was <span class=reached>reached</span>. A \
         <span class=hole>0</span> is a hole. A blank cell is not legal; if reached all the \
         same, it is <span class=illegal>marked</span>. The port is the destination's for a \
         forwarded OPEN, and else the source's.</p>"
    )?;
    groups.iter().try_for_each(|group| write_group(page, group))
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
