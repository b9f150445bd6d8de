//! Decodes primitives and their sequences.

use super::redundant_sequence::RedundantSequence;
use super::spelling::{Letters, OneOf, Speller, spelling, spellings};
use crate::common::*;
use crate::wire::*;
use sasx_protocol::{Aip, Primitive};

fn aips(kinds: &[Aip]) -> OneOf {
    OneOf::new(|p| matches!(p, Primitive::Aip(kind) if kinds.contains(&kind)))
}

hardware! {
    /// Two register stages behind the pins. The first feeds the frame receiver, so that a lookup
    /// starts early. The second has every primitive decoded, and feeds the crossbar.
    pub struct Receiver() {
        pub link_ready: Signal<In, Bit>,
        pub rx_strobe: Signal<In, Bit>,
        pub rx_data: Signal<In, Bits<32>>,
        pub rx_primitive: Signal<In, Bit>,
        pub rx_invalid: Signal<In, Bit>,

        pub early_dword: Signal<Out, Bits<32>>,
        pub early_is_data: Signal<Out, Bit>,
        pub early_is_soaf: Signal<Out, Bit>,
        pub early_is_eoaf: Signal<Out, Bit>,
        pub early_is_invalid: Signal<Out, Bit>,

        pub dword: Signal<Out, Bits<TAGGED>>,
        /// Dwords go to the partner; or only the answer to an OPEN does, and what follows an accept.
        pub passing: Signal<In, Bit>,
        pub awaits_answer: Signal<In, Bit>,
        /// This dword goes to the partner.
        pub passes: Signal<Out, Bit>,
        /// An invalid dword, or ERROR.
        pub damaged: Signal<Out, Bit>,
        pub aip: Signal<Out, Bit>,
        pub aip_kind: Signal<Out, Waiting>,
        /// These two only if an answer was awaited.
        pub accept: Signal<Out, Bit>,
        pub reject: Signal<Out, Bit>,
        /// The third CLOSE in a row.
        pub closed: Signal<Out, Bit>,
        pub broke: Signal<Out, Bit>,
        pub broadcasts: Signal<Out, Bits<BROADCASTS>>,

        arrives: Signal<Local, Bit>,
        arrives_primitive: Signal<Local, Bit>,
        speller: Speller = Speller::new(),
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
        redundant: Signal<Local, Bits<9>>,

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
        second_redundant: DataReg<Bits<9>>,
        closes_before: Reg<Bits<2>>,

        is_deletable: OneOf = OneOf::new(Primitive::is_deletable),
        is_aip: OneOf = aips(Aip::ALL),
        is_on_partial: OneOf = aips(&[Aip::WaitingOnPartial, Aip::ReservedWaitingOnPartial]),
        is_reject: OneOf = OneOf::new(|p| matches!(p, Primitive::OpenReject(_))),
        is_close: OneOf = OneOf::new(|p| matches!(p, Primitive::Close(_))),
        sequences: RedundantSequence = RedundantSequence::new(),

        soaf: Constant<Letters> = spelling(Primitive::Soaf),
        eoaf: Constant<Letters> = spelling(Primitive::Eoaf),
        error: Constant<Letters> = spelling(Primitive::Error),
        open_accept: Constant<Letters> = spelling(Primitive::OpenAccept),
        break_code: Constant<Letters> = spelling(Primitive::Break),
        on_connection: Constant<Letters> = spelling(Primitive::Aip(Aip::WaitingOnConnection)),
        on_device: Constant<Letters> = spelling(Primitive::Aip(Aip::WaitingOnDevice)),
        broadcast: Vec<Constant<Letters>> = spellings(|p| matches!(p, Primitive::Broadcast(_))),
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
        self.speller.enable.next = self.rx_primitive.val();
        self.speller.dword.next = self.rx_data.val();
        self.letters.next = self.speller.letters.val();
        self.spelt.next = self.arrives_primitive.val() && self.speller.has_comma.val();
        self.first_data.next =
            self.arrives.val() && !self.rx_primitive.val() && !self.rx_invalid.val();
        self.first_primitive.next = self.arrives_primitive.val();
        self.first_invalid.next = self.arrives.val() && self.rx_invalid.val();

        self.early_dword.next = self.first.val();
        self.early_is_data.next = self.first_data.val();
        self.early_is_soaf.next =
            self.spelt.val() && (self.letters.val() & self.soaf.val()) == self.soaf.val();
        self.early_is_eoaf.next =
            self.spelt.val() && (self.letters.val() & self.eoaf.val()) == self.eoaf.val();
        self.early_is_invalid.next = self.first_invalid.val();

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
        self.redundant.next = 0.into();
        if self.spelt.val() {
            for i in 0..BROADCASTS {
                self.redundant.next = self.redundant.val().replace_bit(
                    i,
                    (self.letters.val() & self.broadcast[i].val()) == self.broadcast[i].val(),
                );
            }
            self.redundant.next = self.redundant.val().replace_bit(
                8,
                (self.letters.val() & self.break_code.val()) == self.break_code.val(),
            );
        }
        self.counts.next = self.first_data.val()
            || self.first_invalid.val()
            || (self.first_primitive.val() && !self.is_deletable.found.val());

        self.second.next = self.first.val().to_bits::<TAGGED>()
            | (self.first_primitive.val().to_bits::<TAGGED>() << self.primitive_bit.val())
            | (self.first_invalid.val().to_bits::<TAGGED>() << self.invalid_bit.val());
        self.second_counts.next = self.counts.val();
        self.will_pass.next = (self.passing.val() && !self.closed.val())
            || (self.awaits_answer.val() && self.second_accept.val());
        self.will_await.next =
            self.awaits_answer.val() && !self.second_accept.val() && !self.second_reject.val();
        self.accepts.next = self.will_await.val()
            && self.spelt.val()
            && (self.letters.val() & self.open_accept.val()) == self.open_accept.val();
        self.rejects.next = self.will_await.val() && self.is_reject.found.val();
        self.second_passes.next = self.accepts.val()
            || self.rejects.val()
            || (self.will_pass.val() && self.counts.val() && !self.redundant.val().any());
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
        self.second_redundant.next = self.redundant.val();

        if self.second_close.val() {
            self.closes_before.next = (self.closes_before.val() << 1) | 1;
        } else if self.second_counts.val() {
            self.closes_before.next = 0.into();
        }
        self.sequences.step.next = self.second_counts.val();
        self.sequences.kind.next = self.second_redundant.val();

        self.dword.next = self.second.val();
        self.passes.next = self.second_passes.val();
        self.damaged.next = self.second_damaged.val();
        self.aip.next = self.second_aip.val();
        self.aip_kind.next = self.second_aip_kind.val();
        self.accept.next = self.second_accept.val();
        self.reject.next = self.second_reject.val();
        self.closed.next = self.second_close.val() && self.closes_before.val().get_bit(1);
        self.broke.next = self.sequences.detected.val().get_bit(8);
        self.broadcasts.next = self.sequences.detected.val().get_bits::<BROADCASTS>(0);
    }
}
