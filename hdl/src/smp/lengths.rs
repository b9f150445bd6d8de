//! Decides the form of a response.

use super::layout::Layout;
use super::request::Function;
use crate::common::*;

hardware! {
    /// A response's layout, the length that it states, and the dwords that follow its header.
    /// The outputs lag the inputs by three clocks.
    pub struct ResponseForm() {
        pub kind: Signal<In, Function>,
        pub accepted: Signal<In, Bit>,
        pub allocated: Signal<In, Bits<8>>,
        pub list_length: Signal<In, Bits<8>>,
        pub layout: Signal<Out, Layout>,
        pub stated: Signal<Out, Bits<8>>,
        pub dwords: Signal<Out, Bits<8>>,
        body: Reg<Layout>,
        /// The client speaks SAS-1.1.
        short_form: Reg<Bit>,
        full: Reg<Bits<8>>,
        cut: Reg<Bit>,
        sent: Reg<Bits<8>>,
    }
}

impl Logic for ResponseForm {
    #[hdl_gen]
    fn update(&mut self) {
        self.short_form.next = self.allocated.val() == 0 && self.kind.val() != Function::List;
        match self.kind.val() {
            Function::General => {
                self.body.next = Layout::General;
                if self.short_form.val() {
                    self.full.next = 6.into();
                } else {
                    self.full.next = 17.into();
                }
            }
            Function::Manufacturer => {
                self.body.next = Layout::Manufacturer;
                self.full.next = 14.into();
            }
            Function::Discover => {
                self.body.next = Layout::Discover;
                if self.short_form.val() {
                    self.full.next = 12.into();
                } else {
                    self.full.next = 26.into();
                }
            }
            Function::ErrorLog => {
                self.body.next = Layout::ErrorLog;
                self.full.next = 6.into();
            }
            Function::ReportRoute => {
                self.body.next = Layout::Route;
                self.full.next = 9.into();
            }
            Function::List => {
                self.body.next = Layout::List;
                self.full.next = self.list_length.val();
            }
            _ => {
                self.body.next = Layout::Header;
                self.full.next = 0.into();
            }
        }
        if !self.accepted.val() {
            self.full.next = 0.into();
        }
        self.cut.next = !self.short_form.val() && self.allocated.val() < self.full.val();
        if self.cut.val() {
            self.sent.next = self.allocated.val();
        } else {
            self.sent.next = self.full.val();
        }

        self.layout.next = self.body.val();
        self.dwords.next = self.sent.val();
        if self.short_form.val() {
            self.stated.next = 0.into();
        } else {
            self.stated.next = self.full.val();
        }
    }
}
