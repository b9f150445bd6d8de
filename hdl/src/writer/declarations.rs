//! Writes a module's ports, constants and variables.

use super::code::{Code, code, comment, literal, range};
use super::collect::{Instance, Kind};
use super::nets::{Nets, Variable, word_bits};

/// The port list. A blank line opens each bundle, and each run of inputs.
pub(super) fn ports(nets: &Nets, instance: &Instance, implied: &[(String, &str)]) -> Code {
    let implied = implied.iter();
    let mut ports: Vec<String> = implied
        .map(|(name, doc)| format!("{}input  wire {name}", comment(doc)))
        .collect();
    let mut before = (None, Kind::Output);
    for port in nets.variables.iter().filter(|variable| variable.is_port()) {
        let signal = &nets.all[port.nets.start].name;
        let bundle = instance.bundle_of(signal);
        let turns = (before.1, port.kind) == (Kind::Output, Kind::Input);
        let mut text = String::new();
        if (turns || bundle != before.0) && !ports.is_empty() {
            text += "\n";
        }
        if let Some(bundle) = bundle.filter(|_| bundle != before.0) {
            text += &comment(&format!("{bundle}_*: {}", instance.doc_of(bundle)));
        }
        before = (bundle, port.kind);

        let (doc, width) = (instance.doc_of(signal), nets.all[port.nets.start].width);
        text += &match port.has_elements() && !instance.keeps_port_names && !doc.is_empty() {
            true if width > 1 => comment(&format!("{doc} ({} of {width} bits)", port.nets.len())),
            _ => comment(doc),
        };
        let direction = match port.kind {
            Kind::Input => "input ",
            _ => "output",
        };
        let declared = format!("{} {}{}", storage(port), range(port.width()), port.name);
        ports.push(format!("{text}{direction} {declared}"));
    }
    code![ports.join(",\n"), "\n"]
}

/// Icarus builds a parameter anew each time that it is read, so a wider table is a constant wire.
const WIDEST_PARAMETER: usize = 128;

fn storage(variable: &Variable) -> &'static str {
    match variable.is_procedural || (variable.kind.is_register() && !variable.has_elements()) {
        true => "reg",
        false => "wire",
    }
}

pub(super) fn declare(nets: &Nets, instance: &Instance, variable: &Variable) -> Code {
    let (name, elements) = (&variable.name, &nets.all[variable.nets.clone()]);
    let vector = format!("{}{name}", range(variable.width()));
    let declaration = match (variable.kind, elements) {
        (Kind::Constant, [only]) if only.is_position => {
            format!("localparam {name} = {}", only.value)
        }
        (Kind::Constant, [only]) => {
            format!("localparam {vector} = {}", literal(only.width, only.value))
        }
        (Kind::Constant, _) => {
            let values = elements.iter().rev().map(|e| literal(e.width, e.value));
            let values: Vec<String> = values.collect();
            let keyword = match variable.width() > WIDEST_PARAMETER {
                true => "wire",
                false => "localparam",
            };
            format!("{keyword} {vector} = {{{}}}", values.join(", "))
        }
        _ if variable.is_array => {
            let (word, last) = (range(variable.word_width), variable.words - 1);
            format!("{} {word}{name}[0:{last}]", storage(variable))
        }
        _ => format!("{} {vector}", storage(variable)),
    };
    let doc = match variable.is_childs {
        true => String::new(),
        false => comment(instance.doc_of(&elements[0].name)),
    };
    // Verilator is faster with the elements apart, and would see a loop where one feeds another.
    let hint = match (variable.is_array || variable.feeds_itself) && !variable.is_swept {
        true => " /*verilator split_var*/",
        false => "",
    };
    format!("{doc}{declaration}{hint};\n").into()
}

/// Names the bits that nothing reads, as Verilator's manual advises, in place of a waiver.
pub(super) fn unused(nets: &Nets, also: Vec<Code>) -> Code {
    let mut unread = also;
    for (id, variable) in nets.variables.iter().enumerate() {
        let is_clocking = variable.stem == "clk" || variable.stem == "rst";
        let needs_no_reader = matches!(variable.kind, Kind::Output | Kind::Constant);
        if is_clocking || needs_no_reader || variable.is_for_rules {
            continue;
        }
        let elements = nets.all[variable.nets.clone()].iter();
        let read: Vec<bool> = elements.flat_map(|net| net.read.clone()).collect();
        for (word, read) in read.chunks(variable.word_width).enumerate() {
            let mut low = 0;
            for run in read.chunk_by(|a, b| a == b) {
                unread.extend((!run[0]).then(|| word_bits(id, word, low, run.len())));
                low += run.len();
            }
        }
    }
    if unread.is_empty() {
        return Code::default();
    }
    let opening = "\n// Bits that this block has no use for.\nwire unused = &{1'b0, ";
    code![opening, Code::joined(unread, ", "), "};\n"]
}
