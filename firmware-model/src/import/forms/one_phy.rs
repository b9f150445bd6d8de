//! The one field a line of `smp_discover --phy`, long or brief, and of `smp_discover_list`.

use std::sync::LazyLock;

use sasx_protocol::LinkRate;

use super::commands::Commands;
use crate::import::record::{self, Record};
use crate::import::scan::{Form, Found, Scanner};
use crate::import::seen::{Far, Kind, Listing, Phy, Routing, Seen, State};
use crate::import::text::Text;
use crate::topology::Protocols;

/// Old versions have a semicolon before a rate, and new ones a comma.
macro_rules! negotiated {
    ($name:literal) => {
        concat!(
            "negotiated ",
            $name,
            " link rate: {",
            $name,
            "=phy disabled|reserved|",
            "phy enabled{;|,} {{1.5|3|6|12|22.5} Gbps|unknown|speed negotiation failed|",
            "SATA spinup hold|port selector|reset in progress|unsupported phy}}"
        )
    };
}

static SCANNER: LazyLock<Scanner<()>> = LazyLock::new(|| {
    Scanner::new(Form {
        lines: &[
            (
                (),
                "phy identifier: {phy=#}{{vacant=inaccessible (phy vacant)}|$}",
            ),
            (
                (),
                concat!(
                    "attached {SAS|} device type: {kind=no device attached|end device|",
                    "SAS or SATA device|{edge|fanout|} expander device {(fanout)|$}}"
                ),
            ),
            ((), negotiated!("logical")),
            ((), negotiated!("physical")),
            (
                (),
                "attached initiator: {initiator= ssp=# stp=# smp=# sata_host=#}$",
            ),
            (
                (),
                "attached target: {target= ssp=# stp=# smp=# sata_device=#}$",
            ),
            ((), "attached sata port selector: {selector=0|1}$"),
            ((), "attached SAS address: 0x{address=@|0$}"),
            ((), "SAS address: 0x{own=@|0$}"),
            ((), "attached phy identifier: {far_phy=#}$"),
            ((), "programmed minimum {long=physical}"),
            ((), "zoning enabled: {zoning=0|1}$"),
            ((), "zone group: {zone=#}$"),
            ((), "virtual phy: {virtual=0|1}$"),
            (
                (),
                "routing attribute: {routing=direct|subtractive|table|reserved}",
            ),
        ],
        ignored: &[
            "self-configuration sas address",
            "attached SAS address",
            "{default|saved|shadow|source} {zone group|zoning enabled}",
            "phy #: inaccessible (phy vacant)",
        ],
        clues: &["# inacc", "(phy vacant)"],
        weak_clues: &["routing attrib", "*: {direct|subtractive|table}$"],
    })
});

pub(super) fn read(text: &Text, commands: &Commands, seen: &mut Seen) {
    // A list says once whether zoning is enabled, and a lone phy just before its group.
    let mut is_zoning = false;
    let lines = SCANNER.scan(text, seen).into_iter().map(|(_, line)| line);
    let lines = lines.filter(|line| {
        is_zoning = line.get("zoning").map_or(is_zoning, |flag| flag == "1");
        !line.has("zoning") && (is_zoning || !line.has("zone"))
    });
    let (mut command, mut listing) = (0, Listing::default());
    for record in record::gather(text, lines, "phy") {
        let Some((id, phy)) = take(&record, seen) else {
            continue;
        };
        let next = commands.before(phy.place);
        let own = record.found.address("own").filter(|own| !own.is_zero());
        let other = own
            .zip(listing.expander.address)
            .is_some_and(|(new, old)| new != old);
        if next != command || other {
            command = next;
            seen.add(std::mem::replace(&mut listing, commands.listing(next)));
        }
        listing.expander.address = own.or(listing.expander.address);
        match record.found.number("zone") {
            Some(group) => drop(listing.expander.zone_groups.insert(id, (phy.place, group))),
            None if record.found.has("zone") => record.lacks("zone group", seen),
            None => {}
        }
        listing.expander.restate(id, phy);
    }
    seen.add(listing);
}

fn take(record: &Record, seen: &mut Seen) -> Option<(u8, Phy)> {
    let found = &record.found;
    let is_empty = found.text("kind") == "nodeviceattached";
    // smartctl, sg_ses and others print some of these fields, but none of the following.
    let is_ours = ["vacant", "initiator", "target", "routing"]
        .iter()
        .any(|name| found.has(name))
        || found.has("phy") && found.has("kind");
    if !is_ours {
        return None;
    }
    let Some(id) = found.phy("phy") else {
        record.lacks("phy identifier", seen);
        return None;
    };
    // A SAS-1 expander's answer leaves the physical rate unknown.
    let negotiated = [found.get("physical"), found.get("logical")]
        .into_iter()
        .flatten();
    let negotiated = negotiated.min_by_key(|rate| rate.ends_with("unknown"));
    let state = match negotiated.unwrap_or("") {
        _ if found.has("vacant") => State::Vacant,
        "phydisabled" => State::Disabled,
        rate if rate.ends_with("failed") => State::ResetProblem,
        rate if rate.ends_with("hold") => State::SpinupHold,
        rate if ["selector", "progress", "phy"]
            .iter()
            .any(|end| rate.ends_with(end)) =>
        {
            State::Other
        }
        _ if is_empty => State::Empty,
        rate => match attached(record, rate, seen) {
            Some(far) => State::Attached(far),
            None => return None,
        },
    };
    // With `--brief` given twice, an empty phy's record stops at its type.
    if !(found.has("vacant") || is_empty && found.fields.len() == 2) {
        // The brief records of the oldest versions have none.
        if found.has("long") || found.has("logical") {
            record.expect(&[("routing", "routing attribute")], seen);
        }
        if negotiated.is_none() {
            record.lacks("negotiated link rate", seen);
        }
    }
    let phy = Phy {
        routing: Routing::parse(found.text("routing")),
        ..Phy::new(found.place, state)
    };
    Some((id, phy))
}

fn attached(record: &Record, rate: &str, seen: &mut Seen) -> Option<Far> {
    let found = &record.found;
    let always = [
        ("address", "attached SAS address"),
        ("kind", "attached device type"),
        ("initiator", "attached initiator"),
        ("target", "attached target"),
        ("far_phy", "attached phy identifier"),
    ];
    record.expect(&always, seen);
    if found.has("long") {
        let long = [
            ("virtual", "virtual phy"),
            ("selector", "attached sata port selector"),
        ];
        record.expect(&long, seen);
    }
    // The short descriptors of `smp_discover_list` alone lack the expander's own address.
    if found.has("long") || !found.has("virtual") {
        record.expect(&[("own", "SAS address")], seen);
    }
    let gbits = rate
        .trim_matches(|c: char| !c.is_ascii_digit())
        .parse()
        .ok();
    Some(Far {
        address: found
            .address("address")
            .filter(|address| !address.is_zero())?,
        phy: found.phy("far_phy"),
        kind: match found.text("kind") {
            "" => Kind::Unknown,
            kind if kind.contains("fanout") => Kind::Fanout,
            kind if kind.contains("expander") => Kind::Expander,
            _ => Kind::EndDevice,
        },
        initiator: bits(found, "initiator"),
        target: bits(found, "target"),
        port_selector: found.text("selector") == "1",
        is_virtual: found.text("virtual") == "1",
        rate: gbits.and_then(LinkRate::from_gbits),
        ..Far::default()
    })
}

/// From the four digits of `ssp=1 stp=0 smp=0 sata_device=0`.
fn bits(found: &Found, name: &str) -> Protocols {
    let digits = Vec::from_iter(found.text(name).matches(|c: char| c.is_ascii_digit()));
    let [ssp, stp, smp, sata] = std::array::from_fn(|index| digits.get(index) == Some(&"1"));
    Protocols {
        ssp,
        stp,
        smp,
        sata,
    }
}
