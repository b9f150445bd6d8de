//! The lines that guest/sasx.sh sends, and the answers that it gets.

/// One use of `sasx` in the guest.
pub struct Call {
    tag: u32,
    pub words: Vec<String>,
}

impl Call {
    pub fn parse(line: &str) -> Option<Self> {
        let (tag, hex) = line.trim_end().split_once(' ')?;
        let pairs = hex.as_bytes().chunks(2);
        let bytes = pairs.map(|pair| u8::from_str_radix(str::from_utf8(pair).ok()?, 16).ok());
        let bytes: Vec<u8> = bytes.collect::<Option<_>>()?;
        let words = String::from_utf8_lossy(&bytes);
        Some(Self {
            tag: tag.parse().ok()?,
            words: words.split_terminator('\0').map(String::from).collect(),
        })
    }

    /// Has the caller print a result and exit with 0, or print an error and exit with 2.
    pub fn answer(&self, outcome: Result<String, String>) -> String {
        let (tag, (text, stream, status)) = match outcome {
            Ok(text) => (self.tag, (text, 1, 0)),
            Err(text) => (self.tag, (text, 2, 2)),
        };
        let lines = text.lines().map(|line| format!("{tag} {stream} {line}\n"));
        lines.chain([format!("{tag} exit {status}\n")]).collect()
    }
}
