//! Every link, anchor and source path in a Markdown file leads somewhere.

use std::collections::BTreeSet;
use std::path::{Path, PathBuf};

use pulldown_cmark::{BrokenLink, Event, LinkType, Options, Parser, Tag, TagEnd};
use walkdir::WalkDir;

use crate::{checkout, read, tree};

const NOT_SOURCES: [&str; 4] = ["target", "build", ".venv", ".git"];
/// Text in backticks is taken for a path if it has a folder and one of these endings.
const SOURCE_ENDINGS: [&str; 9] = ["rs", "v", "sv", "sby", "sh", "h", "c", "cpp", "md"];

fn files(root: &Path) -> Vec<PathBuf> {
    let walk = WalkDir::new(root).sort_by_file_name().min_depth(1);
    walk.into_iter()
        .filter_entry(|entry| !NOT_SOURCES.iter().any(|name| entry.file_name() == *name))
        .map(|entry| entry.unwrap().into_path())
        .collect()
}

fn is_markdown(path: &Path) -> bool {
    path.extension().is_some_and(|ending| ending == "md")
}

/// The anchors that GitHub gives to the headings of a page.
fn anchors(page: &str) -> BTreeSet<String> {
    let (mut anchors, mut text) = (BTreeSet::new(), String::new());
    for event in Parser::new_ext(page, Options::ENABLE_TABLES) {
        match event {
            Event::Start(Tag::Heading { .. }) => text.clear(),
            Event::Text(part) | Event::Code(part) => text += &part,
            Event::End(TagEnd::Heading(_)) => {
                let mut slug = text.to_lowercase().replace(' ', "-");
                slug.retain(|c| c.is_alphanumeric() || "-_".contains(c));
                let (mut anchor, mut repeats) = (slug.clone(), 0);
                while !anchors.insert(anchor) {
                    repeats += 1;
                    anchor = format!("{slug}-{repeats}");
                }
            }
            _ => {}
        }
    }
    anchors
}

/// Links to other sites are not followed.
fn leads_somewhere(page: &Path, link: &str) -> bool {
    if link.contains("://") || link.starts_with("mailto:") {
        return true;
    }
    let (file, anchor) = link.split_once('#').unwrap_or((link, ""));
    let target = match file {
        "" => page.to_owned(),
        file => page.with_file_name(file),
    };
    if anchor.is_empty() || !target.is_file() {
        anchor.is_empty() && target.exists()
    } else if is_markdown(&target) {
        anchors(&read(&target)).contains(anchor)
    } else {
        // `#L7`, or `#L7-L9`.
        let last_line = anchor.rsplit_once('L').and_then(|(_, n)| n.parse().ok());
        last_line.is_some_and(|line: usize| line <= read(&target).lines().count())
    }
}

/// Whether text in backticks names a source file that is nowhere. It may leave out leading folders.
fn is_stale_path(code: &str, files: &[PathBuf]) -> bool {
    let is_plain = |c: char| c.is_ascii_lowercase() || c.is_ascii_digit() || "/_-.".contains(c);
    let is_path = code.contains('/')
        && code.chars().all(is_plain)
        && !code.starts_with("build/")
        && (code.rsplit_once('.')).is_some_and(|(_, ending)| SOURCE_ENDINGS.contains(&ending));
    is_path && !files.iter().any(|file| file.ends_with(code))
}

/// Each as `page: link`.
fn dead_links(root: &Path) -> Vec<String> {
    let (files, mut dead) = (files(root), Vec::new());
    for page in files.iter().filter(|path| is_markdown(path)) {
        let (text, mut found, mut undefined) = (read(page), Vec::new(), Vec::new());
        let note_undefined = |link: BrokenLink| {
            // Brackets alone, as around a bit number, are just text.
            if link.link_type != LinkType::Shortcut {
                undefined.push(format!("[{}]", link.reference));
            }
            None
        };
        let options = Options::ENABLE_TABLES;
        for event in Parser::new_with_broken_link_callback(&text, options, Some(note_undefined)) {
            match event {
                Event::Start(Tag::Link { dest_url, .. } | Tag::Image { dest_url, .. })
                    if !leads_somewhere(page, &dest_url) =>
                {
                    found.push(dest_url.to_string());
                }
                Event::Code(code) if is_stale_path(&code, &files) => found.push(code.to_string()),
                _ => {}
            }
        }
        let name = page.strip_prefix(root).unwrap().display();
        let links: BTreeSet<_> = found.into_iter().chain(undefined).collect();
        dead.extend(links.iter().map(|link| format!("{name}: {link}")));
    }
    dead
}

#[test]
fn no_link_in_the_checkout_is_dead() {
    assert!(files(&checkout()).contains(&checkout().join("README.md")));
    let dead = dead_links(&checkout());
    assert!(dead.is_empty(), "dead links:\n{}", dead.join("\n"));
}

#[test]
fn each_kind_of_dead_link_is_found() {
    let page = "# The `[[event]]` table\n## Use\n## Use\n\
        [a](#the-event-table) [a](#use-1) [a](../README.md#top) [a](../src/) [a](../src/a.rs#L2)\n\
        [a](https://example.org/#x) [a][known] `src/a.rs` `build/out.v` bit [3]\n\
        ```\n# Comment\n[a](in-code.md)\n```\n\
        [b](#use-2) [b](#comment) [b](../README.md#bottom) ![b](gone.png) [b](../src/a.rs#L3)\n\n\
        | In a table |\n|---|\n| [b][unknown] [b][moved] `src/b.rs` |\n\n\
        [known]: ../src/a.rs\n[moved]: ../src/c.rs\n";
    let root = tree(&[
        ("README.md", "# Top\n"),
        ("docs/page.md", page),
        ("src/a.rs", "one\ntwo\n"),
    ]);
    let dead = [
        "#comment",
        "#use-2",
        "../README.md#bottom",
        "../src/a.rs#L3",
        "../src/c.rs",
        "[unknown]",
        "gone.png",
        "src/b.rs",
    ];
    let dead = dead.map(|link| format!("docs/page.md: {link}"));
    assert_eq!(dead_links(root.path()), dead);
}
