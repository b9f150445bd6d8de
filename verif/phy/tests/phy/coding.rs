//! 8b10b, against LiteX's encoder.

use std::collections::HashMap;
use std::io::Write;
use std::process::{Command, Stdio};
use std::sync::LazyLock;

use sasx_phy_bench::code::{self, Character};
use sasx_phy_bench::verilated::{Design, Instance};

use crate::rig::{FILES, build};

/// For each character and disparity: the symbol, and the disparity after it.
type Table = HashMap<(Character, bool), (u16, bool)>;

static LITEX: LazyLock<Table> = LazyLock::new(|| {
    let cases: Vec<_> = (code::characters().flat_map(|c| [(c, false), (c, true)])).collect();
    let line = |&((byte, control), positive): &(Character, bool)| {
        format!("{byte} {} {}\n", u8::from(control), u8::from(positive))
    };
    let mut python = (Command::new("python3").args(["-c", include_str!("litex_symbols.py")]))
        .stdin(Stdio::piped())
        .stdout(Stdio::piped())
        .spawn()
        .expect("python3");
    let questions: String = cases.iter().map(line).collect();
    let asked = python.stdin.take().unwrap().write_all(questions.as_bytes());
    let output = python.wait_with_output().unwrap();
    let has_run = asked.is_ok() && output.status.success();
    assert!(has_run, "python3 needs LiteX: `make test` installs it");
    let answer = |line: &str| {
        let (symbol, positive) = line.split_once(' ').unwrap();
        (symbol.parse().unwrap(), positive == "1")
    };
    let answers = String::from_utf8(output.stdout).unwrap();
    let table: Table = cases.into_iter().zip(answers.lines().map(answer)).collect();
    assert_eq!(table.len(), 2 * 268);
    table
});

/// One of the phy's modules, alone.
struct Block(Instance);

impl Block {
    fn new(file: &str) -> Self {
        let place = FILES.iter().position(|f| f.name == file).unwrap();
        let design: &Design = Box::leak(Box::new(build(&FILES[place..=place])));
        Self(Instance::new(design, 0))
    }

    fn clock(&mut self, inputs: &[(&str, u16)]) {
        for &(port, value) in inputs {
            self.0.set(self.0.port(port), value.into());
        }
        self.0.edge(self.0.port("clk_i"));
    }

    fn get(&self, port: &str) -> u16 {
        self.0.get(self.0.port(port)) as u16
    }
}

#[test]
fn every_character_is_encoded_as_litex_does() {
    let mut encoder = Block::new("sasx_phy_encoder.v");
    for (&((byte, control), positive), &wanted) in LITEX.iter() {
        encoder.clock(&[
            ("value_i", byte.into()),
            ("control_i", control.into()),
            ("positive_i", positive.into()),
        ]);
        let after = positive != (encoder.get("reverses_o") == 1);
        let case = (byte, control, positive);
        assert_eq!((encoder.get("symbol_o"), after), wanted, "{case:?}");
        let symbol = code::encode((byte, control), positive);
        assert_eq!((symbol, code::after(symbol, positive)), wanted, "{case:?}");
    }
}

#[test]
fn every_symbol_is_decoded_or_flagged() {
    let meanings = LITEX.iter();
    let meanings: HashMap<_, _> = meanings
        .map(|(&(character, before), &(symbol, after))| ((symbol, before), (character, after)))
        .collect();
    let mut decoder = Block::new("sasx_phy_decoder.v");
    for (symbol, positive) in (0..1024).flat_map(|symbol| [(symbol, false), (symbol, true)]) {
        decoder.clock(&[("symbol_i", symbol), ("positive_i", positive.into())]);
        let is = |port| decoder.get(port) == 1;
        let (case, wanted) = ((symbol, positive), meanings.get(&(symbol, positive)));
        let character = (decoder.get("value_o") as u8, is("control_o"));
        let found = (!is("invalid_o")).then_some((character, is("leaves_positive_o")));
        assert_eq!(found.as_ref(), wanted, "{case:?}");
        assert_eq!(code::decode(symbol, positive), wanted.map(|w| w.0));

        let at_the_other = meanings.get(&(symbol, !positive));
        let misplaced = at_the_other.filter(|_| wanted.is_none());
        assert_eq!(is("disparity_error_o"), misplaced.is_some(), "{case:?}");
        assert!(
            misplaced.is_none_or(|m| m.1 == is("leaves_positive_o")),
            "{case:?}"
        );
    }
}
