//! SMP connections to the core's own target.

use sasx_model::connection::Timing;
use sasx_protocol::smp::{Function, FunctionResult, PhyEventSource};
use sasx_protocol::{
    Close, Dword, FrameKind, Open, Primitive, Protocol, Rate, SasAddress, bytes_to_dwords, frame,
};
use sasx_report::coverage::smp_bin;

use super::manner::Manner;
use super::mismatch::smp_text;
use super::{Checked, Scoreboard, Stimulus, only};
use crate::wire::Heard;

/// The source address of requests from a neighbour whose own is zero.
const SOME_HOST: SasAddress = SasAddress(0x5000_0000_0000_0001);

impl Scoreboard {
    /// Sends an SMP request of whole dwords, without its CRC, on a phy that is up. Compares the
    /// response byte for byte, and the request's effects on the pins.
    ///
    /// Returns the response, or `None` if both sides answer BREAK.
    pub fn smp(&mut self, phy: u8, request: &[u8], manner: u64) -> Checked<Option<Vec<u8>>> {
        let manner = &mut Manner::new(manner);
        self.begin(Stimulus::Smp(phy, request.to_vec()));
        let source = self.connect_to_target(phy, manner)?;
        let response = self.exchange(phy, source, request, manner)?;
        self.follow_actions(phy)?;
        Ok(response)
    }

    /// Sends dwords that make no good SMP frame. The core must answer BREAK.
    pub fn break_frame(&mut self, phy: u8, why: &str, wire: Vec<Dword>) -> Checked {
        self.begin(Stimulus::Other(format!(
            "on phy {phy}, an SMP frame with {why}"
        )));
        self.connect_to_target(phy, &mut Manner::new(0))?;
        self.count_invalid(phy, &wire);
        self.send(phy, wire)?;
        self.expect_break(phy)?;
        self.rest()
    }

    pub(super) fn connect_to_target(
        &mut self,
        phy: u8,
        manner: &mut Manner,
    ) -> Checked<SasAddress> {
        let link = self.model.phy(phy).attached();
        let source = link
            .map(|link| link.identify.address)
            .filter(|address| !address.is_zero());
        let mut rate = link.map_or(Rate::G1_5, |link| link.rate);
        if manner.one_in(8) {
            rate = rate.min(manner.pick(&Rate::ALL));
        }
        let open = Open::new(
            source.unwrap_or(SOME_HOST),
            self.model.address(),
            Protocol::Smp,
            rate,
        );
        self.request(phy, &open, manner)?;
        self.answered(phy, &open, Primitive::OpenAccept)?;
        Ok(open.source)
    }

    fn expect_break(&mut self, phy: u8) -> Checked {
        self.expect_primitive(phy, Primitive::Break)?;
        self.answer_break(phy);
        *self.tally.smp.entry((None, None)).or_default() += 1;
        Ok(())
    }

    /// The request, the response and the end of a connection that has been accepted.
    pub(super) fn exchange(
        &mut self,
        phy: u8,
        source: SasAddress,
        request: &[u8],
        manner: &mut Manner,
    ) -> Checked<Option<Vec<u8>>> {
        self.tx(phy)
            .send(manner.pad(frame(FrameKind::Data, &bytes_to_dwords(request))));
        self.meddle(
            phy,
            request.get(1) != Some(&Function::CONFIGURE_ROUTE.0),
            manner,
        )?;
        self.flush(phy)?;
        let response = match self.design() {
            Some(_) => self.await_any_response(phy, source, request)?,
            None => self.compare_response(phy, source, request)?,
        };
        let Some(response) = response else {
            return Ok(None);
        };
        let close = Primitive::Close(Close::Normal);
        let early = manner.one_in(2);
        if early {
            self.tx(phy).primitive(close);
        }
        self.expect_primitive(phy, close)?;
        if !early {
            self.tx(phy).primitive(close);
        }
        let (function, result) = (Function(response[1]), FunctionResult(response[2]));
        *self.tally.smp.entry(smp_bin(function, result)).or_default() += 1;
        Ok(Some(response))
    }

    /// Gives `None` if both sides answer BREAK.
    fn compare_response(
        &mut self,
        phy: u8,
        source: SasAddress,
        request: &[u8],
    ) -> Checked<Option<Vec<u8>>> {
        let open = Open {
            zone_group: self.neighbours[usize::from(phy)].claimed_group,
            ..Open::new(source, self.model.address(), Protocol::Smp, Rate::G1_5)
        };
        let Some(mut wanted) = self.model.smp_with_open(phy, &open, request) else {
            return self.expect_break(phy).map(|()| None);
        };
        let patience = self.patience + Timing::smp_work(self.model.config(), request);
        let seen = self.wait_for(patience, |board| board.take(only(phy)))?;
        let response = match seen.as_ref().map(|(_, event)| &event.heard) {
            Some(Heard::Frame(frame)) if frame.kind == FrameKind::Data => frame.bytes().ok(),
            _ => None,
        };
        (response.iter()).for_each(|response| take_wire_events(&mut wanted, response));
        match response {
            Some(response) if response == wanted => {}
            Some(response) => {
                let at = wanted
                    .iter()
                    .zip(&response)
                    .take_while(|(a, b)| a == b)
                    .count();
                let core = format!("differs from byte {at}: {}", smp_text(&response));
                return Err(self.mismatch(smp_text(&wanted), core));
            }
            None => return Err(self.unexpected(smp_text(&wanted), seen)),
        }
        Ok(Some(wanted))
    }
}

/// Copies the values of the phy events that only the wires show into the model's response. The
/// rounds that make those events judge them.
fn take_wire_events(wanted: &mut [u8], response: &[u8]) {
    const FIRST_DESCRIPTOR: usize = 16;
    const DESCRIPTOR_BYTES: usize = 12;
    let has_events = [Function::REPORT_PHY_EVENT, Function::REPORT_PHY_EVENT_LIST];
    if !has_events.contains(&Function(wanted[1])) || wanted.len() != response.len() {
        return;
    }
    for at in (FIRST_DESCRIPTOR..wanted.len().saturating_sub(7)).step_by(DESCRIPTOR_BYTES) {
        if wanted[at + 3] > PhyEventSource::ELASTICITY_OVERFLOW.0 {
            wanted[at + 4..at + 8].copy_from_slice(&response[at + 4..at + 8]);
        }
    }
}
