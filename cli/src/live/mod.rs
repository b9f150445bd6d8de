//! Keeps a domain alive for a command and all that it starts, behind a socket in a private folder.

pub mod messages;

use std::ffi::OsString;
use std::os::unix::fs::PermissionsExt;
use std::os::unix::net::UnixListener;
use std::os::unix::process::ExitStatusExt;
use std::path::{Path, PathBuf};
use std::process::{Child, Command, ExitStatus};
use std::sync::OnceLock;
use std::{env, fs, io, thread};

use miette::{IntoDiagnostic, Result, WrapErr, miette};
use rustix::process::{Pid, Signal, kill_process};
use signal_hook::consts::{SIGCHLD, SIGHUP, SIGINT, SIGQUIT, SIGTERM};
use signal_hook::iterator::Signals;
use tempfile::TempDir;

use messages::Question;

const LIBRARY: &[u8] = include_bytes!(concat!(env!("OUT_DIR"), "/preload.so"));
const SOCKET_VARIABLE: &str = "SASX_SOCKET";
const TOPOLOGY_VARIABLE: &str = "SASX_TOPOLOGY";

/// The socket of the `sasx exec` that this process runs under.
pub fn socket() -> Option<PathBuf> {
    env::var_os(SOCKET_VARIABLE).map(PathBuf::from)
}

/// The same, if that plays this topology file.
pub fn socket_for(topology: &Path) -> Option<PathBuf> {
    let is_playing = env::var_os(TOPOLOGY_VARIABLE)? == topology.canonicalize().ok()?;
    socket().filter(|_| is_playing)
}

/// Runs a command, answers its questions until it ends, and gives its exit status as a shell would.
pub fn run(
    command: &[OsString],
    topology: &Path,
    mut answer: impl FnMut(Question) -> Result<Vec<u8>>,
) -> Result<u8> {
    // From here on a signal must not end this process before it has cleared its folder away.
    let mut signals =
        Signals::new([SIGCHLD, SIGHUP, SIGINT, SIGQUIT, SIGTERM]).into_diagnostic()?;
    let folder = Folder::new()?;
    let mut preload = OsString::from(&folder.library);
    if let Some(others) = env::var_os("LD_PRELOAD") {
        preload.extend([":".into(), others]);
    }
    let mut child = Command::new(&command[0])
        .args(&command[1..])
        .env("LD_PRELOAD", preload)
        .env(SOCKET_VARIABLE, &folder.socket)
        .env(
            TOPOLOGY_VARIABLE,
            topology.canonicalize().unwrap_or(topology.into()),
        )
        .spawn()
        .map_err(|error| cannot_run(&command[0].to_string_lossy(), &error))?;

    let ended = OnceLock::new();
    thread::scope(|scope| {
        scope.spawn(|| {
            ended.get_or_init(|| wait(&mut child, &mut signals));
            // This wakes the loop below, even if the command has removed the socket's file.
            let _ = rustix::net::shutdown(&folder.listener, rustix::net::Shutdown::Both);
        });
        while ended.get().is_none() {
            // A client that has gone away is no concern of the others.
            let client = folder.listener.accept();
            let _ = client.and_then(|(client, _)| messages::serve(client, &mut answer));
        }
    });
    let status = ended
        .into_inner()
        .expect("the loop ran until it was set")
        .into_diagnostic()?;
    Ok(status
        .code()
        .unwrap_or_else(|| 128 + status.signal().unwrap_or(0)) as u8)
}

fn cannot_run(program: &str, error: &io::Error) -> miette::Report {
    if error.kind() == io::ErrorKind::NotFound && program.starts_with("smp_") {
        miette!(
            help = "install smp_utils: apt-get install smp-utils",
            "cannot run {program}: {error}"
        )
    } else {
        miette!("cannot run {program}: {error}")
    }
}

fn wait(child: &mut Child, signals: &mut Signals) -> io::Result<ExitStatus> {
    loop {
        if let Some(status) = child.try_wait()? {
            return Ok(status);
        }
        // A terminal sends SIGINT and SIGQUIT to the command by itself.
        for signal in signals
            .wait()
            .filter(|&signal| matches!(signal, SIGHUP | SIGTERM))
        {
            let signal = if signal == SIGHUP {
                Signal::HUP
            } else {
                Signal::TERM
            };
            let _ = kill_process(Pid::from_child(child), signal);
        }
    }
}

/// The library and the socket, which only this user can reach. They go when this is dropped.
struct Folder {
    library: PathBuf,
    socket: PathBuf,
    listener: UnixListener,
    _folder: TempDir,
}

impl Folder {
    fn new() -> Result<Self> {
        let others = env::var_os("XDG_RUNTIME_DIR")
            .into_iter()
            .chain(["/tmp".into(), "/dev/shm".into()]);
        let first = Self::inside(&env::temp_dir());
        let found = others.fold(first, |found, parent| {
            found.or_else(|error| Self::inside(parent.as_ref()).or(Err(error)))
        });
        found
            .into_diagnostic()
            .wrap_err("no temporary folder can hold a library and a socket: set TMPDIR")
    }

    fn inside(parent: &Path) -> io::Result<Self> {
        let folder = tempfile::Builder::new()
            .prefix("sasx-")
            .permissions(fs::Permissions::from_mode(0o700))
            .tempdir_in(parent.canonicalize()?)?;
        let (library, socket) = (folder.path().join("smp.so"), folder.path().join("socket"));
        // The loader only warns of a library that it cannot load, and smp_utils would then open
        // real devices. So both causes are ruled out here.
        if library.to_string_lossy().contains([' ', ':', '$']) {
            return Err(io::Error::other(
                "LD_PRELOAD cannot name a path with a space, : or $",
            ));
        }
        let mount = rustix::fs::statvfs(folder.path())?;
        if mount.f_flag.contains(rustix::fs::StatVfsMountFlags::NOEXEC) {
            return Err(io::Error::other("the folder is mounted noexec"));
        }
        fs::write(&library, LIBRARY)?;
        let listener = UnixListener::bind(&socket)?;
        Ok(Self {
            library,
            socket,
            listener,
            _folder: folder,
        })
    }
}
