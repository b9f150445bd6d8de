//! The kernel log of mptsas, the driver of LSI's SAS-1 adapters. It shows no host and no cascade.

use std::sync::LazyLock;

use sasx_protocol::SasAddress;

use super::inventory::Inventory;
use crate::import::error::Refusal;
use crate::import::scan::{Form, Scanner};
use crate::import::seen::Seen;
use crate::import::text::Text;

#[derive(Clone, Copy)]
enum Line {
    Expander,
    Device,
    Removed,
}

static SCANNER: LazyLock<Scanner<Line>> = LazyLock::new(|| {
    Scanner::new(Form {
        lines: &[
            (
                Line::Expander,
                "{adapter=ioc#}: add expander: num_phys {count=#}, sas_addr (0x{address=%})",
            ),
            (
                Line::Device,
                concat!(
                    "{adapter=ioc#}: attaching {kind=ssp|stp|sata} device: ",
                    "fw_channel #, fw_id #, phy {phy=#}, sas_addr 0x{{address=@}|{address=%}$}"
                ),
            ),
            (
                Line::Removed,
                "delete expander: num_phys #, sas_addr (0x{address=%})",
            ),
            (
                Line::Removed,
                concat!(
                    "{removing {ssp|stp|sata|initiator}|delete} device: ",
                    "fw_channel #, fw_id #, phy #, sas_addr 0x{{address=@}|{address=%}$}"
                ),
            ),
        ],
        ignored: &[
            "{{add|delete} port|physdsk|add device: fw_channel #, fw_id #, phy} #, sas_addr",
        ],
        clues: &[
            "expander: num_phys",
            "device: fw_channel",
            "#, sas_addr {(|}0x",
        ],
        weak_clues: &[],
    })
});

/// The driver leaves out leading zeros. Such an address is rare, and a usual one cut short is not.
fn address(digits: &str) -> Option<SasAddress> {
    let is_whole = digits.len() == 16 || digits.len() > 8 && !digits.starts_with(['0', '5']);
    let address = SasAddress(u64::from_str_radix(digits, 16).ok()?);
    (is_whole && !address.is_zero()).then_some(address)
}

pub(super) fn read(texts: &[Text], seen: &mut Seen) -> Result<(), Refusal> {
    let mut inventory = Inventory::default();
    for text in texts {
        SCANNER.read(text, seen, |line, found, seen| {
            let address = address(found.text("address"))?;
            let place = found.place;
            seen.useful_inputs.insert(place.input);
            if let Some(name) = found.get("adapter") {
                inventory.turn_to(name);
            }
            match line {
                Line::Expander => {
                    inventory.add_expander(address, found.number("count")?, None, place)
                }
                Line::Device => {
                    let phy = found.phy("phy")?;
                    let device = inventory.device(address, place, true);
                    (device.kind, device.phy) = (found.text("kind").into(), Some(phy));
                }
                Line::Removed => inventory.remove(address, place, seen),
            }
            Some(())
        });
    }
    inventory.report("the log of mptsas", seen)
}
