//! Turns the code of a wide tally into its number.

use super::event_tally::Sequence;
use crate::common::*;

/// The low bits of a code choose one of the numbers in a row of the table.
const COLUMN_BITS: usize = 2;
const COLUMNS: usize = 1 << COLUMN_BITS;

fn rows(sequence: Sequence) -> Vec<u64> {
    let join = |row: &[u64]| {
        row.iter()
            .rfold(0, |word, count| word << sequence.bits | count)
    };
    sequence.counts().chunks(COLUMNS).map(join).collect()
}

hardware! {
    /// Looks a code up in two steps, since a table this large is too slow for one.
    pub struct TallyDecoder(sequence: Sequence) {
        /// The state of a tally.
        pub code: Bus<In> = Bus::new(sequence.bits),
        /// Two clocks later, the events that lead to it.
        pub count: Bus<Out> = Bus::new(sequence.bits),

        rows: Rom = Rom::new(COLUMNS * sequence.bits, &rows(sequence)),
        column: DataReg<Bits<COLUMN_BITS>>,
        found: DataReg<Wide> = DataReg::new(sequence.bits),
        column_bits: Constant<Bits<8>> = constant(COLUMN_BITS as u8),
        starts: Vec<Constant<Bits<8>>> = constants((0..COLUMNS).map(|column| (column * sequence.bits) as u8)),
    }
}

impl Logic for TallyDecoder {
    #[hdl_gen]
    fn update(&mut self) {
        self.rows.enable.next = true;
        self.rows.address.next = self.code.val() >> self.column_bits.val();
        self.column.next = self.code.val().to_bits::<COLUMN_BITS>();
        self.found.next = self.rows.data.val();
        for i in 1..COLUMNS {
            if self.column.val().index() == i {
                self.found.next = self.rows.data.val() >> self.starts[i].val();
            }
        }
        self.count.next = self.found.val();
    }
}
