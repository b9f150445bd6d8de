//! Packets over a serial port, with a limit on every wait.

use std::fs::File;
use std::io::{self, BufReader, Read, Write};
use std::path::Path;
use std::time::{Duration, Instant};

use rustix::fs::{Mode, OFlags};
use rustix::termios::{self, ControlModes, OptionalActions, QueueSelector, SpecialCodeIndex};

use super::Trouble;
use crate::packet::{self, BAUD, BYTES, LAST_BYTE};

/// How long an answer may pause. A board needs milliseconds for all of it, and a simulated one more.
pub const PATIENCE: Duration = Duration::from_secs(3);
/// Ends an answer that goes on for ever.
const LONGEST_ANSWER: Duration = Duration::from_secs(30);

pub struct Port {
    file: BufReader<File>,
    asked: Instant,
    deadline: Instant,
    /// How many bytes have come since `asked`.
    heard: usize,
}

impl Port {
    pub fn open(path: &Path) -> Result<Self, Trouble> {
        // Without NONBLOCK, opening waits for a modem's carrier.
        let flags = OFlags::RDWR | OFlags::NOCTTY | OFlags::NONBLOCK | OFlags::CLOEXEC;
        let file = rustix::fs::open(path, flags, Mode::empty()).map_err(io::Error::from);
        let file = File::from(file.map_err(|error| match error.kind() {
            io::ErrorKind::PermissionDenied => Trouble::Forbidden,
            _ => error.into(),
        })?);
        if !termios::isatty(&file) {
            return Err(Trouble::NotAPort);
        }
        file.try_lock().map_err(|_| Trouble::Busy)?;
        configure(&file)?;
        Ok(Self {
            file: BufReader::new(file),
            asked: Instant::now(),
            deadline: Instant::now(),
            heard: 0,
        })
    }

    /// Sends packets, and starts the time in which their answer must come.
    pub fn send(&mut self, packets: impl IntoIterator<Item = u64>) -> Result<(), Trouble> {
        let bytes: Vec<u8> = packets.into_iter().flat_map(packet::to_bytes).collect();
        self.file.get_mut().write_all(&bytes)?;
        (self.asked, self.heard) = (Instant::now(), 0);
        self.wait_longer();
        Ok(())
    }

    /// Gives an answer that makes sense so far time to go on.
    pub fn wait_longer(&mut self) {
        self.deadline = (Instant::now() + PATIENCE).min(self.asked + LONGEST_ANSWER);
    }

    /// The bytes up to the next that ends a packet: the last five, and whether there were just five.
    pub fn receive(&mut self) -> Result<(u64, bool), Trouble> {
        let (mut bytes, mut count) = ([0; BYTES], 0);
        while bytes[BYTES - 1] & LAST_BYTE == 0 {
            bytes.rotate_left(1);
            bytes[BYTES - 1] = self.byte()?;
            count += 1;
        }
        Ok((packet::from_bytes(bytes), count == BYTES))
    }

    fn byte(&mut self) -> Result<u8, Trouble> {
        let mut byte = [0];
        while Instant::now() < self.deadline {
            match self.file.read(&mut byte) {
                Ok(1) => {
                    self.heard += 1;
                    return Ok(byte[0]);
                }
                // A port that was unplugged reads as empty too, but has no settings any more.
                Ok(_) if termios::tcgetattr(self.file.get_ref()).is_err() => {
                    return Err(Trouble::Gone);
                }
                Ok(_) => {}
                Err(error) if error.kind() == io::ErrorKind::Interrupted => {}
                Err(_) => return Err(Trouble::Gone),
            }
        }
        Err(match self.heard {
            0 => Trouble::Silent,
            bytes => Trouble::NoAnswer { bytes },
        })
    }
}

/// Raw bytes, no flow control, and reads that give up after a tenth of a second.
fn configure(file: &File) -> io::Result<()> {
    let mut settings = termios::tcgetattr(file)?;
    settings.make_raw();
    settings.input_modes = termios::InputModes::empty();
    settings.control_modes |= ControlModes::CLOCAL | ControlModes::CREAD;
    settings.control_modes -= ControlModes::CRTSCTS | ControlModes::CSTOPB;
    settings.special_codes[SpecialCodeIndex::VMIN] = 0;
    settings.special_codes[SpecialCodeIndex::VTIME] = 1;
    settings.set_speed(BAUD)?;
    termios::tcsetattr(file, OptionalActions::Now, &settings)?;
    termios::tcflush(file, QueueSelector::IOFlush)?;
    Ok(rustix::fs::fcntl_setfl(file, OFlags::empty())?)
}
