//! Finds a phy for each cable that a tool shows without one.

use std::cmp::Reverse;

use rustc_hash::FxHashSet;

use super::seen::{Expander, Far, Kind, Loose, Phy, State};
use crate::PhySet;

pub(super) fn place(expanders: &mut [Expander]) {
    drop_known(expanders);
    for expander in expanders {
        let mut loose = std::mem::take(&mut expander.loose);
        for cable in &mut loose {
            let may_be_sata = cable.far.target.sata || cable.far.kind == Kind::Unknown;
            let bridged = (cable.far.bridged_phy(expander.address)).filter(|_| may_be_sata);
            let exists = |&phy: &u8| expander.phy_count.is_none_or(|count| phy < count);
            cable.likely_phy = cable.likely_phy.or(bridged.filter(exists));
        }
        loose.sort_by_key(|cable| {
            let (likely, upstream) = (cable.likely_phy.is_some(), cable.far.leads_to_a_host());
            (!likely, !upstream, cable.place, cable.far.phy)
        });
        let (mut numbered, mut guessed) = (PhySet::EMPTY, PhySet::EMPTY);
        for cable in loose {
            let mut choices = cable.likely_phy.into_iter().chain(0..u8::MAX);
            let Some(id) = choices.find(|id| !expander.phys.contains_key(id)) else {
                let address = cable.far.address;
                expander.note(format!("Left out: {address}, for which no phy is free."));
                continue;
            };
            (expander.phys).insert(id, Phy::new(cable.place, State::Attached(cable.far)));
            if cable.guessed {
                guessed.insert(id);
            }
            if !cable.guessed || cable.likely_phy != Some(id) {
                numbered.insert(id);
            }
        }
        if !numbered.is_empty() {
            expander.note(format!(
                "The phy numbers of the cables on phys {numbered} are assumed."
            ));
        }
        if !guessed.is_empty() {
            expander.note(format!(
                "The devices on phys {guessed} are assumed to be on this expander."
            ));
        }
    }
}

/// Drops each cable that a surer line shows, or a later one.
fn drop_known(expanders: &mut [Expander]) {
    // A drive is in one place. Hosts and expanders may be cabled to several.
    let key = |expander: &Expander, far: &Far| {
        (
            far.address,
            expander.address.filter(|_| far.leads_to_a_host()),
        )
    };
    let mut known = FxHashSet::default();
    for expander in expanders.iter() {
        for (_, far) in expander.attached() {
            known.insert((far.address, None));
            known.insert(key(expander, &far));
            if far.is_expander() && far.phy.is_some() {
                known.extend(expander.address.map(|own| (own, Some(far.address))));
            }
        }
    }
    let mut all: Vec<(usize, Loose)> = Vec::new();
    for (index, expander) in expanders.iter_mut().enumerate() {
        all.extend(expander.loose.drain(..).map(|cable| (index, cable)));
    }
    all.sort_by_key(|(_, cable)| (cable.guessed, Reverse(cable.place)));
    let mut lanes = FxHashSet::default();
    for (index, cable) in all {
        let key = key(&expanders[index], &cable.far);
        let lane = cable.far.phy.filter(|_| cable.far.leads_to_a_host());
        if !known.contains(&key) && lanes.insert((key, lane)) {
            expanders[index].loose.push(cable);
        }
    }
}
