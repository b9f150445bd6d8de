use sasx_protocol::smp::{
    DescriptorType, Form, FunctionResult, ListQuery, PhyControl, PhyInfo, PhyOperation, Request,
    Response, RouteEntry, Text,
};
use sasx_protocol::{Rate, SasAddress};

use crate::rig::*;

const GENERAL: [u8; 4] = [0x40, 0, 0, 0];
const FAR: SasAddress = SasAddress(0x300);

pub fn write(index: u16, expected_change_count: u16) -> Request {
    Request::ConfigureRoute {
        expected_change_count,
        phy: 5,
        index,
        entry: RouteEntry::to(FAR),
    }
}

fn refusing(result: FunctionResult) -> impl Fn(&mut Response) {
    move |response| {
        let function = response.function();
        *response = Response::Refused { function, result };
    }
}

fn discover(rig: Rig, phy: u8, change: impl FnOnce(&mut PhyInfo)) -> Rig {
    rig.smp(Request::Discover { phy }, |response| match response {
        Response::Discover(info) => change(info),
        _ => panic!("phy {phy} was refused"),
    })
}

pub fn general(rig: Rig, change: impl FnOnce(&mut sasx_protocol::smp::General)) -> Rig {
    rig.smp(Request::ReportGeneral, |response| match response {
        Response::General(general) => change(general),
        _ => panic!("REPORT GENERAL was refused"),
    })
}

fn list(descriptor_type: DescriptorType) -> Request {
    Request::DiscoverList(ListQuery {
        max_descriptors: 8,
        descriptor_type,
        ..ListQuery::default()
    })
}

fn control(operation: PhyOperation) -> Request {
    Request::PhyControl(PhyControl {
        phy: 2,
        operation,
        ..PhyControl::default()
    })
}

#[test]
fn the_models_own_responses_pass_in_every_form_and_under_every_profile() {
    let mut requests = vec![Request::ReportGeneral, Request::ReportManufacturer];
    requests.extend(DescriptorType::ALL.iter().map(|&kind| list(kind)));
    requests.extend([
        write(1, 0),
        write(2, 0),
        write(0, 999),
        control(PhyOperation::NOP),
    ]);
    for phy in [0, 5, PHYS] {
        requests.extend([
            Request::Discover { phy },
            Request::ReportPhyErrorLog { phy },
            Request::ReportPhySata { phy },
            Request::ReportRoute { phy, index: 1 },
        ]);
    }
    let edited = "[profile]\nbase = 'sasx'\nvendor = 'SASX'\nsmp_connections = 2";
    for profile in ["", SASX, edited, "kind = 'edge'", "self_configuring = true"] {
        let mut rig = Rig::new(profile);
        for request in &requests {
            for allocated in [0, 1, 3, 12, 20, 255] {
                let mut request = request.encode(Form::Long);
                request[2] = allocated;
                let response = rig.model.smp(0, address(0), &request).unwrap();
                rig = rig.exchange(&request, &response);
            }
        }
        rig.passes();
    }
}

#[test]
fn identity_is_judged_only_by_a_profile() {
    let acme = |rig: Rig| {
        rig.smp(Request::ReportManufacturer, |response| {
            if let Response::Manufacturer(made) = response {
                (made.vendor, made.component_id) = (Text::new("ACME"), 7);
            }
        })
    };
    acme(Rig::new("")).passes();
    acme(Rig::new("[profile]\nvendor = 'ACME'")).passes();
    acme(Rig::new(SASX)).breaks("smp", 0, "\"vendor\" is ACME where SASX is due");
    acme(Rig::new("[profile]\nproduct = 'X1'")).breaks("smp", 0, "where X1 is due");

    let boxed = |rig| general(rig, |general| general.enclosure = SasAddress(9));
    is_a_choice(SASX, "smp", 0, boxed);
    is_a_choice("[profile]\nenclosure = '0000000000000008'", "smp", 0, boxed);
}

#[test]
fn connector_fields_and_hardware_rates_are_the_designs_own() {
    let connector = |mut rig: Rig| {
        let request = Request::Discover { phy: 2 }.encode(Form::Short);
        let mut response = rig.model.smp(0, address(0), &request).unwrap();
        response[45] = 0x20;
        rig.exchange(&request, &response)
    };
    connector(Rig::new("")).passes();
    connector(Rig::new(SASX)).breaks("smp", 0, "\"byte 45\" is 20h where 00h is due");

    let six = |info: &mut PhyInfo| {
        (info.hardware_max_rate, info.programmed_max_rate) = (Rate::G6.into(), Rate::G6.into());
    };
    is_a_choice(SASX, "smp", 0, |rig| discover(rig, 2, six));
    let twelve = |info: &mut PhyInfo| info.hardware_max_rate = Rate::G12.into();
    discover(Rig::new("max_rate = 6"), 2, twelve).breaks("smp", 0, "hardware max rate");
}

#[test]
fn what_the_pins_have_shown_must_be_reported() {
    let faults: [Change<PhyInfo>; 7] = [
        (
            |info| info.attached_phy = 2,
            "\"attached phy\" is 2 where 7 is due",
        ),
        (|info| info.attached_address.0 = 9, "\"attached address\""),
        (
            |info| info.attached_device_type = 0,
            "\"attached device type\"",
        ),
        (
            |info| info.attached_ssp_target = false,
            "is no where yes is due",
        ),
        (
            |info| info.negotiated_rate = Rate::G3.into(),
            "\"negotiated rate\"",
        ),
        (|info| info.address.0 = 9, "\"address\""),
        (|info| info.phy = 3, "\"phy\" is 3 where 2 is due"),
    ];
    let rig = Rig::new("").changed(&[5]);
    for (fault, words) in faults {
        discover(rig.clone(), 2, fault).breaks("smp", 0, words);
    }
    let stale = rig
        .clone()
        .link(2, false)
        .changed(&[0, 3, 4, 5])
        .wait(HARDWARE);
    discover(stale, 2, |info| info.set_attached(&device(2))).breaks("smp", 0, "device type");
    general(rig.clone(), |it| it.phys = 5).breaks("smp", 0, "at least 6");
    general(rig, |it| it.route_indexes = 3).breaks("smp", 0, "\"route indexes\" is 3 where 2");
}

#[test]
fn each_descriptor_of_a_list_is_judged() {
    for &kind in DescriptorType::ALL {
        let changed = |change: fn(&mut Vec<sasx_protocol::smp::Descriptor>)| {
            Rig::new("").smp(list(kind), |response| {
                if let Response::DiscoverList(list) = response {
                    change(&mut list.descriptors);
                }
            })
        };
        changed(|list| list.truncate(3)).passes();
        changed(|list| list[3].info.attached_address.0 = 9).breaks("smp", 0, "for phy 3, the");
        changed(|list| _ = list.remove(3)).breaks("smp", 0, "phy 3 is due, and is left out");
        changed(|list| list.clear()).breaks("smp", 0, "phy 0 is due");
    }
}

#[test]
fn a_change_count_may_take_any_step_but_must_move() {
    let count = |rig, count| general(rig, |it| it.change_count = count);
    let pull = |rig: Rig| rig.link(2, false).changed(&[0, 3, 4, 5]).wait(HARDWARE);
    is_a_choice(SASX, "smp", 0, |rig| count(pull(count(rig, 40)), 43));
    let pulled = pull(count(Rig::new(""), 40));
    count(pulled.clone(), 40).breaks("smp", 0, "since a link changed");
    count(pulled, 39).breaks("smp", 0, "40 or more");
    let quiet = count(Rig::new("").wait(FIRMWARE), 40);
    count(quiet.clone(), 41).breaks("smp", 0, "nothing has changed");

    let done = |response: &mut Response| *response = Response::Done(response.function());
    quiet.clone().smp(write(0, 40), done).passes();
    quiet
        .smp(write(0, 39), done)
        .breaks("smp", 0, "INVALID EXPANDER CHANGE COUNT is due");
}

#[test]
fn a_busy_target_may_say_so_and_then_has_done_nothing() {
    let never = "[profile]\nsmp_busy = false";
    let busy = |rig: Rig| rig.smp(write(0, 0), refusing(FunctionResult::BUSY));
    is_a_choice(never, "smp", 0, busy);
    is_a_choice(never, "routing", 0, |rig| {
        rig.rx(0, smp_open(0)).tx(0, RETRY)
    });

    let far = open_to(2, FAR);
    let refused = busy(Rig::new("")).wait(HARDWARE);
    refused.clone().rx(2, far).tx(2, NO_DESTINATION).passes();
    refused
        .connect_with(2, 5, far)
        .breaks("routing", 2, "went to phy 5");
    let written = Rig::new("").smp(write(0, 0), |_| {}).wait(HARDWARE);
    written.clone().connect_with(2, 5, far).passes();
    written
        .rx(2, far)
        .tx(2, NO_DESTINATION)
        .breaks("routing", 2, "table routing to phy 5");
}

#[test]
fn a_write_takes_effect_at_any_time_up_to_its_response() {
    let far = open_to(2, FAR);
    let asked = Rig::new("")
        .ask(0, &write(0, 0).encode(Form::Long))
        .wait(HARDWARE);
    asked.clone().rx(2, far).tx(2, NO_DESTINATION).passes();
    asked.clone().connect_with(2, 5, far).passes();
    let broken = asked.pass(0, 0, BREAK).wait(HARDWARE);
    broken.clone().rx(2, far).tx(2, NO_DESTINATION).passes();
    broken.connect_with(2, 5, far).passes();
}

#[test]
fn a_route_is_read_back_as_it_was_written() {
    let written = Rig::new("").smp(write(0, 0), |_| {}).wait(HARDWARE);
    let wrong = written.smp(Request::ReportRoute { phy: 5, index: 0 }, |response| {
        if let Response::Route(route) = response {
            route.routed_address.0 += 1;
        }
    });
    wrong.breaks("smp", 0, "\"routed address\" is 0000000000000301");
}

#[test]
fn a_design_may_have_functions_that_the_model_lacks_and_lack_optional_ones() {
    let only = "[profile]\nfunctions = [0x20]";
    for function in [0x06, 0x40, 0x80, 0xc0] {
        let (request, response) = ([0x40, function, 1, 0], [0x41, function, 0, 1, 1, 2, 3, 4]);
        is_a_choice(SASX, "smp", 0, |rig| rig.exchange(&request, &response));
        is_a_choice(only, "smp", 0, |rig| rig.exchange(&request, &response));
    }
    let unknown = || refusing(FunctionResult::UNKNOWN_FUNCTION);
    is_a_choice(only, "smp", 0, |rig| {
        rig.smp(list(DescriptorType::SHORT), unknown())
    });
    for mandatory in [
        Request::ReportGeneral,
        Request::Discover { phy: 0 },
        write(0, 0),
    ] {
        (Rig::new("").smp(mandatory, unknown())).breaks("smp", 0, "\"result\" is UNKNOWN");
    }
}

#[test]
fn the_header_and_size_are_judged() {
    let mut rig = Rig::new("");
    let short = rig.model.smp(0, address(0), &GENERAL).unwrap();
    let long = rig.model.smp(0, address(0), &[0x40, 0, 255, 0]).unwrap();
    let changed = |at: usize| {
        let mut response = short.clone();
        response[at] ^= 0x10;
        rig.clone().exchange(&GENERAL, &response)
    };
    changed(0).breaks("smp", 0, "\"frame type\" is 51h");
    changed(1).breaks("smp", 0, "is DISCOVER where REPORT GENERAL is due");
    changed(2).breaks("smp", 0, "is PHY DOES NOT EXIST where");
    (rig.clone().exchange(&GENERAL, &long)).breaks("smp", 0, "17 dwords follow the header where 6");
    // As SAS-1.1 answers.
    rig.exchange(&[0x40, 0, 255, 0], &short).passes();
}

#[test]
fn two_connections_may_be_open_at_once() {
    let both = |mut rig: Rig| {
        let response = rig.model.smp(0, address(0), &GENERAL).unwrap();
        let asked = rig.ask(0, &GENERAL).ask(2, &GENERAL);
        (asked.tx(2, &response[..]).tx(0, &response[..]).hang_up(0)).hang_up(2)
    };
    is_a_choice("[profile]\nsmp_connections = 1", "one-connection", 2, both);
    both(Rig::new("[profile]\nsmp_connections = 2")).passes();
}

#[test]
fn firmware_may_take_100_us_but_not_for_ever() {
    let slow = |mut rig: Rig| {
        let response = rig.model.smp(0, address(0), &GENERAL).unwrap();
        let asked = rig.ask(0, &GENERAL).wait(150 * CLOCKS_PER_US);
        asked.tx(0, &response[..]).rx(0, CLOSE).tx(0, CLOSE)
    };
    is_a_choice(SASX, "smp", 0, slow);
    is_a_choice("[profile.limits]\nsmp = '0.1 ms'", "smp", 0, slow);
    slow(Rig::new("[profile.limits]\nsmp = '200us'")).passes();
    let asked = Rig::new("")
        .ask(0, &GENERAL)
        .notes("Phy 0 has not finished");
    asked
        .wait(FIRMWARE)
        .breaks("smp", 0, "did not send a response");
}

#[test]
fn a_target_may_break_a_connection_that_asks_nothing() {
    let open = |rig: Rig| rig.rx(0, smp_open(0)).tx(0, ACCEPT);
    is_a_choice(SASX, "break", 0, |rig| {
        open(rig).wait(FIRMWARE).tx(0, BREAK)
    });
    open(Rig::new(""))
        .tx(0, BREAK)
        .breaks("break", 0, "for no reason");
}

#[test]
fn an_accepted_link_reset_must_happen_before_or_after_the_response() {
    let request = control(PhyOperation::LINK_RESET).encode(Form::Long);
    let (asked, done) = (Rig::new("").ask(0, &request), &[0x41, 0x91, 0, 0][..]);
    let respond = |rig: Rig| rig.tx(0, done).hang_up(0);
    respond(asked.clone().link(2, false))
        .wait(FIRMWARE)
        .passes();
    respond(asked.clone())
        .wait(HARDWARE)
        .link(2, false)
        .passes();
    let ignored = respond(asked).wait(2 * FIRMWARE);
    ignored.breaks("link-reset", 2, "kept its link up after PHY CONTROL");
}
