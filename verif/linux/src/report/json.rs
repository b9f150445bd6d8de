//! The report for scripts.

use sasx_model::topology::Node;
use sasx_protocol::SasAddress;
use serde_json::{Value, json};

use super::{Reach, Report};

impl Report {
    /// The report for scripts.
    pub fn to_json(&self) -> Value {
        let topology = &self.topology;
        let found = |expanders: bool| {
            let listed = self
                .targets
                .iter()
                .filter(|target| target.in_linux.is_some());
            let nodes = listed
                .map(|it| it.node)
                .filter(|it| matches!(it, Node::Expander(_)) == expanders);
            Value::from_iter(nodes.map(|node| topology.address(node).to_string()))
        };
        let word = |reach: Reach| reach.to_string().replace(' ', "-");
        let hex = |list: &[SasAddress]| Value::from_iter(list.iter().map(SasAddress::to_string));
        let problems = self.disagreements.iter().map(
            |it| json!({"kind": it.kind, "address": it.address.to_string(), "message": it.message}),
        );
        let targets = self.targets.iter().map(|target| {
            json!({
                "name": topology.name(target.node),
                "address": topology.address(target.node).to_string(),
                "sas_device": target.in_linux.as_ref().map(|it| &it.0),
                "file": target.in_linux.as_ref().map(|it| &it.1),
                "linux": word(target.linux),
                "sasx": word(target.ours),
            })
        });
        let routes = self.tables.iter().map(|table| {
            json!({
                "expander": table.expander.to_string(),
                "phys": Value::from_iter(table.phys.iter()),
                "linux": hex(&table.linux),
                "sasx": hex(&table.ours),
            })
        });
        let disabled = (self.journal.disabled.iter())
            .map(|(expander, phy)| json!({"expander": expander.to_string(), "phy": phy}));
        let topology_problems = (self.ours.problems.iter())
            .map(|it| json!({"kind": it.kind().to_string(), "message": it.message(topology)}));
        json!({
            "kernel": self.release,
            "initiator": topology.name(self.host),
            "expanders": found(true),
            "devices": found(false),
            "problems": Value::from_iter(problems),
            "targets": Value::from_iter(targets),
            "routes": Value::from_iter(routes),
            "disabled_phys": Value::from_iter(disabled),
            "events": self.journal.events,
            "topology_problems": Value::from_iter(topology_problems),
            "smp_requests": self.journal.smp_requests,
            "commands": self.journal.commands,
        })
    }
}
