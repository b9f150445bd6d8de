//! A reader for each tool. Each looks through all of the text, so that forms may be mixed.

mod commands;
mod inventory;
mod libsas;
mod lsiutil;
mod mpt3sas;
mod mptsas;
mod one_phy;
mod parents;
mod sg_ses;
mod summary;
mod zone_files;

use super::error::Refusal;
use super::seen::Seen;
use super::text::Text;

pub(super) fn read(texts: &[Text], seen: &mut Seen) -> Result<(), Refusal> {
    let mut sessions = Vec::new();
    for text in texts {
        let commands = sessions.push_mut(commands::read(text, seen));
        summary::read(text, commands, seen);
        one_phy::read(text, commands, seen);
        libsas::read(text, seen);
        lsiutil::read(text, seen);
        sg_ses::read(text, seen);
    }
    // These logs refer to their earlier lines, which may be in an earlier file.
    mpt3sas::read(texts, seen)?;
    mptsas::read(texts, seen)?;
    let mut sessions = texts.iter().zip(&sessions);
    sessions.try_for_each(|(text, commands)| zone_files::read(text, commands, seen))
}
