//! The one line a phy of `smp_discover` and `smp_discover_list`.

use std::iter::repeat;
use std::sync::LazyLock;

use sasx_protocol::LinkRate;

use super::commands::Commands;
use crate::import::scan::{Form, Found, Scanner};
use crate::import::seen::{Far, Kind, Listing, OPEN_GROUP, Phy, Seen, State, protocols};
use crate::import::text::Text;

#[derive(Clone, Copy)]
enum Line {
    Heading,
    Attached,
    Unattached(State),
}

macro_rules! phy {
    ($($rest:literal),*) => { concat!("phy {phy=#}:{routing=d|s|t|u|r|?}:", $($rest),*) };
}

static SCANNER: LazyLock<Scanner<Line>> = LazyLock::new(|| {
    Scanner::new(Form {
        lines: &[
            (Line::Heading, "Device <{0x|}{own=@}>"),
            (
                Line::Attached,
                concat!(
                    "phy {phy=#}:{{routing=d|s|t|u|r|?}:|}attached:[{0x|}{address=@}",
                    "{:{far_phy=#}|} {{name=@}|} {kind=exp|fex|res|} {{virtual=V}|}",
                    "{i({initiator={SSP|}{+|}{STP|}{+|}{SMP|}{+|}{SATA|}})|}",
                    "{t({target={PORT_SEL|}{+|}{SSP|}{+|}{STP|}{+|}{SMP|}{+|}{SATA|}})|}]",
                    "{{gbits=1{.|,}5|22{.|,}5|{3|6|12}{.0|}} Gb|}{{unit=ps}|} {ZG:{zone=#}|} {{end=$|dsn}|}"
                ),
            ),
            (
                Line::Unattached(State::Vacant),
                "phy {phy=#}: {inaccessible|function result: phy vacant}",
            ),
            (
                Line::Unattached(State::Other),
                "phy {phy=#}: function result",
            ),
            (Line::Unattached(State::Disabled), phy!("disabled")),
            (Line::Unattached(State::ResetProblem), phy!("reset problem")),
            (Line::Unattached(State::SpinupHold), phy!("spin{-|}up hold")),
            (
                Line::Unattached(State::Other),
                phy!("{port selector|reset in progress|unsupported phy}"),
            ),
        ],
        // This one is prose, or another tool's.
        ignored: &["phy #: disabled"],
        clues: &[
            "attached:[",
            "phy #:{d|s|t|u|r|?}:{att|dis|res|spi|por|uns}",
        ],
        weak_clues: &[
            "^phy #",
            "{disabled|inaccessible|phy vacant|reset problem|spinup hold}",
            "{port selector$|reset in progress|unsupported phy|function result}",
            "Device <",
            "@>, expander",
        ],
    })
});

pub(super) fn read(text: &Text, commands: &Commands, seen: &mut Seen) {
    let (mut command, mut listing) = (0, Listing::default());
    let (mut shows_rates, mut rateless) = (false, Vec::new());
    let (mut shows_zones, mut unended) = (false, Vec::new());
    SCANNER.read(text, seen, |line, found, seen| {
        let next = commands.before(found.place);
        if next != command {
            command = next;
            seen.add(std::mem::replace(&mut listing, commands.listing(next)));
        }
        let state = match line {
            Line::Heading => {
                if !listing.expander.phys.is_empty() {
                    seen.add(std::mem::take(&mut listing));
                }
                listing.expander.address = found.address("own").filter(|own| !own.is_zero());
                return Some(());
            }
            Line::Attached => attached(found)?,
            Line::Unattached(state) => state,
        };
        let id = found.phy("phy")?;
        // Every listing counts upwards.
        if listing.expander.phys.range(id..).next().is_some() {
            seen.add(std::mem::take(&mut listing));
        }
        let phy = Phy::lettered(found.place, found.text("routing"), state);
        // The group follows the rate, unless it is the default one.
        let group = match found.has("zone") {
            true => Some(found.number("zone")?),
            false => found.has("gbits").then_some(OPEN_GROUP),
        };
        (listing.expander.zone_groups).extend(group.map(|group| (id, (found.place, group))));
        listing.expander.restate(id, phy);
        shows_zones |= found.has("zone");
        let is_whole = found.has("end") && found.has("gbits") == found.has("unit");
        unended.extend((group.is_some() && !is_whole).then_some(found.place));
        // With `--adn`, the name takes the place of the rate.
        match phy.far().filter(|_| !found.has("name")) {
            Some(Far { rate: None, .. }) => rateless.push(found.place),
            Some(_) => shows_rates = true,
            None => {}
        }
        Some(())
    });
    seen.add(listing);
    let rateless = rateless.iter().filter(|_| shows_rates).zip(repeat("rate"));
    let unended = unended.iter().filter(|_| shows_zones);
    for (&place, what) in rateless.chain(unended.zip(repeat("zone group"))) {
        let line = text.quote(place.offset);
        seen.warn(
            place,
            format!("{place}: could not read the {what} in this line: {line}"),
        );
    }
}

fn attached(found: &Found) -> Option<State> {
    let address = found.address("address")?;
    if address.is_zero() {
        return Some(State::Empty);
    }
    Some(State::Attached(Far {
        address,
        phy: found.phy("far_phy"),
        kind: match found.text("kind") {
            "exp" => Kind::Expander,
            "fex" => Kind::Fanout,
            _ => Kind::EndDevice,
        },
        initiator: protocols(found.text("initiator")),
        target: protocols(found.text("target")),
        port_selector: found.text("target").contains("port_sel"),
        is_virtual: found.has("virtual"),
        rate: found.number("gbits").and_then(LinkRate::from_gbits),
        ..Far::default()
    }))
}
