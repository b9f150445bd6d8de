//! Holds the fields of any expander's accepted SMP response against what its pins have shown.
//!
//! A field that the standard leaves to the design is judged only if the profile gives it.

use sasx_protocol::Rate;
use sasx_protocol::smp::{
    Descriptor, DescriptorType, DiscoverList, FunctionResult, ListQuery, PhyFilter, PhyInfo,
    Request, Response, RouteEntry, describe,
};

use super::fields::{Fields, value, wrong_field};
use super::smp_memory::Count;
use super::smp_result::{Case, Finding, is_behind, read_request};
use super::violation::Rule;
use crate::Attached;

/// The fields of DISCOVER that repeat the attached phy's IDENTIFY, and those that SAS-2 added.
const ATTACHED: &[&str] = &[
    "attached device type",
    "attached address",
    "attached phy",
    "attached ssp initiator",
    "attached stp initiator",
    "attached smp initiator",
    "attached ssp target",
    "attached stp target",
    "attached smp target",
];
const ATTACHED_IN_SAS_2: &[&str] = &["attached reason", "attached device name"];
/// The fields of DISCOVER that a short descriptor lacks, of those that are judged.
const NOT_IN_SHORT_DESCRIPTOR: &[&str] = &[
    "change count",
    "address",
    "attached device name",
    "programmed min rate",
    "programmed max rate",
    "hardware min rate",
    "hardware max rate",
    "partial pathway timeout",
];

/// The fields that a frame is long enough to have.
pub(super) fn fields_of(frame: &[u8]) -> Fields {
    describe(frame).map_or_else(|_| Fields::new(), |description| description.fields)
}

fn fields_of_phy(info: PhyInfo) -> Fields {
    fields_of(&Response::Discover(info).encode(u8::MAX))
}

pub(super) fn number<T: std::str::FromStr>(fields: &Fields, name: &str) -> Option<T> {
    value(fields, name)?.parse().ok()
}

/// Checks a field against each lawful value, if the frame has room for it.
fn expect<T: ToString>(
    fields: &Fields,
    name: &str,
    lawful: impl IntoIterator<Item = T>,
) -> Finding {
    let lawful: Vec<String> = lawful.into_iter().map(|due| due.to_string()).collect();
    match (value(fields, name), lawful.first()) {
        (Some(seen), Some(due)) if !lawful.iter().any(|due| due == seen) => {
            Err(wrong_field(name, seen, due))
        }
        _ => Ok(()),
    }
}

fn yes_or_no(flag: bool) -> &'static str {
    if flag { "yes" } else { "no" }
}

impl Case<'_> {
    pub(super) fn check_fields(&self, response: &[u8]) -> Finding {
        let Some(request) = read_request(self.request) else {
            return Ok(());
        };
        let fields = fields_of(response);
        (self.choices.identity.iter()).try_for_each(|(name, due)| expect(&fields, name, [due]))?;
        if let Some(count) = change_count(&request, response) {
            self.check_expander_count(count)?;
        }
        match (request, Response::decode(response)) {
            (Request::ReportGeneral, _) => self.check_general(&fields),
            (Request::Discover { phy }, Ok(Response::Discover(info))) => {
                self.check_discover(phy, &info, &fields)
            }
            (Request::DiscoverList(query), Ok(Response::DiscoverList(list))) => {
                self.check_list(&query, &list, response)
            }
            (Request::DiscoverList(_), _) if response[3] <= self.request[2] => {
                Err("it is too short for the descriptors that it counts".into())
            }
            (Request::ReportRoute { phy, index }, _) => self.check_route(phy, index, &fields),
            (
                Request::Discover { phy }
                | Request::ReportPhyErrorLog { phy }
                | Request::ReportPhySata { phy },
                _,
            ) => expect(&fields, "phy", [phy]),
            _ => Ok(()),
        }
    }

    fn check_expander_count(&self, count: u16) -> Finding {
        let (name, seen) = ("change count", count.to_string());
        self.check_moved(name, &self.memory.count, count)?;
        match self.memory.count.last() {
            Some(last) if count != last && self.is_count_still() => Err(format!(
                "{}, since nothing has changed",
                wrong_field(name, &seen, &last.to_string())
            )),
            // With several connections, an older response may be sent later.
            Some(last) if is_behind(count, last) && !self.memory.is_newer_than(self.asked) => {
                Err(wrong_field(name, &seen, &format!("{last} or more")))
            }
            _ => Ok(()),
        }
    }

    fn check_moved(&self, name: &str, count: &Count, seen: u16) -> Finding {
        match self.memory.counted_change(count, self.asked, self.timing) {
            Some(time) if count.last() == Some(seen) => Err(format!(
                "{}, since a link changed {} clocks before the request",
                wrong_field(name, &seen.to_string(), "a later count"),
                self.asked.saturating_sub(time)
            )),
            _ => Ok(()),
        }
    }

    fn check_general(&self, fields: &Fields) -> Finding {
        let config = self.routes.present().config();
        expect(fields, "phys", self.number_of_phys())?;
        let least = config.visible_phys().max(self.memory.least_phys);
        if let Some(phys) = number::<u8>(fields, "phys").filter(|&phys| phys < least) {
            return Err(wrong_field(
                "phys",
                &phys.to_string(),
                &format!("at least {least}"),
            ));
        }
        let has_tables = config.shows_table_phy();
        if has_tables {
            let is_external = yes_or_no(!config.self_configuring);
            expect(fields, "externally configurable", [is_external])?;
        }
        if has_tables && !config.self_configuring {
            let described = self
                .routes
                .doubts
                .sight
                .route_indexes
                .then_some(config.route_indexes);
            expect(
                fields,
                "route indexes",
                described.or(self.memory.route_indexes),
            )?;
        }
        let zoning = self.choices.zoning.filter(|is_on| !is_on);
        expect(fields, "zoning enabled", zoning.map(yes_or_no))
    }

    /// Each state of a link that the response may show, the present one first.
    pub(super) fn links(&self, phy: u8) -> Vec<Option<Attached>> {
        let mut links = vec![self.routes.present().phy(phy).attached()];
        links.extend((self.routes.pending_states()).map(|state| state.phy(phy).attached()));
        links.extend(self.memory.stale_links(phy, self.asked, self.timing));
        links
    }

    /// Whether the link of this phy shows on the pins.
    pub(super) fn has_pins(&self, phy: u8) -> bool {
        let model = self.routes.present();
        phy < model.config().visible_phys()
            && (!model.config().virtual_phys.contains(phy) || model.phy(phy).attached().is_some())
    }

    fn check_discover(&self, phy: u8, info: &PhyInfo, fields: &Fields) -> Finding {
        let (model, doubts) = (self.routes.present(), &self.routes.doubts);
        expect(fields, "phy", [phy])?;
        expect(fields, "address", [model.address()])?;
        let is_inner = info.virtual_phy && self.choices.inner_devices != Some(Vec::new());
        if !self.has_pins(phy) || (is_inner && model.phy(phy).attached().is_none()) {
            return Ok(());
        }
        expect(fields, "routing", [model.config().attribute(phy)])?;
        self.check_attached(phy, info, fields)?;

        let memory = &self.memory.phys[usize::from(phy)];
        self.check_moved(
            "phy change count",
            &memory.count,
            info.phy_change_count.into(),
        )?;
        if self.routes.is_steady_since(self.asked) {
            expect(fields, "programmed min rate", memory.rates[0])?;
            expect(fields, "programmed max rate", memory.rates[1])?;
            let timeout = model.phy(phy).partial_pathway_timeout();
            let known = (!doubts.timeouts.contains(phy)).then_some(timeout);
            expect(fields, "partial pathway timeout", known)?;
        }
        // 12 Gbit/s is also what a description that gives no rate is taken to mean.
        let fastest = Some(model.config().max_rate).filter(|&rate| rate < Rate::G12);
        let fastest = fastest.map(sasx_protocol::smp::NegotiatedRate::from);
        expect(fields, "hardware max rate", fastest)
    }

    fn check_attached(&self, phy: u8, info: &PhyInfo, fields: &Fields) -> Finding {
        let (links, doubts) = (self.links(phy), &self.routes.doubts);
        let up: Vec<Attached> = links.iter().flatten().copied().collect();
        let rates = up
            .iter()
            .map(|link| sasx_protocol::smp::NegotiatedRate::from(link.rate));
        if info.attached_device_type == 0 && links.contains(&None) {
            // A link may have its rate before it has an IDENTIFY.
            let has_no_rate =
                up.is_empty() && !self.memory.may_have_rate(phy, self.asked, self.timing);
            return match info.negotiated_rate.rate() {
                Some(_) if has_no_rate => expect(fields, "negotiated rate", ["none"]),
                _ => Ok(()),
            };
        }
        if up.is_empty() {
            return expect(fields, "attached device type", [0]);
        }
        if !links.contains(&None) {
            expect(fields, "negotiated rate", rates)?;
        }
        // What was attached before watching began stands in the model as a device with no type.
        if (doubts.unmet - doubts.described).contains(phy)
            || self.memory.was_unmet(phy, self.asked, self.timing)
        {
            let is_known = doubts.unmet.contains(phy) && !doubts.strangers.contains(phy);
            let addresses = up.iter().map(|link| link.identify.address);
            return expect(
                fields,
                "attached address",
                addresses.filter(|_| is_known).take(1),
            );
        }
        let as_reported = |link: Option<&Attached>| {
            let mut info = PhyInfo::default();
            link.inspect(|link| info.set_attached(&link.identify));
            fields_of_phy(info)
        };
        let mut lawful: Vec<Fields> = up.iter().map(Some).map(as_reported).collect();
        let check = |lawful: &[Fields], name: &&str| {
            expect(
                fields,
                name,
                lawful.iter().filter_map(|due| value(due, name)),
            )
        };
        // A response that is read out while its link goes may be part one state and part the other.
        if !self.routes.is_steady_since(self.asked) && links.contains(&None) {
            lawful.push(as_reported(None));
        }
        ATTACHED.iter().try_for_each(|name| check(&lawful, name))?;
        if doubts.unmet.contains(phy) {
            return Ok(());
        }
        lawful.push(as_reported(None));
        (ATTACHED_IN_SAS_2.iter()).try_for_each(|name| check(&lawful, name))
    }

    fn check_list(&self, query: &ListQuery, list: &DiscoverList, response: &[u8]) -> Finding {
        let fields = fields_of(response);
        expect(&fields, "descriptor type", [query.descriptor_type])?;
        expect(&fields, "filter", [query.filter])?;
        let (count, most) = (list.descriptors.len(), query.max_descriptors);
        if count > most.into() {
            let due = format!("at most {most}");
            return Err(wrong_field(
                "number of descriptors",
                &count.to_string(),
                &due,
            ));
        }
        let mut next = u16::from(query.starting_phy);
        for descriptor in &list.descriptors {
            let phy = descriptor.info.phy;
            if u16::from(phy) < next {
                return Err(format!(
                    "phy {phy} is listed where phy {next} or a later one is due"
                ));
            }
            self.check_left_out(query, next as u8..phy)?;
            (self.check_descriptor(query, descriptor, response))
                .map_err(|wrong| format!("for phy {phy}, {wrong}"))?;
            next = u16::from(phy) + 1;
        }
        // A list may end early for want of room, but not before it has begun.
        match count == 0 && most > 0 && self.request[2] == u8::MAX {
            true => self.check_left_out(query, query.starting_phy..u8::MAX),
            false => Ok(()),
        }
    }

    fn passes_filter(query: &ListQuery, device_type: u8) -> bool {
        match query.filter {
            PhyFilter::EXPANDERS => device_type > 1,
            PhyFilter::ATTACHED => device_type > 0,
            _ => true,
        }
    }

    fn check_left_out(&self, query: &ListQuery, mut phys: std::ops::Range<u8>) -> Finding {
        let doubts = &self.routes.doubts;
        let is_due = |phy: &u8| {
            let types = |link: Option<Attached>| link.map_or(0, |link| link.identify.device_type);
            self.has_pins(*phy)
                && PhyFilter::ALL.contains(&query.filter)
                && doubts.zoning != Some(true)
                && !self.routes.present().config().vacant.contains(*phy)
                && (self.links(*phy).into_iter())
                    .all(|link| Self::passes_filter(query, types(link)))
        };
        (phys.find(is_due)).map_or(Ok(()), |phy| {
            Err(format!("phy {phy} is due, and is left out"))
        })
    }

    fn check_descriptor(
        &self,
        query: &ListQuery,
        descriptor: &Descriptor,
        response: &[u8],
    ) -> Finding {
        let Descriptor { result, info } = *descriptor;
        if result != FunctionResult::ACCEPTED {
            let is_vacant = |phy| self.routes.present().config().vacant.contains(phy);
            return match !self.has_pins(info.phy)
                || is_vacant(info.phy)
                || self.may_be_vacant(info.phy)
            {
                true => Ok(()),
                false => Err(wrong_field(
                    "result",
                    &result.to_string(),
                    &FunctionResult::ACCEPTED.to_string(),
                )),
            };
        }
        let is_steady = self.routes.is_steady_since(self.asked);
        if is_steady && !Self::passes_filter(query, info.attached_device_type) {
            return Err(format!(
                "the filter \"{}\" should have left it out",
                query.filter
            ));
        }
        // A long descriptor is a DISCOVER response of whatever length the expander gives those.
        let mut whole = Response::Discover(info).encode(u8::MAX);
        let is_short = query.descriptor_type == DescriptorType::SHORT;
        if !is_short {
            whole.truncate(4 * usize::from(response[12]));
        }
        let mut fields = fields_of(&whole);
        fields.retain(|(name, _)| !(is_short && NOT_IN_SHORT_DESCRIPTOR.contains(&name.as_str())));
        self.check_discover(info.phy, &info, &fields)
    }

    fn check_route(&self, phy: u8, index: u16, fields: &Fields) -> Finding {
        expect(fields, "phy", [phy])?;
        expect(fields, "index", [index])?;
        if !self.routes.doubts.knows_entry(phy, index) {
            return Ok(());
        }
        let horizon = self.asked.saturating_sub(self.timing.limit(Rule::Identify));
        let past = self.routes.states_between(horizon, u64::MAX);
        let mut lawful: Vec<RouteEntry> = past.flat_map(|it| it.read_route(phy, index)).collect();
        lawful.extend((self.routes.pending_states()).flat_map(|it| it.read_route(phy, index)));
        expect(
            fields,
            "disabled",
            lawful.iter().map(|it| yes_or_no(it.disabled)),
        )?;
        // The address in a disabled entry means nothing.
        match value(fields, "disabled") == Some("no") {
            true => expect(fields, "routed address", lawful.iter().map(|it| it.address)),
            false => Ok(()),
        }
    }
}

/// EXPANDER CHANGE COUNT, if the response has it. SAS-1.1 has it in REPORT GENERAL alone.
pub(super) fn change_count(request: &Request, response: &[u8]) -> Option<u16> {
    let count = u16::from_be_bytes(*response.get(4..)?.first_chunk()?);
    match request {
        Request::ReportGeneral => Some(count),
        Request::ConfigureRoute { .. } | Request::PhyControl(_) => None,
        _ => (count != 0).then_some(count),
    }
}
