//! What `sasx verify` and `sasx check` report alike: functional coverage and JUnit XML.

pub mod coverage;
pub mod junit;
