//! One phy.

use super::codes::Sending;
use super::oob_detector::OobDetector;
use super::receive::Receive;
use super::sp::{RateChoice, ResetSequence, SataHost, SpTimer, SpeedNegotiation};
use super::transmit::Transmit;
use crate::common::*;

hardware! {
    /// One SAS phy, between a transceiver and one phy's ports of the expander core.
    /// A port is on `clk` unless it says otherwise. Rates are 0 for 1.5, 1 for 3 and 2 for 6 Gbit/s.
    pub struct Phy() {
        /// The core's clock: at least 75 MHz, and at least the dword rate.
        pub clk: Signal<In, Bit>,
        /// Synchronous reset, active high.
        pub rst: Signal<In, Bit>,
        /// The rate of clk in MHz.
        pub clocks_per_us: Signal<In, Bits<10>>,
        /// For simulation: shortens the long times of the reset sequence.
        pub short_times: Signal<In, Bit>,
        /// Add ALIGNs, so that no more than 127 dwords go without one.
        pub add_aligns: Signal<In, Bit>,
        /// Take a neighbour that sends no COMSAS for a SATA drive.
        pub allow_sata: Signal<In, Bit>,
        /// Do not wake that drive until this falls or phy_reset rises.
        pub hold_spinup: Signal<In, Bit>,

        /// Start the phy reset sequence.
        pub phy_reset: Signal<In, Bit>,
        /// Keep the link down.
        pub phy_disable: Signal<In, Bit>,
        /// The slowest rate to negotiate next time.
        pub min_rate: Signal<In, Bits<2>>,
        /// The fastest.
        pub max_rate: Signal<In, Bits<2>>,
        /// The dword to send.
        pub tx_data: Signal<In, Bits<32>>,
        /// Its first byte is a control character.
        pub tx_primitive: Signal<In, Bit>,
        /// It is taken.
        pub tx_strobe: Signal<Out, Bit>,
        /// A SAS link is up.
        pub link_ready: Signal<Out, Bit>,
        /// The negotiated rate.
        pub link_rate: Signal<Out, Bits<2>>,
        /// A dword has arrived that is neither ALIGN nor NOTIFY.
        pub rx_strobe: Signal<Out, Bit>,
        /// The dword, first byte on top.
        pub rx_data: Signal<Out, Bits<32>>,
        /// Its first byte is a control character.
        pub rx_primitive: Signal<Out, Bit>,
        /// It did not decode, or dwords were lost before it.
        pub rx_invalid: Signal<Out, Bit>,
        /// A pulse for each dword with a disparity error.
        pub rx_disparity_error: Signal<Out, Bit>,
        /// A pulse when the link is given up for lack of dword synchronization.
        pub sync_lost: Signal<Out, Bit>,
        /// A pulse when speed negotiation fails.
        pub reset_problem: Signal<Out, Bit>,

        /// A SATA link is up. Its dwords use the same ports.
        pub sata_ready: Signal<Out, Bit>,
        /// A SATA drive waits in spin-up hold.
        pub spinup_held: Signal<Out, Bit>,
        /// The receiver has dword synchronization.
        pub dword_sync: Signal<Out, Bit>,
        /// The receiver has found its pair swapped, and makes up for it.
        pub rx_inverted: Signal<Out, Bit>,
        /// Why the sequence last began: 0 the neighbour, 1 rst, 3 phy_reset, 4 lost synchronization.
        pub reset_reason: Signal<Out, Bits<4>>,
        /// The phy capabilities that it sends in SNW-3, or zero if it takes no part.
        pub capabilities: Signal<Out, Bits<32>>,
        /// Those that it received, or zero.
        pub attached_capabilities: Signal<Out, Bits<32>>,

        /// The rates that the transceiver has: a bit for each, from 1.5 Gbit/s up.
        pub serdes_rates: Signal<In, Bits<3>>,
        /// A clock for each 20 bits sent.
        pub serdes_tx_clk: Signal<In, Bit>,
        /// A clock for each 20 bits received.
        pub serdes_rx_clk: Signal<In, Bit>,
        /// On serdes_rx_clk: the bits, at any alignment. Bit 0 came first.
        pub serdes_rx_data: Signal<In, Bits<20>>,
        /// On any clock: there is no signal.
        pub serdes_rx_idle: Signal<In, Bit>,
        /// On serdes_rx_clk: its own detector has found COMINIT, COMSAS or COMWAKE, from bit 0 up.
        pub serdes_rx_com: Signal<In, Bits<3>>,
        /// The rate to run at, both ways.
        pub serdes_rate: Signal<Out, Bits<2>>,
        /// Dwords are expected, so clock recovery should follow the signal.
        pub serdes_listen: Signal<Out, Bit>,
        /// On serdes_tx_clk: the bits. Bit 0 goes first. Zero while serdes_tx_idle is high.
        pub serdes_tx_data: Signal<Out, Bits<20>>,
        /// On serdes_tx_clk: send no signal.
        pub serdes_tx_idle: Signal<Out, Bit>,
        /// On serdes_tx_clk: an OOB signal is being sent.
        pub serdes_tx_oob: Signal<Out, Bit>,
        /// On serdes_tx_clk: a pulse as COMINIT, COMSAS or COMWAKE begins, from bit 0 up.
        pub serdes_tx_com: Bus<Out> = Bus::new(3),

        timer: SpTimer = SpTimer::new(),
        oob: OobDetector = OobDetector::new(),
        sp: ResetSequence = ResetSequence::new(),
        sas: SpeedNegotiation = SpeedNegotiation::new(),
        sata_host: SataHost = SataHost::new(),
        rates: RateChoice = RateChoice::new(),
        receive: Receive = Receive::new(),
        transmit: Transmit = Transmit::new(),
        sending: Reg<Sending>,
        aligns_wanted: DataReg<Bit>,
        listening: Reg<Bit>,
        up: Reg<Bit>,
        sas_is_ready: Reg<Bit>,
        sata_is_ready: Reg<Bit>,
        held: Reg<Bit>,
    }
}

impl Logic for Phy {
    #[hdl_gen]
    fn update(&mut self) {
        self.timer.clocks_per_us.next = self.clocks_per_us.val();
        self.timer.short_times.next = self.short_times.val();
        self.timer.restart.next = self.sp.restart.val();

        self.oob.tick.next = self.timer.tick.val();
        self.oob.rx_idle.next = self.serdes_rx_idle.val();
        self.oob.rx_clk.next = self.serdes_rx_clk.val();
        self.oob.reported.next = self.serdes_rx_com.val();

        self.sp.tick.next = self.timer.tick.val();
        self.sp.elapsed.next = self.timer.elapsed.val();
        self.sp.detected.next = self.oob.detected.val();
        self.sp.comsas_present.next = self.oob.present.comsas.val();
        // With no signal the recovered clock may stop, and the receiver would never say so.
        self.sp.in_sync.next = self.receive.found.sync.val() && !self.oob.silent.val();
        self.sp.phy_reset.next = self.phy_reset.val();
        self.sp.phy_disable.next = self.phy_disable.val();
        self.sp.allow_sata.next = self.allow_sata.val();
        self.sp.hold_spinup.next = self.hold_spinup.val();
        self.sp.has_rate.next = self.rates.has_rate.val();
        self.sp.has_slower.next = self.rates.has_slower.val();
        self.sp.sas.next = self.sas.progress.val();
        self.sp.sata.next = self.sata_host.progress.val();

        self.sas.rst.next = self.rst.val() || !self.sp.is_sas.val();
        self.sas.tick.next = self.timer.tick.val();
        self.sas.elapsed.next = self.timer.elapsed.val();
        self.sas.found.next = self.receive.found.val();
        self.sas.got_comwake.next = self.oob.detected.comwake.val();
        self.sas.supported.next = self.rates.supported.val();
        self.sas.has_rate.next = self.rates.has_rate.val();

        self.sata_host.rst.next = self.rst.val() || !self.sp.is_sata.val();
        self.sata_host.tick.next = self.timer.tick.val();
        self.sata_host.elapsed.next = self.timer.elapsed.val();
        self.sata_host.found.next = self.receive.found.val();
        self.sata_host.comwake_present.next = self.oob.present.comwake.val();

        self.rates.possible.next = self.serdes_rates.val();
        self.rates.min_rate.next = self.min_rate.val();
        self.rates.max_rate.next = self.max_rate.val();
        self.rates.load.next = self.sp.load_rates.val();
        self.rates.narrow.next = self.sas.narrow.val();
        self.rates.wanted.next = self.sas.wanted.val();
        self.rates.give_up.next = self.sas.give_up.val() || self.sp.give_up_rate.val();
        self.rates.may_change.next = self.timer.elapsed.comwake.val();

        self.sending.next = self.sp.sending.val();
        self.aligns_wanted.next = self.add_aligns.val();
        self.listening.next = self.sp.listen.val();
        self.up.next = self.sp.is_ready.val();
        self.sas_is_ready.next = self.sp.is_sas.val() && self.sas.certain.val();
        self.sata_is_ready.next = self.sp.is_sata.val() && self.sp.is_ready.val();
        self.held.next = self.sp.is_held.val();

        self.receive.clk.next = self.clk.val();
        self.receive.rx_clk.next = self.serdes_rx_clk.val();
        self.receive.bits.next = self.serdes_rx_data.val();
        self.receive.listen.next = self.listening.val();
        self.receive.deliver.next = self.sas_is_ready.val() || self.sata_is_ready.val();

        self.transmit.clk.next = self.serdes_tx_clk.val();
        self.transmit.core_clk.next = self.clk.val();
        self.transmit.sending.next = self.sending.val();
        self.transmit.rate.next = self.rates.rate.val();
        self.transmit.add_aligns.next = self.aligns_wanted.val();
        self.transmit.up.next = self.up.val();
        self.transmit.data.next = self.tx_data.val();
        self.transmit.primitive.next = self.tx_primitive.val();

        self.tx_strobe.next = self.transmit.strobe.val();
        self.link_ready.next = self.sas_is_ready.val();
        self.link_rate.next = self.rates.rate.val();
        self.rx_strobe.next = self.receive.strobe.val();
        self.rx_data.next = self.receive.data.val();
        self.rx_primitive.next = self.receive.primitive.val();
        self.rx_invalid.next = self.receive.invalid.val();
        self.rx_disparity_error.next = self.receive.disparity_error.val();
        self.sync_lost.next = self.sp.sync_lost.val();
        self.reset_problem.next = self.sp.reset_problem.val();

        self.sata_ready.next = self.sata_is_ready.val();
        self.spinup_held.next = self.held.val();
        self.dword_sync.next = self.receive.found.sync.val();
        self.rx_inverted.next = self.receive.inverted.val();
        self.reset_reason.next = self.sp.reason.val();
        self.capabilities.next = self.sas.capabilities.val();
        self.attached_capabilities.next = self.sas.attached_capabilities.val();

        self.serdes_rate.next = self.rates.rate.val();
        self.serdes_listen.next = self.listening.val();
        self.serdes_tx_data.next = self.transmit.bits.val();
        self.serdes_tx_idle.next = self.transmit.idle.val();
        self.serdes_tx_oob.next = self.transmit.in_oob.val();
        self.serdes_tx_com.bit[0].next = self.transmit.begins.cominit.val();
        self.serdes_tx_com.bit[1].next = self.transmit.begins.comsas.val();
        self.serdes_tx_com.bit[2].next = self.transmit.begins.comwake.val();
    }
}
