//! Makes a topology file from what real tools print: `smp_discover` and `smp_discover_list`
//! summaries, and the log lines of Linux's libsas.
//!
//! ```
//! use sasx_model::{import::import, topology::Topology};
//!
//! let pasted = "
//!     > phy   0:S:attached:[500605b000000010:00  i(SSP+STP+SMP)]  6 Gbps
//!     > phy   5:T:attached:[5000c50000000021:00  t(SSP)]  3 Gbps";
//! let imported = import(&[pasted])?;
//! let topology = Topology::parse("imported", &imported.topology)?;
//! assert_eq!(topology.expanders[0].phys, 6);
//! assert_eq!(topology.devices[0].name, "host0");
//! # Ok::<(), Box<dyn std::error::Error>>(())
//! ```

mod addresses;
mod cabling;
mod merge;
mod scan;
mod seen;
mod write;

/// The most expanders that one import may list or mention.
const MAX_EXPANDERS: usize = 1024;
/// The most unreadable lines that are quoted.
const MAX_QUOTED: usize = 20;

/// The result of [`import`].
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Imported {
    /// The text of a topology file, with what had to be assumed in its comments.
    pub topology: String,
    /// What was left out: lines that look like a phy's and cannot be read, inputs with no phy.
    pub warnings: Vec<String>,
}

/// Why no topology could be made.
#[derive(Clone, Debug, PartialEq, Eq, thiserror::Error, miette::Diagnostic)]
#[non_exhaustive]
pub enum ImportError {
    /// No line is in a known form.
    #[error("found no line that describes an expander's phy")]
    #[diagnostic(help(
        "these forms are read, wherever in a line they stand.
Summaries of smp_discover and smp_discover_list:
  phy   4:T:attached:[5000c50000000021:00  t(SSP)]  6 Gbps
  phy   5: inaccessible (phy vacant)
  phy   6:D:disabled
Linux libsas log lines:
  sas: ex 500605b00000003f phy04:U:A attached: 5000c50000000021 (ssp)
  sas: ex 500605b00000003f phy04:T attached: 5000c50000000021"
    ))]
    NothingRecognized,
    /// The input names more expanders than any real domain has.
    #[error("more expanders than the limit of {MAX_EXPANDERS}")]
    TooManyExpanders,
}

/// Reads some captures, oldest first, as views of one domain.
pub fn import(captures: &[impl AsRef<str>]) -> Result<Imported, ImportError> {
    let mut scanner = scan::Scanner::default();
    let mut warnings = Vec::new();
    for (number, capture) in (1..).zip(captures) {
        if !scanner.read(capture.as_ref()) {
            warnings.push(format!("input {number} describes no phy"));
        }
    }
    let quoted = scanner.unread.iter().take(MAX_QUOTED);
    warnings.extend(quoted.map(|line| format!("could not read this line: {line}")));
    if let Some(more @ 1..) = scanner.unread.len().checked_sub(MAX_QUOTED) {
        warnings.push(format!("could not read {more} more lines like these"));
    }

    let mut expanders = merge::merge(scanner.listings);
    if expanders.is_empty() {
        return Err(ImportError::NothingRecognized);
    }
    let mut unused = addresses::Unused::new(&expanders);
    addresses::complete(&mut expanders, &mut unused)?;
    let plan = cabling::plan(expanders, &mut unused);
    Ok(Imported {
        topology: write::topology(&plan, &warnings),
        warnings,
    })
}
