//! Enums that signals can carry.

/// Declares an enum that signals can carry. `to_bits` and `into` take it onto a bus and back.
#[macro_export]
#[doc(hidden)]
macro_rules! states {
    ($(#[doc = $doc:literal])* $vis:vis enum $name:ident {
        $($(#[doc = $variant_doc:literal])* $variant:ident),* $(,)?
    }) => {
        $(#[doc = $doc])*
        #[derive(Clone, Copy, Debug, PartialEq, LogicState)]
        #[allow(missing_docs)]
        $vis enum $name {
            $($(#[doc = $variant_doc])* $variant),*
        }

        impl Resize for $name {
            fn to_bits<const M: usize>(self) -> Bits<M> {
                (self as u64).into()
            }
        }

        impl From<Wide> for $name {
            fn from(code: Wide) -> Self {
                [$(Self::$variant),*].get(code.index()).copied().unwrap_or_default()
            }
        }
    };
}

/// Declares the states of a machine, with a bit for each: larger than `states!`, but faster.
#[macro_export]
#[doc(hidden)]
macro_rules! one_hot {
    ($(#[doc = $doc:literal])* $vis:vis enum $name:ident {
        $(#[doc = $first_doc:literal])* $first:ident,
        $($(#[doc = $variant_doc:literal])* $variant:ident),* $(,)?
    }) => {
        $(#[doc = $doc])*
        #[derive(Clone, Copy, Debug, Default, PartialEq)]
        #[allow(missing_docs)]
        $vis enum $name {
            $(#[doc = $first_doc])*
            #[default]
            $first,
            $($(#[doc = $variant_doc])* $variant),*
        }

        impl Synth for $name {
            const BITS: usize = [Self::$first, $(Self::$variant),*].len();

            fn descriptor() -> TypeDescriptor {
                let variants = [stringify!($first), $(stringify!($variant)),*];
                let qualified = variants.map(|variant| format!("{}::{variant}", stringify!($name)));
                TypeDescriptor {
                    name: stringify!($name).into(),
                    kind: TypeKind::Enum(qualified.into()),
                }
            }

            fn vcd(self) -> VCDValue {
                VCDValue::String(format!("{self:?}"))
            }

            fn verilog(self) -> VerilogLiteral {
                (1_u64 << self as u32).into()
            }
        }

        impl Resize for $name {
            fn to_bits<const M: usize>(self) -> Bits<M> {
                (1_u64 << self as u32).into()
            }
        }
    };
}
