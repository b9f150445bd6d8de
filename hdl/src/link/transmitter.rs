//! Chooses each dword that a phy sends.

use super::fifo::Fifo;
use super::ports::TxProgress;
use crate::codes::*;
use crate::common::*;
use crate::config::Features;
use crate::wire::*;
use sasx_protocol::{Aip, Notify, Primitive, Reject};

/// The primitives that a transmitter makes by itself. Their places follow `Waiting` and `Verdict`.
const OWN_PRIMITIVES: [Primitive; 16] = [
    Primitive::Align(0),
    Primitive::Align(1),
    Primitive::Align(2),
    Primitive::Align(3),
    Primitive::Aip(Aip::Normal),
    Primitive::Aip(Aip::WaitingOnPartial),
    Primitive::Aip(Aip::WaitingOnConnection),
    Primitive::Aip(Aip::WaitingOnDevice),
    Primitive::Break,
    Primitive::OpenReject(Reject::BadDestination),
    Primitive::OpenReject(Reject::NoDestination),
    Primitive::OpenReject(Reject::Retry),
    Primitive::OpenReject(Reject::ConnectionRateNotSupported),
    Primitive::OpenReject(Reject::ProtocolNotSupported),
    Primitive::OpenReject(Reject::PathwayBlocked),
    Primitive::Error,
];

/// With `zoning`, ERROR's place is that of the last `Verdict`.
fn own_primitives(features: Features) -> [Primitive; 16] {
    OWN_PRIMITIVES.map(|own| match own {
        Primitive::Error if features.zoning() => ZONE_VIOLATION,
        other => other,
    })
}

fn place(primitive: Primitive) -> Constant<Bits<4>> {
    let place = OWN_PRIMITIVES.iter().position(|&own| own == primitive);
    constant(place.expect("one of the transmitter's own") as u8)
}

/// A primitive with no place of its own borrows another's, and flips the bits that differ.
fn flips(primitive: Primitive, lender: Primitive) -> Constant<Bits<32>> {
    constant(primitive.dword() ^ lender.dword())
}

const SPINUP: Primitive = Primitive::Notify(Notify::EnableSpinup);
const ZONE_VIOLATION: Primitive = Primitive::OpenReject(Reject::ZoneViolation);

/// Six BREAKs and six idle dwords are counted from 2, so that bit 3 tells them apart.
const SECOND_BREAK_STEP: u8 = 3;
const LAST_BREAK_STEP: u8 = 13;
/// The second and third AIP of a sequence take two steps that BREAK leaves free.
const LAST_AIP_STEP: u8 = 1;

hardware! {
    /// Sends, in this order: an ALIGN that is owed, the rest of a BREAK, what the FIFO holds, the
    /// primitives that XL asks for, and filler.
    pub struct Transmitter(features: Features) {
        /// The transceiver takes a dword.
        pub tx_strobe: Signal<In, Bit>,
        /// The dword.
        pub tx_data: Signal<Out, Bits<32>>,
        /// It is a primitive.
        pub tx_primitive: Signal<Out, Bit>,
        /// The link is down.
        pub down: Signal<In, Bit>,
        /// Queues `pushed`.
        pub push: Signal<In, Bit>,
        /// A dword with its flags.
        pub pushed: Signal<In, Bits<TAGGED>>,
        /// The FIFO is nearly empty.
        pub room: Signal<Out, Bit>,
        /// An OPEN is being queued and sent. Rate matching starts with its EOAF.
        pub forwarding: Signal<In, Bit>,
        /// The OPEN has gone, and rate matching goes on until its answer.
        pub awaits_answer: Signal<In, Bit>,
        /// The partner's dwords are let in. Rate matching starts with the first, OPEN_ACCEPT.
        pub taking: Signal<In, Bit>,
        /// The filler is ALIGN, since an idle dword would land in somebody's frame.
        pub in_connection: Signal<In, Bit>,
        /// Another link sets the pace, and its sender adds the clock-tolerance ALIGNs. One that
        /// falls due meanwhile is sent afterwards.
        pub relaying: Signal<In, Bit>,
        /// How many times the connection's rate doubles to reach the link's.
        pub rate_steps: Signal<In, Bits<2>>,
        /// Send a BREAK sequence.
        pub want_break: Signal<In, Bit>,
        /// Send OPEN_REJECT.
        pub want_reject: Signal<In, Bit>,
        /// Its kind.
        pub reject_kind: Signal<In, Verdict>,
        /// Send an AIP.
        pub want_aip: Signal<In, Bit>,
        /// Its kind.
        pub aip_kind: Signal<In, Waiting>,
        /// What has gone.
        pub tx: TxProgress<Out> = TxProgress::new(),
        /// With `want_break`: send BREAK_REPLY in its place.
        pub as_reply: With<Signal<In, Bit>> = only_with(features.extended()),
        /// Send NOTIFY (ENABLE SPINUP) in place of ALIGN (3), so that three ALIGNs lie between two.
        pub want_notify: With<Signal<In, Bit>> = only_with(features.extended()),
        /// It is at the pins.
        pub sends_notify: With<Signal<Out, Bit>> = only_with(features.extended()),
        /// Owe no ALIGNs, which would break up a test pattern.
        pub no_aligns: With<Signal<In, Bit>> = only_with(features.extended()),

        fifo: Fifo = Fifo::new(),
        dwords: Reg<Bits<6>>,
        half_period_over: Reg<Bit>,
        period_over: Reg<Bit>,
        tolerance_owed: Reg<Bit>,
        /// ALIGNs to send after each dword, and those still owed. In unary, as is `idles`.
        matching: Reg<Bits<7>>,
        aligns_owed: Reg<Bits<8>>,
        idles: Reg<Bits<6>>,
        /// The dwords of a forwarded OPEN that have gone before its EOAF, in unary too.
        frame_dwords: Reg<Bits<{ 1 + FRAME_DWORDS }>>,
        /// Six BREAKs, then six idle dwords.
        breaking: Reg<Bit>,
        break_step: DataReg<Bits<4>>,
        align_turn: Reg<Bits<2>>,
        began_break: Reg<Bit>,
        began_reject: Reg<Bit>,
        began_aip: Reg<Bit>,

        owes: Signal<Local, Bit>,
        pops: Signal<Local, Bit>,
        free: Signal<Local, Bit>,
        breaks: Signal<Local, Bit>,
        rejects: Signal<Local, Bit>,
        says_aip: Signal<Local, Bit>,
        speaks: Signal<Local, Bit>,
        fills: Signal<Local, Bit>,
        aligns: Signal<Local, Bit>,
        pace: Signal<Local, Bits<7>>,
        stirred: Signal<Local, Bits<32>>,

        /// The dword on the pins is `word`, unless `own` picks from `OWN_PRIMITIVE`.
        word: Reg<Bits<32>>,
        word_is_primitive: Reg<Bit>,
        word_is_invalid: Reg<Bit>,
        is_own: Reg<Bit>,
        own: Reg<Bits<4>>,
        own_primitive: Vec<Constant<Bits<32>>> = constants(own_primitives(features).map(Primitive::dword)),
        first_aip: Constant<Bits<4>> = place(Primitive::Aip(Aip::Normal)),
        /// The rejects follow it, and no reject has the code zero.
        break_place: Constant<Bits<4>> = place(Primitive::Break),
        error_place: Constant<Bits<4>> = place(Primitive::Error),
        second_break_step: Constant<Bits<4>> = constant(SECOND_BREAK_STEP),
        last_break_step: Constant<Bits<4>> = constant(LAST_BREAK_STEP),
        /// For each of `rate_steps`: none, one, three or seven.
        matching_aligns: Vec<Constant<Bits<7>>> = constants([0_u8, 0b1, 0b111, 0b111_1111]),
        primitive_bit: Constant<Bits<8>> = constant(PRIMITIVE_BIT),
        invalid_bit: Constant<Bits<8>> = constant(INVALID_BIT),

        extended: Switch = Switch(features.extended()),
        zoning: Switch = Switch(features.zoning()),
        /// AIP is a sequence too, which `breaking` and `break_step` count. This is what they repeat.
        repeated: With<DataReg<Bits<4>>> = only_with(features.extended()),
        repeats_reply: With<DataReg<Bit>> = only_with(features.extended()),
        is_reply: With<DataReg<Bit>> = only_with(features.extended()),
        is_notify: With<DataReg<Bit>> = only_with(features.extended()),
        flips: With<Signal<Local, Bits<32>>> = only_with(features.extended()),
        last_aip_step: With<Constant<Bits<4>>> = with(features.extended(), constant(LAST_AIP_STEP)),
        reply_flips: With<Constant<Bits<32>>> = with(features.extended(), flips(Primitive::BreakReply, Primitive::Break)),
        notify_flips: With<Constant<Bits<32>>> = with(features.extended(), flips(SPINUP, Primitive::Align(3))),
        error_flips: With<Constant<Bits<32>>> = with(features.zoning(), flips(Primitive::Error, ZONE_VIOLATION)),
    }
}

impl Logic for Transmitter {
    #[hdl_gen]
    fn update(&mut self) {
        self.owes.next = self.aligns_owed.val().get_bit(0);
        self.pops.next = !self.owes.val() && !self.breaking.val() && self.fifo.holds.val();

        // What would go if no ALIGN were owed.
        self.breaks.next = self.breaking.val() && !self.break_step.val().get_bit(3);
        self.free.next =
            !self.breaking.val() && !self.fifo.holds.val() && !self.in_connection.val();
        self.rejects.next = self.want_reject.val() && !self.began_reject.val();
        if self.extended.val() {
            // A receiver takes two sequences for one unless three dwords lie between.
            self.says_aip.next = self.want_aip.val() && self.idles.val().get_bit(2);
        } else {
            self.says_aip.next = self.want_aip.val() && self.idles.val().get_bit(0);
        }
        self.speaks.next = self.breaks.val()
            || (self.free.val()
                && (self.want_break.val() || self.rejects.val() || self.says_aip.val()));
        self.fills.next =
            !self.breaking.val() && !self.fifo.holds.val() && self.in_connection.val();
        self.aligns.next = self.owes.val() || self.fills.val();

        self.fifo.clear.next = self.down.val();
        self.fifo.push.next = self.push.val();
        self.fifo.pushed.next = self.pushed.val();
        self.fifo.pop.next = self.tx_strobe.val() && self.pops.val();

        // What is still queued when a connection ends leaves at the connection's rate. The rest of
        // an OPEN that is broken off early leaves at the link's: its own rate may not be known yet.
        if self.frame_dwords.val().get_bit(7) || self.awaits_answer.val() || self.taking.val() {
            for steps in 0..self.matching_aligns.len() {
                if self.rate_steps.val().index() == steps {
                    self.matching.next = self.matching_aligns[steps].val();
                }
            }
        } else if !self.fifo.holds.val() {
            self.matching.next = 0.into();
        }

        if !self.forwarding.val() {
            self.frame_dwords.next = 0.into();
        } else if self.fifo.pop.val() {
            self.frame_dwords.next = (self.frame_dwords.val() << 1) | 1;
        }
        if (self.forwarding.val() && !self.frame_dwords.val().get_bit(8))
            || (self.taking.val() && !self.in_connection.val())
        {
            self.pace.next = 0.into();
        } else {
            self.pace.next = self.matching.val();
        }

        // An idle dword means nothing, so any well-mixed sequence serves as a scrambled one.
        self.stirred.next = self.word.val() ^ (self.word.val() >> 7);
        self.half_period_over.next = false;
        self.period_over.next = self.half_period_over.val() && self.dwords.val().get_bit(5);
        self.began_break.next = false;
        self.began_reject.next = false;
        self.began_aip.next = false;
        if self.tx_strobe.val() {
            self.dwords.next = self.dwords.val() + 1;
            self.half_period_over.next = self.dwords.val().get_bits::<5>(0).all();

            if self.pops.val() {
                self.word.next = self.fifo.front.val().get_bits::<32>(0);
            } else {
                self.word.next = ((self.stirred.val() << 13) | (self.stirred.val() >> 19)) ^ 1;
            }
            self.word_is_primitive.next = self.pops.val()
                && self
                    .fifo
                    .front
                    .val()
                    .get_bit(self.primitive_bit.val().index());
            self.word_is_invalid.next = self.pops.val()
                && self
                    .fifo
                    .front
                    .val()
                    .get_bit(self.invalid_bit.val().index());
            self.is_own.next = self.aligns.val() || self.speaks.val();
            if self.aligns.val() {
                self.own.next = self.align_turn.val().to_bits();
                self.align_turn.next = self.align_turn.val() + 1;
            } else if self.pops.val() {
                self.own.next = self.error_place.val();
            } else if self.extended.val() && self.breaking.val() {
                self.own.next = self.repeated.val();
            } else if self.breaking.val() || self.want_break.val() {
                self.own.next = self.break_place.val();
            } else if self.want_reject.val() {
                self.own.next = self.reject_kind.val().to_bits::<4>() | self.break_place.val();
            } else {
                self.own.next = self.aip_kind.val().to_bits::<4>() | self.first_aip.val();
            }

            if self.extended.val() {
                self.is_notify.next =
                    self.aligns.val() && self.align_turn.val().all() && self.want_notify.val();
                if self.breaking.val() {
                    self.is_reply.next = !self.owes.val() && self.repeats_reply.val();
                } else {
                    self.repeats_reply.next = self.want_break.val() && self.as_reply.val();
                    self.is_reply.next = !self.owes.val()
                        && self.free.val()
                        && self.want_break.val()
                        && self.as_reply.val();
                    if self.want_break.val() {
                        self.repeated.next = self.break_place.val();
                    } else {
                        self.repeated.next =
                            self.aip_kind.val().to_bits::<4>() | self.first_aip.val();
                    }
                }
            }

            if self.owes.val() {
                self.aligns_owed.next = self.aligns_owed.val() >> 1;
            } else if !self.fills.val() {
                self.tolerance_owed.next = self.tolerance_owed.val() && self.relaying.val();
                if self.tolerance_owed.val() && !self.relaying.val() {
                    self.aligns_owed.next = (self.pace.val().to_bits::<8>() << 1) | 1;
                } else {
                    self.aligns_owed.next = self.pace.val().to_bits();
                }
                if self.pops.val() || self.speaks.val() {
                    self.idles.next = 0.into();
                } else {
                    self.idles.next = (self.idles.val() << 1) | 1;
                }
                if self.breaking.val() {
                    self.break_step.next = self.break_step.val() + 1;
                    self.breaking.next = self.break_step.val() != self.last_break_step.val()
                        && (!self.extended.val()
                            || self.break_step.val() != self.last_aip_step.val());
                } else if self.extended.val() && !self.want_break.val() {
                    self.break_step.next = 0.into();
                    self.breaking.next =
                        self.free.val() && self.says_aip.val() && !self.want_reject.val();
                } else {
                    self.break_step.next = self.second_break_step.val();
                    self.breaking.next = self.free.val() && self.want_break.val();
                }
                if self.free.val() {
                    self.began_break.next = self.want_break.val();
                    self.began_reject.next = !self.want_break.val() && self.rejects.val();
                    self.began_aip.next = !self.want_break.val() && self.says_aip.val();
                }
            }
        }
        if self.period_over.val() {
            self.tolerance_owed.next = true;
        }
        if self.extended.val() && self.no_aligns.val() {
            self.tolerance_owed.next = false;
            self.aligns_owed.next = 0.into();
        }
        // Strobes stop with the link, so the dword on the pins would be the next link's first.
        if self.down.val() {
            self.breaking.next = false;
            self.is_own.next = true;
            self.own.next = 0.into();
            if self.extended.val() {
                self.is_reply.next = false;
                self.is_notify.next = false;
            }
        }

        if self.extended.val() {
            self.flips.next = 0.into();
            if self.is_reply.val() {
                self.flips.next = self.flips.val() | self.reply_flips.val();
            }
            if self.is_notify.val() {
                self.flips.next = self.flips.val() | self.notify_flips.val();
            }
            if self.zoning.val() && self.word_is_invalid.val() {
                self.flips.next = self.flips.val() | self.error_flips.val();
            }
            self.sends_notify.next = self.is_notify.val();
        }
        self.tx_primitive.next =
            self.is_own.val() || self.word_is_invalid.val() || self.word_is_primitive.val();
        self.tx_data.next = self.word.val();
        if self.is_own.val() || self.word_is_invalid.val() {
            self.tx_data.next = self.own_primitive[0].val();
            for i in 1..self.own_primitive.len() {
                if self.own.val().index() == i {
                    self.tx_data.next = self.own_primitive[i].val();
                }
            }
            if self.extended.val() {
                self.tx_data.next = self.tx_data.val() ^ self.flips.val();
            }
        }

        self.tx.sent_break.next = self.began_break.val();
        self.tx.sent_reject.next = self.began_reject.val();
        self.tx.sent_aip.next = self.began_aip.val()
            && self.own.val().get_bits::<2>(0) == self.aip_kind.val().to_bits::<2>();
        self.tx.every_32_dwords.next = self.half_period_over.val();
        self.tx.every_64_dwords.next = self.period_over.val();
        self.tx.holds.next = self.fifo.holds.val();
        self.room.next = self.fifo.room.val();
        self.tx.quiet.next = self.idles.val().get_bit(2)
            && !self.fifo.holds.val()
            && !self.breaking.val()
            && !self.want_break.val();
        self.tx.rested.next = self.tx.quiet.val() && self.idles.val().get_bit(5);
    }
}
