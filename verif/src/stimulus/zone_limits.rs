//! Zoning at its limits: whole tables, full frames, every saved value, and the lock's timer.

use sasx_protocol::smp::{Form, PermissionRows, Request, Response, Save, ZoneValues};
use sasx_protocol::{PhyZone, Rate, ZoneGroupCount, ZoneGroupSet};

use super::Stimulus;
use super::zones::{
    activate_request, enable_request, lock_request, phys_request, report_rows_request,
    rows_request, unlock_request,
};
use crate::scoreboard::{Checked, Requester};

/// The example in the standard's annex, as smp_utils' script gives it: columns 0 to 12 of rows 0 to
/// 12, after one request has written all ones to row 10 and all zeros to row 11.
const ANNEX: [&str; 13] = [
    "0100000000000",
    "1111111111111",
    "0100000000100",
    "0100000000100",
    "0100000000000",
    "0100000000000",
    "0100000000000",
    "0100000000000",
    "0100000000100",
    "0100000000100",
    "0111000011101",
    "0100000000000",
    "0100000000100",
];
const MOST_PHY_DESCRIPTORS: usize = 254;
const SCRIBBLES: usize = 120;

impl Stimulus<'_> {
    fn lone_manager(&mut self) -> Checked<Requester> {
        let phy = self.any_phy();
        self.attach_side(phy, false, Rate::G12)?;
        Ok(self.board.requester_on(phy))
    }

    /// The round knows the result itself.
    pub fn annex_table(&mut self) -> Checked {
        let manager = self.lone_manager()?;
        self.lock(manager, 0)?;
        let rows = vec![ZoneGroupSet::ALL, ZoneGroupSet::default()];
        let write = rows_request(ZoneGroupCount::Of128, Save::SHADOW, 10, rows);
        for request in [write, activate_request(), unlock_request()] {
            self.board.command(manager, &request)?;
        }
        let report = report_rows_request(ZoneValues::CURRENT, 0, ANNEX.len() as u8);
        let rows = match Response::decode(&self.board.command(manager, &report)?) {
            Ok(Response::ZonePermissions(table)) => table.rows,
            _ => Vec::new(),
        };
        let bits = |row: &ZoneGroupSet| {
            let columns = 0..ANNEX.len() as u8;
            String::from_iter(columns.map(|column| if row.contains(column) { '1' } else { '0' }))
        };
        match Vec::from_iter(rows.iter().map(bits)) {
            found if found == ANNEX => Ok(()),
            found => Err((self.board)
                .against_the_round(format!("the rows are {ANNEX:?}"), format!("{found:?}"))),
        }
    }

    /// The longest request and response of each function that has a list, at both ends of the table.
    pub fn full_zone_frames(&mut self) -> Checked {
        let manager = self.lone_manager()?;
        self.board.offer_saving(true)?;
        self.lock(manager, 0)?;
        let most = PermissionRows::capacity(self.board.zone_group_count()) as u8;
        let last_frame = self.last_group() - most + 1;
        for (save, first_row) in [(Save::BOTH, last_frame), (Save::SHADOW, 0)] {
            let rows = (0..most).map(|_| self.random_row()).collect();
            let request = self.rows_request(save, first_row, rows);
            self.board.command(manager, &request)?;
        }
        if let Some(beyond) = self.last_group().checked_add(1) {
            let request = phys_request(Save::SHADOW, vec![(0, PhyZone::in_group(beyond))]);
            self.board.smp_as(manager, &request, 0)?;
        }
        let zones = (0..MOST_PHY_DESCRIPTORS).map(|_| (self.any_phy(), self.random_phy_zone()));
        let request = phys_request(Save::BOTH, zones.collect());
        self.board.command(manager, &request)?;
        self.board.command(manager, &activate_request())?;
        for (values, first_row) in [
            (ZoneValues::CURRENT, 0),
            (ZoneValues::SAVED, last_frame + 1),
        ] {
            let request = report_rows_request(values, first_row, u8::MAX);
            self.board.command(manager, &request)?;
        }
        self.note("full-zone-frames");
        self.board.compare_saved()
    }

    /// Random bits into the SAVED_ registers, which SMP must report and RESTORE make current.
    pub fn saved_registers(&mut self) -> Checked {
        self.board.compare_saved()?;
        self.board.offer_saving(true)?;
        self.board.set_physical_presence(true)?;
        for _ in 0..SCRIBBLES {
            self.read_zoning_registers()?;
            let manner = self.manner();
            self.board.scribble_on_saved(manner)?;
            self.board.misuse_register(manner)?;
        }
        self.board.compare_saved()?;
        let manager = self.lone_manager()?;
        self.report_values(manager, ZoneValues::SAVED)?;
        // RESTORE ends a lock, and with it ZONE CONFIGURING.
        self.lock(manager, 0)?;
        self.board
            .command(manager, &enable_request(Save::BOTH, true))?;
        let saved = self.board.zone_settings(ZoneValues::SAVED).clone();
        self.board.load_zoning(&saved)?;
        self.report_values(manager, ZoneValues::CURRENT)
    }

    fn report_values(&mut self, manager: Requester, values: ZoneValues) -> Checked {
        let discover = |phy| Request::Discover { phy }.encode_ignoring_zones(Form::Long);
        let mut requests = Vec::from_iter(self.a_dozen_phys().into_iter().map(discover));
        requests.push(report_rows_request(values, 0, 12));
        requests.push(sasx_protocol::smp::ZoneRequest::ReportPassword { values }.encode());
        (requests.iter()).try_for_each(|request| self.board.command(manager, request).map(drop))
    }

    /// The lock runs out at its limit: from the holder's last accepted request, and whatever
    /// others ask meanwhile. The microsecond must be one clock.
    pub fn lock_timer(&mut self) -> Checked {
        self.attach_expanders()?;
        let [holder, other] = [0, 1].map(|phy| self.board.requester_on(phy));
        let tenth = 100_000 * self.board.microsecond();
        let regroup = phys_request(Save::SHADOW, vec![(0, PhyZone::in_group(8))]);
        let refused = phys_request(Save::SAVED, Vec::new());
        // Each renews the lock, or it would run out between two of them.
        let renewals = [
            enable_request(Save::SHADOW, false),
            self.rows_request(Save::SHADOW, 8, Vec::new()),
            activate_request(),
            lock_request([0; 32], 1),
        ];
        self.lock(holder, 1)?;
        for renewal in &renewals {
            self.board.idle(tenth * 11 / 20)?;
            self.board.command(holder, renewal)?;
        }
        self.board.idle(tenth * 11 / 20)?;
        let began = self.board.now();
        self.board.command(holder, &regroup)?;
        let renewed = began..self.board.now();
        self.board.idle(tenth / 2)?;
        let general = Request::ReportGeneral.encode(Form::Long);
        for (who, request) in [
            (other, &regroup),
            (other, &renewals[3]),
            (holder, &refused),
            (holder, &general),
        ] {
            self.board.smp_as(who, request, 0)?;
        }
        self.board.outwait_lock(renewed, 1)?;
        let began = self.board.now();
        self.lock(other, 2)?;
        self.board.outwait_lock(began..self.board.now(), 2)?;
        self.note("lock-timeout");
        self.board.command(other, &general).map(drop)
    }
}
