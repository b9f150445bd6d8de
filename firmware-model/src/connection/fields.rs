//! Frames as named fields, so that a message can say which one is wrong.

use sasx_protocol::{Identify, Open, Protocol};

/// Names, each with its value as text.
pub(super) type Fields = Vec<(String, String)>;

fn named<const N: usize>(fields: [(&str, String); N]) -> Fields {
    fields.map(|(name, value)| (name.to_owned(), value)).into()
}

fn protocols(mask: u8) -> String {
    let known = Protocol::ALL.iter().filter(|it| mask & it.mask() != 0);
    let names: Vec<_> = known.map(|it| it.to_string().to_uppercase()).collect();
    match names.is_empty() {
        true => format!("{mask:02x}h (none)"),
        false => format!("{mask:02x}h ({})", names.join(", ")),
    }
}

pub(super) fn identify_fields(frame: &Identify) -> Fields {
    named([
        ("device type", frame.device_type.to_string()),
        ("SAS address", frame.address.to_string()),
        ("phy identifier", frame.phy.to_string()),
        ("reason", frame.reason.to_string()),
        ("initiator byte", protocols(frame.initiator)),
        ("target byte", protocols(frame.target)),
        ("device name", frame.device_name.to_string()),
        ("BREAK_REPLY bit", (frame.capabilities & 1).to_string()),
        ("capability byte", format!("{:02x}h", frame.capabilities)),
    ])
}

/// All but the wait time, which changes on the way.
pub(super) fn open_fields(frame: &Open) -> Fields {
    let code = |code: u8| format!("code {code:x}h");
    let protocol = frame.protocol().map(|it| it.to_string().to_uppercase());
    let rate = frame.rate().map(|rate| format!("{rate} Gbit/s"));
    named([
        ("destination", frame.destination.to_string()),
        ("source", frame.source.to_string()),
        ("protocol", protocol.unwrap_or(code(frame.protocol_code))),
        ("connection rate", rate.unwrap_or(code(frame.rate_code))),
        ("initiator bit", u8::from(frame.initiator).to_string()),
        ("features field", format!("{:x}h", frame.features)),
        ("connection tag", format!("{:04x}h", frame.tag)),
        ("source zone group", frame.zone_group.to_string()),
        (
            "pathway blocked count",
            frame.pathway_blocked_count.to_string(),
        ),
        (
            "last features field",
            format!("{:08x}h", frame.more_features),
        ),
    ])
}

pub(super) fn value<'a>(fields: &'a Fields, name: &str) -> Option<&'a str> {
    let found = fields.iter().find(|(known, _)| known == name);
    found.map(|(_, value)| value.as_str())
}

fn or_empty(value: &str) -> &str {
    if value.is_empty() { "empty" } else { value }
}

pub(super) fn wrong_field(name: &str, seen: &str, due: &str) -> String {
    format!(
        "the field \"{name}\" is {} where {} is due",
        or_empty(seen),
        or_empty(due)
    )
}

/// A sentence for each field that both have, and that differs.
pub(super) fn differences(seen: &Fields, due: &Fields) -> impl Iterator<Item = String> {
    seen.iter().filter_map(|(name, seen)| {
        let due = value(due, name).filter(|due| due != seen)?;
        Some(wrong_field(name, seen, due))
    })
}

pub(super) fn first_difference(seen: &Fields, due: &Fields) -> Option<String> {
    differences(seen, due).next()
}
