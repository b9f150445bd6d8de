//! Rolls repeated code up into loops. A loop is made only if, unrolled, it gives exactly the code
//! that it replaces. Anything irregular stays as it is.

use super::code::{Code, Index, LoopKind, Piece, code};
use std::cmp::Ordering;

/// Two of a kind read better without a loop.
const FEWEST_PASSES: usize = 3;
/// Verilator refuses a longer generate loop.
const MOST_PASSES: usize = 1024;
const LONGEST_BODY: usize = 48;

/// `items` in the same order, with each regular run as one loop.
pub(super) fn roll(mut items: Vec<Code>, kind: LoopKind, label: &str) -> Vec<Code> {
    loop {
        let (mut rolled, mut rest) = (Vec::new(), items.as_slice());
        while let [first, ..] = rest {
            let mut runs = (1..=LONGEST_BODY).map(|period| (period, passes(rest, period)));
            let taken = match runs.find(|&(_, passes)| passes >= FEWEST_PASSES) {
                Some((period, passes)) => {
                    rolled.push(as_loop(&rest[..period * passes], period, kind, label));
                    period * passes
                }
                None => {
                    rolled.push(first.clone());
                    1
                }
            };
            rest = &rest[taken..];
        }
        if rolled.len() == items.len() {
            return rolled;
        }
        items = rolled;
    }
}

/// One generate loop whose counter runs from zero over all of `items`, if they are regular.
pub(super) fn roll_whole(items: &[Code], label: &str) -> Option<Code> {
    let is_regular = items.len() > 1 && passes(items, 1) == items.len();
    is_regular.then(|| as_loop(items, 1, LoopKind::Generate, label))
}

/// How far each number moves from one pass to the next, if nothing else changes.
fn steps(first: &Code, second: &Code) -> Option<Vec<i64>> {
    if first.pieces != second.pieces {
        return None;
    }
    let mut steps = Vec::new();
    for ((piece, before), (_, after)) in first.parts().zip(second.parts()) {
        for (before, after) in before.iter().zip(after) {
            let step = after.base - before.base;
            if before.steps != after.steps || (step < 0 && matches!(piece, Piece::Literal(_))) {
                return None;
            }
            steps.push(step);
        }
    }
    Some(steps)
}

/// How many times the first `period` items repeat.
fn passes(items: &[Code], period: usize) -> usize {
    let bodies = items.chunks_exact(period).take(MOST_PASSES);
    let mut moves = bodies.clone().zip(bodies.skip(1)).map(|(before, after)| {
        let pairs = before.iter().zip(after);
        pairs.map(|(a, b)| steps(a, b)).collect::<Option<Vec<_>>>()
    });
    match moves.next() {
        Some(first @ Some(_)) => 2 + moves.take_while(|next| *next == first).count(),
        _ => 1,
    }
}

fn as_loop(items: &[Code], period: usize, kind: LoopKind, label: &str) -> Code {
    let mut passes = items.chunks(period).map(|body| body.iter().cloned());
    let mut pass = || passes.next().expect("a loop has two passes").collect();
    let (mut body, second): (Code, Code) = (pass(), pass());
    let steps = steps(&body, &second).expect("the passes are regular");

    // Counting from here gives `x[i]` in place of `x[i+1]`.
    let rising = body.indexes.iter().zip(&steps).filter(|(_, s)| **s > 0);
    let first = rising.map(|(index, step)| index.base / step).min();
    let first = first.unwrap_or(0).max(0);
    for (index, step) in body.indexes.iter_mut().zip(steps) {
        index.base -= first * step;
        index.steps.insert(0, step);
    }
    let bounds = [first as usize, first as usize + items.len() / period];
    let opening = Code::piece(Piece::Loop(kind, label.into()), &bounds);
    code![opening, body, Code::piece(Piece::EndLoop, &[])]
}

/// Puts `next` into the loop `first`, if both are one loop with the same bounds.
pub(super) fn merge(first: &mut Code, next: &Code) -> bool {
    let is_loop = |code: &Code| matches!(code.pieces.first(), Some(Piece::Loop(..)));
    let alike = is_loop(first) && is_loop(next) && first.indexes[..2] == next.indexes[..2];
    if alike {
        first.pieces.pop();
        first.pieces.extend_from_slice(&next.pieces[1..]);
        first.indexes.extend_from_slice(&next.indexes[2..]);
    }
    alike
}

/// Two generate loops over a table that is regular on its diagonal, and on each side of it.
pub(super) fn roll_table(rows: &[Vec<Code>], label: &str) -> Option<Code> {
    let columns = rows.first()?.len();
    let sizes = FEWEST_PASSES..=MOST_PASSES;
    let fits = sizes.contains(&rows.len()) && sizes.contains(&columns);
    if !fits || rows.iter().any(|row| row.len() != columns) {
        return None;
    }
    let below = side(rows, Ordering::Less)?;
    let diagonal = side(rows, Ordering::Equal)?;
    let above = side(rows, Ordering::Greater)?;

    let counter = |steps: [i64; 2]| Code {
        pieces: vec![Piece::Number],
        indexes: vec![Index {
            base: 0,
            steps: steps.into(),
        }],
    };
    let test = |op: &str| code!["if (", counter([0, 1]), op, counter([1, 0]), ") "];
    let arm = |name: &str, body: Code| code![format!("begin : g_{name}\n"), body.indented(), "end"];
    let others = match below == above {
        true => arm("other", below),
        false => code![
            test(" < "),
            arm("below", below),
            " else ",
            arm("above", above)
        ],
    };
    let body = code![test(" == "), arm("own", diagonal), " else ", others, "\n"];

    let open = |count| Code::piece(Piece::Loop(LoopKind::Generate, label.into()), &[0, count]);
    let close = || Code::piece(Piece::EndLoop, &[]);
    Some(code![
        open(rows.len()),
        open(columns),
        body,
        close(),
        close()
    ])
}

/// The code, in terms of row and column, of every cell whose column compares so with its row.
fn side(rows: &[Vec<Code>], side: Ordering) -> Option<Code> {
    let between = |a: (usize, usize), b: (usize, usize)| steps(&rows[a.0][a.1], &rows[b.0][b.1]);
    let ((row, column), down, across) = match side {
        Ordering::Less => ((1, 0), between((1, 0), (2, 0))?, between((2, 0), (2, 1))?),
        Ordering::Greater => ((0, 1), between((0, 2), (1, 2))?, between((0, 1), (0, 2))?),
        Ordering::Equal => ((0, 0), between((0, 0), (1, 1))?, between((0, 0), (0, 0))?),
    };
    let mut general = rows[row][column].clone();
    for ((index, down), across) in general.indexes.iter_mut().zip(down).zip(across) {
        index.base -= row as i64 * down + column as i64 * across;
        index.steps = vec![down, across];
    }
    for (row, cells) in (0..).zip(rows) {
        for (column, cell) in (0_i64..).zip(cells).filter(|(at, _)| at.cmp(&row) == side) {
            let value = |index: &Index| index.base + row * index.steps[0] + column * index.steps[1];
            let values = general.indexes.iter().map(|index| Some(value(index)));
            if cell.pieces != general.pieces || !values.eq(cell.indexes.iter().map(Index::fixed)) {
                return None;
            }
        }
    }
    Some(general)
}
