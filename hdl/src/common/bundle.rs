//! Ports that travel together.

/// Declares a group of signals that all go one way. `Name<Out>` is the sender's port, `Name<In>`
/// the receiver's, and `D` in a field's type stands for that direction. A kernel uses one field as
/// it does any signal, and wires them all with `self.to.next = self.from.val()`.
#[macro_export]
#[doc(hidden)]
macro_rules! bundle {
    (
        $(#[doc = $doc:literal])*
        $vis:vis struct $name:ident<$way:ident>($($argument:ident: $argument_type:ty),* $(,)?) {
            $(
                $(#[doc = $field_doc:literal])*
                $field:ident: $field_type:ty $(= $value:expr)?
            ),* $(,)?
        }
    ) => {
        $(#[doc = $doc])*
        #[allow(missing_docs)]
        $vis struct $name<$way: $crate::common::Way> {
            /// What a kernel assigns to wire every field.
            #[allow(dead_code)]
            pub next: $crate::common::Whole<$name<In>>,
            $($(#[doc = $field_doc])* pub $field: $field_type),*
        }

        impl<$way: $crate::common::Way> $name<$way> {
            /// Builds the port.
            #[allow(clippy::new_without_default)]
            $vis fn new($($argument: $argument_type),*) -> Self {
                Self {
                    next: Default::default(),
                    $($field: $crate::hardware!(@value $($value)?)),*
                }
            }

            /// What a kernel reads to wire every field.
            #[allow(dead_code)]
            $vis fn val(&self) -> $crate::common::Whole<$name<In>> {
                Default::default()
            }
        }

        impl<$way: $crate::common::Way> Logic for $name<$way> {
            fn update(&mut self) {}
        }

        impl<$way: $crate::common::Way> Block for $name<$way> {
            fn connect_all(&mut self) {}
            fn update_all(&mut self) {}
            fn has_changed(&self) -> bool {
                false
            }
            fn accept(&self, name: &str, probe: &mut dyn probe::Probe) {
                probe.visit_start_namespace(name, self);
                let about = $crate::common::About {
                    name: stringify!($name),
                    sizes: Vec::new(),
                    doc: concat!($($doc, "\n"),*),
                    fields: &[$((stringify!($field), concat!($($field_doc),*))),*],
                };
                about.accept(name, probe);
                $(self.$field.accept(stringify!($field), probe);)*
                probe.visit_end_namespace(name, self);
            }
        }
    };
}

use super::cells::Role;
use rust_hdl::core::direction::Direction;
use std::marker::PhantomData;

/// `In`, `Out` or `Local`.
pub trait Way: Role + Direction {}

impl<D: Role + Direction> Way for D {}

/// All of a bundle's fields. Its type keeps different bundles from being wired together.
pub struct Whole<B>(PhantomData<B>);

impl<B> Default for Whole<B> {
    fn default() -> Self {
        Self(PhantomData)
    }
}
