//! What is said when the core and the model differ.

use std::fmt::{self, Write};

use sasx_protocol::smp::describe;
use sasx_protocol::{Open, bytes_to_dwords};
use serde::Serialize;

use super::{Requester, Scoreboard};
use crate::wire::{Event, Fault, Heard};

const LINES_OF_HISTORY: usize = 30;

/// A difference between the core and the model.
#[derive(Clone, Debug, Default, PartialEq, Eq, Serialize)]
#[non_exhaustive]
pub struct Mismatch {
    /// The clock at which the stimulus began.
    pub began: u64,
    /// The clock at which the difference was noticed.
    pub clock: u64,
    /// What was sent, decoded.
    pub stimulus: String,
    /// What the model did.
    pub model: String,
    /// What the core did.
    pub core: String,
    /// What crossed the links meanwhile.
    pub history: String,
    /// The rule that another team's design broke.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub rule: Option<&'static str>,
    /// The phy on which it did.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub phy: Option<u8>,
}

impl fmt::Display for Mismatch {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "clock:    {}", self.clock)?;
        let parts = [
            ("sent:", &self.stimulus),
            ("model:", &self.model),
            ("core:", &self.core),
            ("links:", &self.history),
        ];
        for (label, text) in parts.into_iter().filter(|(_, text)| !text.is_empty()) {
            write!(
                f,
                "\n{label:10}{}",
                text.trim_end().replace('\n', "\n          ")
            )?;
        }
        Ok(())
    }
}

impl std::error::Error for Mismatch {}

impl From<Fault> for Box<Mismatch> {
    fn from(fault: Fault) -> Self {
        let mut mismatch = Self::default();
        let (text, history) = fault.text.split_once('\n').unwrap_or((&fault.text, ""));
        (mismatch.clock, mismatch.core, mismatch.history) =
            (fault.clock, text.into(), history.into());
        (mismatch.rule, mismatch.phy) = fault.broken.unzip();
        mismatch
    }
}

/// The operation in hand. It is put into words only if it fails.
pub(super) enum Stimulus {
    Open(u8, Open),
    Smp(u8, Vec<u8>),
    SmpAs(Requester, Vec<u8>),
    Other(String),
}

impl fmt::Display for Stimulus {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Open(phy, open) => write!(f, "on phy {phy}, {}", open_text(open)),
            Self::Smp(phy, request) => write!(f, "on phy {phy}, {}", smp_text(request)),
            Self::SmpAs(
                Requester {
                    phy,
                    address,
                    group,
                },
                request,
            ) => write!(
                f,
                "on phy {phy}, from {address} with source zone group {group}, {}",
                smp_text(request)
            ),
            Self::Other(text) => f.write_str(text),
        }
    }
}

pub(super) fn hex(bytes: &[u8]) -> String {
    let mut text = String::new();
    for (at, dword) in bytes_to_dwords(bytes).into_iter().enumerate() {
        let _ = write!(text, "{}{dword:08x}", if at % 8 == 0 { '\n' } else { ' ' });
    }
    text
}

pub(super) fn open_text(open: &Open) -> String {
    format!("{}{}", Heard::Open(*open), hex(&open.encode()))
}

pub(super) fn smp_text(frame: &[u8]) -> String {
    match describe(frame) {
        Ok(description) => format!("{}{}", description.to_string().trim_end(), hex(frame)),
        Err(why) => format!("an SMP frame ({why}){}", hex(frame)),
    }
}

impl Scoreboard {
    pub(super) fn mismatch(
        &self,
        model: impl fmt::Display,
        core: impl fmt::Display,
    ) -> Box<Mismatch> {
        let history = self.harness.history(self.stimulus_began, |_| true);
        let lines = history
            .iter()
            .next()
            .map(|_| history.to_string())
            .unwrap_or_default();
        Box::new(Mismatch {
            began: self.stimulus_began,
            clock: self.now(),
            stimulus: self.stimulus.to_string(),
            model: model.to_string(),
            core: core.to_string(),
            history: lines
                .lines()
                .take(LINES_OF_HISTORY)
                .collect::<Vec<_>>()
                .join("\n"),
            ..Mismatch::default()
        })
    }

    /// The core sent `seen`, or nothing at all, where the model calls for something else.
    pub(super) fn unexpected(
        &self,
        model: impl fmt::Display,
        seen: Option<(u8, Event)>,
    ) -> Box<Mismatch> {
        let core = match seen.map(|(phy, event)| (phy, event.heard)) {
            Some((phy, Heard::Open(open))) => format!("on phy {phy}, {}", open_text(&open)),
            Some((phy, heard)) => format!("{heard} on phy {phy}"),
            None => format!("nothing there in {} clocks", self.patience),
        };
        self.mismatch(model, core)
    }

    /// The harness's own checks have failed. Their text ends with a history, as ours does.
    pub(super) fn broken_rule(&self, fault: Fault) -> Box<Mismatch> {
        let model = match &self.stimulus {
            Stimulus::Open(phy, open) if self.design().is_none() => {
                self.model.route(*phy, open).to_string()
            }
            _ => String::new(),
        };
        let (text, history) = fault.text.split_once('\n').unwrap_or((&fault.text, ""));
        let mut mismatch = self.mismatch(model, text);
        if fault.broken.is_some() {
            // The judge may speak long after the stimulus began.
            mismatch.history = history.into();
        }
        (mismatch.rule, mismatch.phy) = fault.broken.unzip();
        mismatch
    }
}
