//! The read side of the state bus.

use super::apb::FirmwareState;
use super::bus::{Field, Item, LANE_BITS, Load, Sink, Space, Store};
use super::state::{ExpanderStatus, PhyStatus};
use crate::common::*;

hardware! {
    /// Brings the engine the byte that it asks for, in two clocks. It also holds the scratch byte.
    pub struct StateBus(has_pages: bool) {
        /// The byte that the engine wants.
        pub load: Load<In> = Load::new(),
        /// The byte that `load` asked for two clocks ago.
        pub loaded: Signal<Out, Bits<8>>,
        /// The byte that the engine stores.
        pub store: Store<In> = Store::new(),

        /// The byte of the request at the offset of two clocks ago.
        pub request_byte: Signal<In, Bits<8>>,
        /// The same of the selected phy's IDENTIFY and the requester's address.
        pub identity_byte: Signal<In, Bits<8>>,
        /// The number of the request's CRC dword, without its top bit.
        pub crc_position: Signal<In, Bits<8>>,
        /// The request is as long as a frame can be.
        pub longest_request: Signal<In, Bit>,
        /// The engine is running for an APB transfer.
        pub for_apb: Signal<In, Bit>,
        /// The expander as a whole.
        pub expander: ExpanderStatus<In> = ExpanderStatus::new(),
        /// The selected phy.
        pub phy: PhyStatus<In> = PhyStatus::new(),
        /// What firmware has written.
        pub firmware: FirmwareState<In> = FirmwareState::new(),
        /// How many phys the last survey counted.
        pub listed: Signal<In, Bits<8>>,
        /// The error counter that was fetched last.
        pub error_counter: Signal<In, Bits<32>>,
        /// The address in the route entry that was read last.
        pub route_address: Signal<In, Bits<64>>,
        /// That entry is disabled.
        pub route_disabled: Signal<In, Bit>,
        /// The byte of another page that was asked for two clocks ago.
        pub paged_byte: With<Signal<In, Bits<8>>> = only_with(has_pages),
        /// That is the byte that the engine wants.
        pub is_paged: With<Signal<In, Bit>> = only_with(has_pages),

        has_pages: Switch = Switch(has_pages),
        scratch: DataReg<Bits<8>>,
        field: Signal<Local, Field>,
        item: Signal<Local, Item>,
        /// The first clock picks within each group. Of the three groups of items, two give zero.
        space: DataReg<Space>,
        lane: DataReg<Bits<LANE_BITS>>,
        dword: DataReg<Bits<32>>,
        of_phy: DataReg<Bits<8>>,
        of_expander: DataReg<Bits<8>>,
        flag: DataReg<Bit>,
        /// The second picks among the groups.
        from_request: DataReg<Bit>,
        from_identity: DataReg<Bit>,
        state_byte: DataReg<Bits<8>>,
        lane_bits: Constant<Bits<8>> = constant(LANE_BITS as u8),
    }
}

impl Logic for StateBus {
    #[hdl_gen]
    fn update(&mut self) {
        if self.store.sink.val() == Sink::Scratch {
            self.scratch.next = self.store.data.val();
        }

        self.space.next = self.load.space.val();
        self.lane.next = self.load.offset.val().to_bits::<LANE_BITS>();
        self.field.next = (self.load.offset.val() >> self.lane_bits.val()).into();
        match self.field.val() {
            Field::AddressHigh => self.dword.next = self.expander.address.val().get_bits::<32>(32),
            Field::AddressLow => self.dword.next = self.expander.address.val().get_bits::<32>(0),
            Field::RouteHigh => self.dword.next = self.route_address.val().get_bits::<32>(32),
            Field::RouteLow => self.dword.next = self.route_address.val().get_bits::<32>(0),
            Field::NewRouteHigh => self.dword.next = self.firmware.route_high.val(),
            Field::NewRouteLow => self.dword.next = self.firmware.route_low.val(),
            Field::ErrorCounter => self.dword.next = self.error_counter.val(),
            Field::CountAndIndex => {
                self.dword.next = (self.expander.change_count.val().to_bits::<32>() << 16)
                    | self.firmware.index.val().to_bits::<32>();
            }
        }

        self.item.next = self.load.offset.val().into();
        self.of_phy.next = 0.into();
        self.of_expander.next = 0.into();
        self.flag.next = false;
        match self.item.val() {
            Item::Phy => self.of_phy.next = self.phy.identifier.val(),
            Item::PhyChangeCount => self.of_phy.next = self.phy.change_count.val(),
            Item::NegotiatedRate => self.of_phy.next = self.phy.rate.val().to_bits::<8>(),
            Item::MinRate => self.of_phy.next = self.phy.min_rate.val().to_bits::<8>() << 4,
            Item::MaxRate => self.of_phy.next = self.phy.max_rate.val().to_bits::<8>() << 4,
            Item::PathwayTimeout => self.of_phy.next = self.phy.timeout.val().to_bits::<8>(),
            Item::RoutingAttribute => self.of_phy.next = self.phy.attribute.val().to_bits::<8>(),
            Item::CarriesRequest => self.flag.next = self.phy.carries_request.val(),
            Item::LastPhy => self.of_expander.next = self.expander.last_phy.val(),
            Item::Listed => self.of_expander.next = self.listed.val(),
            Item::Scratch => self.of_expander.next = self.scratch.val(),
            Item::CrcPosition => self.of_expander.next = self.crc_position.val(),
            Item::ApbPhy => self.of_expander.next = self.firmware.phy.val(),
            Item::ApbOffset => self.of_expander.next = self.firmware.offset.val(),
            Item::Ones => self.flag.next = true,
            Item::ForApb => self.flag.next = self.for_apb.val(),
            Item::LongestRequest => self.flag.next = self.longest_request.val(),
            Item::Ready => self.flag.next = self.expander.ready.val(),
            Item::SelfConfiguring => self.flag.next = self.expander.self_configuring.val(),
            Item::PrivatePhy => self.flag.next = self.expander.private_phy.val(),
            Item::Configuring => self.flag.next = self.firmware.configuring.val(),
            Item::ExternallyConfigurable => self.flag.next = self.expander.configurable.val(),
            Item::RouteDisabled => self.flag.next = self.route_disabled.val(),
            Item::NewRouteDisabled => self.flag.next = self.firmware.route_disabled.val(),
        }

        self.from_request.next = self.space.val() == Space::Request;
        self.from_identity.next = self.space.val() == Space::Identity;
        if self.space.val() == Space::Fields {
            match self.lane.val().index() {
                0 => self.state_byte.next = self.dword.val().get_bits::<8>(24),
                1 => self.state_byte.next = self.dword.val().get_bits::<8>(16),
                2 => self.state_byte.next = self.dword.val().get_bits::<8>(8),
                _ => self.state_byte.next = self.dword.val().get_bits::<8>(0),
            }
        } else if self.flag.val() {
            self.state_byte.next = 0xff.into();
        } else {
            self.state_byte.next = self.of_phy.val() | self.of_expander.val();
        }

        if self.has_pages.val() && self.is_paged.val() {
            self.loaded.next = self.paged_byte.val();
        } else if self.from_request.val() {
            self.loaded.next = self.request_byte.val();
        } else if self.from_identity.val() {
            self.loaded.next = self.identity_byte.val();
        } else {
            self.loaded.next = self.state_byte.val();
        }
    }
}
