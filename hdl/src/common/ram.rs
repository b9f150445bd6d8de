//! The two leaf cells. Each is one Verilog file, which a team can replace with its own macros.

use super::*;
use ast::{BlackBox, Verilog};

macro_rules! memory {
    ($(#[doc = $doc:literal])* $name:ident, $module:literal) => {
        hardware! {
            $(#[doc = $doc])*
            pub struct $name(width: usize, depth: usize) {
                /// Store write_data at write_address.
                pub write: Signal<In, Bit>,
                /// The word to write.
                pub write_address: Bus<In> = Bus::new(clog2(depth).max(1)),
                /// What to write.
                pub write_data: Bus<In> = Bus::new(width),
                /// The word to read.
                pub read_address: Bus<In> = Bus::new(clog2(depth).max(1)),
                /// The word that read_address named a clock ago.
                pub read_data: Bus<Out> = Bus::new(width),
                width: Constant<Bits<32>> = constant(width as u64),
                depth: Constant<Bits<32>> = constant(depth.max(2) as u64),
                address_width: Constant<Bits<32>> = constant(clog2(depth).max(1) as u64),
            }
        }

        impl Logic for $name {
            fn update(&mut self) {}

            fn hdl(&self) -> Verilog {
                Verilog::Blackbox(BlackBox {
                    name: $module.into(),
                    code: include_str!(concat!($module, ".v")).into(),
                })
            }
        }
    };
}

memory! {
    /// A block RAM. `read_data` comes one clock after `read_address`, and is undefined if that
    /// word is written on the same clock.
    Ram, "sasx_ram"
}

memory! {
    /// A small RAM. `read_data` comes one clock after `read_address`, and shows a write made on
    /// the same clock.
    RegisterFile, "sasx_register_file"
}
