//! The map of the state bus: every byte that a program can read, and everywhere it can put one.
//! A name added here is wired in `read_mux.rs`, or decoded by the block that it stores to.

use crate::common::*;

/// The width of an offset within a [`Space`]. Raise it when [`Field`] or [`Item`] outgrows it.
pub const OFFSET_BITS: usize = 5;
/// The low bits of an offset choose a byte of a dword, the highest first.
pub const LANE_BITS: usize = 2;
pub const DWORD_BYTES: usize = 1 << LANE_BITS;

const _: () = assert!(Item::BITS <= OFFSET_BITS && Field::BITS + LANE_BITS <= OFFSET_BITS);

/// The dwords of an IDENTIFY that [`Space::Identity`] holds. The requester's address follows them.
pub const IDENTIFY_DWORDS: usize = 6;

states! {
    /// The parts of the bus.
    pub enum Space {
        /// Each [`Item`].
        Items,
        /// Each [`Field`].
        Fields,
        /// The request, from the dword stored to [`Sink::Window`].
        Request,
        /// The IDENTIFY that the selected phy received, or zeros; then the requester's address.
        Identity,
    }
}

states! {
    /// State that is a dword wide.
    pub enum Field {
        AddressHigh, AddressLow,
        /// The entry that [`Command::ReadRoute`] read.
        RouteHigh, RouteLow,
        /// What firmware wrote to NEW_ROUTE_HIGH and NEW_ROUTE_LOW.
        NewRouteHigh, NewRouteLow,
        /// What [`Sink::Fetch`] fetched.
        ErrorCounter,
        /// The expander change count, then the index in firmware's SELECT.
        CountAndIndex,
    }
}

states! {
    /// State that fits in a byte. A flag reads as 00h or FFh, so a mask can put it in any bits.
    pub enum Item {
        /// The selected phy. This and the next seven show it as it was when it was selected.
        Phy,
        PhyChangeCount,
        NegotiatedRate,
        /// The programmed rates, in bits 7:4.
        MinRate, MaxRate,
        PathwayTimeout,
        RoutingAttribute,
        /// A flag: the request came by this phy.
        CarriesRequest,
        /// The highest phy that SMP sees.
        LastPhy,
        /// What [`Sink::Survey`] counted.
        Listed,
        Scratch,
        /// The low byte of the number of the request's CRC dword.
        CrcPosition,
        /// The phy in firmware's SELECT, and the offset of the register that it is accessing.
        ApbPhy, ApbOffset,
        /// The rest are flags. This one is always set, which makes its mask a literal.
        Ones,
        ForApb,
        /// The request is as long as a frame can be.
        LongestRequest,
        Ready, SelfConfiguring, PrivatePhy, Configuring, ExternallyConfigurable,
        RouteDisabled, NewRouteDisabled,
    }
}

impl Item {
    /// The items up to this one follow [`Sink::Phy`].
    pub const LAST_OF_PHY: Self = Self::CarriesRequest;
}

one_hot! {
    /// Where a byte can be stored.
    pub enum Sink {
        Nowhere,
        /// The next byte of the response. The program stops with the last one.
        Response,
        /// How many dwords follow the response's first. It starts as zero.
        Limit,
        /// The first dword of [`Space::Request`]. It starts as zero.
        Window,
        Scratch,
        /// Selects a phy.
        Phy,
        /// Lists the phys that pass this DISCOVER LIST filter.
        Filter,
        /// Counts up to this many listed phys, from the selected one up. The selection is lost.
        Survey,
        /// Takes two bytes, the high one first.
        RouteIndex,
        /// Takes nine bytes: the disabled flag in bit 7, then the address.
        RouteEntry,
        /// These five act on the selected phy. The rates are in bits 7:4.
        MinRate, MaxRate, PathwayTimeout, PhyOperation,
        /// Fetches the error counter whose bit is set.
        Fetch,
        /// Takes a [`Command`].
        Command,
    }
}

impl Sink {
    /// Whether a store starts something that the engine then waits for.
    pub fn takes_time(self) -> bool {
        matches!(self, Self::Survey | Self::Fetch | Self::Command)
    }
}

states! {
    /// What a program can start.
    pub enum Command {
        /// End the connection with BREAK, and give no response.
        Break,
        /// These act on the selected phy, at [`Sink::RouteIndex`].
        ReadRoute, WriteRoute,
        ClearErrorLog,
        /// Select the first listed phy from the selected one up; or the one after it. It must exist.
        FirstListed, NextListed,
    }
}

bundle! {
    /// The byte that the engine wants. It comes two clocks later.
    pub struct Load<D>() {
        /// The part of the bus.
        space: Signal<D, Space>,
        /// The byte within it.
        offset: Bus<D> = Bus::new(OFFSET_BITS),
    }
}

bundle! {
    /// A byte that the engine stores on this clock.
    pub struct Store<D>() {
        /// Where it goes.
        sink: Signal<D, Sink>,
        /// The byte.
        data: Signal<D, Bits<8>>,
        /// The same, as a command.
        command: Signal<D, Command>,
    }
}
