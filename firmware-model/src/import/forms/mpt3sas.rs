//! The kernel logs of mpt2sas, mpt3sas and mpi3mr, which print much the same lines.

use std::sync::LazyLock;

use rustc_hash::FxHashMap;
use sasx_protocol::SasAddress;

use super::inventory::Inventory;
use super::parents::Parent;
use crate::import::error::Refusal;
use crate::import::scan::{Form, Found, Scanner};
use crate::import::seen::Seen;
use crate::import::text::Text;

#[derive(Clone, Copy)]
enum Line {
    Host,
    Expander,
    Device,
    Enclosure,
    /// The SAS transport class gives an expander or a device its name.
    Named,
    /// One phy of a port, which is logged only with a `logging_level`.
    Lane,
    Removed,
}

macro_rules! adapter {
    ($($rest:literal),*) => { concat!("{adapter=mpt{2|3}sas{_cm|}#|mpi3mr#}: ", $($rest),*) };
}

static SCANNER: LazyLock<Scanner<Line>> = LazyLock::new(|| {
    Scanner::new(Form {
        lines: &[
            (
                Line::Host,
                adapter!("host_add: handle(0x%), sas_addr(0x{address=@}), phys(#)"),
            ),
            (
                Line::Expander,
                adapter!(
                    "expander_add: handle(0x{handle=&}), parent(0x{parent=&}), ",
                    "sas_addr(0x{address=@}), phys({count=#})"
                ),
            ),
            (
                Line::Device,
                adapter!("handle(0x{handle=%}) sas_address(0x{address=@}) port_type("),
            ),
            // Only the maker's own build of the driver has this line.
            (
                Line::Device,
                adapter!(
                    "detecting: handle(0x{handle=&}), sas_address(0x{address=@}), phy({phy=#})"
                ),
            ),
            (
                Line::Device,
                concat!(
                    "{{host=#}:#:#:#:|} {kind=SSP|SES|STP|SATA}: handle(0x{handle=&}), ",
                    "sas_addr(0x{address=@}), {phy({phy=#}),|} device_name"
                ),
            ),
            (
                Line::Enclosure,
                "enclosure{_|}logical{_|}id (0x{address=@}){, slot(|}",
            ),
            (
                Line::Named,
                concat!(
                    "{what=end_device|expander}-{host=#}:{first=#}{:{second=#}|}: ",
                    "{add|mpi3mr_sas_port_add: added}: handle(0x{handle=&}), ",
                    "sas_addr{ess|}(0x{address=@})"
                ),
            ),
            (
                Line::Lane,
                concat!(
                    "port-{host=#}:{first=#}{:{second=#}|}: add: handle(0x&), ",
                    "sas_addr{ess|}(0x{address=@}), phy({phy=#})"
                ),
            ),
            (
                Line::Removed,
                "{removing|expander_remove:} handle(0x&), sas_addr(0x{address=@})",
            ),
            (
                Line::Removed,
                "{mpt3sas_transport|mpi3mr_sas}_port_remove: removed{:|} sas_addr{ess|}(0x{address=@})",
            ),
        ],
        ignored: &[
            // These tell of resets, timeouts and rescans.
            "{target#:#:#|phy-#:#{:#|}: add|attached|expander present}{:|_} handle(0x%), sas_addr",
            "adding {expander|end device|phys disk}: handle (0x%), sas_addr",
            "{enter|exit|flag|_scsih_sas_device{_init|}_add}: handle(0x%), sas_addr",
            "removing handle(0x%), wwid",
        ],
        clues: &[
            "{host_add: |expander_add: |expander_remove: |_port_remove: |removing handle(}",
            "0x%), {parent|sas_addr{ess|}}(",
            "{), phys(|), device_name(|), slot(|) sas_address(|) port_type(}",
            "{SSP|SES|STP|SATA}: handle(",
            "logical{_|}id (",
            "{end_device|expander|port}-#:#{:#|}: {add|mpi3mr_sas_port_add}",
            "removed{:|} sas_addr",
        ],
        weak_clues: &[],
    })
});

#[derive(Default)]
struct Reader {
    inventory: Inventory,
    /// The address of `expander-HOST:NUMBER`.
    named: FxHashMap<(u32, u32), SasAddress>,
    /// The device that a line about an enclosure would be about.
    just_added: Option<SasAddress>,
}

pub(super) fn read(texts: &[Text], seen: &mut Seen) -> Result<(), Refusal> {
    let mut reader = Reader::default();
    for text in texts {
        SCANNER.read(text, seen, |line, found, seen| {
            reader.take(line, found, seen)
        });
    }
    reader
        .inventory
        .report("the log of mpt2sas, mpt3sas or mpi3mr", seen)
}

impl Reader {
    fn take(&mut self, line: Line, found: &Found, seen: &mut Seen) -> Option<()> {
        let (address, place) = (found.address("address")?, found.place);
        let just_added = self.just_added.take();
        if address.is_zero() {
            return Some(());
        }
        seen.useful_inputs.insert(place.input);
        if let Some(name) = found.get("adapter") {
            self.inventory.turn_to(name);
        }
        match line {
            Line::Host => self
                .inventory
                .start(found.text("adapter"), address, place, seen),
            Line::Expander => {
                let (count, handles) = (
                    found.number("count")?,
                    found.hex("handle").zip(found.hex("parent")),
                );
                self.inventory.add_expander(address, count, handles, place);
            }
            Line::Named if found.text("what") == "expander" => {
                self.named
                    .insert((found.number("host")?, found.number("first")?), address);
                self.inventory.mention_expander(address, place);
            }
            Line::Lane => {
                let parent = self.parent(found)?;
                self.inventory
                    .add_lane(address, parent, found.phy("phy")?, place);
            }
            Line::Device | Line::Named => {
                let parent = self.parent(found);
                let device = self.inventory.device(address, place, found.has("adapter"));
                device.handle = found.hex("handle");
                device.parent = parent.or(device.parent);
                device.scsi_host = found.number("host").or(device.scsi_host);
                if let Some(kind) = found.get("kind") {
                    (device.kind, self.just_added) = (kind.into(), Some(address));
                }
                if found.has("phy") {
                    device.phy = Some(found.phy("phy")?);
                }
            }
            Line::Enclosure => {
                if let Some(device) = just_added {
                    self.inventory.set_enclosure(device, address);
                }
            }
            Line::Removed => self.inventory.remove(address, place, seen),
        }
        Some(())
    }

    /// `port-2:5` is a port of host 2, and `port-2:0:5` is one of `expander-2:0`.
    fn parent(&self, found: &Found) -> Option<Parent> {
        let name = (found.number("host")?, found.number("first")?);
        Some(match (found.has("second"), self.named.get(&name)) {
            (false, _) => Parent::Host,
            (true, Some(&address)) => Parent::Expander(address),
            (true, None) => Parent::SomeExpander,
        })
    }
}
