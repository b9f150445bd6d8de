//! Every board. To add one, add an entry here and run `make constraints`.

use sasx_protocol::Rate;

use super::Board;
use super::clock::{ecp5_pll, ice40_pll, no_pll};
use super::pins::{Button, LVCMOS33, Pins};
use crate::flow::{Chip, Family};
use crate::image::domain::Contents;

/// A third phy does not fit.
const HX8K_CONTENTS: Contents = Contents {
    phys: 2,
    route_indexes: 16,
    rate: Rate::G1_5,
};

pub static BOARDS: [Board; 5] = [
    Board {
        name: "ulx3s",
        title: "ULX3S 85F",
        chip: Chip {
            family: Family::Ecp5,
            part: "LFE5U-85F-6BG381C",
            arguments: "--85k --package CABGA381 --speed 6",
        },
        mhz: 75.0,
        pll: ecp5_pll::<25, 75>,
        contents: Contents {
            phys: 8,
            route_indexes: 128,
            rate: Rate::G3,
        },
        pins: Pins {
            oscillator: "G2",
            oscillator_mhz: 25.0,
            oscillator_standard: LVCMOS33,
            uart_rx: "M1",
            uart_tx: "L4",
            leds: &["B2", "C2", "C1", "D2", "D1", "E2", "E1", "H3"],
            leds_active_low: false,
            led_standard: LVCMOS33,
            button: Some(Button {
                pin: "R1",
                active_low: false,
            }),
        },
        loader: "openFPGALoader -b ulx3s -m",
    },
    Board {
        name: "versa-ecp5-5g",
        title: "Versa ECP5-5G",
        chip: Chip {
            family: Family::Ecp5,
            part: "LFE5UM5G-45F-8BG381C",
            arguments: "--um5g-45k --package CABGA381 --speed 8",
        },
        mhz: 150.0,
        pll: ecp5_pll::<100, 150>,
        contents: Contents {
            phys: 4,
            route_indexes: 128,
            rate: Rate::G6,
        },
        pins: Pins {
            oscillator: "P3",
            oscillator_mhz: 100.0,
            oscillator_standard: "LVDS",
            uart_rx: "C11",
            uart_tx: "A11",
            leds: &["E16", "D17", "D18", "E18", "F17", "F18", "E17", "F16"],
            leds_active_low: true,
            led_standard: "LVCMOS25",
            button: Some(Button {
                pin: "T1",
                active_low: true,
            }),
        },
        loader: "openFPGALoader -c ft2232",
    },
    Board {
        name: "ice40-hx8k",
        title: "iCE40-HX8K breakout",
        chip: Chip {
            family: Family::Ice40,
            part: "iCE40HX8K-CT256",
            arguments: "--hx8k --package ct256",
        },
        mhz: 37.5,
        pll: ice40_pll::<12_000_000, 37_500_000>,
        contents: HX8K_CONTENTS,
        pins: Pins {
            oscillator: "J3",
            oscillator_mhz: 12.0,
            oscillator_standard: LVCMOS33,
            uart_rx: "B10",
            uart_tx: "B12",
            leds: &["C3", "B3", "C4", "C5", "A1", "A2", "B4", "B5"],
            leds_active_low: false,
            led_standard: LVCMOS33,
            button: None,
        },
        loader: "iceprog -S",
    },
    Board {
        name: "alchitry-cu",
        title: "Alchitry Cu",
        chip: Chip {
            family: Family::Ice40,
            part: "iCE40HX8K-CB132",
            arguments: "--hx8k --package cb132",
        },
        mhz: 37.5,
        pll: ice40_pll::<100_000_000, 37_500_000>,
        contents: HX8K_CONTENTS,
        pins: Pins {
            oscillator: "P7",
            oscillator_mhz: 100.0,
            oscillator_standard: LVCMOS33,
            uart_rx: "P14",
            uart_tx: "M9",
            leds: &["J11", "K11", "K12", "K14", "L12", "L14", "M12", "N14"],
            leds_active_low: false,
            led_standard: LVCMOS33,
            button: Some(Button {
                pin: "P8",
                active_low: true,
            }),
        },
        loader: "iceprog",
    },
    Board {
        name: "arty-a7",
        title: "Arty A7",
        chip: Chip {
            family: Family::Artix7,
            part: "xc7a35ticsg324-1L",
            arguments: "",
        },
        mhz: 100.0,
        pll: no_pll,
        contents: Contents {
            phys: 8,
            route_indexes: 128,
            rate: Rate::G3,
        },
        pins: Pins {
            oscillator: "E3",
            oscillator_mhz: 100.0,
            oscillator_standard: LVCMOS33,
            uart_rx: "A9",
            uart_tx: "D10",
            leds: &["H5", "J5", "T9", "T10"],
            leds_active_low: false,
            led_standard: LVCMOS33,
            button: Some(Button {
                pin: "C2",
                active_low: true,
            }),
        },
        loader: "vivado -mode batch -source",
    },
];
