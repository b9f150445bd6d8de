//! Makes a topology file from what real tools print, from kernel logs, or from Linux's sysfs.
//!
//! ```
//! use sasx_model::{import::import_text, topology::Topology};
//!
//! let pasted = "
//!     > phy   0:S:attached:[500605b000000010:00  i(SSP+STP+SMP)]  6 Gbps
//!     > phy   5:T:attached:[5000c50000000021:00  t(SSP)]  3 Gbps";
//! let imported = import_text(&[pasted])?;
//! let topology = Topology::parse("imported", &imported.topology)?;
//! assert_eq!(topology.expanders[0].phys, 6);
//! assert_eq!(topology.devices[0].name, "host0");
//! # Ok::<(), Box<dyn std::error::Error>>(())
//! ```

mod addresses;
mod cabling;
mod departures;
mod error;
mod forms;
mod hosts;
mod merge;
mod pattern;
mod permissions;
mod placement;
mod record;
mod routing;
mod scan;
mod seen;
mod sysfs;
mod text;
mod write;
mod zones;

use std::path::Path;

pub use error::{ImportError, Refusal};
use seen::Seen;
use text::Text;

/// The most warnings about lines that are given in full.
const MAX_WARNINGS: usize = 20;

/// The result of [`import_text`] or [`import_sysfs`].
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Imported {
    /// The text of a topology file, with what had to be assumed in its comments.
    pub topology: String,
    /// What was left out: lines that cannot be read, devices that are gone, inputs with no phy.
    pub warnings: Vec<String>,
}

/// As [`import_text`], with an error that tells less.
pub fn import(captures: &[impl AsRef<str>]) -> Result<Imported, ImportError> {
    import_text(captures).map_err(|refusal| match refusal {
        Refusal::TooManyExpanders => ImportError::TooManyExpanders,
        _ => ImportError::NothingRecognized,
    })
}

/// Reads some captures, oldest first, as views of one domain.
pub fn import_text(captures: &[impl AsRef<str>]) -> Result<Imported, Refusal> {
    let numbered = (usize::from(captures.len() > 1)..).zip(captures);
    let texts = Vec::from_iter(numbered.map(|(input, pasted)| Text::new(input, pasted.as_ref())));
    let mut seen = Seen::default();
    forms::read(&texts, &mut seen)?;
    let useless = (texts.iter()).filter(|text| !seen.useful_inputs.contains(&text.input));
    let warnings = useless.map(|text| format!("input {} describes no phy", text.input));
    let warnings = warnings.collect();
    build(seen, warnings)
}

/// Reads the SAS classes of a Linux machine: `folder` is `/sys`, `/sys/class`, or a copy of either.
///
/// It opens no device, and reads no attribute that makes the kernel send a request.
pub fn import_sysfs(folder: impl AsRef<Path>) -> Result<Imported, Refusal> {
    build(sysfs::read(folder.as_ref())?, Vec::new())
}

fn build(mut seen: Seen, mut warnings: Vec<String>) -> Result<Imported, Refusal> {
    let mut expanders = merge::merge(std::mem::take(&mut seen.listings));
    if expanders.is_empty() {
        return Err(match (seen.warnings.pop_first(), seen.lacks_expander) {
            (None, None) if !seen.zone_files.is_empty() => Refusal::OnlyZoneFiles,
            (Some((.., warning)), _) => Refusal::Unreadable(warning),
            (None, Some(tool)) => Refusal::NoExpander(tool),
            (None, None) => Refusal::NothingRecognized,
        });
    }
    let mut unused = addresses::Unused::new(&expanders);
    addresses::complete(&mut expanders, &mut unused)?;
    zones::apply_files(&mut expanders, &mut seen);
    departures::apply(&mut expanders, &mut seen);
    placement::place(&mut expanders);
    let mut plan = cabling::plan(expanders, &mut unused);
    hosts::provide(&mut plan, &mut unused);
    routing::assume(&mut plan);
    zones::unify_ports(&mut plan);
    permissions::assume(&mut plan, &mut unused);

    if let Some(tool) = seen.lacks_expander {
        warnings.push(format!(
            "{tool} shows no expander: its devices are left out"
        ));
    }
    let more = seen.warnings.len().saturating_sub(MAX_WARNINGS);
    let about_lines = seen.warnings.into_iter().take(MAX_WARNINGS);
    warnings.extend(about_lines.map(|(.., warning)| warning));
    warnings.extend((more > 0).then(|| format!("{more} more warnings are not shown")));
    Ok(Imported {
        topology: write::topology(&plan, &warnings),
        warnings,
    })
}
