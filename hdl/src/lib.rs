//! A SAS expander core in RustHDL, and the code that writes it as Verilog.
