//! What a sasx core with `extended` promises beyond the rules for every transmitter.

use sasx_protocol::{Aip, Dword, Primitive};

use super::fault::LinkFault;

/// AIP is an extended sequence: three copies, and a receiver hears another only after three other dwords.
const AIP_COPIES: u8 = 3;
const DWORDS_BETWEEN_AIPS: u8 = 3;
const ALIGNS_BETWEEN_NOTIFYS: u8 = 3;
const IDLES_AFTER_REPLY: u8 = 6;

#[derive(Clone, Debug, Default)]
pub(super) struct Sas2Sender {
    /// The sequence that is under way, and its copies so far.
    aip: Option<(Aip, u8)>,
    /// It began while relaying, so it may be a connection's payload.
    may_be_payload: bool,
    dwords_before_aip: u8,
    aligns_before_notify: u8,
    idles_owed: u8,
}

impl Sas2Sender {
    /// Takes every dword. What is sent while `relaying` may be another's.
    #[inline]
    pub(super) fn check(&mut self, dword: Dword, relaying: bool) -> Result<(), LinkFault> {
        match dword.primitive() {
            Some(Primitive::Align(_)) => {
                self.aligns_before_notify = self.aligns_before_notify.saturating_sub(1);
                Ok(())
            }
            Some(Primitive::Notify(_)) => {
                match std::mem::replace(&mut self.aligns_before_notify, ALIGNS_BETWEEN_NOTIFYS) {
                    0 => Ok(()),
                    _ => Err(LinkFault::NotifyTooSoon),
                }
            }
            primitive => self.check_aip(primitive, relaying),
        }
    }

    fn check_aip(&mut self, primitive: Option<Primitive>, relaying: bool) -> Result<(), LinkFault> {
        match (self.aip.take(), primitive) {
            (Some((kind, copies)), Some(Primitive::Aip(same))) if same == kind => {
                self.aip = (copies + 1 < AIP_COPIES).then_some((kind, copies + 1));
            }
            (Some((_, copies)), _) if !self.may_be_payload => {
                return Err(LinkFault::AipCutShort(copies));
            }
            (_, Some(Primitive::Aip(kind))) => {
                (self.aip, self.may_be_payload) = (Some((kind, 1)), relaying);
                let owed = std::mem::replace(&mut self.dwords_before_aip, DWORDS_BETWEEN_AIPS);
                if owed > 0 && !relaying {
                    return Err(LinkFault::AipTooSoon);
                }
            }
            _ => self.dwords_before_aip = self.dwords_before_aip.saturating_sub(1),
        }
        Ok(())
    }

    /// Takes each dword but ALIGN and NOTIFY, on a link that uses BREAK_REPLY.
    #[inline]
    pub(super) fn check_reply(&mut self, dword: Dword) -> Result<(), LinkFault> {
        let owed = std::mem::take(&mut self.idles_owed);
        match dword {
            Dword::Data(_) => self.idles_owed = owed.saturating_sub(1),
            _ if dword == Primitive::BreakReply.into() && matches!(owed, 0 | IDLES_AFTER_REPLY) => {
                self.idles_owed = IDLES_AFTER_REPLY;
            }
            _ if owed > 0 => return Err(LinkFault::NoIdleAfterBreak(dword)),
            _ => {}
        }
        Ok(())
    }
}
