//! Reads text files however an editor or a shell saved them.
//!
//! The result is UTF-8 with `\n` line ends and no byte-order mark.
//!
//! ```
//! assert_eq!(sasx_model::text::decode(b"caf\xe9\r\n").as_deref(), Some("café\n"));
//! ```

use std::borrow::Cow;
use std::fs::File;
use std::io::{self, Read};
use std::path::Path;

use encoding_rs::{Encoding, UTF_8, UTF_16BE, UTF_16LE, WINDOWS_1252};

/// The size of the largest file that is read.
pub const MAX_BYTES: u64 = 64 << 20;

/// Why a file could not be read as text.
#[derive(Debug, thiserror::Error, miette::Diagnostic)]
#[non_exhaustive]
pub enum TextError {
    /// The system refused.
    #[error("cannot read {0}: {1}")]
    Io(String, io::Error),
    /// It is longer than [`MAX_BYTES`].
    #[error("{0} is larger than the limit of {limit} MiB", limit = MAX_BYTES >> 20)]
    TooLarge(String),
    /// It is binary, or damaged.
    #[error("{0} is not a text file")]
    #[diagnostic(help("save it as UTF-8, UTF-16 or Latin-1 text"))]
    NotText(String),
}

/// Reads a whole file.
pub fn read(path: impl AsRef<Path>) -> Result<String, TextError> {
    let name = path.as_ref().display().to_string();
    match File::open(path).and_then(|file| Ok((file.metadata()?.len(), file))) {
        Ok((length, _)) if length > MAX_BYTES => Err(TextError::TooLarge(name)),
        Ok((_, file)) => read_from(file, &name),
        Err(error) => Err(TextError::Io(name, error)),
    }
}

/// Reads a stream to its end. Errors call it `name`.
pub fn read_from(reader: impl Read, name: &str) -> Result<String, TextError> {
    let mut bytes = Vec::new();
    match reader.take(MAX_BYTES + 1).read_to_end(&mut bytes) {
        Ok(length) if length as u64 > MAX_BYTES => Err(TextError::TooLarge(name.into())),
        Ok(_) => decode(&bytes).ok_or_else(|| TextError::NotText(name.into())),
        Err(error) => Err(TextError::Io(name.into(), error)),
    }
}

/// Decodes UTF-8, UTF-16 or Latin-1. `None` if the bytes are not text.
pub fn decode(bytes: &[u8]) -> Option<String> {
    let (encoding, mark) = Encoding::for_bom(bytes).unwrap_or_else(|| (guess(bytes), 0));
    let body = &bytes[mark..];
    let text = match encoding.decode_without_bom_handling_and_without_replacement(body) {
        Some(text) => text,
        None if encoding == UTF_8 => Cow::Owned(decode_mixed(body)),
        None => return None,
    };
    if text.contains('\0') {
        return None;
    }
    // Joining two files leaves a mark in the middle, and DOS `copy` ends them with Ctrl-Z.
    let text = text.trim_end_matches('\x1a').replace('\u{feff}', "");
    Some(
        text.replace("\r\r\n", "\n")
            .replace("\r\n", "\n")
            .replace('\r', "\n"),
    )
}

/// UTF-16 with no mark shows itself by the zero half of each ASCII character.
fn guess(bytes: &[u8]) -> &'static Encoding {
    let sample = &bytes[..bytes.len().min(4096)];
    let zeros = |half| {
        sample
            .iter()
            .skip(half)
            .step_by(2)
            .filter(|&&byte| byte == 0)
            .count()
    };
    if zeros(1) * 4 > sample.len() {
        UTF_16LE
    } else if zeros(0) * 4 > sample.len() {
        UTF_16BE
    } else {
        UTF_8
    }
}

/// Keeps what is valid UTF-8, so that one Latin-1 comment does not garble the names.
fn decode_mixed(bytes: &[u8]) -> String {
    let mut text = String::with_capacity(bytes.len());
    for chunk in bytes.utf8_chunks() {
        text += chunk.valid();
        text += &WINDOWS_1252.decode_without_bom_handling(chunk.invalid()).0;
    }
    text
}

#[cfg(test)]
mod tests {
    use super::*;

    const CLEAN: &str = "# café\nname = \"e0\"\n";

    #[test]
    fn every_saved_form_reads_the_same() {
        let windows = CLEAN.replace('\n', "\r\n");
        let mut forms = vec![
            CLEAN.replace('\n', "\r").into_bytes(),
            windows.chars().map(|latin1| latin1 as u8).collect(),
        ];
        for text in [format!("\u{feff}{windows}"), windows] {
            forms.push(text.encode_utf16().flat_map(u16::to_le_bytes).collect());
            forms.push(text.encode_utf16().flat_map(u16::to_be_bytes).collect());
            forms.push(text.into_bytes());
        }
        for form in forms {
            assert_eq!(decode(&form).as_deref(), Some(CLEAN), "{form:x?}");
        }
    }

    #[test]
    fn a_latin1_comment_leaves_utf8_names_alone() {
        assert_eq!(decode(b"# \xe9\n\xc3\xa9").as_deref(), Some("# é\né"));
    }

    #[test]
    fn binary_and_endless_input_are_refused() {
        assert_eq!(decode(b"\x7fELF\x02\x01\x01\0"), None);
        assert_eq!(decode(b"\xff\xfea\0b"), None);
        let endless = read_from(io::repeat(b'#'), "input");
        assert!(matches!(endless, Err(TextError::TooLarge(_))));
    }
}
