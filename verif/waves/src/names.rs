//! Finds the bits that a dotted name stands for, however the simulator has declared them.

use std::collections::{BTreeMap, BTreeSet};

use wellen::{Hierarchy, SignalRef};

use crate::error::{Result, WavesError, printable};

/// Verilator puts the design in a scope of this name, and other simulators do not.
const VERILATOR_TOP: &str = "TOP.";
const SUGGESTIONS: usize = 3;
/// No name has so many indexes, and each costs a level of recursion.
const MOST_INDEXES: usize = 8;

/// Adjacent bits of one signal of the file.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Piece {
    pub signal: SignalRef,
    pub lowest: u32,
    pub width: u32,
}

/// A vector, as pieces from its lowest bit up.
#[derive(Clone, Debug, Default)]
pub(crate) struct Bits(pub Vec<Piece>);

impl Bits {
    pub fn width(&self) -> u64 {
        self.0.iter().map(|piece| u64::from(piece.width)).sum()
    }

    pub fn slice(&self, lowest: u64, width: u64) -> Self {
        let mut at = 0;
        let overlap = |piece: &Piece| {
            let start = at;
            at += u64::from(piece.width);
            let (from, to) = (lowest.max(start), (lowest + width).min(at));
            (from < to).then(|| Piece {
                signal: piece.signal,
                lowest: piece.lowest + (from - start) as u32,
                width: (to - from) as u32,
            })
        };
        Self(self.0.iter().filter_map(overlap).collect())
    }
}

/// A declaration, with the numbers of its leftmost and rightmost bits.
#[derive(Clone, Copy)]
struct Declared {
    piece: Piece,
    left: i64,
    right: i64,
}

impl Declared {
    fn select(&self, left: i64, right: i64) -> Option<Bits> {
        let range = self.left.min(self.right)..=self.left.max(self.right);
        let (a, b) = (self.right.abs_diff(left), self.right.abs_diff(right));
        (range.contains(&left) && range.contains(&right))
            .then(|| Bits(vec![self.piece]).slice(a.min(b), a.abs_diff(b) + 1))
    }
}

/// Every vector of a file, by its full name. One that is dumped in parts has several declarations.
pub(crate) struct Names(BTreeMap<String, Vec<Declared>>);

/// Simulators write an element as `a[0]`, `\a[0] `, `a(0)` or `[0]` in a scope `a`.
fn plain(name: &str) -> String {
    let name = printable(name).replace(['\\', ' '], "");
    name.replace('(', "[").replace(')', "]").replace(".[", "[")
}

impl Names {
    pub fn new(hierarchy: &Hierarchy) -> Self {
        let mut names = BTreeMap::<_, Vec<Declared>>::new();
        for var in hierarchy.all_vars().map(|var| &hierarchy[var]) {
            let Some(width) = var.length(hierarchy).filter(|&width| width > 0) else {
                continue;
            };
            let index = var.index().filter(|index| index.width() == width);
            let (left, right) = index.map_or((i64::from(width) - 1, 0), |i| (i.msb(), i.lsb()));
            let piece = Piece {
                signal: var.signal_ref(),
                lowest: 0,
                width,
            };
            let declared = Declared { piece, left, right };
            (names.entry(plain(&var.full_name(hierarchy))).or_default()).push(declared);
        }
        for parts in names.values_mut() {
            parts.sort_by_key(|part| part.right);
            parts.dedup_by_key(|part| part.right);
        }
        Self(names)
    }

    /// The scopes that have a signal or an array of this name, each with its final dot.
    pub fn scopes_with(&self, leaf: &str) -> Vec<&str> {
        let mut scopes: Vec<&str> = (self.0.keys())
            .map(|name| name.split_at(name.rfind('.').map_or(0, |dot| dot + 1)))
            .filter(|(_, own)| own.split('[').next() == Some(leaf))
            .map(|(scope, _)| scope)
            .collect();
        scopes.sort_unstable();
        scopes.dedup();
        scopes
    }

    /// A name may end in a bit or a range. An array stands for its elements, the first one lowest.
    pub fn get(&self, name: &str) -> Option<Bits> {
        let name = plain(name);
        (self.exactly(&name))
            .or_else(|| self.exactly(&format!("{VERILATOR_TOP}{name}")))
            .or_else(|| self.exactly(name.strip_prefix(VERILATOR_TOP)?))
            .or_else(|| self.in_one_scope(&name))
    }

    /// A name that lacks its outer scopes, if only one signal can be meant.
    fn in_one_scope(&self, name: &str) -> Option<Bits> {
        let stem = format!(".{}", name.split('[').next()?);
        let starts = |full: &str| Some(full[..=full.rfind(&stem)?].to_owned());
        let scopes = BTreeSet::from_iter(self.0.keys().filter_map(|full| starts(full)));
        let mut found = (scopes.iter()).filter_map(|scope| self.exactly(&format!("{scope}{name}")));
        found.next().filter(|_| found.next().is_none())
    }

    /// As [`Names::get`]. `key` is what the description calls the signal.
    pub fn find(&self, key: &str, name: &str) -> Result<Bits> {
        self.get(name).ok_or_else(|| {
            let error = WavesError::new(format!("{key}: the waveform has no signal `{name}`"));
            match self.nearest(&plain(name)) {
                nearest if nearest.is_empty() => error.advise("it has no signals at all"),
                nearest => error.advise(format!("the nearest are {}", nearest.join(", "))),
            }
        })
    }

    /// As [`Names::get`], for a name as the file has it.
    pub fn exactly(&self, name: &str) -> Option<Bits> {
        self.whole(name, MOST_INDEXES).or_else(|| {
            let (vector, range) = name.strip_suffix(']')?.rsplit_once('[')?;
            let (left, right) = range.split_once(':').unwrap_or((range, range));
            let (left, right) = (left.parse().ok()?, right.parse().ok()?);
            (self.0.get(vector)?.iter()).find_map(|part| part.select(left, right))
        })
    }

    fn whole(&self, name: &str, indexes_left: usize) -> Option<Bits> {
        if let Some(parts) = self.0.get(name) {
            return Some(Bits(parts.iter().map(|part| part.piece).collect()));
        }
        let (prefix, indexes_left) = (format!("{name}["), indexes_left.checked_sub(1)?);
        let mut indexes: Vec<i64> = (self.0.range(prefix.clone()..))
            .map_while(|(element, _)| element.strip_prefix(&prefix))
            .filter_map(|rest| rest.split(']').next()?.parse().ok())
            .collect();
        indexes.sort_unstable();
        indexes.dedup();
        let mut pieces = Vec::new();
        for index in indexes {
            pieces.extend(self.whole(&format!("{prefix}{index}]"), indexes_left)?.0);
        }
        (!pieces.is_empty()).then_some(Bits(pieces))
    }

    /// A right name in the wrong scope is as likely as a slip in the name, so both count.
    fn nearest(&self, wanted: &str) -> Vec<String> {
        let parts = |name: &str| {
            let name = name
                .strip_prefix(VERILATOR_TOP)
                .unwrap_or(name)
                .to_lowercase();
            let (scope, leaf) = name.rsplit_once('.').unwrap_or(("", &name));
            (scope.to_owned(), leaf.to_owned())
        };
        let (scope, leaf) = parts(wanted);
        let mut ranked = Vec::from_iter(self.0.iter().map(|(name, declared)| {
            let (its_scope, its_leaf) = parts(name);
            let likeness = 2.0 * strsim::normalized_damerau_levenshtein(&leaf, &its_leaf)
                + strsim::normalized_levenshtein(&scope, &its_scope);
            (likeness, name, declared)
        }));
        ranked.sort_by(|a, b| b.0.total_cmp(&a.0));
        let show = |&(_, name, declared): &(f64, &String, &Vec<Declared>)| match declared[..] {
            [Declared { left, right, .. }] if left != right => format!("`{name}` [{left}:{right}]"),
            _ => format!("`{name}`"),
        };
        ranked.iter().take(SUGGESTIONS).map(show).collect()
    }
}
