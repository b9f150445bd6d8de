//! Where routing may lawfully differ from the model's, since the model does not know it all.

use sasx_protocol::{Identify, Open, Protocol, Rate, Reject};

use super::choices::Choices;
use super::routes::{Routes, candidates};
use crate::{Decision, Expander, Method, PhySet, Reason};

impl Routes {
    /// The phys behind which the destination may lie, though the model does not know it.
    fn unknown_ways(&self, phy: u8, open: &Open) -> PhySet {
        let (doubts, model) = (&self.doubts, self.present());
        let strangers = doubts.strangers | self.departed();
        if (strangers | doubts.tables).is_empty() || open.destination == model.address() {
            return PhySet::EMPTY;
        }
        let has_expander = |phy: &u8| self.has_expander(*phy);
        match self.route(phy, open) {
            Decision::SmpTarget => PhySet::EMPTY,
            _ if self.is_attached(open) => strangers,
            _ => strangers | doubts.tables.iter().filter(has_expander).collect(),
        }
    }

    pub(super) fn has_expander(&self, phy: u8) -> bool {
        let link = self.present().phy(phy).attached();
        link.is_some_and(|link| link.identify.device_type != Identify::END_DEVICE)
    }

    /// Whether something that the pins do not show may make it originate BROADCAST (CHANGE).
    pub(super) fn has_hidden_changes(&self) -> bool {
        let doubts = &self.doubts;
        !doubts.sight.firmware
            || doubts.unseen_options
            || doubts.zoning == Some(true)
            || !doubts.inner.is_empty()
            || (self.liberties.inner_ports && !self.present().config().virtual_phys.is_empty())
    }

    fn is_attached(&self, open: &Open) -> bool {
        let model = self.present();
        let mut attached = (model.phys_up().iter()).filter_map(|phy| model.phy(phy).attached());
        !open.destination.is_zero() && attached.any(|it| it.identify.address == open.destination)
    }

    /// Whether a neighbour asks for a rate that its own link cannot carry.
    fn is_too_fast_for_ingress(&self, phy: u8, open: &Open) -> bool {
        self.liberties.other_rejects
            && phy != Expander::INTERNAL_PHY
            && (self.present().phy(phy).attached())
                .is_some_and(|link| open.rate().is_none_or(|rate| rate > link.rate))
    }

    /// Whether the model knows all that this decision rests on.
    pub(super) fn knows_route(&self, phy: u8, open: &Open) -> bool {
        // An option may leave only some phys of a port to a request.
        let may_be_narrowed =
            self.doubts.unseen_options && candidates(self.route(phy, open)).len() > 1;
        self.unknown_ways(phy, open).is_empty()
            && !self.is_too_fast_for_ingress(phy, open)
            && !may_be_narrowed
    }

    /// Whether the core must route as the model does now.
    pub(super) fn is_certain(&self, phy: u8, open: &Open) -> bool {
        self.is_steady() && self.knows_route(phy, open)
    }

    /// A way out that is lawful for all that the model knows.
    pub(super) fn doubtful_decision(&self, phy: u8, open: &Open) -> Option<Decision> {
        let model = self.present();
        let mut ways = self.unknown_ways(phy, open);
        if self.is_too_fast_for_ingress(phy, open) {
            ways = ways | candidates(self.route(phy, &at_lowest_rate(open)));
        }
        let is_fast_enough = |phy: &u8| {
            let link = model.phy(*phy).attached().zip(open.rate());
            link.is_some_and(|(link, rate)| link.rate >= rate) || self.departed().contains(*phy)
        };
        let onward = ways - model.port_of(phy);
        let phys: PhySet = onward.iter().filter(is_fast_enough).collect();
        let method = Method::Table;
        (!phys.is_empty()).then_some(Decision::Forward { phys, method })
    }

    /// Whether `open` may be for a device inside the expander that has not shown itself yet.
    pub(super) fn may_be_for_inner_device(&self, open: &Open) -> bool {
        if open.protocol() != Some(Protocol::Ssp) || open.destination.is_zero() {
            return false;
        }
        if open.destination == self.present().address() {
            return self.doubts.is_ssp_target.is_none();
        }
        // It counts as attached, and so goes before any route entry and the subtractive port.
        self.doubts.may_guess_inner_device() && !self.is_attached(open)
    }

    /// Whether the expander itself may answer `open` with this OPEN_REJECT.
    pub(super) fn may_reject(
        &self,
        choices: &Choices,
        phy: u8,
        open: &Open,
        given: Reject,
    ) -> bool {
        let allows = |decision| self.allows_reject(choices, decision, open, given);
        if self.decisions(phy, open).any(allows) {
            return true;
        }
        // An enclosure target that has not shown itself yet refuses all but SSP.
        let as_ssp = Open {
            protocol_code: Protocol::Ssp.code(),
            ..*open
        };
        if given == Reject::ProtocolNotSupported
            && *open != as_ssp
            && open.destination != self.present().address()
            && self.may_be_for_inner_device(&as_ssp)
        {
            return true;
        }
        if self.is_too_fast_for_ingress(phy, open)
            && (given == Reject::ConnectionRateNotSupported
                || allows(self.route(phy, &at_lowest_rate(open))))
        {
            return true;
        }
        let is_stranger = self.doubts.strangers.contains(phy);
        let is_found = matches!(
            self.route(phy, open),
            Decision::Forward { method, .. } if method != Method::Subtractive
        );
        !self.unknown_ways(phy, open).is_empty()
            && match given {
                Reject::BadDestination => is_stranger,
                Reject::ConnectionRateNotSupported => open.rate() != Some(Rate::G1_5),
                Reject::NoDestination => is_stranger || !is_found,
                Reject::Retry => (is_stranger || !is_found) && self.may_be_configuring(),
                _ => false,
            }
    }

    fn may_be_configuring(&self) -> bool {
        let (sight, model) = (self.doubts.sight, self.present());
        (model.is_configuring() && self.liberties.other_rejects)
            || (self.doubts.unseen_options && self.doubts.zoning == Some(true))
            || model.config().self_configuring && !(sight.firmware && sight.from_reset)
    }

    fn allows_reject(&self, choices: &Choices, due: Decision, open: &Open, given: Reject) -> bool {
        let is_sas_1 = self.present().config().profile.is_sas1();
        let is_zoned = match given {
            Reject::ZoneViolation => self.doubts.zoning != Some(false),
            // While it is locked for an update.
            Reject::Retry => self.doubts.zoning == Some(true),
            _ => false,
        };
        let is_smp_target =
            open.destination == self.present().address() && open.protocol() == Some(Protocol::Smp);
        match (due, given) {
            // Reduced functionality.
            (Decision::Forward { .. } | Decision::SmpTarget, Reject::Retry)
                if self.doubts.unseen_options =>
            {
                true
            }
            (Decision::Forward { .. }, _) => is_zoned,
            (Decision::SmpTarget, Reject::Retry) if is_smp_target => {
                choices.smp_busy != Some(false)
            }
            (Decision::SmpTarget, Reject::ProtocolNotSupported) if is_smp_target => {
                self.liberties.other_rejects && open.features != 0
            }
            (Decision::SmpTarget, _) if is_smp_target => false,
            // A device inside refuses as any other may.
            (Decision::SmpTarget, _) => {
                is_zoned
                    || matches!(
                        given,
                        Reject::Retry
                            | Reject::ProtocolNotSupported
                            | Reject::ConnectionRateNotSupported
                            | Reject::StpResourcesBusy
                    )
            }
            (Decision::Reject(refusal), _) if refusal.primitive() == given => true,
            (Decision::Reject(refusal), _) => match (refusal.reason(), given) {
                (Reason::LeadsBack(Method::Direct) | Reason::NotSmp, _) => false,
                (Reason::TooFast, _) => is_zoned,
                (Reason::LeadsBack(Method::Table), Reject::BadDestination) => {
                    is_sas_1 && self.liberties.sas_1_ways
                }
                (_, Reject::Retry) => self.may_be_configuring() && !is_sas_1,
                // SAS-1.1 knew no RETRY from an expander, so SAS-2 has a bit that says which it sends.
                (_, Reject::NoDestination) => self.liberties.other_rejects,
                _ => false,
            },
        }
    }
}

fn at_lowest_rate(open: &Open) -> Open {
    Open {
        rate_code: Rate::G1_5.code(),
        ..*open
    }
}
