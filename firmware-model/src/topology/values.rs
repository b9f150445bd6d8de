//! Checks that values of several kinds of key need.

use std::ops::RangeInclusive;

use toml::Spanned;

use super::error::Fault;
use super::file::Text;

/// Blames whichever of two values comes later in the file.
pub(super) fn twice(one: &Text, other: &Text, message: String) -> Fault {
    let mut both = [one, other];
    both.sort_by_key(|value| value.span().start);
    Fault::at(both[1], message).first_at(both[0].span())
}

/// Refuses a list that names a phy which the expander lacks.
pub(crate) fn check_phys(
    list: &Text,
    mut listed: impl Iterator<Item = u8>,
    name: &str,
    phys: u8,
) -> Result<(), Fault> {
    listed.find(|&phy| phy >= phys).map_or(Ok(()), |phy| {
        Err(Fault::at(
            list,
            format!(
                "phy {phy} is out of range: `{name}` has phys 0 to {}",
                phys - 1
            ),
        ))
    })
}

pub(crate) fn number(
    written: &Spanned<i64>,
    key: &str,
    range: RangeInclusive<i64>,
) -> Result<i64, Fault> {
    if range.contains(written.get_ref()) {
        return Ok(*written.get_ref());
    }
    let (least, most) = range.into_inner();
    Err(Fault::at(
        written,
        format!("`{key}` is {written}, outside the limits of {least} to {most}"),
    ))
}
