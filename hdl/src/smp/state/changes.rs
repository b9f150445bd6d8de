//! The expander's and the phys' change counts.

use super::tally::Tally;
use crate::common::*;
use crate::config::Features;

hardware! {
    /// Counts each phy becoming identified and ceasing to be, and CONFIGURING clearing.
    pub struct ChangeCounts(phys: usize, features: Features) {
        /// Only one bit may rise on a clock: IDENTIFY frames are taken in one at a time.
        pub identified: Bus<In> = Bus::new(phys),
        /// The phys that SMP sees. Only they move the expander's count.
        pub visible: Bus<In> = Bus::new(phys),
        /// Firmware's CONFIGURING.
        pub configuring: Signal<In, Bit>,
        /// A pulse: the engine has originated a change.
        pub announced: With<Signal<In, Bit>> = only_with(features.extended()),
        /// `identified` two clocks later, in step with the phys' counts.
        pub up: Bus<Out> = Bus::new(phys),
        /// The bits of `up` that rise on the next clock.
        pub rising: Bus<Out> = Bus::new(phys),
        /// Brings `expander_count` up to date. Held low, it keeps one value for a whole response.
        pub refresh: Signal<In, Bit>,
        /// The expander change count.
        pub expander_count: Signal<Out, Bits<16>>,
        /// The selected phy, with a bit for each.
        pub chosen: Bus<In> = Bus::new(phys),
        /// Its change count.
        pub phy_count: Signal<Out, Bits<8>>,

        /// The phys are far away, and a count has a long carry.
        is_identified: Reg<Wide> = Reg::new(phys),
        was_identified: Reg<Wide> = Reg::new(phys),
        was_configuring: Reg<Bit>,
        /// A phy's count is twice its losses, and one more while it is identified.
        losses: Tally = Tally::new(phys, 7),
        /// What the expander's count still lacks. It gains one a clock.
        gain_owed: Reg<Bit>,
        clearing_owed: Reg<Bit>,
        extended: Switch = Switch(features.extended()),
        announcement_owed: With<Reg<Bit>> = only_with(features.extended()),
        losses_owed: Reg<Wide> = Reg::new(phys),
        first: Lowest = Lowest::new(phys),
        counting: Reg<Bit>,
        count: Reg<Bits<16>> = Reg::reset_to(1.into()),
        shown: Reg<Bits<16>> = Reg::reset_to(1.into()),
    }
}

impl Logic for ChangeCounts {
    #[hdl_gen]
    fn update(&mut self) {
        self.is_identified.next = self.identified.val();
        self.was_identified.next = self.is_identified.val();
        self.was_configuring.next = self.configuring.val();
        self.up.next = self.was_identified.val();
        self.rising.next = self.is_identified.val() & !self.was_identified.val();
        self.losses.events.next = self.was_identified.val() & !self.is_identified.val();
        self.losses.which.next = self.chosen.val();
        self.phy_count.next = (self.losses.count.val().to_bits::<8>() << 1)
            | (self.was_identified.val() & self.chosen.val())
                .any()
                .to_bits::<8>();

        self.gain_owed.next = (self.rising.val() & self.visible.val()).any();
        self.clearing_owed.next = (self.was_configuring.val() && !self.configuring.val())
            || (self.clearing_owed.val() && self.gain_owed.val());
        if self.extended.val() {
            self.announcement_owed.next =
                self.announced.val() || (self.announcement_owed.val() && self.counting.val());
        }
        self.first.bits.next = self.losses_owed.val();
        if self.gain_owed.val() || self.clearing_owed.val() {
            self.losses_owed.next =
                self.losses_owed.val() | (self.losses.events.val() & self.visible.val());
        } else {
            self.losses_owed.next = (self.losses_owed.val() & !self.first.lowest.val())
                | (self.losses.events.val() & self.visible.val());
        }
        self.counting.next =
            self.gain_owed.val() || self.clearing_owed.val() || self.losses_owed.val().any();
        if self.counting.val() || (self.extended.val() && self.announcement_owed.val()) {
            if self.count.val().all() {
                self.count.next = 1.into();
            } else {
                self.count.next = self.count.val() + 1;
            }
        }
        if self.refresh.val() {
            self.shown.next = self.count.val();
        }
        self.expander_count.next = self.shown.val();
    }
}
