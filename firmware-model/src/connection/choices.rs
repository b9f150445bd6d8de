//! What the standard leaves to each design, and how much of a design the pins show.

use std::collections::BTreeMap;

use sasx_protocol::smp::Function;
use sasx_protocol::{Broadcast, CoreOption, CoreOptions, Nameplate, SasAddress};

use crate::ExpanderConfig;

const SASX_IDENTITY: [(&str, &str); 3] = [
    ("vendor", "SASX"),
    ("product", "SAS EXPANDER"),
    ("revision", "0001"),
];

/// One design's choices. `None` is not judged: every lawful choice passes.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub(crate) struct Choices {
    pub(crate) liberties: Liberties,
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
        let functions = Function::ALL
            .iter()
            .filter(|&&function| function.option().is_none());
        Self {
            liberties: Liberties::all(false),
            identity: SASX_IDENTITY
                .map(|(field, text)| (field, text.into()))
                .into(),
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

    /// The same for a sasx core that has the options of `config`. Unless the model `follows` all
    /// that the core is told, what the options may do at firmware's bidding is not judged.
    pub(super) fn with_options(mut self, config: &ExpanderConfig, follows: bool) -> Self {
        if config.options == CoreOptions::NONE || self.liberties != Liberties::all(false) {
            return self;
        }
        self.break_reply = Some(true);
        if follows {
            return self;
        }
        let is_added =
            |function: &&Function| function.option().is_some_and(|it| config.options.has(it));
        if let Some(functions) = &mut self.functions {
            functions.extend(Function::ALL.iter().filter(is_added).map(|it| it.0));
        }
        // A waveform does not show what the core was named.
        let plate = &config.nameplate;
        let names = [&plate.vendor()[..], plate.product(), plate.revision()];
        for ((field, usual), name) in SASX_IDENTITY.into_iter().zip(names) {
            if self.identity.get(field).is_some_and(|given| given == usual) {
                match *plate == Nameplate::default() {
                    true => self.identity.remove(field),
                    false => (self.identity)
                        .insert(field, String::from_utf8_lossy(name).trim_end().into()),
                };
            }
        }
        if config.options.has(CoreOption::Zoning) {
            (self.zoning, self.own_broadcasts) = (Some(true), None);
        } else if let Some(kinds) = &mut self.own_broadcasts {
            kinds.push(Broadcast::Expander);
        }
        self
    }
}

/// Where a design may depart from the model's manner. A profile's `base` grants all, or none.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) struct Liberties {
    /// What it sends may wait so long that the phys show its decisions out of order.
    pub(crate) deep_queues: bool,
    /// It takes as long as the standard allows, and its timers may be a little off.
    pub(crate) own_pace: bool,
    /// Its SMP target is firmware: slow to accept, answer and close, with tables of its own.
    pub(super) smp_firmware: bool,
    /// It has ports inside beside the SMP target, even at its own address.
    pub(super) inner_ports: bool,
    /// It buffers STP connections, and deals with an overrun in its own way.
    pub(super) flow_control: bool,
    /// Where more than one OPEN_REJECT is lawful, it gives another than the model.
    pub(super) other_rejects: bool,
    /// It repeats a broadcast, and tells of a reset that was asked for only at its end.
    pub(super) other_broadcasts: bool,
    /// The free fields of its IDENTIFY are not the model's.
    pub(super) other_identify: bool,
    /// As a SAS-1.1 expander, it answers BREAK while idle and rejects as that version did.
    pub(super) sas_1_ways: bool,
}

impl Liberties {
    const fn all(are_taken: bool) -> Self {
        Self {
            deep_queues: are_taken,
            own_pace: are_taken,
            smp_firmware: are_taken,
            inner_ports: are_taken,
            flow_control: are_taken,
            other_rejects: are_taken,
            other_broadcasts: are_taken,
            other_identify: are_taken,
            sas_1_ways: are_taken,
        }
    }
}

impl Default for Liberties {
    fn default() -> Self {
        Self::all(true)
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
    /// The settings of its options, and all that their registers and pins are told.
    pub(crate) options: bool,
}

impl Sight {
    pub(super) const FULL: Self = Self {
        from_reset: true,
        firmware: true,
        links: true,
        reset_requests: true,
        route_indexes: true,
        options: true,
    };
}
