//! The ports of a top module, read from the header that Verilator writes for it.

use regex::{Captures, Regex};

#[derive(Clone, Debug, PartialEq, Eq)]
pub(super) struct Port {
    /// As in the Verilog.
    pub name: String,
    /// As in Verilator's class: only letters, digits and underscores.
    pub member: String,
    /// `None` for an `inout`, and where the header does not say.
    pub is_input: Option<bool>,
    /// Of one element, if it is an unpacked array.
    pub bits: usize,
    pub elements: Option<usize>,
}

/// Old Verilators declare an unpacked array with a macro, as they do
/// any other port, and new ones with a template.
pub(super) fn parse(header: &str) -> Vec<Port> {
    const BY_MACRO: &str = r"VL_(?<way>INOUT|IN|OUT)(?:8|16|64|W)?\(\(?&(?<member>\w+)\)?(?:\[(?<elements>\d+)\])?,(?<msb>\d+),(?<lsb>\d+)";
    const BY_TEMPLATE: &str = r"VlUnpacked<(?:\w+|VlWide<\d+>)/\*(?<msb>\d+):(?<lsb>\d+)\*/, (?<elements>\d+)> &(?<member>\w+);";
    let port = |found: Captures| {
        let number = |name| found.name(name)?.as_str().parse::<usize>().ok();
        Some(Port {
            name: verilog_name(&found["member"]),
            member: found["member"].into(),
            is_input: found
                .name("way")
                .map(|way| way.as_str())
                .filter(|&way| way != "INOUT")
                .map(|way| way == "IN"),
            bits: number("msb")?.abs_diff(number("lsb")?) + 1,
            elements: number("elements"),
        })
    };
    let ports = |pattern| {
        let pattern = Regex::new(pattern).expect("it is valid");
        Vec::from_iter(pattern.captures_iter(header).filter_map(port))
    };
    [ports(BY_MACRO), ports(BY_TEMPLATE)].concat()
}

/// Verilator puts a prefix on a C++ keyword, and writes an odd character as its code.
fn verilog_name(member: &str) -> String {
    let code = Regex::new("__0([0-9A-Fa-f]{2})").expect("it is valid");
    let character = |found: &Captures| {
        char::from(u8::from_str_radix(&found[1], 16).unwrap_or(b'?')).to_string()
    };
    let name = member.strip_prefix("__SYM__").unwrap_or(member);
    code.replace_all(name, character).into_owned()
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn every_form_of_port_is_read() {
        let ports = parse(
            "VL_IN8(&__SYM__delete,0,0); VL_OUTW(&a___05Fb,127,0,4); VL_IN((&d)[4],32,1);
             VL_INOUT8(&we__022ird,0,0); VlUnpacked<IData/*31:0*/, 2> &words;",
        );
        let found: Vec<_> = (ports.iter())
            .map(|port| (&*port.name, port.is_input, port.bits, port.elements))
            .collect();
        let wanted = [
            ("delete", Some(true), 1, None),
            ("a__b", Some(false), 128, None),
            ("d", Some(true), 32, Some(4)),
            ("we\"ird", None, 1, None),
            ("words", None, 32, Some(2)),
        ];
        assert_eq!(found, wanted);
    }
}
