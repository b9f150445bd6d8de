//! What the engine gains with an option: a work RAM, and banks of ports to further blocks.
//!
//! Each is a page of 32 bytes. Page 0 is the state bus of `bus.rs`.

mod bus;

pub use bus::ExtensionBus;

use super::bus::OFFSET_BITS;
use crate::common::*;

pub const PAGE_BITS: usize = 4;
pub const PAGE_BYTES: usize = 1 << OFFSET_BITS;

/// The record of the work RAM whose number was stored to [`OwnOutput::Record`].
pub const RECORD_PAGE: u8 = 1;
const OWN_PAGE: u8 = 2;
/// The banks of ports: two for `extended`, then one for `zoning`.
pub const FIRST_BANK_PAGE: u8 = 4;
pub const ZONING_BANK: u8 = 2;
/// The pages from here on are the first records of the work RAM.
const FIRST_VARIABLE_PAGE: u8 = 8;

/// The records of the work RAM. `extended` has the variables below [`ZONING_VARIABLES`], its own 48
/// records, and the bytes of each phy's record below [`ZONING_PHY_BYTES`].
pub const ZONING_VARIABLES: usize = 6 * PAGE_BYTES;
pub const FIRST_ZONING_RECORD: u8 = 8;
pub const FIRST_EXTENDED_RECORD: u8 = 16;
pub const FIRST_PHY_RECORD: u8 = FIRST_EXTENDED_RECORD + 48;
pub const ZONING_PHY_BYTES: usize = 24;

/// A byte of the work RAM, or a port.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub struct Place {
    pub page: u8,
    pub offset: usize,
}

impl Place {
    pub fn is_port(self) -> bool {
        (OWN_PAGE..FIRST_VARIABLE_PAGE).contains(&self.page)
    }

    /// This byte and those after it.
    pub fn bytes<const N: usize>(self) -> [Self; N] {
        assert!(self.offset + N <= PAGE_BYTES, "{self:?} ends its page");
        std::array::from_fn(|at| Self {
            offset: self.offset + at,
            ..self
        })
    }
}

/// A byte of the work RAM that needs no record to be chosen. It is zero after reset.
pub const fn variable(number: usize) -> Place {
    let page = FIRST_VARIABLE_PAGE as usize + number / PAGE_BYTES;
    assert!(page < 1 << PAGE_BITS, "no such variable");
    Place {
        page: page as u8,
        offset: number % PAGE_BYTES,
    }
}

/// A byte of the chosen record. It is zero after reset.
pub const fn record(offset: usize) -> Place {
    assert!(offset < PAGE_BYTES, "no such byte");
    Place {
        page: RECORD_PAGE,
        offset,
    }
}

/// Declares the read ports or the write ports of a page, as an enum that signals can carry.
macro_rules! ports {
    ($(#[doc = $doc:literal])* pub enum $name:ident at $page:expr, { $($variants:tt)* }) => {
        states! { $(#[doc = $doc])* pub enum $name { $($variants)* } }

        const _: () = assert!($name::BITS <= $crate::smp::bus::OFFSET_BITS);

        impl From<$name> for $crate::smp::extension::Place {
            fn from(port: $name) -> Self {
                Self { page: $page, offset: port as usize }
            }
        }
    };
}
pub(super) use ports;

ports! {
    /// What the extension itself shows. A flag reads as 00h or FFh.
    pub enum OwnInput at OWN_PAGE, {
        /// The dword of an APB write, the highest byte first.
        Written0, Written1, Written2, Written3,
        /// Flags: the APB transfer is a write; this run is for chores; the first chore is to come.
        ApbWrites, ForChores, Booting,
    }
}

ports! {
    /// What the extension itself takes.
    pub enum OwnOutput at OWN_PAGE, {
        /// Chooses a record.
        Record,
        /// Any byte: the core may become ready.
        Booted,
    }
}

bundle! {
    /// The engine's use of pages other than 0.
    pub struct PageAccess<D>() {
        /// The page of the byte that it wants, two clocks later.
        load_page: Signal<D, Bits<PAGE_BITS>>,
        /// The page that it stores to on this clock, or 0.
        store_page: Signal<D, Bits<PAGE_BITS>>,
        /// The byte within that page.
        store_offset: Bus<D> = Bus::new(OFFSET_BITS),
    }
}

bundle! {
    /// A store to a bank of ports.
    pub struct PortStore<D>() {
        /// The other fields are valid.
        valid: Signal<D, Bit>,
        /// The port.
        port: Bus<D> = Bus::new(OFFSET_BITS),
        /// The byte.
        data: Signal<D, Bits<8>>,
    }
}
