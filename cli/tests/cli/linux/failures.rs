//! Guests that cannot be made, or that do not finish.

use std::fs;
use std::io::{BufRead, BufReader};
use std::path::PathBuf;
use std::process::{Child, Stdio};
use std::thread::sleep;
use std::time::Duration;

use rustix::process::{Pid, Signal, kill_process};
use tempfile::TempDir;

use super::CASCADE;
use crate::{Run, command, sasx};

/// A running `sasx linux`, whose console log goes to a folder of its own.
struct Running {
    sasx: Child,
    qemu: PathBuf,
    folder: TempDir,
}

/// A process's name, state and parent.
fn about(process: &std::path::Path) -> Option<(String, String, u32)> {
    let stat = fs::read_to_string(process.join("stat")).ok()?;
    let (name, rest) = stat.split_once('(')?.1.rsplit_once(") ")?;
    let mut fields = rest.split(' ');
    Some((
        name.into(),
        fields.next()?.into(),
        fields.next()?.parse().ok()?,
    ))
}

impl Running {
    fn start(args: &[&str]) -> Self {
        let folder = tempfile::tempdir().unwrap();
        let mut linux = command(&[&["linux", CASCADE], args].concat());
        linux.env("TMPDIR", folder.path()).stdin(Stdio::null());
        let mut sasx = linux
            .stdout(Stdio::piped())
            .stderr(Stdio::piped())
            .spawn()
            .unwrap();
        loop {
            let mut processes = fs::read_dir("/proc").unwrap().flatten().map(|it| it.path());
            let is_qemu =
                |(name, _, parent): (String, _, _)| name.starts_with("qemu") && parent == sasx.id();
            if let Some(qemu) = processes.find(|process| about(process).is_some_and(is_qemu)) {
                return Self { sasx, qemu, folder };
            }
            if sasx.try_wait().unwrap().is_some() {
                panic!(
                    "no QEMU: {}",
                    Run::from(sasx.wait_with_output().unwrap()).stderr
                );
            }
            sleep(Duration::from_millis(100));
        }
    }

    #[track_caller]
    fn fails(self, status: i32, message: &str) {
        let run = Run::from(self.sasx.wait_with_output().unwrap()).exits(status);
        assert!(run.stderr.contains(message), "{}", run.stderr);
        assert!(!self.qemu.exists(), "QEMU is still there");
        let (_, log) = run
            .stderr
            .trim_end()
            .rsplit_once("All of it is in ")
            .unwrap();
        assert!(fs::read_to_string(log).unwrap().contains("Linux version"));
        assert_eq!(
            fs::read_dir(&self.folder).unwrap().count(),
            1,
            "only the log is left"
        );
    }
}

#[test]
fn a_panic_is_named() {
    Running::start(&["--", "sh", "-c", "echo c >/proc/sysrq-trigger"]).fails(
        1,
        "the guest's kernel panicked: Kernel panic - not syncing: sysrq",
    );
}

#[test]
fn a_guest_that_stops_answering_has_hung() {
    Running::start(&["--timeout=2", "--", "sh", "-c", "kill -STOP -1; sleep 1000"])
        .fails(1, "the guest hung before the command ended");
}

#[test]
fn an_interrupt_ends_the_guest() {
    let mut running = Running::start(&["--", "sh", "-c", "echo up; sleep 1000"]);
    let mut line = String::new();
    BufReader::new(running.sasx.stdout.as_mut().unwrap())
        .read_line(&mut line)
        .unwrap();
    assert_eq!(line, "up\n");
    kill_process(Pid::from_child(&running.sasx), Signal::INT).unwrap();
    running.fails(130, "interrupted by signal 2");
}

#[test]
fn qemu_does_not_outlive_a_sasx_that_is_killed() {
    let mut running = Running::start(&["--", "sleep", "1000"]);
    running.sasx.kill().unwrap();
    running.sasx.wait().unwrap();
    let has_ended = |_| {
        sleep(Duration::from_millis(100));
        about(&running.qemu).is_none_or(|(_, state, _)| state == "Z")
    };
    assert!((0..1200).any(has_ended));
}

#[test]
fn with_no_apt_all_that_is_missing_is_named() {
    let run = Run::from(
        command(&["linux", CASCADE])
            .env("PATH", "")
            .output()
            .unwrap(),
    );
    for missing in ["qemu-system-x86_64", "busybox", "smp-utils", "make", "gcc"] {
        assert!(run.stderr.contains(missing), "{}", run.stderr);
    }
    run.refuses("give --kernel IMAGE and --headers DIR");
}

#[test]
fn bad_arguments_are_refused_before_any_boot() {
    let refuses = |args: &[&str], text| sasx(&[&["linux", CASCADE], args].concat()).refuses(text);
    refuses(&["--series", "6.1 -o"], "not a kernel series");
    refuses(&["--program", "no-such-program"], "no such program");
    refuses(
        &["--console", "no/such/folder"],
        "its folder does not exist",
    );
    refuses(&["--from", "disk0"], "not an initiator");
    refuses(&["--json", "--", "true"], "cannot be used with");
    refuses(&["--kernel", CASCADE], "--headers");
    refuses(
        &["--kernel", CASCADE, "--headers", "."],
        "neither a bzImage nor a vmlinux",
    );

    let folder = tempfile::tempdir().unwrap();
    let own = [
        "--kernel",
        env!("CARGO_BIN_EXE_sasx"),
        "--headers",
        folder.path().to_str().unwrap(),
    ];
    refuses(&own, "is not a kernel's build folder");
    let generated = folder.path().join("include/generated");
    fs::create_dir_all(&generated).unwrap();
    fs::write(
        generated.join("utsrelease.h"),
        "#define UTS_RELEASE \"0.0-test\"\n",
    )
    .unwrap();
    let options = "MODULES BLK_DEV_INITRD DEVTMPFS SYSFS PCI SERIAL_8250_CONSOLE VIRTIO_PCI \
        VIRTIO_CONSOLE BLK_DEV_SD CHR_DEV_SG";
    let config: String = options
        .split(' ')
        .map(|name| format!("CONFIG_{name}=y\n"))
        .collect();
    fs::write(folder.path().join(".config"), &config).unwrap();
    refuses(&own, "lacks CONFIG_SCSI_SAS_LIBSAS\n");
    fs::write(
        folder.path().join(".config"),
        config + "CONFIG_SCSI_SAS_LIBSAS=m\n",
    )
    .unwrap();
    refuses(&own, "libsas.ko was not found");
}
