//! A board's pins, and the constraint files that RustHDL writes from them.

use rust_hdl::fpga::toolchains::{ecp5, icestorm, vivado};
use rust_hdl::prelude::*;

use crate::flow::Family;

/// The I/O standard of a pin, as Lattice and Xilinx both name it.
pub const LVCMOS33: &str = "LVCMOS33";

/// Package pins. The UART's are as the FPGA sees them.
#[derive(Debug)]
pub struct Pins {
    pub oscillator: &'static str,
    pub oscillator_mhz: f64,
    pub oscillator_standard: &'static str,
    pub uart_rx: &'static str,
    pub uart_tx: &'static str,
    pub leds: &'static [&'static str],
    pub leds_active_low: bool,
    pub led_standard: &'static str,
    pub button: Option<Button>,
}

#[derive(Debug)]
pub struct Button {
    pub pin: &'static str,
    pub active_low: bool,
}

/// The ports of the board's top, as RustHDL's constraint writers want them.
#[derive(LogicBlock, Default)]
struct Ports {
    oscillator: Signal<In, Bit>,
    button: Signal<In, Bit>,
    uart_rx: Signal<In, Bit>,
    uart_tx: Signal<Out, Bit>,
    led: Signal<Out, Bits<8>>,
}

impl Logic for Ports {
    fn update(&mut self) {}
}

fn constrain<D: Direction, T: Synth>(port: &mut Signal<D, T>, index: usize, with: Constraint) {
    let constraint = with;
    port.add_constraint(PinConstraint { index, constraint });
}

/// Puts each bit of a port on its pin. An iCE40's banks have no standard to choose.
fn place<D: Direction, T: Synth>(
    family: Family,
    port: &mut Signal<D, T>,
    name: &str,
    pins: &[&str],
    standard: &str,
) {
    for (index, pin) in pins.iter().enumerate() {
        port.add_location(index, pin);
        match family {
            Family::Ice40 => {}
            Family::Artix7 => port.add_signal_type(index, SignalType::Custom(standard.into())),
            // RustHDL's LPF writer knows only one standard.
            Family::Ecp5 => {
                let bit = Some(format!("[{index}]")).filter(|_| T::BITS > 1);
                let bit = bit.unwrap_or_default();
                let line = format!("IOBUF PORT \"{name}{bit}\" IO_TYPE={standard}");
                constrain(port, index, Constraint::Custom(line));
            }
        }
    }
}

impl Pins {
    pub fn button_at_rest(&self) -> bool {
        self.button.as_ref().is_some_and(|button| button.active_low)
    }

    /// The extension and the text of the constraint file.
    pub fn constraints(&self, family: Family) -> (&'static str, String) {
        let mut ports = Ports::default();
        let (pin, standard) = (self.oscillator, self.oscillator_standard);
        place(
            family,
            &mut ports.oscillator,
            "oscillator",
            &[pin],
            standard,
        );
        let clock = match family {
            Family::Ice40 => {
                Constraint::Custom(format!("set_frequency oscillator {}", self.oscillator_mhz))
            }
            _ => Constraint::Timing(Timing::Periodic(PeriodicTiming {
                net: "oscillator".into(),
                period_nanoseconds: 1000.0 / self.oscillator_mhz,
                duty_cycle: 50.0,
            })),
        };
        constrain(&mut ports.oscillator, 0, clock);
        place(
            family,
            &mut ports.uart_rx,
            "uart_rx",
            &[self.uart_rx],
            LVCMOS33,
        );
        place(
            family,
            &mut ports.uart_tx,
            "uart_tx",
            &[self.uart_tx],
            LVCMOS33,
        );
        place(family, &mut ports.led, "led", self.leds, self.led_standard);
        if let Some(button) = &self.button {
            let pull = if button.active_low { "UP" } else { "DOWN" };
            let standard = match family {
                Family::Ecp5 => format!("{LVCMOS33} PULLMODE={pull}"),
                _ => LVCMOS33.into(),
            };
            place(
                family,
                &mut ports.button,
                "button",
                &[button.pin],
                &standard,
            );
        }
        match family {
            Family::Ecp5 => ("lpf", ecp5::generate_lpf(&ports)),
            Family::Ice40 => ("pcf", icestorm::generate_pcf(&ports)),
            Family::Artix7 => ("xdc", vivado::generate_xdc(&ports)),
        }
    }
}
