//! From the signals that a description names to the pins of each phy.

use sasx_model::description::{FirstByte, Signals};
use sasx_model::judge::PhyPins;
use sasx_protocol::{Dword, Rate};

use crate::error::{Result, WavesError};
use crate::names::{Bits, Names};
use crate::sampler::{Sampler, Slot, Value};
use crate::time::Timescale;

/// The bits of one signal that belong to one phy, or to the whole core.
#[derive(Clone, Debug)]
pub(crate) struct Pin {
    slot: Slot,
    width: u8,
    /// What a message calls it.
    name: String,
}

/// The values just before one edge of the clock.
#[derive(Clone, Copy)]
pub(crate) struct Sample<'a> {
    pub values: &'a [Value],
    pub time: u64,
    pub timescale: Timescale,
}

impl Pin {
    #[inline]
    pub fn value(&self, sample: Sample<'_>) -> Option<u64> {
        self.slot.of(sample.values).known()
    }

    #[inline]
    pub fn is_high(&self, sample: Sample<'_>) -> bool {
        self.value(sample) == Some(1)
    }

    /// `when` says why the value must be known.
    #[inline]
    pub fn needed(&self, sample: Sample<'_>, when: &str) -> Result<u64> {
        self.value(sample).ok_or_else(|| self.unknown(sample, when))
    }

    #[cold]
    fn unknown(&self, sample: Sample<'_>, when: &str) -> WavesError {
        let (name, time) = (&self.name, sample.timescale.show(sample.time));
        let bits = match self.width {
            1 => String::new(),
            _ => format!(" (mask {:x}h)", self.slot.of(sample.values).unknown),
        };
        WavesError::new(format!("{name} has unknown bits{bits} at {time}, {when}"))
    }
}

/// Looks signals up, checks their widths, and has them sampled.
pub(crate) struct Finder<'a> {
    pub names: &'a Names,
    pub sampler: &'a mut Sampler,
}

fn either(widths: impl Iterator<Item = u64>) -> String {
    Vec::from_iter(widths.map(|width| width.to_string())).join(" or ")
}

fn wrong_width(key: &str, name: &str, bits: &Bits, due: &str) -> WavesError {
    let width = bits.width();
    let unit = if width == 1 { "bit" } else { "bits" };
    WavesError::new(format!(
        "{key}: `{name}` is {width} {unit} wide, and should be {due}"
    ))
}

impl Finder<'_> {
    fn bits(&self, key: &str, name: &str, widths: &[u8]) -> Result<Bits> {
        let (bits, widths) = (
            self.names.find(key, name)?,
            widths.iter().map(|&w| w.into()),
        );
        match widths.clone().any(|width| width == bits.width()) {
            true => Ok(bits),
            false => Err(wrong_width(key, name, &bits, &either(widths))),
        }
    }

    fn pin(&mut self, bits: &Bits, name: String) -> Pin {
        Pin {
            slot: self.sampler.watch(bits),
            width: bits.width() as u8,
            name,
        }
    }

    /// A whole signal, of one of these widths. `key` is what the description calls it.
    pub fn one(&mut self, key: &str, name: &str, widths: &[u8]) -> Result<Pin> {
        let bits = self.bits(key, name, widths)?;
        Ok(self.pin(&bits, format!("`{name}`")))
    }

    /// A signal a phy, or a packed bus, with one of these widths for each phy.
    pub fn each(&mut self, key: &str, name: &str, widths: &[u8], phys: u8) -> Result<Vec<Pin>> {
        if Signals::is_per_phy(name) {
            let own = |phy| self.one(key, &Signals::of_phy(name, phy), widths);
            return (0..phys).map(own).collect();
        }
        let bus = self.names.find(key, name)?;
        let (phys, widths) = (
            u64::from(phys),
            widths.iter().map(|&width| u64::from(width)),
        );
        let Some(width) = widths.clone().find(|width| width * phys == bus.width()) else {
            let all = either(widths.clone().map(|width| width * phys));
            let due = format!("{all}: {} for each of {phys} phys", either(widths));
            return Err(wrong_width(key, name, &bus, &due)
                .advise("check `phys`; for a signal a phy, put {phy} in the name"));
        };
        let part = |phy| {
            self.pin(
                &bus.slice(phy * width, width),
                format!("`{name}` of phy {phy}"),
            )
        };
        Ok((0..phys).map(part).collect())
    }

    fn optional(
        &mut self,
        key: &str,
        name: &Option<String>,
        widths: &[u8],
        phys: u8,
    ) -> Result<Vec<Option<Pin>>> {
        Ok(match name {
            Some(name) => Vec::from_iter(self.each(key, name, widths, phys)?.into_iter().map(Some)),
            None => vec![None; phys.into()],
        })
    }
}

const LIVE: &str = "while the link is up";

/// One direction of one phy.
struct Lane {
    data: Pin,
    primitive: Pin,
    strobe: Option<Pin>,
    invalid: Option<Pin>,
    /// Whether it has had a known value since reset.
    has_begun: bool,
}

impl Lane {
    #[inline]
    fn dword(&self, sample: Sample<'_>, order: FirstByte) -> Result<Option<Dword>> {
        let flag = |pin: &Option<Pin>| pin.as_ref().map(|pin| pin.needed(sample, LIVE)).transpose();
        if flag(&self.strobe)? == Some(0) {
            return Ok(None);
        }
        if flag(&self.invalid)? == Some(1) {
            return Ok(Some(Dword::Invalid));
        }
        let data = self.data.needed(sample, LIVE)? as u32;
        let flags = self.primitive.needed(sample, LIVE)? as u8;
        Ok(Some(order.dword(data, flags, self.primitive.width, false)))
    }

    /// Where no signal says that the link is up, a lane is silent until its bits are first known.
    #[inline]
    fn read(
        &mut self,
        sample: Sample<'_>,
        order: FirstByte,
        is_ready: bool,
    ) -> Result<Option<Dword>> {
        match self.dword(sample, order) {
            Err(_) if !is_ready && !self.has_begun => Ok(None),
            dword => {
                self.has_begun |= matches!(dword, Ok(Some(_)));
                dword
            }
        }
    }
}

struct Phy {
    ready: Option<Pin>,
    rate: Option<Pin>,
    reset: Option<Pin>,
    rx: Lane,
    tx: Lane,
}

/// The pins of one core.
pub(crate) struct Wiring {
    pub signals: Signals,
    reset: Option<Pin>,
    phys: Vec<Phy>,
}

impl Wiring {
    pub fn new(signals: &Signals, phys: u8, finder: &mut Finder<'_>) -> Result<Self> {
        macro_rules! pins {
            ($how:ident, $key:ident, $widths:expr) => {
                (finder.$how(stringify!($key), &signals.$key, $widths, phys)?).into_iter()
            };
        }
        let clock = finder.bits("clock", &signals.clock, &[1])?;
        finder.sampler.watch_clock(&clock);
        let lane = |((data, primitive), (strobe, invalid))| Lane {
            data,
            primitive,
            strobe,
            invalid,
            has_begun: false,
        };
        let rx = (pins!(each, rx_data, &[32]).zip(pins!(each, rx_primitive, &[1, 4])))
            .zip(pins!(optional, rx_strobe, &[1]).zip(pins!(optional, rx_invalid, &[1])));
        let tx = (pins!(each, tx_data, &[32]).zip(pins!(each, tx_primitive, &[1, 4])))
            .zip(pins!(optional, tx_strobe, &[1]).map(|strobe| (strobe, None)));
        let status =
            (pins!(optional, link_ready, &[1]).zip(pins!(optional, link_rate, &[2, 3, 4])))
                .zip(pins!(optional, phy_reset, &[1]));
        let phy = |(((ready, rate), reset), (rx, tx))| Phy {
            ready,
            rate,
            reset,
            rx,
            tx,
        };
        let reset = (signals.reset.as_ref()).map(|name| finder.one("reset", name, &[1]));
        Ok(Self {
            signals: signals.clone(),
            reset: reset.transpose()?,
            phys: status
                .zip(rx.map(lane).zip(tx.map(lane)))
                .map(phy)
                .collect(),
        })
    }

    pub fn phys(&self) -> u8 {
        self.phys.len() as u8
    }

    /// An unknown reset counts as one, until the core has run.
    #[inline]
    pub fn is_in_reset(&self, sample: Sample<'_>, is_running: bool) -> Result<bool> {
        let active = u64::from(!self.signals.reset_active_low);
        Ok(match &self.reset {
            None => false,
            Some(pin) if is_running => pin.needed(sample, "while the core runs")? == active,
            Some(pin) => pin.value(sample).is_none_or(|level| level == active),
        })
    }

    pub fn restart(&mut self) {
        for phy in &mut self.phys {
            (phy.rx.has_begun, phy.tx.has_begun) = (false, false);
        }
    }

    /// The signals that should carry dwords, and have had no known one since reset.
    pub fn silent_lanes(&self) -> impl Iterator<Item = &str> {
        let always_up = self.phys.iter().filter(|phy| phy.ready.is_none());
        (always_up.flat_map(|phy| [&phy.rx, &phy.tx]))
            .filter(|lane| !lane.has_begun)
            .map(|lane| lane.data.name.as_str())
    }

    /// `pins` holds those of the edge before, and gets the new ones.
    #[inline]
    pub fn read(&mut self, sample: Sample<'_>, pins: &mut [PhyPins]) -> Result<()> {
        let order = self.signals.first_byte;
        for (phy, pins) in self.phys.iter_mut().zip(pins) {
            let is_up = match &phy.ready {
                None => true,
                Some(ready) if pins.rate.is_some() => {
                    ready.needed(sample, "on a link that was up")? == 1
                }
                Some(ready) => ready.is_high(sample),
            };
            let is_ready = phy.ready.is_some();
            let rate = match &phy.rate {
                _ if !is_up => None,
                None => self.signals.rate,
                Some(pin) if is_ready || pins.rate.is_some() => Some(rate(pin, sample)?),
                Some(pin) => pin.value(sample).and_then(Signals::rate_of),
            };
            *pins = PhyPins::default();
            pins.resets_link = phy.reset.as_ref().is_some_and(|pin| pin.is_high(sample));
            if rate.is_some() {
                pins.rate = rate;
                pins.received = phy.rx.read(sample, order, is_ready)?;
                pins.transmitted = phy.tx.read(sample, order, is_ready)?;
            }
        }
        Ok(())
    }
}

#[inline]
fn rate(pin: &Pin, sample: Sample<'_>) -> Result<Rate> {
    let code = pin.needed(sample, LIVE)?;
    Signals::rate_of(code).ok_or_else(|| {
        let (name, time) = (&pin.name, sample.timescale.show(sample.time));
        WavesError::new(format!(
            "{name} is {code} at {time}, {LIVE}, and that is no rate"
        ))
        .advise("1.5, 3, 6 and 12 Gbit/s are 0 to 3, or 8 to 11")
    })
}
