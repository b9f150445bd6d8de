//! The top of the core: its ports, and the wiring between its blocks.

use crate::broadcaster::Broadcaster;
use crate::common::*;
use crate::config::TableShape;
use crate::crossbar::Crossbar;
use crate::dispatch::Dispatcher;
use crate::phy::Phy;
use crate::routing::Router;
use crate::smp::Management;
use crate::smp_port::SmpPort;
use crate::ticks::Ticks;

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
    pub struct Expander(shape: TableShape) {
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
        /// The RAMs are cleared after reset. Until then every phy_reset is high.
        pub ready: Signal<Out, Bit>,

        /// The transceiver has finished speed negotiation and has dword synchronization.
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
        /// This and the next two are pulses of one clock, counted for REPORT PHY ERROR LOG.
        pub rx_disparity_error: Bus<In> = Bus::new(shape.phys),
        pub sync_lost: Bus<In> = Bus::new(shape.phys),
        pub reset_problem: Bus<In> = Bus::new(shape.phys),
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
        /// 2 bits a phy: the slowest and fastest rates to negotiate next time.
        pub min_rate: Vec<Signal<Out, Bits<2>>> = many(shape.phys, Signal::default),
        pub max_rate: Vec<Signal<Out, Bits<2>>> = many(shape.phys, Signal::default),
        /// 4 bits a phy, for status: 0 to 10 for XL0 to XL10, 11 down, 12 identifying.
        pub phy_state: Vec<Signal<Out, Bits<4>>> = many(shape.phys, Signal::default),

        /// An APB3 completer, for firmware. Tie psel low if there is none.
        pub psel: Signal<In, Bit>,
        pub penable: Signal<In, Bit>,
        pub pwrite: Signal<In, Bit>,
        pub paddr: Signal<In, Bits<12>>,
        pub pwdata: Signal<In, Bits<32>>,
        pub prdata: Signal<Out, Bits<32>>,
        pub pready: Signal<Out, Bit>,
        pub pslverr: Signal<Out, Bit>,

        phys: Vec<Phy> = many(shape.phys, || Phy::new(shape.phys)),
        router: Router = Router::new(shape),
        dispatcher: Dispatcher = Dispatcher::new(shape.phys),
        crossbar: Crossbar = Crossbar::new(shape.phys + 1),
        broadcaster: Broadcaster = Broadcaster::new(shape.phys),
        smp_port: SmpPort = SmpPort::new(),
        management: Management = Management::new(shape.phys, shape.indexes),
        ticks: Ticks = Ticks::new(),

        /// A bit for each phy. The wider ones have the SMP target on top.
        up: Bus<Local> = Bus::new(shape.phys + 1),
        available: Bus<Local> = Bus::new(shape.phys + 1),
        connected: Bus<Local> = Bus::new(shape.phys + 1),
        asking: Bus<Local> = Bus::new(shape.phys),
        takeable: Bus<Local> = Bus::new(shape.phys),
        blocked: Bus<Local> = Bus::new(shape.phys),
        room: Bus<Local> = Bus::new(shape.phys),
        others: Vec<Bus<Local>> = many(shape.phys, || Bus::new(shape.phys)),
        smp_bit: Constant<Bits<8>> = constant(shape.phys as u8),
    }
}

impl Logic for Expander {
    #[hdl_gen]
    fn update(&mut self) {
        for i in 0..self.phys.len() {
            self.phys[i].link_ready.next = self.link_ready.val().get_bit(i);
            self.phys[i].rx_strobe.next = self.rx_strobe.val().get_bit(i);
            self.phys[i].rx_primitive.next = self.rx_primitive.val().get_bit(i);
            self.phys[i].rx_invalid.next = self.rx_invalid.val().get_bit(i);
            self.phys[i].tx_strobe.next = self.tx_strobe.val().get_bit(i);
            self.phys[i].link_rate.next = self.link_rate[i].val();
            self.phys[i].rx_data.next = self.rx_data[i].val();
            self.tx_data[i].next = self.phys[i].tx_data.val();
            self.tx_primitive.next = self
                .tx_primitive
                .val()
                .replace_bit(i, self.phys[i].tx_primitive.val());
            self.phy_state[i].next = self.phys[i].state.val();
            self.phy_reset.next = self
                .phy_reset
                .val()
                .replace_bit(i, self.phys[i].phy_reset.val());

            self.up.next = self.up.val().replace_bit(i, self.phys[i].is_up.val());
            self.asking.next = self
                .asking
                .val()
                .replace_bit(i, self.phys[i].is_asking.val());
            self.available.next = self
                .available
                .val()
                .replace_bit(i, self.phys[i].is_available.val());
            self.takeable.next = self
                .takeable
                .val()
                .replace_bit(i, self.phys[i].is_takeable.val());
            self.connected.next = self
                .connected
                .val()
                .replace_bit(i, self.phys[i].is_connected.val());
            self.blocked.next = self
                .blocked
                .val()
                .replace_bit(i, self.phys[i].is_blocked.val());

            self.phys[i].microsecond.next = self.ticks.microsecond.val();
            self.phys[i].millisecond.next = self.ticks.millisecond.val();
            self.phys[i].restart.next =
                self.management.restart.val().get_bit(i) || !self.router.ready.val();
            self.phys[i].hard_reset.next = self.management.hard_reset.val().get_bit(i);
            self.phys[i].disabled.next = self.management.disabled.val().get_bit(i);
            self.phys[i].pathway_timeout.next = self.management.pathway_timeout[i].val();
            self.management.invalid_dword.next = self
                .management
                .invalid_dword
                .val()
                .replace_bit(i, self.phys[i].invalid_dword.val());
            self.management.routing_attribute[i].next = self.routing_attribute[i].val();
            self.management.link_rate[i].next = self.link_rate[i].val();
            self.min_rate[i].next = self.management.min_rate[i].val();
            self.max_rate[i].next = self.management.max_rate[i].val();

            self.broadcaster.received[i].next = self.phys[i].broadcasts.val();
            self.broadcaster.newcomers.next = self
                .broadcaster
                .newcomers
                .val()
                .replace_bit(i, self.phys[i].is_newcomer.val());
            self.broadcaster.ports[i].next = self.router.ports[i].val();
            self.phys[i].broadcast_pending.next = self.broadcaster.any_pending.val().get_bit(i);

            self.router.routing_attribute[i].next = self.routing_attribute[i].val();
            self.router.link_rate[i].next = self.link_rate[i].val();
            self.router.wants.next = self
                .router
                .wants
                .val()
                .replace_bit(i, self.phys[i].wants_lookup.val());
            self.router.addresses[i].next = self.phys[i].destination.val();
            self.router.terms[i].next = (self.phys[i].is_smp.val().to_bits::<4>() << 3)
                | (self.phys[i].rate_valid.val().to_bits::<4>() << 2)
                | self.phys[i].rate.val().to_bits::<4>();
            self.phys[i].lookup_begins.next = self.router.begins.val().get_bit(i);
            self.phys[i].lookup_ends.next = self.router.ends.val();
            self.phys[i].found_verdict.next = self.router.verdict.val();
            self.phys[i].found_candidates.next = self.router.candidates.val();
            self.phys[i].routes_changed.next = self.router.routes_changed.val();

            self.dispatcher.jobs[i].next = self.phys[i].job.val();
            self.dispatcher.ranked.next = self
                .dispatcher
                .ranked
                .val()
                .replace_bit(i, self.phys[i].ranked.val());
            self.dispatcher.eligible.next = self
                .dispatcher
                .eligible
                .val()
                .replace_bit(i, self.phys[i].eligible.val());
            self.dispatcher.has_idle_option.next = self
                .dispatcher
                .has_idle_option
                .val()
                .replace_bit(i, self.phys[i].has_idle_option.val());
            self.dispatcher.owns_open.next = self
                .dispatcher
                .owns_open
                .val()
                .replace_bit(i, self.phys[i].owns_open.val());
            self.dispatcher.awaits_open.next = self
                .dispatcher
                .awaits_open
                .val()
                .replace_bit(i, self.phys[i].awaits_open.val());
            self.dispatcher.candidates[i].next = self.phys[i].candidates.val();
            self.dispatcher.options[i].next = self.phys[i].options.val();
            self.dispatcher.paths[i].next = self.crossbar.paths[i].val();
            self.dispatcher.words[i].next = self.phys[i].read_data.val();
            self.phys[i].outranked.next = self.dispatcher.outranked[i].val();
            self.phys[i].dispatcher_busy.next = self.dispatcher.busy.val();
            self.phys[i].rank_all_again.next = self.dispatcher.rank_all_again.val();
            self.phys[i].hold.next = self.dispatcher.hold.val();
            self.phys[i].job_ends.next = self.dispatcher.job_ends.val();
            self.phys[i].won.next = self.dispatcher.won.val();
            self.phys[i].same_path.next = self.dispatcher.same_path.val();
            self.phys[i].path_rate.next = self.dispatcher.path_rate.val();
            self.phys[i].read_sampled_wait.next = self.dispatcher.read_sampled_wait.val();
            self.phys[i].read_address.next = self.dispatcher.read_address.val();
            self.phys[i].job_begins.next = self.dispatcher.job_begins.val().get_bit(i);
            self.phys[i].wins_path.next = self.dispatcher.wins_path.val().get_bit(i);
            self.phys[i].gets_path.next = self.dispatcher.gets_path.val().get_bit(i);
            self.phys[i].filling.next = self.dispatcher.filling.val().get_bit(i);
            self.phys[i].read_select.next = self.dispatcher.reading.val().get_bit(i);

            self.crossbar.paired.next = self
                .crossbar
                .paired
                .val()
                .replace_bit(i, self.phys[i].paired.val());
            self.crossbar.sent_valid.next = self
                .crossbar
                .sent_valid
                .val()
                .replace_bit(i, self.phys[i].out_valid.val());
            self.crossbar.sent[i].next = self.phys[i].out_dword.val();
            self.crossbar.said[i].next = self.phys[i].says.val();
            self.phys[i].in_valid.next = self.crossbar.delivered_valid.val().get_bit(i);
            self.phys[i].in_dword.next = self.crossbar.delivered[i].val();
            self.phys[i].heard.next = self.crossbar.heard[i].val();
            self.crossbar.listening.next = self
                .crossbar
                .listening
                .val()
                .replace_bit(i, self.phys[i].listening.val());
            self.room.next = self.room.val().replace_bit(i, self.phys[i].room.val());
            self.phys[i].partner_is_smp.next = self.crossbar.paths[i]
                .val()
                .get_bit(self.smp_bit.val().index());
        }

        // One pass, for the top bit of the wider buses.
        for smp in self.phys.len()..self.up.width() {
            self.up.next = self.up.val().replace_bit(smp, true);
            self.available.next = self
                .available
                .val()
                .replace_bit(smp, self.smp_port.available.val());
            self.connected.next = self
                .connected
                .val()
                .replace_bit(smp, !self.smp_port.available.val());
            self.crossbar.paired.next = self
                .crossbar
                .paired
                .val()
                .replace_bit(smp, self.smp_port.paired.val());
            self.crossbar.sent_valid.next = self
                .crossbar
                .sent_valid
                .val()
                .replace_bit(smp, self.smp_port.out_valid.val());
            self.crossbar.sent[smp].next = self.smp_port.out_dword.val();
            self.crossbar.said[smp].next = self.smp_port.says.val();
            self.smp_port.in_valid.next = self.crossbar.delivered_valid.val().get_bit(smp);
            self.smp_port.in_dword.next = self.crossbar.delivered[smp].val();
            self.smp_port.heard.next = self.crossbar.heard[smp].val();
            self.crossbar.listening.next = self
                .crossbar
                .listening
                .val()
                .replace_bit(smp, self.smp_port.paired.val());
            self.smp_port.gets_path.next = self.dispatcher.gets_path.val().get_bit(smp);
            self.smp_port.partner_has_room.next =
                (self.crossbar.paths[smp].val() & self.room.val()).any();
            self.management.source.next = self.crossbar.paths[smp].val();

            self.router.wants.next = self
                .router
                .wants
                .val()
                .replace_bit(smp, self.dispatcher.wants_lookup.val());
            self.router.addresses[smp].next = self.dispatcher.attached_address.val();
            self.dispatcher.lookup_begins.next = self.router.begins.val().get_bit(smp);
        }

        for i in 0..self.phys.len() {
            self.phys[i].up.next = self.up.val();
            self.phys[i].available.next = self.available.val();
            self.phys[i].takeable.next = self.takeable.val();
            self.phys[i].connected.next = self.connected.val();
            self.phys[i].blocked.next = self.blocked.val();
            self.others[i].next = self.asking.val();
            self.others[i].next = self.others[i].val().replace_bit(i, false);
            self.phys[i].others_asking.next = self.others[i].val().any();
        }

        self.ticks.clocks_per_us.next = self.clocks_per_us.val();
        self.ready.next = self.router.ready.val();
        self.phy_disable.next = self.management.disabled.val();

        self.router.sas_address.next = self.sas_address.val();
        self.router.up.next = self.up.val();
        self.router.configuring.next = self.management.configuring.val();
        self.router.route_request.next = self.management.route_request.val();
        self.router.route_write.next = self.management.route_write.val();
        self.router.route_phy.next = self.management.route_phy.val();
        self.router.route_index.next = self.management.route_index.val();
        self.router.route_address.next = self.management.route_address.val();
        self.router.route_enable.next = self.management.route_enable.val();
        self.router.newcomer.next = self.dispatcher.subject.val();
        self.router.newcomer_is_expander.next = self.dispatcher.attached_is_expander.val();

        self.dispatcher.sas_address.next = self.sas_address.val();
        self.dispatcher.self_configuring.next = self.self_configuring.val();
        self.dispatcher.available.next = self.available.val();
        self.dispatcher.takeable.next = self.takeable.val();
        self.dispatcher.broadcast_kind.next = self.broadcaster.kind.val();
        self.dispatcher.lookup_ends.next = self.router.ends.val();

        self.broadcaster.up.next = self.up.val();
        self.broadcaster.private_phy.next = self.private_phy.val();
        self.broadcaster.configuring.next = self.management.configuring.val();
        self.broadcaster.sender.next = self.dispatcher.subject.val();
        self.broadcaster.taken.next = self.dispatcher.broadcast_taken.val();

        self.crossbar.joined.next =
            self.dispatcher.wins_path.val() | self.dispatcher.gets_path.val();

        self.crossbar.fill.next = self.dispatcher.dword.val();

        self.smp_port.job_ends.next = self.dispatcher.job_ends.val();
        self.smp_port.free.next = self.management.free.val();
        self.smp_port.tx_valid.next = self.management.tx_valid.val();
        self.smp_port.tx_primitive.next = self.management.tx_primitive.val();
        self.smp_port.tx_data.next = self.management.tx_data.val();
        self.smp_port.responded.next = self.management.responded.val();
        self.smp_port.abort.next = self.management.abort.val();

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
        self.management.identified.next = self.up.val();
        self.management.attached_expander.next = self.router.expanders.val();
        self.management.millisecond.next = self.ticks.millisecond.val();
        self.management.ready.next = self.router.ready.val();
        self.management.route_done.next = self.router.route_done.val();
        self.management.route_read_address.next = self.router.route_read_address.val();
        self.management.route_read_enable.next = self.router.route_read_enable.val();
        self.management.identify_write.next = self.dispatcher.identify_write.val();
        self.management.identify_word.next = self.dispatcher.identify_word.val();
        self.management.identify_data.next = self.dispatcher.identify_data.val();
        self.management.identify_phy.next = self.dispatcher.subject.val();
        self.management.connected.next = self.smp_port.connected.val();
        self.management.rx_valid.next = self.smp_port.rx_valid.val();
        self.management.rx_primitive.next = self.smp_port.rx_primitive.val();
        self.management.rx_invalid.next = self.smp_port.rx_invalid.val();
        self.management.rx_data.next = self.smp_port.rx_data.val();
        self.management.tx_room.next = self.smp_port.tx_room.val();
        self.prdata.next = self.management.prdata.val();
        self.pready.next = self.management.pready.val();
        self.pslverr.next = self.management.pslverr.val();
    }
}
