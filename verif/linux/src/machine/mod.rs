//! A running guest, as a source of events. A thread serves each of its lines, so that a guest or a
//! reader that stops taking data never holds up the domain.

mod console;
mod initramfs;
mod qemu;
mod streams;

use std::ffi::OsString;
use std::io::{self, BufRead, BufReader, IsTerminal, Read, Write};
use std::net::Shutdown;
use std::os::unix::net::UnixStream;
use std::sync::mpsc::{self, Receiver, Sender};
use std::thread::{self, JoinHandle};
use std::time::Duration;

use signal_hook::consts::{SIGHUP, SIGINT, SIGPIPE, SIGQUIT, SIGTERM};
use signal_hook::iterator::Signals;

use crate::Error;
use crate::adapter::Message;
use crate::provision::Parts;
pub use console::Console;
use qemu::Qemu;
pub use streams::Streams;
use streams::{RawMode, copy_keys, copy_output, new_end_mark};

const LONGEST_CALL: u64 = 64 << 10;

pub enum Event {
    /// From the driver.
    Message(Message),
    /// A line from `sasx` in the guest.
    Call(String),
    /// The command has ended, and all its output has come. The bytes are what was captured.
    Finished(u8, Vec<u8>),
    /// QEMU has ended.
    Ended,
    Failed(Error),
}

pub struct Machine {
    qemu: Qemu,
    console: JoinHandle<Console>,
    signals: Signals,
    events: (Sender<Event>, Receiver<Event>),
    to_driver: Sender<Vec<u8>>,
    to_caller: Sender<Vec<u8>>,
    streams: Streams,
    input: Option<UnixStream>,
    raw_mode: Option<RawMode>,
}

impl Machine {
    pub fn boot(
        parts: &Parts,
        driver_options: String,
        command: &[OsString],
        streams: Streams,
    ) -> io::Result<Self> {
        let mark = new_end_mark();
        let mut variables = vec![
            ("driver_options", driver_options),
            ("end_mark", mark.clone()),
        ];
        variables.extend(streams.variables());
        let mut archive = tempfile::tempfile()?;
        initramfs::write(
            &mut archive,
            &parts.files,
            &initramfs::settings(&variables, command),
        )?;
        let signals = Signals::new([SIGHUP, SIGINT, SIGQUIT, SIGTERM])?;
        let (qemu, lines) = Qemu::start(parts, &archive)?;

        let (sender, receiver) = mpsc::channel();
        let (adapter, control) = (lines.adapter.try_clone()?, lines.control.try_clone()?);
        listen(&sender, |events| read_messages(adapter, events));
        listen(&sender, |events| read_calls(control, events));
        let (input, output, errors) = match streams {
            Streams::Terminal => (lines.terminal.try_clone()?, lines.terminal, None),
            _ => (lines.input, lines.output, Some(lines.errors)),
        };
        listen(&sender, move |events| {
            read_output(output, errors, mark, streams, events)
        });
        Ok(Self {
            qemu,
            console: thread::spawn(|| Console::record(lines.console)),
            signals,
            events: (sender, receiver),
            to_driver: writer(lines.adapter),
            to_caller: writer(lines.control),
            streams,
            input: Some(input),
            raw_mode: None,
        })
    }

    pub fn next_event(&mut self, patience: Duration) -> Option<Event> {
        let signal = self.signals.pending().next();
        let interrupt = signal.map(|signal| Event::Failed(Error::Interrupted(signal)));
        interrupt.or_else(|| self.events.1.recv_timeout(patience).ok())
    }

    pub fn send(&self, message: &Message) {
        let _ = self.to_driver.send(message.encode());
    }

    pub fn answer_call(&self, text: String) {
        let _ = self.to_caller.send(text.into_bytes());
    }

    /// Gives the command our standard input. Until then, Ctrl-C is ours.
    pub fn connect_input(&mut self) -> io::Result<()> {
        let Some(mut input) = self.input.take() else {
            return Ok(());
        };
        if self.streams == Streams::Terminal {
            self.raw_mode = Some(RawMode::enter()?);
            listen(&self.events.0, |_| {
                copy_keys(input);
                Some(Event::Failed(Error::Interrupted(SIGINT)))
            });
            return Ok(());
        }
        // With our output piped, the keys are for whatever reads it.
        let has_input = self.streams == Streams::Piped && !io::stdin().is_terminal();
        listen(&self.events.0, move |_| {
            if has_input {
                let _ = io::copy(&mut io::stdin(), &mut input);
            }
            // QEMU would take a full close for a hang-up, and drop what it has not passed on.
            let _ = input.shutdown(Shutdown::Write);
            let _ = io::copy(&mut input, &mut io::sink());
            None
        });
        Ok(())
    }

    /// After [`Event::Ended`]: what to say if QEMU failed, rather than the guest.
    pub fn failure_of_qemu(&mut self) -> Option<Error> {
        let status = self.qemu.wait().ok().filter(|status| !status.success())?;
        Some(Error::Setup(format!("QEMU failed ({status})")))
    }

    pub fn stop(self) -> Console {
        drop((self.qemu, self.raw_mode));
        self.console.join().unwrap_or_default()
    }
}

/// Runs a thread that may send events, and may end with one.
fn listen(
    events: &Sender<Event>,
    work: impl FnOnce(&Sender<Event>) -> Option<Event> + Send + 'static,
) -> JoinHandle<()> {
    let events = events.clone();
    thread::spawn(move || {
        if let Some(last) = work(&events) {
            let _ = events.send(last);
        }
    })
}

fn writer(mut line: UnixStream) -> Sender<Vec<u8>> {
    let (sender, receiver) = mpsc::channel::<Vec<u8>>();
    thread::spawn(move || receiver.iter().try_for_each(|bytes| line.write_all(&bytes)));
    sender
}

fn read_messages(line: UnixStream, events: &Sender<Event>) -> Option<Event> {
    let mut line = BufReader::new(line);
    loop {
        match Message::read(&mut line) {
            Ok(message) => events.send(Event::Message(message)).ok()?,
            Err(error) if error.kind() == io::ErrorKind::InvalidData => {
                let cause = format!("the guest's driver sent {error}");
                return Some(Event::Failed(Error::Guest(cause)));
            }
            Err(_) => return Some(Event::Ended),
        }
    }
}

fn read_calls(line: UnixStream, events: &Sender<Event>) -> Option<Event> {
    let mut line = BufReader::new(line);
    loop {
        let mut call = Vec::new();
        let read = (&mut line).take(LONGEST_CALL).read_until(b'\n', &mut call);
        read.ok().filter(|&got| got > 0)?;
        events
            .send(Event::Call(String::from_utf8_lossy(&call).into()))
            .ok()?;
    }
}

fn read_output(
    output: UnixStream,
    errors: Option<UnixStream>,
    mark: String,
    streams: Streams,
    events: &Sender<Event>,
) -> Option<Event> {
    let errors = errors.map(|errors| {
        let mark = mark.clone();
        listen(events, move |_| {
            copy_output(errors, &mut io::stderr(), &mark)
                .err()
                .map(cannot_write)
        })
    });
    let mut captured = Vec::new();
    let status = match streams {
        Streams::Captured => copy_output(output, &mut captured, &mark),
        _ => copy_output(output, &mut io::stdout(), &mark),
    };
    match status {
        Ok(status) => {
            let _ = errors.map(JoinHandle::join);
            Some(Event::Finished(status?, captured))
        }
        Err(error) => Some(cannot_write(error)),
    }
}

/// With no reader, the command ends quietly, as it would on this machine.
fn cannot_write(error: io::Error) -> Event {
    match error.kind() {
        io::ErrorKind::BrokenPipe => Event::Finished(128 + SIGPIPE as u8, Vec::new()),
        _ => Event::Failed(Error::cannot("write the command's output")(error)),
    }
}
