//! A SAS expander core in RustHDL, and the code that writes it as Verilog.
//!
//! ```
//! let config = sasx_hdl::Config::new(4, 16)?;
//! let files = sasx_hdl::verilog(&config);
//! assert!(files.last().unwrap().text.contains("module sasx_expander ("));
//! # Ok::<(), sasx_hdl::ConfigError>(())
//! ```

mod bpp;
mod codes;
mod config;
mod ecm;
mod ecr;
mod expander;
mod folder;
mod link;
mod phy;
mod ports;
mod smp;
mod time_base;
mod wire;
mod zoning;

pub mod registers;

// The board tops are built from these. They are not a stable interface.
#[doc(hidden)]
pub mod common;
#[doc(hidden)]
pub mod crc;
#[doc(hidden)]
pub mod writer;
#[doc(hidden)]
pub use {config::Features, config::TableShape, ecm::RouteTable, expander::Expander};

pub use config::{Config, ConfigError};
pub use folder::{EmitError, emit, emit_phy};
pub use writer::VerilogFile;

/// The core's modules, each after those that it uses. The same `config` gives the same bytes.
pub fn verilog(config: &Config) -> Vec<VerilogFile> {
    let (phys, indexes) = (config.phys(), config.route_indexes());
    let mut note = format!(
        " Size: {phys} phys, {indexes} route indexes a phy.\n Fastest rate: {} Gbit/s.\n",
        config.max_rate()
    );
    if config.features().extended() {
        let nameplate = config.nameplate();
        note += &format!(
            " Options: {}.\n Vendor, product and revision, in hex: {} {} {}.\n",
            config.options(),
            hex(nameplate.vendor()),
            hex(nameplate.product()),
            hex(nameplate.revision())
        );
    }
    if let Some(count) = config.zone_group_count() {
        note += &format!(" Zone groups: {count}.\n");
    }
    let core = Expander::new(config.shape(), config.max_rate(), config.features());
    writer::write_design(&core, config.prefix(), &note)
}

/// The modules of one phy, each after those that it uses. Of `config`, only the prefix matters.
pub fn phy_verilog(config: &Config) -> Vec<VerilogFile> {
    phy::verilog(&config.phy_top())
}

/// A user's text never stands in the Verilog as it is: even in a comment, a tool may obey it.
fn hex(text: &[u8]) -> String {
    text.iter().map(|byte| format!("{byte:02x}")).collect()
}
