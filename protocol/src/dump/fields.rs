//! The fields of address frames and SSP frames, as text.

use std::fmt::Display;

use crate::{AddressFrame, Identify, Open, Protocol, wait_time_to_micros};

/// A title, and names with their values.
type Described = (String, Vec<(String, String)>);

fn described(title: impl Display, rows: &[(&str, &dyn Display)]) -> Described {
    let rows = rows
        .iter()
        .map(|(name, value)| (name.to_string(), value.to_string()));
    (title.to_string(), rows.collect())
}

fn reserved(code: u8) -> String {
    format!("reserved ({code:x}h)")
}

fn named(code: u8, names: &[&str]) -> String {
    names
        .get(usize::from(code))
        .map_or(reserved(code), |name| name.to_string())
}

fn yes_or_no(flag: bool) -> &'static str {
    if flag { "yes" } else { "no" }
}

/// The first few dwords.
pub(super) fn hex(dwords: &[u32]) -> String {
    const SHOWN: usize = 10;
    let mut words = Vec::from_iter(
        dwords
            .iter()
            .take(SHOWN)
            .map(|dword| format!("{dword:08x}")),
    );
    words.extend((dwords.len() > SHOWN).then(|| "...".into()));
    if words.is_empty() {
        "none".into()
    } else {
        words.join(" ")
    }
}

pub(super) fn address_frame(frame: &AddressFrame) -> Described {
    match frame {
        AddressFrame::Identify(frame) => identify(frame),
        AddressFrame::Open(frame) => open(frame),
    }
}

fn identify(frame: &Identify) -> Described {
    const TYPES: &[&str] = &["no device", "end device", "expander", "fanout expander"];
    const REASONS: &[&str] = &[
        "unknown",
        "power on",
        "hard reset",
        "PHY CONTROL",
        "loss of dword synchronization",
        "multiplexing error",
        "STP I_T nexus loss",
        "break timeout",
        "phy test stopped",
        "reduced functionality",
    ];
    let protocols = |mask: u8| {
        let present = Protocol::ALL
            .into_iter()
            .filter(|protocol| mask & protocol.mask() != 0);
        let names = Vec::from_iter(present.map(|protocol| protocol.to_string().to_uppercase()));
        if names.is_empty() {
            "none".into()
        } else {
            names.join(" ")
        }
    };
    let (title, mut rows) = described(
        "IDENTIFY address frame",
        &[
            ("device type", &named(frame.device_type, TYPES)),
            ("reason", &named(frame.reason, REASONS)),
            ("initiator protocols", &protocols(frame.initiator)),
            ("target protocols", &protocols(frame.target)),
            ("device name", &frame.device_name),
            ("address", &frame.address),
            ("phy", &frame.phy),
            (
                "break reply capable",
                &yes_or_no(frame.capabilities & 1 != 0),
            ),
            (
                "zoning and power bits",
                &format!("{:02x}h", frame.capabilities & !1),
            ),
        ],
    );
    for (name, bit) in [
        ("requested inside zpsds", Identify::REQUESTED_INSIDE),
        ("inside zpsds persistent", Identify::INSIDE_PERSISTENT),
    ] {
        rows.extend((frame.capabilities & bit != 0).then(|| (name.into(), "yes".into())));
    }
    (title, rows)
}

fn open(frame: &Open) -> Described {
    let protocol = frame
        .protocol()
        .map(|protocol| protocol.to_string().to_uppercase());
    let rate = frame.connection_rate().map(|rate| format!("{rate} Gbit/s"));
    let wait = wait_time_to_micros(frame.wait_time);
    described(
        "OPEN address frame",
        &[
            ("initiator port", &yes_or_no(frame.initiator)),
            (
                "protocol",
                &protocol.unwrap_or(reserved(frame.protocol_code)),
            ),
            ("features", &format!("{:x}h", frame.features)),
            (
                "connection rate",
                &rate.unwrap_or(reserved(frame.rate_code)),
            ),
            ("initiator connection tag", &format!("{:04x}h", frame.tag)),
            ("destination", &frame.destination),
            ("source", &frame.source),
            ("source zone group", &frame.zone_group),
            ("pathway blocked count", &frame.pathway_blocked_count),
            (
                "arbitration wait time",
                &format!("{wait} us ({:04x}h)", frame.wait_time),
            ),
            (
                "more compatible features",
                &format!("{:08x}h", frame.more_features),
            ),
        ],
    )
}

/// The header of an SSP frame, if there is a whole one.
pub(super) fn ssp_frame(dwords: &[u32]) -> Option<Described> {
    let ([destination, source, _, _, tags, offset], unit) = dwords.split_first_chunk()?;
    let title = match destination >> 24 {
        0x01 => "SSP DATA frame".into(),
        0x05 => "SSP XFER_RDY frame".into(),
        0x06 => "SSP COMMAND frame".into(),
        0x07 => "SSP RESPONSE frame".into(),
        0x16 => "SSP TASK frame".into(),
        other => format!("frame of type {other:02x}h, read as SSP"),
    };
    Some(described(
        title,
        &[
            (
                "hashed destination",
                &format!("{:06x}", destination & 0xff_ffff),
            ),
            ("hashed source", &format!("{:06x}", source & 0xff_ffff)),
            ("tag", &format!("{:04x}h", tags >> 16)),
            (
                "target port transfer tag",
                &format!("{:04x}h", tags & 0xffff),
            ),
            ("data offset", offset),
            (
                "information unit",
                &format!("{} dwords: {}", unit.len(), hex(unit)),
            ),
        ],
    ))
}
