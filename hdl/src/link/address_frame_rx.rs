//! Descrambles, checks and stores address frames.

use super::ports::FrameDword;
use crate::common::*;
use crate::config::Features;
use crate::crc::{self, Crc};
use crate::ports::ZoneClaim;
use crate::wire::*;

/// An OPEN's byte 20.
const SOURCE_GROUP_BIT: usize = 24;

const IDENTIFY_TYPE: u8 = 0;
const OPEN_TYPE: u8 = 1;
const SMP_PROTOCOL: u8 = 0;
/// Bit 0 of an IDENTIFY's byte 21.
const BREAK_REPLY_BIT: u8 = 16;

hardware! {
    /// Receives IDENTIFY and OPEN frames into a small RAM: the OPEN at words 0 to 7, the IDENTIFY
    /// at 8 to 15. The fields that routing needs also go to registers as they pass.
    pub struct AddressFrameRx(features: Features) {
        /// The received dwords.
        pub dword: FrameDword<In> = FrameDword::new(),
        /// The link is ready, and is not about to be reset.
        pub link_usable: Signal<In, Bit>,
        /// The frame should be an IDENTIFY, and not an OPEN.
        pub expect_identify: Signal<In, Bit>,
        /// The stored OPEN is in use, or is about to be: a frame that starts now is dropped.
        pub frozen: Signal<In, Bit>,

        /// A pulse for a whole IDENTIFY with a good CRC.
        pub got_identify: Signal<Out, Bit>,
        /// A pulse for a whole OPEN with a good CRC.
        pub got_open: Signal<Out, Bit>,
        /// A frame is arriving.
        pub receiving: Signal<Out, Bit>,
        /// A new frame overwrites the fields below.
        pub began: Signal<Out, Bit>,
        /// The last dword of an OPEN's destination is at the pins.
        pub addressed: Signal<Out, Bit>,
        /// The OPEN's destination SAS address.
        pub destination: Signal<Out, Bits<64>>,
        /// Its connection rate, as it is coded.
        pub rate_code: Signal<Out, Bits<4>>,
        /// Its protocol is SMP.
        pub is_smp: Signal<Out, Bit>,
        /// `wait_time` is that of the arriving OPEN.
        pub wait_time_passes: Signal<Out, Bit>,
        /// The arbitration wait time.
        pub wait_time: Signal<Out, Bits<16>>,
        /// The neighbour's IDENTIFY has come, and offers BREAK_REPLY.
        pub offers_reply: With<Signal<Out, Bit>> = only_with(features.extended()),
        /// A pulse for each EOAF that ends no frame of the right length and CRC.
        pub bad_frame: With<Signal<Out, Bit>> = only_with(features.extended()),

        /// The OPEN's source zone group.
        pub claim: With<ZoneClaim<Out>> = with(features.zoning(), ZoneClaim::new(features.group_bits())),

        /// A word of the store.
        pub read_address: Signal<In, Bits<STORE_ADDRESS>>,
        /// That word, a clock later.
        pub read_data: Signal<Out, Bits<32>>,

        in_frame: Reg<Bit>,
        position: DataReg<Bits<3>>,
        word: Signal<Local, FrameWord>,
        /// The frame lacks dwords. Whatever is at the input is stored, until the real one is.
        short: Reg<Bit>,
        mask: Signal<Local, Bits<32>>,
        plain: Signal<Local, Bits<32>>,
        takes: Signal<Local, Bit>,
        damaged: Signal<Local, Bit>,
        ends_well: Signal<Local, Bit>,
        /// Two fields of the first word. The second is an IDENTIFY's device type too.
        frame_type: Signal<Local, Bits<4>>,
        protocol: Signal<Local, Bits<3>>,
        is_identify: Reg<Bit>,
        is_open: Reg<Bit>,
        identify_ended: Reg<Bit>,
        open_ended: Reg<Bit>,
        crc_good: DataReg<Bit>,
        destination_high: DataReg<Bits<32>>,
        destination_low: DataReg<Bits<32>>,
        rate: DataReg<Bits<4>>,
        smp: DataReg<Bit>,
        zoning: Switch = Switch(features.zoning()),
        has_group: With<DataReg<Bit>> = only_with(features.zoning()),
        group: With<DataReg<Wide>> = with(features.zoning(), DataReg::new(features.group_bits())),
        group_field: With<Signal<Local, Bits<8>>> = only_with(features.zoning()),
        group_mask: Constant<Bits<8>> = constant(frame_masks()[FrameWord::Priority as usize] >> SOURCE_GROUP_BIT),
        group_bit: Constant<Bits<8>> = constant(SOURCE_GROUP_BIT as u8),
        group_bits: Constant<Bits<8>> = constant(features.group_bits() as u8),
        extended: Switch = Switch(features.extended()),
        /// From the latest frame, which need not have been good.
        offer: With<DataReg<Bit>> = only_with(features.extended()),
        good_offer: With<DataReg<Bit>> = only_with(features.extended()),
        ended: With<DataReg<Bit>> = only_with(features.extended()),
        ended_well: With<DataReg<Bit>> = only_with(features.extended()),
        was_bad: With<DataReg<Bit>> = only_with(features.extended()),

        /// It runs on the scrambled dwords, which only changes the residue.
        crc: Crc = Crc::new(),
        store: RegisterFile = RegisterFile::new(32, 2 * FRAME_DWORDS),
        masks: Vec<Constant<Bits<32>>> = constants(frame_masks()),
        residue: Constant<Bits<32>> = constant(crc::residue(&frame_masks())),
        identify_type: Constant<Bits<4>> = constant(IDENTIFY_TYPE),
        open_type: Constant<Bits<4>> = constant(OPEN_TYPE),
        smp_protocol: Constant<Bits<3>> = constant(SMP_PROTOCOL),
        break_reply_bit: With<Constant<Bits<8>>> = with(features.extended(), constant(BREAK_REPLY_BIT)),
    }
}

impl Logic for AddressFrameRx {
    #[hdl_gen]
    fn update(&mut self) {
        self.word.next = self.position.val().to_bits::<160>().into();
        self.mask.next = self.masks[0].val();
        for i in 1..FRAME_DWORDS {
            if self.position.val().index() == i {
                self.mask.next = self.masks[i].val();
            }
        }
        self.plain.next = self.dword.data.val() ^ self.mask.val();
        self.takes.next = self.dword.is_data.val() && self.short.val();
        self.damaged.next = self.dword.follows_damage.val() || !self.link_usable.val();

        if self.dword.is_soaf.val() {
            self.in_frame.next = !self.frozen.val();
            self.short.next = !self.frozen.val();
            self.position.next = 0.into();
        } else {
            if self.takes.val() {
                self.position.next = self.position.val() + 1;
                self.short.next = self.word.val() != FrameWord::Crc;
            }
            if self.dword.is_eoaf.val()
                || self.damaged.val()
                || (self.dword.is_data.val() && !self.short.val())
            {
                self.in_frame.next = false;
                self.short.next = false;
            }
        }

        self.crc.start.next = self.dword.is_soaf.val();
        self.crc.step.next = self.takes.val();
        self.crc.dword.next = self.dword.data.val();
        self.crc_good.next = self.crc.state.val() == self.residue.val();
        self.ends_well.next = self.dword.is_eoaf.val()
            && self.in_frame.val()
            && !self.short.val()
            && !self.damaged.val();
        self.identify_ended.next = self.ends_well.val() && self.is_identify.val();
        self.open_ended.next = self.ends_well.val() && self.is_open.val();
        self.got_identify.next = self.identify_ended.val() && self.crc_good.val();
        self.got_open.next = self.open_ended.val() && self.crc_good.val();
        self.receiving.next = self.in_frame.val() || self.open_ended.val();

        self.frame_type.next = self.plain.val().get_bits::<4>(24);
        self.protocol.next = self.plain.val().get_bits::<3>(28);
        self.began.next = self.short.val() && self.word.val() == FrameWord::Header;
        if self.began.val() {
            self.is_open.next =
                !self.expect_identify.val() && self.frame_type.val() == self.open_type.val();
            // Device types 1 to 3 exist.
            self.is_identify.next = self.expect_identify.val()
                && self.frame_type.val() == self.identify_type.val()
                && self.protocol.val().any()
                && !self.protocol.val().get_bit(2);
            self.rate.next = self.plain.val().get_bits::<4>(16);
            self.smp.next = self.protocol.val() == self.smp_protocol.val();
        }
        if self.short.val() && self.word.val() == FrameWord::DestinationHigh {
            self.destination_high.next = self.plain.val();
        }
        if self.short.val() && self.word.val() == FrameWord::DestinationLow {
            self.destination_low.next = self.plain.val();
        }
        self.addressed.next = self.dword.data_follows.val()
            && self.short.val()
            && self.is_open.val()
            && ((self.dword.is_data.val() && self.word.val() == FrameWord::DestinationHigh)
                || (!self.dword.is_data.val() && self.word.val() == FrameWord::DestinationLow));
        self.destination.next = (self.destination_high.val().to_bits::<64>() << 32)
            | self.destination_low.val().to_bits::<64>();
        self.rate_code.next = self.rate.val();
        self.is_smp.next = self.smp.val();
        self.wait_time_passes.next = self.short.val() && self.word.val() == FrameWord::Priority;
        self.wait_time.next = self.plain.val().get_bits::<16>(0);

        if self.extended.val() {
            if self.expect_identify.val() && self.wait_time_passes.val() {
                self.offer.next = self.plain.val().get_bit(self.break_reply_bit.val().index());
            }
            self.good_offer.next = self.offer.val() && !self.expect_identify.val();
            self.offers_reply.next = self.good_offer.val();
            self.ended.next = self.dword.is_eoaf.val();
            self.ended_well.next = self.ends_well.val();
            self.was_bad.next = self.ended.val() && !(self.ended_well.val() && self.crc_good.val());
            self.bad_frame.next = self.was_bad.val();
        }

        if self.zoning.val() {
            self.group_field.next = self
                .dword
                .data
                .val()
                .get_bits::<8>(self.group_bit.val().index())
                ^ self.group_mask.val();
            if self.wait_time_passes.val() {
                self.group.next = self.group_field.val().to_bits();
                if (self.group_field.val() >> self.group_bits.val()).any() {
                    self.group.next = 0.into();
                }
            }
            self.has_group.next = !self.began.val()
                && (self.has_group.val()
                    || (self.wait_time_passes.val() && self.dword.is_data.val()));
            self.claim.arrived.next = self.has_group.val();
            self.claim.group.next = self.group.val();
        }

        self.store.write.next = self.short.val();
        self.store.write_address.next =
            (self.expect_identify.val().to_bits::<160>() << 3) | self.position.val().to_bits();
        self.store.write_data.next = self.plain.val().to_bits();
        self.store.read_address.next = self.read_address.val().to_bits();
        self.read_data.next = self.store.read_data.val().to_bits();
    }
}
