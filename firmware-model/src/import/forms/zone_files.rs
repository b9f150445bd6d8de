//! The permission files and phy files of smp_utils, alone or printed in a pasted session.

use sasx_protocol::ZoneGroupCount;

use super::commands::Commands;
use crate::import::error::Refusal;
use crate::import::seen::{Seen, ZoneFile, ZoneFileContent as Content, ZoneTable};
use crate::import::text::{Place, Text};

const PERMISSIONS_HEADING: &str = "report zone permission table response";
const PHYS_HEADING: &str = "zone phy information from discover list";
const BITS_HEADING: &str = "output unsuitable for";
const PHY_DESCRIPTOR_BYTES: usize = 4;
/// The three flags that the second byte of a phy's descriptor may have.
const PHY_FLAGS: u8 = 0x34;

/// A line in lower case.
type Line = (Place, String);
/// Where a file is wrong, and how.
type Fault = (Place, String);

/// Call it after the other readers: a file with no heading is known by having nothing else in it.
pub(super) fn read(text: &Text, commands: &Commands, seen: &mut Seen) -> Result<(), Refusal> {
    let lines = text
        .lines()
        .map(|(place, line)| (place, line.to_lowercase()));
    let lines = Vec::from_iter(lines);
    let active = || lines.iter().filter(|(_, line)| !data_of(line).is_empty());
    let is_a_file = !seen.useful_inputs.contains(&text.input)
        && active().filter(|(_, line)| is_like_bytes(line)).count() * 2 > active().count();

    for block in lines.chunk_by(|_, next| heading(&next.1).is_none()) {
        let (place, has_heading) = (block[0].0, heading(&block[0].1).is_some());
        let block = match (is_a_file, has_heading) {
            (true, _) => block,
            (false, true) => until_other_output(block),
            (false, false) => continue,
        };
        match Block::read(block).and_then(Block::content) {
            Ok(Some(content)) => {
                seen.useful_inputs.insert(text.input);
                seen.zone_files.push(ZoneFile {
                    place,
                    about: commands.listing(commands.before(place)),
                    content,
                });
            }
            Ok(None) => {}
            Err((place, why)) if is_a_file => {
                return Err(Refusal::ZoneFile(format!("{place}: {why}")));
            }
            Err((place, why)) => {
                seen.warn(place, format!("{place}: {why}, so its table is left out"));
            }
        }
    }
    Ok(())
}

fn heading(line: &str) -> Option<&'static str> {
    let comment = line.strip_prefix('#')?.trim_start();
    let mut headings = [PERMISSIONS_HEADING, PHYS_HEADING].into_iter();
    headings.find(|heading| comment.starts_with(heading))
}

/// A line without its comment, or nothing if it is an option.
fn data_of(line: &str) -> &str {
    match line.starts_with('-') {
        true => "",
        false => line.split('#').next().unwrap_or("").trim(),
    }
}

fn words(line: &str) -> impl Iterator<Item = &str> {
    let words = data_of(line).split([' ', ',']);
    words.filter(|word| !word.is_empty())
}

fn is_hex_list(line: &str) -> bool {
    words(line).all(|word| word.bytes().all(|byte| byte.is_ascii_hexdigit()))
}

/// Also as a spreadsheet writes them, so that such a file is refused and not passed over.
fn is_like_bytes(line: &str) -> bool {
    let parts = Vec::from_iter(data_of(line).split([',', ';']));
    let is_number = |part: &&str| is_hex_list(&part.replace(['"', '.', '+'], ""));
    is_hex_list(line) || parts.len() >= PHY_DESCRIPTOR_BYTES && parts.iter().all(is_number)
}

/// A damaged line of a table must not pass for its end, so it takes more than one wrong character.
fn until_other_output(block: &[Line]) -> &[Line] {
    let is_ours = |line: &str| {
        let is_foreign = |c: &char| !c.is_ascii_hexdigit() && !" ,".contains(*c);
        let data = data_of(line);
        data.chars().filter(is_foreign).count() * 4 <= data.len() || data.starts_with(BITS_HEADING)
    };
    &block[..block.iter().take_while(|(_, line)| is_ours(line)).count()]
}

#[derive(Default)]
struct Block<'a> {
    heading: Option<&'static str>,
    first_row: usize,
    size: Option<ZoneGroupCount>,
    /// Whether it shows values that are not in force: other than the current ones, or unused.
    is_dormant: bool,
    is_bit_map: bool,
    data: Vec<&'a Line>,
}

impl<'a> Block<'a> {
    fn read(lines: &'a [Line]) -> Result<Self, Fault> {
        let mut block = Self {
            heading: heading(&lines[0].1),
            ..Self::default()
        };
        for whole @ (place, line) in lines {
            let comment = line.trim_start_matches(['#', ' ']);
            let code = |label| Some(comment.strip_prefix(label)?.trim_start().starts_with('0'));
            if let Some(number) = line.strip_prefix("--start") {
                let number = data_of(number.trim_start_matches([' ', '=']));
                let fault = || (*place, "--start needs a group from 0 to 255".into());
                block.first_row = number.parse::<u8>().map_err(|_| fault())?.into();
            } else if line.starts_with(BITS_HEADING) {
                block.is_bit_map = true;
            } else if !data_of(line).is_empty() {
                block.data.push(whole);
            } else if block.heading.is_none() {
                // Only the tools' own comments have a known meaning.
            } else if let Some(is_current) = code("report type:") {
                block.is_dormant = !is_current;
            } else if let Some(is_disabled) = code("zoning enabled:") {
                block.is_dormant = is_disabled;
            } else if let Some(is_small) = code("number of zone groups:") {
                block.size = Some(size(!is_small));
            }
        }
        Ok(block)
    }

    fn content(self) -> Result<Option<Content>, Fault> {
        if self.data.is_empty() {
            return Ok(None);
        }
        if self.is_bit_map {
            // The first line numbers the columns.
            let rows = self.data[1..].iter().map(|line| bit_row(line));
            let rows = rows.collect::<Result<_, _>>()?;
            return Ok(Some(self.permissions(self.size.unwrap_or_default(), rows)));
        }
        let lines = self.data.iter().map(|line| Ok((line.0, bytes(line)?)));
        let lines: Vec<(Place, Vec<u8>)> = lines.collect::<Result<_, Fault>>()?;
        let is_phys = match self.heading {
            Some(heading) => heading == PHYS_HEADING,
            None => is_phy_file(&lines),
        };
        Ok(Some(match is_phys {
            true => self.phys(&lines)?,
            false => self.rows(&lines)?,
        }))
    }

    fn phys(&self, lines: &[(Place, Vec<u8>)]) -> Result<Content, Fault> {
        let descriptors = descriptors(lines, PHY_DESCRIPTOR_BYTES, "a phy's descriptor")?;
        let group = |(place, descriptor): (Place, Vec<u8>)| match descriptor[0] {
            u8::MAX => Err((place, "there is no phy 255".into())),
            phy => Ok((place, phy, descriptor[3])),
        };
        let groups = descriptors.into_iter().map(group);
        Ok(match self.is_dormant {
            true => Content::UnusedGroups,
            false => Content::Groups(groups.collect::<Result<_, _>>()?),
        })
    }

    fn rows(&self, lines: &[(Place, Vec<u8>)]) -> Result<Content, Fault> {
        let size = (self.size).unwrap_or_else(|| size(usual_length(lines) > 16));
        let mut rows = Vec::new();
        let written = descriptors(lines, size.get() / 8, "a row of permissions")?;
        for (source, (place, row)) in (self.first_row..).zip(written) {
            if source >= size.get() {
                let why = format!("this would be row {source} of a table of {size} groups");
                return Err((place, why));
            }
            let bits = (row.iter().rev()).flat_map(|byte| (0..8).map(move |bit| byte >> bit & 1));
            rows.push((source as u8, bits.map(|bit| bit == 1).collect()));
        }
        Ok(self.permissions(size, rows))
    }

    fn permissions(&self, size: ZoneGroupCount, rows: Vec<(u8, Vec<bool>)>) -> Content {
        Content::Permissions(ZoneTable {
            in_force: !self.is_dormant,
            size,
            rows,
        })
    }
}

fn size(is_large: bool) -> ZoneGroupCount {
    match is_large {
        true => ZoneGroupCount::Of256,
        false => ZoneGroupCount::Of128,
    }
}

/// Bytes of one or two digits, or longer strings with two digits to a byte.
fn bytes(line: &Line) -> Result<Vec<u8>, Fault> {
    let mut bytes = Vec::new();
    for word in words(&line.1) {
        let is_whole = is_hex_list(word) && (word.len() == 1 || word.len().is_multiple_of(2));
        if !is_whole || word.starts_with('-') {
            let start = String::from_iter(word.chars().take(40));
            return Err((line.0, format!("{start:?} is not bytes in hex")));
        }
        let pairs = (0..word.len()).step_by(2);
        let pairs = pairs.map(|at| &word[at..word.len().min(at + 2)]);
        bytes.extend(pairs.flat_map(|pair| u8::from_str_radix(pair, 16)));
    }
    Ok(bytes)
}

/// A line of `--bits`: the row's number, and its bits from column 0.
fn bit_row((place, line): &Line) -> Result<(u8, Vec<bool>), Fault> {
    let row = line.split_once(' ').and_then(|(number, bits)| {
        let is_bits = bits.len() <= 256 && bits.bytes().all(|bit| b"01".contains(&bit));
        let bits = is_bits.then(|| bits.bytes().map(|bit| bit == b'1').collect());
        number.parse().ok().zip(bits)
    });
    row.ok_or_else(|| (*place, "this is not a row's number and its bits".into()))
}

/// The median, which one damaged line does not move.
fn usual_length(lines: &[(Place, Vec<u8>)]) -> usize {
    let mut lengths = Vec::from_iter(lines.iter().map(|(_, bytes)| bytes.len()));
    lengths.sort_unstable();
    lengths[lengths.len() / 2]
}

/// Read as descriptors of phys, the rows of a table name one phy again and again.
fn is_phy_file(lines: &[(Place, Vec<u8>)]) -> bool {
    let all = Vec::from_iter(lines.iter().flat_map(|(_, bytes)| bytes.iter().copied()));
    let mut named = [false; 256];
    let is_descriptor = |bytes: &[u8]| match *bytes {
        [phy, flags, 0, _] if flags & !PHY_FLAGS == 0 => {
            !std::mem::replace(&mut named[usize::from(phy)], true)
        }
        _ => false,
    };
    (3..=5).contains(&usual_length(lines)) || all.chunks(PHY_DESCRIPTOR_BYTES).all(is_descriptor)
}

/// Cuts the bytes up. A line that has lost or gained one would shift all that follow, so each must
/// be whole descriptors, or the same part of one as the others are.
fn descriptors(
    lines: &[(Place, Vec<u8>)],
    length: usize,
    what: &str,
) -> Result<Vec<(Place, Vec<u8>)>, Fault> {
    let usual = usual_length(lines);
    let mut descriptors: Vec<(Place, Vec<u8>)> = Vec::new();
    let fault = |place, bytes: usize| (place, format!("{what} has {length} bytes, not {bytes}"));
    for (place, bytes) in lines {
        let is_regular = match length.is_multiple_of(usual) && (usual < length || length > 4) {
            true => bytes.len() == usual,
            false => length == PHY_DESCRIPTOR_BYTES && bytes.len().is_multiple_of(length),
        };
        if !is_regular {
            return Err(fault(*place, bytes.len()));
        }
        for part in bytes.chunks(length) {
            match descriptors.last_mut().filter(|last| last.1.len() < length) {
                Some(last) => last.1.extend(part),
                None => descriptors.push((*place, part.into())),
            }
        }
    }
    match descriptors.last().filter(|last| last.1.len() < length) {
        Some((place, bytes)) => Err(fault(*place, bytes.len())),
        None => Ok(descriptors),
    }
}
