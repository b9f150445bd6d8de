//! One boot: it joins the guest to the domain and lets time run, until the command has ended.

mod call;
mod settings;

use std::ffi::OsString;
use std::time::{Duration, Instant};

use sasx_model::host::Host;

use crate::Error;
use crate::adapter::{Adapter, Message, kind};
use crate::machine::{Event, Machine, Streams};
use crate::provision::Parts;
use call::Call;
pub use settings::{CableParser, Options, Scene};

const PING_INTERVAL: Duration = Duration::from_secs(1);
/// So much news for each phy of the domain in one wait means that Linux and the domain keep each
/// other busy.
const ENDLESS_NEWS: usize = 50;
const USAGE: &str = "usage: sasx cable pull|plug|reset PLACE | wait | devices | path NAME";

/// What is left when the command has ended.
pub struct Ending<'a> {
    pub status: u8,
    /// Its output, if that was captured.
    pub output: Vec<u8>,
    pub adapter: Adapter<'a>,
}

pub fn run<'a>(
    parts: &Parts,
    scene: Scene<'a>,
    options: &Options,
    command: &[OsString],
    streams: Streams,
    parse_cable: Option<CableParser>,
) -> Result<Ending<'a>, Error> {
    let host = Host::new(scene.topology, scene.domain, scene.host)?;
    let driver_options = format!(
        "address=0x{} phys={} cascade_workaround={}",
        scene.topology.address(scene.host),
        host.phys(),
        u8::from(options.cascade_workaround)
    );
    let mut session = Session {
        adapter: Adapter::new(scene.topology, host)?,
        machine: Machine::boot(parts, driver_options, command, streams)
            .map_err(Error::cannot("start QEMU"))?,
        parse_cable,
        timeout: options.timeout,
        stage: Stage::Booting,
        waiting: None,
        news: 0,
        settling_since: None,
        silence: Duration::ZERO,
    };
    let outcome = session.serve();
    let console = session.machine.stop();
    let file = options.console.as_deref();
    let saved = file.map_or(Ok(()), |file| {
        console.save_as(file).map_err(Error::at(file))
    });
    let cause = match outcome {
        Ok(Some((status, output))) => {
            return saved.map(|()| Ending {
                status,
                output,
                adapter: session.adapter,
            });
        }
        Ok(None) => match (console.failure_of_init(), console.panic()) {
            (Some(why), _) => Error::Setup(format!("in the guest: {why}")),
            (_, Some(fault)) => Error::Guest(format!("the guest's kernel panicked: {fault}")),
            _ => Error::Guest(format!("the guest stopped {}", session.stage.when())),
        },
        Err(error) => error,
    };
    Err(Error::WithConsole {
        cause: Box::new(cause),
        console: console.describe(file.filter(|_| saved.is_ok())),
    })
}

#[derive(Clone, Copy, PartialEq, Eq)]
enum Stage {
    Booting,
    /// Linux finds the domain, and then meets its events.
    Discovering,
    Running,
}

impl Stage {
    fn when(self) -> &'static str {
        match self {
            Self::Booting => "while it booted",
            Self::Discovering => "during discovery",
            Self::Running => "before the command ended",
        }
    }
}

struct Session<'a> {
    adapter: Adapter<'a>,
    machine: Machine,
    parse_cable: Option<CableParser>,
    timeout: Duration,
    stage: Stage,
    /// A call, and the answer that it gets once Linux has dealt with all news.
    waiting: Option<(Call, String)>,
    /// How much news the driver has had since that wait began.
    news: usize,
    /// What `news` was when the driver was asked to settle, until it has.
    settling_since: Option<usize>,
    silence: Duration,
}

impl Session<'_> {
    /// Gives the command's status and captured output, or `None` if the guest ends first.
    fn serve(&mut self) -> Result<Option<(u8, Vec<u8>)>, Error> {
        let (mut last_tick, mut last_ping) = (Instant::now(), Instant::now());
        loop {
            let start = Instant::now();
            let event = self
                .machine
                .next_event(Host::TICK.saturating_sub(last_tick.elapsed()));
            // Time in which we simulated, or were stopped or starved, is not held against the guest.
            self.silence += start.elapsed().min(2 * Host::TICK);
            match event {
                Some(Event::Message(message)) => self.take_message(message)?,
                Some(Event::Call(line)) => Call::parse(&line).map_or((), |it| self.take_call(it)),
                Some(Event::Finished(status, output)) => return Ok(Some((status, output))),
                Some(Event::Ended) => return self.machine.failure_of_qemu().map_or(Ok(None), Err),
                Some(Event::Failed(error)) => return Err(error),
                None => {}
            }
            if last_tick.elapsed() >= Host::TICK {
                self.adapter.host.tick()?;
                last_tick = Instant::now();
            }
            if self.stage == Stage::Running && last_ping.elapsed() >= PING_INTERVAL {
                self.machine.send(&Message::of_kind(kind::PING));
                last_ping = Instant::now();
            }
            if self.stage != Stage::Booting {
                self.tell_news();
            }
            self.check_for_hang()?;
        }
    }

    fn tell_news(&mut self) {
        for news in self.adapter.take_news() {
            self.machine.send(&news);
            self.news += 1;
        }
        if self.waiting.is_some() && self.settling_since.is_none() && self.adapter.host.is_at_rest()
        {
            self.settling_since = Some(self.news);
            self.machine.send(&Message::of_kind(kind::SETTLE));
        }
    }

    fn take_message(&mut self, message: Message) -> Result<(), Error> {
        // libsas can be stuck in a kernel that still answers.
        if message.kind != kind::PONG || self.waiting.is_none() {
            self.silence = Duration::ZERO;
        }
        match message.kind {
            kind::PONG => {}
            kind::SETTLED => {
                if self.settling_since.take() == Some(self.news) && self.adapter.host.is_at_rest() {
                    self.end_wait()?;
                }
            }
            _ => {
                if let Some(answer) = self.adapter.serve(message)? {
                    self.machine.send(&answer);
                }
            }
        }
        Ok(())
    }

    fn end_wait(&mut self) -> Result<(), Error> {
        self.news = 0;
        if self.stage == Stage::Discovering {
            if self.adapter.play_next_event()? {
                return Ok(());
            }
            self.stage = Stage::Running;
            self.machine
                .connect_input()
                .map_err(Error::cannot("set up the terminal"))?;
        }
        if let Some((call, text)) = self.waiting.take() {
            self.machine.answer_call(call.answer(Ok(text)));
        }
        Ok(())
    }

    fn take_call(&mut self, call: Call) {
        self.silence = Duration::ZERO;
        let words: Vec<_> = call.words.iter().map(String::as_str).collect();
        let outcome = match (&words[..], self.parse_cable) {
            (["start"], _) if self.stage == Stage::Booting => {
                self.stage = Stage::Discovering;
                Ok(String::new())
            }
            (["wait"], _) => Ok(String::new()),
            (["cable", ..], Some(parse)) => parse(&call.words[1..]).and_then(|change| {
                self.adapter
                    .cable(&change)
                    .map_err(|error| format!("sasx: {error}"))
            }),
            (["address", name], _) => {
                return self.machine.answer_call(call.answer(self.address(name)));
            }
            _ => Err(USAGE.into()),
        };
        match outcome {
            Ok(text) => {
                // An answer to a request from before this call must not end its wait.
                (self.news, self.settling_since) = (0, self.settling_since.map(|_| usize::MAX));
                self.waiting = Some((call, text));
            }
            failure => self.machine.answer_call(call.answer(failure)),
        }
    }

    fn address(&self, name: &str) -> Result<String, String> {
        let topology = self.adapter.topology;
        let node = topology
            .find(name)
            .or_else(|| topology.find_address(name.parse().ok()?));
        let node = node.ok_or(format!("sasx: no expander or device is called {name:?}"))?;
        Ok(topology.address(node).to_string())
    }

    fn check_for_hang(&self) -> Result<(), Error> {
        let limit = match self.stage {
            Stage::Running => self.timeout,
            _ => self.timeout.max(Options::DEFAULT_TIMEOUT),
        };
        let phys = 2 * self.adapter.topology.links.len() + self.adapter.host.phys();
        let symptom = if self.silence > limit {
            format!("it did nothing for {} s", limit.as_secs())
        } else if self.waiting.is_some() && self.news > ENDLESS_NEWS * phys {
            "Linux keeps changing the domain, and its discovery does not end".into()
        } else {
            return Ok(());
        };
        Err(Error::Guest(format!(
            "the guest hung {}: {symptom}",
            self.stage.when()
        )))
    }
}
