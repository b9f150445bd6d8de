//! What the core is built from: RustHDL's prelude, plus registers, buses whose width is chosen
//! at run time, and RAMs.
//!
//! There is one clock and one reset, so no block wires them: the writer adds `clk` and `rst` to
//! each module that holds state. A block that declares locals of those names drives its own.

mod about;
mod bundle;
mod cells;
mod optional;
mod preselect;
mod ram;
mod rom;
mod rules;
mod select;
mod states;

pub use crate::{bundle, hardware, one_hot, states};
pub use about::{About, Argument, NoSize};
pub use bundle::{Way, Whole};
pub use cells::{Bus, DataReg, Reg, Resize, Wide, constant, constants, many};
pub use optional::{Switch, With, only_with, with};
pub use preselect::{Premux, Preselect};
pub use ram::{Ram, RegisterFile};
pub use rom::Rom;
pub use rules::{Assertion, Assumption};
pub use rust_hdl::core::prelude::{
    Bit, Bits, Block, Constant, In, Local, Logic, LogicBlock, LogicState, Out, Signal, Synth,
    ToBits, TypeDescriptor, TypeKind, VCDValue, VerilogLiteral, ast, block, clog2, hdl_gen, logic,
    probe, synth, type_descriptor,
};
pub use select::{Lowest, Select, Turns};

pub(crate) use about::ABOUT;
pub(crate) use cells::{REGISTER, UNRESET_REGISTER};
pub(crate) use rules::RULE;

/// Declares a RustHDL block and its constructor. A field takes the value after `=`, or its
/// default. Doc comments reach the Verilog.
#[macro_export]
#[doc(hidden)]
macro_rules! hardware {
    (
        $(#[doc = $doc:literal])*
        $vis:vis struct $name:ident($($argument:ident: $argument_type:ty),* $(,)?) {
            $(
                $(#[doc = $field_doc:literal])*
                $field_vis:vis $field:ident: $field_type:ty $(= $value:expr)?
            ),* $(,)?
        }
    ) => {
        $(#[doc = $doc])*
        #[derive(LogicBlock)]
        #[allow(missing_docs)]
        $vis struct $name {
            about: $crate::common::About,
            $($(#[doc = $field_doc])* $field_vis $field: $field_type),*
        }

        impl $name {
            /// Builds the block.
            #[allow(clippy::new_without_default)]
            $vis fn new($($argument: $argument_type),*) -> Self {
                Self {
                    about: $crate::common::About {
                        name: stringify!($name),
                        sizes: [None$(, $crate::common::Argument(&$argument).size())*]
                            .into_iter()
                            .flatten()
                            .collect(),
                        doc: concat!($($doc, "\n"),*),
                        fields: &[$((stringify!($field), concat!($($field_doc),*))),*],
                    },
                    $($field: $crate::hardware!(@value $($value)?)),*
                }
            }
        }
    };
    (@value) => { Default::default() };
    (@value $value:expr) => { $value };
}
