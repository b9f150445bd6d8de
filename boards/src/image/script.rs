//! What the self-test sends on the host's phy, and what it must hear. The dwords are scrambled and
//! have their CRCs already, and the expected ones come from the golden model.

use sasx_protocol::smp::{Form, Request};
use sasx_protocol::{
    AddressFrame, Close, Dword, FrameKind, Open, Primitive, Protocol, Reject, SasAddress,
    bytes_to_dwords, frame,
};

use super::domain::{self, Contents};
use crate::packet;

/// Where an entry of the ROM has its [`Action`].
pub const ACTION_BIT: u8 = packet::PRIMITIVE_BIT + 1;

/// What a step does with its dword.
#[derive(Clone, Copy)]
pub enum Action {
    Send,
    /// Waits for the dword, past any others. The test fails if it does not come in time.
    Await,
    /// Lets that time pass.
    Pause,
    Pass,
}

pub struct Script {
    pub entries: Vec<u64>,
    /// The first step of each check, and what it checks.
    checks: Vec<(usize, String)>,
    contents: Contents,
}

impl Script {
    pub fn new(contents: Contents) -> Self {
        let mut script = Self {
            entries: Vec::new(),
            checks: Vec::new(),
            contents,
        };
        let mut model = contents.model();
        let close = Primitive::Close(Close::Normal).to_wire();
        let identify = |identify| AddressFrame::Identify(identify).to_wire();

        script.check("the exchange of IDENTIFY frames".into());
        script.add(Action::Send, &identify(contents.identify(0)));
        script.add(Action::Await, &identify(model.identify(0)));
        script.add(Action::Pause, &[Dword::Data(0)]);

        for phy in 1..contents.phys {
            script.check(format!("a connection to the disk on phy {phy}"));
            script.open(domain::disk(phy), Protocol::Ssp, Primitive::OpenAccept);
            // With its inverse, each wire of the path is seen both high and low.
            let pattern = 0x5a0f_33c6_u32.rotate_left(phy.into());
            let mut echoed = vec![Primitive::Sof.into()];
            echoed.extend([pattern, !pattern].map(Dword::Data));
            echoed.push(Primitive::Eof.into());
            for dwords in [&echoed, &close] {
                script.add(Action::Send, dwords);
                script.add(Action::Await, dwords);
            }
        }

        script.check("the refusal of an unknown address".into());
        let no_destination = Primitive::OpenReject(Reject::NoDestination);
        script.open(domain::NOBODY, Protocol::Ssp, no_destination);

        script.check("SMP DISCOVER".into());
        script.open(domain::EXPANDER, Protocol::Smp, Primitive::OpenAccept);
        let request = Request::Discover { phy: 1 }.encode(Form::Short);
        let response = model.smp(0, domain::HOST, &request);
        let response = response.expect("the model answers DISCOVER");
        for (action, bytes) in [(Action::Send, request), (Action::Await, response)] {
            script.add(action, &frame(FrameKind::Data, &bytes_to_dwords(&bytes)));
        }
        script.add(Action::Await, &close);
        script.add(Action::Send, &close);
        script.add(Action::Pass, &[Dword::Data(0)]);
        script
    }

    /// The check that a step belongs to.
    pub fn check_at(&self, step: usize) -> &str {
        let check = self.checks.iter().rfind(|(first, _)| *first <= step);
        check.map_or("", |(_, name)| name)
    }

    fn check(&mut self, name: String) {
        self.checks.push((self.entries.len(), name));
    }

    fn add(&mut self, action: Action, dwords: &[Dword]) {
        let entry = |&dword| (action as u64) << ACTION_BIT | packet::from_dword(dword);
        self.entries.extend(dwords.iter().map(entry));
    }

    fn open(&mut self, to: SasAddress, protocol: Protocol, answer: Primitive) {
        let open = Open::new(domain::HOST, to, protocol, self.contents.rate);
        self.add(Action::Send, &AddressFrame::Open(open).to_wire());
        self.add(Action::Await, &[answer.into()]);
    }
}
