//! The one place where `--backend` becomes something that plays a topology.

use std::collections::BTreeMap;

use miette::{IntoDiagnostic, Result, bail};
use sasx_boards::BoardDomain;
use sasx_model::discover::Fabric;
use sasx_model::host::Simulation;
use sasx_model::topology::{Node, Topology};
use sasx_model::{Domain, OpenTrace};
use sasx_protocol::Open;
use sasx_verif::domain::{RtlDomain, approximations, check_options, core_specs};
use sasx_verif::sim::{Rtl, Variant};
use sasx_verif::wire::History;

use crate::options::{Backend, BackendOption};
use crate::output;

/// Only the state of the registers before reset depends on it.
const POWER_ON_SEED: u64 = 1;

/// A running domain. The discover process and SMP reach it as a [`Fabric`].
pub trait Stage: Fabric {
    /// Sends one OPEN, and closes the connection if it is accepted. Where there are cables to
    /// watch, it also gives what crossed them.
    fn open(&mut self, from: Node, open: &Open) -> Result<(OpenTrace, Option<History>)>;

    /// Whether it can carry out events.
    fn has_cables(&self) -> bool {
        true
    }
}

impl BackendOption {
    /// Builds the domain, with its links up and its route tables empty.
    pub fn start(&self, topology: &Topology) -> Result<Box<dyn Stage>> {
        match self.chosen()? {
            Backend::Model => Ok(Box::new(Domain::new(topology))),
            Backend::Rtl => Ok(Box::new(self.start_cores(topology, Variant::Plain)?)),
            Backend::Serial(port) => Ok(Box::new(
                BoardDomain::connect(port, topology).into_diagnostic()?,
            )),
        }
    }

    /// The same, for a host that sends commands and lets time run.
    pub fn simulate(&self, topology: &Topology) -> Result<Box<dyn Simulation>> {
        match self.chosen()? {
            Backend::Model => Ok(Box::new(Domain::new(topology))),
            Backend::Rtl => Ok(Box::new(self.start_cores(topology, Variant::Plain)?)),
            Backend::Serial(_) => bail!("a board carries no commands: use --backend model or rtl"),
        }
    }

    fn chosen(&self) -> Result<&Backend> {
        if self.rtl.is_some() && self.backend != Backend::Rtl {
            bail!("--rtl goes only with --backend rtl");
        }
        Ok(&self.backend)
    }

    /// Builds each core that the topology needs, unless it is cached, and cables them.
    pub fn start_cores(&self, topology: &Topology, variant: Variant) -> Result<RtlDomain> {
        let given = self.rtl.as_deref().map(Rtl::read).transpose();
        let given = given.into_diagnostic()?;
        for (spec, rtl) in topology.expanders.iter().zip(given.iter().cycle()) {
            check_options(spec, rtl.spec()).into_diagnostic()?;
        }
        let mut libraries = BTreeMap::new();
        for spec in core_specs(topology).into_diagnostic()? {
            if libraries.contains_key(&spec) {
                continue;
            }
            let rtl = match &given {
                Some(rtl) => rtl.clone(),
                None => Rtl::generate_for(spec).into_diagnostic()?,
            };
            let note = || {
                output::note(format!(
                    "Verilating a core of {} (once: the build is cached)",
                    rtl.spec()
                ))
            };
            let library = rtl.build_noting(variant, note).into_diagnostic()?;
            libraries.insert(spec, library);
        }
        for difference in approximations(topology) {
            output::note(format!("note: on cores, {difference}"));
        }
        RtlDomain::with_specs(
            topology,
            &|spec, seed| libraries[&spec].start(seed),
            POWER_ON_SEED,
        )
        .into_diagnostic()
    }
}

impl Stage for Domain {
    fn open(&mut self, from: Node, open: &Open) -> Result<(OpenTrace, Option<History>)> {
        Ok((self.send_open(from, open), None))
    }
}

impl Stage for RtlDomain {
    fn open(&mut self, from: Node, open: &Open) -> Result<(OpenTrace, Option<History>)> {
        let (trace, history) = self.send_open(from, open).into_diagnostic()?;
        Ok((trace, Some(history)))
    }
}

impl Stage for BoardDomain {
    fn open(&mut self, from: Node, open: &Open) -> Result<(OpenTrace, Option<History>)> {
        Ok((self.send_open(from, open).into_diagnostic()?, None))
    }

    fn has_cables(&self) -> bool {
        false
    }
}
