//! The bytes of SMP responses whose causes are not among the events, and so are not judged.

use std::ops::Range;

use sasx_protocol::smp::{BroadcastType, ExtendedRequest, Function, GpioType, PhyEventSource};

/// The four counters of REPORT PHY ERROR LOG.
const ERROR_COUNTERS: Range<usize> = 12..28;
/// Where the phy event descriptors start, their size, and the value in each.
const EVENTS: usize = 16;
const EVENT_BYTES: usize = 12;
const EVENT_VALUE: Range<usize> = 4..8;
/// In REPORT BROADCAST, how often a peak has reached its threshold.
const PEAKS_REACHED: Range<usize> = 16..18;
const GPIO_REGISTERS: usize = 4;
const PEAKS: [PhyEventSource; 4] = [
    PhyEventSource::PEAK_PATHWAY_BLOCKED_COUNT,
    PhyEventSource::PEAK_WAIT_TIME,
    PhyEventSource::PEAK_ARBITRATION_TIME,
    PhyEventSource::PEAK_CONNECTION_TIME,
];

/// Whether the request gives a peak detector a threshold that it can reach.
pub(super) fn sets_threshold(request: &[u8]) -> bool {
    let Ok(ExtendedRequest::ConfigurePhyEvent { events, .. }) = ExtendedRequest::decode(request)
    else {
        return false;
    };
    let is_reachable = |threshold| (1..=u16::MAX.into()).contains(&threshold);
    (events.iter()).any(|event| PEAKS.contains(&event.source) && is_reachable(event.threshold))
}

/// Whether byte `at` of the response to `request` is such a byte.
pub(super) fn is_unseen(request: &[u8], has_thresholds: bool, at: usize) -> bool {
    use ExtendedRequest::{ReadGpio, ReportBroadcast, ReportPhyEvent, ReportPhyEventList};
    match ExtendedRequest::decode(request) {
        Ok(ReportPhyEvent { .. } | ReportPhyEventList { .. }) => {
            at >= EVENTS && EVENT_VALUE.contains(&((at - EVENTS) % EVENT_BYTES))
        }
        Ok(ReportBroadcast { kind }) => {
            has_thresholds && kind == BroadcastType::EXPANDER && PEAKS_REACHED.contains(&at)
        }
        Ok(ReadGpio { range, .. }) => {
            at >= GPIO_REGISTERS && matches!(range.kind, GpioType::RECEIVE | GpioType::RAW_RECEIVE)
        }
        _ => {
            request.get(1) == Some(&Function::REPORT_PHY_ERROR_LOG.0)
                && ERROR_COUNTERS.contains(&at)
        }
    }
}
