//! The discover process: it finds every device of a domain and fills the route tables.
//!
//! A [`Discoverer`] talks through [`SmpTransport`] alone, so the same code configures the model,
//! simulated cores and a board. [`configure`] runs it on a whole [`Fabric`].
//!
//! ```
//! use sasx_model::discover::{self, Options};
//! use sasx_model::{Domain, topology::Topology};
//!
//! let topology = Topology::parse("cascade.toml", r#"
//!     expander = [
//!         { name = "top", address = "5000000000000100", phys = 4, table = "1" },
//!         { name = "shelf", address = "5000000000000200", phys = 3, subtractive = "0" },
//!     ]
//!     device = [
//!         { name = "hba", address = "5000000000000001", role = "initiator" },
//!         { name = "disk", address = "5000000000000002" },
//!     ]
//!     link = [
//!         { from = "hba:0", to = "top:0" },
//!         { from = "top:1", to = "shelf:0" },
//!         { from = "shelf:2", to = "disk:0" },
//!     ]
//! "#)?;
//! let hba = discover::first_initiator(&topology).unwrap();
//! let found = discover::configure(&mut Domain::new(&topology), &topology, hba, Options::default())?;
//!
//! // The shelf's empty slot keeps a disabled entry.
//! assert_eq!(found.expanders[0].tables[0].entries, [None, Some("5000000000000002".parse()?)]);
//! assert!(found.problems.is_empty());
//! # Ok::<(), Box<dyn std::error::Error>>(())
//! ```

mod adjustment;
mod cable;
mod cabling;
mod changes;
mod client;
mod fabric;
mod failure;
mod found;
mod hidden;
mod missing;
mod order;
mod pass;
mod problem;
mod reach;
mod route_groups;
mod sata;
mod sharing;
mod status_log;
mod survey;
mod tables;
mod zoned_broadcasts;

use std::time::Duration;

use crate::{Firmware, SmpTransport, TransportError};
pub use adjustment::Adjustment;
pub use cable::{Cable, Side};
pub use changes::{Changes, TableChange};
use client::Client;
pub use fabric::{Fabric, Manager, Sent, configure, first_initiator, requests_made};
pub use found::{Discovery, FoundExpander, FoundPhy, Neighbour, RouteTable, Usage};
use pass::{Pass, Verdict};
pub use problem::{Problem, ProblemKind};

/// How the process behaves.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Options {
    /// Whether to use the route table optimization. The default is true.
    pub optimize: bool,
    /// Whether to release SATA drives from spin-up hold, and slow those that are faster than the
    /// path to them. The default is false: nothing but route tables is changed.
    pub phy_control: bool,
    /// How often one run may start again. The default is 8.
    pub max_restarts: u32,
    /// How long in all one run waits for resets and self-configuration. The default is 5 s.
    pub patience: Duration,
}

impl Default for Options {
    fn default() -> Self {
        Self {
            optimize: true,
            phy_control: false,
            max_restarts: 8,
            patience: Duration::from_secs(5),
        }
    }
}

/// The discover process of one initiator port, and what it remembers from run to run.
#[derive(Clone, Debug, Default)]
pub struct Discoverer {
    options: Options,
    last: Discovery,
    sata_tries: sata::Tries,
}

impl Discoverer {
    /// A process that knows nothing yet.
    pub fn new(options: Options) -> Self {
        Self {
            options,
            ..Self::default()
        }
    }

    /// Discovers and configures the domain. Call it again after each BROADCAST (CHANGE).
    ///
    /// It fails only if the transport does: what is wrong with the domain is in the result.
    pub fn run(&mut self, transport: &mut dyn SmpTransport) -> Result<Discovery, TransportError> {
        self.run_with(Client::host(transport, self.options.patience))
    }

    /// Does the work of a self-configuring expander: fills its own tables, and those of the
    /// externally configurable expanders behind its table phys.
    ///
    /// CONFIGURING is set from the first change to its own tables until the end. The result covers
    /// only what lies behind those phys, and lists no topology problems: a host reports them.
    /// What it could not do goes into the expander's self-configuration status log.
    pub fn run_firmware(
        &mut self,
        firmware: &mut dyn Firmware,
    ) -> Result<Discovery, TransportError> {
        self.run_with(Client::firmware(firmware, self.options.patience))
    }

    fn run_with(&mut self, mut client: Client) -> Result<Discovery, TransportError> {
        let mut problems = Vec::new();
        let mut adjustments = Vec::new();

        let mut restarts = 0;
        let mut found = loop {
            let last_pass = restarts >= self.options.max_restarts;
            let pass = Pass::new(&mut client, &self.last, self.options.optimize, last_pass);
            let (mut found, verdict) = pass.run();
            let again = match verdict {
                Verdict::Settled if self.options.phy_control => {
                    let made = self.sata_tries.tend(&mut client, &mut found, last_pass);
                    adjustments.extend(&made);
                    !made.is_empty()
                }
                Verdict::Settled => false,
                Verdict::Unsettled(problem) => {
                    problems.extend(problem.filter(|_| last_pass));
                    true
                }
                // An initiator that optimizes will give way, so one that does not just writes again.
                Verdict::Inconsistent(_) if !self.options.optimize && !last_pass => true,
                Verdict::Inconsistent(problem) => {
                    problems.push(problem);
                    self.options.optimize = false;
                    true
                }
            };
            if !again || last_pass || client.has_failed() {
                break found;
            }
            self.remember(found);
            restarts += 1;
        };
        found.restarts = restarts;
        found.adjustments = adjustments;
        self.last = found.clone();
        if client.own_expander().is_none() {
            found.conceal();
            problems.extend(reach::with_losses(&found, cabling::problems(&found)));
            problems.append(&mut found.problems);
            found.problems = problems;
        } else {
            client.replace_status_log(&status_log::entries(&found));
        }
        found.requests = client.finish()?;
        Ok(found)
    }

    /// Keeps what a pass that was given up saw, in case the next finds a phy in reset.
    fn remember(&mut self, found: Discovery) {
        for expander in found.expanders {
            self.last.insert(expander);
        }
    }
}
