//! The registers of the APB port. The core, `docs/registers.md` and `sasx_registers.h` all come
//! from this one definition.
//!
//! ```
//! use sasx_hdl::registers::select;
//!
//! let value = select::PHY.encode(3) | select::INDEX.encode(100);
//! assert_eq!((select::OFFSET, value), (0x0c, 0x0064_0003));
//! assert_eq!(select::INDEX.decode(value), 100);
//! ```

/// A 32-bit register.
#[derive(Clone, Copy, Debug)]
#[non_exhaustive]
pub struct Register {
    /// Its name, in lower case.
    pub name: &'static str,
    /// Its byte address.
    pub offset: u16,
    /// Whether it can be read.
    pub readable: bool,
    /// Whether it can be written.
    pub writable: bool,
    /// What it is for.
    pub description: &'static str,
    /// Its fields; none if it is one 32-bit value.
    pub fields: &'static [Field],
}

/// Some adjacent bits of a register.
#[derive(Clone, Copy, Debug)]
#[non_exhaustive]
pub struct Field {
    /// Its name, in upper case.
    pub name: &'static str,
    /// Its highest bit.
    pub high: u8,
    /// Its lowest bit.
    pub low: u8,
    /// What it means.
    pub description: &'static str,
}

impl Field {
    /// Its bits, in place.
    pub const fn mask(self) -> u32 {
        (u32::MAX >> (31 - self.high)) & (u32::MAX << self.low)
    }

    /// The field's value in a register's.
    pub const fn decode(self, register: u32) -> u32 {
        (register & self.mask()) >> self.low
    }

    /// A register's value with `value` in this field. Bits that do not fit are dropped.
    pub const fn encode(self, value: u32) -> u32 {
        (value << self.low) & self.mask()
    }
}

macro_rules! registers {
    ($(#[doc = $list_doc:literal])* pub const $list:ident; $(
        #[doc = $doc:literal]
        $name:ident @ $offset:literal, $access:ident {
            $(#[doc = $field_doc:literal] $field:ident: $high:literal, $low:literal;)*
        }
    )*) => {
        $(
            #[doc = $doc]
            pub mod $name {
                /// The register's byte address.
                pub const OFFSET: u16 = $offset;
                $(
                    #[doc = $field_doc]
                    pub const $field: super::Field = super::Field {
                        name: stringify!($field),
                        high: $high,
                        low: $low,
                        description: $field_doc.trim_ascii(),
                    };
                )*
            }
        )*

        $(#[doc = $list_doc])*
        pub const $list: &[Register] = &[$(Register {
            name: stringify!($name),
            offset: $offset,
            readable: $access.0,
            writable: $access.1,
            description: $doc.trim_ascii(),
            fields: &[$($name::$field),*],
        }),*];
    };
}

const READ: (bool, bool) = (true, false);
const WRITE: (bool, bool) = (false, true);
const READ_WRITE: (bool, bool) = (true, true);

registers! {
    /// The registers of every core, by rising address.
    pub const ALL;

    /// The state of the expander.
    status @ 0x00, READ {
        /// The expander change count.
        CHANGE_COUNT: 31, 16;
        /// The `private_phy` pin.
        PRIVATE_PHY: 2, 2;
        /// The `self_configuring` pin.
        SELF_CONFIGURING: 1, 1;
        /// The `ready` pin: the route table has been cleared.
        READY: 0, 0;
    }
    /// The size that the core was built with.
    size @ 0x04, READ {
        /// Route indexes a phy.
        ROUTE_INDEXES: 31, 16;
        /// Phys, the private one included.
        PHYS: 7, 0;
    }
    /// What firmware controls.
    control @ 0x08, READ_WRITE {
        /// While set, RETRY replaces NO DESTINATION. Clearing it sends BROADCAST (CHANGE).
        CONFIGURING: 0, 0;
    }
    /// Chooses a phy, and an entry of its route table. One that does not exist is refused.
    select @ 0x0c, READ_WRITE {
        /// The route index.
        INDEX: 31, 16;
        /// The phy.
        PHY: 7, 0;
    }
    /// Bits 63:32 of the expander's SAS address.
    address_high @ 0x10, READ {}
    /// Bits 31:0 of the expander's SAS address.
    address_low @ 0x14, READ {}
    /// Bits 63:32 of the address attached to the selected phy, or zero.
    attached_high @ 0x18, READ {}
    /// Bits 31:0 of the address attached to the selected phy, or zero.
    attached_low @ 0x1c, READ {}
    /// What is attached to the selected phy: bytes 12 to 15 of its DISCOVER response.
    attached @ 0x20, READ {
        /// 0 nothing, 1 an end device, 2 or 3 an expander.
        DEVICE_TYPE: 30, 28;
        /// The reason given in its IDENTIFY.
        REASON: 27, 24;
        /// 8 to 11 for 1.5 to 12 Gbit/s; 0 unknown, 1 disabled, 2 reset problem, 5 being reset.
        RATE: 19, 16;
        /// Its initiator ports: SSP, STP and SMP, from the high bit down.
        INITIATOR: 11, 9;
        /// Its target ports, in the same order.
        TARGET: 3, 1;
    }
    /// More about the selected phy.
    phy @ 0x24, READ {
        /// The identifier of the attached phy, or zero.
        ATTACHED_PHY: 31, 24;
        /// The phy change count.
        CHANGE_COUNT: 15, 8;
        /// 0 direct, 1 subtractive, 2 table.
        ROUTING_ATTRIBUTE: 1, 0;
    }
    /// Bits 63:32 of the address in the selected route entry.
    route_high @ 0x28, READ {}
    /// Bits 31:0 of the address in the selected route entry.
    route_low @ 0x2c, READ {}
    /// The state of the selected route entry.
    route @ 0x30, READ {
        /// The entry is disabled.
        DISABLED: 31, 31;
    }
    /// Bits 63:32 of the address for WRITE_ROUTE.
    new_route_high @ 0x34, WRITE {}
    /// Bits 31:0 of the address for WRITE_ROUTE.
    new_route_low @ 0x38, WRITE {}
    /// Replaces the selected route entry. The table has changed when the transfer ends.
    write_route @ 0x3c, WRITE {
        /// Store the entry as disabled.
        DISABLED: 31, 31;
    }
}

registers! {
    /// The registers that the option `extended` adds, by rising address.
    pub const EXTENDED;

    /// Starts and ends reduced functionality.
    reduced @ 0x40, READ_WRITE {
        /// Read only: the time until ACTIVE is set, in 100 ms.
        TIME_LEFT: 15, 8;
        /// Read only: the marked phys are out of reach.
        ACTIVE: 1, 1;
        /// Reduced functionality is to come, or has begun. It clears by itself after MAX_SECONDS of ACTIVE.
        REQUESTED: 0, 0;
    }
    /// Prepares reduced functionality.
    reduced_setup @ 0x44, READ_WRITE {
        /// The longest that it lasts.
        MAX_SECONDS: 15, 8;
        /// It puts the SMP target out of reach.
        SMP_TARGET: 0, 0;
    }
    /// The selected phy's part in reduced functionality.
    reduced_phy @ 0x48, READ_WRITE {
        /// It puts the phy out of reach.
        MARKED: 0, 0;
    }
    /// Adds a descriptor to REPORT SELF-CONFIGURATION STATUS, with the address in NEW_ROUTE_HIGH and NEW_ROUTE_LOW.
    log_status @ 0x4c, WRITE {
        /// What went wrong, as SAS-2 codes it.
        STATUS: 31, 24;
        /// Firmware will not try that again.
        FINAL: 16, 16;
        /// Empty the log, and add nothing.
        CLEAR: 8, 8;
        /// The phy by which it happened.
        PHY: 7, 0;
    }
}

registers! {
    /// The registers that the option `zoning` adds, by rising address.
    pub const ZONING;

    /// The state of zoning.
    zoning @ 0x80, READ {
        /// The number of zone groups: 128 or 256.
        GROUP_COUNT: 24, 16;
        /// SMP has changed the saved values since the last SAVE_TAKEN.
        SAVE_PENDING: 3, 3;
        /// The expander is locked, and some shadow value differs from the current one.
        ZONE_CONFIGURING: 2, 2;
        /// A zone manager holds the lock.
        LOCKED: 1, 1;
        /// Zoning is enabled.
        ENABLED: 0, 0;
    }
    /// What firmware offers to zone managers.
    zone_control @ 0x84, READ_WRITE {
        /// Firmware keeps the saved values, and SMP says so.
        OFFER_SAVING: 0, 0;
    }
    /// Commands. The transfer ends when they are done, which can take some thousand clocks.
    zone_command @ 0x88, WRITE {
        /// Clear SAVE_PENDING.
        SAVE_TAKEN: 1, 1;
        /// End any lock, and make the saved values current.
        RESTORE: 0, 0;
    }
    /// Chooses a dword of the saved password or permission table.
    saved_select @ 0x8c, READ_WRITE {
        /// The row of the table. With 128 groups its top bit is ignored.
        ROW: 15, 8;
        /// The dword of that row, or of the password. A row of 128 groups ignores its top bit.
        DWORD: 2, 0;
    }
    /// Whether zoning is enabled in the saved values. After reset, all saved values are the default ones.
    saved_enabled @ 0x90, READ_WRITE {
        /// It is.
        ENABLED: 0, 0;
    }
    /// The chosen dword of the saved password, with its first byte highest.
    saved_password @ 0x94, READ_WRITE {}
    /// The saved zone phy information of the selected phy.
    saved_phy @ 0x98, READ_WRITE {
        /// INSIDE ZPSDS PERSISTENT.
        INSIDE_PERSISTENT: 13, 13;
        /// REQUESTED INSIDE ZPSDS.
        REQUESTED_INSIDE: 12, 12;
        /// ZONE GROUP PERSISTENT.
        GROUP_PERSISTENT: 10, 10;
        /// The zone group. With 128 groups its top bit is ignored.
        GROUP: 7, 0;
    }
    /// Bit b is the saved permission between groups ROW and 32 DWORD + b. A write sets it both ways, unless it is fixed.
    saved_permissions @ 0x9c, READ_WRITE {}
    /// The current zoning of the selected phy.
    phy_zone @ 0xa0, READ {
        /// Byte 60 of its DISCOVER response.
        FLAGS: 15, 8;
        /// Its group: 1 while it is inside the ZPSDS.
        GROUP: 7, 0;
    }
    /// Takes the oldest of up to 256 notes of broadcasts that firmware is to pass on within the ZPSDS.
    zoned_broadcast @ 0xa4, READ {
        /// There was a note. Otherwise the fields from ZONE_ACTIVATE down are zero.
        VALID: 31, 31;
        /// Notes were dropped since the last read, for lack of room.
        LOST: 30, 30;
        /// Pass on a ZONED BROADCAST of type 8.
        ZONE_ACTIVATE: 24, 24;
        /// A bit for each of the types 0 to 7 to pass on.
        TYPES: 23, 16;
        /// The source zone group.
        GROUP: 15, 8;
        /// The phy that it came from. Leave that port out.
        PHY: 7, 0;
    }
    /// The zone group that each later WRITE_ROUTE gives its entry.
    new_route_group @ 0xa8, WRITE {
        /// The entry has a group.
        VALID: 8, 8;
        /// The group. With 128 groups its top bit is ignored.
        GROUP: 7, 0;
    }
    /// The zone group of the selected route entry.
    route_group @ 0xac, READ {
        /// The entry has a group.
        VALID: 8, 8;
        /// The group.
        GROUP: 7, 0;
    }
}

/// The registers of a core with these features.
pub(crate) fn of(features: crate::Features) -> impl Iterator<Item = &'static Register> {
    let lists = [
        (true, ALL),
        (features.extended(), EXTENDED),
        (features.zoning(), ZONING),
    ];
    lists
        .into_iter()
        .filter(|list| list.0)
        .flat_map(|list| list.1)
}
