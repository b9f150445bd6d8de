//! The border of the ZPSDS: which phys are inside it, and what frames say as they leave.

use super::source_group::SourceGroup;
use crate::common::*;
use crate::ports::PassingFrame;
use crate::wire::FrameWord;
use crate::zoning::ZoneSettings;

/// The flags of an IDENTIFY's `Priority` word.
const REQUESTED_INSIDE_BIT: u8 = 17;
const INSIDE_PERSISTENT_BIT: u8 = 18;
/// The source zone group of an OPEN's.
const SOURCE_GROUP_BIT: u8 = 24;

hardware! {
    /// Asks in each IDENTIFY to be inside the ZPSDS, notes which neighbours agree, and gives an OPEN
    /// that goes to one of them its source zone group.
    pub struct Zpsds(phys: usize, group_bits: usize) {
        /// The settings that are in force.
        pub settings: ZoneSettings<In> = ZoneSettings::new(phys, group_bits),
        /// The group that each phy's OPEN claims.
        pub claimed: Vec<Bus<In>> = many(phys, || Bus::new(group_bits)),
        /// The phys that are inside. One that is down counts as it did last.
        pub inside_phys: Bus<Out> = Bus::new(phys),

        /// Whose IDENTIFY or OPEN the sender is at, one-hot.
        pub subject: Bus<In> = Bus::new(phys),
        /// It is an IDENTIFY.
        pub identifies: Signal<In, Bit>,
        /// The phy that sends it, one-hot.
        pub filling: Bus<In> = Bus::new(phys),
        /// The frame's `Priority` word is being read.
        pub reads_priority: Signal<In, Bit>,
        /// A clock later: what to add to that word. Otherwise zero.
        pub marks: Signal<Out, Bits<32>>,
        /// The OPEN's source zone group.
        pub source_group: Bus<Out> = Bus::new(group_bits),

        /// The address frames that are on the bus.
        pub frame: PassingFrame<In> = PassingFrame::new(phys),
        /// The IDENTIFY that is passing is an expander's.
        pub is_expander: Signal<In, Bit>,

        source: SourceGroup = SourceGroup::new(phys, group_bits),
        requests: DataReg<Bit>,
        persists: DataReg<Bit>,
        place: Signal<Local, FrameWord>,
        answered: Reg<Bit>,
        agrees: DataReg<Bit>,
        offered: DataReg<Wide> = DataReg::new(phys),
        agreed: Reg<Wide> = Reg::new(phys),
        believed: DataReg<Wide> = DataReg::new(phys),
        stays_inside: DataReg<Bit>,
        marked_group: DataReg<Wide> = DataReg::new(group_bits),
        marked_identify: DataReg<Bit>,
        marked_requests: DataReg<Bit>,
        marked_persists: DataReg<Bit>,
        requested_bit: Constant<Bits<8>> = constant(REQUESTED_INSIDE_BIT),
        persistent_bit: Constant<Bits<8>> = constant(INSIDE_PERSISTENT_BIT),
        group_bit: Constant<Bits<8>> = constant(SOURCE_GROUP_BIT),
    }
}

impl Logic for Zpsds {
    #[hdl_gen]
    #[rustfmt::skip]
    fn update(&mut self) {
        self.requests.next = self.settings.enabled.val() && (self.subject.val() & self.settings.requested.val()).any();
        self.persists.next = self.settings.enabled.val() && (self.subject.val() & self.settings.persistent.val()).any();
        self.place.next = self.frame.position.val().to_bits::<160>().into();
        self.answered.next = self.frame.is_identify.val() && self.place.val() == FrameWord::Priority;
        self.agrees.next = self.is_expander.val() && self.frame.word.val().get_bit(self.requested_bit.val().index());
        self.source.phy.next = self.subject.val();
        self.source.inside_phys.next = self.believed.val();
        for i in 0..self.claimed.len() {
            self.source.own[i].next = self.settings.groups[i].val();
            self.source.claimed[i].next = self.claimed[i].val();
            if self.marked_identify.val() && self.subject.val().get_bit(i) {
                self.offered.bit[i].next = self.marked_requests.val();
            }
            if self.answered.val() && self.frame.phy.val().get_bit(i) {
                self.agreed.bit[i].next = self.offered.val().get_bit(i) && self.agrees.val();
            }
            self.believed.bit[i].next = self.agreed.val().get_bit(i) && self.settings.enabled.val();
        }
        self.inside_phys.next = self.believed.val();
        self.source_group.next = self.source.group.val();

        self.stays_inside.next = (self.filling.val() & self.believed.val()).any();
        self.marked_identify.next = self.reads_priority.val() && self.identifies.val();
        self.marked_requests.next = self.reads_priority.val() && self.identifies.val() && self.requests.val();
        self.marked_persists.next = self.reads_priority.val() && self.identifies.val() && self.persists.val();
        self.marked_group.next = 0.into();
        if self.reads_priority.val() && !self.identifies.val() && self.stays_inside.val() {
            self.marked_group.next = self.source.group.val();
        }
        self.marks.next = (self.marked_group.val().to_bits::<32>() << self.group_bit.val())
            | (self.marked_persists.val().to_bits::<32>() << self.persistent_bit.val())
            | (self.marked_requests.val().to_bits::<32>() << self.requested_bit.val());
    }
}
