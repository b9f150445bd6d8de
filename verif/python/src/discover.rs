//! The discover process, a question at a time, so that a coroutine can carry its requests.

use std::collections::BTreeMap;
use std::sync::Mutex;
use std::sync::mpsc::{Receiver, Sender, channel};
use std::thread::{self, JoinHandle};
use std::time::Duration;

use pyo3::prelude::*;
use sasx_model::discover::{self, Discovery, FoundExpander, FoundPhy, Options};
use sasx_model::topology::Topology;
use sasx_model::{Attached, SmpTransport, TransportError};
use sasx_protocol::{Reject, SasAddress};

use crate::boundary::{self, Broken, Int, InternalError, Rejected, TimedOut, bug, guard, named};
use crate::frames::IdentifyFields;

type PhyRow = (Option<String>, Option<f64>, Option<u64>);
type ExpanderRow = (u64, Vec<PhyRow>, BTreeMap<u8, Vec<Option<u64>>>);
/// The fields of a `sasx.Discovery`, in order.
pub type DiscoveryRow = (Vec<ExpanderRow>, Vec<u64>, Vec<(String, String)>);

pub fn discovery_row(found: &Discovery, names: &Topology) -> DiscoveryRow {
    let phy = |phy: &FoundPhy| {
        let routing = phy.routing.map(|routing| routing.to_string());
        let rate = phy.state.link_rate().map(|rate| rate.gbits());
        (routing, rate, phy.attached.map(|other| other.address.0))
    };
    let table = |table: &discover::RouteTable| {
        let entries = table.entries.iter().map(|entry| entry.map(|to| to.0));
        (table.phy, entries.collect())
    };
    let expander = |expander: &FoundExpander| {
        let phys = expander.phys.iter().map(phy).collect();
        (
            expander.address.0,
            phys,
            expander.tables.iter().map(table).collect(),
        )
    };
    let devices = found.neighbours().filter(|other| !other.expander);
    let problems = found.problems.iter();
    (
        found.expanders.iter().map(expander).collect(),
        devices.map(|device| device.address.0).collect(),
        (problems.map(|problem| (problem.kind().to_string(), problem.message(names)))).collect(),
    )
}

pub fn options(optimize: bool) -> Options {
    let mut options = Options::default();
    options.optimize = optimize;
    options
}

pub fn raise(error: TransportError) -> PyErr {
    match error {
        TransportError::Rejected(reject) => Rejected::new_err(reject.name()),
        TransportError::Broken => Broken::new_err(error.to_string()),
        TransportError::TimedOut => TimedOut::new_err(error.to_string()),
        _ => boundary::TransportError::new_err(error.to_string()),
    }
}

/// The name of a transport's method and its arguments; or "done" and the result.
#[derive(IntoPyObject)]
enum Question {
    Attached(&'static str, ()),
    Exchange(&'static str, (u64, Vec<u8>)),
    Wait(&'static str, (f64,)),
    Done(&'static str, DiscoveryRow),
}

enum Answer {
    Attached(Vec<Option<Attached>>),
    Response(Result<Vec<u8>, TransportError>),
    Waited,
}

/// The transport on the process's thread. It fails once Python lets go, which ends the thread.
struct Relay {
    address: SasAddress,
    questions: Sender<Question>,
    answers: Receiver<Answer>,
}

impl Relay {
    fn ask(&self, question: Question) -> Option<Answer> {
        self.questions.send(question).ok()?;
        self.answers.recv().ok()
    }
}

fn unanswered() -> TransportError {
    TransportError::Io("the discover process was given up".into())
}

impl SmpTransport for Relay {
    fn address(&self) -> SasAddress {
        self.address
    }

    fn attached(&mut self) -> Result<Vec<Option<Attached>>, TransportError> {
        match self.ask(Question::Attached("attached", ())) {
            Some(Answer::Attached(links)) => Ok(links),
            _ => Err(unanswered()),
        }
    }

    fn exchange(&mut self, target: SasAddress, request: &[u8]) -> Result<Vec<u8>, TransportError> {
        match self.ask(Question::Exchange("exchange", (target.0, request.into()))) {
            Some(Answer::Response(response)) => response,
            _ => Err(unanswered()),
        }
    }

    fn wait(&mut self, time: Duration) {
        self.ask(Question::Wait("wait", (time.as_secs_f64(),)));
    }
}

/// Call `question`, then the method that answers it, and so on until the question is "done".
#[pyclass(module = "sasx._native")]
pub struct Discoverer {
    // Only because a Python class must be `Sync`.
    questions: Mutex<Receiver<Question>>,
    answers: Sender<Answer>,
    process: Option<JoinHandle<Result<Discovery, TransportError>>>,
}

impl Discoverer {
    fn answer(&self, answer: Answer) {
        // If the process has ended, the next `question` says how.
        self.answers.send(answer).ok();
    }
}

#[pymethods]
impl Discoverer {
    #[new]
    fn new(address: Int, optimize: bool) -> PyResult<Self> {
        let ((ask, questions), (answers, answered)) = (channel(), channel());
        let mut relay = Relay {
            address: boundary::address("address", address)?,
            questions: ask,
            answers: answered,
        };
        let run = move || discover::Discoverer::new(options(optimize)).run(&mut relay);
        Ok(Self {
            questions: Mutex::new(questions),
            answers,
            process: Some(thread::Builder::new().spawn(run)?),
        })
    }

    fn question(&mut self) -> PyResult<Question> {
        if let Ok(Ok(question)) = self.questions.get_mut().map(|questions| questions.recv()) {
            return Ok(question);
        }
        let process = self.process.take();
        let process = process.ok_or_else(|| InternalError::new_err("the process has ended"))?;
        let found = process.join().map_err(bug)?.map_err(raise)?;
        guard(|| Question::Done("done", discovery_row(&found, &Topology::default())))
    }

    fn attached(&self, links: Vec<Option<(IdentifyFields, f64)>>) -> PyResult<()> {
        boundary::field::<u8>("the number of phys", links.len() as Int, 8)?;
        let check = |(identify, rate): (IdentifyFields, f64)| -> PyResult<_> {
            let (identify, rate) = (identify.check()?, boundary::rate(rate)?);
            Ok(Attached { identify, rate })
        };
        let links = links.into_iter().map(|link| link.map(check).transpose());
        self.answer(Answer::Attached(links.collect::<PyResult<_>>()?));
        Ok(())
    }

    fn responded(&self, response: Vec<u8>) {
        self.answer(Answer::Response(Ok(response)));
    }

    fn rejected(&self, reason: &str) -> PyResult<()> {
        let reject = named("a kind of OPEN_REJECT", reason, Reject::ALL)?;
        self.answer(Answer::Response(Err(TransportError::Rejected(reject))));
        Ok(())
    }

    fn broken(&self) {
        self.answer(Answer::Response(Err(TransportError::Broken)));
    }

    fn timed_out(&self) {
        self.answer(Answer::Response(Err(TransportError::TimedOut)));
    }

    fn waited(&self) {
        self.answer(Answer::Waited);
    }
}
