//! The GPIO registers of SFF-8485. The model keeps them, and drives no LEDs.

use sasx_protocol::smp::GpioType;

const BITS_A_DRIVE: usize = 3;
const ENABLE: u32 = 0x0000_8000;
const CONFIGURATION_REGISTERS: u32 = 2;
const TIMES_AFTER_RESET: u32 = 0x0000_1200;
const TIMES_MASK: u32 = 0x00ff_ffff;
/// Four drives whose activity LEDs flash at the start of a connection.
const TRANSMIT_AFTER_RESET: u32 = 0xa0a0_a0a0;

#[derive(Clone, Debug)]
pub(in crate::expander) struct Gpio {
    drives: u8,
    is_enabled: bool,
    /// Configuration register 1.
    times: u32,
    received: Vec<bool>,
    transmit: Vec<u32>,
    /// Without its register 0.
    raw_transmit: Vec<u32>,
}

impl Gpio {
    pub(super) fn new(drives: u8) -> Self {
        let bits = BITS_A_DRIVE * usize::from(drives);
        Self {
            drives,
            is_enabled: false,
            times: TIMES_AFTER_RESET,
            received: vec![false; bits],
            transmit: vec![TRANSMIT_AFTER_RESET; drives.div_ceil(4).into()],
            raw_transmit: vec![0; bits.div_ceil(32)],
        }
    }

    /// Every register of a type, if there is such a type.
    pub fn registers(&self, kind: GpioType) -> Option<Vec<u32>> {
        let number = |bits: &[bool]| bits.iter().rfold(0, |sum, &bit| sum << 1 | u32::from(bit));
        Some(match kind {
            GpioType::CONFIGURATION => {
                let raw_registers = self.raw_transmit.len().min(0xf) as u32;
                let sizes = CONFIGURATION_REGISTERS << 12 | raw_registers << 8;
                let enable = u32::from(self.is_enabled) * ENABLE;
                vec![enable | sizes | u32::from(self.drives), self.times]
            }
            GpioType::RECEIVE => {
                let register = |drives: &[bool]| {
                    let bytes = drives.chunks(BITS_A_DRIVE).map(number);
                    bytes.rfold(0, |sum, byte| sum << 8 | byte)
                };
                Vec::from_iter(self.received.chunks(4 * BITS_A_DRIVE).map(register))
            }
            GpioType::RAW_RECEIVE => {
                Vec::from_iter([0].into_iter().chain(self.received.chunks(32).map(number)))
            }
            GpioType::TRANSMIT => self.transmit.clone(),
            GpioType::RAW_TRANSMIT => [&[0], &self.raw_transmit[..]].concat(),
            _ => return None,
        })
    }

    /// Writes a register that exists.
    pub fn write(&mut self, kind: GpioType, index: usize, value: u32) {
        match (kind, index) {
            (GpioType::CONFIGURATION, 0) => self.is_enabled = value & ENABLE != 0,
            (GpioType::CONFIGURATION, _) => self.times = value & TIMES_MASK,
            (GpioType::TRANSMIT, _) => self.transmit[index] = value,
            (GpioType::RAW_TRANSMIT, 1..) => self.raw_transmit[index - 1] = value,
            _ => {}
        }
    }

    pub(super) fn receive(&mut self, bits: &[bool]) {
        for (place, kept) in self.received.iter_mut().enumerate() {
            *kept = bits.get(place) == Some(&true);
        }
    }
}
