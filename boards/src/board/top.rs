//! The top of a board: clock, reset and pins around the image.

use sasx_hdl::common::*;

use super::Board;
use super::clock::ClockSource;
use crate::image::Image;

hardware! {
    /// The sasx expander with disks, a self-test and a UART bridge, for one board.
    pub struct BoardTop(board: &Board) {
        pub oscillator: Signal<In, Bit>,
        /// Resets everything, and so runs the self-test again.
        pub button: Vec<Signal<In, Bit>> = many(board.pins.button.iter().len(), Signal::default),
        pub uart_rx: Signal<In, Bit>,
        pub uart_tx: Signal<Out, Bit>,
        pub led: Bus<Out> = Bus::new(board.pins.leds.len()),

        clk: Signal<Local, Bit>,
        rst: Signal<Local, Bit>,
        source: ClockSource = ClockSource::new(board.pll),
        image: Image = Image::new(board.contents, board.mhz),
        is_pressed: Signal<Local, Bit>,
        /// The button is not in step with the clock.
        pressed: DataReg<Bits<2>>,
        resetting: DataReg<Bit>,
        at_rest: Constant<Bit> = Constant::new(board.pins.button_at_rest()),
        unlit: Constant<Bits<8>> = constant(0xff * u8::from(board.pins.leds_active_low)),
    }
}

impl Logic for BoardTop {
    #[hdl_gen]
    fn update(&mut self) {
        self.source.clock_in.next = self.oscillator.val();
        self.clk.next = self.source.clock_out.val();
        self.is_pressed.next = false;
        for i in 0..self.button.len() {
            self.is_pressed.next =
                self.is_pressed.val() | (self.button[i].val() ^ self.at_rest.val());
        }
        self.pressed.next = (self.pressed.val() << 1) | self.is_pressed.val().to_bits();
        self.resetting.next =
            !self.source.running.val() || self.pressed.val().get_bit(1) || self.image.restart.val();
        self.rst.next = self.resetting.val();

        self.image.uart_rx.next = self.uart_rx.val();
        self.uart_tx.next = self.image.uart_tx.val();
        self.led.next = (self.image.lights.val() ^ self.unlit.val()).to_bits();
    }
}
