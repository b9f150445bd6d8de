//! The leaf cell that makes a board's clock.

use ast::{BlackBox, Verilog};
use rust_hdl::fpga::lattice::ice40::ice_pll::ICE40PLLBlock;
use sasx_hdl::common::*;

/// Where an ECP5 PLL's oscillator is put: the middle of its 400 to 800 MHz.
const ECP5_VCO_MHZ: u32 = 600;

/// Gives Verilog that drives `clock_out` and `locked` from `clock_in`.
pub type Pll = fn() -> String;

pub fn no_pll() -> String {
    "assign clock_out = clock_in;\n  assign locked = 1'b1;\n".into()
}

pub fn ice40_pll<const IN_HZ: u64, const OUT_HZ: u64>() -> String {
    match ICE40PLLBlock::<IN_HZ, OUT_HZ>::default().hdl() {
        Verilog::Custom(instance) => instance,
        _ => unreachable!("RustHDL writes its PLL as text"),
    }
}

pub fn ecp5_pll<const IN_MHZ: u32, const OUT_MHZ: u32>() -> String {
    let divisor = (1..=IN_MHZ).find(|divisor| (OUT_MHZ * divisor).is_multiple_of(IN_MHZ));
    let divisor = divisor.expect("the input rate itself is such a divisor");
    let (feedback, output) = (OUT_MHZ * divisor / IN_MHZ, ECP5_VCO_MHZ / OUT_MHZ);
    let phase = output / 2;
    format!(
        r#"(* FREQUENCY_PIN_CLKI = "{IN_MHZ}", FREQUENCY_PIN_CLKOP = "{OUT_MHZ}" *)
  (* ICP_CURRENT = "12", LPF_RESISTOR = "8", MFG_ENABLE_FILTEROPAMP = "1", MFG_GMCREF_SEL = "2" *)
  EHXPLLL #(
      .FEEDBK_PATH("CLKOP"),
      .CLKI_DIV({divisor}),
      .CLKFB_DIV({feedback}),
      .CLKOP_ENABLE("ENABLED"),
      .CLKOP_DIV({output}),
      .CLKOP_CPHASE({phase}),
      .CLKOP_FPHASE(0)
  ) pll (
      .CLKI(clock_in), .CLKFB(clock_out), .CLKOP(clock_out), .LOCK(locked),
      .RST(1'b0), .STDBY(1'b0), .PLLWAKESYNC(1'b0), .ENCLKOP(1'b0),
      .PHASESEL0(1'b0), .PHASESEL1(1'b0), .PHASEDIR(1'b1), .PHASESTEP(1'b1), .PHASELOADREG(1'b1)
  );
"#
    )
}

hardware! {
    /// A leaf cell: the PLL, and the one register that relies on its value at power-on.
    pub struct ClockSource(pll: Pll) {
        pub clock_in: Signal<In, Bit>,
        pub clock_out: Signal<Out, Bit>,
        pub running: Signal<Out, Bit>,
        _instance: String = pll(),
    }
}

impl Logic for ClockSource {
    fn update(&mut self) {}

    fn hdl(&self) -> Verilog {
        let instance = &self._instance;
        Verilog::Blackbox(BlackBox {
            name: "sasx_clock_source".into(),
            code: format!(
                "// The board's clock. running rises a few clocks after it has become steady.
module sasx_clock_source (
    input  wire clock_in,
    output wire clock_out,
    output wire running
);

  wire locked;
  reg [3:0] steady = 4'd0;

  always @(posedge clock_out) steady <= {{steady[2:0], locked}};
  assign running = steady[3];

  {instance}
endmodule
"
            ),
        })
    }
}
