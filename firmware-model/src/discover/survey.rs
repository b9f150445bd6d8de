//! Asks one expander what is attached to it.

use sasx_protocol::SasAddress;
use sasx_protocol::smp::{
    DescriptorType, Form, FunctionResult, General, ListQuery, PhyFilter, PhyInfo, Request, Response,
};

use super::client::{Client, form};
use super::failure::Failure;
use super::{FoundExpander, FoundPhy, Neighbour};
use crate::Attached;

/// Surveys an expander, after waiting for its self-configuration and its resets to end.
///
/// The change count is read before the phys, so no change can hide between the two.
pub(super) fn survey(
    client: &mut Client,
    address: SasAddress,
    before: Option<&FoundExpander>,
) -> Result<FoundExpander, Failure> {
    let mut polls = 0;
    let (general, mut phys) = loop {
        let general = client.report_general(address)?;
        let phys = if client.waits_for(&general) {
            None
        } else {
            Some(read_all_phys(client, address, &general)?)
        };
        let busy = phys
            .as_ref()
            .is_none_or(|phys| phys.iter().any(FoundPhy::is_resetting));
        let waited = busy && client.pause(polls);
        if let Some(phys) = phys.filter(|_| !waited) {
            break (general, phys);
        }
        polls += 1;
    };
    // A device whose phy is still in reset has not gone.
    for (phy, old) in phys
        .iter_mut()
        .zip(before.map_or(&[][..], |before| &before.phys))
    {
        if phy.is_resetting() {
            phy.attached = phy.attached.or(old.attached);
        }
    }
    Ok(FoundExpander {
        address,
        parent: None,
        general,
        phys,
        tables: Vec::new(),
        remembered: false,
    })
}

/// Also those that zoning hides, which are marked.
fn read_all_phys(
    client: &mut Client,
    address: SasAddress,
    general: &General,
) -> Result<Vec<FoundPhy>, Failure> {
    let shown = read_phys(client, address, general)?;
    let is_vacant = |phy: &FoundPhy| phy.routing.is_none();
    let may_be_zoned = shown
        .iter()
        .all(|phy| is_vacant(phy) || phy.zone_group.is_some());
    if client.ignores_zones || !may_be_zoned || !shown.iter().any(is_vacant) {
        return Ok(shown);
    }
    client.ignores_zones = true;
    let all = read_phys(client, address, general);
    client.ignores_zones = false;
    let mark = |(phy, shown): (FoundPhy, FoundPhy)| FoundPhy {
        hidden: is_vacant(&shown) && !is_vacant(&phy),
        ..phy
    };
    Ok(all?.into_iter().zip(shown).map(mark).collect())
}

fn read_phys(
    client: &mut Client,
    address: SasAddress,
    general: &General,
) -> Result<Vec<FoundPhy>, Failure> {
    let mut phys = vec![None; general.phys.into()];
    if general.long_response {
        list_phys(client, address, &mut phys)?;
    }
    let mut discover = |phy| match client.ask(address, Request::Discover { phy }, form(general)) {
        Ok(Response::Discover(info)) if info.phy == phy => Ok(found_phy(&info)),
        Ok(_) => Err(Failure::Garbled),
        Err(Failure::Refused(_)) => Ok(FoundPhy::default()),
        Err(failure) => Err(failure),
    };
    let numbered = (0..general.phys).zip(phys);
    numbered
        .map(|(phy, listed)| listed.map_or_else(|| discover(phy), Ok))
        .collect()
}

/// Fills in as many phys as DISCOVER LIST will give, forty at a time.
fn list_phys(
    client: &mut Client,
    address: SasAddress,
    phys: &mut [Option<FoundPhy>],
) -> Result<(), Failure> {
    while let Some(first) = phys.iter().position(Option::is_none) {
        let query = ListQuery {
            starting_phy: first as u8,
            max_descriptors: (phys.len() - first) as u8,
            filter: PhyFilter::EVERY_PHY,
            descriptor_type: DescriptorType::SHORT,
        };
        let list = match client.ask(address, Request::DiscoverList(query), Form::Long) {
            Ok(Response::DiscoverList(list)) => list,
            Err(failure @ Failure::Transport(_)) => return Err(failure),
            _ => break,
        };
        for mut descriptor in list.descriptors {
            descriptor.info.zoning_enabled = list.header.zoning_enabled;
            if let Some(phy) = phys.get_mut(usize::from(descriptor.info.phy)) {
                // The rest of a refused descriptor may be another phy's.
                let accepted = descriptor.result == FunctionResult::ACCEPTED;
                *phy = Some(if accepted {
                    found_phy(&descriptor.info)
                } else {
                    FoundPhy::default()
                });
            }
        }
        if phys[first].is_none() {
            break;
        }
    }
    Ok(())
}

fn found_phy(info: &PhyInfo) -> FoundPhy {
    // Only the device type says whether the address means anything: the rate does not.
    let present = info.attached_device_type != 0 && !info.attached_address.is_zero();
    FoundPhy {
        hidden: false,
        routing: Some(info.routing),
        state: info.negotiated_rate,
        zone_group: info.zoning_enabled.then_some(info.zone_group),
        inside: info.inside_zpsds,
        attached: present.then(|| Neighbour {
            address: info.attached_address,
            phy: info.attached_phy,
            expander: info.has_expander(),
            initiator: info.attached_ssp_initiator
                || info.attached_stp_initiator
                || info.attached_smp_initiator,
            sata: info.attached_sata_device,
        }),
    }
}

/// The initiator's own phys, from the IDENTIFY frames that they received.
pub(super) fn own_phys(client: &mut Client) -> Vec<FoundPhy> {
    let links = client.attached();
    let describe = |(phy, link): (u8, Option<Attached>)| {
        let mut info = PhyInfo::default();
        if let Some(link) = link {
            info.set_attached(&link.identify);
            let rate = client.transport().link_rate(phy);
            info.negotiated_rate = rate.unwrap_or(link.rate.into()).into();
        }
        found_phy(&info)
    };
    (0..=u8::MAX).zip(links).map(describe).collect()
}
