//! The routing decision.

use std::fmt;

use sasx_protocol::{Open, Protocol, Reject};

use super::Expander;
use crate::PhySet;

impl Expander {
    /// Where an OPEN that came in on phy `ingress` may go.
    ///
    /// Whether those phys are busy is a matter for arbitration, which comes after this.
    #[inline]
    pub fn route(&self, ingress: u8, open: &Open) -> Decision {
        // Empty unless the rate is a real one, which the ingress link can carry.
        let fast_enough = (open.connection_rate().map(|rate| self.links.at_least(rate)))
            .filter(|phys| phys.contains(ingress))
            .unwrap_or(&PhySet::EMPTY);

        if open.destination == self.config.address {
            return match open.protocol() {
                Some(Protocol::Smp) if fast_enough.is_empty() => self.refuse(Reason::TooFast),
                Some(Protocol::Smp)
                    if self.is_reduced() && self.reduced_functionality().smp_target =>
                {
                    self.refuse(Reason::ReducedFunctionality)
                }
                Some(Protocol::Smp) => Decision::SmpTarget,
                _ => self.refuse(Reason::NotSmp),
            };
        }

        // Table and subtractive phys route as such only while an expander is attached.
        let direct = self.links.attached_to(open.destination);
        let table =
            self.table.phys_for(open.destination) & self.table_phys & self.links.to_expanders();
        let subtractive = self.subtractive_phys & self.links.to_expanders();

        let (method, matching) = if !direct.is_empty() {
            (Method::Direct, direct)
        } else if !table.is_empty() {
            (Method::Table, table)
        } else if !subtractive.is_empty() {
            (Method::Subtractive, subtractive)
        } else {
            return self.refuse(Reason::NoRoute);
        };

        // Several ports' tables may hold an address, but what came from the subtractive side
        // never returns to it.
        let onward = matching - self.port_of(ingress);
        if onward.is_empty() || (method == Method::Subtractive && onward != matching) {
            return self.refuse(Reason::LeadsBack(method));
        }

        let phys = onward & *fast_enough;
        if phys.is_empty() {
            return self.refuse(Reason::TooFast);
        }
        if !self.is_reduced() && !self.is_zoning_enabled() {
            return Decision::Forward { phys, method };
        }
        let open_to_it = self.within_reach(phys);
        match open_to_it.and_then(|phys| self.permitted(ingress, open, phys, method)) {
            Ok(phys) => Decision::Forward { phys, method },
            Err(reason) => self.refuse(reason),
        }
    }

    /// Those of these phys that reduced functionality leaves.
    fn within_reach(&self, phys: PhySet) -> Result<PhySet, Reason> {
        let reduced = self.reduced_functionality();
        let left = if reduced.active {
            phys - reduced.phys
        } else {
            phys
        };
        (!left.is_empty())
            .then_some(left)
            .ok_or(Reason::ReducedFunctionality)
    }

    /// Those of these phys that the zone check leaves.
    fn permitted(
        &self,
        ingress: u8,
        open: &Open,
        phys: PhySet,
        method: Method,
    ) -> Result<PhySet, Reason> {
        let Some(source) = self.source_group(ingress, open) else {
            return Ok(phys);
        };
        // A phy that is inside is in group 1, which every group reaches: the next expander checks.
        let group_behind = |phy| match method == Method::Table && self.is_inside(phy) {
            true => self.route_history.group_of(open.destination),
            false => None,
        };
        let destination = |phy| group_behind(phy).unwrap_or(self.zone_group(phy));
        let left: PhySet = (phys
            .iter()
            .filter(|&phy| self.permits(source, destination(phy))))
        .collect();
        match phys.first().filter(|_| left.is_empty()).map(destination) {
            Some(destination) => Err(Reason::NotPermitted {
                source,
                destination,
            }),
            None => Ok(left),
        }
    }

    #[inline]
    fn refuse(&self, reason: Reason) -> Decision {
        let retry = self.is_configuring() && !self.config.profile.is_sas1();
        let primitive = match reason {
            Reason::NotSmp => Reject::ProtocolNotSupported,
            Reason::TooFast => Reject::ConnectionRateNotSupported,
            Reason::LeadsBack(Method::Direct) => Reject::BadDestination,
            Reason::NoRoute | Reason::LeadsBack(_) if retry => Reject::Retry,
            Reason::NoRoute | Reason::LeadsBack(_) => Reject::NoDestination,
            Reason::ReducedFunctionality => Reject::Retry,
            Reason::NotPermitted { .. } if self.is_locked() => Reject::Retry,
            Reason::NotPermitted { .. } => Reject::ZoneViolation,
        };
        Decision::Reject(Refusal { primitive, reason })
    }
}

/// What [`Expander::route`] decides. It prints as a sentence that says why.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Decision {
    /// Accept: the OPEN is for the expander's own SMP target.
    SmpTarget,
    /// Pass the OPEN on.
    Forward {
        /// Any of these may carry it. Never empty.
        phys: PhySet,
        /// How they were found.
        method: Method,
    },
    /// Answer with OPEN_REJECT.
    Reject(Refusal),
}

/// A routing method.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Method {
    /// The destination is attached.
    Direct,
    /// An enabled route entry holds the destination.
    Table,
    /// Nothing else matched.
    Subtractive,
}

/// Why an OPEN cannot be routed.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum Reason {
    /// It is to the expander's own address, and not SMP.
    NotSmp,
    /// No method matches.
    NoRoute,
    /// The method that matches leads back out of the source port.
    LeadsBack(Method),
    /// Its rate is reserved, or above that of the ingress link or of every phy that leads on.
    TooFast,
    /// Reduced functionality has put the destination out of reach for a while.
    ReducedFunctionality,
    /// The zone permission table keeps these two groups apart.
    NotPermitted {
        /// The source zone group.
        source: u8,
        /// The group of the first phy that leads on, or of its route entry.
        destination: u8,
    },
}

/// An OPEN_REJECT and the reason for it, which is what it prints.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Refusal {
    primitive: Reject,
    reason: Reason,
}

impl Refusal {
    /// The kind of OPEN_REJECT to send.
    pub const fn primitive(self) -> Reject {
        self.primitive
    }

    /// Why.
    pub const fn reason(self) -> Reason {
        self.reason
    }
}

impl fmt::Display for Method {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.pad(match self {
            Self::Direct => "direct",
            Self::Table => "table",
            Self::Subtractive => "subtractive",
        })
    }
}

impl fmt::Display for Refusal {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self.reason {
            Reason::NotSmp => write!(f, "the expander itself accepts only SMP"),
            Reason::NoRoute => write!(
                f,
                "the address is not attached, is in no route table, and there is no subtractive port"
            ),
            Reason::LeadsBack(method) => {
                write!(f, "{method} routing leads back out of the source port")
            }
            Reason::TooFast => write!(f, "no way in and out runs at the connection rate"),
            Reason::ReducedFunctionality => {
                write!(
                    f,
                    "reduced functionality has put the destination out of reach"
                )
            }
            Reason::NotPermitted {
                source,
                destination,
            } => write!(
                f,
                "zone group {source} may not reach zone group {destination}: ZP[{source},{destination}] is clear"
            ),
        }?;
        match (self.primitive, self.reason) {
            (_, Reason::ReducedFunctionality) => Ok(()),
            (Reject::Retry, Reason::NotPermitted { .. }) => write!(f, "; the expander is locked"),
            (Reject::Retry, _) => write!(f, "; the expander is configuring"),
            _ => Ok(()),
        }
    }
}

impl fmt::Display for Decision {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::SmpTarget => write!(f, "accepted by the expander's SMP target"),
            Self::Forward { phys, method } if phys.len() == 1 => {
                write!(f, "{method} routing to phy {phys}")
            }
            Self::Forward { phys, method } => write!(f, "{method} routing to phys {phys}"),
            Self::Reject(refusal) => write!(f, "{}: {refusal}", refusal.primitive),
        }
    }
}
