//! ZONED BROADCAST, on its way to the BPP and on its way to firmware.

use super::ports::ZONE_ACTIVATE_TYPE;
use crate::common::*;
use crate::ports::{BroadcastNote, ZonedBroadcast};
use crate::wire::BROADCASTS;
use sasx_protocol::Broadcast;

const NOTE_BITS: usize = 8;

/// The primitives, in the order of the function's types.
const TYPES: [Broadcast; BROADCASTS] = [
    Broadcast::Change,
    Broadcast::ReservedChange0,
    Broadcast::ReservedChange1,
    Broadcast::Ses,
    Broadcast::Expander,
    Broadcast::AsynchronousEvent,
    Broadcast::Reserved3,
    Broadcast::Reserved4,
];

hardware! {
    /// Hands a ZONED BROADCAST to the BPP, and queues the BPP's notes for firmware.
    pub struct ZonedBroadcasts(phys: usize, group_bits: usize) {
        /// The byte that the engine stores.
        pub byte: Signal<In, Bits<8>>,
        /// It is the type of a ZONED BROADCAST.
        pub set_type: Signal<In, Bit>,
        /// It is a source group to send that from.
        pub send: Signal<In, Bit>,
        /// The phy that the request came by, one-hot.
        pub requester: Bus<In> = Bus::new(phys),
        /// What the BPP is to take.
        pub zoned: ZonedBroadcast<Out> = ZonedBroadcast::new(phys, group_bits),
        /// It has.
        pub taken: Signal<In, Bit>,
        /// It has not yet.
        pub busy: Signal<Out, Bit>,

        /// A note to queue.
        pub note: BroadcastNote<In> = BroadcastNote::new(clog2(phys), group_bits),
        /// The oldest, with its kinds in the order of the types.
        pub oldest: BroadcastNote<Out> = BroadcastNote::new(clog2(phys), group_bits),
        /// Drops it. There must be one.
        pub take_note: Signal<In, Bit>,
        /// A note found the queue full.
        pub lost: Signal<Out, Bit>,
        /// Forgets that.
        pub take_loss: Signal<In, Bit>,

        sending: Reg<Bit>,
        source: Reg<Wide> = Reg::new(phys),
        kind: DataReg<Bits<4>>,
        group: DataReg<Wide> = DataReg::new(group_bits),
        /// From the top: the phy, the group, ZONE ACTIVATE and the types.
        notes: Ram = Ram::new(clog2(phys) + group_bits + 1 + BROADCASTS, 1 << NOTE_BITS),
        types: Bus<Local> = Bus::new(BROADCASTS),
        arriving: Reg<Bit>,
        arrival: DataReg<Wide> = DataReg::new(clog2(phys) + group_bits + 1 + BROADCASTS),
        head: DataReg<Wide> = DataReg::new(clog2(phys) + group_bits + 1 + BROADCASTS),
        /// Each counts twice round the queue, which tells a full one from an empty one.
        written: Reg<Bits<{ NOTE_BITS + 1 }>>,
        read: Reg<Bits<{ NOTE_BITS + 1 }>>,
        full: Signal<Local, Bit>,
        /// The queue was not empty, one and two clocks ago.
        filled: Reg<Bits<2>>,
        is_lost: Reg<Bit>,
        kind_of_type: Vec<Constant<Bits<3>>> = constants(TYPES.map(|kind| kind as u8)),
        type_of_kind: Vec<Constant<Bits<4>>> = constants((0..BROADCASTS).filter_map(|kind| TYPES.iter().position(|&of| of as usize == kind)).map(|at| at as u8)),
        activate_type: Constant<Bits<4>> = constant(ZONE_ACTIVATE_TYPE),
        depth: Constant<Bits<{ NOTE_BITS + 1 }>> = constant(1_u16 << NOTE_BITS),
        activates_at: Constant<Bits<8>> = constant(BROADCASTS as u8),
        group_at: Constant<Bits<8>> = constant(BROADCASTS as u8 + 1),
        phy_at: Constant<Bits<8>> = constant((BROADCASTS + 1 + group_bits) as u8),
    }
}

impl Logic for ZonedBroadcasts {
    #[hdl_gen]
    #[rustfmt::skip]
    fn update(&mut self) {
        if self.set_type.val() {
            self.kind.next = self.byte.val().to_bits();
        }
        if self.send.val() {
            self.sending.next = true;
            self.source.next = self.requester.val();
            self.group.next = self.byte.val().to_bits();
        } else if self.taken.val() {
            self.sending.next = false;
            self.source.next = 0.into();
        }
        self.busy.next = self.sending.val();
        self.zoned.phy.next = self.source.val();
        self.zoned.group.next = self.group.val();
        self.zoned.activates.next = self.kind.val() == self.activate_type.val();
        for i in 0..BROADCASTS {
            self.zoned.kinds.bit[i].next = self.kind.val() == self.type_of_kind[i].val();
            self.types.bit[i].next = self.note.kinds.val().get_bit(self.kind_of_type[i].val().index());
        }

        self.arriving.next = self.note.valid.val();
        self.arrival.next = (self.note.phy.val() << self.phy_at.val())
            | (self.note.group.val() << self.group_at.val())
            | (self.note.activates.val().to_bits::<160>() << self.activates_at.val())
            | self.types.val();
        self.full.next = (self.written.val() ^ self.read.val()) == self.depth.val();
        self.notes.write.next = self.arriving.val() && !self.full.val();
        self.notes.write_address.next = self.written.val().to_bits();
        self.notes.write_data.next = self.arrival.val();
        if self.notes.write.val() {
            self.written.next = self.written.val() + 1;
        }
        self.is_lost.next = (self.arriving.val() && self.full.val()) || (self.is_lost.val() && !self.take_loss.val());
        self.lost.next = self.is_lost.val();

        if self.take_note.val() {
            self.read.next = self.read.val() + 1;
        }
        self.notes.read_address.next = self.read.val().to_bits();
        self.head.next = self.notes.read_data.val();
        self.filled.next = (self.filled.val() << 1) | (self.written.val() != self.read.val()).to_bits();
        self.oldest.valid.next = self.filled.val().get_bit(1);
        self.oldest.kinds.next = self.head.val();
        self.oldest.activates.next = self.head.val().get_bit(self.activates_at.val().index());
        self.oldest.group.next = self.head.val() >> self.group_at.val();
        self.oldest.phy.next = self.head.val() >> self.phy_at.val();
    }
}
