//! The one place where `--backend` becomes something that plays a topology.

use miette::{Result, bail};
use sasx_model::discover::Fabric;
use sasx_model::topology::{Node, Topology};
use sasx_model::{Domain, OpenTrace};
use sasx_protocol::Open;

use crate::options::{Backend, BackendOption};

/// A running domain. The discover process and SMP reach it as a [`Fabric`].
pub trait Stage: Fabric {
    /// Sends one OPEN, and closes the connection if it is accepted.
    fn open(&mut self, from: Node, open: &Open) -> Result<OpenTrace>;
}

impl BackendOption {
    /// Builds the domain, with its links up and its route tables empty.
    pub fn start(&self, topology: &Topology) -> Result<Box<dyn Stage>> {
        match self.backend {
            Backend::Model => Ok(Box::new(Domain::new(topology))),
            Backend::Rtl => bail!("this build has no rtl backend"),
        }
    }
}

impl Stage for Domain {
    fn open(&mut self, from: Node, open: &Open) -> Result<OpenTrace> {
        Ok(self.send_open(from, open))
    }
}
