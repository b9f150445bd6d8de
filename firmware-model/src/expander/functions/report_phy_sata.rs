//! REPORT PHY SATA.

use sasx_protocol::smp::{Function, FunctionResult, PhySata, Request, Response};

use super::description::{Asked, Description, Outcome};
use crate::expander::Expander;
use crate::expander::phy::Link;
use crate::expander::sata::Sata;

/// A Register - Device to Host FIS with the signature of an ATA disk that passed its diagnostics.
const DISK_SIGNATURE: [u8; 20] = [
    0x34, 0, 0x50, 0x01, 0x01, 0, 0, 0, 0, 0, 0, 0, 0x01, 0, 0, 0, 0, 0, 0, 0,
];

pub(super) const DESCRIPTION: Description = Description {
    function: Function::REPORT_PHY_SATA,
    is_known: |_| true,
    answer,
};

fn answer(expander: &mut Expander, asked: Asked) -> Outcome {
    let Request::ReportPhySata { phy } = asked.request else {
        unreachable!("the request of another function")
    };
    expander.check_phy_seen(phy, asked.from)?;
    let state = expander.phy(phy);
    let Link::Sata(sata) = state.link else {
        return Err(FunctionResult::PHY_DOES_NOT_SUPPORT_SATA);
    };
    let mut report = PhySata::default();
    report.stp_address = sata
        .drive()
        .ok_or(FunctionResult::PHY_DOES_NOT_SUPPORT_SATA)?;
    report.change_count = expander.change_count;
    report.phy = phy;
    if let Sata::Ready { .. } = sata {
        report.register_fis = DISK_SIGNATURE;
    }
    report.affiliations_supported = true;
    report.max_affiliations = 1;
    report.affiliation_valid = state.bridge.affiliation.is_some();
    report.affiliations = report.affiliation_valid.into();
    report.affiliated_initiator = state.bridge.affiliation.unwrap_or_default();
    report.nexus_loss = state.bridge.lost_initiator.is_some();
    report.lost_initiator = state.bridge.lost_initiator.unwrap_or_default();
    Ok(Response::PhySata(report))
}
