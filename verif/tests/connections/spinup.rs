//! Disks that wait for their turn to spin up.

use sasx_model::discover::first_initiator;
use sasx_model::host::{Completion, DeviceServer, Host, Task};
use sasx_model::topology::Topology;
use sasx_protocol::SasAddress;
use sasx_verif::domain::RtlDomain;
use sasx_verif::sim::{Rtl, Variant};

const TEST_UNIT_READY: u8 = 0x00;
const INQUIRY: u8 = 0x12;
const ENCLOSURE: usize = 3;
const INTERVAL_MS: usize = 20;
const SHELF: &str = "
expander = [{ name = 'e', address = '5000000000000e00', phys = 4, route_indexes = 8, with = ['extended'], spinup_interval = 20 }]
device = [
    { name = 'host', address = '5000000000000010', role = 'initiator' },
    { name = 'a', address = '5000000000000011' },
    { name = 'b', address = '5000000000000012' },
    { name = 'ses', address = '5000000000000013' },
]
link = [
    { from = 'e:0', to = 'host:0' },
    { from = 'e:1', to = 'a:0' },
    { from = 'e:2', to = 'b:0' },
    { from = 'e:3', to = 'ses:0' },
]";

/// Every command gives one byte: the device's type.
struct Units;

impl DeviceServer for Units {
    fn data_out_length(&mut self, _: usize, _: [u8; 8], _: &[u8]) -> usize {
        0
    }

    fn execute(&mut self, device: usize, _: [u8; 8], _: &[u8], _: &[u8]) -> Completion {
        Completion::good(vec![if device == ENCLOSURE { 0x0d } else { 0 }])
    }

    fn manage(&mut self, _: usize, _: [u8; 8], _: u8, _: u16) -> u8 {
        0
    }
}

/// Which of the three targets carry out this command. The others must ask for NOTIFY.
fn obey(host: &mut Host, operation: u8) -> [bool; 3] {
    let task = Task::Command {
        lun: [0; 8],
        cdb: vec![operation],
        data_out: Vec::new(),
    };
    [0x11, 0x12, 0x13].map(|number| {
        let target = SasAddress(0x5000_0000_0000_0000 + number);
        let done = host.ssp(0, target, &task, &mut Units).unwrap();
        if let [_, _, key, .., code, qualifier, _, _, _, _] = done.sense[..] {
            assert_eq!([key, code, qualifier], [0x02, 0x04, 0x11]);
        }
        done.status == 0
    })
}

#[test]
fn disks_become_ready_one_after_another() {
    let topology = Topology::parse("shelf.toml", SHELF).unwrap();
    let start = |spec, seed| {
        let library = Rtl::generate_for(spec).unwrap().build(Variant::Plain);
        library.unwrap().start(seed)
    };
    let domain = RtlDomain::with_specs(&topology, &start, 1).unwrap();
    let initiator = first_initiator(&topology).unwrap();
    let mut host = Host::new(&topology, Box::new(domain), initiator).unwrap();

    assert_eq!(obey(&mut host, INQUIRY), [true; 3]);
    for ready in [[false, false, true], [true, false, true], [true; 3]] {
        assert_eq!(obey(&mut host, TEST_UNIT_READY), ready);
        (0..INTERVAL_MS).for_each(|_| host.tick().unwrap());
    }
}
