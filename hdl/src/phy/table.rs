//! Small functions as truth tables, which a kernel indexes.

use crate::common::*;

/// Bit n is `function(n)`.
pub fn table<const N: usize>(function: impl Fn(usize) -> bool) -> Constant<Bits<N>> {
    constant((0..N).map(|n| u128::from(function(n)) << n).sum::<u128>())
}

/// A table for each of the low `width` bits of `function`.
pub fn tables<const N: usize>(
    width: usize,
    function: impl Fn(usize) -> usize,
) -> Vec<Constant<Bits<N>>> {
    let of_bit = |bit: usize| table(|n| function(n) >> bit & 1 == 1);
    (0..width).map(of_bit).collect()
}
