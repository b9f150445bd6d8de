//! The ten zoning functions, as `docs/zoning.md` has them.

use std::time::Duration;

use sasx_model::{Action, ZoneSettings};
use sasx_protocol::smp::{EnableZoning, PasswordChange, PermissionQuery, ZoneValues, ZoningSwitch};
use sasx_protocol::{Open, Protocol};

use super::*;

const OTHER: SasAddress = SasAddress(0x5000_0000_0000_0003);
const SECRET: [u8; 32] = [7; 32];

/// As after reset, with [`OTHER`] on phy 1.
fn fresh() -> Expander {
    let mut expander = populated(config_with(CoreOption::Zoning));
    attach(&mut expander, 1, Identify::END_DEVICE, OTHER, Rate::G6);
    expander.take_actions();
    expander
}

/// Phy 0 is in group 8, which manages; phy 1 is in group 9, which has no right.
fn zoned() -> Expander {
    let mut expander = fresh();
    expander.change_saved_zoning(|values| {
        (values.enabled, values.password) = (true, SECRET);
        for (phy, group) in [(0, 8), (1, 9), (2, 10)] {
            values.phys[phy].group = group;
        }
        for other in [2, 8, 10] {
            values.permissions.set(8, other, true);
        }
    });
    expander.restore_zoning();
    expander
}

fn result_from(
    expander: &mut Expander,
    (phy, address): (u8, SasAddress),
    request: &ZoneRequest,
) -> u8 {
    expander.smp(phy, address, &request.encode()).unwrap()[2]
}

fn result(expander: &mut Expander, request: &ZoneRequest) -> u8 {
    result_from(expander, (0, HOST), request)
}

#[track_caller]
fn accept(expander: &mut Expander, requests: &[ZoneRequest]) {
    for request in requests {
        assert_eq!(result(expander, request), 0, "{request:?}");
    }
}

fn rows(expander: &mut Expander, values: ZoneValues, first_row: u8) -> Vec<ZoneGroupSet> {
    let request = ZoneRequest::ReportPermissions(PermissionQuery {
        values,
        first_row,
        max_rows: 255,
    });
    match Response::decode(&expander.smp(0, HOST, &request.encode()).unwrap()) {
        Ok(Response::ZonePermissions(report)) => report.rows,
        other => panic!("{other:?}"),
    }
}

fn enable(save: Save) -> ZoneRequest {
    ZoneRequest::Enable(EnableZoning {
        save,
        switch: ZoningSwitch::ENABLE,
        ..EnableZoning::default()
    })
}

fn lock_with(password: [u8; 32], inactivity_limit: u16) -> ZoneRequest {
    ZoneRequest::Lock(ZoneLock {
        password,
        inactivity_limit,
        ..ZoneLock::default()
    })
}

fn change_password(old: [u8; 32], new: [u8; 32], save: Save) -> ZoneRequest {
    ZoneRequest::ConfigurePassword(PasswordChange {
        old,
        new,
        save,
        ..PasswordChange::default()
    })
}

/// The example of the standard's annex, as smp_utils' `t10annex_zoning_ex.sh` plays it.
#[test]
fn the_annex_table_comes_out() {
    for count in [ZoneGroupCount::Of128, ZoneGroupCount::Of256] {
        let mut config = config_with(CoreOption::Zoning);
        config.zone_group_count = count;
        let mut expander = populated(config);
        let write = write_rows(10, &[ZoneGroupSet::ALL, ZoneGroupSet::default()]);
        accept(&mut expander, &[lock(), write, ACTIVATE, UNLOCK]);
        let rows = rows(&mut expander, ZoneValues::CURRENT, 0);
        assert_eq!(rows.len(), if count.get() == 128 { 63 } else { 31 });
        for (groups, bits) in [
            (&[0, 4, 5, 6, 7, 11][..], "0100000000000"),
            (&[1], "1111111111111"),
            (&[2, 3, 8, 9, 12], "0100000000100"),
            (&[10], "0111000011101"),
        ] {
            for &group in groups {
                let row = (0..13).map(|column| u8::from(rows[group].contains(column)).to_string());
                assert_eq!(String::from_iter(row), bits, "row {group}");
            }
        }
        assert_eq!(
            rows[10].iter().last(),
            Some(127),
            "rows of 128 write no further"
        );
    }
}

#[test]
fn reports_have_their_bytes() {
    let mut expander = zoned();
    let mut answer = |phy, address, request| expander.smp(phy, address, &hex(request)).unwrap();
    let lock = format!("40860309 0000012c {}", "00".repeat(32));
    assert_eq!(
        answer(0, HOST, &lock),
        hex("41860003 00040000 50000000 00000001")
    );
    assert_eq!(
        answer(1, OTHER, &lock),
        hex("41862303 00040000 50000000 00000001")
    );
    assert_eq!(
        answer(1, OTHER, "4004ff01 00000801"),
        hex("41040007 00048000 00000000 00040801 00000000 00000000 00000000 00000506")
    );
    assert_eq!(
        answer(0, HOST, "40050901 00000000"),
        [hex("41050009 00040000"), SECRET.into()].concat()
    );
    assert_eq!(
        answer(0, HOST, "4000ff00")[36..50],
        hex("1b000000 50000000 00000001 012c")
    );
    let discover = answer(0, HOST, "4010ff02 00000000 00020000");
    assert_eq!(discover[60..64], [1, 0, 0, 10]);
    assert_eq!(discover[96..], hex("00000001 00000000 0100000a"));
    let list = answer(
        0,
        HOST,
        "4020ff06 00000000 01020001 00000000 00000000 00000000 00000000",
    );
    assert_eq!(
        (list[16], &list[48..50], list[72 + 8]),
        (0xc1, &[1, 0x16][..], 10)
    );
}

#[test]
fn malformed_requests_get_their_results_in_order() {
    let mut expander = zoned();
    let mut check = |is_locked, cases: &[(&str, u8)]| {
        if is_locked {
            accept(&mut expander, &[lock()]);
        }
        for &(request, result) in cases {
            assert_eq!(
                expander.smp(0, HOST, &hex(request)).unwrap()[2],
                result,
                "{request}"
            );
        }
    };
    check(
        false,
        &[
            ("40870000 00000000", 0x03),
            ("40850002 00000000 00000000", 0x03),
            ("4004ff01 02008001", 0x27),
            ("4004ff01 00008001", 0x28),
            ("4005ff01 01000000", 0x02),
            ("40810002 ffff0100 03000000", 0x23),
            ("40850002 00000901 80000000", 0x20),
            ("408a0002 00000802 0c000008", 0x02),
            ("408a0002 00000402 0c000008", 0x06),
            ("408a0002 00000001 0c000008", 0x10),
            ("408a0002 00000001 0b000008", 0x23),
            ("408b0003 00000001 00080000 00000000", 0x02),
            ("408b0003 00000001 00040000 00000000", 0x06),
            ("408b0003 00000000 00040000 00000000", 0x23),
        ],
    );
    check(
        true,
        &[
            ("40810002 ffff0100 03000000", 0x22),
            ("40810002 ffff0100 01000000", 0x04),
            ("40810002 00000100 01000000", 0x27),
            ("408a0002 00000701 0b000080", 0x27),
            ("408a0002 00000601 0b000080", 0x25),
            ("408b0003 00000000 40080000 00000000", 0x25),
            ("408b0003 00008100 00040000 00000000", 0x25),
            ("40880001 00000100", 0x24),
        ],
    );
}

#[test]
fn shadow_values_wait_for_the_activation_and_die_with_the_lock() {
    let mut expander = zoned();
    let changes = |expander: &mut Expander| (expander.change_count() - 4, expander.take_actions());
    let to_all = vec![Action::BroadcastChange("0-2".parse().unwrap())];
    accept(&mut expander, &[lock(), put_in_group(2, 10, Save::SHADOW)]);
    assert!(!general(&mut expander).configuring, "nothing differs");
    accept(&mut expander, &[put_in_group(2, 11, Save::SHADOW), lock()]);
    let report = general(&mut expander);
    assert!(report.configuring && report.zone_configuring && !report.self_configuring);
    assert_eq!(
        (expander.zone_group(2), changes(&mut expander)),
        (10, (0, vec![]))
    );
    accept(&mut expander, &[ACTIVATE]);
    assert_eq!(
        (expander.zone_group(2), changes(&mut expander)),
        (11, (1, to_all.clone()))
    );
    accept(&mut expander, &[put_in_group(2, 12, Save::SHADOW), UNLOCK]);
    assert_eq!(changes(&mut expander), (3, to_all));
    assert_eq!(
        expander
            .zone_settings(ZoneValues::SHADOW)
            .unwrap()
            .phy(2)
            .group,
        11
    );
}

#[test]
fn the_lock_ends_when_its_holder_has_been_idle_for_the_limit() {
    let mut expander = zoned();
    let almost = Duration::from_millis(299);
    accept(&mut expander, &[lock_with([0; 32], 3)]);
    expander.advance(almost);
    accept(&mut expander, &[enable(Save::SHADOW)]);
    expander.advance(almost);
    assert_eq!(result(&mut expander, &enable(Save::SAVED)), 0x27);
    assert_eq!(result_from(&mut expander, (1, OTHER), &ACTIVATE), 0x23);
    assert_eq!(expander.next_deadline(), Some(Duration::from_millis(1)));
    expander.advance(Duration::from_millis(1));
    assert!(!expander.is_locked());
    accept(&mut expander, &[lock()]);
    expander.advance(Duration::MAX);
    assert!(expander.is_locked(), "zero is no limit");
}

#[test]
fn the_lock_is_for_a_manager_the_password_or_someone_present() {
    let try_lock = |prepare: fn(&mut Expander), password| {
        let mut expander = zoned();
        prepare(&mut expander);
        result_from(&mut expander, (1, OTHER), &lock_with(password, 0))
    };
    assert_eq!(try_lock(|_| {}, [0; 32]), 0x21);
    assert_eq!(try_lock(|_| {}, SECRET), 0);
    assert_eq!(try_lock(|it| it.set_physical_presence(true), [0; 32]), 0);
    const DISABLED: [u8; 32] = ZoneSettings::DISABLED_PASSWORD;
    let disable = |expander: &mut Expander| {
        let request = change_password(SECRET, DISABLED, Save::SHADOW);
        assert_eq!(result(expander, &request), 0x26);
        expander.set_physical_presence(true);
        accept(expander, &[request]);
        expander.set_physical_presence(false);
    };
    assert_eq!(try_lock(disable, DISABLED), 0x21);
}

#[test]
fn a_forged_address_or_group_does_not_make_a_holder() {
    let mut expander = zoned();
    accept(&mut expander, &[lock()]);
    let forged = Open {
        zone_group: 8,
        ..Open::new(HOST, OWN, Protocol::Smp, Rate::G6)
    };
    for (request, result) in [(UNLOCK, 0x23), (lock(), 0x21)] {
        assert_eq!(
            expander
                .smp_with_open(1, &forged, &request.encode())
                .unwrap()[2],
            result
        );
    }
    // A holder that gives up its own rights can still finish.
    accept(&mut expander, &[put_in_group(0, 9, Save::SHADOW), ACTIVATE]);
    assert_eq!(result_from(&mut expander, (1, HOST), &UNLOCK), 0x23);
    accept(&mut expander, &[UNLOCK]);
}

#[test]
fn saved_values_exist_only_on_offer_and_count_from_the_activation() {
    let mut expander = fresh();
    let saved = |expander: &Expander| expander.zone_settings(ZoneValues::SAVED).unwrap().clone();
    let default = saved(&expander);
    accept(
        &mut expander,
        &[lock(), enable(Save::SAVED_IF_OFFERED), ACTIVATE],
    );
    assert_eq!(
        (saved(&expander), expander.is_save_pending()),
        (default.clone(), false)
    );

    expander.offer_saving(true);
    accept(
        &mut expander,
        &[put_in_group(2, 9, Save::SAVED), UNLOCK, lock()],
    );
    accept(&mut expander, &[put_in_group(3, 9, Save::SAVED)]);
    assert_eq!(saved(&expander), default);
    accept(
        &mut expander,
        &[change_password([0; 32], SECRET, Save::SAVED)],
    );
    assert!(general(&mut expander).saving);
    expander.save_taken();
    accept(&mut expander, &[ACTIVATE]);
    let now = saved(&expander);
    assert_eq!(
        (now.phy(2).group, now.phy(3).group, now.password),
        (1, 9, SECRET)
    );
    assert_eq!(
        (expander.zone_group(3), expander.is_save_pending()),
        (1, true)
    );

    expander.restore_zoning();
    assert_eq!(
        (
            expander.zone_group(3),
            expander.is_zoning_enabled(),
            expander.is_locked()
        ),
        (9, false, false)
    );
}

#[test]
fn other_functions_hide_phys_and_need_a_manager() {
    let mut expander = zoned();
    expander.change_saved_zoning(|values| values.permissions.set(9, 10, true));
    expander.restore_zoning();
    // The function, its dwords, and its results for a phy that is hidden and for one that is not.
    for (function, dwords, results) in [
        (0x10, 2, [0x16, 0]),
        (0x11, 2, [0x16, 0]),
        (0x12, 2, [0x16, 0x12]),
        (0x13, 2, [0x16, 0x11]),
        (0x14, 2, [0x16, 0]),
        (0x80, 4, [0x20, 0x20]),
        (0x83, 1, [0x20, 0x20]),
        (0x90, 9, [0x16, 0x20]),
        (0x91, 9, [0x16, 0]),
        (0x92, 9, [0x20, 0x20]),
        (0x93, 2, [0x16, 0x20]),
    ] {
        let got = [0, 2].map(|phy| {
            let mut request = vec![0x40, function, 0xff, dwords, 0, 0, 0, 0, 0, phy];
            request.resize(4 + 4 * usize::from(dwords), 0);
            expander.smp(1, OTHER, &request).unwrap()[2]
        });
        assert_eq!(got, results, "function {function:02x}h");
    }
    let ignoring = Request::Discover { phy: 0 }.encode_ignoring_zones(Form::Long);
    assert_eq!(expander.smp(1, OTHER, &ignoring).unwrap()[63], 8);
    let hidden_from_manager = Request::PhyControl(operation(1, PhyOperation::NOP));
    assert_eq!(
        ask(&mut expander, hidden_from_manager).result(),
        FunctionResult::ACCEPTED
    );
}
