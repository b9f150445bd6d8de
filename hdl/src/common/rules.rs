//! Rules that a block states about itself. They are proved or simulated, and never built.

use super::cells::{Cell, Role};
use rust_hdl::core::prelude::{AtomKind, Bit};

/// RustHDL's kind for a two-way pin. sasx has none, so it can mark a rule.
pub(crate) const RULE: AtomKind = AtomKind::InOutParameter;

/// What a block promises on every clock outside reset. It is true unless the kernel assigns it.
pub type Assertion = Cell<Asserted, Bit>;
/// What a block asks of its inputs. It is assumed in the block's own proof, and asserted elsewhere.
pub type Assumption = Cell<Assumed, Bit>;

/// The role of an [`Assertion`].
pub struct Asserted;
/// The role of an [`Assumption`].
pub struct Assumed;

impl Role for Asserted {
    const KIND: AtomKind = RULE;
}

impl Role for Assumed {
    const KIND: AtomKind = RULE;
    const IS_ASSUMED: bool = true;
}
