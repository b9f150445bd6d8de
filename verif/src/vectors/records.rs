//! The file format: one record of 48 bits a line.

use std::fmt::{Display, Write};

use sasx_protocol::Dword;

/// A record never changes its meaning. A new kind of record raises this.
const FORMAT: u32 = 1;

/// In place of a phy: the one by which the last OPEN left.
pub(super) const CHOSEN_PHY: u8 = 0xff;

#[derive(Clone, Copy)]
pub(super) enum Op {
    End = 0x00,
    Format = 0x01,
    Size = 0x02,
    AddressHigh = 0x03,
    AddressLow = 0x04,
    Attribute = 0x05,
    Fill = 0x06,
    Skip = 0x07,
    FrameStart = 0x08,
    FrameEnd = 0x09,
    Reset = 0x10,
    LinkUp = 0x11,
    LinkDown = 0x12,
    Data = 0x20,
    Primitive = 0x21,
    Invalid = 0x22,
    Await = 0x30,
    Pause = 0x31,
    Candidate = 0x40,
}

pub(super) struct RecordFile {
    pub(super) text: String,
    pub(super) records: u32,
}

impl RecordFile {
    pub(super) fn new() -> Self {
        let mut file = Self {
            text: String::new(),
            records: 0,
        };
        file.push(Op::Format, 0, FORMAT);
        file
    }

    pub(super) fn push(&mut self, op: Op, phy: u8, value: u32) {
        self.records += 1;
        let _ = writeln!(self.text, "{:02x}_{phy:02x}_{value:08x}", op as u8);
    }

    pub(super) fn push_dword(&mut self, phy: u8, dword: Dword) {
        match dword {
            Dword::Data(data) => self.push(Op::Data, phy, data),
            Dword::Invalid => self.push(Op::Invalid, phy, 0),
            Dword::Primitive(code) => {
                self.push(Op::Primitive, phy, code);
                self.text.pop();
                self.text.push(' ');
                self.comment(dword);
            }
        }
    }

    pub(super) fn comment(&mut self, text: impl Display) {
        let _ = writeln!(self.text, "// {text}");
    }
}
