//! A table that is fixed when the Verilog is written.

use super::*;
use ast::{
    Verilog, VerilogBlockOrConditional, VerilogCase, VerilogConditional, VerilogExpression,
    VerilogMatch, VerilogStatement,
};

hardware! {
    /// A ROM, written as a `case` so that it needs no initial value. Words past its end are zero.
    pub struct Rom(width: usize, contents: &[u64]) {
        /// While this is low, `data` holds.
        pub enable: Signal<In, Bit>,
        /// The word to read.
        pub address: Bus<In> = Bus::new(clog2(contents.len())),
        /// That word, one clock later.
        pub data: Bus<Out> = Bus::new(width),
        word: DataReg<Wide> = DataReg::new(width),
        words: Vec<Constant<Bits<64>>> = constants(contents.iter().copied()),
    }
}

impl Logic for Rom {
    fn update(&mut self) {}

    // A kernel cannot have a computed number of `match` arms, so this builds its syntax tree.
    fn hdl(&self) -> Verilog {
        let signal = |name: &str| VerilogExpression::Signal(name.into());
        let arm = |condition: String, word: Bits<64>| VerilogCase {
            condition,
            block: vec![VerilogStatement::Assignment(
                signal("word"),
                VerilogExpression::Literal(word.verilog()),
            )],
        };
        let words = self.words.iter().enumerate();
        let arms = words.map(|(address, word)| arm(address.to_string(), word.val()));
        let lookup = VerilogMatch {
            test: signal("address"),
            cases: arms.chain([arm("default".into(), 0.into())]).collect(),
        };
        Verilog::Combinatorial(vec![
            VerilogStatement::Assignment(signal("data"), signal("word")),
            VerilogStatement::If(VerilogConditional {
                test: signal("enable"),
                then: vec![VerilogStatement::Match(lookup)],
                otherwise: VerilogBlockOrConditional::None,
            }),
        ])
    }
}
