//! The `[rtl]` table of a core description: how the design is built and started.

use std::collections::BTreeMap;
use std::path::PathBuf;

use serde::Deserialize;

use crate::sim::SimError;

/// A longer start-up would look like a hang.
const LONGEST_START_UP_US: u32 = 100_000;

#[derive(Clone, Debug, Deserialize)]
#[serde(default, deny_unknown_fields)]
pub(super) struct Settings {
    pub file_list: Option<PathBuf>,
    pub clock_mhz: Option<f64>,
    pub start_up_us: u32,
    pub parameters: BTreeMap<String, Number>,
    pub inputs: BTreeMap<String, Number>,
    pub plusargs: Vec<String>,
}

impl Default for Settings {
    fn default() -> Self {
        Self {
            file_list: None,
            clock_mhz: None,
            start_up_us: 10,
            parameters: BTreeMap::new(),
            inputs: BTreeMap::new(),
            plusargs: Vec::new(),
        }
    }
}

impl Settings {
    /// Reads the table from the text of a whole core description, which errors call `name`.
    pub fn parse(name: &str, text: &str) -> Result<Self, SimError> {
        #[derive(Deserialize)]
        struct File {
            #[serde(default)]
            rtl: Settings,
        }
        let File { rtl } = toml::from_str(text).map_err(|error| {
            let before = text.bytes().take(error.span().map_or(0, |span| span.start));
            let line = 1 + before.filter(|&byte| byte == b'\n').count();
            let why = error.message().replace(char::is_control, " ");
            SimError::Rtl(format!("{name}, line {line}: {why}"))
        })?;
        (rtl.check()).map_err(|why| SimError::Rtl(format!("{name}: in [rtl], {why}")))?;
        Ok(rtl)
    }

    fn check(&self) -> Result<(), String> {
        if let Some(name) = self.parameters.keys().find(|name| !is_identifier(name)) {
            return Err(format!("parameter {name:?} is not a plain Verilog name"));
        }
        // Verilator's own can end the process.
        let is_unfit = |word: &&String| {
            !word.starts_with('+') || word.starts_with("+verilator+") || word.contains('\0')
        };
        if let Some(word) = self.plusargs.iter().find(is_unfit) {
            return Err(format!(
                "plusarg {word:?} must start with `+`, and not with `+verilator+`"
            ));
        }
        match self.start_up_us > LONGEST_START_UP_US {
            true => Err(format!("start_up_us is at most {LONGEST_START_UP_US}")),
            false => Ok(()),
        }
    }

    pub fn verilator_flags(&self) -> Vec<String> {
        let flag = |(name, value): (_, &Number)| format!("-G{name}={}", value.verilog());
        self.parameters.iter().map(flag).collect()
    }
}

pub(super) fn is_identifier(name: &str) -> bool {
    let is_inner = |c: char| c.is_ascii_alphanumeric() || c == '_';
    name.starts_with(|c: char| c.is_ascii_alphabetic() || c == '_') && name.chars().all(is_inner)
}

/// A number of any width, as 32-bit words from the lowest.
#[derive(Clone, Debug, PartialEq, Eq, Deserialize)]
#[serde(try_from = "Written")]
pub(super) struct Number(pub Vec<u32>);

#[derive(Deserialize)]
#[serde(
    untagged,
    expecting = "expected a number from 0 up, or hex digits in a string such as \"0x5000_0001\""
)]
enum Written {
    Integer(u64),
    Text(String),
}

impl TryFrom<Written> for Number {
    type Error = String;

    fn try_from(written: Written) -> Result<Self, String> {
        let text = match written {
            Written::Integer(value) => format!("0x{value:x}"),
            Written::Text(text) => text,
        };
        // Without the 0x, "10" could be ten or sixteen.
        let digits = text.strip_prefix("0x").unwrap_or_default().replace('_', "");
        let nibbles: Option<Vec<u32>> = digits.chars().map(|digit| digit.to_digit(16)).collect();
        let nibbles = (nibbles.filter(|nibbles| !nibbles.is_empty()))
            .ok_or_else(|| format!("{text:?} is not 0x followed by hex digits"))?;
        let word = |nibbles: &[u32]| nibbles.iter().fold(0, |word, nibble| word << 4 | nibble);
        Ok(Self(nibbles.rchunks(8).map(word).collect()))
    }
}

impl Number {
    /// Without leading zeros.
    pub fn bits(&self) -> usize {
        let top = self.0.iter().rposition(|&word| word != 0);
        top.map_or(0, |at| 32 * at + self.0[at].ilog2() as usize + 1)
    }

    /// A small one is an `integer`, as it would be in the source.
    fn verilog(&self) -> String {
        if self.bits() < 32 {
            return self.0[0].to_string();
        }
        let words = self.0.iter().rev().map(|word| format!("{word:08x}"));
        format!("{}'h{}", 32 * self.0.len(), words.collect::<String>())
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn parse(table: &str) -> Result<Settings, String> {
        Settings::parse("core.toml", &format!("[rtl]\n{table}")).map_err(|why| why.to_string())
    }

    #[test]
    fn parameters_of_any_width_become_verilog_numbers() {
        let settings = parse("parameters = { A = 0, B = 150, C = '0x1_5000_0000_0000_003F' }");
        assert_eq!(
            settings.unwrap().verilator_flags(),
            ["-GA=0", "-GB=150", "-GC=96'h00000001500000000000003f"]
        );
    }

    #[test]
    fn only_names_and_numbers_reach_verilator() {
        for (table, cause) in [
            (
                "parameters = { 'A=1 --exe' = 1 }",
                "not a plain Verilog name",
            ),
            (
                "parameters = { A = '0x1); $stop' }",
                "line 2: \"0x1); $stop\"",
            ),
            ("parameters = { A = '10' }", "is not 0x followed by"),
            ("inputs = { a = -1 }", "a number from 0 up"),
            ("plusargs = ['fault=1']", "must start with `+`"),
            ("plusargs = ['+verilator+help']", "not with `+verilator+`"),
            ("start_up_us = 100001", "at most 100000"),
            ("clock_hz = 1", "unknown field `clock_hz`"),
        ] {
            let error = parse(table).unwrap_err();
            assert!(error.contains(cause), "{error}");
        }
    }
}
