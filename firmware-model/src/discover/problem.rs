//! What can be wrong with a domain, and how it is put to the user.

use std::fmt;

use sasx_protocol::SasAddress;
use sasx_protocol::smp::NegotiatedRate;

use super::failure::Failure;
use super::{Adjustment, Cable, Side};
use crate::topology::Topology;

/// A message names this many devices, and counts the rest.
const MAX_NAMED: usize = 12;

/// The kind of a [`Problem`]. It prints in lower case with hyphens.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
#[non_exhaustive]
pub enum ProblemKind {
    /// Two table phys are cabled together, and an expander does not support that.
    TableToTable,
    /// A phy has fewer route entries than the topology calls for.
    RouteTableOverflow,
    /// There are two ways from one expander to another, or an expander is cabled to itself.
    Loop,
    /// The subtractive phys of one expander lead to several expanders.
    DivergingSubtractive,
    /// An expander is attached to a phy with the direct routing attribute.
    ExpanderOnDirectPhy,
    /// A table does not hold what the process put there, or cannot be trusted to.
    InconsistentTables,
    /// Something cannot be reached from the initiator, or cannot reach it.
    Unreachable,
}

impl fmt::Display for ProblemKind {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.pad(match self {
            Self::TableToTable => "table-to-table",
            Self::RouteTableOverflow => "route-table-overflow",
            Self::Loop => "loop",
            Self::DivergingSubtractive => "diverging-subtractive",
            Self::ExpanderOnDirectPhy => "expander-on-direct-phy",
            Self::InconsistentTables => "inconsistent-tables",
            Self::Unreachable => "unreachable",
        })
    }
}

/// One thing that is wrong with a domain.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Problem {
    /// The phys at fault.
    pub places: Vec<Side>,
    /// What it cuts off.
    pub unreachable: Vec<SasAddress>,
    pub(super) cause: Cause,
}

#[derive(Clone, Debug, PartialEq)]
pub(super) enum Cause {
    TableToTable(Cable),
    /// The direct phys are at the near end.
    DirectPhy(Cable),
    /// The cable that closes the loop, and the expanders in it.
    Loop(Cable, Vec<SasAddress>),
    Diverging(Vec<Cable>),
    Overflow {
        port: Side,
        needed: usize,
        capacity: usize,
    },
    Inconsistent(Side, Inconsistency),
    Restless(SasAddress),
    NoRoute(Cable, Excuse),
    NoWayBack(Cable, Excuse, SasAddress),
    Silent(Cable, Failure),
    Sata(Adjustment, Option<Failure>),
    LinkDown(Side, NegotiatedRate),
    NotCabled(SasAddress),
}

#[derive(Clone, Debug, PartialEq)]
pub(super) enum Inconsistency {
    Unoptimized,
    Overwritten(u16),
    Failed(Failure),
}

/// Why a route is missing although no rule of cabling is broken.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(super) enum Excuse {
    None,
    Configuring,
    Forbidden,
    BeyondTableToTable,
}

impl Problem {
    pub(super) fn new(cause: Cause, places: Vec<Side>) -> Self {
        Self {
            places,
            unreachable: Vec::new(),
            cause,
        }
    }

    /// Its kind.
    pub fn kind(&self) -> ProblemKind {
        match self.cause {
            Cause::TableToTable(_) => ProblemKind::TableToTable,
            Cause::DirectPhy(_) => ProblemKind::ExpanderOnDirectPhy,
            Cause::Loop(..) => ProblemKind::Loop,
            Cause::Diverging(_) => ProblemKind::DivergingSubtractive,
            Cause::Overflow { .. } => ProblemKind::RouteTableOverflow,
            Cause::Inconsistent(..) | Cause::Restless(_) => ProblemKind::InconsistentTables,
            Cause::NoRoute(..)
            | Cause::NoWayBack(..)
            | Cause::Silent(..)
            | Cause::Sata(..)
            | Cause::LinkDown(..)
            | Cause::NotCabled(_) => ProblemKind::Unreachable,
        }
    }

    /// Whether a phy of this cable is at fault.
    pub fn is_on(&self, cable: &Cable) -> bool {
        let overlap = |a: &Side, b: &Side| a.address == b.address && !(a.phys & b.phys).is_empty();
        self.places
            .iter()
            .any(|place| overlap(place, &cable.near) || overlap(place, &cable.far))
    }

    /// What is wrong, where, and what it cuts off, with the names of the topology.
    pub fn message(&self, topology: &Topology) -> String {
        let cause = self.cause.message(topology);
        if self.unreachable.is_empty() {
            return cause;
        }
        format!(
            "{cause}; unreachable: {}",
            names(topology, &self.unreachable)
        )
    }
}

impl Cause {
    fn message(&self, topology: &Topology) -> String {
        let name = |address: &SasAddress| topology.label(*address);
        let side = |side: &Side| side.label(topology);
        let cable = |cable: &Cable| {
            format!(
                "the cable from {} to {}",
                side(&cable.near),
                side(&cable.far)
            )
        };
        match self {
            Self::TableToTable(at) => format!(
                "{} joins table phys, which only two self-configuring expanders may do",
                cable(at)
            ),
            Self::DirectPhy(at) => format!(
                "{} puts an expander on a direct phy of {}, which routes to nothing beyond it",
                cable(at),
                name(&at.near.address)
            ),
            Self::Loop(at, members) => format!(
                "{} closes a loop through {}",
                cable(at),
                names(topology, members)
            ),
            Self::Diverging(cables) => {
                let lead = |at: &Cable| format!("{} leads to {}", side(&at.near), side(&at.far));
                format!(
                    "subtractive phys must all lead to one expander, but {}",
                    cables.iter().map(lead).collect::<Vec<_>>().join(" and ")
                )
            }
            Self::Overflow {
                port,
                needed,
                capacity,
            } => format!(
                "{} needs {needed} route entries a phy and has {capacity}",
                side(port)
            ),
            Self::Inconsistent(at, Inconsistency::Unoptimized) => format!(
                "another initiator filled the table of {} without optimization, so optimization is now off",
                side(at)
            ),
            Self::Inconsistent(at, Inconsistency::Overwritten(index)) => format!(
                "entry {index} of {} does not read back as it was written",
                side(at)
            ),
            Self::Inconsistent(at, Inconsistency::Failed(why)) => {
                format!("the table of {} could not be filled: {why}", side(at))
            }
            Self::Restless(at) => format!(
                "{} was still changing on the last attempt, so the tables may be out of date",
                name(at)
            ),
            Self::NoRoute(at, why) => format!(
                "{} lacks routes over {}{why}",
                name(&at.near.address),
                cable(at)
            ),
            Self::NoWayBack(at, why, initiator) => format!(
                "{} has no route back to {} over {}{why}",
                name(&at.near.address),
                name(initiator),
                cable(at)
            ),
            Self::Silent(at, why) => {
                format!("the expander on {} does not answer: {why}", cable(at))
            }
            Self::Sata(what, Some(why)) => format!("could not {}: {why}", what.message(topology)),
            Self::Sata(what, None) => format!("gave up trying to {}", what.message(topology)),
            Self::LinkDown(at, NegotiatedRate::UNKNOWN) => {
                format!("the link on {} is down", side(at))
            }
            Self::LinkDown(at, state) => format!("the link on {} is down ({state})", side(at)),
            Self::NotCabled(initiator) => format!(
                "some of the topology has no path of cables to {}",
                name(initiator)
            ),
        }
    }
}

impl fmt::Display for Excuse {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(match self {
            Self::None => "",
            Self::Configuring => ", as it is still configuring itself",
            Self::Forbidden => ", and this host's zone group may not manage it",
            Self::BeyondTableToTable => {
                ", as an externally configured table lists nothing beyond a table-to-table link"
            }
        })
    }
}

fn names(topology: &Topology, addresses: &[SasAddress]) -> String {
    let named: Vec<_> = addresses
        .iter()
        .take(MAX_NAMED)
        .map(|&address| topology.label(address))
        .collect();
    match addresses.len() - named.len() {
        0 => named.join(", "),
        more => format!("{} and {more} more", named.join(", ")),
    }
}
