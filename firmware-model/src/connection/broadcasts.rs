//! Which broadcasts each port may send, and which it must.

use sasx_protocol::{Broadcast, Primitive, SasAddress};

use super::timing::Timing;
use super::violation::{Rule, Verdict, Violation};
use crate::{Expander, PhySet};

/// One kind of broadcast on one phy. The phys of a port keep the same account.
#[derive(Clone, Copy, Debug, Default)]
struct Account {
    /// How many the port may send: one for each cause.
    credit: u32,
    last_cause: u64,
    /// Since when it must send one.
    due: Option<u64>,
    /// When the port last received one.
    received: Option<u64>,
    /// When it last sent one.
    sent: Option<u64>,
}

/// The phys that zoning lets hear a broadcast.
#[derive(Clone, Copy, Debug)]
pub(super) struct Audience {
    pub(super) may: PhySet,
    pub(super) must: PhySet,
}

impl Audience {
    pub(super) fn all() -> Self {
        let all = (0..Expander::INTERNAL_PHY).collect();
        Self {
            may: all,
            must: all,
        }
    }

    /// For a core that may choose one or the other.
    pub(super) fn either(self, other: Self) -> Self {
        Self {
            may: self.may | other.may,
            must: self.must & other.must,
        }
    }
}

#[derive(Clone, Debug, Default)]
struct Outlet {
    attached: Option<SasAddress>,
    /// Until this time the core may not know of the attached device.
    new_until: u64,
    /// When the port last sent a broadcast or gained or lost a phy.
    busy: u64,
    accounts: [Account; Broadcast::ALL.len()],
}

#[derive(Clone, Debug)]
pub(super) struct Broadcasts(Vec<Outlet>);

impl Broadcasts {
    pub(super) fn new(phys: u8) -> Self {
        Self(vec![Outlet::default(); phys.into()])
    }

    pub(super) fn is_identified(&self, phy: u8) -> bool {
        self.0[usize::from(phy)].attached.is_some()
    }

    /// A test for the phys of the port that `phy` is in.
    fn port_of(&self, phy: u8) -> impl Fn(usize, &Outlet) -> bool + use<> {
        let address = self.0[usize::from(phy)]
            .attached
            .filter(|address| !address.is_zero());
        move |index, other| {
            index == usize::from(phy) || address.is_some() && other.attached == address
        }
    }

    /// A broadcast is received or originated. It goes to every port but that of `origin`.
    /// `grace` is how much later than its bound it may leave, or none if it need not leave at all.
    pub(super) fn cause(
        &mut self,
        now: u64,
        kind: Broadcast,
        origin: Option<u8>,
        mut audience: Audience,
        grace: Option<u64>,
    ) {
        if let Some(is_origin) = origin.map(|phy| self.port_of(phy)) {
            for (phy, outlet) in (0..=u8::MAX).zip(&self.0) {
                if is_origin(phy.into(), outlet) {
                    audience.may.remove(phy);
                }
            }
        }
        self.credit(now, kind, audience, now, grace.map(|grace| now + grace));
    }

    /// A broadcast is originated at some time up to `deadline`.
    pub(super) fn cause_by(&mut self, now: u64, deadline: u64, kind: Broadcast, to: Audience) {
        self.credit(now, kind, to, deadline, Some(deadline));
    }

    fn credit(&mut self, now: u64, kind: Broadcast, to: Audience, caused: u64, due: Option<u64>) {
        let outlets = (0..=u8::MAX).zip(&mut self.0);
        for (phy, outlet) in outlets.filter(|(phy, _)| to.may.contains(*phy)) {
            let account = &mut outlet.accounts[kind as usize];
            account.credit = account.credit.saturating_add(1);
            account.last_cause = account.last_cause.max(caused);
            if let Some(due) = due
                && to.must.contains(phy)
                && outlet.attached.is_some()
                && now > outlet.new_until
            {
                account.due = Some(account.due.unwrap_or(u64::MAX).min(due));
            }
        }
    }

    /// What had until `deadline` to be originated has been by now.
    pub(super) fn hasten(&mut self, deadline: u64, now: u64) {
        for account in self.0.iter_mut().flat_map(|outlet| &mut outlet.accounts) {
            let times = [Some(&mut account.last_cause), account.due.as_mut()];
            (times
                .into_iter()
                .flatten()
                .filter(|time| **time == deadline))
            .for_each(|time| *time = now);
        }
    }

    pub(super) fn note_received(&mut self, now: u64, phy: u8, kind: Broadcast) {
        self.for_port(phy, |outlet| {
            outlet.accounts[kind as usize].received = Some(now)
        });
    }

    /// Whether a broadcast on `phy` can only be the one that its own port has just sent in.
    pub(super) fn is_echo(&self, now: u64, bound: u64, phy: u8, kind: Broadcast) -> bool {
        let received = self.0[usize::from(phy)].accounts[kind as usize].received;
        received.is_some_and(|time| now <= time + bound) && !self.was_caused(now, bound, phy, kind)
    }

    /// Whether there has been cause for one within so many clocks.
    pub(super) fn was_caused(&self, now: u64, clocks: u64, phy: u8, kind: Broadcast) -> bool {
        let cause = self.0[usize::from(phy)].accounts[kind as usize].last_cause;
        cause > 0 && now <= cause + clocks
    }

    /// The link was up before watching began, so its port may owe any broadcast.
    pub(super) fn join(&mut self, now: u64, phy: u8) {
        let outlet = &mut self.0[usize::from(phy)];
        outlet.attached = Some(SasAddress::ZERO);
        for account in &mut outlet.accounts {
            (account.credit, account.last_cause) = (2, now);
        }
    }

    /// The address that such a link has had all along.
    pub(super) fn meet(&mut self, phy: u8, address: SasAddress) {
        self.0[usize::from(phy)].attached = Some(address);
    }

    pub(super) fn debts(&self) -> Vec<String> {
        let debt = |&kind: &Broadcast| {
            let owes = |phy: &u8| {
                self.0[usize::from(*phy)].accounts[kind as usize]
                    .due
                    .is_some()
            };
            let phys: PhySet = (0..self.0.len() as u8).filter(owes).collect();
            let name = Primitive::Broadcast(kind);
            (!phys.is_empty()).then(|| format!("The ports of phys {phys} still owe {name}."))
        };
        Broadcast::ALL.iter().filter_map(debt).collect()
    }

    /// A phy joins a port: it may carry what the port owes, and what was caused just before.
    pub(super) fn attach(&mut self, now: u64, timing: &Timing, phy: u8, address: SasAddress) {
        self.0[usize::from(phy)].attached = Some(address);
        self.0[usize::from(phy)].new_until = now + timing.limit(Rule::Identify);
        let in_port = self.port_of(phy);
        let mut accounts = self.0[usize::from(phy)].accounts;
        for (kind, account) in accounts.iter_mut().enumerate() {
            if now > account.last_cause + timing.limit(Rule::Broadcast) {
                account.credit = 0;
            }
            for (index, mate) in self.0.iter().enumerate() {
                if index != usize::from(phy) && in_port(index, mate) {
                    account.credit = account.credit.max(mate.accounts[kind].credit);
                }
            }
        }
        self.0[usize::from(phy)].accounts = accounts;
    }

    /// A phy leaves its port, and may take with it a broadcast that it had begun to send.
    pub(super) fn detach(&mut self, now: u64, phy: u8) {
        self.for_port(phy, |outlet| {
            outlet.busy = now;
            outlet
                .accounts
                .iter_mut()
                .for_each(|account| account.due = None);
        });
        self.0[usize::from(phy)].attached = None;
    }

    /// Whether the core may not yet have taken in the IDENTIFY of this phy.
    pub(super) fn is_new(&self, now: u64, phy: u8) -> bool {
        now <= self.0[usize::from(phy)].new_until
    }

    /// What was caused from then on may be sent, but need not be.
    pub(super) fn excuse_since(&mut self, time: u64) {
        for account in self.0.iter_mut().flat_map(|outlet| &mut outlet.accounts) {
            account.due.take_if(|due| *due >= time);
        }
    }

    /// A change of the time `happened` has only now become `due`. Ports may have told of it already.
    pub(super) fn excuse_told_change(&mut self, happened: u64, due: u64) {
        for outlet in &mut self.0 {
            let account = &mut outlet.accounts[Broadcast::Change as usize];
            if account.sent.is_some_and(|sent| sent > happened) {
                account.due.take_if(|time| *time == due);
            }
        }
    }

    fn for_port(&mut self, phy: u8, mut action: impl FnMut(&mut Outlet)) {
        let in_port = self.port_of(phy);
        for (index, outlet) in self.0.iter_mut().enumerate() {
            if in_port(index, outlet) {
                action(outlet);
            }
        }
    }

    /// Returns whether the port had cause to send it.
    pub(super) fn sent(&mut self, now: u64, bound: u64, phy: u8, kind: Broadcast) -> bool {
        self.for_port(phy, |outlet| {
            outlet.accounts[kind as usize].sent = Some(now)
        });
        if self.0[usize::from(phy)].accounts[kind as usize].credit == 0 {
            self.for_port(phy, |outlet| outlet.accounts[kind as usize].due = None);
            return false;
        }
        // A phy that joined late may know of fewer causes than the sender.
        let left = self.0[usize::from(phy)].accounts[kind as usize].credit - 1;
        self.for_port(phy, |outlet| {
            outlet.busy = now;
            let account = &mut outlet.accounts[kind as usize];
            account.due = None;
            // Causes that were pending together have been merged.
            account.credit = match now > account.last_cause + bound {
                true => 0,
                false => account.credit.saturating_sub(1).max(left),
            };
        });
        true
    }

    /// `is_free` says whether a phy has been idle for the whole bound.
    pub(super) fn check_deadlines(
        &mut self,
        now: u64,
        bound: u64,
        is_free: impl Fn(u8) -> bool,
    ) -> Verdict {
        let mut owed = None;
        for (phy, outlet) in (0..=u8::MAX).zip(&mut self.0) {
            for (&kind, account) in Broadcast::ALL.iter().zip(&mut outlet.accounts) {
                let since = account.due.unwrap_or(account.last_cause).max(outlet.busy);
                if account.credit == 0 || now <= since + bound || !is_free(phy) {
                    continue;
                }
                if account.due.is_some() {
                    owed.get_or_insert((phy, kind));
                    continue;
                }
                // It has had its chance, so the cause was merged or dropped.
                account.credit = 0;
            }
        }
        let Some((phy, kind)) = owed else {
            return Ok(());
        };
        // It is reported once.
        self.for_port(phy, |outlet| outlet.accounts[kind as usize].due = None);
        let detail = format_args!("is idle, but its port still owes BROADCAST ({kind})");
        Err(Violation::new(Rule::Broadcast, phy, now, detail))
    }
}
