//! Things that come at the one moment that a guard in the core is there for.
//!
//! Every link must run at 12 Gbit/s.

use sasx_model::PhySet;
use sasx_protocol::smp::{Form, PhyControl, PhyOperation, Request};
use sasx_protocol::{Aip, Dword, Open, Primitive, Reject, SasAddress};

use super::manner::Manner;
use super::{Ask, Blockage, Checked, Scoreboard, Stimulus, only};
use crate::wire::{Heard, phy_state};

/// Longer than the response that follows the request for a reset.
const SLOW_TRANSCEIVER_CLOCKS: u64 = 300;
/// From `phy_reset` or `phy_disable` to `phy_state`.
const STATE_CLOCKS: u64 = 8;

impl Scoreboard {
    /// Another address frame begins `gap` dwords after an OPEN, and must not reach it.
    pub(crate) fn tailgate(&mut self, ask: Ask, to: u8, gap: usize) -> Checked {
        self.begin(Stimulus::Other(format!(
            "{ask}, and after {gap} dwords the start of another frame"
        )));
        let began = self.now();
        self.tx(ask.phy).postpone_align();
        self.tx(ask.phy).open(&ask.open);
        self.tx(ask.phy).idle(gap);
        self.tx(ask.phy).send([Primitive::Soaf.into()]);
        self.tx(ask.phy).send([Dword::Data(u32::MAX); 7]);
        self.requesting.insert(ask.phy);
        self.flush(ask.phy)?;
        self.forward_and_refuse(ask, to, began..self.now())?;
        self.rest()
    }

    /// PHY CONTROL takes a phy down, whose transceiver keeps `link_ready` high for a long while. The
    /// core must not use the link meanwhile.
    pub(crate) fn slow_transceiver(
        &mut self,
        asker: u8,
        phy: u8,
        operation: PhyOperation,
    ) -> Checked {
        let mut control = PhyControl::default();
        (control.phy, control.operation) = (phy, operation);
        let request = Request::PhyControl(control).encode(Form::Short);
        self.begin(Stimulus::Other(format!(
            "PHY CONTROL ({operation}) for phy {phy}, whose link_ready is slow to fall"
        )));
        let manner = &mut Manner::new(0);
        let source = self.connect_to_target(asker, manner)?;
        self.harness.delay_link_ready(0, SLOW_TRANSCEIVER_CLOCKS);
        self.exchange(asker, source, &request, manner)?;
        self.expect_link_down(phy)?;
        self.run(STATE_CLOCKS)?;
        while self.harness.core(0).pins().phy_in[usize::from(phy)].link_ready {
            let pins = self.harness.core(0).pins().phy_out[usize::from(phy)];
            if pins.phy_state != phy_state::DOWN || !(pins.phy_reset || pins.phy_disable) {
                return Err(self.mismatch(format!("holds phy {phy} down"), format!("{pins:?}")));
            }
            self.step()?;
        }
        self.follow_actions(asker)
    }

    /// A blocked pathway is freed `delay` clocks after the timeout of a waiter that would lose to
    /// it. If the waiter still gets the path, and then has to back off, it must wait anew.
    pub(crate) fn reprieve(&mut self, blockage: &Blockage, delay: u64) -> Checked {
        let Blockage {
            blocker,
            through,
            waiter,
            wanted,
            ..
        } = *blockage;
        self.begin(Stimulus::Other(format!(
            "a blocked pathway, freed {delay} clocks after the timeout of a request that loses to \
             it:\n{blocker}\n{waiter}"
        )));
        let sent = self.block_pathway(blockage)?;
        let micros = self.model.phy(waiter.phy).partial_pathway_timeout();
        self.run(u64::from(micros) * self.microsecond() + delay)?;
        self.refuse(blocker.phy, through)?;
        let seen = self.next_on(PhySet::from_iter([waiter.phy, wanted]))?;
        let blocked = Heard::Primitive(Primitive::OpenReject(Reject::PathwayBlocked));
        if !seen
            .as_ref()
            .is_some_and(|(_, event)| event.heard == blocked)
        {
            self.compare_forwarded(seen, waiter.phy, &waiter.open, only(wanted), sent.clone())?;
            // An OPEN that follows an AIP wins, and this one leads nowhere.
            let destination = SasAddress::ZERO;
            let open = Open {
                destination,
                ..waiter.open
            };
            self.tx(wanted).primitive(Primitive::Aip(Aip::Normal));
            self.ask_together(&[Ask { phy: wanted, open }])?;
            self.answered(wanted, &open, Primitive::OpenReject(Reject::NoDestination))?;
            self.forward_and_refuse(waiter, wanted, sent)?;
        }
        self.rest()
    }
}
