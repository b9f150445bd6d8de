//! Finds the known forms in pasted text, and groups them into listings.

use std::sync::LazyLock;

use regex::{Captures, Regex};
use sasx_protocol::{Rate, SasAddress};

use super::seen::{Far, Kind, Listing, Phy, Routing, State};
use crate::topology::Protocols;

/// Every form. Mail programs wrap lines, so most spaces may be line ends.
const FORMS: &str = r#"(?xim-u)
    \bex \s+ (?:0x)? (?<own>[0-9a-f]{16}) \s+ phy \s* (?<log_phy>\d+)
        : (?<log_routing>[a-z?]) (?: : (?<rate_code>[0-9a-f]{1,2}) )?
        \s+ attached: \s* (?:0x)? (?<log_address>[0-9a-f]{16}) \b
        (?: \s* \( (?<log_kind>[a-z+\s]+) \) )?
  | \bphy \s* (?<phy>\d+) \s* : \s* (?: (?<routing>[a-z?]) \s* : \s* )?
        (?: attached \s* : \s* \[ \s* (?:0x)? (?<address>[0-9a-f]{16})
                (?: \s* : \s* (?<far_phy>\d+) )? \b (?<traits>[\w\s()+]*) \]
                (?: \s* (?<gbits>\d+(?:[.,]\d+)?) \s* Gb\w* )? (?<zone>\s* ZG:)?
          | (?<vacant>inaccessible | function \s+ result: \s+ phy \s+ vacant)
          | (?<disabled>disabled)
          | (?<reset_problem>reset \s+ problem)
          | (?<spinup_hold>spin-?up \s+ hold)
          | port \s+ selector | reset \s+ in \s+ progress | unsupported \s+ phy
          | (?<failed>function \s+ result)
        )
  | \bDevice \s+ < (?:0x)? (?<heading>[0-9a-f]{16}) >
  | (?<arguments>
        (?: SMP_UTILS_\w+ = [!-~]+ [\ \t]+ (?:sudo[\ \t]+)? )* \b (?<program>smp_[a-z_]+)
        (?: [\ \t]+ (?: -[!-~]+ | [!-~]* expander-[!-~]+ | /[!-~]+ | (?:0x)? [0-9a-f]+ \b ) )*
      | ^ [-=\#*\ ]* (?:/[\w/]*)? expander-\d+ \\? :\d+ [-=\#*:\ ]* $
    )
  | ^ SAS \ address: \ + (?:0x)? (?<reported>[0-9a-f]{16}) \b
  | ^ number \ of \ phys: \ + (?<phy_count>\d+) \ * $
  | (?<unread> \bphy \s* \d+ : [a-z?] (?: : | \ attached ) | \battached:\[ )
"#;

macro_rules! regex {
    ($pattern:expr) => {{
        static REGEX: LazyLock<Regex> =
            LazyLock::new(|| Regex::new($pattern).expect("the pattern is valid"));
        &*REGEX
    }};
}

#[derive(Default)]
pub(super) struct Scanner {
    pub listings: Vec<Listing>,
    /// Lines that begin like a phy's and then make no sense.
    pub unread: Vec<String>,
    /// The listing that summary lines go into. Log lines may come between them.
    current: Option<usize>,
    program: String,
    input: usize,
    lines: usize,
}

impl Scanner {
    /// Reads one more input, and returns whether it describes any phy.
    pub fn read(&mut self, text: &str) -> bool {
        let (text, lines_before) = (clean(text), self.lines);
        self.input += 1;
        self.current = None;
        self.program.clear();
        for form in regex!(FORMS).captures_iter(&text) {
            if self.take(&Form(&form)).is_none() {
                let rest = text[form.get_match().start()..].chars().take(100);
                let line: String = rest.take_while(|&character| character != '\n').collect();
                // A line may trip twice: at its phy, and at its bracket.
                if !self.unread.last().is_some_and(|last| last.ends_with(&line)) {
                    self.unread.push(line);
                }
            }
        }
        self.lines > lines_before
    }

    fn take(&mut self, form: &Form) -> Option<()> {
        if let Some(own) = form.address("own") {
            let id = form.phy("log_phy")?;
            let phy = self.phy(form.text("log_routing"), logged_state(form)?);
            let listing = self.add_listing();
            listing.expander.address = Some(own).filter(|own| !own.is_zero());
            listing.expander.restate(id, phy);
        } else if form.has("phy") {
            if !["routing", "address", "vacant", "failed"]
                .iter()
                .any(|group| form.has(group))
            {
                // "phy 3: disabled" is prose, or another tool's.
                return Some(());
            }
            let id = form.phy("phy")?;
            let phy = self.phy(form.text("routing"), summary_state(form)?);
            // Every listing counts upwards.
            if self.listing().expander.phys.range(id..).next().is_some() {
                self.current = None;
            }
            self.listing().expander.restate(id, phy);
        } else if let Some(address) = form.address("heading") {
            if !self.listing().expander.phys.is_empty() {
                self.current = None;
            }
            self.set_address(address);
        } else if form.has("arguments") {
            self.command(form.text("program"), form.text("arguments"));
        } else if let Some(address) = form.address("reported") {
            // Other tools print such a line for a disk.
            if self.program == "smp_discover" && self.listing().expander.phys.is_empty() {
                self.set_address(address);
                self.program.clear();
            }
        } else if form.has("phy_count") {
            if self.program == "smp_rep_general" {
                self.listing().expander.phy_count = form.text("phy_count").parse().ok();
                self.program.clear();
            }
        } else {
            return None;
        }
        Some(())
    }

    fn command(&mut self, program: &str, arguments: &str) {
        self.current = None;
        self.program = program.into();
        let device = regex!(r"(?-u)expander-\d+\\?:\d+").find(arguments);
        self.listing().device = device.map(|name| name.as_str().replace('\\', ""));
        let option = regex!(r"(?i-u)(?:\s-[a-z]*s|--sa|SAS_ADDR)[\s=]*(?:0x)?([0-9a-f]{16})");
        if let Some(Ok(address)) = option.captures(arguments).map(|found| found[1].parse()) {
            self.set_address(address);
        }
    }

    fn set_address(&mut self, address: SasAddress) {
        self.listing().expander.address = Some(address).filter(|address| !address.is_zero());
    }

    fn listing(&mut self) -> &mut Listing {
        let index = *self.current.get_or_insert(self.listings.len());
        if index == self.listings.len() {
            self.add_listing();
        }
        &mut self.listings[index]
    }

    fn add_listing(&mut self) -> &mut Listing {
        self.listings.push_mut(Listing {
            input: self.input,
            ..Listing::default()
        })
    }

    fn phy(&mut self, letter: &str, state: State) -> Phy {
        let routing = match letter.to_ascii_uppercase().as_str() {
            "D" => Some(Routing::Direct),
            "S" => Some(Routing::Subtractive),
            "T" => Some(Routing::Table),
            "U" => Some(Routing::Universal),
            _ => None,
        };
        self.lines += 1;
        Phy {
            order: self.lines,
            routing,
            state,
        }
    }
}

/// Undoes what terminals, mail programs and web pages do to text, and leaves only ASCII.
fn clean(text: &str) -> String {
    let colour_or_soft_break = regex!(r"(?-u)\x1b\[[0-9;?]*[A-Za-z]|=\r?\n");
    // A rule of equals signs ends in no soft line break.
    let text = text.replace("==\n", "== \n");
    let text = colour_or_soft_break.replace_all(&text, "");
    let text = regex!(r"(?-u)=(?:20|09|C2=A0|A0)|&nbsp;").replace_all(&text, " ");
    let text = (text.replace("=3D", "=").replace("&gt;", ">")).replace("&lt;", "<");
    let text = text.replace(|c: char| c != '\n' && !c.is_ascii_graphic(), " ");
    let unquoted = text
        .lines()
        .map(|line| line.trim_start_matches([' ', '>', '|']));
    unquoted.collect::<Vec<_>>().join("\n")
}

/// One match of [`FORMS`].
struct Form<'a>(&'a Captures<'a>);

impl Form<'_> {
    fn has(&self, group: &str) -> bool {
        self.0.name(group).is_some()
    }

    fn text(&self, group: &str) -> &str {
        self.0.name(group).map_or("", |found| found.as_str())
    }

    fn address(&self, group: &str) -> Option<SasAddress> {
        self.text(group).parse().ok()
    }

    fn phy(&self, group: &str) -> Option<u8> {
        self.text(group).parse().ok().filter(|&phy| phy < u8::MAX)
    }
}

fn protocols(names: &str) -> Protocols {
    let has = |name| names.contains(name);
    Protocols {
        ssp: has("ssp"),
        stp: has("stp"),
        smp: has("smp"),
        sata: has("sata"),
    }
}

fn summary_state(form: &Form) -> Option<State> {
    let states = [
        ("vacant", State::Vacant),
        ("disabled", State::Disabled),
        ("reset_problem", State::ResetProblem),
        ("spinup_hold", State::SpinupHold),
    ];
    let Some(address) = form.address("address") else {
        let named = states.into_iter().find(|(group, _)| form.has(group));
        return Some(named.map_or(State::Other, |(_, state)| state));
    };
    if address.is_zero() {
        return Some(State::Empty);
    }
    let traits = form.text("traits").to_ascii_lowercase();
    let has_word = |word| traits.split_whitespace().any(|found| found == word);
    let list = |opening| traits.split_once(opening)?.1.split(')').next();
    let gbits = form.text("gbits").replace(',', ".").parse::<f64>().ok();
    let too_fast = gbits.is_some_and(|gbits| gbits > Rate::G12.gbits());
    Some(State::Attached(Far {
        address,
        phy: form.phy("far_phy"),
        kind: match (has_word("exp"), has_word("fex")) {
            (true, _) => Kind::Expander,
            (_, true) => Kind::Fanout,
            _ => Kind::EndDevice,
        },
        initiator: protocols(list("i(").unwrap_or("")),
        target: protocols(list("t(").unwrap_or("")),
        port_selector: traits.contains("port_sel"),
        is_virtual: has_word("v"),
        rate: (gbits.and_then(Rate::from_gbits)).or(too_fast.then_some(Rate::G12)),
        too_fast,
        zoned: form.has("zone"),
        logged: false,
    }))
}

fn logged_state(form: &Form) -> Option<State> {
    const CODE_OF_22_5_GBITS: u8 = 0xc;
    let address = form.address("log_address")?;
    let code = u8::from_str_radix(form.text("rate_code"), 16).unwrap_or(0);
    let words = form.text("log_kind").to_ascii_lowercase();
    let (kind, initiator, target) = match words.split_whitespace().next().unwrap_or("") {
        "host" => (Kind::EndDevice, "ssp stp smp", ""),
        "host+target" => (Kind::EndDevice, "ssp smp", "ssp"),
        "ssp" => (Kind::EndDevice, "", "ssp"),
        "stp" => (Kind::EndDevice, "", "sata"),
        "smp" => (Kind::Expander, "", "smp"),
        _ => (Kind::Unknown, "", ""),
    };
    // Some expanders leave rubbish in the address of an empty phy. No real one starts with 0.
    let rubbish = kind == Kind::Unknown && address.0 >> 60 == 0;
    let too_fast = code == CODE_OF_22_5_GBITS;
    Some(match code {
        1 => State::Disabled,
        2 => State::ResetProblem,
        3 => State::SpinupHold,
        _ if address.is_zero() || rubbish || words.starts_with("no") => State::Empty,
        _ => State::Attached(Far {
            address,
            kind,
            initiator: protocols(initiator),
            target: protocols(target),
            rate: Rate::from_code(code).or(too_fast.then_some(Rate::G12)),
            too_fast,
            logged: true,
            ..Far::default()
        }),
    })
}
