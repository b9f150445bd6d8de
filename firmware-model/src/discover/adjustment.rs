//! What the process did to a SATA drive.

use sasx_protocol::{Rate, SasAddress};

use crate::topology::Topology;

/// A link reset that the process asked for on the phy of a SATA drive.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Adjustment {
    /// The expander.
    pub expander: SasAddress,
    /// Its phy.
    pub phy: u8,
    /// The phy's new maximum rate; `None` if the reset was to end spin-up hold.
    pub max_rate: Option<Rate>,
}

impl Adjustment {
    /// What was done and why, with the names of the topology.
    pub fn message(&self, topology: &Topology) -> String {
        let place = format!("{}:{}", topology.label(self.expander), self.phy);
        match self.max_rate {
            Some(rate) => {
                format!("limit {place} to {rate} Gbit/s, the rate of the path to its SATA drive")
            }
            None => format!("release the SATA drive on {place} from spin-up hold"),
        }
    }
}
