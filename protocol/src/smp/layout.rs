//! Fields at fixed places in a frame. One declaration reads, writes and describes them.

use crate::SasAddress;

/// Field names with their values as text.
pub(super) type Rows = Vec<(String, String)>;

/// The fields of a descriptor as one row, which is named by the first of them.
pub(super) fn in_one_row(rows: Rows) -> (String, String) {
    let mut fields = rows.iter().map(|(name, value)| format!("{name} {value}"));
    let name = fields.next().unwrap_or_default();
    (name, Vec::from_iter(fields).join(", "))
}

/// A value that takes whole bytes, or some bits of one byte.
pub(super) trait Field: Sized {
    const BYTES: usize = 1;
    /// Reads `BYTES` bytes.
    fn read(bytes: &[u8]) -> Self;
    /// Writes `BYTES` bytes.
    fn write(&self, bytes: &mut [u8]);
    fn show(&self) -> String;
}

/// Where a field starts, and which bits it has if it is less than a byte.
#[derive(Clone, Copy)]
pub(super) struct Place {
    byte: usize,
    shift: u8,
    mask: u8,
}

impl Place {
    /// `bits` is empty for whole bytes, `[bit]`, or `[high, low]`.
    pub(super) const fn new(byte: usize, bits: &[u8]) -> Self {
        let (high, shift) = match *bits {
            [high, low] => (high, low),
            [bit] => (bit, bit),
            _ => (7, 0),
        };
        let mask = 0xff >> (7 - (high - shift));
        Self { byte, shift, mask }
    }

    /// `None` if the frame ends before the field does.
    #[inline]
    pub(super) fn read<T: Field>(self, frame: &[u8]) -> Option<T> {
        Some(match frame.get(self.byte..self.byte + T::BYTES)? {
            [byte] => T::read(&[byte >> self.shift & self.mask]),
            bytes => T::read(bytes),
        })
    }

    /// Writes into zeroed bits, and leaves out a field that the frame has no room for.
    #[inline]
    pub(super) fn write<T: Field>(self, value: &T, frame: &mut [u8]) {
        match frame.get_mut(self.byte..self.byte + T::BYTES) {
            Some([byte]) => {
                let mut bits = [0];
                value.write(&mut bits);
                *byte |= (bits[0] & self.mask) << self.shift;
            }
            Some(bytes) => value.write(bytes),
            None => {}
        }
    }
}

/// Declares a struct whose fields are `name: type = byte`, `= byte[bit]` or `= byte[high, low]`.
/// One that ends in `if set` is described only when it is not zero, since most expanders lack it.
macro_rules! layout {
    (
        $(#[$meta:meta])*
        $vis:vis struct $name:ident {
            $($(#[$doc:meta])* $field:ident: $type:ty = $byte:literal $([$($bit:literal),+])? $(if $set:ident)?,)*
        }
    ) => {
        $(#[$meta])*
        #[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
        $vis struct $name {
            $($(#[$doc])* pub $field: $type,)*
        }

        impl $name {
            /// Fields past the end of the frame take their defaults.
            pub(super) fn read(frame: &[u8]) -> Self {
                use $crate::smp::layout::Place;
                Self {
                    $($field: Place::new($byte, &[$($($bit),+)?]).read(frame).unwrap_or_default(),)*
                }
            }

            pub(super) fn write(&self, frame: &mut [u8]) {
                use $crate::smp::layout::Place;
                $(Place::new($byte, &[$($($bit),+)?]).write(&self.$field, frame);)*
            }

            /// The fields that the frame has room for.
            #[allow(dead_code, reason = "some descriptors are summed up in other words")]
            pub(super) fn rows(frame: &[u8]) -> $crate::smp::layout::Rows {
                use $crate::smp::layout::{Field, Place};
                let values = [$((
                    stringify!($field),
                    (Place::new($byte, &[$($($bit),+)?]).read::<$type>(frame))
                        .filter(|v| stringify!($($set)?).is_empty() || *v != <$type>::default())
                        .map(|v| v.show()),
                ),)*];
                let row = |(name, value): (&str, Option<_>)| Some((name.replace('_', " "), value?));
                values.into_iter().filter_map(row).collect()
            }
        }
    };
}
pub(super) use layout;

macro_rules! numbers {
    ($($type:ty),*) => {$(
        impl Field for $type {
            const BYTES: usize = size_of::<Self>();
            fn read(bytes: &[u8]) -> Self {
                bytes.try_into().map_or(0, Self::from_be_bytes)
            }
            fn write(&self, bytes: &mut [u8]) {
                bytes.copy_from_slice(&self.to_be_bytes());
            }
            fn show(&self) -> String {
                self.to_string()
            }
        }
    )*};
}
numbers!(u8, u16, u32, u64);

impl Field for bool {
    fn read(bytes: &[u8]) -> Self {
        bytes[0] != 0
    }
    fn write(&self, bytes: &mut [u8]) {
        bytes[0] = u8::from(*self);
    }
    fn show(&self) -> String {
        if *self { "yes" } else { "no" }.into()
    }
}

impl Field for SasAddress {
    const BYTES: usize = 8;
    fn read(bytes: &[u8]) -> Self {
        Self(u64::read(bytes))
    }
    fn write(&self, bytes: &mut [u8]) {
        self.0.write(bytes);
    }
    fn show(&self) -> String {
        self.to_string()
    }
}

impl<const N: usize> Field for [u8; N] {
    const BYTES: usize = N;
    fn read(bytes: &[u8]) -> Self {
        bytes.try_into().unwrap_or([0; N])
    }
    fn write(&self, bytes: &mut [u8]) {
        bytes.copy_from_slice(self);
    }
    fn show(&self) -> String {
        self.iter().map(|byte| format!("{byte:02x}")).collect()
    }
}
