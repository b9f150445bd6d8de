//! Decodes primitives and their sequences.

use super::ports::{FrameDword, Sequences};
use super::primitive_decoder::{Letters, PrimitiveDecoder, PrimitiveSet, spelling, spellings};
use super::redundant_sequence::{KINDS, RedundantSequence};
use crate::codes::*;
use crate::common::*;
use crate::config::Features;
use crate::wire::*;
use sasx_protocol::{Aip, Primitive};

fn aips(kinds: &[Aip]) -> PrimitiveSet {
    PrimitiveSet::new(|p| matches!(p, Primitive::Aip(kind) if kinds.contains(&kind)))
}

fn redundant_kinds() -> Vec<Constant<Letters>> {
    let mut kinds = spellings(|p| matches!(p, Primitive::Broadcast(_)));
    kinds.push(spelling(Primitive::Break));
    kinds
}

hardware! {
    /// Two register stages behind the pins. The first feeds AddressFrameRx, so that a lookup
    /// starts early. The second has every primitive decoded, and feeds the ECR.
    pub struct Receiver(features: Features) {
        /// The phy reset sequence is over.
        pub link_ready: Signal<In, Bit>,
        /// A dword has arrived.
        pub rx_strobe: Signal<In, Bit>,
        /// The dword.
        pub rx_data: Signal<In, Bits<32>>,
        /// It is a primitive.
        pub rx_primitive: Signal<In, Bit>,
        /// It did not decode.
        pub rx_invalid: Signal<In, Bit>,
        /// The first stage.
        pub early: FrameDword<Out> = FrameDword::new(),
        /// A pulse for each invalid dword.
        pub invalid_dword: Signal<Out, Bit>,
        /// Dwords go to the partner.
        pub passing: Signal<In, Bit>,
        /// Only the answer to an OPEN goes to the partner, and what follows an accept.
        pub awaits_answer: Signal<In, Bit>,
        /// The second stage.
        pub dword: Signal<Out, Bits<TAGGED>>,
        /// `dword` goes to the partner.
        pub passes: Signal<Out, Bit>,
        /// What has arrived.
        pub rx: Sequences<Out> = Sequences::new(),
        /// A pulse for each kind of BROADCAST.
        pub broadcasts: Signal<Out, Bits<BROADCASTS>>,
        /// The third BREAK_REPLY in a row, and each one after it.
        pub replied: With<Signal<Out, Bit>> = only_with(features.extended()),

        arrives: Signal<Local, Bit>,
        arrives_primitive: Signal<Local, Bit>,
        decoder: PrimitiveDecoder = PrimitiveDecoder::new(),
        letters: Signal<Local, Letters>,
        /// `letters` belongs to a primitive that has just arrived.
        spelt: Reg<Bit>,
        first: DataReg<Bits<32>>,
        first_data: Reg<Bit>,
        first_primitive: Reg<Bit>,
        first_invalid: Reg<Bit>,

        /// The dword is neither ALIGN nor NOTIFY, which no sequence counts.
        counts: Signal<Local, Bit>,
        /// A bit for each BROADCAST, then one for BREAK.
        redundant: Bus<Local> = Bus::new(KINDS),

        /// The inputs above, as the dword in the second stage will leave them.
        will_pass: Signal<Local, Bit>,
        will_await: Signal<Local, Bit>,
        accepts: Signal<Local, Bit>,
        rejects: Signal<Local, Bit>,

        second: DataReg<Bits<TAGGED>>,
        second_counts: Reg<Bit>,
        second_passes: Reg<Bit>,
        second_damaged: Reg<Bit>,
        second_aip: Reg<Bit>,
        second_aip_kind: DataReg<Waiting>,
        second_accept: Reg<Bit>,
        second_reject: Reg<Bit>,
        second_close: Reg<Bit>,
        second_redundant: DataReg<Bits<KINDS>>,
        second_hard_reset: Reg<Bit>,
        /// How many of the same came just before, in unary.
        closes_before: Reg<Bits<2>>,
        hard_resets_before: Reg<Bits<2>>,
        extended: Switch = Switch(features.extended()),
        is_reply: With<Signal<Local, Bit>> = only_with(features.extended()),
        second_reply: With<DataReg<Bit>> = only_with(features.extended()),
        replies_before: With<DataReg<Bits<2>>> = only_with(features.extended()),
        /// The dword before was an AIP, and of this kind.
        follows_aip: With<DataReg<Bit>> = only_with(features.extended()),
        last_aip_kind: With<DataReg<Waiting>> = only_with(features.extended()),
        /// The first of a run, a clock late. The rest would be relayed as three each.
        new_aip: With<DataReg<Bit>> = only_with(features.extended()),

        is_deletable: PrimitiveSet = PrimitiveSet::new(Primitive::is_deletable),
        is_aip: PrimitiveSet = aips(Aip::ALL),
        is_on_partial: PrimitiveSet = aips(&[Aip::WaitingOnPartial, Aip::ReservedWaitingOnPartial]),
        is_reject: PrimitiveSet = PrimitiveSet::new(|p| matches!(p, Primitive::OpenReject(_))),
        is_close: PrimitiveSet = PrimitiveSet::new(|p| matches!(p, Primitive::Close(_))),
        sequences: RedundantSequence = RedundantSequence::new(),

        soaf: Constant<Letters> = spelling(Primitive::Soaf),
        eoaf: Constant<Letters> = spelling(Primitive::Eoaf),
        error: Constant<Letters> = spelling(Primitive::Error),
        open_accept: Constant<Letters> = spelling(Primitive::OpenAccept),
        hard_reset: Constant<Letters> = spelling(Primitive::HardReset),
        break_reply: With<Constant<Letters>> = with(features.extended(), spelling(Primitive::BreakReply)),
        on_connection: Constant<Letters> = spelling(Primitive::Aip(Aip::WaitingOnConnection)),
        on_device: Constant<Letters> = spelling(Primitive::Aip(Aip::WaitingOnDevice)),
        /// Each BROADCAST, then BREAK.
        redundant_kind: Vec<Constant<Letters>> = redundant_kinds(),
        break_bit: Constant<Bits<8>> = constant(BROADCASTS as u8),
        primitive_bit: Constant<Bits<8>> = constant(PRIMITIVE_BIT),
        invalid_bit: Constant<Bits<8>> = constant(INVALID_BIT),
    }
}

impl Logic for Receiver {
    #[hdl_gen]
    fn update(&mut self) {
        self.arrives.next = self.rx_strobe.val() && self.link_ready.val();
        self.arrives_primitive.next =
            self.arrives.val() && self.rx_primitive.val() && !self.rx_invalid.val();
        self.first.next = self.rx_data.val();
        self.decoder.enable.next = self.rx_primitive.val();
        self.decoder.dword.next = self.rx_data.val();
        self.letters.next = self.decoder.letters.val();
        self.spelt.next = self.arrives_primitive.val() && self.decoder.has_comma.val();
        self.early.data_follows.next =
            self.arrives.val() && !self.rx_primitive.val() && !self.rx_invalid.val();
        self.first_data.next = self.early.data_follows.val();
        self.first_primitive.next = self.arrives_primitive.val();
        self.first_invalid.next = self.arrives.val() && self.rx_invalid.val();

        self.early.data.next = self.first.val();
        self.early.is_data.next = self.first_data.val();
        self.early.is_soaf.next =
            self.spelt.val() && (self.letters.val() & self.soaf.val()) == self.soaf.val();
        self.early.is_eoaf.next =
            self.spelt.val() && (self.letters.val() & self.eoaf.val()) == self.eoaf.val();
        self.invalid_dword.next = self.first_invalid.val();

        self.is_deletable.enable.next = self.spelt.val();
        self.is_deletable.letters.next = self.letters.val();
        self.is_aip.enable.next = self.spelt.val();
        self.is_aip.letters.next = self.letters.val();
        self.is_on_partial.enable.next = self.spelt.val();
        self.is_on_partial.letters.next = self.letters.val();
        self.is_reject.enable.next = self.spelt.val();
        self.is_reject.letters.next = self.letters.val();
        self.is_close.enable.next = self.spelt.val();
        self.is_close.letters.next = self.letters.val();
        for i in 0..KINDS {
            self.redundant.bit[i].next = self.spelt.val()
                && (self.letters.val() & self.redundant_kind[i].val())
                    == self.redundant_kind[i].val();
        }
        if self.extended.val() {
            self.is_reply.next = self.spelt.val()
                && (self.letters.val() & self.break_reply.val()) == self.break_reply.val();
        }
        self.counts.next = self.first_data.val()
            || self.first_invalid.val()
            || (self.first_primitive.val() && !self.is_deletable.found.val());

        self.second.next = self.first.val().to_bits::<TAGGED>()
            | (self.first_primitive.val().to_bits::<TAGGED>() << self.primitive_bit.val())
            | (self.first_invalid.val().to_bits::<TAGGED>() << self.invalid_bit.val());
        self.second_counts.next = self.counts.val();
        self.will_pass.next = (self.passing.val() && !self.rx.closed.val())
            || (self.awaits_answer.val() && self.second_accept.val());
        self.will_await.next =
            self.awaits_answer.val() && !self.second_accept.val() && !self.second_reject.val();
        self.accepts.next = self.will_await.val()
            && self.spelt.val()
            && (self.letters.val() & self.open_accept.val()) == self.open_accept.val();
        self.rejects.next = self.will_await.val() && self.is_reject.found.val();
        self.second_passes.next = self.accepts.val()
            || self.rejects.val()
            || (self.will_pass.val()
                && self.counts.val()
                && !self.redundant.val().any()
                && (!self.extended.val() || !self.is_reply.val()));
        self.second_damaged.next = self.first_invalid.val()
            || (self.spelt.val() && (self.letters.val() & self.error.val()) == self.error.val());
        self.second_aip.next = self.is_aip.found.val();
        if self.is_on_partial.found.val() {
            self.second_aip_kind.next = Waiting::OnPartial;
        } else if (self.letters.val() & self.on_connection.val()) == self.on_connection.val() {
            self.second_aip_kind.next = Waiting::OnConnection;
        } else if (self.letters.val() & self.on_device.val()) == self.on_device.val() {
            self.second_aip_kind.next = Waiting::OnDevice;
        } else {
            self.second_aip_kind.next = Waiting::Normal;
        }
        self.second_accept.next = self.accepts.val();
        self.second_reject.next = self.rejects.val();
        self.second_close.next = self.is_close.found.val();
        self.second_redundant.next = self.redundant.val().to_bits();
        self.second_hard_reset.next = self.spelt.val()
            && (self.letters.val() & self.hard_reset.val()) == self.hard_reset.val();

        if self.second_close.val() {
            self.closes_before.next = (self.closes_before.val() << 1) | 1;
        } else if self.second_counts.val() {
            self.closes_before.next = 0.into();
        }
        if self.second_hard_reset.val() {
            self.hard_resets_before.next = (self.hard_resets_before.val() << 1) | 1;
        } else if self.second_counts.val() {
            self.hard_resets_before.next = 0.into();
        }
        self.sequences.step.next = self.second_counts.val();
        self.sequences.kind.next = self.second_redundant.val();

        self.dword.next = self.second.val();
        self.passes.next = self.second_passes.val();
        self.early.follows_damage.next = self.second_damaged.val();
        if self.extended.val() {
            self.second_reply.next = self.is_reply.val();
            if self.second_reply.val() {
                self.replies_before.next = (self.replies_before.val() << 1) | 1;
            } else if self.second_counts.val() {
                self.replies_before.next = 0.into();
            }
            self.replied.next = self.second_reply.val() && self.replies_before.val().get_bit(1);

            if self.second_counts.val() {
                self.follows_aip.next = self.second_aip.val();
                self.last_aip_kind.next = self.second_aip_kind.val();
            }
            self.new_aip.next = self.second_aip.val()
                && (!self.follows_aip.val()
                    || self.last_aip_kind.val() != self.second_aip_kind.val());
            self.rx.aip.next = self.new_aip.val();
            self.rx.aip_kind.next = self.last_aip_kind.val();
        } else {
            self.rx.aip.next = self.second_aip.val();
            self.rx.aip_kind.next = self.second_aip_kind.val();
        }
        self.rx.open_accept.next = self.second_accept.val();
        self.rx.open_reject.next = self.second_reject.val();
        self.rx.closed.next = self.second_close.val() && self.closes_before.val().get_bit(1);
        self.rx.broke.next = self
            .sequences
            .detected
            .val()
            .get_bit(self.break_bit.val().index());
        self.rx.hard_reset.next =
            self.second_hard_reset.val() && self.hard_resets_before.val().get_bit(1);
        self.broadcasts.next = self.sequences.detected.val().get_bits::<BROADCASTS>(0);
    }
}
