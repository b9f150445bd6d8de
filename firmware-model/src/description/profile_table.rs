//! Checks the `[profile]` table.

use std::collections::BTreeMap;
use std::ops::RangeInclusive;

use sasx_protocol::smp::Text as Ascii;
use sasx_protocol::{Broadcast, SasAddress};
use serde::Deserialize;
use toml::Spanned;

use super::profile::{Limit, Profile, Waiver};
use crate::connection::{Choices, Rule};
use crate::rule_book::rules;
use crate::topology::{ExpanderSpec, Fault, check_number, check_phys, most_similar};

type Text = Spanned<String>;
type Number = Spanned<i64>;

const LONGEST_LIMIT_US: f64 = 1e6;

#[derive(Deserialize)]
#[serde(deny_unknown_fields, expecting = "a [profile] table")]
pub(super) struct Table {
    base: Option<Base>,
    clocks_per_us: Option<Number>,
    pin_stages: Option<Number>,
    align_interval: Option<Number>,
    vendor: Option<Text>,
    product: Option<Text>,
    revision: Option<Text>,
    enclosure: Option<Text>,
    device_name: Option<Text>,
    identify_copies: Option<Number>,
    break_reply: Option<bool>,
    smp_connections: Option<Number>,
    smp_busy: Option<bool>,
    functions: Option<Vec<Number>>,
    inner_devices: Option<Vec<Text>>,
    own_opens: Option<bool>,
    own_broadcasts: Option<Vec<Text>>,
    own_resets: Option<bool>,
    zoning: Option<bool>,
    pathways: Option<Number>,
    partial_pathway_timeout: Option<Number>,
    #[serde(default)]
    limits: BTreeMap<Text, Spanned<WrittenLimit>>,
    #[serde(default)]
    waiver: Vec<WaiverTable>,
}

#[derive(Deserialize)]
#[serde(rename_all = "lowercase")]
enum Base {
    Standard,
    Sasx,
}

#[derive(Deserialize)]
#[serde(
    untagged,
    expecting = "a limit is a whole number of clocks, or a time such as \"150 us\""
)]
enum WrittenLimit {
    Clocks(u32),
    Time(String),
}

#[derive(Deserialize)]
#[serde(deny_unknown_fields, expecting = "a [[profile.waiver]] table")]
struct WaiverTable {
    rule: Text,
    phys: Option<Text>,
    reason: Text,
}

impl Table {
    pub(super) fn check(&self, expander: &ExpanderSpec) -> Result<Profile, Fault> {
        let base = match self.base {
            Some(Base::Sasx) => Profile::sasx(),
            Some(Base::Standard) | None => Profile::default(),
        };
        let waivers = self.waiver.iter().map(|table| waiver(table, expander));
        Ok(Profile {
            is_based_on_sasx: base.is_based_on_sasx,
            waivers: waivers.collect::<Result<_, _>>()?,
            clocks_per_us: number(&self.clocks_per_us, "clocks_per_us", 1..=100_000)?,
            pin_stages: number(&self.pin_stages, "pin_stages", 0..=1000)?.or(base.pin_stages),
            align_interval: number(&self.align_interval, "align_interval", 2..=2048)?
                .or(base.align_interval),
            limits: self.limits.iter().map(limit).collect::<Result<_, _>>()?,
            choices: self.choices(base.choices)?,
        })
    }

    fn choices(&self, base: Choices) -> Result<Choices, Fault> {
        let mut identity = base.identity.clone();
        let given = [
            ("vendor", self.vendor.as_ref().map(ascii::<8>)),
            ("product", self.product.as_ref().map(ascii::<16>)),
            ("revision", self.revision.as_ref().map(ascii::<4>)),
            (
                "enclosure",
                (self.enclosure.as_ref()).map(|text| Ok(address(text)?.to_string())),
            ),
        ];
        for (field, value) in given {
            identity.extend(value.transpose()?.map(|value| (field, value)));
        }
        let code = |code: &Number| Ok(check_number(code, "functions", 0..=255)? as u8);
        let timeout = &self.partial_pathway_timeout;
        let choices = Choices {
            identity,
            device_name: self.device_name.as_ref().map(address).transpose()?,
            identify_copies: number(&self.identify_copies, "identify_copies", 1..=3)?
                .or(base.identify_copies),
            break_reply: self.break_reply.or(base.break_reply),
            smp_connections: number(&self.smp_connections, "smp_connections", 1..=255)?
                .or(base.smp_connections),
            smp_busy: self.smp_busy.or(base.smp_busy),
            functions: list(&self.functions, code)?.or(base.functions.clone()),
            inner_devices: list(&self.inner_devices, address)?.or(base.inner_devices.clone()),
            own_opens: self.own_opens.or(base.own_opens),
            own_broadcasts: list(&self.own_broadcasts, broadcast)?.or(base.own_broadcasts.clone()),
            own_resets: self.own_resets.or(base.own_resets),
            zoning: self.zoning.or(base.zoning),
            pathways: number(&self.pathways, "pathways", 1..=255)?.or(base.pathways),
            partial_pathway_timeout: number(timeout, "partial_pathway_timeout", 0..=15)?
                .or(base.partial_pathway_timeout),
            ..base
        };
        Ok(choices)
    }
}

fn number<T: TryFrom<i64>>(
    written: &Option<Number>,
    key: &str,
    range: RangeInclusive<i64>,
) -> Result<Option<T>, Fault> {
    let value = written.as_ref().map(|it| check_number(it, key, range));
    Ok(value.transpose()?.and_then(|value| value.try_into().ok()))
}

fn list<W, T>(
    written: &Option<Vec<W>>,
    check: impl Fn(&W) -> Result<T, Fault>,
) -> Result<Option<Vec<T>>, Fault> {
    let checked = written.as_ref().map(|all| all.iter().map(check).collect());
    checked.transpose()
}

/// The text as an SMP field of `N` bytes prints it.
fn ascii<const N: usize>(written: &Text) -> Result<String, Fault> {
    let text = written.get_ref();
    if text.len() > N || !text.bytes().all(|byte| matches!(byte, b' '..=b'~')) {
        let message = format!("this field holds up to {N} printable ASCII characters");
        return Err(Fault::at(written, message));
    }
    Ok(Ascii::<N>::new(text).to_string())
}

fn address(written: &Text) -> Result<SasAddress, Fault> {
    (written.get_ref().parse()).map_err(|error| Fault::at(written, error))
}

/// The one of `known` that has this name.
fn named<T: Copy>(written: &Text, what: &str, known: &[(&str, T)]) -> Result<T, Fault> {
    let names = || known.iter().map(|(name, _)| *name);
    let found = known.iter().find(|(name, _)| name == written.get_ref());
    found.map(|(_, value)| *value).ok_or_else(|| {
        let all = names().collect::<Vec<_>>().join(", ");
        let fault = Fault::at(written, format!("`{written}` is not {what}"));
        match most_similar(written.get_ref(), names()) {
            Some(similar) => fault.suggest(Some(similar)),
            None => fault.help(format!("use one of: {all}")),
        }
    })
}

fn broadcast(written: &Text) -> Result<Broadcast, Fault> {
    let kinds: Vec<_> = Broadcast::ALL.iter().map(|&it| (it.name(), it)).collect();
    named(written, "a kind of BROADCAST", &kinds)
}

fn limit((rule, written): (&Text, &Spanned<WrittenLimit>)) -> Result<(Rule, Limit), Fault> {
    let timed = Rule::ALL.iter().filter(|&&rule| rule != Rule::BadEvent);
    let timed: Vec<_> = timed.map(|&rule| (rule.name(), rule)).collect();
    let rule = named(rule, "a rule with a time limit", &timed)?;
    let time = match written.get_ref() {
        &WrittenLimit::Clocks(clocks) => return Ok((rule, Limit::Clocks(clocks))),
        WrittenLimit::Time(time) => time.trim(),
    };
    let units = [
        ("ns", 1e-3),
        ("us", 1.0),
        ("µs", 1.0),
        ("μs", 1.0),
        ("ms", 1e3),
    ];
    let micros = units.into_iter().find_map(|(unit, micros)| {
        let count: f64 = time.strip_suffix(unit)?.trim().parse().ok()?;
        Some(count * micros)
    });
    match micros {
        Some(micros @ 0.0..=LONGEST_LIMIT_US) => Ok((rule, Limit::Micros(micros))),
        _ => Err(
            Fault::at(written, format!("`{time}` is not a time of 0 to 1000 ms"))
                .help("write a number and ns, us or ms; or a number of clocks, without quotes"),
        ),
    }
}

fn waiver(table: &WaiverTable, expander: &ExpanderSpec) -> Result<Waiver, Fault> {
    let names: Vec<_> = rules().map(|rule| (rule.name, rule.name)).collect();
    let mut waiver = Waiver {
        rule: named(&table.rule, "a rule", &names)?,
        phys: (0..expander.phys).collect(),
        reason: table.reason.get_ref().trim().into(),
    };
    if waiver.reason.is_empty() {
        return Err(Fault::at(&table.reason, "a waiver needs a reason"));
    }
    if let Some(list) = &table.phys {
        waiver.phys = (list.get_ref().parse()).map_err(|error| Fault::at(list, error))?;
        check_phys(list, waiver.phys.iter(), &expander.name, expander.phys)?;
    }
    Ok(waiver)
}
