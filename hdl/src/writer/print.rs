//! Turns [`Code`] into text: names the counters and the loops, indents, and wraps long lines.

use super::code::{Code, Index, LoopKind, Piece, literal};
use super::nets::Variable;
use std::collections::HashMap;

const LINE_WIDTH: usize = 100;

/// The counter of a generate loop, or of a loop in a process, that is inside `depth` of its like.
pub(super) fn counter(kind: LoopKind, depth: usize) -> String {
    let letters = match kind {
        LoopKind::Generate => ["i", "j"],
        LoopKind::Procedural => ["k", "m"],
    };
    match letters.get(depth) {
        Some(&letter) => letter.into(),
        None => format!("{}{depth}", letters[0]),
    }
}

struct Printer<'a> {
    variables: &'a [Variable],
    text: String,
    indent: usize,
    /// The kind and the counter of each open loop.
    loops: Vec<(LoopKind, String)>,
    label_uses: HashMap<String, usize>,
}

pub(super) fn print(code: &Code, variables: &[Variable]) -> String {
    let mut printer = Printer {
        variables,
        text: String::new(),
        indent: 0,
        loops: Vec::new(),
        label_uses: HashMap::new(),
    };
    for (piece, indexes) in code.parts() {
        printer.piece(piece, indexes);
    }
    let mut lines: Vec<&str> = printer.text.lines().collect();
    lines.dedup_by(|a, b| a.is_empty() && b.is_empty());
    lines.into_iter().map(wrap).collect()
}

impl Printer<'_> {
    fn push(&mut self, text: &str) {
        for line in text.split_inclusive('\n') {
            if self.text.ends_with('\n') && !line.starts_with(['\n', '`']) {
                self.text += &"  ".repeat(self.indent);
            }
            self.text += line;
        }
    }

    fn piece(&mut self, piece: &Piece, indexes: &[Index]) {
        let text = match piece {
            Piece::Text(text) => return self.push(text),
            Piece::Indent => return self.indent += 1,
            Piece::Outdent => return self.indent -= 1,
            Piece::Loop(kind, label) => return self.open(*kind, label, &indexes[0], &indexes[1]),
            Piece::EndLoop => return self.close(),
            Piece::Bits { variable, width } => {
                self.bits(&self.variables[*variable], &indexes[0], &indexes[1], *width)
            }
            Piece::Element(variable) => match (&self.variables[*variable].stem, indexes[0].fixed())
            {
                (stem, Some(number)) => format!("{stem}_{number}"),
                (stem, None) => format!("{stem}_element"),
            },
            Piece::Range(width) => self.range(&indexes[0], *width),
            Piece::Literal(width) => self.literal(&indexes[0], *width),
            Piece::Number => self.number(&indexes[0]),
        };
        self.push(&text);
    }

    fn open(&mut self, kind: LoopKind, label: &str, first: &Index, limit: &Index) {
        let depth = self.loops.iter().filter(|(open, _)| *open == kind).count();
        let (at, first, limit) = (counter(kind, depth), self.number(first), self.number(limit));
        let label = match (kind, depth) {
            (LoopKind::Generate, 0) => {
                self.push("\ngenerate\n");
                self.indent += 1;
                self.unique(format!(" : g_{label}"))
            }
            (LoopKind::Generate, _) => self.unique(format!(" : g_{label}_{at}")),
            _ => String::new(),
        };
        self.push(&format!(
            "for ({at} = {first}; {at} < {limit}; {at} = {at} + 1) begin{label}\n"
        ));
        self.indent += 1;
        self.loops.push((kind, at));
    }

    fn unique(&mut self, label: String) -> String {
        let uses = self.label_uses.entry(label.clone()).or_default();
        *uses += 1;
        match *uses {
            1 => label,
            count => format!("{label}_part{count}"),
        }
    }

    fn close(&mut self) {
        self.indent -= 1;
        self.push("end\n");
        if matches!(self.loops.pop(), Some((LoopKind::Generate, _))) && self.loops.is_empty() {
            self.indent -= 1;
            self.push("endgenerate\n\n");
        }
    }

    fn bits(&self, variable: &Variable, word: &Index, low: &Index, width: usize) -> String {
        let (name, word_width) = (&variable.name, variable.word_width);
        if variable.is_array {
            let range = (width < word_width).then(|| self.range(low, width));
            return format!("{name}[{}]{}", self.number(word), range.unwrap_or_default());
        }
        let place = |word: i64, low: i64| word * word_width as i64 + low;
        let steps = word.steps.iter().zip(&low.steps);
        let low = Index {
            base: place(word.base, low.base),
            steps: steps.map(|(&word, &low)| place(word, low)).collect(),
        };
        match width == variable.width() {
            true => name.clone(),
            false => format!("{name}{}", self.range(&low, width)),
        }
    }

    fn range(&self, low: &Index, width: usize) -> String {
        match (low.fixed(), width) {
            (_, 1) => format!("[{}]", self.number(low)),
            (Some(low), _) => format!("[{}:{low}]", low + width as i64 - 1),
            (None, _) => format!("[{}+:{width}]", self.number(low)),
        }
    }

    fn number(&self, index: &Index) -> String {
        self.sum(index, &|number| number.to_string(), "")
    }

    fn literal(&self, value: &Index, width: usize) -> String {
        let number = |number: u64| literal(width, u128::from(number) % (1 << width));
        let sum = self.sum(value, &number, &format!("[{}:0]", width - 1));
        match sum.contains(['+', '-', '*']) {
            true => format!("({sum})"),
            false => sum,
        }
    }

    /// `select` follows each counter.
    fn sum(&self, index: &Index, number: &dyn Fn(u64) -> String, select: &str) -> String {
        let mut terms = Vec::new();
        for (&step, (_, counter)) in index.steps.iter().zip(&self.loops) {
            match step.unsigned_abs() {
                0 => {}
                1 => terms.push((step < 0, format!("{counter}{select}"))),
                size => terms.push((step < 0, format!("{}*{counter}{select}", number(size)))),
            }
        }
        if index.base != 0 || terms.is_empty() {
            terms.push((index.base < 0, number(index.base.unsigned_abs())));
        }
        terms.sort_by_key(|&(is_negative, _)| is_negative);
        let signed = |(is_negative, term)| format!("{}{term}", if is_negative { '-' } else { '+' });
        let sum: String = terms.into_iter().map(signed).collect();
        sum.trim_start_matches('+').into()
    }
}

fn wrap(line: &str) -> String {
    let text = line.trim_start_matches(' ');
    let indent = &line[..line.len() - text.len()];
    let continuation = if text.starts_with("//") {
        "// "
    } else {
        "    "
    };
    let (mut wrapped, mut column) = (indent.to_owned(), indent.len());
    for (position, word) in text.split(' ').enumerate() {
        if position > 0 && column + 1 + word.len() > LINE_WIDTH {
            wrapped += &format!("\n{indent}{continuation}");
            column = indent.len() + continuation.len();
        } else if position > 0 {
            wrapped.push(' ');
            column += 1;
        }
        wrapped += word;
        column += word.len();
    }
    wrapped + "\n"
}
