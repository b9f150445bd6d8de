//! Any series of frames gets well-formed responses, and leaves an expander that still routes.
#![no_main]

use std::time::Duration;

use sasx_model::{Decision, Expander, ExpanderConfig, Profile, Sata};
use sasx_protocol::smp::{self, RESPONSE_FRAME, RoutingAttribute};
use sasx_protocol::{
    CoreOption, CoreOptions, Identify, Open, Protocol, Rate, SasAddress, ZoneGroupCount,
};

const HOST: SasAddress = SasAddress(1);

fn expander(choice: u8) -> Expander {
    let profiles = [
        Profile::Sas2,
        Profile::Core,
        Profile::Sas1Edge,
        Profile::Sas1Fanout,
    ];
    let mut config = ExpanderConfig::new(SasAddress(9), 50, 4);
    config.profile = profiles[usize::from(choice % 4)];
    config.self_configuring = choice & 4 != 0;
    config.private_phy = choice & 8 != 0;
    config.options = match choice >> 4 & 3 {
        0 => CoreOptions::NONE,
        1 => CoreOption::Extended.into(),
        _ => CoreOption::Zoning.into(),
    };
    if choice >> 4 & 3 == 3 {
        config.zone_group_count = ZoneGroupCount::Of256;
    }
    config.physical_presence = choice & 0x40 != 0;
    config.saves_zoning = choice & 0x80 != 0;
    config.routing[1..3].fill(RoutingAttribute::Table);
    config.routing[3] = RoutingAttribute::Subtractive;
    config.vacant.insert(6);
    let mut expander = Expander::new(config);
    for phy in 0..4 {
        let identify = Identify {
            device_type: if phy == 0 {
                Identify::END_DEVICE
            } else {
                Identify::EXPANDER
            },
            address: SasAddress(HOST.0 + u64::from(phy)),
            ..Identify::default()
        };
        expander.link_up(phy, &identify, Rate::G3);
    }
    let (address, rate) = (SasAddress(5), Rate::G3);
    expander.sata_up(
        4,
        Sata::Ready {
            address,
            rate,
            port_selector: true,
        },
    );
    expander
}

libfuzzer_sys::fuzz_target!(|bytes: &[u8]| {
    // One byte picks the expander; then each frame follows its length.
    let Some((&choice, mut rest)) = bytes.split_first() else {
        return;
    };
    let mut expander = expander(choice);
    while let Some((&length, after)) = rest.split_first() {
        let request;
        (request, rest) = after.split_at(after.len().min(length.into()));
        if let Some(response) = expander.smp(0, HOST, request) {
            assert_eq!(response[..2], [RESPONSE_FRAME, request[1]]);
            smp::describe(&response).expect("the response is well formed");
        }
        expander.advance(Duration::from_millis(50));
        expander.take_actions();
        let routed = request.get(16..24).and_then(|field| field.try_into().ok());
        let destination = routed.map_or(HOST, SasAddress::from_bytes);
        let open = Open::new(HOST, destination, Protocol::Ssp, Rate::G3);
        if let Decision::Forward { phys, .. } = expander.route(0, &open) {
            assert!(!phys.is_empty() && !phys.contains(0));
        }
    }
});
