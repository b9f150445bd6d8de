//! A core in a harness: its strapping, and its pins as dwords.

use sasx_protocol::smp::RoutingAttribute;
use sasx_protocol::{Dword, Rate, SasAddress};

use crate::sim::Core;

/// How a core's configuration inputs are tied.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct CoreSetup {
    /// What messages call it.
    pub name: String,
    /// Its SAS address.
    pub address: SasAddress,
    /// The routing attribute of its first phys. The rest are direct.
    pub routing: Vec<RoutingAttribute>,
    /// Whether firmware fills its route table.
    pub self_configuring: bool,
    /// Whether its last phy is hidden from SMP.
    pub private_phy: bool,
}

impl CoreSetup {
    /// An externally configured expander with direct phys only.
    pub fn new(name: impl Into<String>, address: SasAddress) -> Self {
        Self {
            name: name.into(),
            address,
            routing: Vec::new(),
            self_configuring: false,
            private_phy: false,
        }
    }
}

pub(super) struct Station {
    pub name: String,
    pub core: Box<dyn Core>,
    pub phys: usize,
}

impl Station {
    /// Straps and resets a core. Gives `None` if it never becomes ready.
    pub fn start(setup: &CoreSetup, mut core: Box<dyn Core>, clocks_per_us: u16) -> Option<Self> {
        let pins = core.pins_mut();
        pins.inputs.sas_address = setup.address.0;
        pins.inputs.clocks_per_us = clocks_per_us;
        pins.inputs.self_configuring = setup.self_configuring;
        pins.inputs.private_phy = setup.private_phy;
        for (phy, attribute) in pins.phy_in.iter_mut().zip(&setup.routing) {
            phy.routing_attribute = match attribute {
                RoutingAttribute::Subtractive => 1,
                RoutingAttribute::Table => 2,
                _ => 0,
            };
        }
        core.reset().then(|| Self {
            name: setup.name.clone(),
            phys: core.size().phys,
            core,
        })
    }

    pub fn set_link(&mut self, phy: usize, rate: Option<Rate>) {
        let pins = &mut self.core.pins_mut().phy_in[phy];
        pins.link_ready = rate.is_some();
        pins.link_rate = rate.map_or(pins.link_rate, Rate::index);
    }

    /// Whether the core wants this link down.
    #[inline]
    pub fn holds_down(&self, phy: usize) -> bool {
        let pins = &self.core.pins().phy_out[phy];
        pins.phy_reset || pins.phy_disable
    }

    pub fn rate_limits(&self, phy: usize) -> (Rate, Rate) {
        let pins = &self.core.pins().phy_out[phy];
        let rate = |code: u8| Rate::ALL[usize::from(code & 3)];
        (rate(pins.min_rate), rate(pins.max_rate))
    }

    #[inline]
    pub fn transmit(&mut self, phy: usize) -> Dword {
        let pins = self.core.pins_mut();
        pins.phy_in[phy].tx_strobe = true;
        match &pins.phy_out[phy] {
            out if out.tx_primitive => Dword::Primitive(out.tx_data),
            out => Dword::Data(out.tx_data),
        }
    }

    #[inline]
    pub fn receive(&mut self, phy: usize, dword: Dword) {
        let pins = &mut self.core.pins_mut().phy_in[phy];
        pins.rx_strobe = true;
        pins.rx_invalid = dword == Dword::Invalid;
        // An invalid dword leaves the last one on the pins, which the core must not believe.
        if let Dword::Data(data) | Dword::Primitive(data) = dword {
            (pins.rx_data, pins.rx_primitive) = (data, matches!(dword, Dword::Primitive(_)));
        }
    }

    /// One edge. The strobes and pulses that were set last for this edge only.
    pub fn clock(&mut self) {
        self.core.clock();
        for pins in &mut self.core.pins_mut().phy_in[..self.phys] {
            (pins.rx_strobe, pins.tx_strobe) = (false, false);
            (pins.rx_disparity_error, pins.sync_lost, pins.reset_problem) = (false, false, false);
        }
    }
}
