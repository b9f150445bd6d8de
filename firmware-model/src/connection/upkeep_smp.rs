//! Follows SMP requests, and holds each response against the model's where that knows all.

use sasx_protocol::smp::Function;
use sasx_protocol::{Open, Protocol};

use super::smp_response::{after_hot_plug_timeout, explain, first_wrong_byte, is_configuring};
use super::upkeep::Upkeep;
use super::violation::{Rule, Verdict, Violation};

impl Upkeep {
    pub(super) fn received_open(&mut self, phy: u8, open: &Open) {
        self.opens += u64::from(self.is_up(phy));
        let exchange = &mut self.links[usize::from(phy)].smp;
        exchange.requester = open.source;
        exchange.is_for_target = open.destination == self.routes.present().address()
            && open.protocol() == Some(Protocol::Smp);
    }

    /// Applies an SMP request. Returns whether it is one, and so gets a response.
    pub(super) fn received_request(&mut self, now: u64, phy: u8, request: &[u8]) -> bool {
        if !self.is_exact {
            return self.note_request(now, phy, request);
        }
        let expander = match is_configuring(request) {
            true => self.routes.change(now),
            false => self.routes.present_mut(),
        };
        let exchange = &mut self.links[usize::from(phy)].smp;
        let Some(response) = expander.smp(phy, exchange.requester, request) else {
            return false;
        };
        (exchange.request, exchange.response) = (request.to_vec(), response);
        (exchange.asked, exchange.is_open) = (now, true);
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
        let exchange = &self.links[usize::from(phy)].smp;
        if response == exchange.response && self.doubtful_links.is_empty() {
            return Ok(());
        }
        let answer = |model| exchange.answer(phy, model);
        let first = self.smp_horizon(exchange.asked);
        let raced = self.last_change.is_some_and(|time| time >= first);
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
        let Some(byte) = first_wrong_byte(response, [expected.clone()].into_iter().chain(others))
        else {
            return Ok(());
        };
        let byte = (byte..=response.len()).find(|&at| expected.get(at) != response.get(at));
        let wrong = explain(response, &expected, byte.unwrap_or(0));
        let detail = format_args!("in the {} response, {wrong}", Function(exchange.request[1]));
        Err(Violation::new(Rule::Smp, phy, now, detail))
    }
}
