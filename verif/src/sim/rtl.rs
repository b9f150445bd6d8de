//! The Verilog of one core: generated, or read from a user's folder.

use std::collections::BTreeMap;
use std::fs;
use std::path::Path;

use sasx_protocol::Rate;

use super::header::{stated_size, stated_spec};
use super::{CoreSpec, SimError, Size};

const MAX_FILE_BYTES: u64 = 64 << 20;

/// The Verilog of one core.
#[derive(Clone, Debug)]
pub struct Rtl {
    /// By file name.
    pub(crate) files: BTreeMap<String, Vec<u8>>,
    /// The files to compile, in order. The others are there to be included or searched.
    pub(crate) compiled: Vec<String>,
    pub(crate) top: String,
    pub(crate) spec: CoreSpec,
}

impl Rtl {
    /// The Verilog that `sasx emit` writes for a size.
    pub fn generate(size: Size) -> Result<Self, SimError> {
        Self::generate_with_max_rate(size, Rate::G12)
    }

    /// The same, with `--max-rate`.
    pub fn generate_with_max_rate(size: Size, max_rate: Rate) -> Result<Self, SimError> {
        Self::generate_for(CoreSpec::new(size).with_max_rate(max_rate))
    }

    /// The same, with options and their settings.
    pub fn generate_for(spec: CoreSpec) -> Result<Self, SimError> {
        let config = sasx_hdl::Config::new(spec.size.phys, spec.size.route_indexes)
            .map_err(|why| SimError::Rtl(why.to_string()))?
            .with_max_rate(spec.max_rate)
            .with_options(spec.options)
            .with_zone_group_count(spec.zone_group_count)
            .with_nameplate(spec.nameplate);
        let verilog = sasx_hdl::verilog(&config);
        let compiled = verilog.iter().map(|file| file.name.clone()).collect();
        let files = verilog
            .into_iter()
            .map(|file| (file.name, file.text.into_bytes()))
            .collect();
        Ok(Self {
            files,
            compiled,
            top: "sasx_expander".into(),
            spec,
        })
    }

    /// Reads a folder that `sasx emit` wrote, and that may have been edited since.
    pub fn read(folder: &Path) -> Result<Self, SimError> {
        let refuse = |why: &str| SimError::Rtl(format!("{}: {why}", folder.display()));
        let mut files = BTreeMap::new();
        for entry in fs::read_dir(folder).map_err(SimError::at(folder))? {
            let path = entry.map_err(SimError::at(folder))?.path();
            let kind = path.extension().and_then(|extension| extension.to_str());
            let name = file_name(&path);
            if matches!(kind, Some("v" | "sv" | "vh" | "svh" | "f")) && !name.starts_with('.') {
                files.insert(name, read_source(&path)?);
            }
        }
        let tops: Vec<_> = files
            .keys()
            .filter(|name| name.ends_with("expander.v"))
            .collect();
        let mut sized = tops
            .iter()
            .filter_map(|name| Some((*name, stated_size(&files[*name])?)));
        let (top, size) = match (sized.next(), sized.next(), tops.first()) {
            (Some((name, size)), None, _) => (name.trim_end_matches(".v").to_owned(), size),
            (Some((one, _)), Some((other, _)), _) => {
                return Err(refuse(&format!("holds two cores, {one} and {other}")));
            }
            (None, _, Some(name)) => {
                return Err(refuse(&format!(
                    "{name} has lost the comment that gives its size, as in \
                     `// 12 phys, 128 route indexes`"
                )));
            }
            (None, _, None) => {
                return Err(refuse(
                    "has no sasx_expander.v; `sasx emit --out DIR` writes one",
                ));
            }
        };
        let spec = stated_spec(&files[&format!("{top}.v")], size).map_err(|(what, why)| {
            refuse(&format!(
                "in the comment of {top}.v that gives its {what}, {why}"
            ))
        })?;
        let mut compiled = Vec::new();
        let list = files.remove(&format!("{top}.f")).unwrap_or_default();
        for line in String::from_utf8_lossy(&list).lines().map(str::trim) {
            if line.is_empty() || line.starts_with("//") || line.starts_with(['#', '+', '-']) {
                continue;
            }
            let path = folder.join(line);
            files.insert(file_name(&path), read_source(&path)?);
            compiled.push(file_name(&path));
        }
        if !compiled.contains(&format!("{top}.v")) {
            compiled.push(format!("{top}.v"));
        }
        Ok(Self {
            files,
            compiled,
            top,
            spec,
        })
    }

    pub(crate) fn write_to(&self, folder: &Path) -> Result<(), SimError> {
        let write = |(name, text)| fs::write(folder.join(name), text).map_err(SimError::at(folder));
        self.files.iter().try_for_each(write)
    }

    /// The size that the Verilog states.
    pub fn size(&self) -> Size {
        self.spec.size
    }

    /// The fastest rate that the Verilog states, or 12 Gbit/s if it states none.
    pub fn max_rate(&self) -> Rate {
        self.spec.max_rate
    }

    /// All that the Verilog states.
    pub fn spec(&self) -> CoreSpec {
        self.spec
    }
}

fn file_name(path: &Path) -> String {
    path.file_name()
        .unwrap_or_default()
        .to_string_lossy()
        .into_owned()
}

fn read_source(path: &Path) -> Result<Vec<u8>, SimError> {
    let metadata = fs::metadata(path).map_err(SimError::at(path))?;
    if !metadata.is_file() || metadata.len() > MAX_FILE_BYTES {
        let path = path.display();
        return Err(SimError::Rtl(format!(
            "{path}: not a plain file of at most 64 MiB"
        )));
    }
    let bytes = fs::read(path).map_err(SimError::at(path))?;
    // Some editors save with a byte-order mark or as UTF-16, which Verilator cannot read.
    Ok(match encoding_rs::Encoding::for_bom(&bytes) {
        Some((encoding, _)) => encoding.decode(&bytes).0.into_owned().into_bytes(),
        None => bytes,
    })
}
