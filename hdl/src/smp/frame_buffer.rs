//! Holds a request frame, so that everything after it can work a byte at a time.

use super::bus::{LANE_BITS, Load, Sink, Store};
use super::byte_ram::ByteRam;
use super::connection::FromPort;
use crate::common::*;
use crate::wire::code;
use sasx_protocol::Primitive;

/// The longest request, with its CRC.
const MOST_DWORDS: usize = 258;
const POSITION_BITS: usize = 9;
/// Positions step before they are used, so they start one before zero.
const BEFORE_FIRST: u16 = (1 << POSITION_BITS) - 1;

bundle! {
    /// How far the request has come.
    pub struct FrameStatus<D>() {
        /// It has ended, and is damaged or has been through the CRC. This holds while connected.
        complete: Signal<D, Bit>,
        /// It is too short or too long, or had an invalid dword or ERROR in it.
        damaged: Signal<D, Bit>,
    }
}

hardware! {
    /// Stores the first frame of a connection, descrambled. Its bytes go to the CRC as they come,
    /// one a clock; afterwards the engine may read any of them.
    pub struct FrameBuffer() {
        /// The connection.
        pub port: FromPort<In> = FromPort::new(),
        /// A pulse for SOF. It restarts the scrambler and the CRC.
        pub starts: Signal<Out, Bit>,
        /// High between SOF and EOF.
        pub receiving: Signal<Out, Bit>,
        /// `scrambled` is a dword of the frame.
        pub scrambled_valid: Signal<Out, Bit>,
        /// The dword that arrived last.
        pub scrambled: Signal<Out, Bits<32>>,
        /// The same, descrambled, one clock later.
        pub descrambled: Signal<In, Bits<32>>,
        /// How far the request has come.
        pub status: FrameStatus<Out> = FrameStatus::new(),
        /// The number of the CRC's dword, without its top bit.
        pub crc_position: Signal<Out, Bits<8>>,
        /// The frame is as long as one can be.
        pub longest: Signal<Out, Bit>,

        /// The engine has the frame, until this falls.
        pub serving: Signal<In, Bit>,
        /// The byte that the engine wants.
        pub load: Load<In> = Load::new(),
        /// The byte that the engine stores.
        pub store: Store<In> = Store::new(),
        /// The byte that `load` asked for two clocks ago, or the next one for the CRC.
        pub data: Signal<Out, Bits<8>>,
        /// `data` is for the CRC.
        pub to_crc: Signal<Out, Bit>,

        got_sof: Reg<Bit>,
        got_eof: Reg<Bit>,
        got_error: Reg<Bit>,
        got_data: Reg<Bit>,
        received: DataReg<Bits<32>>,
        in_frame: Reg<Bit>,
        ended: Reg<Bit>,
        spoilt: DataReg<Bit>,
        /// Counts the first two dwords, in unary.
        long_enough: DataReg<Bits<2>>,
        newest: Reg<Bits<POSITION_BITS>>,
        full: DataReg<Bit>,
        storing: Reg<Bit>,
        bytes: ByteRam = ByteRam::new(MOST_DWORDS),

        /// The dword that is going to the CRC, in four clocks.
        summed: Reg<Bits<POSITION_BITS>>,
        lane: Reg<Bits<LANE_BITS>>,
        summing: Reg<Bit>,
        behind: Reg<Bit>,
        /// Follows a byte through the RAM.
        reading: Reg<Bits<2>>,
        /// Counts in unary the clocks that the CRC needs for the last byte.
        drained: Reg<Bits<3>>,
        is_complete: Reg<Bit>,
        window: DataReg<Bits<POSITION_BITS>>,

        sof: Constant<Bits<32>> = code(Primitive::Sof),
        eof: Constant<Bits<32>> = code(Primitive::Eof),
        error: Constant<Bits<32>> = code(Primitive::Error),
        before_first: Constant<Bits<POSITION_BITS>> = constant(BEFORE_FIRST),
        before_last: Constant<Bits<POSITION_BITS>> = constant(MOST_DWORDS as u64 - 2),
        lane_bits: Constant<Bits<8>> = constant(LANE_BITS as u8),
    }
}

impl Logic for FrameBuffer {
    #[hdl_gen]
    fn update(&mut self) {
        self.got_sof.next = false;
        self.got_eof.next = false;
        self.got_error.next = false;
        self.got_data.next = false;
        self.received.next = self.port.data.val();
        if self.port.valid.val() && self.port.connected.val() {
            if self.port.is_invalid.val() {
                self.got_error.next = true;
            } else if self.port.is_primitive.val() {
                self.got_sof.next = self.port.data.val() == self.sof.val();
                self.got_eof.next = self.port.data.val() == self.eof.val();
                self.got_error.next = self.port.data.val() == self.error.val();
            } else {
                self.got_data.next = true;
            }
        }
        self.starts.next = self.got_sof.val() && !self.ended.val();
        self.scrambled_valid.next = self.in_frame.val() && self.got_data.val();

        self.storing.next = false;
        if self.scrambled_valid.val() && !self.full.val() {
            self.storing.next = true;
            self.newest.next = self.newest.val() + 1;
            self.full.next = self.newest.val() == self.before_last.val();
            self.long_enough.next = (self.long_enough.val() << 1) | 1;
        }
        self.bytes.write.next = self.storing.val();
        self.bytes.write_address.next = self.newest.val().to_bits::<160>();
        self.bytes.write_data.next = self.descrambled.val();
        if self.in_frame.val() {
            if self.got_error.val()
                || (self.got_data.val() && self.full.val())
                || (self.got_eof.val() && !self.long_enough.val().all())
            {
                self.spoilt.next = true;
            }
            if self.got_eof.val() {
                self.in_frame.next = false;
                self.ended.next = true;
            }
        }

        self.behind.next = self.summed.val() != self.newest.val();
        if self.summing.val() {
            self.lane.next = self.lane.val() + 1;
        }
        if !self.summing.val() || self.lane.val().all() {
            self.summing.next = self.behind.val();
            if self.behind.val() {
                self.summed.next = self.summed.val() + 1;
            }
        }
        self.reading.next = (self.reading.val() << 1) | self.summing.val().to_bits::<2>();
        self.drained.next = (self.drained.val() << 1)
            | (self.ended.val() && !self.behind.val() && !self.summing.val()).to_bits::<3>();
        self.is_complete.next =
            self.drained.val().get_bit(2) || (self.ended.val() && self.spoilt.val());

        if self.starts.val() {
            self.in_frame.next = true;
            self.spoilt.next = false;
            self.long_enough.next = 0.into();
            self.newest.next = self.before_first.val();
            self.full.next = false;
            self.summed.next = self.before_first.val();
        }
        if self.starts.val() || !self.port.connected.val() {
            self.behind.next = false;
            self.summing.next = false;
            self.lane.next = 0.into();
            self.reading.next = 0.into();
            self.drained.next = 0.into();
            self.is_complete.next = false;
        }
        if !self.port.connected.val() {
            self.in_frame.next = false;
            self.ended.next = false;
        }

        self.bytes.blank.next = false;
        if self.serving.val() {
            if self.store.sink.val() == Sink::Window {
                self.window.next = self.store.data.val().to_bits::<POSITION_BITS>();
            }
            self.bytes.read_address.next = self.window.val().to_bits::<160>()
                + (self.load.offset.val() >> self.lane_bits.val());
            self.bytes.read_lane.next = self.load.offset.val().to_bits::<LANE_BITS>();
        } else {
            self.window.next = 0.into();
            self.bytes.read_address.next = self.summed.val().to_bits::<160>();
            self.bytes.read_lane.next = self.lane.val();
        }

        self.receiving.next = self.in_frame.val();
        self.scrambled.next = self.received.val();
        self.status.complete.next = self.is_complete.val();
        self.status.damaged.next = self.spoilt.val();
        self.crc_position.next = self.newest.val().get_bits::<8>(0);
        self.longest.next = self.full.val();
        self.data.next = self.bytes.read_data.val();
        self.to_crc.next = self.reading.val().get_bit(1);
    }
}
