//! Builds the library that `sasx exec` preloads. The binary carries it, and so runs anywhere.

use std::path::PathBuf;

const SOURCE: &str = "src/live/preload.c";

fn main() {
    println!("cargo::rerun-if-changed={SOURCE}");
    let out = PathBuf::from(std::env::var_os("OUT_DIR").expect("cargo sets OUT_DIR"));
    let status = (cc::Build::new().pic(true).get_compiler().to_command())
        .args(["-shared", SOURCE, "-o"])
        .arg(out.join("preload.so"))
        .status();
    assert!(
        status.is_ok_and(|status| status.success()),
        "cannot compile {SOURCE}"
    );
}
