//! `sasx._native`: the model as plain Python values. The package beside this gives them names.

mod boundary;
mod checker;
mod description;
mod discover;
mod domain;
mod expander;
mod frames;
mod options;
mod smp;
mod topology;

#[pyo3::pymodule]
mod _native {
    #[pymodule_export]
    use crate::{
        checker::Checker,
        description::Core,
        discover::Discoverer,
        domain::Domain,
        expander::Expander,
        frames::{
            Receiver, decode_address_frame, encode_identify, encode_open, frame_to_wire,
            idle_dwords, primitive_to_wire, show_dword,
        },
        smp::{
            configure_route, describe_smp, discover_phy, phy_control, report_general,
            report_manufacturer, report_route,
        },
        topology::Topology,
    };

    #[pymodule_export]
    const VERSION: &str = env!("CARGO_PKG_VERSION");
}
