//! Counts through the bytes of a response.

use super::layout::Layout;
use crate::common::*;

hardware! {
    /// Names the bytes of a response, one a clock. It pauses between dwords for the link, for an
    /// error counter, and for the next phy of a list.
    pub struct ResponseWalker() {
        pub start: Signal<In, Bit>,
        /// When this falls, the walk stops.
        pub enable: Signal<In, Bit>,
        /// An APB read: it has no header, and does not go to the link.
        pub bare: Signal<In, Bit>,
        pub body: Signal<In, Layout>,
        pub first_dword: Signal<In, Bits<5>>,
        /// The dwords after the first.
        pub dwords: Signal<In, Bits<8>>,
        pub short_descriptors: Signal<In, Bit>,
        pub room: Signal<In, Bit>,
        /// What `advance` or `fetch` asked for has not come yet.
        pub busy: Signal<In, Bit>,
        pub advance: Signal<Out, Bit>,
        /// A bit for each error counter.
        pub fetch: Signal<Out, Bits<4>>,
        pub valid: Signal<Out, Bit>,
        pub last: Signal<Out, Bit>,
        pub layout: Signal<Out, Layout>,
        pub offset: Signal<Out, Bits<7>>,

        active: Reg<Bit>,
        moving: Reg<Bit>,
        may_send: Reg<Bit>,
        part: Reg<Layout>,
        dword: Reg<Bits<5>>,
        lane: Reg<Bits<2>>,
        ends_dword: Reg<Bit>,
        left: Reg<Bits<8>>,
        /// What comes after this dword. It is worked out while the first three bytes go.
        then_stop: Reg<Bit>,
        then_list: Reg<Bit>,
        then_descriptor: Reg<Bit>,
        then_counter: Reg<Bits<4>>,
        then_pause: Reg<Bit>,
        asking: Reg<Bit>,
        advancing: Reg<Bit>,
        fetching: Reg<Bits<4>>,
    }
}

impl Logic for ResponseWalker {
    #[hdl_gen]
    fn update(&mut self) {
        self.advance.next = self.advancing.val();
        self.fetch.next = self.fetching.val();
        self.valid.next = self.moving.val();
        self.last.next = self.ends_dword.val() && self.then_stop.val();
        self.layout.next = self.part.val();
        self.offset.next = (self.dword.val().to_bits::<7>() << 2) | self.lane.val().to_bits::<7>();

        self.may_send.next = self.room.val() || self.bare.val();
        self.asking.next = false;
        self.advancing.next = false;
        self.fetching.next = 0.into();
        self.ends_dword.next = self.lane.val() == 2;
        if self.moving.val() {
            self.lane.next = self.lane.val() + 1;
            self.then_stop.next = self.left.val() == 0;
            self.then_list.next = self.part.val() == Layout::List && self.dword.val() == 11;
            self.then_descriptor.next = (self.part.val() == Layout::Discover
                && self.dword.val() == 26)
                || (self.part.val() == Layout::ShortDescriptor && self.dword.val() == 5);
            for i in 0..4 {
                self.then_counter.next = self.then_counter.val().replace_bit(
                    i,
                    self.part.val() == Layout::ErrorLog && self.dword.val().index() == i + 2,
                );
            }
            self.then_pause.next = self.then_descriptor.val() || self.then_counter.val().any();
        } else {
            self.moving.next =
                self.active.val() && self.may_send.val() && !self.asking.val() && !self.busy.val();
        }

        if self.ends_dword.val() {
            self.left.next = self.left.val() - 1;
            self.dword.next = self.dword.val() + 1;
            self.active.next = !self.then_stop.val();
            self.moving.next =
                !self.then_stop.val() && !self.then_pause.val() && self.may_send.val();
            if !self.then_stop.val() {
                self.asking.next = self.then_pause.val();
                self.advancing.next = self.then_descriptor.val();
                self.fetching.next = self.then_counter.val();
            }
            if self.then_list.val() || self.then_descriptor.val() {
                self.dword.next = 0.into();
            }
            if self.part.val() == Layout::Header {
                self.part.next = self.body.val();
            } else if self.then_list.val() && self.short_descriptors.val() {
                self.part.next = Layout::ShortDescriptor;
            } else if self.then_list.val() {
                self.part.next = Layout::Discover;
            }
        }

        if self.start.val() {
            self.active.next = true;
            self.left.next = self.dwords.val();
            if self.bare.val() {
                self.part.next = self.body.val();
                self.dword.next = self.first_dword.val();
            } else {
                self.part.next = Layout::Header;
                self.dword.next = 0.into();
            }
        }
        if !self.enable.val() {
            self.active.next = false;
            self.moving.next = false;
            self.lane.next = 0.into();
            self.ends_dword.next = false;
        }
    }
}
