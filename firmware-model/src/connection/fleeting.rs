//! Links lost so soon after their IDENTIFY that the core may not have counted them as changes.

use std::collections::BTreeMap;

use crate::Expander;

/// For each change count, the fleeting links since a response last showed it. The key is a phy, or
/// none for the expander's own count.
#[derive(Clone, Debug, Default)]
pub(super) struct FleetingLinks(BTreeMap<Option<u8>, u16>);

impl FleetingLinks {
    pub(super) fn note(&mut self, phy: u8) {
        for count in [None, Some(phy)] {
            let links = self.0.entry(count).or_default();
            *links = links.saturating_add(1);
        }
    }

    /// For each count that the `answer` shows, takes from the model as many of the links as bring
    /// that answer nearest to the core's `response`.
    pub(super) fn settle(
        &mut self,
        model: &mut Expander,
        answer: impl Fn(&mut Expander) -> Vec<u8>,
        response: &[u8],
    ) {
        let distance = |answer: Vec<u8>| {
            let pairs = answer.into_iter().zip(response);
            pairs.filter(|(ours, theirs)| ours != *theirs).count()
        };
        self.0.retain(|&count, &mut links| {
            let mut trial = model.clone();
            let mut answer_then_forget = || {
                let bytes = answer(&mut trial);
                trial.uncount_link(count);
                bytes
            };
            let first_two = [answer_then_forget(), answer_then_forget()];
            if first_two[0] == first_two[1] {
                return true;
            }
            let answers = (first_two.into_iter()).chain(std::iter::repeat_with(answer_then_forget));
            let nearest = answers.map(distance).zip(0..=links).min();
            for _ in 0..nearest.map_or(0, |(_, missed)| missed) {
                model.uncount_link(count);
            }
            false
        });
    }
}
