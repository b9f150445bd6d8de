//! Coverage as one self-contained HTML page.

use std::fmt::{self, Write};

use html_escape::encode_text as text;
use sasx_report::coverage;

use super::Coverage;
use super::code::CodeCoverage;

impl Coverage {
    /// The whole report as a page. `about` says what was run, and stays text.
    pub fn html(&self, about: &str) -> String {
        let mut page = coverage::page(about, &self.summary(), &self.functional);
        (self
            .code
            .iter()
            .try_for_each(|code| write_code(&mut page, code)))
        .expect("a string takes any text");
        page
    }
}

fn write_code(page: &mut String, code: &CodeCoverage) -> fmt::Result {
    writeln!(
        page,
        "<h2>Lines and toggles: {} phys, {} route indexes{}</h2>",
        code.phys,
        code.route_indexes,
        code.with()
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
