//! CONFIGURE GENERAL, and the fields that `extended` adds to REPORT GENERAL.

use super::report_phy_event::put_last_index;
use super::self_configuration::MOST_DESCRIPTORS;
use super::variables::Variable::{self, *};
use crate::smp::bus::Item;
use crate::smp::engine::{Operand, Program, request};
use crate::smp::extended::ports::ENCLOSURE;
use crate::smp::functions::Answer;
use crate::smp::functions::arithmetic::put_by_phys;
use sasx_protocol::smp::FunctionResult;

const UPDATES: usize = 8;

/// A field that CONFIGURE GENERAL sets: its bit of [`UPDATES`], its place there, and its bytes.
const SETTINGS: [(u8, usize, &[Variable]); 5] = [
    (1 << 0, 10, &[InactivityHigh, InactivityLow]),
    (1 << 1, 12, &[ConnectTimeHigh, ConnectTimeLow]),
    (1 << 2, 14, &[NexusLossHigh, NexusLossLow]),
    (1 << 3, 16, &[InitialTimeToReduce]),
    (1 << 4, 18, &[RejectToOpenHigh, RejectToOpenLow]),
];

const DEFAULT_NEXUS_LOSS_MS: u16 = 2000;
/// Two seconds, the least that 07-403r1 recommends.
const DEFAULT_TIME_TO_REDUCE: u8 = 20;

/// The bytes of REPORT GENERAL.
const ENCLOSURE_IDENTIFIER: usize = 12;
const TIME_LIMITS: usize = 30;
const ROUTED_ADDRESSES: usize = 38;
const REDUCED_FUNCTIONALITY: usize = 56;
const REDUCED_TIMES: usize = 57;
const SELF_CONFIGURATION_LOG: usize = 61;
const LAST_PHY_EVENT: usize = 64;
const MOST_PHY_EVENTS: usize = 66;
const REJECT_TO_OPEN: usize = 68;

const IS_REDUCED: u8 = 1 << 7;

pub fn boot(p: &mut Program) {
    let nexus_loss = DEFAULT_NEXUS_LOSS_MS.to_be_bytes();
    p.copy_each(nexus_loss, [NexusLossHigh, NexusLossLow]);
    p.set(InitialTimeToReduce, DEFAULT_TIME_TO_REDUCE);
}

pub fn configure(p: &mut Answer) {
    p.require_length(4);
    p.require_manager();
    p.require_change_count();

    for (bit, offset, bytes) in SETTINGS {
        p.when(request(UPDATES).bits(bit).is_set(), |p| {
            let given = (offset..offset + bytes.len()).map(request);
            p.copy_each(given, bytes.iter().copied());
        });
    }
    p.conclude(FunctionResult::ACCEPTED);
}

/// Bytes 12 to 35.
pub fn put_enclosure_and_limits(p: &mut Answer) {
    p.put(ENCLOSURE_IDENTIFIER, ENCLOSURE.bytes::<8>());
    let limits = SETTINGS[..3].iter().flat_map(|setting| setting.2);
    p.put(TIME_LIMITS, limits.copied());
}

/// Bytes 38 and 39.
pub fn put_routed_addresses(p: &mut Answer) {
    let build = p.build;
    let entries = |phys: u16| phys.saturating_mul(build.route_indexes);
    p.pad_to(ROUTED_ADDRESSES);
    p.either(
        Item::SelfConfiguring.is_set(),
        |p| put_by_phys(p, build, ROUTED_ADDRESSES, entries),
        |p| p.put(ROUTED_ADDRESSES, [0, 0]),
    );
}

/// Bytes 56 to 69.
pub fn put_status(p: &mut Answer) {
    let build = p.build;
    p.put(REDUCED_FUNCTIONALITY, [Requested.bits(IS_REDUCED)]);
    p.put(REDUCED_TIMES, [TimeLeft, InitialTimeToReduce, MaxSeconds]);
    p.put(SELF_CONFIGURATION_LOG, [Logged]);
    p.put(SELF_CONFIGURATION_LOG + 2, [MOST_DESCRIPTORS]);
    put_last_index(p, build, LAST_PHY_EVENT);
    put_last_index(p, build, MOST_PHY_EVENTS);
    p.put(REJECT_TO_OPEN, [RejectToOpenHigh, RejectToOpenLow]);
}

/// The last indexes of the self-configuration log and of the phy event list, for DISCOVER LIST.
pub fn put_last_indexes(p: &mut Answer, offset: usize) {
    let build = p.build;
    p.put(offset + 1, [Logged]);
    put_last_index(p, build, offset + 2);
}
