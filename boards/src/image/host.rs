//! The host's phy.

use sasx_hdl::common::*;

use super::domain::Contents;
use super::script::Script;
use super::self_test::SelfTest;
use super::uart::{Inbox, Outbox};
use crate::packet::{BITS, CONTROL_BIT, Status};

fn fixed_status(contents: Contents) -> u64 {
    let status = Status {
        version: Status::VERSION,
        rate: contents.rate,
        phys: contents.phys,
        failed: false,
        step: 0,
    };
    status.to_packet()
}

hardware! {
    /// Runs the self-test, and then carries dwords between the core and the UART. The program at
    /// the other end does the CRCs and the scrambling.
    pub struct HostPhy(contents: Contents, clocks_per_bit: u8) {
        pub link_ready: Signal<In, Bit>,
        /// These are named as the core's ports are. Each dword has the primitive flag above it.
        pub tx_dword: Signal<In, Bits<33>>,
        pub tx_strobe: Signal<Out, Bit>,
        pub rx_dword: Signal<Out, Bits<33>>,
        pub rx_strobe: Signal<Out, Bit>,
        pub uart_rx: Signal<In, Bit>,
        pub uart_tx: Signal<Out, Bit>,
        /// The host asks for a reset.
        pub restart: Signal<Out, Bit>,
        pub passed: Signal<Out, Bit>,
        pub failed: Signal<Out, Bit>,
        /// The host has spoken since the self-test.
        pub used: Signal<Out, Bit>,

        self_test: SelfTest = SelfTest::new(&Script::new(contents).entries),
        inbox: Inbox = Inbox::new(clocks_per_bit),
        outbox: Outbox = Outbox::new(clocks_per_bit),
        testing: Reg<Bit> = Reg::reset_to(true),
        is_control: Signal<Local, Bit>,
        word: DataReg<Bits<33>>,
        sends: Reg<Bit>,
        has_sent: Reg<Bit>,
        control_bit: Constant<Bits<8>> = constant(CONTROL_BIT),
        failed_bit: Constant<Bits<8>> = constant(Status::FAILED_BIT),
        status: Constant<Bits<BITS>> = constant(fixed_status(contents)),
    }
}

impl Logic for HostPhy {
    #[hdl_gen]
    fn update(&mut self) {
        self.self_test.link_ready.next = self.link_ready.val();
        self.self_test.offered.next = self.outbox.offered.val();
        self.self_test.heard.next = self.outbox.heard.val();
        self.passed.next = self.self_test.passed.val();
        self.failed.next = self.self_test.failed.val();
        self.testing.next = !self.passed.val() && !self.failed.val();

        self.outbox.tx_dword.next = self.tx_dword.val();
        self.outbox.testing.next = self.testing.val();
        self.outbox.taken.next = self.self_test.takes.val();
        self.outbox.status.next = self.status.val()
            | (self.failed.val().to_bits::<BITS>() << self.failed_bit.val())
            | self.self_test.step.val().to_bits::<BITS>();
        self.tx_strobe.next = self.outbox.tx_strobe.val();
        self.uart_tx.next = self.outbox.line.val();

        self.inbox.line.next = self.uart_rx.val();
        self.is_control.next = self
            .inbox
            .packet
            .val()
            .get_bit(self.control_bit.val().index());
        self.restart.next = self.inbox.arrives.val() && self.is_control.val();
        if self.testing.val() {
            self.word.next = self.self_test.sent.val();
            self.sends.next = self.self_test.sends.val();
        } else {
            self.word.next = self.inbox.packet.val().get_bits::<33>(0);
            self.sends.next = self.inbox.arrives.val() && !self.is_control.val();
            self.has_sent.next = self.has_sent.val() || self.inbox.arrives.val();
        }
        self.rx_dword.next = self.word.val();
        self.rx_strobe.next = self.sends.val();
        self.used.next = self.has_sent.val();
    }
}
