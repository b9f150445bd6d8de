//! Plays the self-test's script.

use ast::{BlackBox, Verilog};
use sasx_hdl::common::*;

use super::script::{ACTION_BIT, Action};
use crate::packet::BITS;

hardware! {
    /// Acts as the host after each reset, until its script passes or a dword fails to come.
    pub struct SelfTest(entries: &[u64]) {
        pub link_ready: Signal<In, Bit>,
        pub sends: Signal<Out, Bit>,
        /// A dword, with the primitive flag above it.
        pub sent: Signal<Out, Bits<33>>,
        pub offered: Signal<In, Bit>,
        /// Steady from two clocks before `offered`.
        pub heard: Signal<In, Bits<33>>,
        pub takes: Signal<Out, Bit>,
        pub passed: Signal<Out, Bit>,
        pub failed: Signal<Out, Bit>,
        pub step: Bus<Out> = Bus::new(clog2(entries.len())),

        script: Rom = Rom::new(entries),
        position: Reg<Wide> = Reg::new(clog2(entries.len())),
        action: DataReg<Bits<2>>,
        same: DataReg<Bit>,
        /// Clocks spent on this step.
        timer: DataReg<Bits<11>>,
        /// The two registers above have caught up with the step.
        fetched: DataReg<Bit>,
        late: DataReg<Bit>,
        advance: Reg<Bit>,
        acts: Signal<Local, Bit>,
        has_passed: Reg<Bit>,
        has_failed: Reg<Bit>,

        action_bit: Constant<Bits<8>> = constant(ACTION_BIT),
        send: Constant<Bits<2>> = constant(Action::Send as u8),
        wait_for: Constant<Bits<2>> = constant(Action::Await as u8),
        pause: Constant<Bits<2>> = constant(Action::Pause as u8),
    }
}

impl Logic for SelfTest {
    #[hdl_gen]
    fn update(&mut self) {
        self.script.address.next = self.position.val();
        self.sent.next = self.script.entry.val().get_bits::<33>(0);
        self.action.next = self
            .script
            .entry
            .val()
            .get_bits::<2>(self.action_bit.val().index());
        self.same.next = self.heard.val() == self.sent.val();

        self.timer.next = self.timer.val() + 1;
        self.fetched.next = self.fetched.val() || self.timer.val().get_bit(1);
        self.late.next = self.timer.val().all();
        if self.advance.val() || !self.link_ready.val() {
            self.timer.next = 0.into();
            self.fetched.next = false;
        }
        if self.advance.val() {
            self.position.next = self.position.val() + 1;
        }

        self.acts.next = self.fetched.val()
            && !self.advance.val()
            && self.link_ready.val()
            && !self.has_failed.val();
        self.sends.next = self.acts.val() && self.action.val() == self.send.val();
        self.takes.next = self.acts.val() && self.action.val() != self.send.val();
        self.advance.next = false;
        if self.acts.val() {
            if self.action.val() == self.send.val() {
                self.advance.next = true;
            } else if self.action.val() == self.wait_for.val() {
                self.advance.next = self.offered.val() && self.same.val() && !self.late.val();
                self.has_failed.next = self.late.val();
            } else if self.action.val() == self.pause.val() {
                self.advance.next = self.late.val();
            } else {
                self.has_passed.next = true;
            }
        }
        self.passed.next = self.has_passed.val();
        self.failed.next = self.has_failed.val();
        self.step.next = self.position.val();
    }
}

hardware! {
    /// A leaf cell: block RAM that the bitstream fills.
    struct Rom(entries: &[u64]) {
        pub address: Bus<In> = Bus::new(clog2(entries.len())),
        pub entry: Signal<Out, Bits<BITS>>,
        _entries: Vec<u64> = entries.to_vec(),
    }
}

impl Logic for Rom {
    fn update(&mut self) {}

    fn hdl(&self) -> Verilog {
        let depth = self._entries.len().next_power_of_two();
        let contents: String = (self._entries.iter().chain([&0].repeat(depth)).take(depth))
            .enumerate()
            .map(|(address, entry)| format!("    entries[{address}] = {BITS}'h{entry:09x};\n"))
            .collect();
        let (address_top, top, last) = (self.address.width() - 1, BITS - 1, depth - 1);
        Verilog::Blackbox(BlackBox {
            name: "sasx_script_rom".into(),
            code: format!(
                "// The script of the self-test. An entry comes one clock after its address.
module sasx_script_rom (
    input  wire clk,
    input  wire [{address_top}:0] address,
    output reg [{top}:0] entry
);

  (* rom_style = \"block\" *)
  reg [{top}:0] entries[0:{last}];

  always @(posedge clk) entry <= entries[address];

  initial begin
{contents}  end

endmodule
"
            ),
        })
    }
}
