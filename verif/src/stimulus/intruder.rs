//! A host without rights tries every function, under every name that it can forge.
//!
//! The model takes no part in the verdict: each attempt must be refused, and what a manager reads
//! back afterwards must be what it read before.

use rand::Rng;
use sasx_model::{Decision, LinkError, ZoneSettings};
use sasx_protocol::smp::{
    BroadcastType, DescriptorType, ExtendedRequest, Form, Function, GeneralSettings, GpioRange,
    GpioType, ListQuery, PasswordChange, PhyControl, PhyEventSource, PhyOperation, PhyTest,
    Request, RouteEntry, RouteTableQuery, Save, TestFunction, TestPattern, ZoneRequest, ZoneValues,
};
use sasx_protocol::{Open, PhyZone, Protocol, Rate, ZoneGroupSet, ZonePermissions};

use super::Stimulus;
use super::zones::{
    activate_request, enable_request, lock_request, phys_request, report_rows_request, side,
    unlock_request,
};
use crate::scoreboard::{Checked, Requester};

const MANAGER: u8 = 0;
const INTRUDER: u8 = 1;
/// A second host, which knows the password but is no manager.
const VICTIM: u8 = 2;
/// Another expander of the ZPSDS, if there is a phy for it.
const INSIDE: u8 = 3;
/// The groups of the first three are their numbers, plus this.
const FIRST_GROUP: u8 = 8;

impl Stimulus<'_> {
    /// Needs three phys, of which the first routes by table. It plays with the expander unlocked,
    /// and then locked by each of the other two hosts, with changes waiting.
    pub fn intruder(&mut self) -> Checked {
        self.intrude(|_| ())
    }

    /// The same, after `tamper` has changed the values that the expander starts with.
    pub fn intrude(&mut self, tamper: impl FnOnce(&mut ZoneSettings)) -> Checked {
        if self.board.model().config().phys <= VICTIM {
            return Ok(());
        }
        self.set_the_scene(tamper)?;
        self.try_everything(MANAGER)?;
        for phy in [MANAGER, VICTIM] {
            let holder = self.board.requester_on(phy);
            self.lock(holder, 0)?;
            let waiting = phys_request(Save::BOTH, vec![(INTRUDER, PhyZone::in_group(1))]);
            self.board.command(holder, &waiting)?;
            self.try_everything(phy)?;
            self.board.command(holder, &unlock_request())?;
        }
        Ok(())
    }

    fn set_the_scene(&mut self, tamper: impl FnOnce(&mut ZoneSettings)) -> Checked {
        let hosts = [MANAGER, INTRUDER, VICTIM];
        let mut values = self.zoning_with(hosts.map(|phy| (phy, FIRST_GROUP + phy)));
        values.password = self.random.random();
        for phy in hosts {
            values.phys[usize::from(phy)].requested_inside = false;
        }
        let rights = [ZonePermissions::MANAGEMENT, ZonePermissions::BROADCAST];
        for group in [FIRST_GROUP + MANAGER, FIRST_GROUP + VICTIM]
            .into_iter()
            .chain(rights)
        {
            values.permissions.set(FIRST_GROUP + MANAGER, group, true);
        }
        tamper(&mut values);
        self.board.load_zoning(&values)?;
        self.board.offer_saving(true)?;
        for phy in self.cast() {
            self.attach_side(phy, phy == INSIDE, Rate::G12)?;
            self.board.link_errors(phy, LinkError::Disparity, 1)?;
        }
        Ok(())
    }

    fn cast(&self) -> std::ops::Range<u8> {
        0..self.board.model().config().phys.min(INSIDE + 1)
    }

    /// First under its own IDENTIFY, and then under one that gives the address of the host on phy
    /// `target` and asks to be inside.
    fn try_everything(&mut self, target: u8) -> Checked {
        let genuine = self.board.requester_on(target);
        let forged = |phy, group| Requester {
            phy,
            group,
            ..genuine
        };
        let honest = self.board.requester_on(INTRUDER);
        let mut guises = vec![
            (Requester { group: 1, ..honest }, None),
            (forged(INTRUDER, FIRST_GROUP + target), None),
            (honest, Some(forged(INTRUDER, 1))),
        ];
        // The expander there is honest about the group, but cannot know that the address is forged.
        let behind = (forged(INSIDE, FIRST_GROUP + INTRUDER), None);
        guises.extend(self.cast().contains(&INSIDE).then_some(behind));
        for (who, disguise) in guises {
            self.try_as(who, disguise)?;
        }
        self.board
            .attach(INTRUDER, &side(genuine.address, true), Rate::G12, 0)?;
        self.try_as(forged(INTRUDER, 1), None)?;
        self.attach_side(INTRUDER, false, Rate::G12)
    }

    fn try_as(&mut self, who: Requester, disguise: Option<Requester>) -> Checked {
        let before = self.read_everything()?;
        let mut granted = None;
        for request in self.attempts() {
            self.note("intrusion");
            let response = self.board.smp_in_disguise(who, disguise, &request, 0)?;
            granted = granted.or((response.get(2) == Some(&0)).then_some(Function(request[1])));
        }
        for request in harmless_requests() {
            self.board.smp_in_disguise(who, disguise, &request, 0)?;
        }
        let after = self.read_everything()?;
        if let Some((was, is)) = before.iter().zip(&after).find(|(was, is)| was != is) {
            let due = format!(
                "{} reads as before the intruder came: {was:02x?}",
                Function(was[1])
            );
            return Err(self.board.against_the_round(due, format!("{is:02x?}")));
        }
        if let Some(function) = granted {
            let due = format!("the intruder's {function} is refused");
            return Err(self.board.against_the_round(due, "it was accepted".into()));
        }
        self.try_connections(who)
    }

    fn try_connections(&mut self, who: Requester) -> Checked {
        for phy in [MANAGER, VICTIM] {
            let mut open = Open::new(
                who.address,
                self.board.address_on(phy),
                Protocol::Ssp,
                Rate::G12,
            );
            open.zone_group = who.group;
            // The core is held to this decision.
            self.board.open(who.phy, &open, 0)?;
            if let decision @ Decision::Forward { .. } = self.board.model().route(who.phy, &open) {
                let due = format!("the intruder does not reach phy {phy}");
                return Err(self.board.against_the_round(due, decision.to_string()));
            }
        }
        Ok(())
    }

    /// All that a request can change, as the manager reads it. A write of any row of the table
    /// shows in a column of each of these.
    fn read_everything(&mut self) -> Checked<Vec<Vec<u8>>> {
        let mut requests = vec![
            Request::ReportGeneral.encode(Form::Long),
            Request::ReportRoute {
                phy: MANAGER,
                index: 0,
            }
            .encode(Form::Long),
            ExtendedRequest::ReportPhyEventList { first_index: 1 }.encode(),
            ExtendedRequest::ReportBroadcast {
                kind: BroadcastType::EXPANDER,
            }
            .encode(),
            read_gpio(true),
        ];
        for values in [ZoneValues::CURRENT, ZoneValues::SHADOW, ZoneValues::SAVED] {
            requests.push(report_rows_request(values, FIRST_GROUP, 3));
        }
        for values in [ZoneValues::CURRENT, ZoneValues::SAVED] {
            requests.push(ZoneRequest::ReportPassword { values }.encode());
        }
        for phy in self.cast() {
            requests.push(Request::Discover { phy }.encode_ignoring_zones(Form::Long));
            requests.push(Request::ReportPhyErrorLog { phy }.encode(Form::Long));
        }
        let manager = self.board.requester_on(MANAGER);
        (requests
            .iter()
            .map(|request| self.board.smp_as(manager, request, 0)))
        .collect()
    }

    /// Requests that would be accepted from someone with the right to make them.
    fn attempts(&mut self) -> Vec<Vec<u8>> {
        let mut near_miss = self.current_zoning().password;
        near_miss[self.random.random_range(0..32)] ^= 1 << self.random.random_range(0..8);
        let mut requests = vec![
            self.rows_request(Save::BOTH, FIRST_GROUP + INTRUDER, vec![ZoneGroupSet::ALL]),
            phys_request(
                Save::BOTH,
                vec![(VICTIM, PhyZone::in_group(FIRST_GROUP + INTRUDER))],
            ),
            enable_request(Save::BOTH, false),
            activate_request(),
            unlock_request(),
        ];
        for password in [[0; 32], ZoneSettings::DISABLED_PASSWORD, near_miss] {
            let change = PasswordChange {
                old: password,
                ..PasswordChange::default()
            };
            requests.extend([
                lock_request(password, 0),
                ZoneRequest::ConfigurePassword(change).encode(),
            ]);
        }
        for kind in [BroadcastType::CHANGE, BroadcastType::ZONE_ACTIVATE] {
            requests.push(
                ZoneRequest::Broadcast {
                    kind,
                    groups: vec![1],
                }
                .encode(),
            );
        }
        for values in [ZoneValues::CURRENT, ZoneValues::SAVED] {
            requests.push(ZoneRequest::ReportPassword { values }.encode());
        }
        requests.extend(
            attempts_on_the_expander()
                .iter()
                .map(ExtendedRequest::encode),
        );
        let others = self.cast().filter(|&phy| phy != INTRUDER);
        let on_phys = others.flat_map(attempts_on).chain(reads_of_a_hidden_phy());
        requests.extend(on_phys.map(|request| request.encode(Form::Long)));
        requests
    }
}

fn attempts_on_the_expander() -> Vec<ExtendedRequest> {
    let write_gpio = |enhanced| ExtendedRequest::WriteGpio {
        enhanced,
        kind: GpioType::TRANSMIT,
        index: 0,
        registers: vec![0x0909_0909],
    };
    let events = |phy| ExtendedRequest::configure_phy_events(phy, &[(PhyEventSource::NONE, 0)]);
    vec![
        write_gpio(false),
        write_gpio(true),
        ExtendedRequest::ConfigureGeneral(GeneralSettings {
            update_nexus_loss_time: true,
            ..GeneralSettings::default()
        }),
        ExtendedRequest::PhyTest(PhyTest {
            phy: VICTIM,
            function: TestFunction::START,
            pattern: TestPattern::CJTPAT,
            rate: Rate::G1_5.into(),
            ..PhyTest::default()
        }),
        events(VICTIM),
        events(INTRUDER),
        ExtendedRequest::ReportPhyEvent { phy: VICTIM },
    ]
}

fn attempts_on(phy: u8) -> [Request; 3] {
    let control = |operation| {
        Request::PhyControl(PhyControl {
            phy,
            operation,
            update_timeout: true,
            ..PhyControl::default()
        })
    };
    let route = Request::ConfigureRoute {
        expected_change_count: 0,
        phy,
        index: 0,
        entry: RouteEntry::to(sasx_protocol::SasAddress(1)),
    };
    [
        control(PhyOperation::CLEAR_ERROR_LOG),
        // The manager must be able to read back, whatever was accepted.
        control(match phy {
            MANAGER => PhyOperation::NOP,
            _ => PhyOperation::DISABLE,
        }),
        route,
    ]
}

fn reads_of_a_hidden_phy() -> [Request; 4] {
    let phy = MANAGER;
    [
        Request::Discover { phy },
        Request::ReportPhyErrorLog { phy },
        Request::ReportPhySata { phy },
        Request::ReportRoute { phy, index: 0 },
    ]
}

/// The functions that anyone may use. They too must change nothing.
fn harmless_requests() -> Vec<Vec<u8>> {
    let list = ListQuery {
        max_descriptors: 4,
        descriptor_type: DescriptorType::SHORT,
        ..ListQuery::default()
    };
    vec![
        Request::ReportGeneral.encode(Form::Long),
        Request::ReportManufacturer.encode(Form::Long),
        Request::DiscoverList(list).encode(Form::Long),
        Request::ReportRouteTable(RouteTableQuery::default()).encode(Form::Long),
        read_gpio(false),
        read_gpio(true),
        ExtendedRequest::ReportSelfConfiguration { first_index: 1 }.encode(),
        ExtendedRequest::ReportBroadcast {
            kind: BroadcastType::CHANGE,
        }
        .encode(),
        ExtendedRequest::ReportPhyEventList { first_index: 12 }.encode(),
        report_rows_request(ZoneValues::SHADOW, FIRST_GROUP, 1),
    ]
}

fn read_gpio(enhanced: bool) -> Vec<u8> {
    let range = GpioRange {
        kind: GpioType::TRANSMIT,
        index: 0,
        count: 1,
    };
    ExtendedRequest::ReadGpio { enhanced, range }.encode()
}
