//! The figures of one link, and their row in a table.

use serde::Serialize;

/// The use of one link.
#[derive(Clone, Debug, Default, Serialize)]
#[non_exhaustive]
pub struct LinkUse {
    /// The expander's phy.
    pub phy: u8,
    /// The address in the last IDENTIFY that it received.
    pub attached: Option<String>,
    /// Its last rate, in Gbit/s; none if it was never up.
    pub rate: Option<f64>,
    /// The OPENs that it received.
    pub requests: u64,
    /// The OPEN_REJECTs that it sent.
    pub rejected: u64,
    /// The connections that it carried, whichever side asked.
    pub connections: u64,
    /// The SSP and SMP frames that it carried, both ways.
    pub frames: u64,
    /// The clocks from the end of an OPEN that it received to its OPEN_ACCEPT or OPEN_REJECT.
    pub mean_wait: Option<f64>,
    /// The most of those.
    pub longest_wait: Option<u64>,
    /// The share of its time up that it spent in a connection, from 0 to 1.
    pub connected: f64,
}

impl LinkUse {
    pub(crate) const HEADINGS: [&str; 10] = [
        "phy",
        "attached",
        "Gbit/s",
        "requests",
        "rejected",
        "connections",
        "frames",
        "mean wait",
        "longest",
        "connected",
    ];

    pub(crate) fn cells(&self) -> [String; 10] {
        let or_dash = |text: Option<String>| text.unwrap_or("-".into());
        [
            self.phy.to_string(),
            or_dash(self.attached.clone()),
            or_dash(self.rate.map(|rate| rate.to_string())),
            self.requests.to_string(),
            self.rejected.to_string(),
            self.connections.to_string(),
            self.frames.to_string(),
            or_dash(self.mean_wait.map(|wait| format!("{wait:.1}"))),
            or_dash(self.longest_wait.map(|wait| wait.to_string())),
            format!("{:.1}%", 100.0 * self.connected),
        ]
    }
}
