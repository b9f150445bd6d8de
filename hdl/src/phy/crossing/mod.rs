//! Every way in which a signal passes from one clock to another.

mod cells;
mod fifo;
mod steady;

pub use cells::Synchronizer;
pub use fifo::CrossingFifo;
pub use steady::Steady;
