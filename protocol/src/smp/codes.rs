//! The coded fields of SMP frames. Each keeps any value, known or not.

use std::fmt;

use super::layout::Field;
use crate::{Broadcast, CoreOption, LinkRate, Rate};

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

    /// Whether it is known, and its response is only a header.
    pub(super) const fn only_acts(self) -> bool {
        self.0 >= 0x80 && self.name().is_some() && !matches!(self, Self::ZONE_LOCK)
    }

    /// Whether bytes 2 and 3 of a request are its lengths, as in all but the two older GPIO
    /// functions.
    pub const fn has_lengths(self) -> bool {
        !matches!(self, Self::READ_GPIO | Self::WRITE_GPIO)
    }

    /// The dwords after the header of a request, if the function is one of
    /// [`Request`](super::Request).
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

codes! {
    /// Which of a zoning expander's four sets of values a report is of.
    ZoneValues "values" {
        CURRENT 0 "current",
        SHADOW 1 "shadow",
        SAVED 2 "saved",
        DEFAULT 3 "default",
    }
}

codes! {
    /// Which values a zoning function writes.
    Save "save" {
        SHADOW 0 "shadow",
        SAVED 1 "saved",
        SAVED_IF_OFFERED 2 "shadow, and saved if that is supported",
        BOTH 3 "shadow and saved",
    }
}

codes! {
    /// What ENABLE DISABLE ZONING does.
    ZoningSwitch "value" {
        NO_CHANGE 0 "no change",
        ENABLE 1 "enable",
        DISABLE 2 "disable",
    }
}

codes! {
    /// A broadcast, as SMP numbers them.
    BroadcastType "broadcast type" {
        CHANGE 0 "CHANGE",
        RESERVED_CHANGE_0 1 "RESERVED CHANGE 0",
        RESERVED_CHANGE_1 2 "RESERVED CHANGE 1",
        SES 3 "SES",
        EXPANDER 4 "EXPANDER",
        ASYNCHRONOUS_EVENT 5 "ASYNCHRONOUS EVENT",
        RESERVED_3 6 "RESERVED 3",
        RESERVED_4 7 "RESERVED 4",
        ZONE_ACTIVATE 8 "ZONE ACTIVATE",
    }
}

impl BroadcastType {
    /// The BROADCAST that carries it. ZONE ACTIVATE has none.
    pub fn primitive(self) -> Option<Broadcast> {
        let mut kinds = Broadcast::ALL.iter().copied();
        kinds.find(|&kind| Self::from(kind) == self)
    }
}

impl From<Broadcast> for BroadcastType {
    fn from(kind: Broadcast) -> Self {
        match kind {
            Broadcast::Change => Self::CHANGE,
            Broadcast::ReservedChange0 => Self::RESERVED_CHANGE_0,
            Broadcast::ReservedChange1 => Self::RESERVED_CHANGE_1,
            Broadcast::Ses => Self::SES,
            Broadcast::Expander => Self::EXPANDER,
            Broadcast::AsynchronousEvent => Self::ASYNCHRONOUS_EVENT,
            Broadcast::Reserved3 => Self::RESERVED_3,
            Broadcast::Reserved4 => Self::RESERVED_4,
        }
    }
}

codes! {
    /// What a phy's counter or peak detector watches.
    PhyEventSource "source" {
        NONE 0x00 "nothing",
        INVALID_DWORD 0x01 "invalid dwords",
        DISPARITY_ERROR 0x02 "running disparity errors",
        SYNC_LOST 0x03 "losses of dword synchronization",
        RESET_PROBLEM 0x04 "phy reset problems",
        ELASTICITY_OVERFLOW 0x05 "elasticity buffer overflows",
        ERROR_RECEIVED 0x06 "ERRORs received",
        BAD_ADDRESS_FRAME 0x20 "bad address frames received",
        ABANDON_SENT 0x21 "abandon-class OPEN_REJECTs sent",
        ABANDON_RECEIVED 0x22 "abandon-class OPEN_REJECTs received",
        RETRY_SENT 0x23 "retry-class OPEN_REJECTs sent",
        RETRY_RECEIVED 0x24 "retry-class OPEN_REJECTs received",
        AIP_PARTIAL_RECEIVED 0x25 "AIPs (WAITING ON PARTIAL) received",
        AIP_CONNECTION_RECEIVED 0x26 "AIPs (WAITING ON CONNECTION) received",
        BREAK_SENT 0x27 "BREAKs sent",
        BREAK_RECEIVED 0x28 "BREAKs received",
        BREAK_TIMEOUT 0x29 "BREAK timeouts",
        CONNECTION 0x2a "connections",
        PEAK_PATHWAY_BLOCKED_COUNT 0x2b "peak pathway blocked count",
        PEAK_WAIT_TIME 0x2c "peak arbitration wait time",
        PEAK_ARBITRATION_TIME 0x2d "peak arbitration time",
        PEAK_CONNECTION_TIME 0x2e "peak connection time",
        SMP_FRAME_SENT 0x60 "SMP frames sent",
        SMP_FRAME_RECEIVED 0x61 "SMP frames received",
        BAD_SMP_FRAME 0x63 "bad SMP frames received",
    }
}

codes! {
    /// What PHY TEST FUNCTION does.
    TestFunction "test function" {
        STOP 0 "stop",
        START 1 "send a pattern",
    }
}

codes! {
    /// What a phy under test sends.
    TestPattern "pattern" {
        JTPAT 0x01 "JTPAT",
        CJTPAT 0x02 "CJTPAT",
        TRAIN 0x10 "TRAIN",
        TRAIN_DONE 0x11 "TRAIN_DONE",
        IDLE 0x12 "idle dwords",
        SCRAMBLED_ZERO 0x13 "scrambled zeros",
        TWO_DWORDS 0x40 "two dwords",
    }
}

codes! {
    /// A type of GPIO register.
    GpioType "register type" {
        CONFIGURATION 0 "configuration",
        RECEIVE 1 "receive",
        RAW_RECEIVE 2 "raw receive",
        TRANSMIT 3 "transmit",
        RAW_TRANSMIT 4 "raw transmit",
    }
}

codes! {
    /// What went wrong while an expander filled its route table.
    SelfConfigurationStatus "status" {
        UNSPECIFIC 0x01 "an error of no particular layer",
        TABLE_FULL 0x03 "route table full",
        OPEN_TIMEOUT 0x41 "open timeout",
        OPEN_ABANDONED 0x42 "abandon-class OPEN_REJECT",
        NEXUS_LOST 0x44 "I_T nexus loss",
        BREAK 0x45 "BREAK",
        INCONSISTENT_RESPONSE 0xa3 "inconsistent SMP response",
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
