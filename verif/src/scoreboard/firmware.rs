//! The APB port.
