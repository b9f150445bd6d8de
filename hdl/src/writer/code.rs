//! Verilog text whose numbers are kept apart from its words, so that repetition can be seen.

/// An index into a module's variables.
pub(super) type VariableId = usize;

/// A number that may depend on the counters of the loops around it.
#[derive(Clone, Debug, PartialEq)]
pub(super) struct Index {
    /// Its value when every counter is zero.
    pub base: i64,
    /// What each counter adds to it, outermost first.
    pub steps: Vec<i64>,
}

impl Index {
    pub fn fixed(&self) -> Option<i64> {
        Some(self.base).filter(|_| self.steps.iter().all(|&step| step == 0))
    }
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) enum LoopKind {
    Generate,
    /// In an `always` block.
    Procedural,
}

#[derive(Clone, Debug, PartialEq)]
pub(super) enum Piece {
    Text(String),
    /// Some bits of a variable. Its indexes are the word and the lowest bit.
    Bits {
        variable: VariableId,
        width: usize,
    },
    /// A name for one element of a variable. Its index is the element's number.
    Element(VariableId),
    /// A part-select of this width. Its index is the lowest bit.
    Range(usize),
    /// A literal of this width. Its index is the value.
    Literal(usize),
    /// Its index, with no width.
    Number,
    /// Opens a loop with this label. Its indexes are the counter's first value and its limit.
    Loop(LoopKind, String),
    EndLoop,
    Indent,
    Outdent,
}

impl Piece {
    pub fn index_count(&self) -> usize {
        match self {
            Self::Bits { .. } | Self::Loop(..) => 2,
            Self::Element(_) | Self::Range(_) | Self::Literal(_) | Self::Number => 1,
            Self::Text(_) | Self::EndLoop | Self::Indent | Self::Outdent => 0,
        }
    }
}

/// Two of these with equal `pieces` differ only in their numbers.
#[derive(Clone, Debug, Default, PartialEq)]
pub(super) struct Code {
    pub pieces: Vec<Piece>,
    pub indexes: Vec<Index>,
}

/// Joins strings and [`Code`].
macro_rules! code {
    ($($part:expr),* $(,)?) => {
        [$($crate::writer::code::Code::from($part)),*]
            .into_iter()
            .collect::<$crate::writer::code::Code>()
    };
}
pub(super) use code;

impl Code {
    pub fn piece(piece: Piece, numbers: &[usize]) -> Self {
        let index = |&number: &usize| Index {
            base: number as i64,
            steps: Vec::new(),
        };
        Self {
            pieces: vec![piece],
            indexes: numbers.iter().map(index).collect(),
        }
    }

    pub fn literal(width: usize, value: u128) -> Self {
        // A loop's counter is a 32-bit integer.
        match (width, i32::try_from(value)) {
            (2..=32, Ok(value)) => Self::piece(Piece::Literal(width), &[value as usize]),
            _ => literal(width, value).into(),
        }
    }

    pub fn joined(parts: impl IntoIterator<Item = Self>, separator: &str) -> Self {
        let parts = parts.into_iter().flat_map(|part| [separator.into(), part]);
        parts.skip(1).collect()
    }

    pub fn indented(self) -> Self {
        let mark = |piece| Self::piece(piece, &[]);
        code![mark(Piece::Indent), self, mark(Piece::Outdent)]
    }

    /// Each piece with its indexes.
    pub fn parts(&self) -> impl Iterator<Item = (&Piece, &[Index])> {
        let mut rest = self.indexes.as_slice();
        self.pieces.iter().map(move |piece| {
            let own;
            (own, rest) = rest.split_at(piece.index_count());
            (piece, own)
        })
    }

    pub fn is_empty(&self) -> bool {
        self.pieces.is_empty()
    }

    /// Each piece with its indexes, and the kinds of the loops that are open after it.
    fn walk(&self, mut visit: impl FnMut(&Piece, &[Index], &[LoopKind])) {
        let mut loops = Vec::new();
        for (piece, indexes) in self.parts() {
            match piece {
                Piece::Loop(kind, _) => loops.push(*kind),
                Piece::EndLoop => drop(loops.pop()),
                _ => {}
            }
            visit(piece, indexes, &loops);
        }
    }

    /// How deeply its loops nest.
    pub fn loop_depth(&self) -> usize {
        let mut depth = 0;
        self.walk(|_, _, loops| depth = depth.max(loops.len()));
        depth
    }

    /// How deeply its generate loops nest.
    pub fn generate_depth(&self) -> usize {
        let mut depth = 0;
        self.walk(|_, _, loops| {
            let generates = loops.iter().filter(|&&kind| kind == LoopKind::Generate);
            depth = depth.max(generates.count());
        });
        depth
    }

    /// Whether a loop stands in a branch.
    pub fn has_indented_loop(&self) -> bool {
        let (mut indent, mut found) = (0, false);
        self.walk(|piece, _, _| match piece {
            Piece::Indent => indent += 1,
            Piece::Outdent => indent -= 1,
            Piece::Loop(..) => found |= indent > 0,
            _ => {}
        });
        found
    }

    /// The variables that a loop in an `always` block runs over.
    pub fn swept_variables(&self) -> Vec<VariableId> {
        let mut swept = Vec::new();
        self.walk(|piece, indexes, loops| {
            if let Piece::Bits { variable, .. } = piece {
                let mut steps = indexes
                    .iter()
                    .flat_map(|index| index.steps.iter().zip(loops));
                let moves = steps.any(|(&step, &kind)| step != 0 && kind == LoopKind::Procedural);
                swept.extend(moves.then_some(variable));
            }
        });
        swept
    }
}

impl FromIterator<Code> for Code {
    fn from_iter<T: IntoIterator<Item = Code>>(parts: T) -> Self {
        let mut whole = Self::default();
        for part in parts {
            whole.indexes.extend(part.indexes);
            for piece in part.pieces {
                match (whole.pieces.last_mut(), piece) {
                    (Some(Piece::Text(before)), Piece::Text(text)) => *before += &text,
                    (_, piece) => whole.pieces.push(piece),
                }
            }
        }
        whole
    }
}

impl From<String> for Code {
    fn from(text: String) -> Self {
        match text.is_empty() {
            true => Self::default(),
            false => Self::piece(Piece::Text(text), &[]),
        }
    }
}

impl From<&str> for Code {
    fn from(text: &str) -> Self {
        text.to_owned().into()
    }
}

/// Counts and round numbers are written in decimal. Codes, which fill whole bytes, and masks are
/// written in hexadecimal.
pub(super) fn literal(width: usize, value: u128) -> String {
    const LARGEST_COUNT: u128 = 1023;
    const LARGEST_ROUND_NUMBER: u128 = 1_000_000_000;
    let is_round = value.is_multiple_of(100) && value <= LARGEST_ROUND_NUMBER;
    let is_full = value.count_ones() as usize == width;
    let is_count = value <= LARGEST_COUNT && !width.is_multiple_of(8) && !is_full;
    match width {
        1 => format!("1'b{value}"),
        _ if value < 10 || is_round || is_count => format!("{width}'d{value}"),
        _ => format!("{width}'h{value:x}"),
    }
}

/// What stands before the name of a vector of `width` bits.
pub(super) fn range(width: usize) -> String {
    match width {
        1 => String::new(),
        _ => format!("[{}:0] ", width - 1),
    }
}

/// A line of comment, or nothing.
pub(super) fn comment(doc: &str) -> String {
    match doc {
        "" => String::new(),
        _ => format!("// {doc}\n"),
    }
}
