//! The two tables of lsiutil's option 16, "Display attached devices".

use std::sync::LazyLock;

use rustc_hash::FxHashMap;
use sasx_protocol::{LinkRate, SasAddress};

use crate::import::scan::{Form, Found, Scanner};
use crate::import::seen::{Far, Kind, Loose, Phy, Seen, State};
use crate::import::text::{Place, Text};

#[derive(Clone, Copy)]
enum Line {
    Device,
    Link,
}

static SCANNER: LazyLock<Scanner<Line>> = LazyLock::new(|| {
    Scanner::new(Form {
        lines: &[
            (
                Line::Device,
                concat!(
                    "{^# #|} {address=@} {{phy=#} {handle=&} {parent=&}|{handle=&}} ",
                    "{kind={SAS|SATA} {Initiator and Target|Initiator|Target}|{Edge|FanOut} Expander}$"
                ),
            ),
            (
                Line::Link,
                concat!(
                    "^{{Adapter|Expander} {count=#}|} {phy=#} {handle=&} --> ",
                    "{far_phy=#} {far_handle=&} # {gbits=#.#|unknown}$"
                ),
            ),
        ],
        ignored: &["SAS#{*|}'s links are"],
        clues: &["--> # & #"],
        weak_clues: &["@", "& {#|&|SAS|SATA|Edge|Fan|-}", "^{Adapter|Expander} #"],
    })
});

/// The listing of one adapter.
#[derive(Default)]
struct Reader {
    by_handle: FxHashMap<u32, Far>,
    in_links: bool,
    any_expander: bool,
    /// The devices that are cabled straight to the adapter.
    direct: Vec<(SasAddress, Place)>,
}

pub(super) fn read(text: &Text, seen: &mut Seen) {
    let mut reader = Reader::default();
    SCANNER.read(text, seen, |line, found, seen| match line {
        Line::Device => reader.take_device(found, seen),
        Line::Link => reader.take_link(found, seen),
    });
    if reader.any_expander {
        for (address, place) in reader.direct {
            seen.leave_out_direct(address, place);
        }
    } else if !reader.by_handle.is_empty() {
        seen.lacks_expander = Some("the listing of lsiutil");
    }
}

impl Reader {
    fn take_device(&mut self, found: &Found, seen: &mut Seen) -> Option<()> {
        if std::mem::take(&mut self.in_links) {
            self.by_handle.clear();
        }
        let address = found
            .address("address")
            .filter(|address| !address.is_zero())?;
        let far = match found.text("kind") {
            "edgeexpander" => Far::logged(address, "smp"),
            "fanoutexpander" => Far {
                kind: Kind::Fanout,
                ..Far::logged(address, "smp")
            },
            "sastarget" => Far::logged(address, "ssp"),
            "satatarget" => Far::logged(address, "sata"),
            "sasinitiatorandtarget" if found.has("parent") => Far::logged(address, "host+target"),
            _ => Far::logged(address, "host"),
        };
        self.by_handle.insert(found.hex("handle")?, far);
        if far.is_expander() {
            self.any_expander = true;
            seen.mention(Some(address), found.place).added = Some(found.place);
        }
        // This table is enough for a topology, and the one of links then tells more.
        let Some(parent) = found.hex("parent") else {
            return Some(());
        };
        let (parent, phy) = (*self.by_handle.get(&parent)?, found.phy("phy")?);
        if parent.is_expander() {
            let line = Phy::new(found.place, State::Attached(far));
            seen.mention(Some(parent.address), found.place)
                .restate(phy, line);
        }
        if far.is_expander() {
            let far = Far {
                phy: Some(phy).filter(|_| !parent.is_expander()),
                ..parent
            };
            let cable = Loose::new(found.place, far);
            seen.mention(Some(address), found.place).loose.push(cable);
        } else if !parent.is_expander() {
            self.direct.push((address, found.place));
        }
        Some(())
    }

    fn take_link(&mut self, found: &Found, seen: &mut Seen) -> Option<()> {
        self.in_links = true;
        let [near, far] =
            ["handle", "far_handle"].map(|name| self.by_handle.get(&found.hex(name)?));
        let (near, far) = ((*near?, found.phy("phy")?), (*far?, found.phy("far_phy")?));
        for ((own, id), (other, phy)) in [(near, far), (far, near)] {
            if own.is_expander() {
                let other = Far {
                    phy: Some(phy),
                    rate: found.number("gbits").and_then(LinkRate::from_gbits),
                    ..other
                };
                let line = Phy::new(found.place, State::Attached(other));
                seen.mention(Some(own.address), found.place)
                    .restate(id, line);
            }
        }
        if found.has("count") && near.0.is_expander() {
            let count = found.number("count").filter(|&count| count > 0)?;
            seen.mention(Some(near.0.address), found.place).phy_count = Some(count);
        }
        Some(())
    }
}
