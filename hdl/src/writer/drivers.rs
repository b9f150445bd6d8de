//! Writes what drives one combinational variable: continuous assignments where they will do, and
//! otherwise an `always` block for each element.

use super::code::{Code, LoopKind, Piece, VariableId, code};
use super::nets::{NetId, Nets, word_bits};
use super::process::{self, Owner, Processes};
use super::roll::{roll, roll_table, roll_whole};
use super::statements;
use super::tree::{Expression, Statement};

/// A chain of `x = x | y` with more links than this is written as a loop, if it can be.
const LONGEST_CHAIN: usize = 4;

/// The value of some neighbouring bits of a variable.
#[derive(Clone)]
struct Part {
    word: usize,
    low: usize,
    width: usize,
    value: Code,
}

#[derive(Default)]
pub(super) struct Drivers {
    pub assigns: Vec<Code>,
    pub blocks: Vec<Code>,
    /// The value of each of the variable's `share`s, if they can go straight into port lists.
    pub values: Option<Vec<Code>>,
}

/// `shares` is how many children have a share of the variable, or else one.
pub(super) fn write(nets: &mut Nets, id: VariableId, shares: usize, all: &Processes) -> Drivers {
    let (mut by_net, mut blocks) = (Vec::new(), Vec::new());
    for net in nets.variables[id].nets.clone() {
        let body = all.get(&Owner::Combinational(net));
        let name = &nets.all[net].name;
        let body = body.unwrap_or_else(|| panic!("{}: nothing drives {name}", nets.block));
        match parts(nets, net, body) {
            Some(parts) => by_net.push(parts),
            None => blocks.push(block(nets, net, body)),
        }
    }
    let variable = &nets.variables[id];
    let label = &variable.stem;
    let assign = |part: &Part| {
        let target = word_bits(id, part.word, part.low, part.width);
        code!["assign ", target, " = ", part.value.clone(), ";\n"]
    };
    let assign_all = |parts: &[Part]| parts.iter().map(assign).collect::<Vec<_>>();
    let rolled = |parts: &[Part]| roll(assign_all(parts), LoopKind::Generate, label);

    let parts = by_net.concat();
    let by_word = || parts.chunk_by(|a, b| a.word == b.word);
    let tidy = |word: &[Part]| {
        let word = merged(word);
        let covered: usize = word.iter().map(|part| part.width).sum();
        match covered == variable.word_width && rolled(&word).len() == word.len() {
            true => vec![concatenated(&word)],
            false => word,
        }
    };
    let tidied: Vec<Part> = by_word().flat_map(tidy).collect();

    let rows: Vec<Vec<Code>> = match by_net.iter().any(|parts| parts.len() > 1) {
        true => by_net.iter().map(|parts| assign_all(parts)).collect(),
        false => by_word().map(assign_all).collect(),
    };
    let table = roll_table(&rows, label).map(|table| vec![table]);
    let size = |assigns: &Vec<Code>| assigns.iter().map(|code| code.pieces.len()).sum::<usize>();
    let assigns = [rolled(&tidied)].into_iter().chain(table).min_by_key(size);

    let is_shared_out = |parts: &&Vec<Part>| blocks.is_empty() && parts.len() == shares;
    let fills_share = |part: &Part| part.width * shares == variable.width();
    let values = [&tidied, &parts].into_iter().filter(is_shared_out);
    let values = values.filter(|parts| parts.iter().all(fills_share));
    let mut values = values.map(|parts| parts.iter().map(|part| part.value.clone()).collect());
    Drivers {
        values: values.find(|all: &Vec<Code>| shares == 1 || roll_whole(all, "").is_some()),
        assigns: assigns.unwrap_or_default(),
        blocks: roll(blocks, LoopKind::Generate, label),
    }
}

/// The values of a net that needs no `always` block, lowest bits first.
fn parts(nets: &mut Nets, id: NetId, body: &[Statement]) -> Option<Vec<Part>> {
    let net = &nets.all[id];
    let (word, offset, width) = (net.word, net.offset, net.width);
    let part = |low, width, value| Part {
        word,
        low: offset + low,
        width,
        value,
    };
    if let [Statement::If(test, then, otherwise)] = body {
        let values = [
            process::whole_value(then)?,
            process::whole_value(otherwise)?,
        ];
        let [then, otherwise] = values.map(|value| nets.write(&value, width));
        let value = code![nets.write(test, 1), " ? ", then, " : ", otherwise];
        return Some(vec![part(0, width, value)]);
    }
    if let Some(value) = process::whole_value(body) {
        let is_loop = body.len() > 1 + LONGEST_CHAIN && rolls_without_arrays(nets, body);
        return (!is_loop).then(|| vec![part(0, width, nets.write(&value, width))]);
    }
    let bits: Vec<Expression> = process::bit_values(nets, id, body)?;
    let bits = bits.iter().enumerate();
    Some((bits.map(|(low, bit)| part(low, 1, nets.write(bit, 1)))).collect())
}

/// An array that an `always @*` reads must become a vector, which is slower to simulate.
fn rolls_without_arrays(nets: &mut Nets, body: &[Statement]) -> bool {
    let Statement::Assign { target, .. } = body[0] else {
        return false;
    };
    // These reads may not be the final ones.
    let read = nets.all[target].read.clone();
    let written = statements::body(nets, body);
    nets.all[target].read = read;
    let is_array = |id: VariableId| nets.variables[id].is_array;
    written.loop_depth() > 0 && !written.swept_variables().into_iter().any(is_array)
}

fn block(nets: &mut Nets, net: NetId, body: &[Statement]) -> Code {
    let write = |nets: &mut Nets| {
        let body = statements::body(nets, body);
        // Icarus warns of an `always @*` that reads an array.
        for piece in &body.pieces {
            if let Piece::Bits { variable, .. } = piece {
                nets.variables[*variable].is_array = false;
            }
        }
        statements::always("@*", nets.element(net), body)
    };
    if nets.variable_of(net).has_elements() {
        return statements::for_element(nets, net, write);
    }
    nets.variables[nets.all[net].variable].is_procedural = true;
    write(nets)
}

/// Joins neighbours that copy neighbouring bits of one word.
fn merged(parts: &[Part]) -> Vec<Part> {
    let source = |part: &Part| match (&part.value.pieces[..], &part.value.indexes[..]) {
        ([Piece::Bits { variable, .. }], [word, low]) => {
            Some((*variable, word.base as usize, low.base as usize))
        }
        _ => None,
    };
    let mut merged: Vec<Part> = Vec::new();
    for part in parts {
        if let Some(last) = merged.last_mut()
            && let Some((variable, word, low)) = source(last)
            && source(part) == Some((variable, word, low + last.width))
            && part.low == last.low + last.width
        {
            last.width += part.width;
            last.value = word_bits(variable, word, low, last.width);
        } else {
            merged.push(part.clone());
        }
    }
    merged
}

fn concatenated(parts: &[Part]) -> Part {
    let values = parts.iter().rev().map(|part| part.value.clone());
    Part {
        width: parts.iter().map(|part| part.width).sum(),
        value: match parts {
            [only] => only.value.clone(),
            _ => code!["{", Code::joined(values, ", "), "}"],
        },
        ..parts[0]
    }
}
