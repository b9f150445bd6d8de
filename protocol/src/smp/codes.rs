//! The coded fields of SMP frames. Each keeps any value, known or not.

use std::fmt;

use super::layout::Field;
use crate::{CoreOption, LinkRate, Rate};

macro_rules! codes {
    ($(#[$doc:meta])* $type:ident $what:literal { $($name:ident $code:literal $text:literal,)* }) => {
        $(#[$doc])*
        #[derive(Clone, Copy, Default, PartialEq, Eq, PartialOrd, Ord, Hash)]
        pub struct $type(pub u8);

        impl $type {
            $(#[doc = concat!($text, ".")] pub const $name: Self = Self($code);)*

            /// Every code that has a name.
            pub const ALL: &'static [Self] = &[$(Self::$name),*];

            /// The name, if the code has one.
            pub const fn name(self) -> Option<&'static str> {
                match self {
                    $(Self::$name => Some($text),)*
                    _ => None,
                }
            }
        }

        impl fmt::Display for $type {
            fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
                match self.name() {
                    Some(name) => f.pad(name),
                    None => f.pad(&format!("{} {:02x}h", $what, self.0)),
                }
            }
        }

        impl fmt::Debug for $type {
            fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
                fmt::Display::fmt(self, f)
            }
        }

        impl Field for $type {
            fn read(bytes: &[u8]) -> Self {
                Self(bytes[0])
            }
            fn write(&self, bytes: &mut [u8]) {
                bytes[0] = self.0;
            }
            fn show(&self) -> String {
                self.to_string()
            }
        }
    };
}

codes! {
    /// What a request asks for.
    Function "function" {
        REPORT_GENERAL 0x00 "REPORT GENERAL",
        REPORT_MANUFACTURER 0x01 "REPORT MANUFACTURER INFORMATION",
        READ_GPIO 0x02 "READ GPIO REGISTER",
        REPORT_SELF_CONFIGURATION 0x03 "REPORT SELF-CONFIGURATION STATUS",
        REPORT_ZONE_PERMISSIONS 0x04 "REPORT ZONE PERMISSION TABLE",
        REPORT_ZONE_PASSWORD 0x05 "REPORT ZONE MANAGER PASSWORD",
        REPORT_BROADCAST 0x06 "REPORT BROADCAST",
        READ_GPIO_ENHANCED 0x07 "READ GPIO REGISTER ENHANCED",
        DISCOVER 0x10 "DISCOVER",
        REPORT_PHY_ERROR_LOG 0x11 "REPORT PHY ERROR LOG",
        REPORT_PHY_SATA 0x12 "REPORT PHY SATA",
        REPORT_ROUTE 0x13 "REPORT ROUTE INFORMATION",
        REPORT_PHY_EVENT 0x14 "REPORT PHY EVENT",
        DISCOVER_LIST 0x20 "DISCOVER LIST",
        REPORT_PHY_EVENT_LIST 0x21 "REPORT PHY EVENT LIST",
        REPORT_ROUTE_TABLE 0x22 "REPORT EXPANDER ROUTE TABLE LIST",
        CONFIGURE_GENERAL 0x80 "CONFIGURE GENERAL",
        ENABLE_DISABLE_ZONING 0x81 "ENABLE DISABLE ZONING",
        WRITE_GPIO 0x82 "WRITE GPIO REGISTER",
        WRITE_GPIO_ENHANCED 0x83 "WRITE GPIO REGISTER ENHANCED",
        ZONED_BROADCAST 0x85 "ZONED BROADCAST",
        ZONE_LOCK 0x86 "ZONE LOCK",
        ZONE_ACTIVATE 0x87 "ZONE ACTIVATE",
        ZONE_UNLOCK 0x88 "ZONE UNLOCK",
        CONFIGURE_ZONE_PASSWORD 0x89 "CONFIGURE ZONE MANAGER PASSWORD",
        CONFIGURE_ZONE_PHYS 0x8a "CONFIGURE ZONE PHY INFORMATION",
        CONFIGURE_ZONE_PERMISSIONS 0x8b "CONFIGURE ZONE PERMISSION TABLE",
        CONFIGURE_ROUTE 0x90 "CONFIGURE ROUTE INFORMATION",
        PHY_CONTROL 0x91 "PHY CONTROL",
        PHY_TEST 0x92 "PHY TEST FUNCTION",
        CONFIGURE_PHY_EVENT 0x93 "CONFIGURE PHY EVENT",
    }
}

impl Function {
    /// The option that the core needs for it, if any.
    pub const fn option(self) -> Option<CoreOption> {
        match self.0 {
            0x02 | 0x03 | 0x06 | 0x07 | 0x14 | 0x21 | 0x22 => Some(CoreOption::Extended),
            0x80 | 0x82 | 0x83 | 0x92 | 0x93 => Some(CoreOption::Extended),
            0x04 | 0x05 | 0x81 | 0x85..=0x8b => Some(CoreOption::Zoning),
            _ => None,
        }
    }

    /// The dwords after the header of a request, if the function is known.
    pub const fn request_dwords(self) -> Option<u8> {
        Some(match self {
            Self::REPORT_GENERAL | Self::REPORT_MANUFACTURER => 0,
            Self::DISCOVER | Self::REPORT_PHY_ERROR_LOG => 2,
            Self::REPORT_PHY_SATA | Self::REPORT_ROUTE => 2,
            Self::DISCOVER_LIST | Self::REPORT_ROUTE_TABLE => 6,
            Self::CONFIGURE_ROUTE | Self::PHY_CONTROL => 9,
            _ => return None,
        })
    }

    /// The dwords after the header of a SAS-1.1 response, if SAS-1.1 had the function.
    pub const fn short_response_dwords(self) -> Option<u8> {
        Some(match self {
            Self::REPORT_GENERAL | Self::REPORT_PHY_ERROR_LOG => 6,
            Self::REPORT_MANUFACTURER => 14,
            Self::DISCOVER => 12,
            Self::REPORT_PHY_SATA => 13,
            Self::REPORT_ROUTE => 9,
            Self::CONFIGURE_ROUTE | Self::PHY_CONTROL => 0,
            _ => return None,
        })
    }
}

codes! {
    /// Whether a request was carried out, or why not.
    FunctionResult "result" {
        ACCEPTED 0x00 "SMP FUNCTION ACCEPTED",
        UNKNOWN_FUNCTION 0x01 "UNKNOWN SMP FUNCTION",
        FAILED 0x02 "SMP FUNCTION FAILED",
        INVALID_FRAME_LENGTH 0x03 "INVALID REQUEST FRAME LENGTH",
        INVALID_CHANGE_COUNT 0x04 "INVALID EXPANDER CHANGE COUNT",
        BUSY 0x05 "BUSY",
        INCOMPLETE_DESCRIPTOR_LIST 0x06 "INCOMPLETE DESCRIPTOR LIST",
        PHY_DOES_NOT_EXIST 0x10 "PHY DOES NOT EXIST",
        INDEX_DOES_NOT_EXIST 0x11 "INDEX DOES NOT EXIST",
        PHY_DOES_NOT_SUPPORT_SATA 0x12 "PHY DOES NOT SUPPORT SATA",
        UNKNOWN_PHY_OPERATION 0x13 "UNKNOWN PHY OPERATION",
        UNKNOWN_PHY_TEST_FUNCTION 0x14 "UNKNOWN PHY TEST FUNCTION",
        PHY_TEST_IN_PROGRESS 0x15 "PHY TEST FUNCTION IN PROGRESS",
        PHY_VACANT 0x16 "PHY VACANT",
        UNKNOWN_PHY_EVENT_SOURCE 0x17 "UNKNOWN PHY EVENT SOURCE",
        UNKNOWN_DESCRIPTOR_TYPE 0x18 "UNKNOWN DESCRIPTOR TYPE",
        UNKNOWN_PHY_FILTER 0x19 "UNKNOWN PHY FILTER",
        ZONE_VIOLATION 0x20 "SMP ZONE VIOLATION",
        NO_MANAGEMENT_RIGHTS 0x21 "NO MANAGEMENT ACCESS RIGHTS",
        UNKNOWN_ENABLE_DISABLE_VALUE 0x22 "UNKNOWN ENABLE DISABLE ZONING VALUE",
        ZONE_LOCK_VIOLATION 0x23 "ZONE LOCK VIOLATION",
        NOT_ACTIVATED 0x24 "NOT ACTIVATED",
        ZONE_GROUP_OUT_OF_RANGE 0x25 "ZONE GROUP OUT OF RANGE",
        NO_PHYSICAL_PRESENCE 0x26 "NO PHYSICAL PRESENCE",
        SAVING_NOT_SUPPORTED 0x27 "SAVING NOT SUPPORTED",
        SOURCE_GROUP_DOES_NOT_EXIST 0x28 "SOURCE ZONE GROUP DOES NOT EXIST",
    }
}

codes! {
    /// What PHY CONTROL does to a phy.
    PhyOperation "operation" {
        NOP 0x00 "NOP",
        LINK_RESET 0x01 "LINK RESET",
        HARD_RESET 0x02 "HARD RESET",
        DISABLE 0x03 "DISABLE",
        CLEAR_ERROR_LOG 0x05 "CLEAR ERROR LOG",
        CLEAR_AFFILIATION 0x06 "CLEAR AFFILIATION",
        SELECT_SATA_PORT 0x07 "TRANSMIT SATA PORT SELECTION SIGNAL",
        CLEAR_NEXUS_LOSS 0x08 "CLEAR STP I_T NEXUS LOSS",
        SET_DEVICE_NAME 0x09 "SET ATTACHED DEVICE NAME",
    }
}

codes! {
    /// A rate field: the rate of a link that is up, or why it is not. In a programmed or hardware
    /// rate, zero means none given.
    NegotiatedRate "rate code" {
        UNKNOWN 0x0 "unknown",
        DISABLED 0x1 "disabled",
        RESET_PROBLEM 0x2 "reset problem",
        SPINUP_HOLD 0x3 "spin-up hold",
        PORT_SELECTOR 0x4 "port selector",
        RESET_IN_PROGRESS 0x5 "reset in progress",
        UNSUPPORTED_PHY 0x6 "unsupported phy attached",
        G1_5 0x8 "1.5 Gbit/s",
        G3 0x9 "3 Gbit/s",
        G6 0xa "6 Gbit/s",
        G12 0xb "12 Gbit/s",
        G22_5 0xc "22.5 Gbit/s",
    }
}

impl NegotiatedRate {
    /// The rate, if the code is one of 12 Gbit/s or less.
    pub const fn rate(self) -> Option<Rate> {
        Rate::from_code(self.0)
    }

    /// The rate, if the code is one.
    pub fn link_rate(self) -> Option<LinkRate> {
        LinkRate::from_code(self.0)
    }
}

impl From<LinkRate> for NegotiatedRate {
    fn from(rate: LinkRate) -> Self {
        Self(rate.code())
    }
}

impl From<Rate> for NegotiatedRate {
    fn from(rate: Rate) -> Self {
        Self(rate.code())
    }
}

codes! {
    /// Which phys DISCOVER LIST returns.
    PhyFilter "filter" {
        EVERY_PHY 0 "every phy",
        EXPANDERS 1 "phys with an expander",
        ATTACHED 2 "phys with a device or an expander",
    }
}

codes! {
    /// How much DISCOVER LIST says of each phy.
    DescriptorType "descriptor type" {
        LONG 0 "long",
        SHORT 1 "short",
    }
}

/// How an expander may route through a phy, besides directly.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub enum RoutingAttribute {
    /// Only to the attached address.
    #[default]
    Direct = 0,
    /// To any address that has no other route.
    Subtractive = 1,
    /// To the addresses in its route table.
    Table = 2,
    /// Any other code.
    Reserved = 3,
}

impl fmt::Display for RoutingAttribute {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.pad(["direct", "subtractive", "table", "reserved"][*self as usize])
    }
}

impl Field for RoutingAttribute {
    fn read(bytes: &[u8]) -> Self {
        match bytes[0] {
            0 => Self::Direct,
            1 => Self::Subtractive,
            2 => Self::Table,
            _ => Self::Reserved,
        }
    }
    fn write(&self, bytes: &mut [u8]) {
        bytes[0] = *self as u8;
    }
    fn show(&self) -> String {
        self.to_string()
    }
}
