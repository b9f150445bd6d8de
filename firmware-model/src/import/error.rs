//! Why an import is refused, and what to run instead.

use std::path::PathBuf;

/// The most expanders that one import may list or mention.
pub(super) const MAX_EXPANDERS: usize = 1024;

const INSTEAD: &str = "on the machine with the expanders, run `sasx import --sysfs`. Or, as root, \
run `smp_discover /dev/bsg/expander-N:M` for each expander there, and import what it prints";

/// Why no topology could be made.
#[derive(Clone, Debug, PartialEq, Eq, thiserror::Error, miette::Diagnostic)]
#[non_exhaustive]
pub enum Refusal {
    /// No line is in a known form.
    #[error("found no line that describes an expander's phy")]
    #[diagnostic(help(
        "{INSTEAD}. These forms are read.
smp_discover and smp_discover_list, with --phy or as a summary:
  phy   4:T:attached:[5000c50000000021:00  t(SSP)]  6 Gbps
  phy   5: inaccessible (phy vacant)
  phy   6:D:disabled
Kernel logs of libsas, mpt2sas, mpt3sas, mpi3mr and mptsas:
  sas: ex 500605b00000003f phy04:U:A attached: 5000c50000000021 (ssp)
  sas: ex 500605b00000003f phy04:T attached: 5000c50000000021
  mpt3sas_cm0: expander_add: handle(0x0009), parent(0x0001), ...
  mptsas: ioc0: add expander: num_phys 13, ...
Option 16 of lsiutil, and `sg_ses --page=aes`"
    ))]
    NothingRecognized,
    /// The input names more expanders than any real domain has.
    #[error("more expanders than the limit of {MAX_EXPANDERS}")]
    TooManyExpanders,
    /// Some lines look like a known form, but none can be read. This is the warning for the first.
    #[error("found no readable line that describes an expander's phy; {0}")]
    #[diagnostic(help(
        "an address must have 16 hex digits: to hide one, change some of them. \
         If the lines were cut short, then {INSTEAD}"
    ))]
    Unreadable(String),
    /// The output of this tool is understood, and has no expander in it.
    #[error("{0} shows no expander")]
    #[diagnostic(help(
        "the devices may be cabled straight to the host. If there is an expander, give the whole \
         output, and a log from the start of the boot. Failing that, {INSTEAD}"
    ))]
    NoExpander(&'static str),
    /// A permission file or a phy file of smp_utils is wrong, at this line and in this way.
    #[error("{0}")]
    #[diagnostic(help(
        "this is taken for a permission file or a phy file of smp_utils. Each has bytes in hex, with \
         commas or blanks between them: 16 or 32 a line for permissions, and 4 a line for phys"
    ))]
    ZoneFile(String),
    /// There are permission files or phy files, and no expander for them.
    #[error("a permission file or a phy file does not show what is attached")]
    #[diagnostic(help("give the output of `smp_discover --ignore` for its expander before it"))]
    OnlyZoneFiles,
    /// A part of sysfs cannot be read, for this reason.
    #[error("cannot read {0}: {1}")]
    Io(PathBuf, String),
    /// This folder is not sysfs, or its machine has no SAS adapter that Linux knows as one.
    #[error("found no sas_phy in {0} or in its folder `class`")]
    #[diagnostic(help(
        "give /sys, or a copy made by examples/copy-sysfs.sh. Most RAID controllers hide their \
         expanders from Linux: `sg_ses --page=aes /dev/sgN` may still reach the enclosure"
    ))]
    NoSasClasses(PathBuf),
}

/// The error of [`import`](super::import). Programs may cast it to a number, so it can hold no more.
#[derive(Clone, Debug, PartialEq, Eq, thiserror::Error, miette::Diagnostic)]
#[non_exhaustive]
pub enum ImportError {
    /// No line that describes an expander's phy could be read.
    #[error("{}", Refusal::NothingRecognized)]
    #[diagnostic(help("{INSTEAD}"))]
    NothingRecognized,
    /// The input names more expanders than any real domain has.
    #[error("{}", Refusal::TooManyExpanders)]
    TooManyExpanders,
}
