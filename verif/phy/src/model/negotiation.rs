//! Which speed negotiation window follows which.

use sasx_protocol::Rate;

/// What a phy can do, and what is wrong with it.
#[derive(Clone, Debug)]
pub struct Abilities {
    /// Its rates, up to 6 Gbit/s.
    pub rates: Vec<Rate>,
    /// What it sends in SNW-3. A SAS-1.1 phy has none.
    pub capabilities: Option<u32>,
    /// Its receiver is never trained at these rates.
    pub untrainable: Vec<Rate>,
}

/// The bit of the phy capabilities for a rate without spread-spectrum clocking.
fn bit(rate: Rate) -> u32 {
    0x0080_0000 >> (2 * rate.index())
}

impl Abilities {
    /// A phy that stays idle through SNW-3.
    pub fn sas1(rates: &[Rate]) -> Self {
        Self {
            rates: rates.into(),
            capabilities: None,
            untrainable: Vec::new(),
        }
    }

    /// A phy that takes part in it.
    pub fn sas2(rates: &[Rate]) -> Self {
        let bits = rates.iter().fold(1 << 31, |bits, &rate| bits | bit(rate));
        Self {
            capabilities: Some(bits | (bits.count_ones() % 2)),
            ..Self::sas1(rates)
        }
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Snw {
    First,
    Second { first_was_valid: bool },
    Third { second_was_valid: bool },
    Final(Rate),
    Train(Rate),
}

impl Snw {
    pub fn rate(self) -> Option<Rate> {
        match self {
            Self::First => Some(Rate::G1_5),
            Self::Second { .. } => Some(Rate::G3),
            Self::Third { .. } => None,
            Self::Final(rate) | Self::Train(rate) => Some(rate),
        }
    }

    /// The next window, unless this one brings the link up. None is a phy reset problem.
    pub fn next(self, valid: bool, own: u32, attached: u32) -> Option<Self> {
        let train_below = |limit: Rate| {
            let mut rates = Rate::ALL.into_iter().rev();
            let best = rates.find(|&rate| rate < limit && own & attached & bit(rate) != 0);
            best.map(Self::Train)
        };
        match (self, valid) {
            (Self::First, first_was_valid) => Some(Self::Second { first_was_valid }),
            (Self::Second { first_was_valid }, false) if first_was_valid => {
                Some(Self::Final(Rate::G1_5))
            }
            (Self::Second { .. }, second_was_valid) => Some(Self::Third { second_was_valid }),
            (Self::Third { .. }, true) if attached.count_ones() % 2 == 1 => None,
            (Self::Third { .. }, true) => train_below(Rate::G12),
            (Self::Third { second_was_valid }, false) => {
                second_was_valid.then_some(Self::Final(Rate::G3))
            }
            (Self::Train(rate), _) => train_below(rate),
            (Self::Final(_), _) => None,
        }
    }
}
