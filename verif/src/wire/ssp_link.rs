//! One end of an SSP connection: credit, ACK and NAK, and DONE.

use std::collections::VecDeque;

use sasx_protocol::{Done, FrameKind, Nak, Primitive, Rrdy, frame};

use super::{Heard, Transmitter};
use crate::ssp_frame::is_interlocked;

/// Two let a frame start while the RRDY for the one before is on its way.
const RECEIVE_BUFFERS: usize = 2;
const RRDY: Primitive = Primitive::Rrdy(Rrdy::Normal);

pub(super) enum Progress {
    Talking,
    /// DONE has gone both ways.
    Done,
    /// The other end's DONE is overdue, which calls for BREAK.
    Abandoned,
}

pub(super) struct SspLink {
    to_send: VecDeque<Vec<u32>>,
    credit: u32,
    /// Frames sent that await ACK, and whether the last of them is interlocked.
    unanswered: u32,
    interlocked: bool,
    /// ACK, NAK and RRDY that are yet to be sent.
    owed: VecDeque<Primitive>,
    done_sent: bool,
    done_received: bool,
    /// When the present wait ends. Anything heard starts it again.
    timeout: Option<u64>,
    /// The good frames, without their CRC.
    pub received: Vec<Vec<u32>>,
    /// The first thing that cannot happen on a sound pathway.
    pub trouble: Option<String>,
}

impl SspLink {
    pub fn new(frames: Vec<Vec<u32>>) -> Self {
        Self {
            to_send: frames.into(),
            credit: 0,
            unanswered: 0,
            interlocked: false,
            owed: [RRDY; RECEIVE_BUFFERS].into(),
            done_sent: false,
            done_received: false,
            timeout: None,
            received: Vec::new(),
            trouble: None,
        }
    }

    /// Sends what is due. A wait that begins now would end at `timeout`.
    pub fn poll(&mut self, now: u64, timeout: u64, tx: &mut Transmitter) -> Progress {
        if let Some(primitive) = self.owed.pop_front() {
            tx.primitive(primitive);
        } else if self.done_sent && self.done_received {
            return Progress::Done;
        } else if let Some(payload) = self.next_frame() {
            tx.send(frame(FrameKind::Data, &payload));
        } else if !self.done_sent && self.to_send.is_empty() && self.unanswered == 0 {
            self.send_done(Done::Normal, tx);
        } else if now >= *self.timeout.get_or_insert(timeout) {
            if self.done_sent {
                self.note("got no DONE for 1 ms");
                return Progress::Abandoned;
            }
            let (lacking, done) = match self.unanswered {
                0 => ("RRDY", Done::CreditTimeout),
                _ => ("ACK", Done::AckNakTimeout),
            };
            self.note(format!("got no {lacking} for 1 ms"));
            self.send_done(done, tx);
        }
        Progress::Talking
    }

    fn next_frame(&mut self) -> Option<Vec<u32>> {
        let interlocked = is_interlocked(self.to_send.front()?);
        if self.credit == 0 || self.unanswered > 0 && (interlocked || self.interlocked) {
            return None;
        }
        self.credit -= 1;
        self.unanswered += 1;
        (self.interlocked, self.timeout) = (interlocked, None);
        self.to_send.pop_front()
    }

    fn send_done(&mut self, done: Done, tx: &mut Transmitter) {
        tx.primitive(Primitive::Done(done));
        self.to_send.clear();
        (self.done_sent, self.timeout) = (true, None);
    }

    pub fn hear(&mut self, heard: &Heard) {
        match heard {
            Heard::Frame(frame) => {
                let answer = match frame.payload() {
                    Ok(payload) => {
                        self.received.push(payload.to_vec());
                        Primitive::Ack
                    }
                    Err(why) => {
                        self.note(format!("got a damaged frame: {why}"));
                        Primitive::Nak(Nak::CrcError)
                    }
                };
                self.owed.extend([answer, RRDY]);
            }
            &Heard::Primitive(RRDY) => self.credit += 1,
            Heard::Primitive(Primitive::Ack | Primitive::Nak(_)) if self.unanswered > 0 => {
                self.unanswered -= 1;
            }
            Heard::Primitive(Primitive::Done(_)) => self.done_received = true,
            Heard::Primitive(Primitive::Close(_) | Primitive::Break | Primitive::Aip(_)) => return,
            other => return self.note(format!("got {other} out of turn")),
        }
        self.timeout = None;
    }

    fn note(&mut self, trouble: impl Into<String>) {
        self.trouble.get_or_insert_with(|| trouble.into());
    }
}

#[cfg(test)]
mod tests {
    use sasx_protocol::{Dword, Frame};

    use super::*;

    const DATA: u32 = 0x01 << 24;
    const RESPONSE: u32 = 0x07 << 24;
    const TIMEOUT: u64 = 100;

    /// The primitives that it sends, ALIGN and EOF apart, before it has to wait.
    fn sent(link: &mut SspLink, now: u64) -> Vec<Primitive> {
        let mut tx = Transmitter::new();
        for _ in 0..8 {
            link.poll(now, now + TIMEOUT, &mut tx);
        }
        let dwords = std::iter::from_fn(|| (!tx.is_empty()).then(|| tx.next(now)));
        (dwords.filter_map(Dword::primitive))
            .filter(|&primitive| primitive != Primitive::Eof)
            .collect()
    }

    fn after(link: &mut SspLink, heard: &[Primitive]) -> Vec<Primitive> {
        (heard.iter()).for_each(|&primitive| link.hear(&Heard::Primitive(primitive)));
        sent(link, 0)
    }

    #[test]
    fn frames_wait_for_credit_and_interlocked_ones_for_every_ack() {
        use Primitive::{Ack, Sof};
        let mut link = SspLink::new([DATA, DATA, DATA, RESPONSE].map(|first| vec![first]).into());
        assert_eq!(after(&mut link, &[]), [RRDY; 2]);
        assert_eq!(after(&mut link, &[RRDY, RRDY]), [Sof; 2]);
        assert_eq!(after(&mut link, &[Ack, RRDY, Ack, RRDY]), [Sof]);
        assert_eq!(after(&mut link, &[Ack]), [Sof]);
        assert_eq!(after(&mut link, &[Ack]), [Primitive::Done(Done::Normal)]);
        assert_eq!(link.trouble, None);
    }

    #[test]
    fn a_lost_rrdy_or_ack_ends_in_its_timeout() {
        for (heard, done, trouble) in [
            (&[][..], Done::CreditTimeout, "got no RRDY for 1 ms"),
            (&[RRDY], Done::AckNakTimeout, "got no ACK for 1 ms"),
        ] {
            let mut link = SspLink::new(vec![vec![DATA]]);
            after(&mut link, heard);
            assert_eq!(sent(&mut link, TIMEOUT - 1), []);
            assert_eq!(sent(&mut link, TIMEOUT), [Primitive::Done(done)]);
            assert_eq!(link.trouble.as_deref(), Some(trouble));
            let progress = link.poll(2 * TIMEOUT, 0, &mut Transmitter::new());
            assert!(matches!(progress, Progress::Abandoned));
        }
    }

    #[test]
    fn a_damaged_frame_gets_nak_and_is_not_kept() {
        let mut link = SspLink::new(Vec::new());
        sent(&mut link, 0);
        link.hear(&Heard::Frame(Frame::raw(FrameKind::Data, vec![DATA, 0])));
        assert_eq!(sent(&mut link, 0), [Primitive::Nak(Nak::CrcError), RRDY]);
        assert!(link.received.is_empty());
        assert!(link.trouble.unwrap().contains("bad CRC"));
    }
}
