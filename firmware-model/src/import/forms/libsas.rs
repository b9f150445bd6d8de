//! The kernel log of libsas, which the drivers aic94xx, isci, mvsas, pm80xx and hisi_sas use.

use std::collections::BTreeMap;
use std::sync::LazyLock;

use rustc_hash::{FxHashMap, FxHashSet};
use sasx_protocol::{LinkRate, SasAddress};

use crate::import::scan::{Form, Found, Scanner};
use crate::import::seen::{Far, Kind, Phy, Seen, State};
use crate::import::text::{Place, Text};

#[derive(Clone, Copy)]
enum Line {
    Phy,
    HostPhyUp,
    HostPort,
    Discovering,
    Done,
}

static SCANNER: LazyLock<Scanner<Line>> = LazyLock::new(|| {
    Scanner::new(Form {
        lines: &[
            (
                Line::Phy,
                concat!(
                    "ex {0x|}{own=@} phy{phy=#}:{routing=d|s|t|u|?}{:{code=%}|}",
                    "attached: {0x|}{address=@}",
                    "{({kind=no device|stp pending|host+target|host|ssp|stp|smp|unknown})|}"
                ),
            ),
            (
                Line::HostPhyUp,
                "{control_phy_tasklet_complete:|} phy{phy=#}{,|device plugged:} lrate:0x{code=%}, proto",
            ),
            (
                Line::HostPort,
                "phy{-#:|}{phy=#} added to port{-#:|}{port=#}, phy_mask:0x{mask=%} {({address=@})|$}",
            ),
            (Line::Discovering, "DOING DISCOVERY on port {port=#},"),
            (Line::Done, "DONE DISCOVERY"),
        ],
        ignored: &[],
        clues: &[
            "ex {0x|}@ phy#:",
            "phy#:{d|s|t|u|?}{:%|} attached",
            "attached: {0x|}@",
            "{, lrate:|, proto:0x|tasklet_complete: phy#{,|$}}",
            "{# added to port|, phy_mask:0x}",
        ],
        weak_clues: &["ex @ {p{h{y{#|}|}|}|}$"],
    })
});

/// A port of the host.
#[derive(Default)]
struct Port {
    place: Place,
    mask: u32,
    expander: Option<SasAddress>,
}

#[derive(Default)]
struct Reader {
    ports: BTreeMap<u32, Port>,
    host_rates: FxHashMap<u8, LinkRate>,
    /// Old kernels do not say where a port leads: it is to the next new expander in the log.
    discovering: Option<u32>,
    expanders: FxHashSet<SasAddress>,
}

pub(super) fn read(text: &Text, seen: &mut Seen) {
    let mut reader = Reader::default();
    SCANNER.read(text, seen, |line, found, seen| {
        reader.take(line, found, seen)
    });
    for port in reader.ports.values() {
        if port
            .expander
            .is_some_and(|own| reader.expanders.contains(&own))
        {
            let phys = (0..32).filter(|phy| port.mask >> phy & 1 == 1);
            let phys = phys.map(|phy| (phy, reader.host_rates.get(&phy).copied()));
            seen.mention(port.expander, port.place).host_phys = phys.collect();
        }
    }
}

impl Reader {
    fn take(&mut self, line: Line, found: &Found, seen: &mut Seen) -> Option<()> {
        let code = found.hex("code").and_then(|code| u8::try_from(code).ok());
        match line {
            Line::Phy => {
                let (own, id) = (found.address("own")?, found.phy("phy")?);
                let phy = Phy::lettered(found.place, found.text("routing"), state(found, code)?);
                seen.mention(Some(own), found.place).restate(id, phy);
                let port = self
                    .discovering
                    .take()
                    .and_then(|port| self.ports.get_mut(&port));
                if let (true, Some(port)) = (self.expanders.insert(own), port) {
                    port.expander.get_or_insert(own);
                }
                // Every kernel that prints the rate prints the kind too.
                return (found.has("kind") || !found.has("code")).then_some(());
            }
            Line::HostPhyUp => {
                let phy = found.phy("phy")?;
                (self.host_rates)
                    .extend(code.and_then(LinkRate::from_code).map(|rate| (phy, rate)));
            }
            Line::HostPort => {
                let (phy, mask) = (found.number("phy")?, found.hex("mask")?);
                mask.checked_shr(phy).filter(|mask| mask & 1 == 1)?;
                self.discovering = found.number("port");
                let port = self.ports.entry(self.discovering?).or_default();
                (port.place, port.mask) = (found.place, mask);
                port.expander = found.address("address").or(port.expander);
            }
            Line::Discovering => self.discovering = found.number("port"),
            Line::Done => self.discovering = None,
        }
        Some(())
    }
}

fn state(found: &Found, code: Option<u8>) -> Option<State> {
    let far = Far {
        rate: code.and_then(LinkRate::from_code),
        ..Far::logged(found.address("address")?, found.text("kind"))
    };
    // Some expanders leave rubbish in the address of an empty phy. No real one starts with 0.
    let rubbish = far.kind == Kind::Unknown && far.address.0 >> 60 == 0;
    let is_empty = far.address.is_zero() || rubbish || found.text("kind") == "nodevice";
    Some(match code {
        Some(1) => State::Disabled,
        Some(2) => State::ResetProblem,
        Some(3) => State::SpinupHold,
        Some(5) if is_empty => State::Other,
        _ if is_empty => State::Empty,
        _ => State::Attached(far),
    })
}
