//! The hardware behind our driver: it carries the driver's tasks through the domain, and tells it
//! what happens at the host's phys.

mod journal;
mod message;

use sasx_model::TransportError;
use sasx_model::host::{Host, News, Task};
use sasx_model::topology::{CableChange, Event, Node, Topology, TopologyError};
use sasx_protocol::Reject;

use crate::Error;
use crate::devices::{Devices, SIGNATURE_FIS};
pub use journal::Journal;
use message::result;
pub use message::{Message, kind};

/// libsas keeps a port's phys in 32 bits.
const MAX_PHYS: usize = 32;

pub struct Adapter<'a> {
    pub topology: &'a Topology,
    pub host: Host<'a>,
    pub journal: Journal,
    devices: Devices<'a>,
    /// A bit for each phy that the driver was told is up.
    phys_up: u32,
    /// The last lane that a task left by. Tasks take the lanes of a wide port in turn.
    last_phy: u8,
    /// The tag of the driver's last request to be told when no link is in reset.
    awaits_rest: Option<u32>,
}

impl<'a> Adapter<'a> {
    pub fn new(topology: &'a Topology, host: Host<'a>) -> Result<Self, Error> {
        if host.phys() > MAX_PHYS {
            return Err(Error::Setup(format!(
                "the host has {} phys, and libsas can drive {MAX_PHYS} at most",
                host.phys()
            )));
        }
        Ok(Self {
            topology,
            host,
            journal: Journal::default(),
            devices: Devices::new(topology),
            phys_up: 0,
            last_phy: 0,
            awaits_rest: None,
        })
    }

    /// What the driver has not been told yet.
    pub fn take_news(&mut self) -> Vec<Message> {
        let news = self.host.take_news().into_iter();
        let mut messages: Vec<_> = news.filter_map(|news| self.translate(news)).collect();
        let rest = self.awaits_rest.take_if(|_| self.host.is_at_rest());
        messages.extend(rest.map(|tag| Message {
            tag,
            ..Message::of_kind(kind::AT_REST)
        }));
        messages
    }

    fn translate(&mut self, news: News) -> Option<Message> {
        let about = |phy, kind| Message {
            phy,
            ..Message::of_kind(kind)
        };
        Some(match news {
            News::LinkUp { phy, attached } => {
                self.phys_up |= 1 << phy;
                let address = attached.identify.address;
                let head = match self.topology.find_address(address) {
                    Some(Node::Device(index)) if self.topology.devices[index].target.sata => {
                        SIGNATURE_FIS.to_vec()
                    }
                    _ => attached.identify.encode().to_vec(),
                };
                Message {
                    status: self.host.link_rate(phy)?.code(),
                    address,
                    head,
                    ..about(phy, kind::LINK_UP)
                }
            }
            News::LinkDown { phy } => {
                self.phys_up &= !(1 << phy);
                about(phy, kind::LINK_DOWN)
            }
            News::Broadcast { phy } => about(phy, kind::BROADCAST),
            _ => return None,
        })
    }

    /// Begins the topology's next event. False if there is none.
    pub fn play_next_event(&mut self) -> Result<bool, Error> {
        let event = self.host.play_next_event()?;
        Ok(event.map(|event| self.notice(&event)).is_some())
    }

    /// Pulls, plugs or resets cables, and says what it did.
    pub fn cable(&mut self, change: &CableChange) -> Result<String, TopologyError> {
        let event = self.host.cable(change)?;
        self.notice(&event);
        Ok(event.title)
    }

    fn notice(&mut self, event: &Event) {
        self.devices.notice(event);
        self.journal.events.push(event.title.clone());
    }

    /// Does what the driver asks, and gives the answer if it is due now.
    pub fn serve(&mut self, asked: Message) -> Result<Option<Message>, Error> {
        let tag = asked.tag;
        let failed = |result, status| Message {
            result,
            status,
            ..Message::default()
        };
        let answer = match asked.kind {
            kind::RESET_PHY => return Ok(self.host.reset_phy(asked.phy).map(|()| None)?),
            kind::AWAIT_REST => {
                self.awaits_rest = Some(tag);
                return Ok(None);
            }
            _ => match self.carry(asked) {
                Ok(answer) => answer,
                Err(error @ TransportError::Io(_)) => return Err(error.into()),
                Err(TransportError::Rejected(why)) => failed(result::REJECTED, reject_code(why)),
                Err(_) => failed(result::NO_RESPONSE, 0),
            },
        };
        Ok(Some(Message {
            kind: kind::DONE,
            tag,
            ..answer
        }))
    }

    fn carry(&mut self, task: Message) -> Result<Message, TransportError> {
        let phy = self
            .next_lane(task.port_phys)
            .ok_or(TransportError::TimedOut)?;
        let mut answer = Message::default();
        if task.kind == kind::SMP {
            self.journal.smp_requests += 1;
            answer.data = self.host.smp(phy, task.address, &task.data)?;
            self.journal
                .record_smp(task.address, &task.data, &answer.data);
            return Ok(answer);
        }
        self.journal.commands += 1;
        if let (kind::ATA, Some(fis)) = (task.kind, task.head.first_chunk()) {
            let drive = self.host.stp(phy, task.address)?;
            let (fis, data) = self.devices.execute_ata(drive, fis, &task.data);
            (answer.head, answer.data) = (fis.to_vec(), data);
            return Ok(answer);
        }
        let ssp_task = match (task.kind, task.head.split_first_chunk()) {
            (kind::SSP, Some((&lun, cdb))) => Task::Command {
                lun,
                cdb: cdb.to_vec(),
                data_out: task.data,
            },
            (kind::TMF, Some((&lun, &[function, low, high]))) => Task::Management {
                lun,
                function,
                managed_tag: u16::from_le_bytes([low, high]),
            },
            _ => return Err(TransportError::Broken),
        };
        let done = self
            .host
            .ssp(phy, task.address, &ssp_task, &mut self.devices)?;
        answer.status = done.response_code.unwrap_or(done.status);
        (answer.head, answer.data) = (done.sense, done.data_in);
        Ok(answer)
    }

    fn next_lane(&mut self, port_phys: u32) -> Option<u8> {
        let after = |step| (self.last_phy + step) % MAX_PHYS as u8;
        let is_usable = |phy: &u8| (port_phys & self.phys_up) >> phy & 1 == 1;
        self.last_phy = (1..=MAX_PHYS as u8).map(after).find(is_usable)?;
        Some(self.last_phy)
    }
}

/// As Linux's `enum sas_open_rej_reason` numbers it.
fn reject_code(reject: Reject) -> u8 {
    match reject {
        Reject::BadDestination => 1,
        Reject::ConnectionRateNotSupported => 2,
        Reject::ProtocolNotSupported => 3,
        Reject::WrongDestination => 8,
        Reject::StpResourcesBusy => 9,
        Reject::NoDestination => 10,
        Reject::PathwayBlocked => 11,
        Reject::Retry => 18,
        _ => 0,
    }
}
