//! Follows any expander's SMP exchanges: a request takes effect only if its response accepts it,
//! and a response tells what the pins could not.

use sasx_protocol::smp::{
    ExtendedRequest, Function, FunctionResult, LONGEST_FRAME, NegotiatedRate, PhyControl, PhyInfo,
    PhyOperation, REQUEST_FRAME, Request, Response, RouteEntry, TestFunction,
};
use sasx_protocol::{Identify, Protocol};

use super::fields::value;
use super::routes::Pending;
use super::smp_fields::{change_count, fields_of, number};
use super::smp_response::is_configuring;
use super::smp_result::{Case, read_request};
use super::upkeep::Upkeep;
use super::violation::{Rule, Verdict, Violation};

fn takes_link_down(control: &PhyControl) -> bool {
    use PhyOperation as Op;
    [Op::LINK_RESET, Op::HARD_RESET, Op::DISABLE].contains(&control.operation)
}

impl Upkeep {
    /// Notes a frame to the SMP target. Returns whether it is a request, and so gets a response.
    pub(super) fn note_request(&mut self, now: u64, phy: u8, request: &[u8]) -> bool {
        if request.first() != Some(&REQUEST_FRAME) || request.len() > LONGEST_FRAME {
            return false;
        }
        self.end_exchange(phy);
        let exchange = &mut self.links[usize::from(phy)].smp;
        (exchange.request, exchange.asked, exchange.is_open) = (request.to_vec(), now, true);
        let phys = self.routes.present().config().phys;
        match read_request(request) {
            Some(Request::ConfigureRoute {
                phy: table,
                index,
                entry,
                ..
            }) => self.routes.expect(phy, Pending::Route(table, index, entry)),
            Some(Request::PhyControl(control)) if control.phy < phys => {
                self.routes.expect(phy, Pending::Control(control));
                if takes_link_down(&control) {
                    self.routes.expect(phy, Pending::Down(control.phy));
                    self.reset_of(control.phy).permit(now);
                }
            }
            _ => {}
        }
        if let Ok(ExtendedRequest::PhyTest(test)) = ExtendedRequest::decode(request)
            && test.function == TestFunction::START
            && test.phy < phys
        {
            self.routes.expect(phy, Pending::Down(test.phy));
            self.reset_of(test.phy).permit(now);
        }
        true
    }

    /// The exchange on `phy` has ended with no response, so its request may or may not be done.
    pub(super) fn doubt_request(&mut self, phy: u8) {
        for pending in self.routes.take_requested(phy) {
            match pending {
                Pending::Route(table, index, _)
                    if self.routes.present().read_route(table, index).is_ok() =>
                {
                    self.routes.doubts.lose_entry(table, index);
                }
                Pending::Control(control) => {
                    self.routes.doubts.timeouts.insert(control.phy);
                    self.memory.phys[usize::from(control.phy)].rates = [None; 2];
                }
                Pending::Down(lost) => {
                    let asked = self.links[usize::from(phy)].smp.asked;
                    self.routes.expect_loss(asked, lost);
                }
                _ => {}
            }
        }
    }

    /// Judges a response by the standard and the profile, and then follows it.
    pub(super) fn follow_response(&mut self, now: u64, phy: u8, response: &[u8]) -> Verdict {
        let exchange = &mut self.links[usize::from(phy)].smp;
        exchange.is_open = false;
        let (request, asked) = (std::mem::take(&mut exchange.request), exchange.asked);
        let case = Case {
            request: &request,
            ingress: phy,
            asked,
            routes: &self.routes,
            memory: &self.memory,
            choices: &self.choices,
            timing: &self.timing,
        };
        let is_accepted = response.get(2) == Some(&FunctionResult::ACCEPTED.0);
        let finding = case
            .check_header(response)
            .and_then(|()| match is_accepted {
                true => case.check_fields(response),
                false => Ok(()),
            });
        let pending = self.routes.take_requested(phy);
        if is_accepted {
            (pending.into_iter()).for_each(|pending| self.carry_out(now, asked, pending));
            match read_request(&request) {
                Some(known) => self.learn(now, asked, &known, response, finding.is_ok()),
                None if is_configuring(&request) => self.follow_other_function(now, request[1]),
                None => {}
            }
        }
        finding.map_err(|wrong| {
            let detail = format_args!("in the {} response, {wrong}", Function(request[1]));
            Violation::new(Rule::Smp, phy, now, detail)
        })
    }

    /// A function that the model lacks has changed something.
    fn follow_other_function(&mut self, now: u64, code: u8) {
        /// ENABLE DISABLE ZONING, and ZONED BROADCAST to CONFIGURE ZONE PERMISSION TABLE.
        const OF_ZONING: [u8; 8] = [0x81, 0x85, 0x86, 0x87, 0x88, 0x89, 0x8a, 0x8b];
        self.stir(now);
        if OF_ZONING.contains(&code) && self.choices.zoning.is_none() {
            self.routes.doubts.zoning = Some(true);
        }
    }

    fn carry_out(&mut self, now: u64, asked: u64, pending: Pending) {
        match pending {
            Pending::Route(phy, index, entry) => self.learn_entry(now, phy, index, entry),
            Pending::Control(control) => {
                self.stir(now);
                pending.apply(self.routes.change(now));
                if control.update_timeout {
                    self.routes.doubts.timeouts.remove(control.phy);
                }
                let rates = &mut self.memory.phys[usize::from(control.phy)].rates;
                for (rate, given) in rates.iter_mut().zip([control.min_rate, control.max_rate]) {
                    *rate = Some(given)
                        .filter(|&it| it != NegotiatedRate::UNKNOWN)
                        .or(*rate);
                }
            }
            // Unless the link has gone already, as it may have before the response.
            Pending::Down(phy) if self.reset_of(phy).is_up_since(asked) => {
                self.reset_of(phy).order(now, false);
                self.routes.expect_loss(now, phy);
            }
            _ => {}
        }
    }

    fn learn_entry(&mut self, now: u64, phy: u8, index: u16, entry: RouteEntry) {
        let Ok(known) = self.routes.present().read_route(phy, index) else {
            return;
        };
        if known != entry {
            Pending::Route(phy, index, entry).apply(self.routes.change(now));
        }
        let described = self.routes.present().config().route_indexes;
        let indexes = self.memory.route_indexes.unwrap_or(described);
        self.routes.doubts.see_entry(phy, index, indexes);
    }

    /// Counts are taken even from a wrong response, so that one slip is reported once.
    fn learn(&mut self, now: u64, asked: u64, request: &Request, response: &[u8], is_lawful: bool) {
        if let Some(count) = change_count(request, response)
            && !self.memory.is_newer_than(asked)
        {
            self.memory.count.report(count, asked, now);
        }
        match (request, Response::decode(response)) {
            (Request::ReportGeneral, _) if is_lawful => self.learn_general(response),
            (_, Ok(Response::Discover(info))) => self.learn_phy(now, asked, &info, is_lawful, true),
            (_, Ok(Response::DiscoverList(list))) => {
                let is_whole =
                    list.header.descriptor_type != sasx_protocol::smp::DescriptorType::SHORT;
                for descriptor in list.descriptors {
                    if descriptor.result == FunctionResult::ACCEPTED {
                        self.learn_phy(now, asked, &descriptor.info, is_lawful, is_whole);
                    }
                }
            }
            (_, Ok(Response::Route(info)))
                if is_lawful
                    && self.routes.doubts.sight.firmware
                    && !self.routes.doubts.knows_entry(info.phy, info.index) =>
            {
                self.learn_entry(now, info.phy, info.index, info.entry());
            }
            _ => {}
        }
    }

    fn learn_general(&mut self, response: &[u8]) {
        let (fields, memory) = (fields_of(response), &mut self.memory);
        let is_set = |name| value(&fields, name).map(|flag| flag == "yes");
        memory.number_of_phys = number(&fields, "phys").or(memory.number_of_phys);
        memory.is_sas_2 |= is_set("long response") == Some(true);
        if is_set("externally configurable") == Some(true) {
            memory.route_indexes = number(&fields, "route indexes");
        }
        // Zoning came with SAS-2, and with the long response.
        let is_sas_1 = (is_set("long response") == Some(false)).then_some(false);
        if let Some(is_on) = is_set("zoning enabled").or(is_sas_1)
            && self.choices.zoning.is_none()
        {
            self.routes.doubts.zoning = Some(is_on);
        }
    }

    fn learn_phy(&mut self, now: u64, asked: u64, info: &PhyInfo, is_lawful: bool, is_whole: bool) {
        let phy = info.phy;
        if let Some(memory) = self.memory.phys.get_mut(usize::from(phy)) {
            memory
                .count
                .report(info.phy_change_count.into(), asked, now);
        }
        if !is_lawful {
            return;
        }
        self.memory.least_phys = self.memory.least_phys.max(phy.saturating_add(1));
        let model = self.routes.present();
        let is_described = phy < model.config().phys;
        let link = is_described.then(|| model.phy(phy).attached()).flatten();
        let is_steady = self.routes.is_steady_since(asked);
        if is_described && is_whole && is_steady && self.routes.doubts.timeouts.contains(phy) {
            self.routes.doubts.timeouts.remove(phy);
            (self.routes).set_timeout_in_every_state(phy, info.partial_pathway_timeout);
        }
        if info.attached_device_type == 0 || info.attached_address.is_zero() {
            return;
        }
        match link {
            Some(_) if (self.routes.doubts.unmet - self.routes.doubts.described).contains(phy) => {
                self.meet(now, phy, attached_identify(info));
                self.routes.doubts.described.insert(phy);
            }
            None if (info.virtual_phy || !is_described) && self.choices.inner_devices.is_none() => {
                self.routes
                    .doubts
                    .add_inner_device(info.attached_address, false);
            }
            _ => {}
        }
    }
}

/// The IDENTIFY that DISCOVER says was received.
fn attached_identify(info: &PhyInfo) -> Identify {
    let mask = |smp: bool, ssp: bool, stp: bool| {
        let present = Protocol::ALL.into_iter().zip([smp, ssp, stp]);
        present.map(|(it, has)| u8::from(has) * it.mask()).sum()
    };
    Identify {
        device_type: info.attached_device_type,
        reason: info.attached_reason,
        initiator: mask(
            info.attached_smp_initiator,
            info.attached_ssp_initiator,
            info.attached_stp_initiator,
        ),
        target: mask(
            info.attached_smp_target,
            info.attached_ssp_target,
            info.attached_stp_target,
        ),
        device_name: info.attached_device_name,
        address: info.attached_address,
        phy: info.attached_phy,
        capabilities: info.attached_break_reply.into(),
    }
}
