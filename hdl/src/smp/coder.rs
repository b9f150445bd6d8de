//! The scrambler, a dword a clock. Requests and responses take turns on it.

use super::sender::Outgoing;
use crate::common::*;
use crate::wire::{code, frame_masks};
use sasx_protocol::Primitive;

/// The scrambler's next 16 output bits, from its last 16. The output of a shift register obeys
/// the register's polynomial, here x¹⁶ + x¹⁵ + x¹³ + x⁴ + 1.
fn next_half(half: u16) -> u16 {
    const POLYNOMIAL: u16 = 0xa011;
    let shift = |bits: u16, _| (bits >> 1) | (((bits & POLYNOMIAL).count_ones() & 1) as u16) << 15;
    (0..16).fold(half, shift)
}

/// For each bit of the mask that is `dwords` ahead, the bits of the present low half that it is the
/// XOR of. The low half is made first.
fn ahead(dwords: usize) -> [u16; 32] {
    std::array::from_fn(|bit| {
        let later = |half| (0..2 * dwords + bit / 16).fold(half, |half, _| next_half(half));
        let input = |input: usize| (later(1 << input) >> (bit % 16) & 1u16) << input;
        (0..16).map(input).sum()
    })
}

/// For each bit of the next mask, the fewest bits of the present one that it is the XOR of.
fn taps() -> [u32; 32] {
    let (present, wanted) = (ahead(0), ahead(1));
    let mut fewest = vec![None; 1 << u16::BITS];
    fewest[0] = Some(0_u32);
    let mut sums = std::collections::VecDeque::from([(0_u16, 0_u32)]);
    wanted.map(|wanted| {
        while fewest[usize::from(wanted)].is_none() {
            let (sum, taps) = sums.pop_front().expect("the low half alone gives any sum");
            for (bit, term) in present.into_iter().enumerate() {
                let (sum, taps) = (sum ^ term, taps | 1 << bit);
                if fewest[usize::from(sum)].is_none() {
                    fewest[usize::from(sum)] = Some(taps);
                    sums.push_back((sum, taps));
                }
            }
        }
        fewest[usize::from(wanted)].unwrap_or_default()
    })
}

hardware! {
    /// Descrambles a request, and then scrambles its response and puts SOF and EOF around it.
    pub struct FrameCoder() {
        /// A pulse for the request's SOF.
        pub request_starts: Signal<In, Bit>,
        /// `request` is its next dword.
        pub request_valid: Signal<In, Bit>,
        /// A dword of the request, scrambled.
        pub request: Signal<In, Bits<32>>,
        /// The request is over, and it is the response's turn.
        pub serving: Signal<In, Bit>,
        /// What to send next.
        pub response: Outgoing<In> = Outgoing::new(),
        /// Either dword, one clock later.
        pub coded: Signal<Out, Bits<32>>,
        /// `coded` is for the link.
        pub tx_valid: Signal<Out, Bit>,
        /// It is SOF or EOF.
        pub tx_primitive: Signal<Out, Bit>,
        /// It is EOF.
        pub responded: Signal<Out, Bit>,

        mask: DataReg<Bits<32>>,
        dword: DataReg<Bits<32>>,
        sending: Reg<Bit>,
        is_primitive: Reg<Bit>,
        at_eof: Reg<Bit>,
        first_mask: Constant<Bits<32>> = constant(frame_masks()[0]),
        taps: Vec<Constant<Bits<32>>> = constants(taps()),
        sof: Constant<Bits<32>> = code(Primitive::Sof),
        eof: Constant<Bits<32>> = code(Primitive::Eof),
    }
}

impl Logic for FrameCoder {
    #[hdl_gen]
    fn update(&mut self) {
        if self.request_starts.val() || self.response.sof.val() {
            self.mask.next = self.first_mask.val();
        } else if self.request_valid.val() || self.response.data.val() {
            for i in 0..32 {
                self.mask.bit[i].next = (self.mask.val() & self.taps[i].val()).xor();
            }
        }
        if self.response.sof.val() {
            self.dword.next = self.sof.val();
        } else if self.response.eof.val() {
            self.dword.next = self.eof.val();
        } else if self.serving.val() {
            self.dword.next = self.response.plain.val() ^ self.mask.val();
        } else {
            self.dword.next = self.request.val() ^ self.mask.val();
        }
        self.is_primitive.next = self.response.sof.val() || self.response.eof.val();
        self.sending.next =
            self.response.sof.val() || self.response.data.val() || self.response.eof.val();
        self.at_eof.next = self.response.eof.val();

        self.coded.next = self.dword.val();
        self.tx_valid.next = self.sending.val();
        self.tx_primitive.next = self.is_primitive.val();
        self.responded.next = self.at_eof.val();
    }
}
