//! Shortens the slowest paths of an ECP5 design that nextpnr has placed, before it is routed.
//!
//! nextpnr's placers mostly save wire, and leave a few paths far slower than the rest. This anneals
//! their result, and weighs each wire by how long its slowest path has been too slow. It moves only
//! plain LUTs, flip-flops and block RAMs, and changes no logic. The clock that counts is still the one that
//! nextpnr reports after routing.

mod anneal;
mod block_rams;
mod delays;
mod design;
mod grid;
#[cfg(test)]
mod tests;
mod timing;

use serde_json::Value;

/// What nextpnr wrote is not as expected.
#[derive(Clone, Debug, PartialEq, Eq, thiserror::Error)]
#[error("{0}")]
pub struct RefineError(String);

/// The slowest path by a model of the wires, in picoseconds.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub struct Outcome {
    /// As nextpnr placed it.
    pub before_ps: f32,
    /// Now.
    pub after_ps: f32,
}

/// Moves cells of `placed`, which nextpnr wrote with `--no-route --write`. `sdf` is from the same run,
/// and gives the cells' own delays. The same `seed` gives the same result.
pub fn refine(
    placed: &mut Value,
    sdf: &str,
    period_ps: f32,
    seed: u64,
) -> Result<Outcome, RefineError> {
    let mut design = design::Design::read(placed)?;
    let timing = timing::Timing::new(&design, &delays::read(sdf))?;
    let outcome = anneal::anneal(&mut design, &timing, period_ps, seed);
    design.write(placed);
    Ok(outcome)
}
