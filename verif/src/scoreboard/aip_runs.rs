//! AIPs from a neighbour that sends them singly, as SAS-1 does, or in threes.

use sasx_protocol::{Aip, Dword, Primitive, Rate};
use sasx_report::coverage::LinkBin;

use super::manner::Manner;
use super::{Checked, Scoreboard, Stimulus};

/// Dwords of the destination's link after which an AIP has been relayed whole.
const RELAY_DWORDS: u64 = 40;

impl Scoreboard {
    /// The destination of a request sends these runs, one straight after another. The source must
    /// get one sequence for each, however long it was. Its link must be much the faster.
    pub(crate) fn relay_aip_runs(
        &mut self,
        from: u8,
        to: u8,
        runs: &[(Aip, usize)],
        manner: u64,
    ) -> Checked {
        let manner = &mut Manner::new(manner);
        self.begin(Stimulus::Other(format!(
            "on phy {from}, an OPEN for phy {to}, whose neighbour sends the AIPs {runs:?}"
        )));
        self.forward(from, to, Rate::G1_5)?;
        self.expect_aip(from, Aip::WaitingOnDevice)?;
        self.run(self.clocks_for(to, 2))?;
        self.start_capture(from);
        let mut due = Vec::new();
        for &(kind, copies) in runs {
            let aip = Dword::from(Primitive::Aip(kind));
            self.tx(to).send(manner.align(vec![aip; copies]));
            if due.last() == Some(&aip) {
                // The same kind again is a new sequence only after other dwords.
                continue;
            }
            due.extend([aip; 3]);
            self.tally.link_bin(LinkBin::Aip(kind, copies > 1));
        }
        self.run(self.clocks_for(to, RELAY_DWORDS))?;
        let mut relayed = self.take_capture(from);
        relayed.retain(|dword| matches!(dword.primitive(), Some(Primitive::Aip(_))));
        if relayed != due {
            return Err(self.mismatch(format!("{due:?} on phy {from}"), format!("{relayed:?}")));
        }
        self.refuse(from, to)?;
        self.rest()
    }
}
