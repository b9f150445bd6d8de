//! What the standard leaves to each design, and how much of a design the pins show.

use std::collections::BTreeMap;

use sasx_protocol::smp::Function;
use sasx_protocol::{Broadcast, SasAddress};

/// One design's choices. `None` is not judged: every lawful choice passes.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub(crate) struct Choices {
    /// It is held to the model's manner in all that has no field here.
    pub(crate) is_sasx: bool,
    /// Fields of SMP responses, by name, as they print.
    pub(crate) identity: BTreeMap<&'static str, String>,
    pub(crate) device_name: Option<SasAddress>,
    pub(crate) identify_copies: Option<u8>,
    pub(crate) break_reply: Option<bool>,
    pub(crate) smp_connections: Option<u8>,
    /// Whether the SMP target may answer with OPEN_REJECT (RETRY) or the result BUSY.
    pub(crate) smp_busy: Option<bool>,
    pub(crate) functions: Option<Vec<u8>>,
    pub(crate) inner_devices: Option<Vec<SasAddress>>,
    pub(crate) own_opens: Option<bool>,
    pub(crate) own_broadcasts: Option<Vec<Broadcast>>,
    pub(crate) own_resets: Option<bool>,
    pub(crate) zoning: Option<bool>,
    /// How many pathways it can hold at once.
    pub(crate) pathways: Option<u8>,
    /// After reset, in microseconds.
    pub(crate) partial_pathway_timeout: Option<u8>,
}

impl Choices {
    pub(crate) fn sasx() -> Self {
        let identity = [
            ("vendor", "SASX"),
            ("product", "SAS EXPANDER"),
            ("revision", "0001"),
        ];
        let functions = Function::ALL
            .iter()
            .filter(|&&function| function != Function::REPORT_ROUTE_TABLE);
        Self {
            is_sasx: true,
            identity: identity.map(|(field, text)| (field, text.into())).into(),
            device_name: None,
            identify_copies: Some(1),
            break_reply: Some(false),
            smp_connections: Some(1),
            smp_busy: Some(false),
            functions: Some(functions.map(|function| function.0).collect()),
            inner_devices: Some(Vec::new()),
            own_opens: Some(false),
            own_broadcasts: Some(Vec::new()),
            own_resets: Some(false),
            zoning: Some(false),
            pathways: Some(u8::MAX),
            partial_pathway_timeout: Some(7),
        }
    }
}

/// What the checker is shown.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) struct Sight {
    /// Everything since reset.
    pub(crate) from_reset: bool,
    /// Each route write and change of CONFIGURING.
    pub(crate) firmware: bool,
    /// Links coming and going.
    pub(crate) links: bool,
    /// The core's requests for a link reset.
    pub(crate) reset_requests: bool,
    /// The size of the route table.
    pub(crate) route_indexes: bool,
}

impl Sight {
    pub(super) const FULL: Self = Self {
        from_reset: true,
        firmware: true,
        links: true,
        reset_requests: true,
        route_indexes: true,
    };
}
