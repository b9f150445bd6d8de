//! REPORT SELF-CONFIGURATION STATUS and REPORT BROADCAST.

use sasx_protocol::smp::{
    BroadcastCount, BroadcastType, BroadcastsHeader, List, Response, StatusHeader,
};

use crate::expander::Expander;

const NO_PHY: u8 = 0xff;

/// The items from an index on, counted from 1, and the index as a response gives it.
pub(super) fn from_index<T: Copy>(items: &[T], first_index: u16) -> (u16, Vec<T>) {
    let first = usize::from(first_index).checked_sub(1);
    match first.and_then(|first| items.get(first..)) {
        None | Some([]) => (0, Vec::new()),
        Some(rest) => (first_index, rest.to_vec()),
    }
}

pub(super) fn report_status(expander: &Expander, first_index: u16) -> Response {
    let log = &expander.extended.status_log;
    let (first_index, descriptors) = from_index(log, first_index);
    let mut header = StatusHeader::default();
    header.first_index = first_index;
    header.change_count = expander.change_count;
    header.total = log.len() as u16;
    header.last_index = header.total;
    Response::SelfConfiguration(List {
        header,
        descriptors,
    })
}

pub(super) fn report_broadcasts(expander: &Expander, broadcast_type: BroadcastType) -> Response {
    let by_reason = match broadcast_type {
        BroadcastType::CHANGE => vec![(0, expander.change_count)],
        BroadcastType::EXPANDER => (1..).zip(expander.extended.announcements).collect(),
        _ => Vec::new(),
    };
    let describe = |(reason, count)| BroadcastCount {
        reason,
        broadcast_type,
        phy: NO_PHY,
        count,
    };
    let mut header = BroadcastsHeader::default();
    header.change_count = expander.change_count;
    header.broadcast_type = broadcast_type;
    Response::Broadcasts(List {
        header,
        descriptors: by_reason.into_iter().map(describe).collect(),
    })
}
