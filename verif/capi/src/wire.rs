//! Help for a bench that has to make its own stimulus.

use std::ffi::{c_char, c_int};

use sasx_protocol::{Dword, FrameKind, Primitive, bytes_to_dwords};

use crate::boundary::*;
use crate::constants::*;

/// The dword of the primitive with this name, such as "SOAF" or "OPEN_REJECT (NO DESTINATION)", in
/// either case. Zero if there is none.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn sasx_primitive(name: *const c_char) -> u32 {
    let mut dword = 0;
    guard(|| {
        let name = unsafe { text("name", name)? };
        match Primitive::ALL
            .iter()
            .find(|known| known.to_string().eq_ignore_ascii_case(&name))
        {
            Some(primitive) => dword = primitive.dword(),
            None => {
                return fail(
                    SASX_ERROR_ARGUMENT,
                    format_args!("no primitive is named {name:?}"),
                );
            }
        }
        Ok(())
    });
    dword
}

/// Writes the `length / 4 + 1` data dwords that carry a frame and its CRC, scrambled. `length` is a
/// multiple of four, and `dwords` has room for `capacity`.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn sasx_scramble_frame(
    frame: *const u8,
    length: c_int,
    dwords: *mut u32,
    capacity: c_int,
) -> c_int {
    guard(|| {
        let frame = unsafe { bytes("frame", frame, length)? };
        if length % 4 != 0 {
            return fail(
                SASX_ERROR_ARGUMENT,
                format_args!("length is {length}: it must be a multiple of 4"),
            );
        }
        in_range::<c_int>("capacity", capacity, length / 4 + 1..=c_int::MAX)?;
        let mut scrambled = Vec::new();
        for dword in sasx_protocol::frame(FrameKind::Data, &bytes_to_dwords(frame)) {
            if let Dword::Data(data) = dword {
                scrambled.push(data);
            }
        }
        unsafe { non_null("dwords", dwords)?.copy_from(scrambled.as_ptr(), scrambled.len()) };
        Ok(())
    })
}
