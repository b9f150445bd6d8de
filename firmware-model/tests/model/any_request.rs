//! What holds for any series of requests to an expander with options.

use proptest::prelude::*;
use proptest::test_runner::RngSeed;
use sasx_model::ZoneSettings;
use sasx_protocol::ZonePermissions;
use sasx_protocol::smp::{Function, ZoneValues, describe};

use super::*;

fn byte() -> impl Strategy<Value = u8> {
    prop_oneof![4 => Just(0), 4 => 0..13u8, 1 => any::<u8>()]
}

/// Mostly frames of a length that some function has, which expect no change count.
fn any_request() -> impl Strategy<Value = Vec<u8>> {
    let dwords = prop::sample::select(&[0, 1, 1, 2, 2, 3, 4, 6, 9, 17][..]);
    let body = dwords.prop_flat_map(|dwords| prop::collection::vec(byte(), 4 * dwords));
    let noise = (prop::sample::select(Function::ALL), body, 0..8).prop_map(
        |(function, mut body, keeps)| {
            if keeps != 0 && function.0 >= 0x80 {
                body.iter_mut().take(2).for_each(|byte| *byte = 0);
            }
            [vec![0x40, function.0, 0xff, (body.len() / 4) as u8], body].concat()
        },
    );
    let row = prop::collection::vec(byte(), 0..6).prop_map(ZoneGroupSet::from_iter);
    let rows = (byte(), prop::collection::vec(row, 0..4));
    prop_oneof![
        12 => noise,
        1 => Just(lock().encode()),
        2 => Just(ACTIVATE.encode()),
        2 => rows.prop_map(|(first, rows)| write_rows(first, &rows).encode()),
        2 => (byte(), byte(), 0..4u8).prop_map(|(phy, group, save)| put_in_group(phy, group, Save(save)).encode()),
    ]
}

fn is_well_formed(table: &ZonePermissions) -> bool {
    let fixed = ZonePermissions::new(table.count());
    table.count().groups().all(|group| {
        let is_symmetric = table
            .row(group)
            .iter()
            .all(|other| table.allows(other, group));
        is_symmetric && (!ZonePermissions::is_fixed(group) || table.row(group) == fixed.row(group))
    })
}

proptest! {
    #![proptest_config(ProptestConfig {
        cases: 32,
        rng_seed: RngSeed::Fixed(17),
        failure_persistence: None,
        ..ProptestConfig::default()
    })]

    #[test]
    fn refusals_change_nothing_and_tables_stay_symmetric(
        requests in prop::collection::vec((0..3u8, any_request()), 60),
        [is_large, is_enabled, saves] in any::<[bool; 3]>(),
    ) {
        let mut config = config_with(CoreOption::Zoning);
        config.zone_group_count = ZoneGroupCount::from_code(is_large.into()).unwrap();
        let mut values = ZoneSettings::new(12, config.zone_group_count);
        values.enabled = is_enabled;
        values.phys[2].group = 9;
        (config.zoning, config.saves_zoning) = (Some(values), saves);
        let mut expander = populated(config);
        expander.smp(0, HOST, &lock().encode());
        for (who, request) in requests {
            let before = format!("{expander:?}");
            let (phy, address) = if who == 0 { (2, DISK) } else { (0, HOST) };
            let response = expander.smp(phy, address, &request).unwrap();
            prop_assert_eq!(response[1], request[1]);
            prop_assert!(describe(&response).is_ok());
            if response[2] != 0 || request[1] < 0x80 {
                prop_assert_eq!(format!("{expander:?}"), before);
            }
        }
        for &values in ZoneValues::ALL {
            prop_assert!(is_well_formed(&expander.zone_settings(values).unwrap().permissions));
        }
    }
}
