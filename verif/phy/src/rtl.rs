//! The emitted phy as a station. It plays the core too, and checks the ports' rules on every clock.

use std::collections::VecDeque;

use sasx_protocol::{Dword, Rate};

use crate::link::Station;
use crate::model::FILLER;
use crate::times::{Ns, Times};
use crate::transceiver::{Transceiver, TransmitPorts};
use crate::verilated::{Design, Instance, Port};

macro_rules! ports {
    ($($name:ident)*) => {
        /// The ports that are used on every clock.
        #[derive(Clone, Copy)]
        struct Ports { $($name: Port),* }

        impl Ports {
            fn of(instance: &Instance) -> Self {
                Self { $($name: instance.port(stringify!($name))),* }
            }
        }
    };
}
ports! {
    clk tx_data tx_primitive tx_strobe link_ready link_rate sata_ready rx_strobe rx_data rx_primitive
    rx_invalid rx_disparity_error sync_lost reset_problem serdes_rates serdes_rate serdes_tx_clk
    serdes_tx_data serdes_tx_idle serdes_tx_oob serdes_tx_com serdes_rx_clk serdes_rx_data
    serdes_rx_idle serdes_rx_com
}

/// `sasx_phy` behind a transceiver.
pub struct RtlPhy {
    /// What it is wired to.
    pub transceiver: Transceiver,
    /// The dwords to send. When there are none it sends [`FILLER`].
    pub outbox: VecDeque<Dword>,
    /// The dwords that it has delivered, but for [`FILLER`].
    pub inbox: Vec<Dword>,
    /// Something else drives `tx_data` and `tx_primitive`.
    pub has_core: bool,
    /// The pulses of `rx_disparity_error`.
    pub disparity_errors: u32,
    /// Those of `sync_lost`.
    pub sync_losses: u32,
    /// Those of `reset_problem`.
    pub reset_problems: u32,
    instance: Instance,
    ports: Ports,
    mhz: u16,
    clocks_down: u32,
    is_sending: bool,
}

impl RtlPhy {
    /// One that has just been reset, with a transceiver that has `rates`, and all of them allowed.
    pub fn new(design: &'static Design, rates: &[Rate], times: Times, seed: u16) -> Self {
        let instance = Instance::new(design, seed);
        let mut phy = Self {
            transceiver: Transceiver::Raw,
            outbox: VecDeque::new(),
            inbox: Vec::new(),
            has_core: false,
            disparity_errors: 0,
            sync_losses: 0,
            reset_problems: 0,
            ports: Ports::of(&instance),
            instance,
            mhz: 0,
            clocks_down: 8,
            is_sending: false,
        };
        phy.set("serdes_rates", rates.iter().map(|r| 1 << r.index()).sum());
        phy.set("max_rate", Rate::G12.index().into());
        phy.set("short_times", (times != Times::TRUE).into());
        phy.set_mhz(150);
        // The transmitter shows what it held at power-on until its reset has crossed over.
        for _ in 0..8 {
            phy.instance.edge(phy.ports.serdes_tx_clk);
            phy.instance.edge(phy.ports.serdes_rx_clk);
        }
        phy
    }

    /// Changes the clock, and resets the phy for one clock.
    pub fn set_mhz(&mut self, mhz: u16) {
        self.mhz = mhz;
        self.set("clocks_per_us", mhz.into());
        self.pulse("rst");
    }

    /// Drives an input.
    pub fn set(&mut self, port: &str, value: u64) {
        self.instance.set(self.instance.port(port), value);
    }

    /// Raises an input for one extra edge of `clk`.
    pub fn pulse(&mut self, port: &str) {
        self.set(port, 1);
        self.instance.edge(self.ports.clk);
        self.set(port, 0);
    }

    /// Reads an output.
    pub fn get(&self, port: &str) -> u64 {
        self.instance.get(self.instance.port(port))
    }

    /// The rate of the SAS link, if it is up.
    pub fn link_rate(&self) -> Option<Rate> {
        (self.is(self.ports.link_ready)).then(|| self.rate_on(self.ports.link_rate))
    }

    /// The rate of the SATA link, if it is up.
    pub fn sata_rate(&self) -> Option<Rate> {
        (self.is(self.ports.sata_ready)).then(|| self.rate_on(self.ports.link_rate))
    }

    fn is(&self, port: Port) -> bool {
        self.instance.get(port) != 0
    }

    fn rate_on(&self, port: Port) -> Rate {
        Rate::ALL[self.instance.get(port) as usize]
    }

    fn offer_dword(&mut self) {
        let (data, is_primitive) = match self.outbox.front().copied().unwrap_or(FILLER) {
            Dword::Data(data) => (data, false),
            Dword::Primitive(data) => (data, true),
            Dword::Invalid => panic!("a phy cannot send an invalid dword"),
        };
        self.instance.set(self.ports.tx_data, data.into());
        (self.instance).set(self.ports.tx_primitive, is_primitive.into());
        if self.is(self.ports.tx_strobe) {
            self.outbox.pop_front();
        }
    }

    fn take_outputs(&mut self) {
        let (ports, data) = (&self.ports, self.instance.get(self.ports.rx_data) as u32);
        let dword = match (self.is(ports.rx_invalid), self.is(ports.rx_primitive)) {
            (true, _) => Dword::Invalid,
            (_, true) => Dword::Primitive(data),
            _ => Dword::Data(data),
        };
        if self.is(ports.rx_strobe) && dword != FILLER {
            self.inbox.push(dword);
        }
        self.disparity_errors += u32::from(self.is(ports.rx_disparity_error));
        self.sync_losses += u32::from(self.is(ports.sync_lost));
        self.reset_problems += u32::from(self.is(ports.reset_problem));
    }
}

impl Station for RtlPhy {
    fn mhz(&self) -> u16 {
        self.mhz
    }

    fn clock(&mut self, now: Ns, line_is_idle: bool) {
        let rx_idle = self.transceiver.rx_idle(now, line_is_idle);
        self.instance.set(self.ports.serdes_rx_idle, rx_idle.into());
        if !self.has_core {
            self.offer_dword();
        }
        let rate = self.rate();
        self.instance.edge(self.ports.clk);
        self.take_outputs();

        let is_up = self.link_rate().or(self.sata_rate()).is_some();
        assert!(
            !is_up || !(1..8).contains(&self.clocks_down),
            "a short fall"
        );
        self.clocks_down = if is_up { 0 } else { self.clocks_down + 1 };
        let strobes = self.is(self.ports.tx_strobe) || self.is(self.ports.rx_strobe);
        assert!(!strobes || self.clocks_down <= 1, "a strobe with no link");
        let is_in_use = is_up || self.is_sending;
        assert!(rate == self.rate() || !is_in_use, "the rate changed in use");
    }

    fn rate(&self) -> Rate {
        self.rate_on(self.ports.serdes_rate)
    }

    fn transmit(&mut self) -> Option<u32> {
        self.instance.edge(self.ports.serdes_tx_clk);
        let (ports, rate) = (&self.ports, self.rate());
        let sent = TransmitPorts {
            data: self.instance.get(ports.serdes_tx_data) as u32,
            idle: self.is(ports.serdes_tx_idle),
            oob: self.is(ports.serdes_tx_oob),
            com: self.instance.get(ports.serdes_tx_com) as u8,
        };
        self.is_sending = !sent.idle;
        assert!(sent.idle == (sent.data == 0), "idle is not zero: {sent:?}");
        let is_possible = self.instance.get(ports.serdes_rates) >> rate.index() & 1 == 1;
        assert!(sent.idle || sent.oob || is_possible, "dwords at {rate}");
        self.transceiver.transmit(sent, rate)
    }

    fn receive(&mut self, bits: u32) {
        let com = self.transceiver.rx_com();
        self.instance.set(self.ports.serdes_rx_com, com.into());
        self.instance.set(self.ports.serdes_rx_data, bits.into());
        self.instance.edge(self.ports.serdes_rx_clk);
    }
}
