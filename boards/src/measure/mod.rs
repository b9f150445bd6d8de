//! Tops that exist to be measured. Every input of the block comes from a register that a pin
//! fills, and every output goes to a register that reaches a pin, so synthesis can trim nothing.

mod cam;
mod expander;
mod lookup;

pub(crate) use expander::CoreAlone;
pub(crate) use lookup::{CamAlone, LookupAlone};
use sasx_hdl::common::*;

hardware! {
    /// The registers around some of a block's ports. These are chained, so that each can be placed
    /// beside its own ports.
    struct Border(inputs: usize, outputs: usize) {
        /// Bit 0 is the data to shift in, bit 1 says when, and bit 2 is the signature so far.
        pub chain_in: Signal<In, Bits<3>>,
        pub chain_out: Signal<Out, Bits<3>>,
        pub to_block: Bus<Out> = Bus::new(inputs),
        pub from_block: Bus<In> = Bus::new(outputs),
        shift: DataReg<Bit>,
        /// Its enable keeps it from being merged with the block's own input registers.
        driven: DataReg<Wide> = DataReg::new(inputs),
        caught: DataReg<Wide> = DataReg::new(outputs),
        /// Each stage takes in three outputs, which is one LUT4.
        signature: DataReg<Wide> = DataReg::new(outputs.div_ceil(3)),
        last_input: Constant<Bits<8>> = constant(inputs as u8 - 1),
        last_stage: Constant<Bits<8>> = constant(outputs.div_ceil(3) as u8 - 1),
        third: Constant<Bits<8>> = constant(outputs.div_ceil(3) as u8),
    }
}

impl Logic for Border {
    #[hdl_gen]
    fn update(&mut self) {
        self.shift.next = self.chain_in.val().get_bit(1);
        if self.shift.val() {
            self.driven.next = (self.driven.val() << 1) | self.chain_in.val().get_bit(0).to_bits();
        }
        self.to_block.next = self.driven.val();
        self.caught.next = self.from_block.val();
        self.signature.next = ((self.signature.val() << 1)
            | self.chain_in.val().get_bit(2).to_bits())
            ^ self.caught.val()
            ^ (self.caught.val() >> self.third.val())
            ^ ((self.caught.val() >> self.third.val()) >> self.third.val());
        self.chain_out.next = (self.driven.val().get_bit(self.last_input.val().index()))
            .to_bits::<3>()
            | (self.shift.val().to_bits::<3>() << 1)
            | ((self.signature.val().get_bit(self.last_stage.val().index())).to_bits::<3>() << 2);
    }
}
