//! Turns a list of steps into the ROM's words. The engine has no interlocks: this adds the pauses.

use super::instruction::{Jump, Move, Opcode, REPEAT_BITS};
use crate::smp::bus::{Item, Sink, Space};
use crate::smp::extension::{Place, RECORD_PAGE};
use std::collections::HashMap;

#[derive(Clone, Copy, Debug)]
pub enum Step {
    Move(Move),
    Jump(Jump),
    Label(usize),
}

/// Changes nothing, and takes a clock.
pub const PAUSE: Move = Move {
    opcode: Opcode::Add,
    page: 0,
    space: Space::Items,
    offset: Item::Ones as usize,
    mask: 0,
    sink: Sink::Nowhere,
    target: Place { page: 0, offset: 0 },
    repeats: 0,
};

/// Clocks from the issue of a store until its register has changed.
const STORED: usize = 5;
/// … until the engine is waiting for what it started.
const STARTED: usize = STORED + 1;
/// … until the view shows the phy that it selected. A jump that is taken is never quicker.
const VIEWED: usize = STORED + 2;
/// Clocks between two stores, if the second uses a value that is derived from the first.
const DERIVED: usize = 2;

/// Clocks from the issue of a store to another page until that byte has changed.
const PAGED: usize = STORED + 1;

/// The fewest clocks from the store of `earlier` until `later` may issue.
fn gap(earlier: &Move, later: &Move) -> usize {
    let (target, source) = (earlier.target, later.source());
    let is_phy = earlier.sink == Sink::Phy;
    let paged = match () {
        _ if source.is_port() && (target.is_port() || is_phy) => VIEWED,
        _ if source.page == RECORD_PAGE && target.is_port() => PAGED,
        _ if source.page != 0 && source == target => PAGED,
        _ if later.target.is_port() && is_phy => DERIVED,
        _ => 0,
    };
    paged.max(gap_on_state_bus(earlier.sink, later))
}

fn gap_on_state_bus(sink: Sink, later: &Move) -> usize {
    let reads = |item: Item| later.space == Space::Items && later.offset == item as usize;
    let reads_phy = match later.space {
        Space::Items => later.offset <= Item::LAST_OF_PHY as usize,
        space => space == Space::Identity,
    };
    match sink {
        _ if sink.takes_time() => STARTED,
        Sink::Window if later.space == Space::Request => STORED,
        Sink::Scratch if reads(Item::Scratch) => STORED,
        Sink::Phy if reads_phy => VIEWED,
        Sink::Phy if !matches!(later.sink, Sink::Nowhere | Sink::Response) => DERIVED,
        Sink::Limit if later.sink == Sink::Response => DERIVED,
        _ => 0,
    }
}

fn with_pauses(steps: &[Step]) -> Vec<Step> {
    let mut paced = Vec::new();
    // Each store on the straight path to here, and when it issued.
    let mut stores: Vec<(Move, usize)> = Vec::new();
    let mut clock = 0;
    for &step in steps {
        match step {
            Step::Move(next) => {
                stores.retain(|&(_, issued)| clock < issued + VIEWED);
                let ready = stores
                    .iter()
                    .map(|(store, at)| at + gap(store, &next))
                    .max();
                let ready = ready.unwrap_or(0).max(clock);
                paced.extend((clock..ready).map(|_| Step::Move(PAUSE)));
                stores.push((next, ready));
                clock = ready + 1;
            }
            Step::Jump(jump) if jump.is_unconditional() => stores.clear(),
            Step::Jump(_) => clock += 1,
            Step::Label(_) => {}
        }
        paced.push(step);
    }
    paced
}

fn with_repeats(steps: Vec<Step>) -> Vec<Step> {
    let mut merged = Vec::new();
    for step in steps {
        match (merged.last_mut(), step) {
            (Some(Step::Move(last)), Step::Move(next))
                if last.continued() == next && last.repeats + 1 < 1 << REPEAT_BITS =>
            {
                last.repeats += 1;
            }
            _ => merged.push(step),
        }
    }
    merged
}

pub fn assemble(steps: &[Step]) -> Vec<u64> {
    let steps = with_repeats(with_pauses(steps));
    let (mut addresses, mut address) = (HashMap::new(), 0);
    for step in &steps {
        match step {
            Step::Label(label) => _ = addresses.insert(label, address),
            _ => address += 1,
        }
    }
    let encode = |step: &Step| match *step {
        Step::Move(instruction) => Some(instruction.encode()),
        Step::Jump(jump) => {
            let target = addresses[&jump.target];
            Some(Jump { target, ..jump }.encode())
        }
        Step::Label(_) => None,
    };
    steps.iter().filter_map(encode).collect()
}
