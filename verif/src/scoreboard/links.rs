//! Links coming and going.

use sasx_model::{Action, LinkError};
use sasx_protocol::smp::{Form, NegotiatedRate, Request};
use sasx_protocol::{AddressFrame, Broadcast, Deframer, Dword, Identify, Primitive, Rate};
use sasx_report::coverage::BreakCase;

use super::manner::Manner;
use super::mismatch::hex;
use super::{Checked, Scoreboard, Stimulus};
use crate::wire::{Heard, phy_state};

/// The hot-plug timeout is between these, in milliseconds.
const HOT_PLUG: [u64; 2] = [256, 512];
/// Clocks between a timer and the pins that show its start or its end.
const TIMER_LATENCY_CLOCKS: u64 = 12;

impl Scoreboard {
    /// Brings up the link of `phy`, at the nearest rate that PHY CONTROL allows, and exchanges
    /// IDENTIFY frames. Whatever was attached is pulled first. A disabled phy stays down.
    pub fn attach(&mut self, phy: u8, identify: &Identify, rate: Rate, manner: u64) -> Checked {
        self.detach(phy)?;
        if self.model.phy(phy).is_disabled() {
            return Ok(());
        }
        let manner = &mut Manner::new(manner);
        self.begin(Stimulus::Other(format!(
            "on phy {phy}, link up and {}",
            Heard::Identify(*identify)
        )));
        let rate = self.link_up(phy, rate)?;
        self.expect_identify(phy)?;
        if manner.one_in(3) {
            self.tx(phy).send(useless_identify(identify, manner));
        }
        self.send(phy, manner.pad(AddressFrame::Identify(*identify).to_wire()))?;
        self.model.link_up(phy, identify, rate);
        self.follow_actions(phy)
    }

    /// Brings up the link of an enabled phy, with a BREAK straight after the IDENTIFY, which it
    /// must ignore unless it uses BREAK_REPLY.
    pub(crate) fn attach_and_break(&mut self, phy: u8, identify: &Identify) -> Checked {
        self.detach(phy)?;
        self.begin(Stimulus::Other(format!(
            "on phy {phy}, link up, IDENTIFY and at once BREAK"
        )));
        let rate = self.link_up(phy, Rate::G12)?;
        self.expect_identify(phy)?;
        self.tx(phy)
            .send(AddressFrame::Identify(*identify).to_wire());
        self.send(phy, Primitive::Break.to_wire())?;
        self.model.link_up(phy, identify, rate);
        self.expect_idle_answer(phy, Primitive::Break)?;
        self.follow_actions(phy)
    }

    /// Pulls the cable of `phy`, if it has one.
    pub fn detach(&mut self, phy: u8) -> Checked {
        if self.link_rate(phy).is_none() {
            return Ok(());
        }
        self.begin(Stimulus::Other(format!("link down on phy {phy}")));
        self.harness.pull(self.neighbours[usize::from(phy)].cable);
        self.model.link_down(phy);
        self.follow_actions(phy)
    }

    /// Sends an idle phy something that it must ignore.
    pub fn disturb(&mut self, phy: u8, manner: u64) -> Checked {
        let manner = &mut Manner::new(manner);
        let primitive = manner.pick(Primitive::ALL);
        self.begin(Stimulus::Other(format!(
            "stray primitives on idle phy {phy}"
        )));
        if manner.one_in(6) {
            let ignored = manner.pick(&[Primitive::Break, Primitive::HardReset]);
            self.send_sequence(phy, ignored, 3, manner)?;
            self.expect_idle_answer(phy, ignored)?;
        } else if manner.one_in(3) {
            // Two copies are no sequence, and neither are three with something between them.
            let broadcast = Primitive::Broadcast(manner.pick(Broadcast::ALL));
            let copy = manner.pick(&[Primitive::Break, broadcast]).into();
            let other = [Dword::Data(manner.bits()), manner.unknown_primitive()];
            self.tx(phy).send([copy, copy, manner.pick(&other), copy]);
        } else if manner.one_in(3) {
            self.tx(phy).send([manner.unknown_primitive(); 6]);
        } else if manner.one_in(3) {
            // Without the flag, a primitive's code is data.
            self.tx(phy).send([Dword::Data(primitive.dword()); 6]);
        } else if !matches!(
            primitive,
            Primitive::Broadcast(_) | Primitive::Soaf | Primitive::Sof
        ) {
            self.tx(phy).send(primitive.to_wire());
            self.expect_idle_answer(phy, primitive)?;
        }
        self.tx(phy).idle(6);
        self.flush(phy)?;
        self.idle(16)
    }

    /// Makes an error happen `count` times on `phy`, in as many clocks or dwords.
    pub fn link_errors(&mut self, phy: u8, error: LinkError, count: u32) -> Checked {
        self.error_burst(&[phy], &[error], count)
    }

    /// Makes each of the errors happen on each of the phys, all at once and `count` times.
    pub(crate) fn error_burst(&mut self, phys: &[u8], errors: &[LinkError], count: u32) -> Checked {
        self.begin(Stimulus::Other(format!(
            "{count} of {errors:?} on phys {phys:?}"
        )));
        for _ in 0..count {
            for &phy in phys {
                errors.iter().for_each(|&error| self.raise(phy, error));
            }
            self.step()?;
        }
        phys.iter().try_for_each(|&phy| self.flush(phy))?;
        self.rest()
    }

    pub(super) fn raise(&mut self, phy: u8, error: LinkError) {
        let up = self.link_rate(phy).is_some();
        let pins = &mut self.harness.core_mut(0).pins_mut().phy_in[usize::from(phy)];
        match error {
            LinkError::Disparity => pins.rx_disparity_error = true,
            LinkError::SyncLost => pins.sync_lost = true,
            LinkError::ResetProblem => pins.reset_problem = true,
            _ if up => self.tx(phy).send([Dword::Invalid]),
            // Noise on a link that is down is not counted.
            _ => return (pins.rx_strobe, pins.rx_invalid) = (true, true),
        }
        self.model.count_error(phy, error);
    }

    /// Brings a link up and sends no IDENTIFY. The core must reset it after a millisecond.
    pub fn stay_silent(&mut self, phy: u8) -> Checked {
        self.detach(phy)?;
        if self.model.phy(phy).is_disabled() {
            return Ok(());
        }
        self.begin(Stimulus::Other(format!(
            "on phy {phy}, link up and no IDENTIFY"
        )));
        self.link_up(phy, Rate::G12)?;
        let up_at = self.now();
        self.expect_identify(phy)?;
        self.expect_timer(up_at, "phy_reset", |board| board.link_rate(phy).is_none())?;
        self.rest()
    }

    /// Makes the core send BREAK on a phy that is up, and gives no answer. The phy must be idle
    /// again after a millisecond.
    pub fn ignore_break(&mut self, phy: u8) -> Checked {
        self.begin(Stimulus::Other(format!(
            "on phy {phy}, an empty SMP frame, and no answer to BREAK"
        )));
        self.provoke_break(phy)?;
        let sent_at = self.now();
        let idle = |board: &Self| board.harness.phy_state(0, phy.into()) == phy_state::IDLE;
        self.expect_timer(sent_at, "the phy is idle", idle)?;
        self.count_break(phy, BreakCase::TimedOut);
        self.rest()
    }

    /// An empty SMP frame makes the core send BREAK.
    pub(super) fn provoke_break(&mut self, phy: u8) -> Checked {
        self.connect_to_target(phy, &mut Manner::new(0))?;
        self.send(phy, [Primitive::Sof.into(), Primitive::Eof.into()])?;
        self.tx(phy).stop_matching();
        self.expect_primitive(phy, Primitive::Break)
    }

    /// Breaks a connection on a phy that is up, and pulls its cable so many clocks into the answer.
    pub(crate) fn pull_during_break(&mut self, phy: u8, clocks: u64) -> Checked {
        self.begin(Stimulus::Other(format!(
            "on phy {phy}, BREAK in an SMP connection"
        )));
        self.connect_to_target(phy, &mut Manner::new(0))?;
        self.tx(phy).primitive(Primitive::Break);
        self.await_state(phy, phy_state::BREAK)?;
        self.run(clocks)?;
        self.detach(phy)
    }

    /// Waits out the hot-plug timeout of the resets that have only now begun, asking on `phy` just
    /// before it can end and just after it must. `meanwhile` is called once, to use some of the time.
    pub fn outwait_resets(
        &mut self,
        phy: u8,
        meanwhile: impl FnOnce(&mut Self) -> Checked,
    ) -> Checked {
        let resetting = |&other: &u8| {
            self.model.phy(other).negotiated_rate() == NegotiatedRate::RESET_IN_PROGRESS
        };
        let resetting: Vec<u8> = self.phys().filter(resetting).collect();
        let (began, millisecond) = (self.now(), self.harness.millisecond());
        meanwhile(self)?;
        for (deadline, over) in [(HOT_PLUG[0] - 16, false), (HOT_PLUG[1] + 2, true)] {
            self.idle((began + deadline * millisecond).saturating_sub(self.now()))?;
            for &other in &resetting {
                if over {
                    self.change(|model| model.reset_timed_out(other));
                }
                self.smp(
                    phy,
                    &Request::Discover { phy: other }.encode(Form::Short),
                    0,
                )?;
            }
        }
        Ok(())
    }

    /// `happened` must come true a millisecond after `started`, or up to a tick later.
    fn expect_timer(
        &mut self,
        started: u64,
        what: &str,
        happened: impl Fn(&Self) -> bool,
    ) -> Checked {
        let millisecond = self.harness.millisecond();
        let latest = millisecond + self.microsecond() + TIMER_LATENCY_CLOCKS;
        while !happened(self) && self.now() - started < 2 * latest {
            self.step()?;
        }
        if !happened(self) {
            return Err(self.mismatch(
                format!("{what} after {millisecond} clocks"),
                format!("not after {}", self.now() - started),
            ));
        }
        self.expect_took(what, started, millisecond - TIMER_LATENCY_CLOCKS..=latest)
    }

    /// Lets links come up faster than the core offers. A core only reports its fastest rate, so
    /// this brings the contests between all four rates to a slow one.
    pub(crate) fn ignore_max_rate(&mut self) {
        for neighbour in &self.neighbours {
            self.harness.spec_mut(neighbour.cable).heeds_max_rate = false;
        }
    }

    pub(super) fn link_up(&mut self, phy: u8, rate: Rate) -> Checked<Rate> {
        let (limits, cable) = (self.model.phy(phy), self.neighbours[usize::from(phy)].cable);
        let rate = match self.harness.spec_mut(cable).heeds_max_rate {
            true => rate.clamp(limits.min_rate(), limits.max_rate()),
            false => rate.max(limits.min_rate()),
        };
        let rate = (self.design()).map_or(rate, |design| {
            rate.clamp(design.min_rate(), design.max_rate())
        });
        self.start_capture(phy);
        let neighbour = &self.neighbours[usize::from(phy)];
        self.harness.spec_mut(neighbour.cable).rate = rate;
        self.harness.plug(neighbour.cable);
        match self.wait(|board| board.link_rate(phy))? {
            Some(negotiated) if negotiated == rate => Ok(rate),
            _ => Err(self.mismatch(
                format!("phy {phy} runs at {rate} Gbit/s"),
                "its pins do not allow that",
            )),
        }
    }

    /// Compares every byte, which a decoded IDENTIFY would not.
    pub(super) fn expect_identify(&mut self, phy: u8) -> Checked {
        if self.design().is_some() {
            return self.await_any_identify(phy);
        }
        let wanted = self.model.identify(phy);
        self.expect(phy, &Heard::Identify(wanted))?;
        let mut deframer = Deframer::new();
        let frame = (self.take_capture(phy).into_iter()).find_map(|dword| deframer.push(dword));
        let bytes = frame
            .and_then(|frame| frame.bytes().ok())
            .unwrap_or_default();
        if bytes == wanted.encode() {
            return Ok(());
        }
        Err(self.mismatch(
            format!("IDENTIFY{}", hex(&wanted.encode())),
            format!("IDENTIFY{}", hex(&bytes)),
        ))
    }

    /// Sees the core do what the model has asked for, and come to rest. `asker` is a phy that is
    /// up if the model has asked for a reset.
    pub(super) fn follow_actions(&mut self, asker: u8) -> Checked {
        let mut hard_reset = None;
        for action in self.model.take_actions() {
            match action {
                Action::BroadcastChange(phys) => self.expect_originated(Broadcast::Change, phys)?,
                Action::Broadcast(kind, phys) => self.expect_originated(kind, phys)?,
                Action::LinkReset(phy) | Action::Disable(phy) => self.expect_link_down(phy)?,
                Action::HardReset(phy) => {
                    self.expect_link_down(phy)?;
                    hard_reset = Some(phy);
                }
                other => return Err(self.mismatch(format!("{other:?}"), "it has no pin for that")),
            }
        }
        if self.design().is_some() {
            return self.idle(0);
        }
        self.rest()?;
        self.compare_phy_pins()?;
        let Some(phy) = hard_reset else {
            return Ok(());
        };
        self.link_up(phy, Rate::G12)?;
        self.expect_primitive(phy, Primitive::HardReset)?;
        self.expect_link_down(phy)?;
        self.rest()?;
        self.smp(asker, &Request::Discover { phy }.encode(Form::Short), 0)
            .map(drop)
    }

    pub(super) fn expect_link_down(&mut self, phy: u8) -> Checked {
        let down = self.wait(|board| board.link_rate(phy).is_none().then_some(()))?;
        down.ok_or_else(|| {
            self.mismatch(
                format!("takes phy {phy} down"),
                "phy_reset and phy_disable stay low",
            )
        })
    }

    fn compare_phy_pins(&self) -> Checked {
        for phy in self.phys() {
            let (model, pins) = (
                self.model.phy(phy),
                self.harness.core(0).pins().phy_out[usize::from(phy)],
            );
            let wanted = (
                model.is_disabled(),
                model.min_rate().index(),
                model.max_rate().index(),
            );
            let found = (
                pins.phy_disable || pins.phy_test,
                pins.min_rate,
                pins.max_rate,
            );
            if wanted != found {
                let text =
                    |pins| format!("phy {phy} has (phy_disable, min_rate, max_rate) = {pins:?}");
                return Err(self.mismatch(text(wanted), text(found)));
            }
        }
        Ok(())
    }
}

/// An IDENTIFY from someone else, which must be dropped.
fn useless_identify(good: &Identify, manner: &mut Manner) -> Vec<Dword> {
    let mut other = *good;
    other.address.0 ^= 1 << manner.below(64);
    if manner.one_in(2) {
        other.device_type = manner.pick(&[0, 4, 5, 6, 7]);
        return AddressFrame::Identify(other).to_wire();
    }
    let mut wire = AddressFrame::Identify(other).to_wire();
    if let Dword::Data(data) = &mut wire[1 + manner.below(8)] {
        *data ^= 1 << manner.below(32);
    }
    wire
}
