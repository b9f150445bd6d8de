//! The kernel logs that give less than one line a phy.

use sasx_model::import::{Refusal, import_text};

use crate::{cables, devices, example, text, topology, warnings};

fn without(capture: &str, words: &[&str]) -> String {
    let kept = (capture.lines()).filter(|line| !words.iter().any(|word| line.contains(word)));
    kept.map(|line| format!("{line}\n")).collect()
}

#[test]
fn an_old_libsas_log_gives_the_hosts_phys_and_hints_at_sata() {
    let capture = example("old-kernel-log");
    let expected = [
        "0100:0 d101:0 6",
        "0100:1 a000:4 3",
        "0100:2 a000:5 1.5",
        "0100:3 0103:0 6",
    ];
    assert_eq!(cables(&capture), expected);
    assert_eq!(
        devices(&topology(&capture)),
        ["device0 d101", "host0 a000", "sata0 0103"]
    );
    assert!(text(&capture).contains("# Taken to be a SATA drive"));
}

#[test]
fn a_new_libsas_log_gives_the_hosts_phys_and_22_5_gbits() {
    let capture = "sas: phy-2:6 added to port-2:0, phy_mask:0x40 (500e00000000013f)
        sas: ex 500e00000000013f phy03:U:C attached: 500a11ce0000a000 (host)";
    assert_eq!(cables(capture), ["013f:3 a000:6 22.5"]);
}

#[test]
fn mpt3sas_gives_a_cascade() {
    let capture = example("mpt3sas-log");
    let expected = [
        "013f:0 a000:0 6",
        "013f:1 023f:0 6",
        "013f:12 d101:0 6",
        "013f:13 d301:0 6",
        "013f:28 013d:0 6",
        "023f:5 0205:0 6",
    ];
    assert_eq!(cables(&capture), expected);
    let topology = topology(&capture);
    let names = [
        "disk0 d101",
        "disk1 d301",
        "enclosure0 013d",
        "host0 a000",
        "sata0 0205",
    ];
    assert_eq!(devices(&topology), names);
    let shape = topology
        .expanders
        .iter()
        .map(|own| format!("{} {} {}", own.phys, own.table, own.subtractive));
    assert_eq!(Vec::from_iter(shape), ["30 1 ", "26  0"]);
    assert!(text(&capture).contains("# The devices on phys 13 are assumed to be on this expander"));
    assert!(text(&capture).contains("# The phy numbers of the cables on phys 0-1 are assumed"));
    assert_eq!(
        warnings(&capture),
        ["line 20: 500d15c00000d201 is gone, and is left out"]
    );

    let old = capture
        .replace("mpt3sas_cm0", "mpt2sas0")
        .replace("enclosure logical id ", "SSP: enclosure_logical_id");
    assert_eq!(cables(&old), expected);
}

#[test]
fn with_no_other_sign_a_device_is_on_the_expander_whose_handle_comes_before_its_own() {
    let capture = "mpt3sas_cm0: host_add: handle(0x0001), sas_addr(0x500a11ce0000a000), phys(8)
        mpt3sas_cm0: expander_add: handle(0x0011), parent(0x0001), sas_addr(0x500e00000000013f), phys(8)
        mpt3sas_cm0: expander_add: handle(0x0013), parent(0x0011), sas_addr(0x500e00000000023f), phys(8)
        mpt3sas_cm0: handle(0x12) sas_address(0x500d15c00000d101) port_type(0x1)
        mpt3sas_cm0: handle(0x14) sas_address(0x500d15c00000d201) port_type(0x1)";
    let expected = [
        "013f:0 a000:0 6",
        "013f:1 023f:0 6",
        "013f:2 d101:0 6",
        "023f:1 d201:0 6",
    ];
    assert_eq!(cables(capture), expected);
}

#[test]
fn two_adapters_may_use_the_same_handles() {
    let adapter = |number: u8| {
        format!(
            "mpt3sas_cm{number}: host_add: handle(0x0001), sas_addr(0x500a11ce0000a{number}00), phys(8)
            mpt3sas_cm{number}: expander_add: handle(0x0009), parent(0x0001), sas_addr(0x500e000000000{number}3f), phys(8)
            scsi {number}:0:0:0: SSP: handle(0x000a), sas_addr(0x500d15c00000d{number}01), phy(4), device_name(0x0)\n"
        )
    };
    let expected = [
        "013f:0 a100:0 6",
        "013f:4 d101:0 6",
        "023f:0 a200:0 6",
        "023f:4 d201:0 6",
    ];
    assert_eq!(cables(&(adapter(1) + &adapter(2))), expected);
}

#[test]
fn drives_on_the_adapter_are_no_topology() {
    let direct = "mpt3sas_cm0: host_add: handle(0x0001), sas_addr(0x500a11ce0000a000), phys(8)
        scsi 4:0:7:0: SATA: handle(0x0019), sas_addr(0x4433221107000000), phy(7), device_name(0x0)\n";
    assert!(
        matches!(import_text(&[direct]), Err(Refusal::NoExpander(log)) if log.contains("mpt3sas"))
    );
    let mixed = example("mpt3sas-log") + &without(direct, &["host_add"]);
    assert_eq!(cables(&mixed), cables(&example("mpt3sas-log")));
    assert!(
        warnings(&mixed)[1].contains("line 21: 4433221107000000 is taken to be cabled straight")
    );
}

#[test]
fn picked_lines_give_the_expander_of_a_sata_drive() {
    let capture = "scsi 4:0:1:0: SATA: handle(0x000c), sas_addr(0x500e000000000205), phy(5), device_name(0x0)";
    assert_eq!(cables(capture), ["023f:0 0001:0 12", "023f:5 0205:0 6"]);
}

#[test]
fn a_summary_tells_what_the_log_left_open() {
    let summary = "phy 4:S:attached:[500a11ce0000a000:03 i(SSP+STP+SMP)] 12 Gbps
        phy 8:T:attached:[500e00000000023f:09 exp t(SMP)] 12 Gbps
        phy 12:D:attached:[500d15c00000d101:01 t(SSP)] 3 Gbps\n";
    let expected = [
        "013f:4 a000:3 12",
        "013f:8 023f:9 12",
        "013f:12 d101:1 3",
        "013f:13 d301:0 6",
        "013f:28 013d:0 6",
        "023f:5 0205:0 6",
    ];
    let log = example("mpt3sas-log");
    assert_eq!(cables(&format!("{log}{summary}")), expected);
    assert_eq!(cables(&format!("{summary}{log}")), expected);
}

#[test]
fn mpi3mr_gives_phys_only_when_asked_to() {
    let capture = example("mpi3mr-log");
    let expected = [
        "013f:0 a000:8 6",
        "013f:1 a000:9 6",
        "013f:20 d101:0 6",
        "013f:21 0115:0 6",
    ];
    assert_eq!(cables(&capture), expected);
    assert_eq!(
        devices(&topology(&capture)),
        ["device0 d101", "host0 a000", "sata0 0115"]
    );
    let expected = ["013f:0 a000:0 6", "013f:1 d101:0 6", "013f:21 0115:0 6"];
    assert_eq!(cables(&without(&capture, &["port-"])), expected);
}

#[test]
fn mptsas_gives_no_host() {
    let capture = example("mptsas-log");
    let expected = [
        "013f:0 0001:0 12",
        "013f:10 d101:0 6",
        "013f:11 010b:0 6",
        "013f:12 d301:0 6",
    ];
    assert_eq!(cables(&capture), expected);
    assert_eq!(topology(&capture).expanders[0].phys, 25);
    assert!(text(&capture).contains("# No host is shown"));
}

#[test]
fn the_makers_own_drivers_have_lines_of_their_own() {
    let mpt2sas = "mpt2sas0: expander_add: handle(0x0009), parent(0x0001), sas_addr(0x500e00000000013f), phys(8)
        mpt2sas0: detecting: handle(0x000a), sas_address(0x500d15c00000d101), phy(6)";
    let mptsas = "mptsas: ioc0: add expander: num_phys 8, sas_addr (0xe00000000013f)
        mptsas: ioc0: attaching ssp device: fw_channel 0, fw_id 2, phy 6, sas_addr 0xd15c00000d101
        scsi target0:0:0: mptsas: ioc0: add device: fw_channel 0, fw_id 2, phy 6, sas_addr 0xd15c00000d101";
    for capture in [mpt2sas, mptsas] {
        assert_eq!(cables(capture), ["013f:0 0001:0 12", "013f:6 d101:0 6"]);
        assert_eq!(warnings(capture), [""; 0]);
    }
}

#[test]
fn the_released_function_gives_its_released_errors() {
    let error = sasx_model::import::import(&["phy   4:T:attached:[5000c5"]).unwrap_err();
    assert_eq!(error, sasx_model::import::ImportError::NothingRecognized);
    assert_eq!(error as u8, 0);
}
