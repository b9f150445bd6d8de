//! What crosses the socket: one question and one answer a connection, each ended by a shutdown.
//!
//! | Question | Answer |
//! |---|---|
//! | `F`, an address, a name, 00h | nothing, if that expander exists |
//! | `S`, an address, a name, 00h, an SMP request | the response; neither has its CRC |
//! | `O`, JSON from `sasx open` | JSON for it |
//! | `R`, JSON from `sasx smp` | JSON for it |
//! | `C`, JSON from `sasx cable` | what was done, in a few words |
//!
//! An answer follows the byte 00h. After 01h comes an error message instead.

use std::io::{self, Read, Write};
use std::net::Shutdown;
use std::os::unix::net::UnixStream;
use std::path::Path;
use std::time::Duration;

use miette::{IntoDiagnostic, Result, WrapErr, bail};
use sasx_protocol::SasAddress;

pub const OPEN: u8 = b'O';
pub const REQUEST: u8 = b'R';
pub const CABLE: u8 = b'C';

const LONGEST_QUESTION: u64 = 1 << 16;
/// A client that is stopped in mid-question holds up the others for no longer than this.
const PATIENCE: Duration = Duration::from_secs(10);

pub enum Question<'a> {
    Find(Target<'a>),
    Smp(Target<'a>, &'a [u8]),
    Open(&'a [u8]),
    Request(&'a [u8]),
    Cable(&'a [u8]),
}

/// An expander as smp_utils names it.
pub struct Target<'a> {
    /// That of `--sa`, or zero.
    pub address: SasAddress,
    pub name: &'a str,
}

impl<'a> Question<'a> {
    fn parse(bytes: &'a [u8]) -> Option<Self> {
        let (&kind, rest) = bytes.split_first()?;
        match kind {
            OPEN => return Some(Self::Open(rest)),
            REQUEST => return Some(Self::Request(rest)),
            CABLE => return Some(Self::Cable(rest)),
            _ => {}
        }
        let (&address, rest) = rest.split_first_chunk()?;
        let (name, rest) = rest.split_at(rest.iter().position(|&byte| byte == 0)?);
        let target = Target {
            address: SasAddress::from_bytes(address),
            name: str::from_utf8(name).ok()?,
        };
        match kind {
            b'F' => Some(Self::Find(target)),
            b'S' => Some(Self::Smp(target, &rest[1..])),
            _ => None,
        }
    }
}

/// Reads one question and writes its answer.
pub fn serve(
    mut client: UnixStream,
    answer: impl FnOnce(Question) -> Result<Vec<u8>>,
) -> io::Result<()> {
    client.set_read_timeout(Some(PATIENCE))?;
    client.set_write_timeout(Some(PATIENCE))?;
    let mut question = Vec::new();
    (&client)
        .take(LONGEST_QUESTION)
        .read_to_end(&mut question)?;
    let (failed, body) = match Question::parse(&question).map(answer) {
        Some(Ok(body)) => (false, body),
        Some(Err(error)) => {
            let help = error
                .help()
                .map_or(String::new(), |help| format!("; {help}"));
            (true, format!("{error}{help}").into())
        }
        None => (true, b"the request cannot be read".into()),
    };
    client.write_all(&[&[failed.into()], body.as_slice()].concat())
}

/// Asks a question of the kind [`OPEN`], [`REQUEST`] or [`CABLE`].
pub fn ask(socket: &Path, kind: u8, json: &[u8]) -> Result<Vec<u8>> {
    let mut answer = Vec::new();
    let exchange = UnixStream::connect(socket).and_then(|mut server| {
        server.write_all(&[&[kind], json].concat())?;
        server.shutdown(Shutdown::Write)?;
        server.read_to_end(&mut answer)
    });
    (exchange.into_diagnostic()).wrap_err("the domain of `sasx exec` is no longer running")?;
    match answer.split_first() {
        Some((0, body)) => Ok(body.into()),
        Some((_, message)) => bail!("{}", String::from_utf8_lossy(message)),
        None => bail!("the domain of `sasx exec` gave no answer"),
    }
}
