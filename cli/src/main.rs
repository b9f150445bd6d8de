//! The `sasx` command.

fn main() {}
