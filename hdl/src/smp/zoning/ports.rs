//! The engine's ports to zoning.

use crate::common::*;
use crate::smp::extension::{FIRST_BANK_PAGE, ZONING_BANK, ports};

ports! {
    /// What zoning shows. A flag reads as 00h or FFh.
    pub enum ZoneInput at FIRST_BANK_PAGE + ZONING_BANK, {
        /// The chosen byte of the source table, after a wait.
        Byte,
        /// The requester's source zone group.
        SourceGroup,
        /// The group of the route entry that was read last.
        EntryGroup,
        /// The fields of the oldest note for firmware.
        NoteTypes, NoteGroup, NotePhy,
        /// The rest are flags. There is such a note; it is of a ZONE ACTIVATE; notes were lost.
        HasNote, NoteActivates, NotesLost,
        EntryHasGroup,
        /// The last comparison found a difference.
        Differs,
        Enabled, Locked, ZoneConfiguring, Configuring, Presence,
        /// The lock's inactivity limit has passed.
        Expired,
        /// Of the selected phy.
        Inside, Hidden,
        /// The requester reaches groups 2 and 3. All do, while zoning is disabled.
        MayManage, MayBroadcast,
    }
}

ports! {
    /// What zoning takes. A flag is in bit 0.
    pub enum ZoneOutput at FIRST_BANK_PAGE + ZONING_BANK, {
        /// Each a `Table`.
        Source, Target,
        /// They choose a byte of the table.
        Row, Column,
        /// These five are to be waited for. Only the first takes its byte.
        Write, Copy, Fill, Compare, Activate,
        /// For the next activation. The first two are of the selected phy, with flags as in DISCOVER.
        StagedGroup, StagedFlags, StagedEnabled,
        Locked, ZoneConfiguring,
        /// Takes two bytes, the high one first, and starts the inactivity timer. Zero stops it.
        Limit,
        /// Originates a change.
        Changed,
        /// A list leaves out hidden phys, unless it is of every phy.
        Hides,
        /// A ZONED BROADCAST. Its group starts it, and is to be waited for.
        BroadcastType, BroadcastGroup,
        /// Drops the oldest note; forgets that some were lost.
        TakeNote, TakeLoss,
        /// For the next route entry that is written.
        EntryGroup, EntryHasGroup,
    }
}

/// A phy's flags, as DISCOVER has them.
pub const INSIDE_PERSISTENT_BIT: u8 = 5;
pub const REQUESTED_INSIDE_BIT: u8 = 4;
pub const GROUP_PERSISTENT_BIT: u8 = 2;

/// The last type of ZONED BROADCAST.
pub const ZONE_ACTIVATE_TYPE: u8 = 8;
