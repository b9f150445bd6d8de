//! Undoes what terminals, mail programs and web pages do to text, and remembers its line numbers.

use std::fmt;

use sasx_protocol::dump::plain_text;

/// Stands for blanks within a line.
pub(super) const BLANK: u8 = b' ';
/// Stands for a line end with no blank beside it, which may have cut a word in two.
pub(super) const CUT: u8 = b'\n';
/// Stands for a line end that also ends a word.
pub(super) const BREAK: u8 = b'\r';

/// Where something was read. A later place compares greater.
#[derive(Clone, Copy, Default, PartialEq, Eq, PartialOrd, Ord)]
pub(super) struct Place {
    /// Counted from 1 if there are several, and otherwise 0.
    pub input: usize,
    pub line: usize,
    pub offset: usize,
}

impl Place {
    /// The start of the same input.
    pub fn top(self) -> Self {
        Self {
            line: 1,
            offset: 0,
            ..self
        }
    }

    /// Names the lines from this one to `last`.
    pub fn through(self, last: usize) -> String {
        let input = match self.input {
            0 => String::new(),
            input => format!("input {input}, "),
        };
        match self.line {
            first if first < last => format!("{input}lines {first} to {last}"),
            only => format!("{input}line {only}"),
        }
    }
}

impl fmt::Display for Place {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(&self.through(self.line))
    }
}

/// One input, as words of printable ASCII, each followed by [`BLANK`], [`CUT`] or [`BREAK`].
pub(super) struct Text {
    pub input: usize,
    pub bytes: Vec<u8>,
    /// The offset and the number of each line that is not empty.
    rows: Vec<(usize, usize)>,
    /// How many digits the last lines have had, with nothing else in them.
    digits: usize,
}

impl Text {
    pub fn new(input: usize, pasted: &str) -> Self {
        let mut text = Self {
            input,
            bytes: Vec::with_capacity(pasted.len()),
            rows: Vec::new(),
            digits: 0,
        };
        for (number, line) in (1..).zip(unescape(pasted).split('\n')) {
            // Quoted-printable marks a cut line with an equals sign.
            let line = line.trim_end_matches('\r');
            let line = line.strip_suffix('=').unwrap_or(line);
            for part in line.split("<br>") {
                text.add_line(number, unquote(part));
            }
        }
        text
    }

    fn add_line(&mut self, number: usize, line: &[u8]) {
        if line.is_empty() || starts_with_date(line) {
            self.separate(BREAK);
        }
        if line.iter().any(u8::is_ascii_graphic) {
            self.rows.push((self.bytes.len(), number));
        }
        for &byte in line {
            if byte.is_ascii_graphic() {
                self.bytes.push(byte);
            } else {
                self.separate(BLANK);
            }
        }
        // A column of numbers is no field cut up, and trying it as one in every way would be slow.
        const LONGEST_FIELD: usize = 16;
        let only_digits = !line.is_empty() && line.iter().all(u8::is_ascii_hexdigit);
        self.digits = if only_digits {
            self.digits + line.len()
        } else {
            0
        };
        self.separate(if self.digits > 2 * LONGEST_FIELD {
            BREAK
        } else {
            CUT
        });
    }

    fn separate(&mut self, separator: u8) {
        match self.bytes.last_mut() {
            Some(last) if last.is_ascii_graphic() => self.bytes.push(separator),
            Some(last) if [*last, separator] != [BLANK; 2] => *last = BREAK,
            _ => {}
        }
    }

    /// Which of the lines that are not empty holds this byte.
    pub fn row(&self, offset: usize) -> usize {
        self.rows.partition_point(|&(start, _)| start <= offset) - 1
    }

    pub fn place(&self, offset: usize) -> Place {
        Place {
            input: self.input,
            line: self.rows[self.row(offset)].1,
            offset,
        }
    }

    pub fn last_line(&self) -> usize {
        self.rows.last().map_or(0, |&(_, number)| number)
    }

    /// Each line that is not empty.
    pub fn lines(&self) -> impl Iterator<Item = (Place, &str)> {
        self.rows.iter().map(|&(offset, _)| {
            let mut lines = self.bytes[offset..].split(|byte| [CUT, BREAK].contains(byte));
            let line = str::from_utf8(lines.next().unwrap_or_default());
            (self.place(offset), line.unwrap_or_default().trim())
        })
    }

    /// The line that holds this byte, or as much of it as a message should quote.
    pub fn quote(&self, offset: usize) -> String {
        const MAX_QUOTED: usize = 160;
        let (start, _) = self.rows[self.row(offset)];
        let rest = self.bytes[start..].iter().take(MAX_QUOTED);
        let line = rest.take_while(|byte| ![CUT, BREAK].contains(byte));
        line.map(|&byte| char::from(byte)).collect()
    }
}

/// Takes out colours, and the escapes of HTML and quoted-printable.
fn unescape(pasted: &str) -> String {
    const ESCAPES: [(&str, &str); 12] = [
        // The number after this option of a permission file is no escape.
        ("--start=3D", "--start "),
        ("--start=", "--start "),
        ("=20", " "),
        ("=09", " "),
        ("=C2", " "),
        ("=A0", " "),
        ("=3D", "="),
        ("&nbsp;", " "),
        ("&gt;", ">"),
        ("&lt;", "<"),
        ("<br/>", "<br>"),
        ("<br />", "<br>"),
    ];
    let mut plain = plain_text(pasted).into_owned();
    for (escape, meaning) in ESCAPES {
        if plain.contains(escape) {
            plain = plain.replace(escape, meaning);
        }
    }
    plain
}

/// Takes off a mail's quote marks, and the one blank that follows them.
fn unquote(line: &str) -> &[u8] {
    let is_mark = |byte: &u8| b">|".contains(byte);
    let line = line.as_bytes();
    let margin = (line.iter()).take_while(|byte| is_mark(byte) || !byte.is_ascii_graphic());
    let width = margin.count();
    match line[..width].iter().rposition(is_mark) {
        Some(last) => (line[last + 1..].strip_prefix(b" ")).unwrap_or(&line[last + 1..]),
        None => line,
    }
}

/// The "Dec" or "2024" of a log's next line must not complete an address that was cut short.
fn starts_with_date(line: &[u8]) -> bool {
    let is_month = line.first().is_some_and(u8::is_ascii_uppercase)
        && matches!(line, [_, _, _, b' ', _, b'0'..=b'9', b' ', _, _, b':', ..]);
    is_month || matches!(line, [b'2', b'0', _, _, b'-', _, _, b'-', ..])
}
