//! The phy layer: all that lies between a transceiver and the core's dwords.

mod codes;
mod coding;
mod crossing;
mod oob_detector;
mod receive;
#[allow(clippy::collapsible_match, reason = "RustHDL drops an arm's guard")]
mod sp;
mod table;
mod top;
mod transmit;

use crate::writer::{VerilogFile, write_design};

/// The phy's modules, each after those that it uses. They are all named after `top`, so none has
/// the name of one of the core's.
pub fn verilog(top: &str) -> Vec<VerilogFile> {
    let mut files = write_design(&top::Phy::new(), &format!("{top}_"), "");
    let last = files.last_mut().expect("a design has a top");
    last.name = format!("{top}.v");
    last.text = (last.text).replace(&format!("module {top}_phy "), &format!("module {top} "));
    files
}

/// The timing constraints of its clock crossings.
pub fn constraints(top: &str) -> VerilogFile {
    VerilogFile {
        name: format!("{top}.sdc"),
        text: include_str!("constraints.sdc").replace("@TOP@", top),
    }
}
