//! A host's view of a running domain, which must be the same on the model and on cores.

use std::collections::BTreeMap;
use std::fs;

use sasx_model::Domain;
use sasx_model::TransportError::{self, Broken, Io, NoWayBack, Rejected, TimedOut};
use sasx_model::discover::{Options, configure, first_initiator};
use sasx_model::host::{Completion, DeviceServer, Host, News, Simulation, Task};
use sasx_model::topology::{Action, CableChange, Topology};
use sasx_protocol::smp::{Form, NegotiatedRate, PhyControl, PhyOperation, Request, Response};
use sasx_protocol::{Rate, Reject, SasAddress};
use sasx_verif::domain::{RtlDomain, Start};
use sasx_verif::sim::{Rtl, Variant};

use crate::rig::core;

const CASCADE: &str = include_str!("../data/cascade.toml");
const E0: SasAddress = SasAddress(0x5000_0000_0000_0100);
const E1: SasAddress = SasAddress(0x5000_0000_0000_0200);
const LUN: [u8; 8] = [0, 3, 0, 0, 0, 0, 0, 0];
const READ: u8 = 0x08;
const WRITE: u8 = 0x0a;
const SENSE: [u8; 18] = *b"\x70\0\x05\0\0\0\0\x0a\0\0\0\0\x20\0\0\0\0\0";

fn disk(number: u64) -> SasAddress {
    SasAddress(0x5000_0000_0000_0010 + number)
}

/// Each device keeps what was last written to it. Bytes 1 to 4 of a CDB count bytes.
#[derive(Default)]
struct Disks {
    contents: BTreeMap<usize, Vec<u8>>,
    functions: Vec<(usize, [u8; 8], u8, u16)>,
}

impl DeviceServer for Disks {
    fn data_out_length(&mut self, _: usize, _: [u8; 8], cdb: &[u8]) -> usize {
        match cdb[0] {
            WRITE => u32::from_be_bytes(cdb[1..5].try_into().unwrap()) as usize,
            _ => 0,
        }
    }

    fn execute(&mut self, device: usize, lun: [u8; 8], cdb: &[u8], data_out: &[u8]) -> Completion {
        assert_eq!((lun, cdb.len()), (LUN, 16));
        match cdb[0] {
            WRITE => _ = self.contents.insert(device, data_out.to_vec()),
            READ => return Completion::good(self.contents.entry(device).or_default().clone()),
            _ => return Completion::check_condition(SENSE.into()),
        }
        Completion::default()
    }

    fn manage(&mut self, device: usize, lun: [u8; 8], function: u8, managed_tag: u16) -> u8 {
        self.functions.push((device, lun, function, managed_tag));
        0x04
    }
}

fn command(operation: u8, length: usize, data_out: &[u8]) -> Task {
    Task::Command {
        lun: LUN,
        cdb: [&[operation], &(length as u32).to_be_bytes()[..]].concat(),
        data_out: data_out.into(),
    }
}

fn write(data: &[u8]) -> Task {
    command(WRITE, data.len(), data)
}

fn read(host: &mut Host, from: SasAddress) -> Result<Completion, TransportError> {
    host.ssp(0, from, &command(READ, 0, &[]), &mut Disks::default())
}

fn ask(host: &mut Host, expander: SasAddress, request: Request) -> Response {
    Response::decode(&host.smp(0, expander, &request.encode(Form::Long)).unwrap()).unwrap()
}

fn discover(host: &mut Host, topology: &Topology) {
    let node = first_initiator(topology).unwrap();
    configure(host.fabric(), topology, node, Options::default()).unwrap();
}

fn rest(host: &mut Host) {
    for _ in 0..50 {
        host.tick().unwrap();
    }
    assert!(host.is_at_rest());
}

fn on_cores<'a>(topology: &'a Topology, start: Start) -> Host<'a> {
    host_of(topology, RtlDomain::new(topology, start, 1).unwrap())
}

fn host_of<'a>(topology: &'a Topology, domain: impl Simulation + 'a) -> Host<'a> {
    let node = first_initiator(topology).unwrap();
    Host::new(topology, Box::new(domain), node).unwrap()
}

fn on_both(text: &str, test: impl Fn(&mut Host, &Topology)) {
    let topology = Topology::parse("host.toml", text).unwrap();
    println!("on the model");
    test(&mut host_of(&topology, Domain::new(&topology)), &topology);
    println!("on cores");
    let mut host = on_cores(&topology, &|size, seed| core(size.phys, seed));
    test(&mut host, &topology);
}

#[test]
fn data_of_any_length_is_written_and_read_back_at_every_level() {
    on_both(CASCADE, |host, topology| {
        discover(host, topology);
        let mut disks = Disks::default();
        // The last needs two connections each way, and is behind a slower link.
        for (number, length) in [(0, 1), (1, 1024), (2, 2051), (3, 33 * 1024 + 2)] {
            let data = Vec::from_iter((0..length).map(|index: u32| (index % 251 + 1) as u8));
            let written = host.ssp(0, disk(number), &write(&data), &mut disks);
            assert_eq!(written, Ok(Completion::default()));
            assert_eq!(disks.contents[&(number as usize + 1)], data);
            let read = host.ssp(0, disk(number), &command(READ, 0, &[]), &mut disks);
            assert_eq!(read, Ok(Completion::good(data)));
        }
    });
}

#[test]
fn sense_task_management_and_short_buffers_come_back_as_they_should() {
    on_both(CASCADE, |host, _| {
        let mut disks = Disks::default();
        let mut send = |task: Task| host.ssp(0, disk(0), &task, &mut disks);
        let refused = Completion::check_condition(SENSE.into());
        assert_eq!(send(command(0xff, 0, &[])), Ok(refused));
        assert_eq!(send(command(WRITE, 9, &[1; 8])), Err(Broken));
        assert_eq!(send(command(WRITE, 3, &[2; 8])), Ok(Completion::default()));
        let abort = Task::Management {
            lun: LUN,
            function: 0x01,
            managed_tag: 0x1234,
        };
        assert_eq!(send(abort), Ok(Completion::response(0x04)));
        assert_eq!(disks.contents[&1], [2; 3]);
        assert_eq!(disks.functions, [(1, LUN, 0x01, 0x1234)]);
    });
}

#[test]
fn a_command_needs_a_route_there_and_a_route_back() {
    let below = r#"
        expander = [
            { name = "e0", address = "5000000000000100", phys = 4, route_indexes = 8, table = "0" },
            { name = "e1", address = "5000000000000200", phys = 4, subtractive = "0" },
        ]
        device = [
            { name = "hba", address = "5000000000000001", role = "initiator" },
            { name = "d0", address = "5000000000000010" },
            { name = "d1", address = "5000000000000011", protocols = ["sata"] },
        ]
        link = [
            { from = "hba:0", to = "e1:1" },
            { from = "e0:0", to = "e1:0" },
            { from = "e0:1", to = "d0:0" },
            { from = "e0:2", to = "d1:0", rate = 3 },
        ]
    "#;
    on_both(below, |host, topology| {
        let no_way_back = NoWayBack(Reject::NoDestination);
        let mut disks = Disks::default();
        let written = host.ssp(0, disk(0), &write(&[1]), &mut disks);
        assert_eq!(written, Err(no_way_back.clone()));
        assert!(disks.contents.is_empty());
        assert_eq!(read(host, disk(0)), Err(no_way_back.clone()));
        assert_eq!(host.stp(0, disk(1)), Err(no_way_back));
        assert_eq!(read(host, disk(9)), Err(Rejected(Reject::NoDestination)));
        discover(host, topology);
        assert_eq!(read(host, disk(0)), Ok(Completion::default()));
        assert_eq!(host.stp(0, disk(1)), Ok(2));
        let not_ssp = Rejected(Reject::ProtocolNotSupported);
        assert_eq!(read(host, disk(1)), Err(not_ssp));
    });
}

#[test]
fn links_and_broadcasts_are_news_once() {
    on_both(CASCADE, |host, topology| {
        let [up @ News::LinkUp { phy: 0, attached }] = host.take_news()[..] else {
            panic!("no link came up")
        };
        assert_eq!((attached.identify.address, attached.rate), (E0, Rate::G6));
        assert_eq!(read(host, disk(2)), Err(Rejected(Reject::NoDestination)));
        discover(host, topology);
        rest(host);
        assert_eq!(host.take_news(), []);

        for reachable in [false, true, true] {
            assert!(host.play_next_event().unwrap().is_some());
            rest(host);
            assert_eq!(host.take_news(), [News::Broadcast { phy: 0 }]);
            assert_eq!(read(host, disk(2)).is_ok(), reachable);
        }
        assert_eq!(host.play_next_event(), Ok(None));

        let down = News::LinkDown { phy: 0 };
        host.reset_phy(0).unwrap();
        assert_eq!(host.take_news(), [down]);
        assert_eq!(read(host, disk(0)), Err(TimedOut));
        assert!(!host.is_at_rest());
        rest(host);
        assert_eq!(host.take_news(), [up]);
        for action in [Action::Pull, Action::Plug] {
            host.cable(&CableChange::new(action, "hba")).unwrap();
        }
        assert_eq!(host.take_news(), [down, up]);
        assert!(read(host, disk(2)).is_ok());
    });
}

#[test]
fn a_reset_by_phy_control_stays_in_progress_until_time_passes() {
    on_both(CASCADE, |host, _| {
        let rate = |host: &mut Host| match ask(host, E0, Request::Discover { phy: 1 }) {
            Response::Discover(info) => info.negotiated_rate,
            other => panic!("{other:?}"),
        };
        for operation in [PhyOperation::LINK_RESET, PhyOperation::HARD_RESET] {
            let control = PhyControl {
                phy: 1,
                operation,
                ..PhyControl::default()
            };
            ask(host, E0, Request::PhyControl(control));
            host.tick().unwrap();
            assert_eq!(rate(host), NegotiatedRate::RESET_IN_PROGRESS);
            rest(host);
            assert_eq!(rate(host), Rate::G6.into());
            assert!(read(host, disk(0)).is_ok());
        }
    });
}

#[test]
fn firmware_is_seen_configuring_and_a_command_waits_for_it() {
    on_both(include_str!("../data/self-configuring.toml"), |host, _| {
        let configuring = |host: &mut Host| {
            [E0, E1].map(
                |expander| match ask(host, expander, Request::ReportGeneral) {
                    Response::General(general) => general.configuring,
                    other => panic!("{other:?}"),
                },
            )
        };
        assert!(read(host, disk(2)).is_ok());
        assert_eq!(configuring(host), [false; 2]);
        host.play_next_event().unwrap();
        assert_eq!(configuring(host), [true; 2]);
        host.take_news();
        rest(host);
        assert_eq!(configuring(host), [false; 2]);
        assert_eq!(host.take_news(), [News::Broadcast { phy: 0 }]);
        assert_eq!(read(host, disk(2)), Err(Rejected(Reject::NoDestination)));

        host.cable(&CableChange::new(Action::Plug, "d2")).unwrap();
        assert!(!host.is_at_rest());
        assert!(read(host, disk(2)).is_ok());
        assert!(host.is_at_rest());
    });
}

#[test]
fn a_core_that_changes_one_bit_of_data_is_caught_and_not_used_again() {
    let folder = tempfile::tempdir().unwrap();
    for file in sasx_hdl::verilog(&sasx_hdl::Config::new(4, 8).unwrap()) {
        let damaged = "tx_data_o = word_q ^ {31'd0, word_q == 32'h0badf00d};";
        let text = file.text.replace("tx_data_o = word_q;", damaged);
        fs::write(folder.path().join(file.name), text).unwrap();
    }
    let rtl = Rtl::read(folder.path()).unwrap();
    let library = rtl.build(Variant::Plain).unwrap();
    let topology = Topology::parse("host.toml", CASCADE).unwrap();
    let mut host = on_cores(&topology, &|_, seed| library.start(seed));

    // The scrambler's mask for the first dword after a frame's header.
    let scrambled_to = |dword: u32| write(&(dword ^ 0xfa56_b73d).to_be_bytes());
    let mut disks = Disks::default();
    assert!((host.ssp(0, disk(0), &scrambled_to(0x0bad_f00e), &mut disks)).is_ok());
    disks.contents.clear();
    let Err(Io(text)) = host.ssp(0, disk(0), &scrambled_to(0x0bad_f00d), &mut disks) else {
        panic!("the damage went unnoticed")
    };
    assert!(text.contains("e0 broke a rule"), "{text}");
    assert!(disks.contents.is_empty());
    assert_eq!(host.tick(), Err(Io(text)));
}
