//! Zone groups: sets of them, the table of which may reach which, and what a phy is given.

use std::fmt;
use std::sync::{Arc, OnceLock};

use crate::ZoneGroupCount;

/// Some zone groups, such as one row of a permission table.
#[derive(Clone, Copy, Default, PartialEq, Eq, Hash)]
pub struct ZoneGroupSet([u8; 32]);

impl ZoneGroupSet {
    /// Groups 0 to 255.
    pub const ALL: Self = Self([u8::MAX; 32]);

    /// Whether `group` is among them.
    #[inline]
    pub const fn contains(&self, group: u8) -> bool {
        self.0[group as usize / 8] >> (group % 8) & 1 == 1
    }

    /// Adds a group.
    pub fn insert(&mut self, group: u8) {
        self.set(group, true);
    }

    /// Each group, lowest first.
    pub fn iter(self) -> impl Iterator<Item = u8> {
        (0..=u8::MAX).filter(move |&group| self.contains(group))
    }

    /// Reads a row as SMP has it, with group 0 in bit 0 of the last byte.
    pub fn from_row(bytes: &[u8]) -> Self {
        let mut from_the_end = bytes.iter().rev();
        Self(std::array::from_fn(|_| *from_the_end.next().unwrap_or(&0)))
    }

    /// The row as SMP has it: 16 bytes for 128 groups, or 32 for 256.
    pub fn to_row(self, size: ZoneGroupCount) -> Vec<u8> {
        self.0[..size.get() / 8].iter().rev().copied().collect()
    }

    fn set(&mut self, group: u8, present: bool) {
        let byte = &mut self.0[usize::from(group / 8)];
        *byte = *byte & !(1 << (group % 8)) | u8::from(present) << (group % 8);
    }
}

impl FromIterator<u8> for ZoneGroupSet {
    fn from_iter<I: IntoIterator<Item = u8>>(groups: I) -> Self {
        let mut set = Self::default();
        groups.into_iter().for_each(|group| set.insert(group));
        set
    }
}

impl fmt::Display for ZoneGroupSet {
    /// Numbers and ranges, such as `1,8-10`.
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let groups = Vec::from_iter(self.iter());
        let runs = groups.chunk_by(|one, next| next - one == 1);
        let runs = runs.map(|run| match run {
            [first, .., last] => format!("{first}-{last}"),
            _ => run[0].to_string(),
        });
        f.pad(&Vec::from_iter(runs).join(","))
    }
}

impl fmt::Debug for ZoneGroupSet {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{{{self}}}")
    }
}

/// A zone permission table. It is always symmetric, and its fixed bits never change.
///
/// ```
/// use sasx_protocol::{ZoneGroupCount, ZonePermissions};
///
/// let mut table = ZonePermissions::new(ZoneGroupCount::Of128);
/// table.set(8, 10, true);
/// assert!(table.allows(10, 8) && table.allows(10, 1) && !table.allows(10, 10));
/// assert_eq!(table.row(8).to_string(), "1,10");
/// ```
#[derive(Clone, PartialEq, Eq, Hash)]
pub struct ZonePermissions {
    count: ZoneGroupCount,
    /// Copied on write: an expander has several tables, and a checker many copies of it.
    rows: Arc<[ZoneGroupSet]>,
}

impl ZonePermissions {
    /// The group that reaches every group.
    pub const REACHES_ALL: u8 = 1;
    /// A group that reaches this one may manage the expander.
    pub const MANAGEMENT: u8 = 2;
    /// A group that reaches this one may send ZONED BROADCAST.
    pub const BROADCAST: u8 = 3;

    /// The default table, in which every group reaches group 1 and no other.
    pub fn new(count: ZoneGroupCount) -> Self {
        static DEFAULTS: [OnceLock<Arc<[ZoneGroupSet]>>; 2] = [const { OnceLock::new() }; 2];
        let row = |group| match group {
            Self::REACHES_ALL => count.groups().collect(),
            _ => ZoneGroupSet::from_iter([Self::REACHES_ALL]),
        };
        let rows = || count.groups().map(row).collect();
        let rows = DEFAULTS[usize::from(count.code())]
            .get_or_init(rows)
            .clone();
        Self { count, rows }
    }

    /// Whether a group's row and column cannot be written.
    pub const fn is_fixed(group: u8) -> bool {
        matches!(group, 0 | 1 | 4..=7)
    }

    /// How many groups it has.
    pub fn count(&self) -> ZoneGroupCount {
        self.count
    }

    /// `ZP[source, destination]`. A group that does not exist reaches nothing.
    #[inline]
    pub fn allows(&self, source: u8, destination: u8) -> bool {
        (self.rows.get(usize::from(source))).is_some_and(|row| row.contains(destination))
    }

    /// The groups that `source` reaches.
    pub fn row(&self, source: u8) -> ZoneGroupSet {
        let row = self.rows.get(usize::from(source));
        row.copied().unwrap_or_default()
    }

    /// Sets the bit of two groups, both ways, unless either is fixed or does not exist.
    pub fn set(&mut self, one: u8, other: u8, allowed: bool) {
        let is_writable = |group| self.count.has(group) && !Self::is_fixed(group);
        if is_writable(one) && is_writable(other) {
            let rows = Arc::make_mut(&mut self.rows);
            rows[usize::from(one)].set(other, allowed);
            rows[usize::from(other)].set(one, allowed);
        }
    }

    /// Writes the first 128 or 256 bits of a row, and so of its column.
    pub fn write_row(&mut self, source: u8, row: ZoneGroupSet, columns: ZoneGroupCount) {
        for destination in columns.groups() {
            self.set(source, destination, row.contains(destination));
        }
    }

    /// The pairs that reach each other beyond the fixed ones: each once, its lower group first.
    pub fn pairs(&self) -> impl Iterator<Item = (u8, u8)> {
        let sources = self.count.groups().filter(|&group| !Self::is_fixed(group));
        sources.flat_map(|source| {
            let row = self.row(source).iter();
            let higher = row.filter(move |&other| other >= source);
            higher.map(move |other| (source, other))
        })
    }
}

impl fmt::Debug for ZonePermissions {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let pairs = Vec::from_iter(self.pairs());
        write!(f, "{} groups, with {pairs:?}", self.count)
    }
}

/// The zone phy information of one phy.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub struct PhyZone {
    /// Its group while it is not inside a ZPSDS.
    pub group: u8,
    /// Whether it asks for its link to be inside the ZPSDS.
    pub requested_inside: bool,
    /// INSIDE ZPSDS PERSISTENT.
    pub inside_persistent: bool,
    /// ZONE GROUP PERSISTENT.
    pub group_persistent: bool,
}

impl PhyZone {
    /// A phy in this group, with no flag set.
    pub const fn in_group(group: u8) -> Self {
        Self {
            group,
            requested_inside: false,
            inside_persistent: false,
            group_persistent: false,
        }
    }
}

impl Default for PhyZone {
    /// As after reset: in group 1.
    fn default() -> Self {
        Self::in_group(ZonePermissions::REACHES_ALL)
    }
}
