//! Checks the links of a file, and its events against the cabling as it stands at each one.

use std::ops::Range;

use rustc_hash::{FxHashMap, FxHashSet};
use sasx_protocol::LinkRate;
use toml::Spanned;

use super::error::Fault;
use super::file::{self, File, Text};
use super::nodes::link_rate;
use super::values::check_phys;
use super::{Action, End, Event, ExpanderKind, Link, Node, Topology};
use crate::phy_set::{format_list, parse_list};

/// Each event is followed by a run of the discover process.
const MAX_EVENTS: usize = 1000;
/// A short line can ask for 255 lanes, so the size of the file does not bound the memory.
const MAX_LANES: usize = 500_000;

/// Gives a topology that has only nodes its links and events.
pub(super) fn add(file: &File, mut topology: Topology) -> Result<Topology, Fault> {
    if let Some(extra) = file.event.get(MAX_EVENTS) {
        return Err(Fault::at(
            extra,
            format!("more events than the limit of {MAX_EVENTS}"),
        ));
    }
    let mut cabling = Cabling::new(&topology);
    let mut links = Vec::new();
    for link in &file.link {
        links.extend(cabling.new_cable(&link.from, &link.to, link.rate.as_ref())?);
        if links.len() > MAX_LANES {
            return Err(Fault::at(
                &link.from,
                format!("more lanes than the limit of {MAX_LANES}"),
            ));
        }
    }
    let fastest_ends = cabling.fastest_ends.clone();
    let events = file.event.iter().map(|event| cabling.event(event));
    topology.events = events.collect::<Result<_, _>>()?;
    (topology.links, topology.fastest_ends) = (links, fastest_ends);
    speed_up_expanders(file, &mut topology);
    Ok(topology)
}

/// An expander that states no `max_rate` is as fast as its fastest cable.
fn speed_up_expanders(file: &File, topology: &mut Topology) {
    let later = (topology.events.iter()).flat_map(|event| &event.fastest_ends);
    for end in topology.fastest_ends.iter().chain(later) {
        if let Node::Expander(index) = end.node
            && file.expander[index].get_ref().max_rate.is_none()
        {
            let spec = &mut topology.expanders[index];
            spec.reaches_22_5 = spec.kind == ExpanderKind::Sas2;
        }
    }
}

/// Checks one more event against the cabling as `history` has left it.
pub(super) fn check_after(
    topology: &Topology,
    history: &[Event],
    event: &Spanned<file::Event>,
) -> Result<Event, Fault> {
    let mut cabling = Cabling::new(topology);
    for &link in &topology.links {
        cabling.put_in(link, topology.rate_of(link));
    }
    for past in history {
        for &link in &past.links {
            match past.action {
                Action::Pull => cabling.take_out(link.from),
                Action::Plug => cabling.put_in(link, past.rate_of(link)),
                Action::Reset => {}
            }
        }
    }
    cabling.event(event)
}

/// Each lane is held under both its ends, with that end as `from`.
struct Cabling<'a> {
    topology: &'a Topology,
    plugged: FxHashMap<End, (Link, Range<usize>)>,
    pulled: FxHashMap<End, Link>,
    /// The ends whose latest lane, plugged or pulled, carries 22.5 Gbit/s.
    fastest_ends: FxHashSet<End>,
}

impl<'a> Cabling<'a> {
    fn new(topology: &'a Topology) -> Self {
        Self {
            topology,
            plugged: FxHashMap::default(),
            pulled: FxHashMap::default(),
            fastest_ends: FxHashSet::default(),
        }
    }

    fn take_out(&mut self, end: End) {
        if let Some(&(link, _)) = self.plugged.get(&end) {
            for link in [link, reversed(link)] {
                self.plugged.remove(&link.from);
                self.pulled.insert(link.from, link);
            }
        }
    }

    /// Unchecked, and in place of any cable at either end, as a domain does it.
    fn put_in(&mut self, link: Link, rate: LinkRate) {
        let link = self.lane(link.from, link.to, rate);
        self.take_out(link.from);
        self.take_out(link.to);
        for link in [link, reversed(link)] {
            self.pulled.remove(&link.from);
            self.plugged.insert(link.from, (link, 0..0));
        }
    }

    fn new_cable(
        &mut self,
        from: &Text,
        to: &Text,
        written_rate: Option<&Spanned<f64>>,
    ) -> Result<Vec<Link>, Fault> {
        let (near, far) = (self.ends(from)?, self.ends(to)?);
        if near.len() != far.len() {
            let (near, far) = (near.len(), far.len());
            let message =
                format!("the lists are of unequal length: {near} in `{from}`, {far} in `{to}`");
            return Err(Fault::at(to, message).help("the phys of the two ends are paired in order"));
        }
        let rate = written_rate.map_or(Ok(LinkRate::G6), link_rate)?;
        let links: Vec<_> = (near.into_iter().zip(far))
            .map(|(from, to)| self.lane(from, to, rate))
            .collect();
        links
            .iter()
            .try_for_each(|&link| self.plug(link, from, to))?;
        Ok(links)
    }

    fn lane(&mut self, from: End, to: End, rate: LinkRate) -> Link {
        for end in [from, to] {
            match rate {
                LinkRate::G22_5 => self.fastest_ends.insert(end),
                _ => self.fastest_ends.remove(&end),
            };
        }
        let rate = rate.capped();
        Link { from, to, rate }
    }

    fn plug(&mut self, link: Link, from: &Text, to: &Text) -> Result<(), Fault> {
        for (link, written) in [(link, from), (reversed(link), to)] {
            let End { node, phy } = link.from;
            let name = self.topology.name(node);
            if let Node::Expander(index) = node
                && self.topology.expanders[index].vacant.contains(phy)
            {
                return Err(Fault::at(
                    written,
                    format!("phy {phy} of `{name}` is vacant, and takes no cable"),
                ));
            }
            if let Some((_, first)) = self.plugged.insert(link.from, (link, written.span())) {
                return Err(
                    Fault::at(written, format!("phy {phy} of `{name}` is cabled twice"))
                        .first_at(first),
                );
            }
        }
        Ok(())
    }

    fn event(&mut self, event: &Spanned<file::Event>) -> Result<Event, Fault> {
        let file::Event {
            pull,
            plug,
            reset,
            to,
            rate: new_rate,
        } = event.get_ref();
        let (action, verb, place) = match (pull, plug, reset) {
            (Some(place), None, None) => (Action::Pull, "pull", place),
            (None, Some(place), None) => (Action::Plug, "plug", place),
            (None, None, Some(place)) => (Action::Reset, "reset", place),
            _ => {
                return Err(Fault::at(
                    event,
                    "an event has exactly one of `pull`, `plug` and `reset`",
                ));
            }
        };
        let links = match (action, to) {
            (Action::Plug, Some(to)) => self.new_cable(place, to, new_rate.as_ref())?,
            (Action::Plug, None) => self.plug_back(place, new_rate.as_ref())?,
            _ if to.is_some() || new_rate.is_some() => {
                return Err(Fault::at(event, "`to` and `rate` go only with `plug`"));
            }
            _ => self.lanes(place, "has no cable", |end| {
                self.plugged.get(&end).map(|lane| lane.0)
            })?,
        };
        if action == Action::Pull {
            links.iter().for_each(|link| self.take_out(link.from));
        }
        let mut title = format!(
            "{verb} {}",
            self.describe(links.iter().map(|link| link.from))
        );
        if to.is_some() {
            title += &format!(" to {}", self.describe(links.iter().map(|link| link.to)));
        }
        let ends = links.iter().flat_map(|link| [link.from, link.to]);
        Ok(Event {
            fastest_ends: ends.filter(|end| self.fastest_ends.contains(end)).collect(),
            action,
            links,
            title,
        })
    }

    fn plug_back(
        &mut self,
        place: &Text,
        new_rate: Option<&Spanned<f64>>,
    ) -> Result<Vec<Link>, Fault> {
        let out = |end| self.pulled.get(&end).copied();
        let lanes = self.lanes(place, "has no pulled cable to put back", out);
        let mut links =
            lanes.map_err(|fault| fault.help("for a new cable, name its other end with `to`"))?;
        for link in &mut links {
            let rate = new_rate.map_or(Ok(link.rate_among(&self.fastest_ends)), link_rate)?;
            *link = self.lane(link.from, link.to, rate);
            self.pulled.remove(&link.from);
            self.pulled.remove(&link.to);
            self.plug(*link, place, place)?;
        }
        Ok(links)
    }

    /// The lanes at `name:phys`, or all the lanes of a bare name.
    fn lanes(
        &self,
        place: &Text,
        lack: &str,
        lane_at: impl Fn(End) -> Option<Link>,
    ) -> Result<Vec<Link>, Fault> {
        let mut links: Vec<Link> = Vec::new();
        if let Some(node) = self.topology.find(place.get_ref().trim()) {
            links.extend((0..u8::MAX).filter_map(|phy| lane_at(End { node, phy })));
        } else {
            for end in self.ends(place)? {
                let missing = || {
                    Fault::at(
                        place,
                        format!("`{}` {lack} at that time", self.describe([end])),
                    )
                };
                links.push(lane_at(end).ok_or_else(missing)?);
            }
        }
        // A cable from an expander to itself can be named by both ends.
        let all = links.clone();
        links.retain(|&link| link.from < link.to || !all.contains(&reversed(link)));
        if links.is_empty() {
            return Err(Fault::at(place, format!("`{place}` {lack} at that time")));
        }
        Ok(links)
    }

    fn ends(&self, written: &Text) -> Result<Vec<End>, Fault> {
        let text = written.get_ref();
        let (name, list) = text.rsplit_once(':').unwrap_or((text, ""));
        let name = name.trim();
        let node = self.topology.find(name).ok_or_else(|| {
            Fault::at(
                written,
                format!("unknown name `{name}`: no expander or device is called so"),
            )
            .suggest(self.topology.similar_name(name))
        })?;
        let phys = parse_list(list).map_err(|error| Fault::at(written, error))?;
        if phys.is_empty() {
            return Err(Fault::at(written, "no phy is given")
                .help(format!("write it as \"{name}:0\" or \"{name}:0-3\"")));
        }
        if let Node::Expander(index) = node {
            check_phys(
                written,
                phys.iter().copied(),
                name,
                self.topology.expanders[index].phys,
            )?;
        }
        Ok(phys.into_iter().map(|phy| End { node, phy }).collect())
    }

    /// Writes ends that are all of one node as `name:phys`.
    fn describe(&self, ends: impl IntoIterator<Item = End>) -> String {
        let (nodes, phys): (Vec<_>, Vec<_>) =
            ends.into_iter().map(|end| (end.node, end.phy)).unzip();
        format!("{}:{}", self.topology.name(nodes[0]), format_list(&phys))
    }
}

fn reversed(link: Link) -> Link {
    Link {
        from: link.to,
        to: link.from,
        ..link
    }
}
