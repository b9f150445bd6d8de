//! The rules by name, and the report of a broken one.

use std::fmt;

macro_rules! rules {
    ($($rule:ident $name:literal $statement:literal,)*) => {
        /// A rule of the connection layer. It prints as its name, such as `wait-time`.
        #[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
        #[non_exhaustive]
        pub enum Rule {
            $(#[doc = $statement] $rule,)*
        }

        impl Rule {
            /// Every rule.
            pub const ALL: &'static [Self] = &[$(Self::$rule),*];

            /// The name, in lower case with hyphens.
            pub const fn name(self) -> &'static str {
                match self {
                    $(Self::$rule => $name,)*
                }
            }

            /// What it demands, in a sentence.
            pub const fn statement(self) -> &'static str {
                match self {
                    $(Self::$rule => $statement,)*
                }
            }
        }
    };
}

rules! {
    BadEvent "bad-event" "Events name a phy that exists, and come in the order of time.",
    Identify "identify" "A phy sends the expander's IDENTIFY when its link comes up, and only then.",
    Routing "routing" "An OPEN leaves by a phy that routing names, or gets the reject it names.",
    OpenContents "open-contents" "A forwarded OPEN is a received one, but for its wait time.",
    WaitTime "wait-time" "The wait time runs while an OPEN is in the expander.",
    OneConnection "one-connection" "A phy holds one pathway at a time, and the SMP target no more than it can.",
    ArbitrationOrder "arbitration-order" "A phy goes to the highest request that waits for it.",
    Progress "progress" "No request waits while a phy that could serve it is idle.",
    ArbLost "arb-lost" "Of two phys that want each other the lower yields, and never the higher.",
    Backoff "backoff" "A winning OPEN that leads back to the loser's source reverses its path.",
    AipKind "aip-kind" "An AIP says what its request waits for, or repeats one from downstream.",
    KeepAlive "keep-alive" "A request gets an AIP in every 128 dwords, then those from downstream.",
    Answer "answer" "OPEN_ACCEPT and OPEN_REJECT go back to the source unchanged.",
    PathwayRecovery "pathway-recovery" "PATHWAY BLOCKED goes to the loser of a lasting block.",
    Relay "relay" "A connection carries its dwords unchanged and in order, to its own phys alone.",
    Close "close" "CLOSE is passed on, and never made up.",
    Break "break" "BREAK is answered, but not in idle; it and link loss alone break the partner.",
    Broadcast "broadcast" "A broadcast goes to each other port, outside connections.",
    Smp "smp" "The SMP target gives a true response and closes, or breaks on a bad frame.",
    LinkReset "link-reset" "HARD_RESET, PHY CONTROL or a missing IDENTIFY resets a link.",
}

impl Rule {
    /// Whether it was written from memory of the standard, with no source to confirm it.
    pub const fn is_recalled(self) -> bool {
        matches!(
            self,
            Self::ArbitrationOrder
                | Self::Progress
                | Self::ArbLost
                | Self::Backoff
                | Self::AipKind
                | Self::PathwayRecovery
        )
    }
}

/// How a message ends if its rule is only recalled.
pub(crate) const RECALLED: &str = " (this rule is recalled, and not checked against the standard)";

impl fmt::Display for Rule {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.pad(self.name())
    }
}

/// The core did what a rule forbids, or left undone what it demands.
#[derive(Clone, Debug, PartialEq, Eq, thiserror::Error)]
#[error(
    "clock {}, phy {}, rule {}: {}{}",
    .0.time, .0.phy, .0.rule, .0.detail, if .0.rule.is_recalled() { RECALLED } else { "" }
)]
pub struct Violation(Box<Report>);

// Boxed, so that the result of every dword's check fits a register.
#[derive(Clone, Debug, PartialEq, Eq)]
struct Report {
    rule: Rule,
    phy: u8,
    time: u64,
    detail: String,
}

impl Violation {
    #[cold]
    pub(super) fn new(rule: Rule, phy: u8, time: u64, detail: impl fmt::Display) -> Self {
        Self(Box::new(Report {
            rule,
            phy,
            time,
            detail: detail.to_string(),
        }))
    }

    /// Which rule was broken.
    pub fn rule(&self) -> Rule {
        self.0.rule
    }

    /// On which phy.
    pub fn phy(&self) -> u8 {
        self.0.phy
    }

    pub(crate) fn detail(&self) -> &str {
        &self.0.detail
    }

    /// The same, when it has taken until `now` to become certain.
    pub(super) fn told_at(&self, now: u64) -> Self {
        let detail = format_args!("{} clocks ago, {}", now - self.time(), self.detail());
        Self::new(self.rule(), self.phy(), now, detail)
    }

    /// At which clock it became certain.
    pub fn time(&self) -> u64 {
        self.0.time
    }
}

pub(super) type Verdict = Result<(), Violation>;

/// Returns a violation of `$rule` on `$phy` unless `$allowed`. A checker that goes on only notes it,
/// so what follows must make sense either way.
macro_rules! require {
    ($allowed:expr, $context:expr, $rule:ident, $phy:expr, $($detail:tt)+) => {
        if !($allowed) {
            $context.blame(broken!($context, $rule, $phy, $($detail)+))?;
        }
    };
}

/// A violation of `$rule` on `$phy`, as an `Err`.
macro_rules! broken {
    ($context:expr, $rule:ident, $phy:expr, $($detail:tt)+) => {
        Err($crate::connection::violation::Violation::new(
            $crate::connection::violation::Rule::$rule,
            $phy,
            $context.now,
            format_args!($($detail)+),
        ))
    };
}
