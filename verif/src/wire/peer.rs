//! The far end of a cable: a phy that a test scripts, or that a device model drives.

use rand::{Rng, SeedableRng};
use rand_chacha::ChaCha8Rng;
use sasx_model::Attached;
use sasx_model::host::PhyRecord;
use sasx_protocol::{AddressFrame, Broadcast, Dword, Identify, Notify, Primitive, Rate};

use super::device::Device;
use super::receiver::Receiver;
use super::{Call, Event, Heard, PeerId, Policy, Report, Transmitter};

/// Every dword on a peer's link, with its clock.
#[derive(Clone, Debug, Default)]
#[non_exhaustive]
pub struct Capture {
    /// From the peer.
    pub sent: Vec<(u64, Dword)>,
    /// To the peer.
    pub received: Vec<(u64, Dword)>,
}

/// One phy that is not a core's.
///
/// By itself it only identifies: a test sends through [`Peer::tx`] and reads [`Peer::heard`].
/// After [`Peer::play`] it behaves as an end device.
#[non_exhaustive]
pub struct Peer {
    /// What it sends when its link comes up, if anything.
    pub identify: Option<Identify>,
    /// Its transmitter, which starts afresh when the link comes up.
    pub tx: Transmitter,
    /// What it has received while not playing a device. Take from it as you please.
    pub heard: Vec<Event>,
    /// Set this to keep every dword.
    pub capture: Option<Capture>,
    /// Set this for a peer that breaks the link's rules on purpose: its dwords are not judged.
    /// It takes effect when the link comes up.
    pub unruly: bool,
    pub(super) name: String,
    pub(super) device: Option<Device>,
    id: PeerId,
    clocks_per_us: u16,
    rx: Receiver,
    rate: Option<Rate>,
    attached: Option<Identify>,
    identifications: u64,
    changes: u64,
    spinups: u64,
    babble: Option<Box<ChaCha8Rng>>,
}

impl Peer {
    pub(super) fn new(id: PeerId, name: String, identify: Identify, clocks_per_us: u16) -> Self {
        Self {
            identify: Some(identify),
            tx: Transmitter::new(),
            heard: Vec::new(),
            capture: None,
            unruly: false,
            name,
            device: None,
            id,
            clocks_per_us,
            rx: Receiver::default(),
            rate: None,
            attached: None,
            identifications: 0,
            changes: 0,
            spinups: 0,
            babble: None,
        }
    }

    /// The rate of its link, while that is up.
    pub fn rate(&self) -> Option<Rate> {
        self.rate
    }

    /// The IDENTIFY that it has received since its link came up.
    pub fn attached(&self) -> Option<Identify> {
        self.attached
    }

    /// How many NOTIFY (ENABLE SPINUP) it has ever received. A disk spins up at the first.
    pub fn spinups(&self) -> u64 {
        self.spinups
    }

    /// Whether both ends of its link have offered BREAK_REPLY.
    fn uses_break_reply(&self) -> bool {
        let offers = |end: Identify| end.capabilities & Identify::BREAK_REPLY != 0;
        self.identify.is_some_and(offers) && self.attached.is_some_and(offers)
    }

    pub(crate) fn record(&self) -> PhyRecord {
        let link = self.attached.zip(self.rate);
        let mut record = PhyRecord::default();
        record.attached = link.map(|(identify, rate)| Attached { identify, rate });
        (record.identifications, record.broadcasts) = (self.identifications, self.changes);
        record
    }

    /// From now on it behaves as an end device that answers OPENs by `policy`.
    pub fn play(&mut self, policy: Policy) {
        self.device = Some(Device::new(self.id, self.clocks_per_us, policy));
    }

    /// Queues a connection for the device to ask for.
    ///
    /// # Panics
    /// If [`Peer::play`] has not been called.
    pub fn call(&mut self, call: Call) {
        let device = self.device.as_mut();
        device.expect("only a device makes calls").call(call);
    }

    /// Makes the device send BREAK next, whatever it is doing, unless it has just done so.
    pub fn send_break(&mut self, now: u64) {
        if let Some(device) = &mut self.device {
            device.interrupt(now, &mut self.tx);
        }
    }

    /// Whether the device has calls that are not over.
    pub fn has_calls(&self) -> bool {
        self.device.as_ref().is_some_and(Device::has_calls)
    }

    /// Whether it has nothing to send, and takes part in no request or connection.
    pub fn is_idle(&self) -> bool {
        self.tx.is_empty() && self.device.as_ref().is_none_or(Device::is_idle)
    }

    pub(super) fn is_unruly(&self) -> bool {
        self.unruly || self.babble.is_some()
    }

    pub(super) fn start_babbling(&mut self, seed: u64) {
        self.babble = Some(Box::new(ChaCha8Rng::seed_from_u64(seed)));
    }

    pub(super) fn link_up(&mut self, rate: Rate) {
        (self.rate, self.rx) = (Some(rate), Receiver::default());
        self.tx.restart(rate);
        if let Some(identify) = self.identify {
            self.tx.send(AddressFrame::Identify(identify).to_wire());
        }
    }

    pub(super) fn link_down(&mut self, now: u64, reports: &mut Vec<Report>) {
        (self.rate, self.attached, self.babble) = (None, None, None);
        self.tx.restart(Rate::G1_5);
        if let Some(device) = &mut self.device {
            device.link_lost(now);
            reports.append(&mut device.done);
        }
    }

    #[inline]
    pub(super) fn transmit(&mut self, now: u64, reports: &mut Vec<Report>) -> Dword {
        if self.tx.is_empty() && self.attached.is_some() {
            if let Some(random) = &mut self.babble {
                self.tx.send(nonsense(random));
            } else if let Some(device) = &mut self.device {
                device.poll(now, &mut self.tx);
                if !device.done.is_empty() {
                    reports.append(&mut device.done);
                }
            }
        }
        let dword = self.tx.next(now);
        if let Some(capture) = &mut self.capture {
            capture.sent.push((now, dword));
        }
        dword
    }

    #[inline]
    pub(super) fn receive(&mut self, now: u64, dword: Dword, reports: &mut Vec<Report>) {
        if let Some(capture) = &mut self.capture {
            capture.received.push((now, dword));
        }
        const SPINUP: u32 = Primitive::Notify(Notify::EnableSpinup).dword();
        self.spinups += u64::from(dword == Dword::Primitive(SPINUP));
        if super::is_deletable(dword) || self.babble.is_some() {
            return;
        }
        let replies = self.uses_break_reply();
        if let Some(device) = &mut self.device {
            device.record(dword, replies);
        }
        let Some(event) = self.rx.push(now, dword) else {
            return;
        };
        match event.heard {
            Heard::Identify(identify) if self.attached.is_none() => {
                self.attached = Some(identify);
                self.identifications += 1;
            }
            Heard::Primitive(Primitive::Broadcast(Broadcast::Change)) => self.changes += 1,
            _ => {}
        }
        match &mut self.device {
            Some(device) => {
                device.hear(now, &event.heard, replies, &mut self.tx);
                reports.append(&mut device.done);
            }
            None => self.heard.push(event),
        }
    }
}

/// A run of one random dword. Real primitives, and runs that make sequences, are the most harmful.
fn nonsense(random: &mut ChaCha8Rng) -> impl Iterator<Item = Dword> + use<> {
    let dword = match random.random_range(0..8) {
        0 => Dword::Invalid,
        1 => Dword::Primitive(random.random()),
        2 | 3 => Primitive::ALL[random.random_range(0..Primitive::ALL.len())].into(),
        4 => [Primitive::Soaf, Primitive::Eoaf][random.random_range(0..2)].into(),
        _ => Dword::Data(random.random()),
    };
    std::iter::repeat_n(dword, [1, 1, 1, 2, 3, 7, 8][random.random_range(0..7)])
}
