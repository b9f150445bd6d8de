//! Writes the checks of a block's assertions and assumptions.

use super::code::{Code, code};
use super::collect::{Instance, Kind};
use super::nets::Nets;

/// The checks are SystemVerilog, so only a tool that is given this define sees them.
pub(super) const DEFINE: &str = "SASX_ASSERTIONS";

pub(super) fn checks(nets: &Nets, instance: &Instance) -> Code {
    let checks = |kind: Kind, verb: &str| -> Code {
        let rules = nets.variables.iter().filter(|rule| rule.kind == kind);
        let check = rules.map(|rule| {
            let (name, all) = (&rule.name, if rule.has_elements() { "&" } else { "" });
            Code::from(format!("begin : {verb}_{name} {verb} ({all}{name}); end\n"))
        });
        check.collect()
    };
    let (mut parameter, mut body) = ("", checks(Kind::Assertion, "assert"));
    let assumed = checks(Kind::Assumption, "assume");
    if !assumed.is_empty() {
        parameter = "// Set by a proof of this block alone. Elsewhere its inputs are checked.\n\
                     parameter ASSUME_INPUTS = 1'b0;\n";
        let asserted = checks(Kind::Assumption, "assert").indented();
        let opening = code![body, "if (ASSUME_INPUTS) begin\n"];
        body = code![
            opening,
            assumed.indented(),
            "end else begin\n",
            asserted,
            "end\n"
        ];
    }
    let (clock, reset) = (instance.implied("clk"), instance.implied("rst"));
    let opening =
        format!("if ({reset}) begin\n  was_reset <= 1'b1;\nend else if (was_reset) begin\n");
    code![
        format!("\n{parameter}reg was_reset = 1'b0;\nalways @(posedge {clock}) begin\n"),
        code![opening, body.indented(), "end\n"].indented(),
        "end\n"
    ]
}
