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
    ($(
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

        /// Every register, by rising address.
        pub const ALL: &[Register] = &[$(Register {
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
