//! An enclosure processor (SES), which describes the slots of the expander that it is inside.

use std::collections::BTreeMap;

use sasx_model::topology::{End, Node, Topology};

use super::scsi::{self, Cdb, Outcome, REVISION, Sense, VENDOR, ascii, cut, number, page};

const RECEIVE_DIAGNOSTIC_RESULTS: u8 = 0x1c;
const SEND_DIAGNOSTIC: u8 = 0x1d;

const SUPPORTED_PAGES: u8 = 0x00;
const CONFIGURATION: u8 = 0x01;
/// Enclosure Status when read, Enclosure Control when written.
const STATUS: u8 = 0x02;
const ELEMENT_DESCRIPTORS: u8 = 0x07;
const ADDITIONAL_STATUS: u8 = 0x0a;

const ARRAY_DEVICE_SLOT: u8 = 0x17;
/// The slots never change, so neither does the generation code.
const GENERATION: [u8; 4] = [0; 4];
/// IDENT and FAULT REQUESTED, which have the same places in a slot's control and its status.
const LAMPS: [u8; 2] = [0x02, 0x20];

/// The far end of every cable, under both its ends.
pub type Cabling = BTreeMap<End, End>;

pub struct Enclosure {
    device: usize,
    expander: usize,
    slots: Vec<Slot>,
}

struct Slot {
    phy: u8,
    lamps: [u8; 2],
}

pub fn data_out_length(cdb: &Cdb) -> usize {
    match cdb[0] {
        SEND_DIAGNOSTIC => number(&cdb[3..5]) as usize,
        _ => 0,
    }
}

impl Enclosure {
    /// The enclosure that a device is, if it is on a virtual phy. Its slots are the expander's
    /// other phys, but for those that are vacant, subtractive, or cabled to an expander or a host.
    pub fn of(device: usize, topology: &Topology, cabling: &Cabling) -> Option<Self> {
        let (expander, spec) = cabling.iter().find_map(|(near, far)| match near.node {
            Node::Expander(index) if far.node == Node::Device(device) => {
                let spec = &topology.expanders[index];
                spec.virtual_phys
                    .contains(near.phy)
                    .then_some((index, spec))
            }
            _ => None,
        })?;
        let (node, others) = (
            Node::Expander(expander),
            spec.virtual_phys | spec.vacant | spec.subtractive,
        );
        let is_slot = |&phy: &u8| match cabling.get(&End { node, phy }).map(|far| far.node) {
            Some(Node::Expander(_)) => false,
            Some(Node::Device(index)) if topology.devices[index].target.is_empty() => false,
            _ => !others.contains(phy),
        };
        let slots = (0..spec.phys)
            .filter(is_slot)
            .map(|phy| Slot { phy, lamps: [0; 2] });
        Some(Self {
            device,
            expander,
            slots: slots.collect(),
        })
    }

    pub fn execute(
        &mut self,
        topology: &Topology,
        cabling: &Cabling,
        cdb: &Cdb,
        data_out: &[u8],
    ) -> Outcome {
        match cdb[0] {
            RECEIVE_DIAGNOSTIC_RESULTS => {
                let body = self.page_body(topology, cabling, cdb[2]);
                Ok(cut(
                    page([cdb[2], 0], &body.ok_or(Sense::INVALID_FIELD_IN_CDB)?),
                    &cdb[3..5],
                ))
            }
            SEND_DIAGNOSTIC => self.control(data_out).map(|()| Vec::new()),
            _ => scsi::execute(&topology.devices[self.device], scsi::ENCLOSURE, &[], cdb),
        }
    }

    fn page_body(&self, topology: &Topology, cabling: &Cabling, code: u8) -> Option<Vec<u8>> {
        let (node, expander) = (
            Node::Expander(self.expander),
            &topology.expanders[self.expander],
        );
        let occupant = |slot: &Slot| match cabling.get(&End {
            node,
            phy: slot.phy,
        })? {
            &End {
                node: Node::Device(index),
                phy,
            } => Some((&topology.devices[index], phy)),
            _ => None,
        };
        let mut body = GENERATION.to_vec();
        match code {
            SUPPORTED_PAGES => {
                body = vec![
                    SUPPORTED_PAGES,
                    CONFIGURATION,
                    STATUS,
                    ELEMENT_DESCRIPTORS,
                    ADDITIONAL_STATUS,
                ];
            }
            CONFIGURATION => {
                // One enclosure, with one type of element.
                body.extend([0x11, 0, 1, 36]);
                body.extend(expander.address.to_bytes());
                body.extend(
                    [
                        ascii(VENDOR, 8),
                        ascii(&expander.name, 16),
                        ascii(REVISION, 4),
                    ]
                    .concat(),
                );
                body.extend([ARRAY_DEVICE_SLOT, self.slots.len() as u8, 0, 0]);
            }
            STATUS => {
                const OK: u8 = 1;
                const NOT_INSTALLED: u8 = 5;
                // An element for all slots together comes first.
                body.extend([0; 4]);
                for slot in &self.slots {
                    let status = occupant(slot).map_or(NOT_INSTALLED, |_| OK);
                    body.extend([status, 0, slot.lamps[0], slot.lamps[1]]);
                }
            }
            ELEMENT_DESCRIPTORS => {
                body.extend([0; 4]);
                for slot in &self.slots {
                    body.extend(page([0, 0], format!("Slot{:02}", slot.phy).as_bytes()));
                }
            }
            ADDITIONAL_STATUS => {
                for (index, slot) in (0..=u8::MAX).zip(&self.slots) {
                    // For SAS, with an element index and one phy.
                    body.extend([0x16, 34, 0, index, 1, 0, 0, slot.phy]);
                    let mut descriptor = [0; 28];
                    if let Some((device, phy)) = occupant(slot) {
                        descriptor[0] = u8::from(!device.target.sata) << 4;
                        (descriptor[2], descriptor[3]) =
                            (device.initiator.mask(), device.target.mask());
                        descriptor[4..12].copy_from_slice(&expander.address.to_bytes());
                        descriptor[12..20].copy_from_slice(&device.address.to_bytes());
                        descriptor[20] = phy;
                    }
                    body.extend(descriptor);
                }
            }
            _ => return None,
        }
        Some(body)
    }

    /// Sets the lamps of each slot that is selected. With no page, it is a self-test, which passes.
    fn control(&mut self, page: &[u8]) -> Result<(), Sense> {
        const SELECT: u8 = 0x80;
        let elements = match page {
            [] => return Ok(()),
            [STATUS, ..] => page.get(12..).ok_or(Sense::INVALID_PARAMETER)?,
            _ => return Err(Sense::INVALID_PARAMETER),
        };
        for (slot, &[common, _, first, second]) in self.slots.iter_mut().zip(elements.as_chunks().0)
        {
            if common & SELECT != 0 {
                slot.lamps = [first & LAMPS[0], second & LAMPS[1]];
            }
        }
        Ok(())
    }
}
