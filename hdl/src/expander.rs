//! The top of the core: its ports, and the wiring between its blocks.

use crate::bpp::Bpp;
use crate::common::*;
use crate::config::{Features, TableShape};
use crate::ecm::Ecm;
use crate::ecr::Ecr;
use crate::link::{Link, PatternGenerator, SpinupTurns};
use crate::smp::{Management, SmpPort};
use crate::time_base::TimeBase;
use crate::wire::SPINUP_INTERVAL;
use sasx_protocol::Rate;

hardware! {
    /// A SAS expander, from the dword interface of each phy inwards.
    ///
    /// Everything is synchronous to the rising edge of `clk`. `rst` is active high, and one clock
    /// of it is enough. A port with W bits a phy has phy i at bits [i*W +: W]. Rates are 0 for 1.5,
    /// 1 for 3, 2 for 6 and 3 for 12 Gbit/s.
    ///
    ///   clk        _/~\_/~\_/~\_/~\_/~\_     Each way, a dword moves at an edge where its
    ///   rx_strobe  __/~~~\_______/~~~\__     strobe is high. The strobes come from the
    ///   rx_data    --< A >-------< B >--     transceiver, and may be high on every clock.
    ///   tx_strobe  __/~~~\_______/~~~\__     tx_data is ready before its strobe, and
    ///   tx_data    < P   X Q         X R     changes just after it.
    ///
    pub struct Expander(shape: TableShape, fastest: Rate, features: Features) {
        /// The expander's own address. Change this and the next four only during reset.
        pub sas_address: Signal<In, Bits<64>>,
        /// 2 bits a phy: 0 direct, 1 subtractive, 2 table.
        pub routing_attribute: Vec<Signal<In, Bits<2>>> = many(shape.phys, Signal::default),
        /// Firmware fills the route table over APB, and SMP says so.
        pub self_configuring: Signal<In, Bit>,
        /// Hides the last phy from SMP, for that firmware's own initiator.
        pub private_phy: Signal<In, Bit>,
        /// The clock rate in MHz, at least 1. Every timer follows it.
        pub clocks_per_us: Signal<In, Bits<10>>,
        /// The enclosure logical identifier, or zero. Change it only during reset.
        pub enclosure_identifier: With<Signal<In, Bits<64>>> = only_with(features.extended()),
        /// Milliseconds from one phy's NOTIFY (ENABLE SPINUP) to the next one's. With zero, every phy sends one each millisecond. Change it only during reset.
        pub spinup_interval: With<Signal<In, Bits<SPINUP_INTERVAL>>> = only_with(features.extended()),
        /// Someone is at the enclosure, as shown by a key or a button. It gives the right to manage zones.
        pub physical_presence: With<Signal<In, Bit>> = only_with(features.zoning()),
        /// The RAMs are cleared after reset. Until then every phy_reset is high.
        pub ready: Signal<Out, Bit>,

        /// The phy reset sequence is over. Hold it until OOB starts again: a passing loss of dword
        /// synchronization shows on rx_invalid alone.
        pub link_ready: Bus<In> = Bus::new(shape.phys),
        /// 2 bits a phy: the negotiated rate. Steady while link_ready is high.
        pub link_rate: Vec<Signal<In, Bits<2>>> = many(shape.phys, Signal::default),
        /// A dword has arrived.
        pub rx_strobe: Bus<In> = Bus::new(shape.phys),
        /// 32 bits a phy, still scrambled, with the first byte on the wire in the top bits.
        pub rx_data: Vec<Signal<In, Bits<32>>> = many(shape.phys, Signal::default),
        /// The first byte is a control character.
        pub rx_primitive: Bus<In> = Bus::new(shape.phys),
        /// The dword did not decode.
        pub rx_invalid: Bus<In> = Bus::new(shape.phys),
        /// A pulse of one clock for each running disparity error, for REPORT PHY ERROR LOG.
        pub rx_disparity_error: Bus<In> = Bus::new(shape.phys),
        /// The same, for each loss of dword synchronization that restarts OOB.
        pub sync_lost: Bus<In> = Bus::new(shape.phys),
        /// The same, for each phy reset sequence that fails.
        pub reset_problem: Bus<In> = Bus::new(shape.phys),
        /// The same, for each overflow of the elasticity buffer, as a phy event.
        pub elasticity_overflow: With<Bus<In>> = with(features.extended(), Bus::new(shape.phys)),
        /// The transceiver takes a dword.
        pub tx_strobe: Bus<In> = Bus::new(shape.phys),
        /// 32 bits a phy, scrambled.
        pub tx_data: Vec<Signal<Out, Bits<32>>> = many(shape.phys, Signal::default),
        /// Send the first byte as a control character.
        pub tx_primitive: Bus<Out> = Bus::new(shape.phys),
        /// Start the phy reset sequence. It stays high until link_ready is low.
        pub phy_reset: Bus<Out> = Bus::new(shape.phys),
        /// Keep the link down.
        pub phy_disable: Bus<Out> = Bus::new(shape.phys),
        /// 2 bits a phy: the slowest rate to negotiate next time.
        pub min_rate: Vec<Signal<Out, Bits<2>>> = many(shape.phys, Signal::default),
        /// 2 bits a phy: the fastest rate to negotiate next time.
        pub max_rate: Vec<Signal<Out, Bits<2>>> = many(shape.phys, Signal::default),
        /// 4 bits a phy, for status: 0 to 10 for XL0 to XL10, 11 down, 12 identifying.
        pub phy_state: Vec<Signal<Out, Bits<4>>> = many(shape.phys, Signal::default),
        /// Send tx_data at phy_test_rate, with no phy reset sequence, and ignore the receiver.
        pub phy_test: With<Bus<Out>> = with(features.extended(), Bus::new(shape.phys)),
        /// The rate of the phy under test.
        pub phy_test_rate: With<Signal<Out, Bits<2>>> = only_with(features.extended()),

        /// SGPIO, for a backplane's LEDs: SClock.
        pub sgpio_clock: With<Signal<Out, Bit>> = only_with(features.extended()),
        /// SGPIO: SLoad, which is high for the last bit of a frame.
        pub sgpio_load: With<Signal<Out, Bit>> = only_with(features.extended()),
        /// SGPIO: SDataOut.
        pub sgpio_data_out: With<Signal<Out, Bit>> = only_with(features.extended()),
        /// SGPIO: SDataIn. It may be asynchronous.
        pub sgpio_data_in: With<Signal<In, Bit>> = only_with(features.extended()),

        /// Selects the APB3 completer, for firmware. Tie it low if there is none.
        pub psel: Signal<In, Bit>,
        /// APB: the access phase.
        pub penable: Signal<In, Bit>,
        /// APB: the transfer is a write.
        pub pwrite: Signal<In, Bit>,
        /// APB: the byte address.
        pub paddr: Signal<In, Bits<12>>,
        /// APB: the data to write.
        pub pwdata: Signal<In, Bits<32>>,
        /// APB: the data read.
        pub prdata: Signal<Out, Bits<32>>,
        /// APB: the transfer ends.
        pub pready: Signal<Out, Bit>,
        /// APB: the transfer failed.
        pub pslverr: Signal<Out, Bit>,

        links: Vec<Link> = many(shape.phys, || Link::new(features)),
        ecm: Ecm = Ecm::new(shape, features),
        ecr: Ecr = Ecr::new(shape.phys + 1, features),
        bpp: Bpp = Bpp::new(shape.phys, features),
        smp_port: SmpPort = SmpPort::new(),
        management: Management = Management::new(shape.phys, shape.indexes, fastest, features),
        time_base: TimeBase = TimeBase::new(),
        spinup: With<SpinupTurns> = with(features.extended(), SpinupTurns::new(shape.phys)),
        patterns: With<PatternGenerator> = with(features.extended(), PatternGenerator::new(shape.phys)),
        zoning: Switch = Switch(features.zoning()),
        extended: Switch = Switch(features.extended()),

        /// The phys whose FIFOs are nearly empty.
        room: Bus<Local> = Bus::new(shape.phys),
        /// The ECR's last port.
        smp_target: Constant<Bits<8>> = constant(shape.phys as u8),
    }
}

impl Logic for Expander {
    #[hdl_gen]
    fn update(&mut self) {
        for i in 0..self.links.len() {
            self.links[i].link_ready.next = self.link_ready.val().get_bit(i);
            self.links[i].link_rate.next = self.link_rate[i].val();
            self.links[i].rx_strobe.next = self.rx_strobe.val().get_bit(i);
            self.links[i].rx_data.next = self.rx_data[i].val();
            self.links[i].rx_primitive.next = self.rx_primitive.val().get_bit(i);
            self.links[i].rx_invalid.next = self.rx_invalid.val().get_bit(i);
            self.links[i].tx_strobe.next = self.tx_strobe.val().get_bit(i);
            self.tx_data[i].next = self.links[i].tx_data.val();
            self.tx_primitive.bit[i].next = self.links[i].tx_primitive.val();
            self.phy_reset.bit[i].next = self.links[i].phy_reset.val();
            self.phy_state[i].next = self.links[i].state.val();
            self.links[i].ticks.next = self.time_base.ticks.val();

            self.ecm.opens[i].next = self.links[i].open.val();
            self.ecm.links[i].next = self.links[i].status.val();
            self.links[i].ecm.next = self.ecm.confirmations[i].val();
            self.links[i].shared.next = self.ecm.shared.val();
            self.ecm.routing_attribute[i].next = self.routing_attribute[i].val();
            self.ecm.link_rate[i].next = self.link_rate[i].val();
            self.ecm.pathway_timeout[i].next = self.management.pathway_timeout[i].val();
            self.ecm.paths[i].next = self.ecr.paths[i].val();

            self.ecr.requests[i].next = self.links[i].to_ecr.val();
            self.links[i].from_ecr.next = self.ecr.indications[i].val();
            self.links[i].partner_is_smp.next = self.ecr.paths[i]
                .val()
                .get_bit(self.smp_target.val().index());
            self.room.bit[i].next = self.links[i].room.val();

            self.bpp.received[i].next = self.links[i].broadcasts.val();
            self.bpp.newcomers.bit[i].next = self.links[i].newcomer.val();
            self.bpp.ports[i].next = self.ecm.ports[i].val();
            self.links[i].broadcast_pending.next = self.bpp.any_pending.val().get_bit(i);

            self.links[i].restart.next =
                self.management.restart.val().get_bit(i) || !self.ecm.ready.val();
            self.links[i].hard_reset.next = self.management.hard_reset.val().get_bit(i);
            self.links[i].disabled.next = self.management.disabled.val().get_bit(i);
            self.management.invalid_dword.bit[i].next = self.links[i].invalid_dword.val();
            self.management.routing_attribute[i].next = self.routing_attribute[i].val();
            self.management.link_rate[i].next = self.link_rate[i].val();
            self.min_rate[i].next = self.management.min_rate[i].val();
            self.max_rate[i].next = self.management.max_rate[i].val();
        }

        // One pass, for the ECR's last port.
        for smp in self.links.len()..self.ecr.paths.len() {
            self.ecr.requests[smp].next = self.smp_port.to_ecr.val();
            self.smp_port.from_ecr.next = self.ecr.indications[smp].val();
            self.smp_port.partner_has_room.next =
                (self.ecr.paths[smp].val() & self.room.val()).any();
            self.management.source.next = self.ecr.paths[smp].val();
        }

        self.time_base.clocks_per_us.next = self.clocks_per_us.val();
        self.ready.next = self.ecm.ready.val();
        self.phy_disable.next = self.management.disabled.val();

        self.ecm.sas_address.next = self.sas_address.val();
        self.ecm.self_configuring.next = self.self_configuring.val();
        self.ecm.configuring.next = self.management.configuring.val();
        self.ecm.microsecond.next = self.time_base.ticks.microsecond.val();
        self.ecm.smp_available.next = self.smp_port.available.val();
        self.ecm.broadcast_kind.next = self.bpp.kind.val();

        self.ecr.joined.next = self.ecm.joined.val();
        self.ecr.filling.next = self.ecm.filling.val();
        self.ecr.fill.next = self.ecm.fill.val();

        if self.extended.val() {
            self.spinup.interval.next = self.spinup_interval.val();
            self.spinup.millisecond.next = self.time_base.ticks.millisecond.val();
            for i in 0..self.links.len() {
                self.links[i].spinup_turn.next = self.spinup.turns.val().get_bit(i);
                self.links[i].tested.next = self.management.from_extended.testing.val().get_bit(i);
                self.management.events[i].next = self.links[i].events.val();
                self.management.to_extended.forward_open.bit[i].next =
                    self.ecm.confirmations[i].forward_open.val();
                self.patterns.testing.bit[i].next = self.links[i].testing.val();
            }
            self.patterns.pattern.next = self.management.test_pattern.val();
            self.patterns.tx_strobe.next = self.tx_strobe.val();
            self.ecr.testing.next = self.patterns.testing.val();
            self.ecr.pattern.next = self.patterns.dword.val();
            self.ecr.filling.next = self.ecm.filling.val() | self.patterns.filling.val();

            self.management.to_extended.enclosure.next = self.enclosure_identifier.val();
            self.management.to_extended.microsecond.next = self.time_base.ticks.microsecond.val();
            self.management.to_extended.overflow.next = self.elasticity_overflow.val();
            self.management.to_extended.sgpio_data_in.next = self.sgpio_data_in.val();
            self.sgpio_clock.next = self.management.sgpio.clock.val();
            self.sgpio_load.next = self.management.sgpio.load.val();
            self.sgpio_data_out.next = self.management.sgpio.data_out.val();
            self.phy_test.next = self.management.from_extended.testing.val();
            self.phy_test_rate.next = self.management.from_extended.test_rate.val();
            self.phy_disable.next =
                self.management.disabled.val() & !self.management.from_extended.testing.val();
        }

        self.bpp.up.next = self.ecm.up.val();
        self.bpp.private_phy.next = self.private_phy.val();
        self.bpp.configuring.next = self.management.configuring.val();
        self.bpp.query.next = self.ecm.broadcast.val();

        self.smp_port.forward_open.next = self.ecm.smp_forward_open.val();
        self.smp_port.open_sent.next = self.ecm.shared.open_sent.val();

        self.management.sas_address.next = self.sas_address.val();
        self.management.self_configuring.next = self.self_configuring.val();
        self.management.private_phy.next = self.private_phy.val();
        self.management.sync_lost.next = self.sync_lost.val();
        self.management.reset_problem.next = self.reset_problem.val();
        self.management.psel.next = self.psel.val();
        self.management.penable.next = self.penable.val();
        self.management.pwrite.next = self.pwrite.val();
        self.management.paddr.next = self.paddr.val();
        self.management.pwdata.next = self.pwdata.val();
        self.management.disparity_error.next = self.rx_disparity_error.val();
        self.management.identified.next = self.ecm.up.val();
        self.management.attached_expander.next = self.ecm.expanders.val();
        self.management.millisecond.next = self.time_base.ticks.millisecond.val();
        self.management.ready.next = self.ecm.ready.val();
        self.management.frame.next = self.ecm.frame.val();
        self.management.route_answer.next = self.ecm.route_answer.val();
        self.ecm.route_access.next = self.management.route_access.val();
        self.management.from_port.next = self.smp_port.to_management.val();
        self.smp_port.from_management.next = self.management.to_port.val();
        self.prdata.next = self.management.prdata.val();
        self.pready.next = self.management.pready.val();
        self.pslverr.next = self.management.pslverr.val();

        if self.extended.val() {
            self.ecm.booted.next = self.management.booted.val();
            self.ecm.inaccessible.next = self.management.from_extended.inaccessible.val();
            self.ecm.inaccessible_changed.next =
                self.management.from_extended.inaccessible_changed.val();
            self.bpp.originates_change.next = self.management.from_extended.broadcast_change.val();
            self.bpp.originates_expander.next =
                self.management.from_extended.broadcast_expander.val();
            self.management.route_holders.next = self.ecm.route_holders.val();
        }
        if self.zoning.val() {
            for i in 0..self.links.len() {
                self.ecm.claims[i].next = self.links[i].claim.val();
            }
            self.ecm.zones.next = self.management.zones.val();
            self.bpp.zones.next = self.management.zones.val();
            self.bpp.inside_phys.next = self.ecm.inside_phys.val();
            self.management.physical_presence.next = self.physical_presence.val();
            self.management.enforcers.inside_phys.next = self.ecm.inside_phys.val();
            self.management.enforcers.source_group.next = self.ecm.source_group.val();
            self.management.enforcers.entry_group.next = self.ecm.entry_group.val();
            self.management.enforcers.zoned_taken.next = self.bpp.zoned_taken.val();
            self.management.enforcers.note.next = self.bpp.note.val();
        }
    }
}
