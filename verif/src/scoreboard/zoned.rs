//! What a requester's zone group decides: its SMP requests, its broadcasts, and how long its lock lasts.

use sasx_model::PhySet;
use sasx_protocol::smp::Function;
use sasx_protocol::{AddressFrame, Broadcast, Open, Primitive, Protocol, Rate};

use super::manner::Manner;
use super::mismatch::smp_text;
use super::{Checked, Mismatch, Requester, Scoreboard, Stimulus, only};
use crate::wire::Heard;

/// The lock's timer counts whole milliseconds, from some time in the request that starts it.
const LOCK_TOLERANCE_MS: u64 = 2;

impl Scoreboard {
    /// The neighbour of a phy that is up, claiming nothing.
    pub(crate) fn requester_on(&self, phy: u8) -> Requester {
        let (address, group) = (self.address_on(phy), 0);
        Requester {
            phy,
            address,
            group,
        }
    }

    /// The OPEN with which it asks for the SMP target.
    pub(crate) fn open_of(&self, who: Requester) -> Open {
        let rate = self.link_rate(who.phy).unwrap_or(Rate::G1_5);
        Open {
            zone_group: who.group,
            ..Open::new(who.address, self.model.address(), Protocol::Smp, rate)
        }
    }

    pub(super) fn connect_as(&mut self, who: Requester, manner: &mut Manner) -> Checked {
        let open = self.open_of(who);
        self.request(who.phy, &open, manner)?;
        self.answered(who.phy, &open, Primitive::OpenAccept)
    }

    /// As [`Scoreboard::smp`]. The response is empty if both sides answer BREAK.
    pub(crate) fn smp_as(
        &mut self,
        who: Requester,
        request: &[u8],
        manner: u64,
    ) -> Checked<Vec<u8>> {
        self.smp_in_disguise(who, None, request, manner)
    }

    /// The same, with the OPEN of `disguise` sent inside the connection. It must change nothing.
    pub(crate) fn smp_in_disguise(
        &mut self,
        who: Requester,
        disguise: Option<Requester>,
        request: &[u8],
        manner: u64,
    ) -> Checked<Vec<u8>> {
        let manner = &mut Manner::new(manner);
        self.begin(Stimulus::SmpAs(who, request.to_vec()));
        self.connect_as(who, manner)?;
        if let Some(open) = disguise.map(|other| self.open_of(other)) {
            self.send(who.phy, AddressFrame::Open(open).to_wire())?;
        }
        let response = self.exchange(who.phy, who.address, request, manner)?;
        self.follow_actions(who.phy)?;
        Ok(response.unwrap_or_default())
    }

    /// A request that a round relies on, and that must be accepted.
    pub(crate) fn command(&mut self, who: Requester, request: &[u8]) -> Checked<Vec<u8>> {
        let response = self.smp_as(who, request, 0)?;
        match response.get(2) {
            Some(0) => Ok(response),
            _ => Err(self.against_the_round(
                format!("{} is accepted", Function(request[1])),
                smp_text(&response),
            )),
        }
    }

    /// Core and model agree, but on something that the round itself knows to be wrong.
    pub(crate) fn against_the_round(
        &self,
        due: impl std::fmt::Display,
        seen: String,
    ) -> Box<Mismatch> {
        self.mismatch(
            format!("as the core; but the round demands that {due}"),
            seen,
        )
    }

    /// Sends broadcasts of different kinds, each after so many dwords. Each must go where its own
    /// source's group lets it.
    pub(crate) fn broadcasts_at_once(&mut self, sent: &[(u8, Broadcast, usize)]) -> Checked {
        self.begin(Stimulus::Other(format!(
            "(phy, broadcast, delay): {sent:?}"
        )));
        let mut due: Vec<(Heard, PhySet)> = Vec::new();
        for &(phy, kind, delay) in sent {
            self.tx(phy).idle(delay);
            self.tx(phy).primitive(Primitive::Broadcast(kind));
            let phys = self.model.receive_broadcast(phy, kind);
            due.push((Heard::Primitive(Primitive::Broadcast(kind)), phys));
        }
        sent.iter().try_for_each(|&(phy, ..)| self.flush(phy))?;
        while due.iter().any(|(_, phys)| !phys.is_empty()) {
            let seen = self.next_on(self.model.phys_up())?;
            let debt = seen.as_ref().and_then(|(phy, event)| {
                let is_it =
                    |(heard, phys): &(Heard, PhySet)| *heard == event.heard && phys.contains(*phy);
                Some((due.iter().position(is_it)?, *phy))
            });
            let Some((at, phy)) = debt else {
                return Err(self.unexpected(format!("on each port: {due:?}"), seen));
            };
            due[at].1 = due[at].1 - self.model.port_of(phy) - only(phy);
        }
        self.await_stray_broadcasts()?;
        self.rest()
    }

    /// The lock must end `tenths` of a second after a time in `started`, and no sooner.
    pub(crate) fn outwait_lock(&mut self, started: std::ops::Range<u64>, tenths: u64) -> Checked {
        self.begin(Stimulus::Other(format!(
            "nothing, until a lock that was last used in clocks {started:?} has run for {tenths}00 ms"
        )));
        let millisecond = self.harness.millisecond();
        let earliest = started.start + (100 * tenths - LOCK_TOLERANCE_MS) * millisecond;
        self.idle(earliest.saturating_sub(self.now()))?;
        self.compare_zoning_register()?;
        let latest = started.end + (100 * tenths + LOCK_TOLERANCE_MS) * millisecond;
        self.run(latest.saturating_sub(self.now()))?;
        self.model.expire_lock();
        self.compare_zoning_register()?;
        self.follow_actions(0)
    }
}
