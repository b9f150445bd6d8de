//! The topology that is used when none is given.

use std::fmt::Write;

use sasx_model::topology::Topology;

use crate::sim::Size;

/// The size of the built-in topology's cores, unless the user's Verilog has another.
pub const BUILT_IN_SIZE: Size = Size {
    phys: 8,
    route_indexes: 16,
};

const DEVICE_RATES: [&str; 5] = ["12", "6", "12", "3", "1.5"];

/// A cascade of up to three expanders of one size, as deep as their tables allow: a host at each
/// end, wide links where there is room, disks at every rate, and an empty phy.
pub fn built_in_topology(size: Size) -> Topology {
    Topology::parse("the built-in topology", &text(size))
        .expect("it is valid for every size of core")
}

/// Devices come from many makers, so the two halves of their addresses are in different orders.
pub(super) fn device_address(number: usize) -> u64 {
    const NAA_5: u64 = 5 << 60;
    const SCATTER: u32 = 0x9e37_79b9;
    let maker = (number as u32).wrapping_mul(SCATTER) >> 4;
    NAA_5 | u64::from(maker) << 32 | 0xd15c_0000 | number as u64
}

fn text(
    Size {
        phys,
        route_indexes,
    }: Size,
) -> String {
    let levels = if phys < 3 {
        1
    } else {
        (1 + route_indexes / phys).min(3)
    };
    let width = if phys < 6 { 1 } else { 2 };
    let lanes = |first: usize| format!("{first}-{}", first + width - 1);
    let mut text = String::new();
    let mut link = |from: String, to: String, rate: &str, device: Option<(u64, &str)>| {
        let _ = writeln!(
            text,
            "[[link]]\nfrom = '{from}'\nto = '{to}'\nrate = {rate}"
        );
        if let (Some((address, role)), Some((name, _))) = (device, to.split_once(':')) {
            let _ = writeln!(
                text,
                "[[device]]\nname = '{name}'\naddress = '{address:x}'\nrole = '{role}'"
            );
        }
    };
    link(
        format!("e0:{}", lanes(0)),
        format!("host:{}", lanes(0)),
        "12",
        Some((0x5000_5a5e_0000_0001, "initiator")),
    );
    for level in 0..levels {
        let (down, last) = (format!("e{level}:{}", lanes(width)), level + 1 == levels);
        let address = |phy: usize| device_address(level << 8 | phy);
        match last {
            true => link(
                down,
                format!("far-host:{}", lanes(0)),
                "6",
                Some((address(width), "both")),
            ),
            false => link(
                down,
                format!("e{}:{}", level + 1, lanes(0)),
                ["12", "6"][level],
                None,
            ),
        }
        for phy in (2 * width..phys).filter(|&phy| phys < 7 || phy != 2 * width + level) {
            let rate = DEVICE_RATES[(level + phy) % DEVICE_RATES.len()];
            link(
                format!("e{level}:{phy}"),
                format!("disk{level}-{phy}:0"),
                rate,
                Some((address(phy), "target")),
            );
        }
    }
    for level in 0..levels {
        let _ = writeln!(
            text,
            "[[expander]]\nname = 'e{level}'\naddress = '50005a5ee0000{level}3f'\nphys = {phys}\n\
             route_indexes = {route_indexes}\nsubtractive = '{}'\ntable = '{}'",
            lanes(0),
            lanes(width)
        );
    }
    text
}

#[cfg(test)]
mod tests {
    use sasx_model::Domain;
    use sasx_model::discover::{Options, configure, first_initiator};

    use super::*;

    #[test]
    fn every_size_gives_a_domain_without_problems() {
        for phys in [2, 3, 4, 5, 6, 7, 8, 12, 36, 128] {
            for route_indexes in [1, 3, 8, 16, 128, 300] {
                let topology = built_in_topology(Size {
                    phys,
                    route_indexes,
                });
                let host = first_initiator(&topology).unwrap();
                let found = configure(
                    &mut Domain::new(&topology),
                    &topology,
                    host,
                    Options::default(),
                )
                .unwrap();
                assert_eq!(found.expanders.len(), topology.expanders.len());
                assert!(
                    found.problems.is_empty(),
                    "{phys} x {route_indexes}: {:?}",
                    found.problems
                );
            }
        }
    }
}
