//! 8b10b. Bit 0 of a symbol is `a`, the first on the wire.

mod decoder;
mod encoder;
mod sub_blocks;

pub use decoder::Decoder;
pub use encoder::Encoder;
