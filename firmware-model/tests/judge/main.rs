//! The judge passes every lawful habit, and still finds the fault next to it.

mod broadcasts;
mod crossings;
mod description;
mod events;
mod going_on;
mod identify;
mod inner_devices;
mod links;
mod mid_run;
mod pathways;
mod rig;
mod smp;
