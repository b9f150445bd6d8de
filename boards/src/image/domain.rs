//! The domain inside an image: the host on phy 0, and a disk on each other phy.

use sasx_model::topology::{Node, Topology};
use sasx_model::{Expander, ExpanderConfig, Profile};
use sasx_protocol::{Identify, Rate, SasAddress};

/// The first digit, 3, says that these are locally assigned: no real device has one.
pub const EXPANDER: SasAddress = SasAddress(0x3000_0000_0000_003f);
pub const HOST: SasAddress = SasAddress(0x3000_0000_0000_0040);
pub const NOBODY: SasAddress = SasAddress(0x3000_0000_0000_0080);

pub fn disk(phy: u8) -> SasAddress {
    SasAddress(0x3000_0000_0000_0000 + u64::from(phy))
}

/// The choices in which images differ.
#[derive(Clone, Copy, Debug)]
pub struct Contents {
    pub phys: u8,
    pub route_indexes: u16,
    /// What a dword on every clock would carry. It is the core's fastest rate, and each link's.
    pub rate: Rate,
}

impl Contents {
    /// The topology file. The hardware takes its addresses and attributes from it.
    pub fn topology_text(self) -> String {
        let Self {
            phys,
            route_indexes,
            rate,
        } = self;
        let last = phys - 1;
        let mut text = format!(
            "[[expander]]\nname = \"e0\"\naddress = \"{EXPANDER}\"\nphys = {phys}\n\
             route_indexes = {route_indexes}\nmax_rate = {rate}\n\
             subtractive = \"0\"\ntable = \"{last}\"\n"
        );
        for phy in 0..phys {
            let (name, address, role) = match phy {
                0 => ("host".into(), HOST, "initiator"),
                _ => (format!("disk{phy}"), disk(phy), "target"),
            };
            text += &format!(
                "\n[[device]]\nname = \"{name}\"\naddress = \"{address}\"\nrole = \"{role}\"\n\n\
                 [[link]]\nfrom = \"{name}:0\"\nto = \"e0:{phy}\"\nrate = {rate}\n"
            );
        }
        text
    }

    fn topology(self) -> Topology {
        Topology::parse("image", &self.topology_text()).expect("the text is a topology")
    }

    /// What the device on a phy says of itself.
    pub fn identify(self, phy: u8) -> Identify {
        let topology = self.topology();
        match topology.links[usize::from(phy)].from.node {
            Node::Device(index) => topology.devices[index].identify(0),
            Node::Expander(_) => unreachable!("each link starts at a device"),
        }
    }

    /// The golden model of the expander, with every link up.
    pub fn model(self) -> Expander {
        let mut config = ExpanderConfig::from(&self.topology().expanders[0]);
        config.profile = Profile::Core;
        let mut model = Expander::new(config);
        for phy in 0..self.phys {
            model.link_up(phy, &self.identify(phy), self.rate);
        }
        model
    }
}
