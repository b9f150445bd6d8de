//! The QEMU process. It ends when this is dropped, or when we do.

use std::fs::File;
use std::io;
use std::os::fd::{AsRawFd, BorrowedFd, OwnedFd};
use std::os::unix::net::UnixStream;
use std::os::unix::process::CommandExt;
use std::process::{Child, Command, ExitStatus, Stdio};

use rustix::io::{FdFlags, fcntl_setfd};
use rustix::process::{Signal, getpid, getppid, set_parent_process_death_signal};

use crate::provision::Parts;

const MEMORY_MIB: u64 = 384;
/// A fault must end the guest. Its watchdogs and timer checks would misfire on a busy machine.
const KERNEL_ARGUMENTS: &str = "console=ttyS0 loglevel=8 oops=panic panic=-1 no_timer_check \
    tsc=reliable nowatchdog rcupdate.rcu_cpu_stall_suppress=1 mitigations=off cryptomgr.notests \
    scsi_mod.scan=sync";

/// Our ends of the guest's serial lines.
pub struct Lines {
    /// The kernel's messages, and QEMU's own.
    pub console: UnixStream,
    pub terminal: UnixStream,
    pub adapter: UnixStream,
    pub input: UnixStream,
    pub output: UnixStream,
    pub errors: UnixStream,
    pub control: UnixStream,
}

pub struct Qemu(Child);

impl Qemu {
    /// Starts a machine with no network device and no disk. This thread must outlive it.
    pub fn start(parts: &Parts, initramfs: &File) -> io::Result<(Self, Lines)> {
        let mut command = parts.qemu.command();
        if let Some(root) = &parts.qemu.root {
            command.env(
                "QEMU_MODULE_DIR",
                root.join("usr/lib/x86_64-linux-gnu/qemu"),
            );
            for data in [root.join("usr/share"), "/usr/share".into()] {
                command
                    .arg("-L")
                    .arg(data.join("qemu"))
                    .arg("-L")
                    .arg(data.join("seabios"));
            }
        }
        // The archive is in memory twice while the kernel unpacks it.
        let memory = MEMORY_MIB + 3 * (initramfs.metadata()?.len() >> 20);
        command
            .args([
                "-nodefaults",
                "-no-user-config",
                "-no-reboot",
                "-display",
                "none",
            ])
            .args(["-machine", "pc", "-accel", "tcg", "-nic", "none"])
            .args(["-m", &memory.to_string(), "-append", KERNEL_ARGUMENTS])
            .args([
                "-initrd",
                &format!("/proc/self/fd/{}", initramfs.as_raw_fd()),
            ])
            .args(["-device", "virtio-serial-pci,max_ports=6", "-kernel"])
            .arg(&parts.kernel);

        let mut theirs = Vec::new();
        let mut line = |device: &str| {
            let (ours, far) = UnixStream::pair()?;
            let (id, fd) = (theirs.len(), far.as_raw_fd());
            command.args(["-chardev", &format!("socket,id=line{id},fd={fd}")]);
            command.args(["-device", &format!("{device},chardev=line{id}")]);
            theirs.push(OwnedFd::from(far));
            io::Result::Ok(ours)
        };
        // guest/init.sh knows them by these numbers.
        let lines = Lines {
            console: line("isa-serial,index=0")?,
            terminal: line("isa-serial,index=1")?,
            adapter: line("virtserialport,nr=1")?,
            input: line("virtserialport,nr=2")?,
            output: line("virtserialport,nr=3")?,
            errors: line("virtserialport,nr=4")?,
            control: line("virtserialport,nr=5")?,
        };
        command
            .stdin(Stdio::null())
            .stdout(theirs[0].try_clone()?)
            .stderr(theirs[0].try_clone()?);
        Ok((Self(spawn(command, &theirs, initramfs)?), lines))
    }

    /// Waits for a machine that has closed its lines.
    pub fn wait(&mut self) -> io::Result<ExitStatus> {
        self.0.wait()
    }
}

impl Drop for Qemu {
    fn drop(&mut self) {
        let _ = self.0.kill();
        let _ = self.0.wait();
    }
}

fn spawn(mut command: Command, lines: &[OwnedFd], initramfs: &File) -> io::Result<Child> {
    let lines = lines.iter().map(AsRawFd::as_raw_fd);
    let inherited: Vec<_> = lines.chain([initramfs.as_raw_fd()]).collect();
    let parent = getpid();
    let prepare = move || {
        for &fd in &inherited {
            // SAFETY: the caller keeps each open until `spawn` has returned.
            fcntl_setfd(unsafe { BorrowedFd::borrow_raw(fd) }, FdFlags::empty())?;
        }
        set_parent_process_death_signal(Some(Signal::KILL))?;
        match getppid() == Some(parent) {
            true => Ok(()),
            false => Err(io::ErrorKind::Interrupted.into()),
        }
    };
    // SAFETY: between fork and exec, `prepare` makes system calls only.
    unsafe { command.pre_exec(prepare) };
    // In a group of its own, so that Ctrl-C reaches us first.
    command.process_group(0).spawn()
}
