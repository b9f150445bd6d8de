//! The phy's two leaf cells. Each is one Verilog file, which a team can replace.

use crate::common::*;
use ast::{BlackBox, Verilog};

macro_rules! leaf {
    ($name:ident, $module:literal) => {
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

hardware! {
    /// Two flip-flops for each bit. Bits that change together may come out a clock apart.
    pub struct Synchronizer(width: usize) {
        pub foreign: Bus<In> = Bus::new(width),
        pub safe: Bus<Out> = Bus::new(width),
        width: Constant<Bits<32>> = constant(width as u64),
    }
}
leaf!(Synchronizer, "sasx_synchronizer");

hardware! {
    /// A small RAM that is written on its parent's clock, and read with none.
    pub struct CrossingRam(width: usize, address_width: usize) {
        pub write: Signal<In, Bit>,
        pub write_address: Bus<In> = Bus::new(address_width),
        pub write_data: Bus<In> = Bus::new(width),
        pub read_address: Bus<In> = Bus::new(address_width),
        pub read_data: Bus<Out> = Bus::new(width),
        width: Constant<Bits<32>> = constant(width as u64),
        address_width: Constant<Bits<32>> = constant(address_width as u64),
    }
}
leaf!(CrossingRam, "sasx_crossing_ram");
