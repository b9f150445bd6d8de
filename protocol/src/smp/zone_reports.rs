//! The responses of the zoning functions.

use super::ZoneValues;
use super::layout::{Rows, layout};
use super::shape::Shape;
use crate::{SasAddress, ZoneGroupCount, ZoneGroupSet};

layout! {
    /// What a REPORT ZONE PERMISSION TABLE response says before its rows.
    #[non_exhaustive]
    pub struct PermissionHeader {
        /// As in [`General`](super::General).
        change_count: u16 = 4,
        /// As in [`General`](super::General).
        zone_locked: bool = 6[7],
        /// Which table this is.
        values: ZoneValues = 6[1, 0],
        /// The [code](ZoneGroupCount::code) of the number of groups.
        zone_group_count: u8 = 7[7, 6],
        /// The source group of the first row.
        first_row: u8 = 14,
    }
}

/// A REPORT ZONE PERMISSION TABLE response.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct PermissionRows {
    /// What it says of the expander and of the table.
    pub header: PermissionHeader,
    /// The rows. Any beyond [`PermissionRows::capacity`] are not encoded.
    pub rows: Vec<ZoneGroupSet>,
}

impl PermissionRows {
    const SHAPE: Shape = Shape {
        count_at: 15,
        dwords_at: 13,
        start: 16,
    };

    /// The most rows of this size in one response, or in one request.
    pub fn capacity(size: ZoneGroupCount) -> usize {
        Self::SHAPE.capacity(size.get() / 8)
    }

    pub(super) fn read(frame: &[u8]) -> Option<Self> {
        let rows = Self::SHAPE.complete(frame, 0)?;
        Some(Self {
            header: PermissionHeader::read(frame),
            rows: rows.into_iter().map(ZoneGroupSet::from_row).collect(),
        })
    }

    pub(super) fn to_frame(&self) -> Vec<u8> {
        let size = ZoneGroupCount::from_code(self.header.zone_group_count);
        let mut frame = Self::SHAPE.build_rows(&self.rows, size.unwrap_or(ZoneGroupCount::Of256));
        self.header.write(&mut frame);
        frame
    }

    pub(super) fn rows(frame: &[u8]) -> Rows {
        let rows = Self::SHAPE.describe_rows(frame, PermissionHeader::read(frame).first_row);
        [PermissionHeader::rows(frame), rows].concat()
    }
}

layout! {
    /// What REPORT ZONE MANAGER PASSWORD says.
    #[non_exhaustive]
    pub struct PasswordReport {
        /// As in [`General`](super::General).
        change_count: u16 = 4,
        /// Which password this is.
        values: ZoneValues = 6[1, 0],
        /// The password.
        password: [u8; 32] = 8,
    }
}

layout! {
    /// What ZONE LOCK says, when it is accepted and when another holds the lock.
    #[non_exhaustive]
    pub struct LockHolder {
        /// As in [`General`](super::General).
        change_count: u16 = 4,
        /// Who holds the lock.
        zone_manager: SasAddress = 8,
    }
}
