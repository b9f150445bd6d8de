//! Chooses each dword that the phy sends.

use super::scrambler::TrainingScrambler;
use crate::common::*;
use crate::phy::codes::*;
use crate::phy::table::tables;
use sasx_protocol::Primitive;

/// The dwords that the phy makes by itself, after the four ALIGNs.
const OWN_TRAIN: u8 = 4;
const OWN_TRAIN_DONE: u8 = 5;
const OWN_TONE: u8 = 6;

fn own_half(own_and_half: usize) -> usize {
    let dword = match own_and_half as u8 >> 1 {
        align @ ..OWN_TRAIN => Primitive::Align(align).dword(),
        OWN_TRAIN => TRAIN,
        OWN_TRAIN_DONE => TRAIN_DONE,
        _ => u32::from_be_bytes([D10_2; 4]),
    };
    (dword >> (16 - 16 * (own_and_half & 1))) as usize
}

hardware! {
    /// Gives half a dword a clock: the patterns of the phy reset sequence, or the core's dwords
    /// with the ALIGNs for clock tolerance among them.
    pub struct DwordSource() {
        /// What to send. A change waits for the end of the dword, or of the training pattern.
        pub wanted: Signal<In, Sending>,
        /// On a SAS link, let no more than 127 dwords go without an ALIGN or NOTIFY.
        pub add_aligns: Signal<In, Bit>,
        /// The core has a dword waiting.
        pub holds: Signal<In, Bit>,
        /// That dword, with its primitive flag on top.
        pub front: Signal<In, Bits<33>>,
        /// Takes it, if there is one.
        pub pop: Signal<Out, Bit>,
        /// The core's dwords are being sent.
        pub is_up: Signal<Out, Bit>,
        /// The next two outputs are to be sent.
        pub live: Signal<Out, Bit>,
        /// Two characters, the first on top.
        pub half: Signal<Out, Bits<16>>,
        /// The first is a control character.
        pub control: Signal<Out, Bit>,

        /// A dword is planned during the first half of the one before, and loaded during the second.
        second_half: Reg<Bit>,
        sending: Reg<Sending>,
        trains: Signal<Local, Bit>,
        up: Signal<Local, Bit>,
        /// The place in a training pattern or in SATA's 256 dwords; on a SAS link, dwords since an ALIGN.
        run: Reg<Bits<8>>,
        run_is_long: Signal<Local, Bit>,
        align_due: Reg<Bit>,
        /// The core's own ALIGN or NOTIFY does for one that is due.
        front_is_deletable: DataReg<Bit>,
        takes: Signal<Local, Bit>,
        align_turn: Reg<Bits<2>>,

        is_live: Reg<Bit>,
        passes: DataReg<Bit>,
        is_deletable: DataReg<Bit>,
        dword: DataReg<Bits<33>>,
        scrambles: Reg<Bit>,
        own: DataReg<Bits<3>>,
        own_and_half: Signal<Local, Bits<4>>,
        scrambler: TrainingScrambler = TrainingScrambler::new(),

        half_is_live: Reg<Bit>,
        characters: DataReg<Bits<16>>,
        starts_with_control: DataReg<Bit>,

        own_bits: Vec<Constant<Bits<16>>> = tables(16, own_half),
        own_train: Constant<Bits<3>> = constant(OWN_TRAIN),
        own_train_done: Constant<Bits<3>> = constant(OWN_TRAIN_DONE),
        own_tone: Constant<Bits<3>> = constant(OWN_TONE),
        deletable_characters: Constant<Bits<128>> = deletable_characters(),
    }
}

impl Logic for DwordSource {
    #[hdl_gen]
    fn update(&mut self) {
        self.trains.next =
            self.sending.val() == Sending::Train || self.sending.val() == Sending::TrainDone;
        self.up.next = self.sending.val() == Sending::Sas || self.sending.val() == Sending::Sata;
        self.run_is_long.next = self.run.val().get_bits::<6>(1).all();
        self.front_is_deletable.next = self.holds.val()
            && self.sending.val() == Sending::Sas
            && self.front.val().get_bit(32)
            && !self.front.val().get_bit(23)
            && self
                .deletable_characters
                .val()
                .get_bit(self.front.val().get_bits::<7>(16).index());
        self.takes.next = !self.align_due.val() || self.front_is_deletable.val();
        self.pop.next = self.second_half.val() && self.takes.val();
        self.is_up.next = self.up.val();

        self.second_half.next = !self.second_half.val();
        if !self.second_half.val() {
            if !self.trains.val()
                || self.run.val().get_bits::<6>(0).all()
                || self.wanted.val() == Sending::Idle
            {
                self.sending.next = self.wanted.val();
            }
            if self.sending.val() == Sending::Sas {
                self.align_due.next =
                    self.run_is_long.val() && !self.is_deletable.val() && self.add_aligns.val();
            } else {
                self.align_due.next = self.run_is_long.val() && self.run.val().get_bit(7);
            }
            if !(self.trains.val() || self.up.val())
                || (self.sending.val() == Sending::Sas && self.is_deletable.val())
            {
                self.run.next = 0.into();
            } else if !(self.sending.val() == Sending::Sas && self.run_is_long.val()) {
                self.run.next = self.run.val() + 1;
            }
            if self.sending.val() == Sending::Sas && !self.passes.val() {
                self.align_turn.next = self.align_turn.val() + 1;
            }
        } else {
            self.is_live.next = self.trains.val()
                || self.up.val()
                || self.sending.val() == Sending::Tone
                || self.sending.val() == Sending::Align0
                || self.sending.val() == Sending::Align1;
            self.passes.next = self.holds.val() && self.takes.val();
            self.is_deletable.next =
                !self.holds.val() || self.align_due.val() || self.front_is_deletable.val();
            self.dword.next = self.front.val();
            // A training pattern is six primitives and 58 dwords of data.
            self.scrambles.next = self.trains.val()
                && (self.run.val().get_bits::<3>(3).any() || self.run.val().get_bits::<2>(1).all());
            match self.sending.val() {
                Sending::Tone => self.own.next = self.own_tone.val(),
                Sending::Align1 => self.own.next = 1.into(),
                Sending::Train => self.own.next = self.own_train.val(),
                Sending::TrainDone => self.own.next = self.own_train_done.val(),
                _ => self.own.next = self.align_turn.val().to_bits(),
            }
        }

        self.scrambler.rst.next = !self.is_live.val();
        self.scrambler.step.next = self.scrambles.val();
        self.scrambler.second_half.next = self.second_half.val();
        self.own_and_half.next =
            (self.own.val().to_bits::<4>() << 1) | self.second_half.val().to_bits::<4>();
        if self.passes.val() {
            self.starts_with_control.next = self.dword.val().get_bit(32);
            if self.second_half.val() {
                self.characters.next = self.dword.val().get_bits::<16>(0);
            } else {
                self.characters.next = self.dword.val().get_bits::<16>(16);
            }
        } else if self.scrambles.val() {
            self.starts_with_control.next = false;
            self.characters.next = self.scrambler.mask.val();
        } else {
            self.starts_with_control.next = self.own.val() != self.own_tone.val();
            for i in 0..16 {
                self.characters.bit[i].next = self.own_bits[i]
                    .val()
                    .get_bit(self.own_and_half.val().index());
            }
        }
        if self.second_half.val() {
            self.starts_with_control.next = false;
        }
        self.half_is_live.next = self.is_live.val();

        self.live.next = self.half_is_live.val();
        self.half.next = self.characters.val();
        self.control.next = self.starts_with_control.val();
    }
}
