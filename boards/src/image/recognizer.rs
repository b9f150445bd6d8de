//! Cheap tests for primitives.

use sasx_hdl::common::*;
use sasx_protocol::Primitive;

/// Few bits that still tell the wanted primitives from all other known ones.
fn telling_bits(wanted: fn(Primitive) -> bool) -> u32 {
    let (yes, no): (Vec<Primitive>, Vec<_>) = Primitive::ALL.iter().partition(|&&p| wanted(p));
    let tells = |mask: &u32| {
        let differ = |a: &Primitive, b: &Primitive| (a.dword() ^ b.dword()) & mask != 0;
        yes.iter().all(|a| no.iter().all(|b| differ(a, b)))
    };
    let drop_if_spare =
        |mask: u32, bit: u32| Some(mask & !(1_u32 << bit)).filter(tells).unwrap_or(mask);
    (0..32).fold(u32::MAX, drop_if_spare)
}

fn patterns(wanted: fn(Primitive) -> bool) -> Vec<u32> {
    let mask = telling_bits(wanted);
    let chosen = Primitive::ALL.iter().filter(|&&p| wanted(p));
    chosen.map(|p| p.dword() & mask).collect()
}

hardware! {
    /// Whether the dword of a clock ago was one of some primitives. It looks at as few bits as it
    /// can, so it may take an undefined primitive for one of them.
    pub struct Recognizer(wanted: fn(Primitive) -> bool) {
        /// A dword, with the primitive flag above it.
        pub dword: Signal<In, Bits<33>>,
        pub found: Signal<Out, Bit>,
        pattern: Vec<Constant<Bits<32>>> = constants(patterns(wanted)),
        result: DataReg<Bit>,
        mask: Constant<Bits<32>> = constant(telling_bits(wanted)),
    }
}

impl Logic for Recognizer {
    #[hdl_gen]
    fn update(&mut self) {
        self.result.next = false;
        for i in 0..self.pattern.len() {
            if (self.dword.val().get_bits::<32>(0) & self.mask.val()) == self.pattern[i].val() {
                self.result.next = self.dword.val().get_bit(32);
            }
        }
        self.found.next = self.result.val();
    }
}
