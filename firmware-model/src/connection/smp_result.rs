//! Holds the header, size and result of any expander's SMP response against the standard.

use sasx_protocol::smp::{
    DescriptorType, Function, FunctionResult, NegotiatedRate, PhyControl, PhyFilter, PhyOperation,
    RESPONSE_FRAME, Request,
};

use super::choices::Choices;
use super::fields::wrong_field;
use super::routes::Routes;
use super::smp_memory::SmpMemory;
use super::timing::Timing;

/// The results from here on are those of zoning.
const FIRST_ZONING_RESULT: u8 = 0x20;

/// What is wrong, in words.
pub(super) type Finding = Result<(), String>;

/// One request, and all that its response is held against.
pub(super) struct Case<'a> {
    pub(super) request: &'a [u8],
    pub(super) ingress: u8,
    pub(super) asked: u64,
    pub(super) routes: &'a Routes,
    pub(super) memory: &'a SmpMemory,
    pub(super) choices: &'a Choices,
    pub(super) timing: &'a Timing,
}

/// The results that refuse a request: each either may be given, or rules acceptance out.
#[derive(Default)]
struct Refusals {
    possible: Vec<FunctionResult>,
    certain: Vec<FunctionResult>,
    /// Too little is known to rule out any result.
    any: bool,
}

impl Refusals {
    fn may(&mut self, condition: bool, result: FunctionResult) {
        self.possible.extend(condition.then_some(result));
    }

    fn must(&mut self, condition: bool, result: FunctionResult) {
        self.certain.extend(condition.then_some(result));
    }
}

/// The request as a target that is lenient about its length reads it, if its function is known.
pub(super) fn read_request(frame: &[u8]) -> Option<Request> {
    let dwords = Function(*frame.get(1)?).request_dwords()?;
    let mut frame = frame.to_vec();
    frame.resize(4 + 4 * usize::from(dwords), 0);
    frame[3] = dwords;
    Request::decode(&frame).ok()
}

/// Whether a count of 16 bits is earlier than another.
pub(super) fn is_behind(count: u16, other: u16) -> bool {
    other.wrapping_sub(count).cast_signed() > 0
}

impl Case<'_> {
    fn function(&self) -> Function {
        Function(self.request[1])
    }

    pub(super) fn check_header(&self, response: &[u8]) -> Finding {
        let &[frame_type, function, result, length, ..] = response else {
            return Err("there is no header".into());
        };
        if frame_type != RESPONSE_FRAME {
            return Err(wrong_field(
                "frame type",
                &format!("{frame_type:02x}h"),
                "41h",
            ));
        }
        let (function, result) = (Function(function), FunctionResult(result));
        if function != self.function() {
            let (seen, due) = (function.to_string(), self.function().to_string());
            return Err(wrong_field("function", &seen, &due));
        }
        self.check_result(result)?;
        match result == FunctionResult::ACCEPTED && function.request_dwords().is_some() {
            true => self.check_size(length, response.len() / 4 - 1),
            false => Ok(()),
        }
    }

    fn check_size(&self, length: u8, dwords: usize) -> Finding {
        let (allocated, short) = (self.request[2], self.function().short_response_dwords());
        let due = match short {
            // SAS-1.1 has neither length, and hosts that send none have room for no more.
            Some(short) if allocated == 0 || (length == 0 && dwords == short.into()) => short,
            Some(short) if length == 0 => short.min(allocated),
            Some(short) if length < short => {
                let due = format!("at least {short}");
                return Err(wrong_field("response length", &length.to_string(), &due));
            }
            _ => length.min(allocated),
        };
        if dwords != due.into() {
            return Err(format!(
                "{dwords} dwords follow the header where {due} are due, for a response length of \
                 {length} and an allocation of {allocated}"
            ));
        }
        match allocated == 0 && length != 0 && short.is_some_and(|short| short != length) {
            true => Err(wrong_field("response length", &length.to_string(), "0")),
            false => Ok(()),
        }
    }

    fn check_result(&self, result: FunctionResult) -> Finding {
        let refusals = self.refusals();
        let is_zoned = self.routes.doubts.zoning != Some(false) && result.0 >= FIRST_ZONING_RESULT;
        let is_lawful = match result {
            FunctionResult::BUSY => self.choices.smp_busy != Some(false),
            FunctionResult::ACCEPTED => refusals.certain.is_empty(),
            FunctionResult::UNKNOWN_FUNCTION => self.has_function() != Some(true),
            _ if self.has_function() == Some(false) => false,
            _ => {
                let mut given = refusals.certain.iter().chain(&refusals.possible);
                refusals.any || is_zoned || given.any(|&refusal| refusal == result)
            }
        };
        let due = refusals
            .certain
            .first()
            .unwrap_or(&FunctionResult::ACCEPTED);
        match is_lawful {
            true => Ok(()),
            false => Err(wrong_field("result", &result.to_string(), &due.to_string())),
        }
    }

    /// Whether the expander has the function, if the standard or the profile says.
    fn has_function(&self) -> Option<bool> {
        let config = self.routes.present().config();
        let has_tables = config.shows_table_phy();
        let listed = self.choices.functions.as_ref();
        match self.function() {
            Function::REPORT_GENERAL | Function::DISCOVER => Some(true),
            Function::CONFIGURE_ROUTE if config.self_configuring => None,
            Function::CONFIGURE_ROUTE if has_tables => Some(true),
            function => listed.map(|codes| codes.contains(&function.0)),
        }
    }

    fn refusals(&self) -> Refusals {
        let mut refusals = Refusals::default();
        let lacks_function = self.has_function() == Some(false);
        refusals.must(lacks_function, FunctionResult::UNKNOWN_FUNCTION);
        let Some(request) = read_request(self.request) else {
            refusals.any = true;
            return refusals;
        };
        // SAS-1.1 ignores the length field, and later versions take any size that agrees with it.
        let (dwords, length) = (self.request.len() / 4 - 1, usize::from(self.request[3]));
        let is_usual = self.function().request_dwords().map(usize::from) == Some(dwords);
        let bad_length = FunctionResult::INVALID_FRAME_LENGTH;
        refusals.may(Request::decode(self.request).is_err(), bad_length);
        refusals.must(!is_usual && (length == 0 || length != dwords), bad_length);
        match request {
            Request::Discover { phy } | Request::ReportPhyErrorLog { phy } => {
                self.check_phy(phy, &mut refusals);
            }
            Request::ReportPhySata { phy } => {
                let has_pins = self.check_phy(phy, &mut refusals);
                let is_sas = has_pins && self.routes.present().phy(phy).attached().is_some();
                refusals.must(is_sas, FunctionResult::PHY_DOES_NOT_SUPPORT_SATA);
                refusals.may(true, FunctionResult::PHY_DOES_NOT_SUPPORT_SATA);
                refusals.may(true, FunctionResult::FAILED);
            }
            Request::DiscoverList(query) => {
                self.check_phy_exists(query.starting_phy, &mut refusals);
                let is_known = DescriptorType::ALL.contains(&query.descriptor_type);
                refusals.must(!is_known, FunctionResult::UNKNOWN_DESCRIPTOR_TYPE);
                // Later versions have more filters.
                let is_known = PhyFilter::ALL.contains(&query.filter);
                refusals.may(!is_known, FunctionResult::UNKNOWN_PHY_FILTER);
            }
            Request::ReportRoute { phy, index } => self.check_entry(phy, index, &mut refusals),
            Request::ConfigureRoute {
                expected_change_count,
                phy,
                index,
                ..
            } => {
                self.check_entry(phy, index, &mut refusals);
                self.check_change_count(expected_change_count, &mut refusals);
            }
            Request::PhyControl(control) => self.check_control(&control, &mut refusals),
            Request::ReportGeneral | Request::ReportManufacturer => {}
            _ => refusals.any = true,
        }
        refusals
    }

    /// NUMBER OF PHYS, if it is known.
    pub(super) fn number_of_phys(&self) -> Option<u8> {
        let has_no_more = (self.choices.inner_devices.as_ref()).is_some_and(Vec::is_empty);
        let described = self.routes.present().config().visible_phys();
        has_no_more
            .then_some(described)
            .or(self.memory.number_of_phys)
    }

    /// Returns whether the description has this phy.
    fn check_phy_exists(&self, phy: u8, refusals: &mut Refusals) -> bool {
        let is_described = phy < self.routes.present().config().visible_phys();
        let is_absent = self.number_of_phys().is_some_and(|phys| phy >= phys);
        refusals.must(is_absent, FunctionResult::PHY_DOES_NOT_EXIST);
        refusals.any |= !is_described && !is_absent;
        is_described
    }

    fn check_phy(&self, phy: u8, refusals: &mut Refusals) -> bool {
        let (model, vacant) = (self.routes.present(), FunctionResult::PHY_VACANT);
        let is_described = self.check_phy_exists(phy, refusals);
        refusals.must(model.config().vacant.contains(phy), vacant);
        refusals.may(is_described && self.may_be_vacant(phy), vacant);
        is_described
    }

    pub(super) fn may_be_vacant(&self, phy: u8) -> bool {
        let is_empty = self.choices.liberties.smp_firmware && self.links(phy).contains(&None);
        is_empty || self.routes.doubts.zoning == Some(true)
    }

    fn check_entry(&self, phy: u8, index: u16, refusals: &mut Refusals) {
        let (model, missing) = (self.routes.present(), FunctionResult::INDEX_DOES_NOT_EXIST);
        self.check_phy(phy, refusals);
        let is_missing = model.read_route(phy, index).is_err()
            || self.memory.route_indexes.is_some_and(|size| index >= size);
        let knows_size =
            self.routes.doubts.sight.route_indexes || self.memory.route_indexes.is_some();
        // Such an expander's table has whatever shape its firmware likes.
        let is_own_table = model.config().self_configuring && self.choices.liberties.smp_firmware;
        refusals.must(is_missing && !is_own_table, missing);
        refusals.may(!knows_size, missing);
        refusals.any |= is_own_table;
    }

    fn check_change_count(&self, expected: u16, refusals: &mut Refusals) {
        let (memory, stale) = (self.memory, FunctionResult::INVALID_CHANGE_COUNT);
        if expected == 0 {
            return;
        }
        let last = memory.count.last();
        let is_still = self.is_count_still();
        let has_moved = (memory.counted_change(&memory.count, self.asked, self.timing)).is_some();
        let is_wrong = last.is_some_and(|last| match last == expected {
            true => has_moved,
            false => is_still || is_behind(expected, last),
        });
        refusals.must(is_wrong && memory.is_sas_2, stale);
        refusals.may(!(is_still && last == Some(expected)), stale);
    }

    pub(super) fn is_count_still(&self) -> bool {
        self.memory.is_count_still(self.timing) && !self.routes.has_hidden_changes()
    }

    fn check_control(&self, control: &PhyControl, refusals: &mut Refusals) {
        self.check_phy(control.phy, refusals);
        self.check_change_count(control.expected_change_count, refusals);
        let failed = FunctionResult::FAILED;
        match control.operation {
            PhyOperation::NOP => {}
            PhyOperation::LINK_RESET | PhyOperation::HARD_RESET | PhyOperation::DISABLE => {
                refusals.may(control.phy == self.ingress, failed);
            }
            PhyOperation::CLEAR_ERROR_LOG => {
                refusals.may(true, FunctionResult::UNKNOWN_PHY_OPERATION);
            }
            _ => refusals.any = true,
        }
        // The phy may be under test.
        refusals.may(self.routes.doubts.unseen_options, failed);
        let rates = [control.min_rate, control.max_rate];
        refusals.may(rates != [NegotiatedRate::UNKNOWN; 2], failed);
        let is_empty = matches!(rates.map(|it| it.rate()), [Some(min), Some(max)] if min > max);
        refusals.must(is_empty, failed);
    }
}
