//! Works out what kind of frame some dwords are, whether they are scrambled, and where the CRC is.

use super::{Content, Crc, Hints, Item, fields};
use crate::crc::{GOOD_RESIDUE, crc_dword};
use crate::smp::{self, Function, FunctionResult, REQUEST_FRAME, RESPONSE_FRAME};
use crate::{AddressFrame, Frame, FrameError, FrameKind, Scrambler, dwords_to_bytes};

const ADDRESS_DWORDS: usize = AddressFrame::BYTES / 4;

fn scramble(dwords: &[u32]) -> Vec<u32> {
    let mut scrambler = Scrambler::new();
    dwords
        .iter()
        .map(|dword| dword ^ scrambler.next_mask())
        .collect()
}

fn ends_in_crc(dwords: &[u32]) -> bool {
    dwords.len() > 1 && crc_dword(dwords) == GOOD_RESIDUE
}

pub(super) fn has_good_crc(dwords: &[u32]) -> bool {
    ends_in_crc(dwords) || ends_in_crc(&scramble(dwords))
}

/// What the first byte says that a frame is. Scrambling turns each of these into none of them.
fn content(dwords: &[u32]) -> Option<Content> {
    match dwords.first()?.to_be_bytes()[0] {
        REQUEST_FRAME | RESPONSE_FRAME => Some(Content::SmpFrame),
        byte if byte & 0xf <= 1 => Some(Content::AddressFrame),
        _ => None,
    }
}

/// The unscrambled dwords, and whether those given were scrambled. A good CRC settles it.
fn unscramble(given: &[u32], hints: Hints, usually: bool) -> (Vec<u32>, bool) {
    let reading = |scrambled| {
        if scrambled {
            scramble(given)
        } else {
            given.to_vec()
        }
    };
    let evidence = |scrambled| {
        let dwords = reading(scrambled);
        (
            ends_in_crc(&dwords),
            content(&dwords).is_some(),
            scrambled == usually,
        )
    };
    let scrambled = hints
        .scrambled
        .unwrap_or_else(|| evidence(true) > evidence(false));
    (reading(scrambled), scrambled)
}

/// A frame with no delimiters, which may lack its CRC.
pub(super) fn bare(given: &[u32], hints: Hints) -> Option<Item> {
    let (dwords, scrambled) = unscramble(given, hints, false);
    let good = ends_in_crc(&dwords);
    let could_be_address = good || (ADDRESS_DWORDS..=ADDRESS_DWORDS + 1).contains(&dwords.len());
    let guess =
        content(&dwords).filter(|&content| content == Content::SmpFrame || could_be_address);
    let content = hints.content.or(guess)?;
    let before_crc = match content {
        Content::AddressFrame => ADDRESS_DWORDS,
        _ => smp_dwords(&dwords),
    };
    let has_crc = good || dwords.len() == before_crc + 1;
    let (payload, crc) = dwords.split_at(dwords.len() - usize::from(has_crc));
    let mut item = describe(Some(content), payload);
    if !good && matches!(crc, [] | [0]) {
        item.crc = Some(Crc::Absent(crc_dword(payload)));
    } else {
        check(&mut item, &Frame::raw(FrameKind::Data, dwords));
    }
    Some(Item {
        dwords: given.len(),
        scrambled,
        ..item
    })
}

/// A frame as a receiver has collected it.
pub(super) fn delimited(received: &Frame, hints: Hints) -> Item {
    let (dwords, scrambled) = unscramble(&scramble(&received.dwords), hints, true);
    let payload = &dwords[..dwords.len().saturating_sub(1)];
    let content = match received.kind {
        FrameKind::Address => Some(Content::AddressFrame),
        FrameKind::Data => content(payload).filter(|&content| content == Content::SmpFrame),
    };
    let mut item = describe(content, payload);
    check(
        &mut item,
        &Frame {
            dwords,
            ..*received
        },
    );
    Item { scrambled, ..item }
}

/// The dwords that an SMP frame which starts so has before its CRC.
fn smp_dwords(dwords: &[u32]) -> usize {
    let [frame_type, function, result, length] = dwords[0].to_be_bytes();
    let gpio_count = dwords.get(1).map_or(0, |dword| dword.to_be_bytes()[0]);
    match (frame_type, Function(function)) {
        (REQUEST_FRAME, Function::READ_GPIO) => return 2,
        (REQUEST_FRAME, Function::WRITE_GPIO) => return 2 + usize::from(gpio_count),
        // Only the request knows how many registers there are.
        (_, Function::READ_GPIO) if result == 0 => return dwords.len(),
        _ => {}
    }
    let implied = match frame_type {
        _ if length != 0 => None,
        REQUEST_FRAME if Function(function) == Function::PHY_TEST => Some(9),
        REQUEST_FRAME => Function(function).request_dwords(),
        _ if FunctionResult(result) != FunctionResult::ACCEPTED => None,
        _ => Function(function).short_response_dwords(),
    };
    1 + usize::from(implied.unwrap_or(length))
}

/// The fields of a frame. One with no `content` is SSP's.
fn describe(content: Option<Content>, payload: &[u32]) -> Item {
    let bytes = dwords_to_bytes(payload);
    let described = match content {
        Some(Content::AddressFrame) => (AddressFrame::decode(&bytes))
            .map(|frame| fields::address_frame(&frame))
            .map_err(|error| error.to_string()),
        Some(_) => (smp::describe(&bytes))
            .map(|description| (description.title, description.fields))
            .map_err(|error| error.to_string()),
        None => fields::ssp_frame(payload).ok_or("too short for an SSP frame header".into()),
    };
    let mut item = Item::default();
    match described {
        Ok(described) => (item.title, item.fields) = described,
        Err(fault) => {
            item.title = "malformed frame".into();
            item.fields = vec![("dwords".into(), fields::hex(payload))];
            item.faults.push(fault);
        }
    }
    item
}

fn check(item: &mut Item, frame: &Frame) {
    match frame.payload() {
        Ok(payload) => item.crc = Some(Crc::Good(crc_dword(payload))),
        Err(FrameError::Length(_)) => {}
        Err(error) => {
            item.crc = Some(Crc::Bad);
            item.faults.push(error.to_string());
        }
    }
}
