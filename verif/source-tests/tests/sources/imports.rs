//! No modules with one parent import each other, directly or round a longer ring.
//!
//! A module counts with all that is inside it, and a name that is imported through a re-export
//! counts against the module that defines it. Test modules may import anything.

use std::collections::{BTreeMap, BTreeSet, VecDeque};
use std::path::Path;

use proc_macro2::{TokenStream, TokenTree};
use quote::ToTokens;
use syn::{Item, UseTree};

use crate::{checkout, read, tree};

/// The parts of a path such as `super::ecm::Ecm`.
type Names = Vec<String>;

#[derive(Default)]
struct Module {
    /// What each name that `use` brings in stands for.
    imports: BTreeMap<String, Names>,
    /// What stands before the `*` of each glob import.
    globs: Vec<Names>,
    /// The paths in its code, also inside macros. A lone name is a path too.
    mentions: BTreeSet<Names>,
}

impl Module {
    fn import(&mut self, mut path: Names, tree: &UseTree) {
        let (item, name) = match tree {
            UseTree::Path(step) => {
                path.push(step.ident.to_string());
                return self.import(path, &step.tree);
            }
            UseTree::Group(group) => {
                return (group.items.iter()).for_each(|tree| self.import(path.clone(), tree));
            }
            UseTree::Glob(_) => {
                self.mentions.insert(path.clone());
                return self.globs.push(path);
            }
            UseTree::Name(leaf) => (&leaf.ident, &leaf.ident),
            UseTree::Rename(leaf) => (&leaf.ident, &leaf.rename),
        };
        path.push(item.to_string());
        self.mentions.insert(path.clone());
        self.imports.insert(name.to_string(), path);
    }

    fn scan(&mut self, code: TokenStream) {
        let (mut path, mut colons) = (Names::new(), 0);
        for token in code {
            if matches!(&token, TokenTree::Punct(mark) if mark.as_char() == ':') {
                colons += 1;
                continue;
            }
            if colons != 2 {
                self.mentions.insert(std::mem::take(&mut path));
            }
            colons = 0;
            match token {
                TokenTree::Ident(name) => path.push(name.to_string()),
                TokenTree::Group(group) => self.scan(group.stream()),
                _ => {}
            }
        }
        self.mentions.insert(path);
    }
}

/// A crate's modules, by their paths from its root.
#[derive(Default)]
struct Crate(BTreeMap<Names, Module>);

impl Crate {
    fn read(source: &Path) -> Self {
        let mut modules = Self::default();
        modules.add(Names::new(), source, parse(&source.join("lib.rs")));
        modules
    }

    /// `folder` is where the files of the module's children are.
    fn add(&mut self, path: Names, folder: &Path, items: Vec<Item>) {
        let mut module = Module::default();
        for item in items {
            match item {
                Item::Use(import) => module.import(Names::new(), &import.tree),
                Item::Mod(child) if child.attrs.iter().any(is_for_tests) => {}
                Item::Mod(child) => {
                    let name = child.ident.to_string();
                    let folder = folder.join(&name);
                    let items = match (child.content, folder.with_extension("rs")) {
                        (Some((_, items)), _) => items,
                        (None, file) if file.exists() => parse(&file),
                        (None, _) => parse(&folder.join("mod.rs")),
                    };
                    self.add([&path[..], &[name]].concat(), &folder, items);
                }
                other => module.scan(other.into_token_stream()),
            }
        }
        self.0.insert(path, module);
    }

    /// The innermost module that `path` leads to, when it is written in the module `at`.
    fn resolve(&self, mut at: Names, path: &[String]) -> Names {
        for name in path {
            let child = [&at[..], std::slice::from_ref(name)].concat();
            match (name.as_str(), self.0[&at].imports.get(name)) {
                ("crate", _) => at.clear(),
                ("super", _) => drop(at.pop()),
                ("self", _) => {}
                _ if self.0.contains_key(&child) => at = child,
                (_, Some(import)) if import[0] != *name => at = self.resolve(at, import),
                _ => break,
            }
        }
        at
    }

    /// For each module, the siblings that it imports, with one example of how.
    fn edges(&self) -> BTreeMap<Names, BTreeMap<Names, String>> {
        let mut edges = BTreeMap::<_, BTreeMap<_, _>>::new();
        for (from, module) in &self.0 {
            // Only types and constants are looked for behind a glob: a lower-case name is
            // too often a field or a variable.
            let capitals = (module.mentions.iter()).filter(|path| {
                path.first()
                    .is_some_and(|name| name.starts_with(char::is_uppercase))
            });
            let globbed = capitals
                .flat_map(|path| module.globs.iter().map(|glob| [&glob[..], path].concat()));
            for path in module.mentions.iter().cloned().chain(globbed) {
                let to = self.resolve(from.clone(), &path);
                if let Some(depth) = from.iter().zip(&to).position(|(a, b)| a != b) {
                    let how = || format!("{} uses {}", from.join("::"), path.join("::"));
                    let siblings = edges.entry(from[..=depth].to_vec()).or_default();
                    siblings.entry(to[..=depth].to_vec()).or_insert_with(how);
                }
            }
        }
        edges
    }

    /// The shortest cycle through each module that is on one, as the imports that make it up.
    fn cycles(&self) -> BTreeSet<BTreeSet<String>> {
        let edges = self.edges();
        let shortest = |start| {
            let mut seen = BTreeSet::new();
            let mut queue = VecDeque::from([(start, BTreeSet::new())]);
            while let Some((at, steps)) = queue.pop_front() {
                for (next, how) in edges.get(at).into_iter().flatten() {
                    let steps = &steps | &BTreeSet::from([how.clone()]);
                    if next == start {
                        return Some(steps);
                    } else if seen.insert(next) {
                        queue.push_back((next, steps));
                    }
                }
            }
            None
        };
        edges.keys().filter_map(shortest).collect()
    }
}

fn parse(file: &Path) -> Vec<Item> {
    let parsed = syn::parse_file(&read(file));
    parsed
        .unwrap_or_else(|error| panic!("{}: {error}", file.display()))
        .items
}

fn is_for_tests(attribute: &syn::Attribute) -> bool {
    let argument = attribute.parse_args::<syn::Ident>();
    attribute.path().is_ident("cfg") && argument.is_ok_and(|name| name == "test")
}

fn cycles(source: &Path) -> Vec<String> {
    let cycles = Crate::read(source).cycles().into_iter();
    cycles
        .map(|steps| Vec::from_iter(steps).join("; "))
        .collect()
}

#[test]
fn the_core_the_model_and_the_bench_have_no_import_cycle() {
    let mut found = Vec::new();
    for name in ["hdl", "firmware-model", "verif"] {
        let cycles = cycles(&checkout().join(name).join("src"));
        found.extend(cycles.iter().map(|cycle| format!("{name}: {cycle}")));
    }
    assert!(found.is_empty(), "import cycles:\n{}", found.join("\n"));
}

#[test]
fn each_way_of_importing_can_close_a_cycle() {
    let found = |last: &str| {
        let root = tree(&[
            ("lib.rs", "mod a; mod b; mod c; pub use a::A;"),
            ("a/mod.rs", "mod inner; pub struct A;"),
            ("a/inner.rs", "use crate::{b::B, Own};"),
            ("b.rs", "pub struct B(super::c::C);"),
            ("c.rs", last),
        ]);
        cycles(root.path())
    };
    for (code, path) in [
        ("use crate::a::A as Other;", "crate::a::A"),
        ("use super::A;", "super::A"),
        ("use super::*; struct C(A);", "super::A"),
        ("hardware! { struct C { a: crate::a::A } }", "crate::a::A"),
    ] {
        let ring = format!("a::inner uses crate::b::B; b uses super::c::C; c uses {path}");
        assert_eq!(found(code), [ring]);
    }
    for harmless in [
        "use super::*; use std::a; struct C;",
        "/// See [`crate::a::A`].\nstruct C;",
        "#[cfg(test)] mod tests { use crate::A; }",
    ] {
        assert_eq!(found(harmless), [""; 0]);
    }
}
