//! A run's traces as compact JSON. Each text and each decoded frame stands once, and times are
//! differences, from the core's first edge on. `run.js` unpacks it.

use std::hash::Hash;

use rustc_hash::FxHashMap;
use sasx_model::connection::Direction;
use sasx_model::judge::EventKind;
use sasx_protocol::dump::{Content, Hints, explain};
use sasx_protocol::smp::{REQUEST_FRAME, RESPONSE_FRAME};
use sasx_protocol::{AddressFrame, Dword, FrameKind, Open, bytes_to_dwords, frame};
use serde::Serialize;

use crate::report::{CoreReport, Report, Violation};
use crate::trace::{Item, Trace};

/// Gives each distinct value a number.
struct Table<T>(FxHashMap<T, usize>);

impl<T: Hash + Eq> Table<T> {
    fn number(&mut self, value: T) -> i64 {
        let next = self.0.len();
        *self.0.entry(value).or_insert(next) as i64
    }

    fn in_order(self) -> Vec<T> {
        let mut entries = Vec::from_iter(self.0);
        entries.sort_unstable_by_key(|entry| entry.1);
        entries.into_iter().map(|entry| entry.0).collect()
    }
}

#[derive(Default, Serialize)]
struct Lane {
    attached: Option<String>,
    /// Five numbers each: time since the last one's end, length, state, partner, OPEN. None is -1.
    spans: Vec<i64>,
    /// Three each: time since the last, way (0 in, 1 out, 2 neither), event.
    marks: Vec<i64>,
    /// Two for each slice: the percentages connected and waiting.
    load: Vec<u64>,
}

#[derive(Serialize)]
struct Core<'a> {
    name: &'a str,
    first: u64,
    length: u64,
    period: u64,
    windows: Vec<[u64; 2]>,
    origin: u64,
    slice: u64,
    lanes: Vec<Lane>,
}

#[derive(Serialize)]
struct Data<'a> {
    step_ns: Option<f64>,
    unit: &'static str,
    cores: Vec<Core<'a>>,
    violations: &'a [Violation],
    waived: &'a [Violation],
    texts: Vec<String>,
    /// Each is a kind, a title, and then fields as `name: value`; all as numbers of texts.
    events: Vec<Vec<i64>>,
}

struct Packer {
    texts: Table<String>,
    events: Table<Vec<i64>>,
    /// An OPEN shows in several spans and marks, and is decoded once.
    opens: FxHashMap<[u8; AddressFrame::BYTES], i64>,
}

impl Packer {
    fn event(&mut self, kind: &str, title: String, fields: &[(String, String)]) -> i64 {
        let fields = fields
            .iter()
            .map(|(name, value)| format!("{name}: {value}"));
        let texts = [kind.into(), title].into_iter().chain(fields);
        let event = texts.map(|text| self.texts.number(text)).collect();
        self.events.number(event)
    }

    /// Decodes as `sasx decode` does.
    fn frame(&mut self, kind: &str, content: Content, bytes: &[u8], title: Option<String>) -> i64 {
        let dwords = bytes_to_dwords(bytes);
        // The decoder takes an SSP frame only between its delimiters.
        let dwords = match content {
            Content::Stream => frame(FrameKind::Data, &dwords),
            _ => dwords.into_iter().map(Dword::Data).collect(),
        };
        let mut hints = Hints::default();
        (hints.content, hints.scrambled) = (Some(content), Some(content == Content::Stream));
        let text = String::from_iter(dwords.iter().map(|dword| format!("{dword} ")));
        let mut item = (explain(&text, hints).into_iter().flatten().next()).unwrap_or_default();
        let length = format!("frame of {} bytes", bytes.len());
        if item.title.is_empty() || !item.faults.is_empty() {
            item.title = length;
        }
        item.fields
            .extend(item.faults.into_iter().map(|fault| ("note".into(), fault)));
        self.event(kind, title.unwrap_or(item.title), &item.fields)
    }

    fn open(&mut self, open: &Open) -> i64 {
        let bytes = open.encode();
        if let Some(&known) = self.opens.get(&bytes) {
            return known;
        }
        let title = format!("OPEN {} to {}", open.source, open.destination);
        let event = self.frame("open", Content::AddressFrame, &bytes, Some(title));
        *self.opens.entry(bytes).or_insert(event)
    }

    fn mark(&mut self, event: &EventKind) -> Option<(Option<Direction>, i64)> {
        let (way, kind, title) = match event {
            EventKind::Open(way, open) => return Some((Some(*way), self.open(open))),
            EventKind::Identify(way, identify) => {
                let title = Some(format!("IDENTIFY {}", identify.address));
                let event = self.frame("frame", Content::AddressFrame, &identify.encode(), title);
                return Some((Some(*way), event));
            }
            EventKind::Frame(way, bytes) => {
                let content = match bytes.first() {
                    Some(&(REQUEST_FRAME | RESPONSE_FRAME)) => Content::SmpFrame,
                    _ => Content::Stream,
                };
                return Some((Some(*way), self.frame("frame", content, bytes, None)));
            }
            EventKind::Primitive(way, primitive) => {
                (Some(*way), "primitive", primitive.to_string())
            }
            EventKind::BadAddressFrame(way) => (Some(*way), "bad", "damaged address frame".into()),
            EventKind::BadFrame(way) => (Some(*way), "bad", "damaged frame".into()),
            EventKind::NeighbourFault(fault) => (
                Some(Direction::In),
                "bad",
                format!("neighbour's fault: {fault}"),
            ),
            EventKind::LinkUp(rate) => (None, "primitive", format!("link up at {rate} Gbit/s")),
            EventKind::LinkDown => (None, "primitive", "link down".into()),
            _ => return None,
        };
        Some((way, self.event(kind, title, &[])))
    }

    fn core<'a>(&mut self, core: &'a CoreReport, trace: &Trace) -> Core<'a> {
        let [first, last] = core.times;
        let since_first = |time: u64| time.saturating_sub(first);
        let percent = |time: &u64| (100 * u128::from(*time)).div_ceil(trace.slice.into()) as u64;
        let mut lanes =
            Vec::from_iter(core.links.iter().zip(&trace.load).map(|(link, load)| Lane {
                attached: link.attached.clone(),
                load: load.iter().flatten().map(percent).collect(),
                ..Lane::default()
            }));
        let mut latest = vec![[first; 2]; lanes.len()];
        for record in &trace.records {
            let lane = &mut lanes[usize::from(record.phy)];
            let [span_end, mark_time] = &mut latest[usize::from(record.phy)];
            match &record.item {
                Item::Span(span) => {
                    lane.spans.extend([
                        span.start.wrapping_sub(*span_end) as i64,
                        (record.time - span.start) as i64,
                        self.texts.number(span.state.name().into()),
                        span.partner.map_or(-1, i64::from),
                        span.open.map_or(-1, |open| self.open(&open)),
                    ]);
                    *span_end = record.time;
                }
                Item::Mark(event) => {
                    if let Some((way, event)) = self.mark(event) {
                        let way = way.map_or(2, |way| way as i64);
                        lane.marks
                            .extend([(record.time - *mark_time) as i64, way, event]);
                        *mark_time = record.time;
                    }
                }
            }
        }
        Core {
            name: &core.name,
            first,
            length: last - first,
            period: core.period,
            windows: trace
                .windows
                .iter()
                .map(|window| window.map(since_first))
                .collect(),
            origin: since_first(trace.origin.unwrap_or(first)),
            slice: trace.slice,
            lanes,
        }
    }
}

/// Safe inside a `script` element. Gives `None` if no trace was kept.
pub(super) fn json(report: &Report) -> Option<String> {
    let mut packer = Packer {
        texts: Table(FxHashMap::default()),
        events: Table(FxHashMap::default()),
        opens: FxHashMap::default(),
    };
    let cores = report
        .cores
        .iter()
        .map(|core| Some(packer.core(core, core.trace.as_ref()?)));
    let data = Data {
        cores: cores.collect::<Option<_>>()?,
        step_ns: report.timescale.nanoseconds(1.0),
        unit: if report.timescale.is_in_seconds() {
            "s"
        } else {
            "ns"
        },
        violations: &report.violations,
        waived: &report.waived,
        texts: packer.texts.in_order(),
        events: packer.events.in_order(),
    };
    Some(serde_json::to_string(&data).ok()?.replace('<', "\\u003c"))
}
