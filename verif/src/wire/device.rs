//! The link layer of one phy of an end device: it opens, answers, talks, closes and breaks.

use std::collections::VecDeque;

use sasx_protocol::{Close, Dword, Open, Primitive, Protocol, Reject, wait_time_after};

use super::ssp_link::{Progress, SspLink};
use super::{Answer, Call, Ending, Heard, Outcome, PeerId, Report, Script, Transmitter};

/// Decides on an OPEN: the answer, and the clocks to wait before giving it.
pub type Policy = Box<dyn FnMut(&Open) -> (Answer, u64) + Send>;

enum State {
    Idle,
    Opening {
        timeout: u64,
        give_up: u64,
        heard_aip: bool,
    },
    Answering {
        answer: Answer,
        at: u64,
    },
    Connected(Connection),
    /// It has left a BREAK unanswered, so the other end will hear no OPEN before this clock.
    Sulking(u64),
    BreakWait {
        timeout: u64,
        outcome: Outcome,
    },
}

#[derive(Default)]
struct Connection {
    /// Between the first and the last dword of the other end's script.
    listening: bool,
    other_finished: bool,
    close_received: Option<Close>,
    close_timeout: Option<u64>,
}

pub(super) struct Device {
    id: PeerId,
    clocks_per_us: u64,
    policy: Policy,
    /// Each with the clock at which it was first asked for. The front one is being served.
    calls: VecDeque<(Call, Option<u64>)>,
    state: State,
    /// Present while there is an OPEN.
    report: Option<Report>,
    script_sent: usize,
    /// Present from OPEN_ACCEPT on, if the script has frames.
    ssp: Option<SspLink>,
    pub done: Vec<Report>,
}

impl Device {
    pub fn new(id: PeerId, clocks_per_us: u16, policy: Policy) -> Self {
        Self {
            id,
            clocks_per_us: clocks_per_us.into(),
            policy,
            calls: VecDeque::new(),
            state: State::Idle,
            report: None,
            script_sent: 0,
            ssp: None,
            done: Vec::new(),
        }
    }

    pub fn call(&mut self, call: Call) {
        self.calls.push_back((call, None));
    }

    pub fn is_idle(&self) -> bool {
        matches!(self.state, State::Idle)
    }

    pub fn has_calls(&self) -> bool {
        !self.calls.is_empty()
    }

    /// The open, close and break timers all run for 1 ms.
    fn timeout(&self, now: u64) -> u64 {
        now + 1000 * self.clocks_per_us
    }

    /// Decides what to send next, when the transmitter has run dry.
    #[inline]
    pub fn poll(&mut self, now: u64, tx: &mut Transmitter) {
        match self.state {
            State::Idle if (self.calls.front()).is_some_and(|(call, _)| call.not_before <= now) => {
                self.ask(now, tx);
            }
            State::Opening { timeout, .. } if now >= timeout => {
                self.send_break(now, tx, Outcome::OpenTimeout);
            }
            State::Opening { give_up, .. } if now >= give_up => {
                self.send_break(now, tx, Outcome::Broke);
            }
            State::Answering { at, .. } if now >= at => self.answer(now, tx),
            State::Connected(_) => self.talk(now, tx),
            State::Sulking(until) if now >= until => self.state = State::Idle,
            State::BreakWait { timeout, outcome } if now >= timeout => {
                if let Some(report) = &mut self.report {
                    report.break_unanswered = true;
                }
                self.finish(now, outcome);
            }
            _ => {}
        }
    }

    fn ask(&mut self, now: u64, tx: &mut Transmitter) {
        let timeout = self.timeout(now);
        let (call, began) = &mut self.calls[0];
        let began = *began.get_or_insert(now);
        let mut open = call.open;
        open.wait_time = wait_time_after(open.wait_time, (now - began) / self.clocks_per_us);
        tx.open(&open);
        self.state = State::Opening {
            timeout,
            give_up: call.patience.map_or(u64::MAX, |clocks| now + clocks),
            heard_aip: false,
        };
        self.begin(open, began, true);
    }

    fn begin(&mut self, open: Open, began: u64, is_source: bool) {
        self.report = Some(Report {
            peer: self.id,
            is_source,
            open,
            began,
            accepted: None,
            ended: began,
            outcome: Outcome::LinkLost,
            will_retry: false,
            break_unanswered: false,
            sent: None,
            received: Vec::new(),
            frames: Vec::new(),
            ssp_trouble: None,
        });
    }

    fn consider(&mut self, now: u64, open: Open) {
        let (answer, delay) = (self.policy)(&open);
        let at = match answer {
            Answer::Ignore | Answer::Sulk => u64::MAX,
            _ => now + delay,
        };
        self.state = State::Answering { answer, at };
        self.begin(open, now, false);
    }

    fn answer(&mut self, now: u64, tx: &mut Transmitter) {
        let state = std::mem::replace(&mut self.state, State::Idle);
        let (State::Answering { answer, .. }, Some(report)) = (state, &self.report) else {
            return;
        };
        match answer {
            Answer::Accept(script) => {
                tx.accept(&report.open);
                self.connect(now, script);
            }
            Answer::Reject(reject) => {
                tx.primitive(Primitive::OpenReject(reject));
                self.finish(now, Outcome::Rejected(reject));
            }
            _ => self.send_break(now, tx, Outcome::Broke),
        }
    }

    fn connect(&mut self, now: u64, mut script: Script) {
        self.ssp = script.frames.take().map(SspLink::new);
        if let Some(report) = &mut self.report {
            (report.accepted, report.sent) = (Some(now), Some(script));
        }
        self.script_sent = 0;
        self.state = State::Connected(Connection::default());
    }

    fn talk(&mut self, now: u64, tx: &mut Transmitter) {
        let timeout = self.timeout(now);
        let script = self.report.as_ref().and_then(|report| report.sent.as_ref());
        let (State::Connected(connection), Some(script)) = (&mut self.state, script) else {
            return;
        };
        if let Some(ssp) = &mut self.ssp {
            match ssp.poll(now, timeout, tx) {
                Progress::Talking => return,
                Progress::Done => connection.other_finished = true,
                Progress::Abandoned => return self.send_break(now, tx, Outcome::Broke),
            }
        }
        if let Some(&dword) = script.dwords.get(self.script_sent) {
            self.script_sent += 1;
            return tx.send([dword]);
        }
        let may_close = connection.other_finished
            || connection.close_received.is_some()
            || matches!(script.ending, Ending::CloseEarly(_));
        match (
            script.ending,
            connection.close_timeout,
            connection.close_received,
        ) {
            (_, Some(_), Some(close)) => self.finish(now, Outcome::Closed(close)),
            (_, Some(at), None) if now >= at => self.send_break(now, tx, Outcome::CloseTimeout),
            (Ending::Break, ..) => self.send_break(now, tx, Outcome::Broke),
            (Ending::Close(close) | Ending::CloseEarly(close), None, received) if may_close => {
                tx.primitive(Primitive::Close(close));
                connection.close_timeout = Some(timeout);
                if let Some(close) = received {
                    self.finish(now, Outcome::Closed(close));
                }
            }
            _ => {}
        }
    }

    pub fn interrupt(&mut self, now: u64, tx: &mut Transmitter) {
        if !matches!(self.state, State::BreakWait { .. }) {
            self.send_break(now, tx, Outcome::Broke);
        }
    }

    fn send_break(&mut self, now: u64, tx: &mut Transmitter, outcome: Outcome) {
        tx.primitive(Primitive::Break);
        let timeout = self.timeout(now);
        self.state = State::BreakWait { timeout, outcome };
    }

    /// Keeps what the other end of a connection sends. ALIGN and NOTIFY never get here.
    #[inline]
    pub fn record(&mut self, dword: Dword, replies: bool) {
        let (State::Connected(connection), Some(report), None) =
            (&mut self.state, &mut self.report, &self.ssp)
        else {
            return;
        };
        match dword.primitive() {
            Some(Primitive::Close(_) | Primitive::Break | Primitive::Aip(_)) => return,
            Some(Primitive::BreakReply) if replies => return,
            None if !connection.listening && matches!(dword, Dword::Data(_)) => return,
            Some(Primitive::Done(_)) => connection.other_finished = true,
            Some(Primitive::Eof) if report.open.protocol() == Some(Protocol::Smp) => {
                connection.other_finished = true;
            }
            _ => {}
        }
        connection.listening = !connection.other_finished;
        report.received.push(dword);
    }

    /// `replies` says whether its link uses BREAK_REPLY.
    pub fn hear(&mut self, now: u64, heard: &Heard, replies: bool, tx: &mut Transmitter) {
        let restarted = self.timeout(now);
        if let Some(ssp) = &mut self.ssp {
            ssp.hear(heard);
        }
        let answer = match replies {
            true => Primitive::BreakReply,
            false => Primitive::Break,
        };
        match (&mut self.state, heard) {
            (&mut State::BreakWait { outcome, .. }, &Heard::Primitive(it)) if it == answer => {
                self.finish(now, outcome);
            }
            (State::BreakWait { .. } | State::Idle, Heard::Primitive(Primitive::Break))
                if replies =>
            {
                tx.primitive(answer);
            }
            (
                State::Answering {
                    answer: Answer::Sulk,
                    ..
                },
                Heard::Primitive(Primitive::Break),
            ) => {
                self.finish(now, Outcome::Broken);
                self.state = State::Sulking(restarted + (restarted - now) / 4);
            }
            // An answer from idle would be answered in turn, for ever.
            (State::Idle | State::Sulking(_), Heard::Primitive(Primitive::Break)) => {}
            (_, Heard::Primitive(Primitive::Break)) => {
                tx.primitive(answer);
                self.finish(now, Outcome::Broken);
            }
            (State::Idle | State::Sulking(_), Heard::Open(open)) => self.consider(now, *open),
            (State::Opening { heard_aip, .. }, Heard::Open(theirs)) => {
                let key = |open: &Open| (open.wait_time, open.source);
                let ours = self.report.as_ref().map(|report| key(&report.open));
                if *heard_aip || Some(key(theirs)) > ours {
                    tx.stop_matching();
                    self.finish(now, Outcome::Outranked);
                    self.consider(now, *theirs);
                }
            }
            (
                State::Opening {
                    timeout, heard_aip, ..
                },
                Heard::Primitive(Primitive::Aip(_)),
            ) => {
                (*timeout, *heard_aip) = (restarted, true);
            }
            (State::Opening { .. }, Heard::Primitive(Primitive::OpenAccept)) => {
                self.connect(now, self.calls[0].0.script.clone());
            }
            (State::Opening { .. }, Heard::Primitive(Primitive::OpenReject(reject))) => {
                tx.stop_matching();
                self.finish(now, Outcome::Rejected(*reject));
            }
            (State::Connected(connection), Heard::Primitive(Primitive::Close(close))) => {
                connection.close_received = Some(*close);
                connection.listening = false;
                if connection.close_timeout.is_some() {
                    self.finish(now, Outcome::Closed(*close));
                }
            }
            _ => {}
        }
    }

    /// Ends whatever is going on, and gives up the calls that are waiting.
    pub fn link_lost(&mut self, now: u64) {
        self.finish(now, Outcome::LinkLost);
        while let Some(&(Call { open, .. }, began)) = self.calls.front() {
            self.begin(open, began.unwrap_or(now), true);
            self.finish(now, Outcome::LinkLost);
        }
    }

    fn finish(&mut self, now: u64, outcome: Outcome) {
        self.state = State::Idle;
        let Some(mut report) = self.report.take() else {
            return;
        };
        (report.ended, report.outcome) = (now, outcome);
        if let Some(ssp) = self.ssp.take() {
            (report.frames, report.ssp_trouble) = (ssp.received, ssp.trouble);
        }
        if let Some(script) = &mut report.sent {
            script.dwords.truncate(self.script_sent);
        }
        if report.is_source {
            report.will_retry = retry(&mut self.calls[0].0, now, outcome);
            if !report.will_retry {
                self.calls.pop_front();
            }
        }
        self.done.push(report);
    }
}

/// Readies a call for another try, if it is to have one.
fn retry(call: &mut Call, now: u64, outcome: Outcome) -> bool {
    match outcome {
        Outcome::Outranked => true,
        Outcome::Rejected(reject) if !reject.is_abandon() && call.retries > 0 => {
            call.retries -= 1;
            call.not_before = now + call.retry_delay;
            let count = &mut call.open.pathway_blocked_count;
            *count = count.saturating_add(u8::from(reject == Reject::PathwayBlocked));
            true
        }
        _ => false,
    }
}
