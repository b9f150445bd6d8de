//! Small domains in a few lines, and a transport that lets a test interfere.

use std::collections::BTreeSet;
use std::time::Duration;

use sasx_model::discover::{self, Discoverer, Discovery, Options};
use sasx_model::topology::{End, Link, Node, Topology};
use sasx_model::{Attached, Domain, SmpTransport, TransportError};
use sasx_protocol::smp::{PhyInfo, Request, Response};
use sasx_protocol::{Protocol, Rate, SasAddress};

/// Builds a topology.
///
/// `expanders` is like `"e0 8 table=1-2 route_indexes=4; e1 4 subtractive=0"`, and `links` like
/// `"h e0:0; e0:1-2 e1:0-1; e1:2 d1 3"`, with a rate last. Any other name is a device: a host if it
/// starts with `h`, a SATA drive with `sata`, one in spin-up hold with `cold`, or else a disk. A
/// name alone is a device with no cable. `zones=8:0/9:1-2 permits=8,9/8,2` make an expander zoned.
pub fn topology(expanders: &str, links: &str) -> Topology {
    with_events(expanders, links, "")
}

/// The same, with `events` as TOML.
pub fn with_events(expanders: &str, links: &str, events: &str) -> Topology {
    let mut names: Vec<&str> = Vec::new();
    let mut text = String::new();
    let header = |table: &str, name: &str, number: usize| {
        format!("[[{table}]]\nname = '{name}'\naddress = '5{number:015x}'\n")
    };
    for words in items(expanders) {
        names.push(words[0]);
        text += &header("expander", words[0], names.len());
        text += &format!("phys = {}\n", words[1]);
        for word in &words[2..] {
            text += &match word.split_once('=') {
                None => format!("{word} = true\n"),
                Some(("route_indexes", number)) => format!("route_indexes = {number}\n"),
                Some(("zones", zones)) => {
                    let zones = zones.replace(':', " = '").replace('/', "', ");
                    format!("with = ['zoning']\nzone_groups = {{ {zones}' }}\n")
                }
                Some(("permits", pairs)) => {
                    format!("zone_permits = [[{}]]\n", pairs.replace('/', "], ["))
                }
                Some((key, value)) => format!("{key} = '{value}'\n"),
            };
        }
    }
    for words in items(links) {
        let ends: Vec<_> = words
            .iter()
            .take(2)
            .map(|end| end.split_once(':').unwrap_or((end, "0")))
            .collect();
        for &(name, _) in &ends {
            if !names.contains(&name) {
                names.push(name);
                text += &header("device", name, names.len());
                text += match name {
                    _ if name.starts_with('h') => "role = 'initiator'\n",
                    _ if name.starts_with("sata") => "protocols = ['sata']\n",
                    _ if name.starts_with("cold") => "protocols = ['sata']\nspinup_hold = true\n",
                    _ => "",
                };
            }
        }
        if let [from, to] = ends[..] {
            let rate = words.get(2).unwrap_or(&"6");
            text += &format!(
                "[[link]]\nfrom = '{}:{}'\nto = '{}:{}'\nrate = {rate}\n",
                from.0, from.1, to.0, to.1
            );
        }
    }
    Topology::parse("test", &(text + events)).unwrap()
}

fn items(list: &str) -> impl Iterator<Item = Vec<&str>> {
    list.split(';')
        .map(|item| item.split_whitespace().collect::<Vec<_>>())
        .filter(|words| !words.is_empty())
}

pub fn options(change: impl FnOnce(&mut Options)) -> Options {
    let mut options = Options::default();
    change(&mut options);
    options
}

pub fn unoptimized() -> Options {
    options(|options| options.optimize = false)
}

/// A domain, and the process of its host `h`.
pub struct Net {
    pub topology: Topology,
    pub domain: Domain,
    pub host: Discoverer,
}

impl Net {
    pub fn new(expanders: &str, links: &str) -> Self {
        Self::of(topology(expanders, links))
    }

    pub fn of(topology: Topology) -> Self {
        Self {
            domain: Domain::new(&topology),
            topology,
            host: Discoverer::default(),
        }
    }

    pub fn with(self, options: Options) -> Self {
        Self {
            host: Discoverer::new(options),
            ..self
        }
    }

    pub fn node(&self, name: &str) -> Node {
        self.topology.find(name).unwrap()
    }

    pub fn address(&self, name: &str) -> SasAddress {
        self.topology.address(self.node(name))
    }

    pub fn end(&self, name: &str, phy: u8) -> End {
        End {
            node: self.node(name),
            phy,
        }
    }

    pub fn lane(&self, from: (&str, u8), to: (&str, u8)) -> Link {
        Link {
            from: self.end(from.0, from.1),
            to: self.end(to.0, to.1),
            rate: Rate::G6,
        }
    }

    pub fn pull(&mut self, name: &str, phy: u8) {
        self.domain.pull(self.end(name, phy));
    }

    pub fn plug(&mut self, from: (&str, u8), to: (&str, u8)) {
        self.domain.plug(self.lane(from, to));
    }

    /// Runs the expanders' firmware, then a new process on a host.
    pub fn configure(&mut self, from: &str, options: Options) -> Discovery {
        let from = self.node(from);
        discover::configure(&mut self.domain, &self.topology, from, options).unwrap()
    }

    /// Runs the process of `h`, which remembers its last run.
    pub fn run(&mut self) -> Discovery {
        self.run_through(|call| call.forward())
    }

    /// The same, with `answer` giving the response to each request.
    pub fn run_through(&mut self, answer: impl FnMut(&mut Call) -> Answer) -> Discovery {
        self.try_through(answer).unwrap()
    }

    pub fn try_through(
        &mut self,
        answer: impl FnMut(&mut Call) -> Answer,
    ) -> Result<Discovery, TransportError> {
        let (node, address) = (self.node("h"), self.address("h"));
        self.host.run(&mut Tap {
            domain: &mut self.domain,
            node,
            address,
            sent: 0,
            answer,
        })
    }

    /// A table by names, with `-` for a disabled entry.
    pub fn table(&self, found: &Discovery, expander: &str, phy: u8) -> String {
        let tables = &found.expander(self.address(expander)).unwrap().tables;
        let entries = &tables
            .iter()
            .find(|table| table.phy == phy)
            .unwrap()
            .entries;
        let names = entries
            .iter()
            .map(|entry| entry.map_or("-".into(), |to| self.topology.label(to)));
        names.collect::<Vec<_>>().join(" ")
    }

    pub fn names(&self, addresses: impl IntoIterator<Item = SasAddress>) -> String {
        let names = addresses
            .into_iter()
            .map(|address| self.topology.label(address));
        names.collect::<Vec<_>>().join(" ")
    }

    /// Everything that was seen, in level order.
    pub fn seen(&self, found: &Discovery) -> String {
        self.names(found.neighbours().map(|neighbour| neighbour.address))
    }

    pub fn problems(&self, found: &Discovery) -> Vec<String> {
        let lines = found
            .problems
            .iter()
            .map(|it| format!("{}: {}", it.kind(), it.message(&self.topology)));
        lines.collect()
    }

    /// Asserts that there is no problem, and that the model lets every device open every other.
    #[track_caller]
    pub fn assert_sound(&mut self, found: &Discovery) {
        assert_eq!(self.problems(found), [""; 0]);
        let ends = found
            .neighbours()
            .filter(|it| !it.expander)
            .map(|it| it.address);
        let ends: BTreeSet<_> = ends.chain([found.initiator]).collect();
        for (&from, &to) in ends
            .iter()
            .flat_map(|from| ends.iter().map(move |to| (from, to)))
        {
            assert!(
                from == to || self.reaches(from, to),
                "no way {}",
                self.names([from, to])
            );
        }
    }

    /// Whether an OPEN gets as far as the device, whatever that then answers.
    pub fn reaches(&mut self, from: SasAddress, to: SasAddress) -> bool {
        let source = self.topology.find_address(from).unwrap();
        let trace = self.domain.open(source, to, Protocol::Ssp, Rate::G1_5);
        matches!(trace.stop, sasx_model::Stop::Device(end) if self.topology.address(end.node) == to)
    }
}

pub type Answer = Result<Vec<u8>, TransportError>;

/// One request on its way.
pub struct Call<'a> {
    pub domain: &'a mut Domain,
    pub target: SasAddress,
    pub request: Request,
    /// How many went before it in this run.
    pub number: usize,
    node: Node,
    frame: &'a [u8],
}

impl Call<'_> {
    /// The model's own answer.
    pub fn forward(&mut self) -> Answer {
        self.domain
            .initiator(self.node)
            .exchange(self.target, self.frame)
    }

    /// The model's answer, changed.
    pub fn edited(&mut self, edit: impl FnOnce(&mut Response)) -> Answer {
        let mut response = Response::decode(&self.forward()?).unwrap();
        edit(&mut response);
        Ok(response.encode(self.frame[2]))
    }

    /// The model's answer, with what it says of each phy changed.
    pub fn with_phys(&mut self, mut edit: impl FnMut(SasAddress, &mut PhyInfo)) -> Answer {
        let target = self.target;
        self.edited(|response| match response {
            Response::Discover(info) => edit(target, info),
            Response::DiscoverList(list) => list
                .descriptors
                .iter_mut()
                .for_each(|it| edit(target, &mut it.info)),
            _ => {}
        })
    }

    pub fn refuse(&self, result: sasx_protocol::smp::FunctionResult) -> Answer {
        Ok(Response::Refused {
            function: self.request.function(),
            result,
        }
        .encode(0))
    }
}

struct Tap<'a, F> {
    domain: &'a mut Domain,
    node: Node,
    address: SasAddress,
    sent: usize,
    answer: F,
}

impl<F: FnMut(&mut Call) -> Answer> SmpTransport for Tap<'_, F> {
    fn address(&self) -> SasAddress {
        self.address
    }

    fn attached(&mut self) -> Result<Vec<Option<Attached>>, TransportError> {
        self.domain.initiator(self.node).attached()
    }

    fn exchange(&mut self, target: SasAddress, frame: &[u8]) -> Answer {
        let (request, number) = (Request::decode(frame).unwrap(), self.sent);
        self.sent += 1;
        (self.answer)(&mut Call {
            domain: self.domain,
            target,
            request,
            number,
            node: self.node,
            frame,
        })
    }

    fn wait(&mut self, time: Duration) {
        self.domain.advance(time);
    }
}

/// Every table, by expander and phy.
pub fn all_tables(found: &Discovery) -> BTreeSet<(SasAddress, u8, Vec<Option<SasAddress>>)> {
    let expanders = found.expanders.iter();
    expanders
        .flat_map(|it| {
            it.tables
                .iter()
                .map(|table| (it.address, table.phy, table.entries.clone()))
        })
        .collect()
}

/// The same settings for every property test: seeded, and nothing written to disk.
pub fn seeded(cases: u32) -> proptest::test_runner::Config {
    proptest::test_runner::Config {
        cases,
        rng_seed: proptest::test_runner::RngSeed::Fixed(0x5a5),
        failure_persistence: None,
        ..Default::default()
    }
}
