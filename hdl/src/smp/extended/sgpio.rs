//! The pins of the SGPIO bus. The engine makes its frames, half a clock in each chore.

use super::ports::{Output, Stored, place_of, sgpio};
use crate::common::*;
use crate::ports::SgpioPins;

/// Half a clock ends with the microsecond pulse that sets this bit of a count.
const HALF_CLOCK_BIT: u8 = 4;

hardware! {
    /// Holds the SGPIO outputs, times their clock, and notes the connections for the activity LEDs.
    pub struct SgpioPort(phys: usize) {
        /// The byte that the engine stores.
        pub stored: Stored<In> = Stored::new(),
        /// The selected phy. Like the buses below, it has a bit for each phy.
        pub chosen: Bus<In> = Bus::new(phys),
        /// A pulse as a connection begins.
        pub connecting: Bus<In> = Bus::new(phys),
        /// A pulse as one ends.
        pub disconnecting: Bus<In> = Bus::new(phys),
        /// A pulse every microsecond.
        pub microsecond: Signal<In, Bit>,
        /// The outputs.
        pub pins: SgpioPins<Out> = SgpioPins::new(),
        /// SDataIn, which may be asynchronous.
        pub data_in: Signal<In, Bit>,
        /// The same, synchronized.
        pub received: Signal<Out, Bit>,
        /// Half a clock has passed, and the engine asked to be told.
        pub due: Signal<Out, Bit>,
        /// When the engine last asked, a connection of its phy had begun since the time before.
        pub began: Signal<Out, Bit>,
        /// The same, for one having ended.
        pub ended: Signal<Out, Bit>,

        levels: Reg<Bits<4>> = Reg::reset_to(u64::from(sgpio::DATA | sgpio::LOAD | sgpio::CLOCK).into()),
        microseconds: DataReg<Bits<5>>,
        is_over: Signal<Local, Bit>,
        synchronizer: DataReg<Bits<2>>,
        taking: Bus<Local> = Bus::new(phys),
        /// After reset the engine takes these once, which clears them.
        has_begun: DataReg<Wide> = DataReg::new(phys),
        has_ended: DataReg<Wide> = DataReg::new(phys),
        had_begun: DataReg<Bit>,
        had_ended: DataReg<Bit>,

        half_clock: Constant<Bits<3>> = constant(HALF_CLOCK_BIT),
        data: Constant<Bits<3>> = place_of(sgpio::DATA),
        load: Constant<Bits<3>> = place_of(sgpio::LOAD),
        clock: Constant<Bits<3>> = place_of(sgpio::CLOCK),
        again: Constant<Bits<3>> = place_of(sgpio::AGAIN),
    }
}

impl Logic for SgpioPort {
    #[hdl_gen]
    fn update(&mut self) {
        self.is_over.next = self
            .microseconds
            .val()
            .get_bit(self.half_clock.val().index());
        if self.stored.port.val() == Output::Sgpio {
            self.levels.next = self.stored.data.val().get_bits::<4>(0);
            self.microseconds.next = 0.into();
        } else if self.microsecond.val() && !self.is_over.val() {
            self.microseconds.next = self.microseconds.val() + 1;
        }
        self.due.next = self.is_over.val() && self.levels.val().get_bit(self.again.val().index());
        self.pins.data_out.next = self.levels.val().get_bit(self.data.val().index());
        self.pins.load.next = self.levels.val().get_bit(self.load.val().index());
        self.pins.clock.next = self.levels.val().get_bit(self.clock.val().index());
        self.synchronizer.next = (self.synchronizer.val() << 1) | self.data_in.val().to_bits::<2>();
        self.received.next = self.synchronizer.val().get_bit(1);

        self.taking.next = 0.into();
        if self.stored.port.val() == Output::TakeActivity {
            self.taking.next = self.chosen.val();
            self.had_begun.next = (self.has_begun.val() & self.chosen.val()).any();
            self.had_ended.next = (self.has_ended.val() & self.chosen.val()).any();
        }
        self.has_begun.next = (self.has_begun.val() & !self.taking.val()) | self.connecting.val();
        self.has_ended.next =
            (self.has_ended.val() & !self.taking.val()) | self.disconnecting.val();
        self.began.next = self.had_begun.val();
        self.ended.next = self.had_ended.val();
    }
}
