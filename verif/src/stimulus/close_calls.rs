//! Each close call, on each phy or in each clock.
//!
//! Every phy must be up at 12 Gbit/s, each in a port of its own.

use sasx_protocol::smp::PhyOperation;
use sasx_protocol::{Open, Rate};

use super::Stimulus;
use super::links::link_reset;
use crate::scoreboard::{Ask, Blockage, Checked};

/// Until the verdict of pathway recovery has been sent.
const REPRIEVE_CLOCKS: u64 = 64;

impl Stimulus<'_> {
    pub fn close_calls(&mut self) -> Checked {
        let phys = self.a_dozen_phys();
        for (&phy, &next) in phys.iter().zip(phys.iter().cycle().skip(1)) {
            let ask = self.ask_for(phy, self.board.address_on(next), 0);
            (0..3).try_for_each(|gap| self.board.tailgate(ask, next, gap))?;
            for operation in [PhyOperation::LINK_RESET, PhyOperation::DISABLE] {
                self.board.slow_transceiver(next, phy, operation)?;
                self.request(link_reset(phy))?;
                self.attach_expander(phy, ask.open.source, Rate::G12)?;
            }
            self.note("close-call");
        }
        (0..REPRIEVE_CLOCKS).try_for_each(|delay| self.reprieve(delay))
    }

    fn reprieve(&mut self, delay: u64) -> Checked {
        let Some([phy, source, through]) = self.distinct_phys() else {
            return Ok(());
        };
        let Ask { open, .. } = self.ask_for(source, self.board.address_on(through), 0);
        let open = Open {
            pathway_blocked_count: 1,
            ..open
        };
        let blockage = Blockage {
            reason: "the pathway blocked count".into(),
            blocker: Ask { phy: source, open },
            through,
            waiter: self.ask_for(phy, open.destination, 0),
            wanted: through,
            interrupted: false,
            waiter_loses: true,
        };
        self.board.reprieve(&blockage, delay)
    }
}
