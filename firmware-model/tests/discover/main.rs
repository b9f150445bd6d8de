//! The discover process, run on the model.

mod changing;
mod field_faults;
mod order;
mod problems;
mod random;
mod self_configuring;
mod support;
mod two_hosts;
