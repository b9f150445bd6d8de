//! The discover process, run on the model.

mod changing;
mod field_faults;
mod manager;
mod order;
mod problems;
mod random;
mod results;
mod self_configuring;
mod support;
mod transport;
mod two_hosts;
mod zoned_hosts;
