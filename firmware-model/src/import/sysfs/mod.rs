//! The cabling that Linux's sysfs shows, whichever driver filled it.

mod tree;

use std::path::Path;

use super::error::{MAX_EXPANDERS, Refusal};
use super::seen::{Expander, Far, Listing, Loose, Phy, Seen, State, same_block};
use super::text::Place;
use crate::PhySet;
use tree::{Name, Tree};

pub(super) fn read(folder: &Path) -> Result<Seen, Refusal> {
    let tree = Tree::read(folder)?;
    let mut seen = Seen::default();
    for warning in &tree.warnings {
        seen.warn(Place::default(), warning.clone());
    }
    let expanders = (tree.devices.keys()).filter(|name| matches!(name, Name::Expander(..)));
    if expanders.clone().count() > MAX_EXPANDERS {
        return Err(Refusal::TooManyExpanders);
    }
    for (offset, &name) in (1..).zip(expanders) {
        let place = Place {
            offset,
            ..Place::default()
        };
        let expander = expander(&tree, name, place, &mut seen);
        seen.add(Listing {
            device: None,
            expander,
        });
    }
    for (name, device) in &tree.devices {
        if matches!(name, Name::EndDevice(_, None, _)) && !seen.listings.is_empty() {
            let warning = "is cabled straight to the host, and is left out";
            seen.warn(Place::default(), format!("{} {warning}", device.address));
        }
    }
    seen.lacks_expander = seen.listings.is_empty().then_some("sysfs");
    Ok(seen)
}

/// The owner and the phys of the port by which Linux found an expander.
fn parent(tree: &Tree, expander: Name) -> Option<(Name, PhySet)> {
    // A parent sorts before its children, whose ports may lead back to it.
    tree.ports.range(..expander).find_map(|(&owner, ports)| {
        let port = ports.iter().find(|port| port.far == expander)?;
        Some((owner, port.phys))
    })
}

/// What a name stands for. A host's ports may differ in address, so it takes the phys of one.
fn identity(tree: &Tree, name: Name, host_phys: PhySet) -> Option<Far> {
    let Name::Host(_) = name else {
        return tree.devices.get(&name).copied();
    };
    let phy = tree.phys.get(&name)?.get(&host_phys.first()?)?;
    Some(Far::logged(phy.identity?.address, "host"))
}

fn expander(tree: &Tree, name: Name, place: Place, seen: &mut Seen) -> Expander {
    let own = tree.devices[&name].address;
    let phys = tree.phys.get(&name).into_iter().flatten();
    let (parent, parent_phys) = parent(tree, name).unzip();
    let parent_phys = parent_phys.unwrap_or(PhySet::EMPTY);
    let mut expander = Expander {
        address: Some(own),
        added: Some(place),
        phy_count: phys.clone().map(|(id, _)| id + 1).max(),
        ..Expander::default()
    };
    if let Some(Name::Host(_)) = parent {
        expander.host_phys = parent_phys.iter().map(|phy| (phy, None)).collect();
    }

    let mut unexplained = Vec::new();
    for (&id, phy) in phys {
        let port =
            (tree.ports.get(&name).into_iter().flatten()).find(|port| port.phys.contains(id));
        let by_port = port.and_then(|port| identity(tree, port.far, parent_phys));
        let far = match (phy.identity.filter(|far| far.address != own), by_port) {
            // Only the device's own folder tells a SATA drive from an STP target.
            (Some(shown), Some(far)) if far.address == shown.address && far.target.sata => {
                Some(far)
            }
            (shown, by_port) => shown.or(by_port),
        };
        match (far, phy.state) {
            (Some(far), State::Empty) => {
                let is_enclosure =
                    !far.is_expander() && far.target.ssp && same_block(own, far.address);
                let far = Far {
                    rate: phy.rate,
                    is_enclosure,
                    ..far
                };
                expander.restate(id, Phy::new(place, State::Attached(far)));
            }
            (None, _) if phy.rate.is_some() => unexplained.push((id, phy.rate)),
            (_, state) => expander.restate(id, Phy::new(place, state)),
        }
    }

    // Some drivers make no port for the way back: its phys are those that are up and in no port.
    if let Some(parent) = parent.and_then(|parent| identity(tree, parent, parent_phys))
        && !expander
            .attached()
            .any(|(_, far)| far.address == parent.address)
    {
        match unexplained.len() {
            0 => expander.loose.push(Loose::new(place, parent)),
            up if up > parent_phys.len() => {
                expander.note("Which phys lead towards the host is assumed.")
            }
            _ => {}
        }
        for (id, rate) in unexplained.drain(..parent_phys.len().min(unexplained.len())) {
            expander.restate(id, Phy::new(place, State::Attached(Far { rate, ..parent })));
        }
    }
    if !unexplained.is_empty() {
        let phys = PhySet::from_iter(unexplained.into_iter().map(|(id, _)| id));
        seen.warn(
            place,
            format!("{own}: phys {phys} are up, but what they lead to is not shown"),
        );
    }
    expander
}
