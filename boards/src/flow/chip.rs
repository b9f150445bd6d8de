//! The FPGAs, and how the tools are called for each.

use super::tools::{self, Tool};

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Family {
    Ecp5,
    Ice40,
    Artix7,
}

#[derive(Clone, Copy, Debug)]
pub(crate) struct Chip {
    pub family: Family,
    pub part: &'static str,
    /// How nextpnr is told the part.
    pub arguments: &'static str,
}

impl Chip {
    /// The part that the core's figures are given for.
    pub const REFERENCE: Self = Self {
        family: Family::Ecp5,
        part: "LFE5UM5G-85F speed 8",
        arguments: "--um5g-85k --package CABGA381 --speed 8",
    };
}

/// The open tools that take a family from a netlist to a bitstream.
pub(super) struct BackEnd {
    pub router: Tool,
    pub router_arguments: &'static str,
    pub constraints_option: &'static str,
    pub routed_option: &'static str,
    pub packer: Tool,
    pub packer_arguments: &'static str,
    pub bitstream: &'static str,
}

impl Family {
    /// The Yosys commands that map the design, up to its checks.
    pub(super) fn synthesis(self, top: &str, is_large: bool) -> String {
        const ABC: &str = "scratchpad -set abc9.script +&st;&dch,-f,-r;&if,-W,1500;&mfs";
        match self {
            // Eight registers share a reset, and two an enable. In a large design, those with a rare
            // one end up far from their logic, or find no place at all.
            Self::Ecp5 if is_large => format!(
                "{ABC}\n\
                 synth_ecp5 -nowidelut -top {top} -run :map_ffs\n\
                 opt_clean\n\
                 dfflegalize -cell $_DFF_P_ 01 -cell $_DFFE_PP_ 01 -cell $_SDFF_PP?_ r \
                 -cell $_SDFFE_PP?P_ r -minsrst 8 -mince 2\n\
                 synth_ecp5 -nowidelut -top {top} -run map_ffs:check"
            ),
            // ABC's usual script rewrites the crossbar and the CRC into a form that takes more LUTs.
            // Told that wires are slow (-W, in ps), it keeps paths to few LUTs, not to their fast pins.
            // Wide LUTs take two or four sites each, and route worse.
            Self::Ecp5 => format!("{ABC}\nsynth_ecp5 -nowidelut -top {top} -run :check"),
            // A register file needs its address register to become block RAM. Eight cells share an
            // enable and a reset, so those that few registers use are better made of logic.
            Self::Ice40 => format!(
                "synth_ice40 -top {top} -run :flatten\n\
                 proc; opt_clean; memory_dff\n\
                 synth_ice40 -top {top} -run flatten:map_ffs\n\
                 dfflegalize -cell $_DFF_?_ 0 -cell $_DFFE_?P_ 0 -cell $_SDFF_?P?_ 0 \
                 -cell $_SDFFCE_?P?P_ 0 -mince 7 -minsrst 7\n\
                 synth_ice40 -top {top} -run map_ffs:check"
            ),
            Self::Artix7 => format!("synth_xilinx -flatten -top {top} -run :check"),
        }
    }

    pub(super) fn back_end(self) -> Option<BackEnd> {
        match self {
            Self::Ecp5 => Some(BackEnd {
                router: tools::NEXTPNR_ECP5,
                // The default placer leaves the crossbar too crowded.
                router_arguments: "--placer static",
                constraints_option: "--lpf",
                routed_option: "--textcfg",
                packer: tools::ECPPACK,
                packer_arguments: "--compress",
                bitstream: "sasx.bit",
            }),
            Self::Ice40 => Some(BackEnd {
                router: tools::NEXTPNR_ICE40,
                router_arguments: "",
                constraints_option: "--pcf",
                routed_option: "--asc",
                packer: tools::ICEPACK,
                packer_arguments: "",
                bitstream: "sasx.bin",
            }),
            Self::Artix7 => None,
        }
    }

    /// What the logic of a part is counted in.
    pub(super) fn logic_unit(self) -> &'static str {
        match self {
            Self::Ecp5 => "LUT4 sites",
            Self::Ice40 => "logic cells",
            Self::Artix7 => "LUT6 sites",
        }
    }
}
