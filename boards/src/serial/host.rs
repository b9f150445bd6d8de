//! The host's link layer, for which the board's bridge is the phy.

use std::path::Path;

use sasx_model::TransportError;
use sasx_protocol::{
    AddressFrame, Close, Deframer, Dword, FrameKind, Open, Primitive, Reject, bytes_to_dwords,
    frame,
};

use super::Trouble;
use super::port::Port;
use crate::image::domain::Contents;
use crate::image::script::Script;
use crate::packet::{self, RESTART, Status};

/// At 33 µs each on the UART, these outlast the core's 1 ms wait for an answer to BREAK.
const IDLES_AFTER_BREAK: usize = 40;

pub struct Host {
    port: Port,
    pub contents: Contents,
}

impl Host {
    /// Resets the board, and waits for its self-test.
    pub fn greet(path: &Path) -> Result<Self, Trouble> {
        let mut port = Port::open(path)?;
        port.send([RESTART])?;
        // Whatever the board was saying when it was reset comes first.
        let status = loop {
            if let Some(status) = Status::from_packet(port.receive()?.0) {
                break status;
            }
        };
        if status.version != Status::VERSION {
            return Err(Trouble::Version(status.version));
        }
        if status.phys < 2 {
            return Err(Trouble::Garbled(
                "its status is not that of any image".into(),
            ));
        }
        // Nothing on this side depends on the size of the route table.
        let contents = Contents {
            phys: status.phys,
            route_indexes: 1,
            rate: status.rate,
        };
        if status.failed {
            let check = Script::new(contents).check_at(status.step.into()).into();
            return Err(Trouble::SelfTest {
                step: status.step,
                check,
            });
        }
        Ok(Self { port, contents })
    }

    /// Opens a connection, and closes it if it was accepted.
    pub fn try_open(&mut self, open: &Open) -> Result<Result<(), Reject>, Trouble> {
        let answer = self.open(open)?;
        if answer.is_ok() {
            self.close()?;
        }
        Ok(answer)
    }

    /// One SMP request and its response, in a connection of their own.
    pub fn exchange(
        &mut self,
        open: &Open,
        request: &[u8],
    ) -> Result<Result<Vec<u8>, TransportError>, Trouble> {
        if let Err(reject) = self.open(open)? {
            return Ok(Err(TransportError::Rejected(reject)));
        }
        self.send(frame(FrameKind::Data, &bytes_to_dwords(request)))?;
        let mut deframer = Deframer::new();
        let response = loop {
            let dword = self.receive()?;
            if dword.primitive() == Some(Primitive::Break) {
                self.sit_out_break()?;
                return Ok(Err(TransportError::Broken));
            }
            if let Some(frame) = deframer.push(dword) {
                break frame.bytes();
            }
        };
        let response = response.map_err(|error| Trouble::Garbled(error.to_string()))?;
        self.close()?;
        Ok(Ok(response))
    }

    fn open(&mut self, open: &Open) -> Result<Result<(), Reject>, Trouble> {
        self.send(AddressFrame::Open(*open).to_wire())?;
        loop {
            let dword = self.receive()?;
            match dword.primitive() {
                Some(Primitive::OpenAccept) => return Ok(Ok(())),
                Some(Primitive::OpenReject(reject)) => return Ok(Err(reject)),
                Some(Primitive::Aip(_) | Primitive::Broadcast(_)) => {}
                _ => {
                    return Err(Trouble::Garbled(format!(
                        "it answered an OPEN with {dword}"
                    )));
                }
            }
        }
    }

    fn close(&mut self) -> Result<(), Trouble> {
        let close = Primitive::Close(Close::Normal);
        self.send(close.to_wire())?;
        self.expect(close, close.sequence().sent())
    }

    /// An answer would come after the core had stopped waiting for it, and count as a new BREAK.
    fn sit_out_break(&mut self) -> Result<(), Trouble> {
        self.expect(Primitive::Break, Primitive::Break.sequence().sent() - 1)?;
        self.send(vec![Dword::Data(0); IDLES_AFTER_BREAK])
    }

    fn expect(&mut self, primitive: Primitive, copies: usize) -> Result<(), Trouble> {
        (0..copies).try_for_each(|_| match self.receive()? {
            dword if dword == primitive.into() => Ok(()),
            other => Err(Trouble::Garbled(format!("it sent {other} for {primitive}"))),
        })
    }

    fn send(&mut self, dwords: Vec<Dword>) -> Result<(), Trouble> {
        self.port.send(dwords.into_iter().map(packet::from_dword))
    }

    fn receive(&mut self) -> Result<Dword, Trouble> {
        let (packet, whole) = self.port.receive()?;
        if Status::from_packet(packet).is_some() {
            return Err(Trouble::Restarted);
        }
        self.port.wait_longer();
        let dword = packet::to_dword(packet).filter(|_| whole);
        dword.ok_or_else(|| Trouble::Garbled("bytes were lost or changed".into()))
    }
}

#[cfg(test)]
mod tests {
    use std::fs::File;
    use std::io::Write;
    use std::thread;

    use rustix::pty::{self, OpenptFlags};
    use sasx_protocol::Rate;

    use super::super::port::PATIENCE;
    use super::*;

    #[test]
    fn an_answer_that_keeps_coming_may_be_slow() {
        let far = pty::openpt(OpenptFlags::RDWR | OpenptFlags::NOCTTY).unwrap();
        pty::grantpt(&far).unwrap();
        pty::unlockpt(&far).unwrap();
        let name = pty::ptsname(&far, Vec::new()).unwrap();
        let mut host = Host {
            port: Port::open(Path::new(name.to_str().unwrap())).unwrap(),
            contents: Contents {
                phys: 2,
                route_indexes: 1,
                rate: Rate::ALL[0],
            },
        };
        let board = thread::spawn(move || {
            let mut far = File::from(far);
            for dword in Primitive::Close(Close::Normal).to_wire() {
                thread::sleep(PATIENCE * 2 / 5);
                let bytes = packet::to_bytes(packet::from_dword(dword));
                far.write_all(&bytes).unwrap();
            }
            far
        });
        host.close().unwrap();
        board.join().unwrap();
    }
}
