//! The link rules, beside the connection rules of a model that is checking.

use sasx_model::connection::Direction;
use sasx_model::judge::rules;
use sasx_model::link_check::{LinkChecker, LinkFault, Sender};
use sasx_protocol::{Dword, Rate};

/// A checker for each link that is up.
pub(crate) struct Links {
    checkers: Vec<Option<LinkChecker>>,
    is_on: bool,
    /// The message of the first violation, which is final.
    pub(crate) violation: Option<String>,
}

impl Links {
    pub(crate) fn new(phys: u8) -> Self {
        Self {
            checkers: vec![None; phys.into()],
            is_on: false,
            violation: None,
        }
    }

    /// Returns false if a link is up, since its beginning has then been missed.
    pub(crate) fn turn_on(&mut self) -> bool {
        let are_down = self.checkers.iter().all(Option::is_none);
        self.is_on |= are_down;
        are_down
    }

    pub(crate) fn set(&mut self, phy: u8, rate: Option<Rate>) {
        // The sides are in the order of `Direction`.
        let senders = [Sender::Unruly, Sender::Expander];
        self.checkers[usize::from(phy)] = rate.map(|rate| LinkChecker::new(rate, senders));
    }

    pub(crate) fn observe(
        &mut self,
        clock: u64,
        phy: u8,
        direction: Direction,
        dword: Dword,
    ) -> Result<(), LinkFault> {
        let Some(checker) = self.checkers[usize::from(phy)]
            .as_mut()
            .filter(|_| self.is_on)
        else {
            return Ok(());
        };
        checker
            .observe(direction as usize, dword)
            .inspect_err(|fault| {
                let rule = fault.rule();
                let known = rules().find(|known| known.name == rule);
                let caveat = known.map_or("", |known| known.caveat());
                self.violation = Some(format!(
                    "clock {clock}, phy {phy}, rule {rule}: {fault}{caveat}"
                ));
            })
    }
}
