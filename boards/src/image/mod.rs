//! What every board holds: the core, a disk on each phy but one, and there the host's phy.

mod disk;
pub(crate) mod domain;
mod host;
mod link;
mod recognizer;
pub(crate) mod script;
mod self_test;
mod uart;

use sasx_hdl::common::*;
use sasx_hdl::{Config, Expander};

use crate::packet::BAUD;
use disk::Disk;
use domain::Contents;
use host::HostPhy;
use link::Link;

fn core(contents: Contents) -> Expander {
    let config = Config::new(contents.phys.into(), contents.route_indexes.into());
    let config = config.expect("a board's size is in range");
    Expander::new(config.shape(), contents.rate, config.features())
}

fn attributes(contents: Contents) -> Vec<Constant<Bits<2>>> {
    let model = contents.model();
    constants((0..contents.phys).map(|phy| model.config().attribute(phy) as u8))
}

hardware! {
    /// A SAS domain on one chip, with its host behind a UART.
    pub struct Image(contents: Contents, mhz: f64) {
        pub uart_rx: Signal<In, Bit>,
        pub uart_tx: Signal<Out, Bit>,
        /// The host asks for a reset.
        pub restart: Signal<Out, Bit>,
        /// From bit 0: self-test passed; failed; every phy is up; the host has spoken; then
        /// whether each of phys 1 to 4 is up.
        pub lights: Signal<Out, Bits<8>>,

        core: Expander = core(contents),
        host: HostPhy = HostPhy::new(contents, (mhz * 1e6 / f64::from(BAUD)).round() as u8),
        disks: Vec<Disk> = (1..contents.phys).map(|phy| Disk::new(contents.identify(phy))).collect(),
        links: Vec<Link> = many(contents.phys.into(), Link::new),
        /// Each has the primitive flag above it.
        from_core: Vec<Signal<Local, Bits<33>>> = many(contents.phys.into(), Signal::default),
        to_core: Vec<Signal<Local, Bits<33>>> = many(contents.phys.into(), Signal::default),
        up: DataReg<Wide> = DataReg::new(contents.phys.into()),

        /// XL10.
        last_up_state: Constant<Bits<4>> = constant(10_u8),
        address: Constant<Bits<64>> = constant(domain::EXPANDER.0),
        attribute: Vec<Constant<Bits<2>>> = attributes(contents),
        clocks_per_us: Constant<Bits<10>> = constant(mhz.ceil() as u16),
    }
}

impl Logic for Image {
    #[hdl_gen]
    #[rustfmt::skip]
    fn update(&mut self) {
        self.core.sas_address.next = self.address.val();
        self.core.clocks_per_us.next = self.clocks_per_us.val();
        self.core.self_configuring.next = false;
        self.core.private_phy.next = false;
        self.core.rx_invalid.next = 0.into();
        self.core.rx_disparity_error.next = 0.into();
        self.core.sync_lost.next = 0.into();
        self.core.reset_problem.next = 0.into();
        self.core.psel.next = false;
        self.core.penable.next = false;
        self.core.pwrite.next = false;
        self.core.paddr.next = 0.into();
        self.core.pwdata.next = 0.into();

        for i in 0..self.links.len() {
            self.links[i].phy_reset.next = self.core.phy_reset.val().get_bit(i);
            self.links[i].phy_disable.next = self.core.phy_disable.val().get_bit(i);
            self.links[i].max_rate.next = self.core.max_rate[i].val();
            self.core.link_ready.next = self.core.link_ready.val().replace_bit(i, self.links[i].link_ready.val());
            self.core.link_rate[i].next = self.links[i].link_rate.val();
            self.core.routing_attribute[i].next = self.attribute[i].val();
            self.from_core[i].next = self.core.tx_data[i].val().to_bits::<33>()
                | (self.core.tx_primitive.val().get_bit(i).to_bits::<33>() << 32);
            self.up.next = self.up.val().replace_bit(i, self.core.phy_state[i].val() <= self.last_up_state.val());
        }

        self.host.uart_rx.next = self.uart_rx.val();
        self.uart_tx.next = self.host.uart_tx.val();
        self.restart.next = self.host.restart.val();
        self.host.link_ready.next = self.links[0].link_ready.val();
        self.host.tx_dword.next = self.from_core[0].val();
        self.to_core[0].next = self.host.rx_dword.val();
        self.core.rx_strobe.next = self.core.rx_strobe.val().replace_bit(0, self.host.rx_strobe.val());
        self.core.tx_strobe.next = self.core.tx_strobe.val().replace_bit(0, self.host.tx_strobe.val());
        for i in 0..self.disks.len() {
            self.disks[i].link_ready.next = self.links[i + 1].link_ready.val();
            self.disks[i].tx_dword.next = self.from_core[i + 1].val();
            self.to_core[i + 1].next = self.disks[i].rx_dword.val();
            self.core.rx_strobe.next = self.core.rx_strobe.val().replace_bit(i + 1, self.disks[i].rx_strobe.val());
            self.core.tx_strobe.next = self.core.tx_strobe.val().replace_bit(i + 1, self.disks[i].tx_strobe.val());
        }
        for i in 0..self.links.len() {
            self.core.rx_data[i].next = self.to_core[i].val().get_bits::<32>(0);
            self.core.rx_primitive.next = self.core.rx_primitive.val().replace_bit(i, self.to_core[i].val().get_bit(32));
        }

        self.lights.next = self.host.passed.val().to_bits::<8>()
            | (self.host.failed.val().to_bits::<8>() << 1)
            | (self.up.val().all().to_bits::<8>() << 2)
            | (self.host.used.val().to_bits::<8>() << 3)
            | ((self.up.val() >> 1).to_bits::<8>() << 4);
    }
}
