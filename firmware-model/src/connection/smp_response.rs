//! Holds an SMP response against each that the model could have given.

use sasx_protocol::Open;
use sasx_protocol::smp::{Function, NegotiatedRate};

use super::fields::{differences, wrong_field};
use super::smp_fields::fields_of;
use crate::Expander;

/// Function codes from here on change the expander.
const FIRST_CONFIGURING_FUNCTION: u8 = 0x80;
/// The frame type, the function, the result and the length.
const HEADER_BYTES: usize = 4;
/// In REPORT GENERAL: the time to reduced functionality.
const TIME_TO_REDUCED: usize = 57;

pub(super) fn is_configuring(request: &[u8]) -> bool {
    matches!(request.get(1), Some(FIRST_CONFIGURING_FUNCTION..))
}

/// The last SMP request on a phy.
#[derive(Clone, Debug, Default)]
pub(super) struct Exchange {
    /// The last OPEN.
    pub(super) open: Option<Open>,
    /// Whether it was for the SMP target.
    pub(super) is_for_target: bool,
    pub(super) request: Vec<u8>,
    pub(super) asked: u64,
    /// What the model answered then.
    pub(super) response: Vec<u8>,
    /// What it would have answered, had the timer that ran out just before not done so.
    pub(super) before_timeout: Option<Vec<u8>>,
    /// By when the core must have carried it out.
    pub(super) deadline: u64,
    /// The response may yet come.
    pub(super) is_open: bool,
}

impl Exchange {
    /// What `model` answers to the request.
    pub(super) fn answer(&self, phy: u8, mut model: Expander) -> Vec<u8> {
        let answer = |open| model.smp_with_open(phy, open, &self.request);
        self.open.as_ref().and_then(answer).unwrap_or_default()
    }
}

/// `model` after its hot-plug timers, which the pins do not show, have run out; if any is running.
pub(super) fn after_hot_plug_timeout(model: &Expander) -> Option<Expander> {
    let phys = 0..model.config().phys;
    let is_resetting = |phy| model.phy(phy).negotiated_rate() == NegotiatedRate::RESET_IN_PROGRESS;
    phys.clone().any(is_resetting).then(|| {
        let mut model = model.clone();
        phys.for_each(|phy| model.reset_timed_out(phy));
        model
    })
}

/// A response to REPORT GENERAL with the time to reduced functionality one step either way, if that
/// is running: the core's steps are not quite the model's.
pub(super) fn countdowns(due: &[u8]) -> impl Iterator<Item = Vec<u8>> {
    let is_general = due.get(1) == Some(&Function::REPORT_GENERAL.0);
    let left = due
        .get(TIME_TO_REDUCED)
        .filter(|&&left| is_general && left > 0);
    let near = left
        .into_iter()
        .flat_map(|left| [left - 1, left.saturating_add(1)]);
    near.map(|left| {
        let mut response = due.to_vec();
        response[TIME_TO_REDUCED] = left;
        response
    })
}

/// What is wrong with `response`, given the byte from which it differs from the one that is `due`.
pub(super) fn explain(response: &[u8], due: &[u8], byte: usize) -> String {
    // Bytes before that one may differ lawfully.
    let mut seen = response.to_vec();
    let lawful = due.get(HEADER_BYTES..byte).filter(|_| byte <= seen.len());
    lawful.inspect(|lawful| seen[HEADER_BYTES..byte].copy_from_slice(lawful));
    let (whole, due_fields) = (fields_of(response), fields_of(due));
    let mut names = fields_of(&seen)
        .into_iter()
        .zip(&due_fields)
        .filter(|(seen, due)| seen != *due);
    let name = names
        .next()
        .map(|((name, _), _)| name)
        .filter(|name| name != "note" && byte > 1);
    let wrong = whole
        .into_iter()
        .filter(|(known, _)| Some(known) == name.as_ref())
        .collect();
    let named = differences(&wrong, &due_fields).next();
    named.unwrap_or_else(|| match (response.get(byte), due.get(byte)) {
        (Some(seen), Some(due)) => {
            let name = ["frame type", "function"]
                .get(byte)
                .map_or(format!("byte {byte}"), |&it| it.into());
            wrong_field(&name, &format!("{seen:02x}h"), &format!("{due:02x}h"))
        }
        _ => format!(
            "there are {} bytes where {} are due",
            response.len(),
            due.len()
        ),
    })
}

/// The first byte of `response` that none of the `lawful` responses explains.
///
/// A core reads its state byte by byte, so the bytes may stem from different lawful responses; but
/// only from those with the same result and length.
pub(super) fn first_wrong_byte(
    response: &[u8],
    is_judged: impl Fn(usize) -> bool,
    lawful: impl Iterator<Item = Vec<u8>>,
) -> Option<usize> {
    let mut wrong: Vec<usize> = (0..response.len()).filter(|&at| is_judged(at)).collect();
    for answer in lawful {
        if answer.len() == response.len()
            && answer.get(..HEADER_BYTES) == response.get(..HEADER_BYTES)
        {
            wrong.retain(|&at| answer[at] != response[at]);
            wrong.first()?;
        }
    }
    Some(wrong.first().copied().unwrap_or(0))
}
