//! Every program of smp_utils, against expanders with options: the model and the core print the same.

use std::collections::BTreeSet;
use std::{env, fs};

use crate::session::Exec;

/// host = e0 - e1 - e2 - e3. Zoning keeps the firmware of e1 from e3, which goes into its log.
const DOMAIN: &str = r#"
expander = [
  { name = "e0", address = "5000000000000100", phys = 4, route_indexes = 8, table = "3", with = ["zoning"], enclosure = "5000000000000e00" },
  { name = "e1", address = "5000000000000200", phys = 3, route_indexes = 8, subtractive = "0", table = "1", self_configuring = true, with = ["zoning"] },
  { name = "e2", address = "5000000000000300", phys = 4, route_indexes = 8, subtractive = "0", table = "1", with = ["zoning"], zone_groups = { 8 = "0", 9 = "1" } },
  { name = "e3", address = "5000000000000400", phys = 4, route_indexes = 8, subtractive = "0", table = "1", with = ["zoning"] },
]
device = [
  { name = "host", address = "5000000000000001", role = "initiator" },
  { name = "disk", address = "5000000000000010" },
]
link = [
  { from = "host:0", to = "e0:0" },
  { from = "e0:1", to = "disk:0" },
  { from = "e0:3", to = "e1:0" },
  { from = "e1:1", to = "e2:0" },
  { from = "e2:1", to = "e3:0" },
]"#;

const BASIC: &str = "
$ smp_rep_manufacturer e0
  vendor identification: SASX
$ smp_rep_phy_err_log --phy=1 e0
  phy identifier: 1
  invalid dword count: 0
$ smp_conf_route_info --phy=3 --index=7 --routed=0x5000000000000777 e0
$ smp_rep_route_info --phy=3 --index=7 e0
  routed SAS address: 0x5000000000000777
$ smp_phy_control --phy=1 --op=lr --max=9 e0
$ smp_discover e0
  phy 1:D:attached:[5000000000000010:00 t(SSP)] 3 Gbps
";

const EXTENDED: &str = "
$ smp_conf_general --connect=11 --inactivity=22 -n 333 --open=44 --reduced=5 e0
$ smp_rep_general e0
  enclosure logical identifier (hex): 5000000000000e00
  STP bus inactivity limit: 22 (unit: 100ms)
  STP connect time limit: 11 (unit: 100ms)
  STP SMP I_T nexus loss time: 333 (unit: ms)
  maximum number of routed SAS addresses: 0
  initial time to reduced functionality: 5 (unit: 100ms)
  last phy event list descriptor index: 16
  STP reject to open limit: 44 (unit: 10us)
$ smp_rep_general e1
  maximum number of routed SAS addresses: 24
  last self-configuration status descriptor index: 1
$ smp_rep_self_conf_stat e1
  total number of self-configuration status descriptors: 1
  final: 1
  phy id: 1
  sas address: 0x5000000000000400
$ smp_rep_exp_route_tbl e0
  number of expander route table descriptors: 3
  routed SAS address: 0x5000000000000300
  phy bit map: 0x000000000008
  routed SAS address: 0x5000000000000400
  routed SAS address: 0x5000000000000777
$ smp_conf_phy_event --phy=0 --pes=0x61,0x60,0x2b --thres=0,0,9 e0
$ smp_rep_phy_event --phy=0 e0
  Received SMP frame count: 1
  Transmitted SMP frame count: 1
  Peak transmitted pathway blocked count: 0
  Peak value detector threshold: 9
  No event
$ smp_rep_phy_event_list e0
  number of phy event descriptors: 16
  0: Received SMP frame count: 2
  3: Invalid word count: 0
$ smp_conf_phy_event --phy=1 --clear e0
$ smp_rep_broadcast --broadcast=4 e0
  broadcast type: 4 [Broadcast (Expander)]
  broadcast reason: 2
  broadcast count: 1
$ smp_read_gpio --count=2 e0
  GPIO enable: 0
  cfg register count: 2
  supported drive count: 4
  force activity off: 1
  maximum activity on: 2
$ smp_write_gpio -t 3 --data=21,42,63,84 e0
$ smp_read_gpio -t 3 --hex e0
  00 41 02 00 00 21 42 63 84
$ smp_write_gpio --enhanced -t 0 --index=1 --data=0,35,0,0 e0
$ smp_read_gpio --enhanced --count=2 e0
  blink generator rate B: 3
  blink generator rate A: 5
$ smp_phy_test --phy=1 --function=1 e0
$ smp_discover e0
  phy 1:D:disabled
$ smp_phy_test --phy=2 --function=1 e0
  Phy test function result: Phy test function in progress
  exit 21.
$ smp_phy_test --phy=1 --function=0 e0
$ smp_discover e0
  phy 1:D:attached:[5000000000000010:00 t(SSP)] 3 Gbps
";

/// The table is the example of the standard's annex: row 10 all ones, then row 11 all zeros.
const ZONING: &str = r"
$ smp_conf_zone_man_pass --new-pass=sesame e0
$ smp_zone_lock e0
  Zone lock result: No management access rights
  exit 33.
$ smp_zone_lock --password=sesame --inactivity=600 e0
  Active zone manager SAS address (hex): 5000000000000001
$ printf -- '--start=10\nffffffffffffffffffffffffffffffff\n%032d\n' 0 >rows
$ smp_conf_zone_perm_tbl --permf=rows e0
$ printf '0,0,0,a\n1,0,0,b\n2,0,0,1c\n' >phys
$ smp_conf_zone_phy_info --pconf=phys e0
$ smp_ena_dis_zoning e0
$ smp_rep_general e0
  zone configuring: 1
  zone locked: 1
  zoning supported: 1
  zoning enabled: 0
  zone lock inactivity time limit: 600 (unit: 100ms)
$ smp_zone_unlock --activate e0
  Zone unlock result: Not activated
  exit 36.
$ smp_zone_activate e0
$ smp_zone_unlock --activate e0
$ smp_rep_zone_perm_tbl --bits=13 e0
  0 0100000000000
  1 1111111111111
  2 0100000000100
  3 0100000000100
  4 0100000000000
  5 0100000000000
  6 0100000000000
  7 0100000000000
  8 0100000000100
  9 0100000000100
  10 0111000011101
  11 0100000000000
  12 0100000000100
$ smp_rep_zone_perm_tbl --multiple e0 | grep -vc '#'
  128
$ smp_rep_zone_man_pass e0
  'sesame'
$ smp_zoned_broadcast --szg=10,28 e0
$ smp_discover_list e0
  phy 0:D:attached:[5000000000000001:00 i(SSP+STP+SMP)] 6 Gbps ZG:10
  phy 1: inaccessible (phy vacant)
$ smp_discover --ignore --phy=1 e0
  zoning enabled: 1
  zone group: 11
  default zone group: 1
  shadow zone group: 11
$ smp_discover_list --ignore --zpi=- e0
  1,0,0,b
  2,0,0,1c
  3,0,0,1
";

const SATA: &str = "
$ smp_rep_phy_sata --phy=1 e0
  affiliations supported: 1
  STP SAS address: 0x5000000000000010
";

#[test]
fn the_model_and_the_core_print_the_same() {
    let transcript = [BASIC, EXTENDED, ZONING].concat();
    let [model, core] = ["model", "rtl"].map(|it| Exec::new(it, DOMAIN).check(&transcript));
    for (of_model, of_core) in model.split('\x0c').zip(core.split('\x0c')) {
        assert!(of_model == of_core, "model:{of_model}\ncore:{of_core}");
    }
}

#[test]
fn the_model_also_has_a_bridge_to_report() {
    let domain = DOMAIN.replace(r#"0010" }"#, r#"0010", protocols = ["sata"] }"#);
    Exec::new("model", &domain).check(SATA);
}

#[test]
fn no_installed_program_is_left_out() {
    let path = env::var_os("PATH").unwrap();
    let mut folders = env::split_paths(&path);
    let folder = folders.find(|folder| folder.join("smp_discover").exists());
    let files = fs::read_dir(folder.expect("smp_utils is installed")).unwrap();
    let names = files.map(|file| file.unwrap().file_name().to_string_lossy().into_owned());
    let installed = BTreeSet::from_iter(names.filter(|name| name.starts_with("smp_")));

    let transcript = [BASIC, EXTENDED, ZONING, SATA].concat();
    let succeeding = transcript.split("$ ").filter(|it| !it.contains("exit "));
    let programs = succeeding.filter_map(|step| step.split(' ').next());
    let used = programs.filter(|name| name.starts_with("smp_"));
    assert_eq!(BTreeSet::from_iter(used.map(String::from)), installed);
}
