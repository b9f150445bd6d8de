use super::*;

const DISK: usize = 0;
const SES: usize = 1;
const SATA: usize = 2;

fn topology() -> Topology {
    let text = r#"
        expander = [{ name = "e0", address = "5000000000000100", phys = 4, virtual = "3" }]
        device = [
            { name = "dïsk", address = "5000000000000001" },
            { name = "ses", address = "5000000000000002" },
            { name = "sata", address = "5000000000000003", protocols = ["sata"] },
            { name = "hba", address = "5000000000000004", role = "initiator" },
        ]
        link = [
            { from = "e0:0", to = "hba:0" },
            { from = "e0:1", to = "dïsk:0" },
            { from = "e0:2", to = "sata:0" },
            { from = "e0:3", to = "ses:0" },
        ]
        event = [{ pull = "e0:1" }]
    "#;
    Topology::parse("test", text).unwrap()
}

/// The data in, or the additional sense code.
fn run(devices: &mut Devices, device: usize, cdb: &[u8], data: &[u8]) -> Result<Vec<u8>, u8> {
    let cdb = sasx_model::host::Task::padded(cdb);
    assert_eq!(devices.data_out_length(device, ONLY_LUN, &cdb), data.len());
    let done = devices.execute(device, ONLY_LUN, &cdb, data);
    match done.status {
        0 => Ok(done.data_in),
        _ => Err(done.sense[12]),
    }
}

#[test]
fn every_size_of_read_sees_a_write_and_zeros_around_it() {
    let topology = topology();
    let devices = &mut Devices::new(&topology);
    assert_eq!(
        run(devices, DISK, &[0x2a, 0, 0, 1, 2, 3, 0, 0, 1], &[7; 512]),
        Ok(vec![])
    );
    let expected = [[0; 512], [7; 512], [0; 512]].concat();
    for read in [
        &[0x08, 1, 2, 2, 3][..],
        &[0x28, 0, 0, 1, 2, 2, 0, 0, 3],
        &[0xa8, 0, 0, 1, 2, 2, 0, 0, 0, 3],
        &[0x88, 0, 0, 0, 0, 0, 0, 1, 2, 2, 0, 0, 0, 3],
    ] {
        assert_eq!(run(devices, DISK, read, &[]), Ok(expected.clone()));
    }
    run(devices, DISK, &[0x0a, 1, 2, 3, 1], &[0; 512]).unwrap();
    assert_eq!(
        run(devices, DISK, &[0x08, 1, 2, 3, 1], &[]),
        Ok(vec![0; 512])
    );
}

#[test]
fn a_disk_refuses_what_it_cannot_do_and_asks_for_no_data() {
    let topology = topology();
    let devices = &mut Devices::new(&topology);
    let last = [0x28, 0, 0, 0x1f, 0xff, 0xff, 0, 0, 1];
    assert_eq!(run(devices, DISK, &last, &[]), Ok(vec![0; 512]));
    assert_eq!(
        run(devices, DISK, &[0x2a, 0, 0, 0x1f, 0xff, 0xff, 0, 0, 2], &[]),
        Err(0x21)
    );
    assert_eq!(
        run(devices, DISK, &[&[0x8a][..], &[0xff; 15]].concat(), &[]),
        Err(0x21)
    );
    assert_eq!(
        run(devices, DISK, &[0x2a, 0, 0, 0, 0, 0, 0, 1, 1], &[]),
        Err(0x24)
    );
    assert_eq!(run(devices, DISK, &[0x04], &[]), Err(0x20));
    let inquiry = sasx_model::host::Task::padded(&[0x12, 0, 0, 0, 36]);
    assert_eq!(
        devices
            .execute(DISK, [0, 1, 0, 0, 0, 0, 0, 0], &inquiry, &[])
            .data_in[0],
        0x7f
    );
    assert_eq!(
        run(devices, DISK, &inquiry, &[]).unwrap()[8..],
        *b"SASX    d?sk            0001"
    );
}

#[test]
fn an_enclosure_sees_a_drive_go_and_keeps_its_lamps() {
    let topology = topology();
    let devices = &mut Devices::new(&topology);
    let slots = |devices: &mut Devices| {
        run(devices, SES, &[0x1c, 1, 2, 1], &[])
            .unwrap()
            .split_off(12)
    };
    assert_eq!(slots(devices), [1, 0, 0, 0, 1, 0, 0, 0]);
    let control = [
        &[2, 0, 0, 16][..],
        &[0; 8],
        &[0, 0, 2, 0],
        &[0x80, 0, 2, 0x20],
    ]
    .concat();
    run(devices, SES, &[0x1d, 0x10, 0, 0, 20], &control).unwrap();
    devices.notice(&topology.events[0]);
    assert_eq!(slots(devices), [5, 0, 0, 0, 1, 0, 2, 0x20]);
}

#[test]
fn a_sata_drive_reads_with_28_bits_what_was_written_with_48() {
    let topology = topology();
    let mut devices = Devices::new(&topology);
    let mut run = |command: u8, top: u8, data: &[u8]| {
        let mut fis = [0; 20];
        fis[..13].copy_from_slice(&[0x27, 0x80, command, 0, 1, 2, top, 0x40, 0, 0, 0, 0, 1]);
        let (ending, data) = devices.execute_ata(SATA, &fis, data);
        (ending[2], ending[3], data)
    };
    assert_eq!(run(0x35, 3, &[9; 512]), (0x50, 0, vec![]));
    assert_eq!(run(0xc8, 3, &[]), (0x50, 0, vec![9; 512]));
    assert_eq!(run(0xc8, 0x20, &[]), (0x51, 0x10, vec![]));
    assert_eq!(run(0x35, 3, &[9; 511]), (0x51, 0x04, vec![]));
    assert_eq!(run(0x60, 3, &[]), (0x51, 0x04, vec![]));
}

#[test]
fn no_command_makes_a_device_panic() {
    let topology = topology();
    let mut devices = Devices::new(&topology);
    for (code, fill) in
        (0..=u8::MAX).flat_map(|code| [0, 1, 2, 0x7f, 0xff].map(|fill| (code, fill)))
    {
        let mut bytes = [fill; 20];
        (bytes[0], bytes[2]) = (code, fill);
        for device in [DISK, SES] {
            let done = devices.execute(device, ONLY_LUN, &bytes[..16], &[fill; 13]);
            assert!(done.data_in.len() <= LONGEST_TRANSFER);
        }
        bytes[2] = code;
        assert!(devices.execute_ata(SATA, &bytes, &[]).1.len() <= LONGEST_TRANSFER);
    }
}
