//! READ and WRITE GPIO REGISTER, and their ENHANCED forms.

use sasx_protocol::smp::{FunctionResult, GpioRange, GpioType, Response};

use crate::expander::Expander;
use crate::expander::functions::checks::require;
use crate::expander::functions::description::Outcome;
use crate::expander::zoning::Requester;

pub(super) fn read(expander: &Expander, enhanced: bool, range: GpioRange) -> Outcome {
    Ok(Response::Gpio {
        enhanced,
        registers: registers(expander, range.kind, range.index, range.count.into())?,
    })
}

pub(super) fn write(
    expander: &mut Expander,
    from: Requester,
    kind: GpioType,
    first: u8,
    values: &[u32],
) -> Result<(), FunctionResult> {
    expander.check_may_manage(from)?;
    let is_input = matches!(kind, GpioType::RECEIVE | GpioType::RAW_RECEIVE);
    require(!is_input, FunctionResult::FAILED)?;
    registers(expander, kind, first, values.len())?;
    for (index, &value) in (usize::from(first)..).zip(values) {
        expander.extended.gpio.write(kind, index, value);
    }
    Ok(())
}

fn registers(
    expander: &Expander,
    kind: GpioType,
    first: u8,
    count: usize,
) -> Result<Vec<u32>, FunctionResult> {
    let all = (expander.extended.gpio.registers(kind)).ok_or(FunctionResult::FAILED)?;
    let wanted = all.get(usize::from(first)..usize::from(first) + count);
    wanted
        .map(Vec::from)
        .ok_or(FunctionResult::INDEX_DOES_NOT_EXIST)
}
