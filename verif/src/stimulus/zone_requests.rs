//! Random requests of the zoning functions. Each field is right, or now and then wrong.

use rand::Rng;
use sasx_model::ZoneSettings;
use sasx_protocol::ZoneGroupCount;
use sasx_protocol::smp::{BroadcastType, Function, PasswordChange, Save, ZoneRequest, ZoneValues};

use super::Stimulus;
use super::zones::{
    activate_request, enable_request, lock_request, phys_request, report_rows_request, rows_request,
};

impl Stimulus<'_> {
    /// A function that is not zoning's gets ZONE UNLOCK.
    pub(super) fn random_zone_request(&mut self, function: Function) -> Vec<u8> {
        let (save, values) = (self.pick(Save::ALL), self.pick(ZoneValues::ALL));
        let mut bytes = match function {
            Function::REPORT_ZONE_PERMISSIONS => {
                report_rows_request(values, self.some_group(), self.pick(&[0, 1, 1, 2, 3]))
            }
            Function::REPORT_ZONE_PASSWORD => ZoneRequest::ReportPassword { values }.encode(),
            Function::ENABLE_DISABLE_ZONING => {
                let mut bytes = enable_request(save, true);
                bytes[8] = self.pick(&[0, 1, 1, 1, 2, 3]);
                bytes
            }
            Function::ZONED_BROADCAST => {
                let kind = BroadcastType(self.around(9, 4) as u8);
                let kind = self.pick(&[kind, kind, kind, BroadcastType::ZONE_ACTIVATE]);
                let groups = (0..self.pick(&[0, 1, 1, 2, 4, 5])).map(|_| self.some_group());
                let groups = groups.collect();
                ZoneRequest::Broadcast { kind, groups }.encode()
            }
            Function::ZONE_LOCK => {
                let (password, limit) = (self.some_password(), self.random.random());
                lock_request(password, self.pick(&[0, limit]))
            }
            Function::ZONE_ACTIVATE => activate_request(),
            Function::CONFIGURE_ZONE_PASSWORD => self.random_password_change(save),
            Function::CONFIGURE_ZONE_PHYS => self.random_phys_request(save),
            Function::CONFIGURE_ZONE_PERMISSIONS => self.random_rows_request(save),
            _ => {
                let activate_required = self.one_in(2);
                ZoneRequest::Unlock { activate_required }.encode()
            }
        };
        bytes[4..6].copy_from_slice(&match function.0 < 0x80 {
            true => [values.0, 0],
            false => self.expected_change_count().to_be_bytes(),
        });
        bytes
    }

    /// The current one, or one bit from it, or the saved one, or the one that matches nothing.
    fn some_password(&mut self) -> [u8; 32] {
        let mut password = self.current_zoning().password;
        match self.random.random_range(0..8) {
            0 => password = ZoneSettings::DISABLED_PASSWORD,
            1 => password = self.board.zone_settings(ZoneValues::SAVED).password,
            2..4 => self.flip_a_bit(&mut password),
            _ => {}
        }
        password
    }

    fn flip_a_bit(&mut self, password: &mut [u8; 32]) {
        let any = self.random.random_range(0..32);
        password[self.pick(&[0, 31, any, any])] ^= 1 << self.random.random_range(0..8);
    }

    fn random_password_change(&mut self, save: Save) -> Vec<u8> {
        let mut new = ZoneSettings::DISABLED_PASSWORD;
        match self.random.random_range(0..4) {
            0 => {}
            1 => self.flip_a_bit(&mut new),
            _ => new = self.random.random(),
        }
        let request = ZoneRequest::ConfigurePassword(PasswordChange {
            expected_change_count: 0,
            save,
            old: self.some_password(),
            new,
        });
        request.encode()
    }

    /// Some descriptors repeat the current values, which ends ZONE CONFIGURING again.
    fn random_phys_request(&mut self, save: Save) -> Vec<u8> {
        let phys = self.board.model().config().phys;
        let descriptor = |stimulus: &mut Self| {
            let phy = stimulus.around(phys.into(), 8) as u8;
            let mut zone = stimulus.current_zoning().phy(phy);
            match stimulus.random.random_range(0..8) {
                0..2 => {}
                2 => zone.group_persistent ^= true,
                3 => zone.group ^= 1 << stimulus.random.random_range(0..8),
                4 => zone.group = stimulus.random.random(),
                _ => zone = stimulus.random_phy_zone(),
            }
            (phy, zone)
        };
        let descriptors = (0..self.pick(&[0, 1, 1, 2, 3])).map(|_| descriptor(self));
        let mut bytes = phys_request(save, descriptors.collect());
        match self.random.random_range(0..12) {
            0 => bytes[6] ^= 4 << self.random.random_range(0..6),
            1 => bytes[7] = self.pick(&[bytes[7] + 1, bytes[7].saturating_sub(1), 0x80]),
            _ => {}
        }
        bytes
    }

    /// Some rows are the current ones, or one bit from them.
    fn random_rows_request(&mut self, save: Save) -> Vec<u8> {
        let own = self.board.zone_group_count();
        let size = self.pick(&[own, own, ZoneGroupCount::Of128, ZoneGroupCount::Of256]);
        let first_row = self.some_group();
        let row = |stimulus: &mut Self, at: u8| {
            let current = stimulus
                .current_zoning()
                .permissions
                .row(first_row.wrapping_add(at));
            let flipped = stimulus.some_group();
            match stimulus.random.random_range(0..4) {
                0 => current,
                1 => (0..=u8::MAX)
                    .filter(|&it| current.contains(it) != (it == flipped))
                    .collect(),
                _ => stimulus.random_row(),
            }
        };
        let rows = (0..self.pick(&[0, 1, 1, 1, 2, 3])).map(|at| row(self, at));
        let mut bytes = rows_request(size, save, first_row, rows.collect());
        match self.random.random_range(0..16) {
            0 => bytes[8] ^= self.pick(&[0x40, 0x80]),
            1 => bytes[9] ^= 1 << self.random.random_range(0..8),
            2 | 3 => bytes[7] = self.pick(&[bytes[7] + 1, bytes[7].saturating_sub(1), 0x40]),
            _ => {}
        }
        bytes
    }
}
