//! FPGA board tops and the bitstream flow of the sasx expander.
