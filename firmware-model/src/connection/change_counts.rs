//! Change counts that the pins leave in doubt.
//!
//! A link that is lost just after its IDENTIFY may or may not have finished its reset sequence. It
//! then adds either two or nothing to a count, and the first response to show the count says which.

use std::collections::BTreeMap;

use crate::Expander;

/// For each change count, the doubtful links since a response last showed it. The key is a phy, or
/// none for the expander's own count.
#[derive(Clone, Debug, Default)]
pub(super) struct DoubtfulLinks(BTreeMap<Option<u8>, u16>);

/// `model` with one doubtful link fewer in this count, then with two, and so on.
fn lower_counts(
    model: &Expander,
    count: Option<u8>,
    links: u16,
) -> impl Iterator<Item = Expander> + use<> {
    let mut model = model.clone();
    (0..links).map(move |_| {
        model.uncount_link(count);
        model.clone()
    })
}

impl DoubtfulLinks {
    pub(super) fn is_empty(&self) -> bool {
        self.0.is_empty()
    }

    pub(super) fn note(&mut self, phy: u8, is_in_expander_count: bool) {
        for count in [Some(Some(phy)), is_in_expander_count.then_some(None)] {
            if let Some(links) = count.map(|count| self.0.entry(count).or_default()) {
                *links = links.saturating_add(1);
            }
        }
    }

    /// `model`, and then `model` with each other lawful value of each count.
    pub(super) fn variants(&self, model: Expander) -> impl Iterator<Item = Expander> {
        let counted = model.clone();
        let lower =
            (self.0.iter()).flat_map(move |(&count, &links)| lower_counts(&model, count, links));
        std::iter::once(counted).chain(lower)
    }

    /// Ends the doubt about each count that `response` shows. Only a lawful value is taken over.
    pub(super) fn resolve(
        &mut self,
        model: &mut Expander,
        answer: impl Fn(Expander) -> Vec<u8>,
        response: &[u8],
    ) {
        self.0.retain(|&count, &mut links| {
            let counted = answer(model.clone());
            let lower =
                lower_counts(model, count, links).map(|lower| (answer(lower.clone()), lower));
            let lower: Vec<_> = lower.take_while(|(bytes, _)| *bytes != counted).collect();
            let is_in_count =
                |at: &usize| (lower.iter()).any(|(bytes, _)| bytes.get(*at) != counted.get(*at));
            let field: Vec<usize> = (0..counted.len()).filter(is_in_count).collect();
            let is_shown = |bytes: &[u8]| field.iter().all(|&at| response.get(at) == bytes.get(at));
            if let Some((_, shown)) = lower.into_iter().find(|(bytes, _)| is_shown(bytes)) {
                *model = shown;
            }
            field.is_empty()
        });
    }
}
