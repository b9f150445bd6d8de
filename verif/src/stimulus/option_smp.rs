//! Random SMP over every function of a core with options.
//!
//! Many results need just the right state and requester. So each step draws several requests, asks
//! a copy of the model what each would give, and sends the one whose result the round has had least.

use rand::Rng;
use sasx_protocol::smp::{
    ExtendedRequest, Form, Function, FunctionResult, PhyTest, Request, ZoneRequest, ZoneValues,
};
use sasx_protocol::{CoreOption, CoreOptions};
use sasx_report::coverage::smp_bin;

use super::Stimulus;
use super::links::link_reset;
use super::zones::report_rows_request;
use crate::scoreboard::{Checked, Requester};

const DRAWS: usize = 24;
/// How much more often a new function is accepted than it gives each other result.
const ACCEPTED_WEIGHT: u64 = 4;
/// A lock with a limit of so many tenths of a second outlasts any round.
const ENDLESS_LIMIT: u16 = 256;

/// Whether the request would start something that a scoreboard's model has no clock for: a lock
/// that runs out, or a peak that reaches its threshold.
pub(super) fn needs_a_clock(request: &[u8]) -> bool {
    match (
        ZoneRequest::decode(request),
        ExtendedRequest::decode(request),
    ) {
        (Ok(ZoneRequest::Lock(lock)), _) => (1..ENDLESS_LIMIT).contains(&lock.inactivity_limit),
        (_, Ok(ExtendedRequest::ConfigurePhyEvent { events, .. })) => {
            (events.iter()).any(|event| (1..=u16::MAX.into()).contains(&event.threshold))
        }
        _ => false,
    }
}

impl Stimulus<'_> {
    /// So many requests, of the functions that these options have.
    pub fn option_smp(&mut self, options: CoreOptions, steps: u64) -> Checked {
        let is_zoned = options.has(CoreOption::Zoning);
        if is_zoned {
            self.load_random_zoning()?;
        }
        self.attach_everyone()?;
        (0..12).try_for_each(|_| self.rewrite_route())?;
        let mut holder = None;
        for _ in 0..steps {
            match self.random.random_range(0..24) {
                0..4 if is_zoned => self.change_zone_circumstances()?,
                4 => self.rewrite_route()?,
                5 | 6 => self.link_event()?,
                7 => self.mend_phys()?,
                _ => {}
            }
            self.up_phy()?;
            let draws = (0..DRAWS).map(|_| self.draw_request(options, holder));
            let draws: Vec<_> = draws.flatten().collect();
            let Some((_, who, request)) = draws.into_iter().min_by_key(|draw| draw.0) else {
                continue;
            };
            self.note("smp-of-an-option");
            let manner = self.manner();
            if let [_, function, 0, ..] = self.board.smp_as(who, &request, manner)?[..] {
                holder = holder
                    .filter(|_| function != Function::ZONE_LOCK.0)
                    .or(Some(who));
                self.read_back(who, &request)?;
            }
        }
        Ok(())
    }

    /// A request and its sender, after a measure of how often its result has been had.
    fn draw_request(
        &mut self,
        options: CoreOptions,
        holder: Option<Requester>,
    ) -> Option<(u64, Requester, Vec<u8>)> {
        let (function, form) = (
            self.pick(Function::ALL),
            self.pick(&[Form::Short, Form::Long]),
        );
        let mut bytes = match function.option() {
            Some(option) if !options.has(option) => return None,
            Some(CoreOption::Zoning) => self.random_zone_request(function),
            Some(_) => self.random_extended_request(function),
            None if self.one_in(3) => self.random_request().encode_ignoring_zones(form),
            None => self.random_request().encode(form),
        };
        if Function(bytes[1]).has_lengths() && self.one_in(4) {
            bytes[2] = self.random.random_range(0..20);
        }
        if self.one_in(4) {
            self.fill_ignored_bits(&mut bytes);
        }
        if self.one_in(3) {
            self.distort(&mut bytes);
        }
        let who = self.some_requester(holder)?;
        let open = self.board.open_of(who);
        let response = (self.board.model().clone()).smp_with_open(who.phy, &open, &bytes)?;
        let (function, result) = (Function(response[1]), FunctionResult(response[2]));
        let had = self.board.tally.smp.get(&smp_bin(function, result));
        let is_wanted = result == FunctionResult::ACCEPTED && function.option().is_some();
        let measure = had.unwrap_or(&0) * if is_wanted { 1 } else { ACCEPTED_WEIGHT };
        (!needs_a_clock(&bytes)).then_some((measure, who, bytes))
    }

    /// Mostly the one that took the lock, or one that differs from it in one way.
    fn some_requester(&mut self, holder: Option<Requester>) -> Option<Requester> {
        let up = self.board.model().phys_up();
        let phy = self.pick_phy(up)?;
        let mut other = self.board.requester_on(phy);
        if self.board.model().config().options.has(CoreOption::Zoning) {
            other.group = self.some_group();
        }
        let holder =
            holder.filter(|holder| self.board.model().is_locked() && up.contains(holder.phy));
        let Some(mut who) = holder else {
            return Some(other);
        };
        match self.random.random_range(0..12) {
            0 => who = other,
            1 | 2 => who.phy = other.phy,
            3 => who.group = other.group,
            4 => who.address = self.near_miss(who.address),
            _ => {}
        }
        Some(who)
    }

    /// Asks for what an accepted request may have changed.
    fn read_back(&mut self, who: Requester, request: &[u8]) -> Checked {
        let byte = |at: usize| request.get(at).copied().unwrap_or(0);
        let (function, values) = (Function(request[1]), self.pick(ZoneValues::ALL));
        let discover = |phy| Request::Discover { phy }.encode_ignoring_zones(Form::Long);
        let report = match function {
            Function::CONFIGURE_GENERAL | Function::ZONE_LOCK | Function::ZONE_UNLOCK => {
                Request::ReportGeneral.encode(Form::Long)
            }
            Function::WRITE_GPIO | Function::WRITE_GPIO_ENHANCED => {
                let mut read = request[..8].to_vec();
                read[1] = [Function::READ_GPIO, Function::READ_GPIO_ENHANCED]
                    [usize::from(function.has_lengths())]
                .0;
                if function.has_lengths() {
                    (read[2], read[3]) = (u8::MAX, 1);
                }
                read
            }
            Function::CONFIGURE_PHY_EVENT => {
                ExtendedRequest::ReportPhyEvent { phy: byte(9) }.encode()
            }
            Function::PHY_TEST | Function::PHY_CONTROL => discover(byte(9)),
            Function::CONFIGURE_ZONE_PHYS => discover(byte(8)),
            Function::ENABLE_DISABLE_ZONING => discover(self.any_phy()),
            Function::CONFIGURE_ZONE_PASSWORD => ZoneRequest::ReportPassword { values }.encode(),
            Function::CONFIGURE_ZONE_PERMISSIONS => {
                report_rows_request(ZoneValues::SHADOW, byte(6), 2)
            }
            Function::ZONE_ACTIVATE => report_rows_request(values, self.some_group(), 1),
            Function::ZONED_BROADCAST => return self.board.compare_notes(true),
            _ => return Ok(()),
        };
        self.board.smp_as(who, &report, 0)?;
        match function.option() {
            Some(CoreOption::Zoning) => self.read_zoning_registers(),
            _ => Ok(()),
        }
    }

    pub(super) fn read_zoning_registers(&mut self) -> Checked {
        let ((_, index), phy, manner) = (self.written_place(), self.any_phy(), self.manner());
        self.board.read_registers(phy, index)?;
        self.board.read_zoning_registers(manner)
    }

    /// What firmware and the person at the enclosure do.
    fn change_zone_circumstances(&mut self) -> Checked {
        let (often, seldom) = (!self.one_in(3), self.one_in(3));
        match self.random.random_range(0..12) {
            0..3 => self.board.set_physical_presence(seldom),
            3..6 => self.board.offer_saving(often),
            6 => self.board.take_save(),
            7 => self.board.set_configuring(seldom),
            8 | 9 => self.read_zoning_registers(),
            _ => {
                let mut values = self.board.zone_settings(ZoneValues::SAVED).clone();
                values.enabled = !self.one_in(8);
                self.regroup(values)
            }
        }
    }

    /// Brings back the phys that requests have taken down, as far as zoning lets anyone.
    fn mend_phys(&mut self) -> Checked {
        for phy in 0..self.board.model().config().phys {
            if self.board.model().phy(phy).is_disabled() {
                let stop = ExtendedRequest::PhyTest(PhyTest {
                    phy,
                    ..PhyTest::default()
                });
                for asker in self.board.model().phys_up().iter() {
                    for request in [stop.encode(), link_reset(phy).encode(Form::Short)] {
                        if self.board.model().phy(phy).is_disabled() {
                            self.send_smp(asker, &request, 0)?;
                        }
                    }
                }
            }
            if !self.board.model().phys_up().contains(phy) {
                self.attach_someone(phy)?;
            }
        }
        Ok(())
    }
}
