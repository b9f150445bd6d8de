//! REPORT PHY EVENT, REPORT PHY EVENT LIST and CONFIGURE PHY EVENT.

use sasx_protocol::smp::{
    FunctionResult, List, PhyEvent, PhyEventListHeader, PhyEventSetup, PhyEventSource,
    PhyEventsHeader, Response,
};

use super::logs::from_index;
use crate::expander::Expander;
use crate::expander::extended::{Announcement, SLOTS};
use crate::expander::functions::checks::require;
use crate::expander::functions::description::Outcome;
use crate::expander::zoning::Requester;

pub(super) fn report(expander: &Expander, from: Requester, phy: u8) -> Outcome {
    expander.check_phy_seen(phy, from)?;
    let mut header = PhyEventsHeader::default();
    header.change_count = expander.change_count;
    header.phy = phy;
    Ok(Response::PhyEvents(List {
        header,
        descriptors: expander.extended.events[usize::from(phy)].report().into(),
    }))
}

pub(super) fn list(expander: &Expander, first_index: u16) -> Response {
    let phys = (0..=u8::MAX).zip(&expander.extended.events);
    let slots = phys.flat_map(|(phy, events)| events.report().map(|it| PhyEvent { phy, ..it }));
    let slots = Vec::from_iter(slots);
    let (first_index, descriptors) = from_index(&slots, first_index);
    let mut header = PhyEventListHeader::default();
    header.change_count = expander.change_count;
    header.first_index = first_index;
    header.last_index = slots.len() as u16;
    Response::PhyEventList(List {
        header,
        descriptors,
    })
}

pub(super) fn configure(
    expander: &mut Expander,
    from: Requester,
    setup: PhyEventSetup,
    events: &[PhyEvent],
) -> Result<(), FunctionResult> {
    expander.check_phy_seen(setup.phy, from)?;
    expander.check_may_manage(from)?;
    expander.check_change_count(setup.expected_change_count)?;
    let count = usize::from(setup.event_count);
    let fits = count <= SLOTS && (count == 0 || setup.descriptor_dwords == 2);
    require(fits, FunctionResult::FAILED)?;
    require(
        events.len() == count,
        FunctionResult::INCOMPLETE_DESCRIPTOR_LIST,
    )?;
    let are_known = (events.iter()).all(|event| PhyEventSource::ALL.contains(&event.source));
    require(are_known, FunctionResult::UNKNOWN_PHY_EVENT_SOURCE)?;

    let kept = &mut expander.extended.events[usize::from(setup.phy)];
    if count > 0 {
        kept.configure(events);
    }
    if setup.clear_peaks {
        kept.clear_peaks();
        expander.announce(Announcement::PeaksCleared);
    }
    Ok(())
}
