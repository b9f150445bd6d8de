//! Follows SMP requests, and holds each response against the model's where that knows all.

use sasx_protocol::smp::{Function, ZoneRequest};
use sasx_protocol::{Open, Protocol};

use super::smp_response::{
    after_hot_plug_timeout, countdowns, explain, first_wrong_byte, is_configuring,
};
use super::smp_unseen::{is_unseen, sets_threshold};
use super::timing::Timing;
use super::upkeep::Upkeep;
use super::violation::{Rule, Verdict, Violation};
use crate::Expander;

impl Upkeep {
    /// One that `is_ignored` comes inside an SMP connection, and cannot change who is asking.
    pub(super) fn received_open(&mut self, phy: u8, open: &Open, is_ignored: bool) {
        self.opens += u64::from(self.is_up(phy));
        if is_ignored {
            return;
        }
        let exchange = &mut self.links[usize::from(phy)].smp;
        exchange.open = Some(*open);
        exchange.is_for_target = open.destination == self.routes.present().address()
            && open.protocol() == Some(Protocol::Smp);
    }

    /// Applies an SMP request. Returns whether it is one, and so gets a response.
    pub(super) fn received_request(&mut self, now: u64, phy: u8, request: &[u8]) -> bool {
        let work = Timing::smp_work(self.routes.present().config(), request);
        self.routes.target_busy_until = now + work;
        if !self.is_exact {
            return self.note_request(now, phy, request);
        }
        let Some(open) = self.links[usize::from(phy)].smp.open else {
            return false;
        };
        let ask = |expander: &mut Expander| expander.smp_with_open(phy, &open, request);
        let deadline = now + work + self.timing.limit(Rule::Smp);
        let mut before_timeout = None;
        let response = match is_configuring(request) {
            false => ask(self.routes.present_mut()),
            true if !self.has_options() => ask(self.routes.change(now)),
            true => {
                before_timeout = (self.routes.overtaken_mut(self.timers.deadline)).and_then(ask);
                self.timers.delay = self.timers.delay.max(work);
                self.has_thresholds |= sets_threshold(request);
                self.change_by(now, deadline, most_broadcasts(request), ask)
            }
        };
        let Some(response) = response else {
            return false;
        };
        let exchange = &mut self.links[usize::from(phy)].smp;
        (exchange.request, exchange.response) = (request.to_vec(), response);
        (exchange.asked, exchange.is_open) = (now, true);
        (exchange.deadline, exchange.before_timeout) = (deadline, before_timeout);
        self.follow_actions(now);
        true
    }

    /// No response can come on this phy any more.
    pub(super) fn end_exchange(&mut self, phy: u8) {
        self.links[usize::from(phy)].smp.is_open = false;
        self.doubt_request(phy);
    }

    pub(super) fn sent_response(&mut self, now: u64, phy: u8, response: &[u8]) -> Verdict {
        if !self.links[usize::from(phy)].smp.is_open {
            return Ok(());
        }
        if !self.is_exact {
            return self.follow_response(now, phy, response);
        }
        self.end_exchange(phy);
        self.routes.target_busy_until = now;
        if self.has_options() {
            self.finish_change(now, self.links[usize::from(phy)].smp.deadline);
        }
        let exchange = &self.links[usize::from(phy)].smp;
        if response != exchange.response && exchange.before_timeout.as_deref() == Some(response) {
            self.take_back_timeout(now);
            return Ok(());
        }
        if response == exchange.response && self.doubtful_links.is_empty() {
            return Ok(());
        }
        let answer = |model| exchange.answer(phy, model);
        let first = self.smp_horizon(exchange.asked);
        let raced = self.last_change.is_some_and(|time| time >= first) || self.routes.is_changing();
        let is_report = !is_configuring(&exchange.request);
        let mut expected = exchange.response.clone();
        if is_report && !raced {
            let model = self.routes.present_mut();
            self.doubtful_links.resolve(model, answer, response);
            expected = answer(model.clone());
        }

        // A report may show any state up to its end. Other functions act on the state they find.
        let end = if is_report { u64::MAX } else { exchange.asked };
        let states = (self.routes.states_between(first, end).cloned())
            .chain(self.routes.lagging_states(first, end))
            .flat_map(|state| self.doubtful_links.variants(state))
            .take_while(|_| raced);
        let timed_out = after_hot_plug_timeout(self.routes.present()).filter(|_| is_report);
        let others = timed_out.into_iter().chain(states).map(answer);
        let others = others.chain(countdowns(&expected));
        let is_judged = |at| !is_unseen(&exchange.request, self.has_thresholds, at);
        let Some(byte) = first_wrong_byte(
            response,
            is_judged,
            [expected.clone()].into_iter().chain(others),
        ) else {
            return Ok(());
        };
        let byte = (byte..=response.len()).find(|&at| expected.get(at) != response.get(at));
        let wrong = explain(response, &expected, byte.unwrap_or(0));
        let detail = format_args!("in the {} response, {wrong}", Function(exchange.request[1]));
        Err(Violation::new(Rule::Smp, phy, now, detail))
    }
}

/// Each group of a ZONED BROADCAST makes a broadcast of its own.
fn most_broadcasts(request: &[u8]) -> u8 {
    match ZoneRequest::decode(request) {
        Ok(ZoneRequest::Broadcast { groups, .. }) => groups.len() as u8,
        _ => 1,
    }
}
