//! The requests of the functions that the option `extended` adds.

use super::layout::{Rows, in_one_row, layout};
use super::request::PhyQuery;
use super::{
    BroadcastType, Function, GpioType, NegotiatedRate, PhyEvent, PhyEventSource, REQUEST_FRAME,
    SmpError, TestFunction, TestPattern, finish_request, frame_size, header, written,
};
use crate::{bytes_to_dwords, dwords_to_bytes};

layout! {
    /// Some GPIO registers of one type.
    pub struct GpioRange {
        /// Their type.
        kind: GpioType = 0,
        /// The first of them.
        index: u8 = 1,
        /// How many.
        count: u8 = 2,
    }
}

layout! {
    /// The fields of a CONFIGURE GENERAL request. The default changes nothing.
    pub struct GeneralSettings {
        /// Refuse unless the expander change count is this; zero skips the check.
        expected_change_count: u16 = 4,
        /// Whether `stp_bus_inactivity_limit` is to be stored.
        update_stp_bus_inactivity_limit: bool = 8[0],
        /// Whether `stp_max_connect_time` is.
        update_stp_max_connect_time: bool = 8[1],
        /// Whether `nexus_loss_time` is.
        update_nexus_loss_time: bool = 8[2],
        /// Whether `initial_time_to_reduced` is.
        update_initial_time_to_reduced: bool = 8[3],
        /// Whether `stp_reject_to_open_limit` is.
        update_stp_reject_to_open_limit: bool = 8[4],
        /// As in [`General`](super::General).
        stp_bus_inactivity_limit: u16 = 10,
        /// As in [`General`](super::General).
        stp_max_connect_time: u16 = 12,
        /// As in [`General`](super::General).
        nexus_loss_time: u16 = 14,
        /// As in [`General`](super::General).
        initial_time_to_reduced: u8 = 16,
        /// As in [`General`](super::General).
        stp_reject_to_open_limit: u16 = 18,
    }
}

layout! {
    /// The fields of a PHY TEST FUNCTION request.
    pub struct PhyTest {
        /// Refuse unless the expander change count is this; zero skips the check.
        expected_change_count: u16 = 4,
        /// The phy.
        phy: u8 = 9,
        /// Whether to start or to stop.
        function: TestFunction = 10,
        /// What to send.
        pattern: TestPattern = 11,
        /// Whether to send it as a SATA phy would.
        sata: bool = 15[6],
        /// How fast to send it.
        rate: NegotiatedRate = 15[3, 0],
        /// For two dwords: a bit for each byte that is a control character, the first highest.
        control_characters: u8 = 19,
        /// The two dwords.
        dwords: [u8; 8] = 20,
    }
}

layout! {
    /// What a CONFIGURE PHY EVENT request says before its descriptors.
    pub struct PhyEventSetup {
        /// Refuse unless the expander change count is this; zero skips the check.
        expected_change_count: u16 = 4,
        /// Whether to zero the phy's peak detectors.
        clear_peaks: bool = 6[0],
        /// The phy.
        phy: u8 = 9,
        /// The length of each descriptor, which should be 2.
        descriptor_dwords: u8 = 10,
        /// How many descriptors should follow.
        event_count: u8 = 11,
    }
}

layout! {
    struct EventDescriptor {
        source: PhyEventSource = 3,
        threshold: u32 = 4,
    }
}

layout! {
    struct IndexQuery {
        first_index: u16 = 6,
    }
}

layout! {
    struct BroadcastQuery {
        broadcast_type: BroadcastType = 4[3, 0],
    }
}

const GPIO_DATA: usize = 8;
const EVENTS: usize = 12;
const EVENT_DESCRIPTOR: usize = 8;

/// A request of a function that the option `extended` adds. Reserved bits are not kept, and a list
/// is encoded only as far as one frame holds it.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum ExtendedRequest {
    /// READ GPIO REGISTER.
    ReadGpio {
        /// Whether it is the ENHANCED function, which has the usual header.
        enhanced: bool,
        /// The registers.
        range: GpioRange,
    },
    /// WRITE GPIO REGISTER.
    WriteGpio {
        /// Whether it is the ENHANCED function, which has the usual header.
        enhanced: bool,
        /// The type of the registers.
        kind: GpioType,
        /// The first of them.
        index: u8,
        /// What to write, each with its first byte highest.
        registers: Vec<u32>,
    },
    /// REPORT SELF-CONFIGURATION STATUS.
    ReportSelfConfiguration {
        /// The first descriptor wanted, counted from 1.
        first_index: u16,
    },
    /// REPORT BROADCAST.
    ReportBroadcast {
        /// Whose counts are wanted.
        kind: BroadcastType,
    },
    /// REPORT PHY EVENT.
    ReportPhyEvent {
        /// The phy.
        phy: u8,
    },
    /// REPORT PHY EVENT LIST.
    ReportPhyEventList {
        /// The first descriptor wanted, counted from 1.
        first_index: u16,
    },
    /// CONFIGURE GENERAL.
    ConfigureGeneral(GeneralSettings),
    /// PHY TEST FUNCTION.
    PhyTest(PhyTest),
    /// CONFIGURE PHY EVENT. See [`ExtendedRequest::configure_phy_events`].
    ConfigurePhyEvent {
        /// What it says of the phy and of the list, rightly or not.
        setup: PhyEventSetup,
        /// Those of the counted descriptors that the frame holds: each source and threshold.
        events: Vec<PhyEvent>,
    },
}

impl ExtendedRequest {
    /// CONFIGURE PHY EVENT with these sources and thresholds.
    pub fn configure_phy_events(phy: u8, events: &[(PhyEventSource, u32)]) -> Self {
        let setup = PhyEventSetup {
            phy,
            descriptor_dwords: (EVENT_DESCRIPTOR / 4) as u8,
            event_count: events.len().try_into().unwrap_or(u8::MAX),
            ..PhyEventSetup::default()
        };
        let events = events.iter().map(|&(source, limit)| event(source, limit));
        let events = events.collect();
        Self::ConfigurePhyEvent { setup, events }
    }

    /// The function code.
    pub const fn function(&self) -> Function {
        match self {
            Self::ReadGpio { enhanced: true, .. } => Function::READ_GPIO_ENHANCED,
            Self::ReadGpio { .. } => Function::READ_GPIO,
            Self::WriteGpio { enhanced: true, .. } => Function::WRITE_GPIO_ENHANCED,
            Self::WriteGpio { .. } => Function::WRITE_GPIO,
            Self::ReportSelfConfiguration { .. } => Function::REPORT_SELF_CONFIGURATION,
            Self::ReportBroadcast { .. } => Function::REPORT_BROADCAST,
            Self::ReportPhyEvent { .. } => Function::REPORT_PHY_EVENT,
            Self::ReportPhyEventList { .. } => Function::REPORT_PHY_EVENT_LIST,
            Self::ConfigureGeneral(_) => Function::CONFIGURE_GENERAL,
            Self::PhyTest(_) => Function::PHY_TEST,
            Self::ConfigurePhyEvent { .. } => Function::CONFIGURE_PHY_EVENT,
        }
    }

    /// The frame without its CRC, with room for the whole response.
    pub fn encode(&self) -> Vec<u8> {
        let function = self.function();
        let frame = match *self {
            Self::ReadGpio { range, .. } => return gpio_frame(function, range, &[]),
            Self::WriteGpio {
                kind,
                index,
                ref registers,
                ..
            } => {
                let registers = &registers[..registers.len().min(usize::from(u8::MAX) - 1)];
                let count = registers.len() as u8;
                return gpio_frame(function, GpioRange { kind, index, count }, registers);
            }
            Self::ReportSelfConfiguration { first_index }
            | Self::ReportPhyEventList { first_index } => {
                written(1, &IndexQuery { first_index }, IndexQuery::write)
            }
            Self::ReportBroadcast {
                kind: broadcast_type,
            } => written(1, &BroadcastQuery { broadcast_type }, BroadcastQuery::write),
            Self::ReportPhyEvent { phy } => written(2, &PhyQuery { phy }, PhyQuery::write),
            Self::ConfigureGeneral(settings) => written(4, &settings, GeneralSettings::write),
            Self::PhyTest(test) => written(9, &test, PhyTest::write),
            Self::ConfigurePhyEvent { setup, ref events } => {
                let mut frame = written(2, &setup, PhyEventSetup::write);
                let most = (frame_size(u8::MAX) - EVENTS) / EVENT_DESCRIPTOR;
                for event in events.iter().take(most) {
                    let (source, threshold) = (event.source, event.threshold);
                    let descriptor = EventDescriptor { source, threshold };
                    frame.extend(written(1, &descriptor, EventDescriptor::write));
                }
                frame
            }
        };
        finish_request(frame, function)
    }

    /// Reads a frame without its CRC. Its byte 3, if that is a length, must give its true one.
    pub fn decode(frame: &[u8]) -> Result<Self, SmpError> {
        let [_, function, _, length] = header(frame, REQUEST_FRAME)?;
        let (function, dwords) = (Function(function), frame.len() / 4 - 1);
        let (range, enhanced) = (gpio_range(function, frame), function.has_lengths());
        let first_index = IndexQuery::read(frame).first_index;
        let (due, request) = match function {
            Function::READ_GPIO | Function::READ_GPIO_ENHANCED => {
                (1, Self::ReadGpio { enhanced, range })
            }
            Function::WRITE_GPIO | Function::WRITE_GPIO_ENHANCED => {
                let request = Self::WriteGpio {
                    enhanced,
                    kind: range.kind,
                    index: range.index,
                    registers: gpio_data(frame),
                };
                (1 + usize::from(range.count), request)
            }
            Function::REPORT_SELF_CONFIGURATION => {
                (1, Self::ReportSelfConfiguration { first_index })
            }
            Function::REPORT_BROADCAST => {
                let kind = BroadcastQuery::read(frame).broadcast_type;
                (1, Self::ReportBroadcast { kind })
            }
            Function::REPORT_PHY_EVENT => {
                let phy = PhyQuery::read(frame).phy;
                (2, Self::ReportPhyEvent { phy })
            }
            Function::REPORT_PHY_EVENT_LIST => (1, Self::ReportPhyEventList { first_index }),
            Function::CONFIGURE_GENERAL => {
                (4, Self::ConfigureGeneral(GeneralSettings::read(frame)))
            }
            Function::PHY_TEST => (9, Self::PhyTest(PhyTest::read(frame))),
            Function::CONFIGURE_PHY_EVENT => {
                let events = event_descriptors(frame).map(EventDescriptor::read);
                let events = events.map(|it| event(it.source, it.threshold)).collect();
                let setup = PhyEventSetup::read(frame);
                (dwords.max(2), Self::ConfigurePhyEvent { setup, events })
            }
            _ => return Err(SmpError::UnknownFunction(function)),
        };
        // PHY TEST FUNCTION is as old as SAS-1.1, where the length is reserved.
        let is_implied = !function.has_lengths() || (function == Function::PHY_TEST && length == 0);
        match dwords == due && (is_implied || usize::from(length) == due) {
            true => Ok(request),
            false => Err(SmpError::Length(function)),
        }
    }
}

fn event(source: PhyEventSource, threshold: u32) -> PhyEvent {
    PhyEvent {
        source,
        threshold,
        ..PhyEvent::default()
    }
}

fn event_descriptors(frame: &[u8]) -> impl Iterator<Item = &[u8]> {
    let list = frame.get(EVENTS..).unwrap_or_default();
    let count = PhyEventSetup::read(frame).event_count;
    list.chunks_exact(EVENT_DESCRIPTOR).take(count.into())
}

/// The older GPIO functions have their range in place of the two lengths.
const fn gpio_range_at(function: Function) -> usize {
    if function.has_lengths() { 4 } else { 2 }
}

fn gpio_range(function: Function, frame: &[u8]) -> GpioRange {
    GpioRange::read(&frame[gpio_range_at(function)..])
}

fn gpio_data(frame: &[u8]) -> Vec<u32> {
    bytes_to_dwords(frame.get(GPIO_DATA..).unwrap_or_default())
}

fn gpio_frame(function: Function, range: GpioRange, data: &[u32]) -> Vec<u8> {
    let frame = [vec![0; GPIO_DATA], dwords_to_bytes(data)].concat();
    let mut frame = finish_request(frame, function);
    let place = &mut frame[gpio_range_at(function)..][..3];
    place.fill(0);
    range.write(place);
    frame
}

/// GPIO registers in hex, as one row if there are any.
pub(super) fn register_rows(registers: &[u32]) -> Rows {
    let hex = Vec::from_iter(registers.iter().map(|value| format!("{value:08x}")));
    Rows::from_iter((!hex.is_empty()).then(|| ("registers".into(), hex.join(" "))))
}

/// The fields after the header of a request.
pub(super) fn rows(function: Function, frame: &[u8]) -> Rows {
    match function {
        Function::READ_GPIO
        | Function::READ_GPIO_ENHANCED
        | Function::WRITE_GPIO
        | Function::WRITE_GPIO_ENHANCED => {
            let data = register_rows(&gpio_data(frame));
            [GpioRange::rows(&frame[gpio_range_at(function)..]), data].concat()
        }
        Function::REPORT_SELF_CONFIGURATION | Function::REPORT_PHY_EVENT_LIST => {
            IndexQuery::rows(frame)
        }
        Function::REPORT_BROADCAST => BroadcastQuery::rows(frame),
        Function::REPORT_PHY_EVENT => PhyQuery::rows(frame),
        Function::CONFIGURE_GENERAL => GeneralSettings::rows(frame),
        Function::PHY_TEST => PhyTest::rows(frame),
        Function::CONFIGURE_PHY_EVENT => {
            let events = event_descriptors(frame).map(EventDescriptor::rows);
            let setup = PhyEventSetup::rows(frame).into_iter();
            setup.chain(events.map(in_one_row)).collect()
        }
        _ => Rows::new(),
    }
}
