//! Verilates `rtl-out/` with its assertions on, and compiles it with the shim that run-time builds use.

#[allow(dead_code, reason = "only the shim's text is wanted")]
#[path = "../src/sim/pins.rs"]
mod pins;

use std::error::Error;
use std::path::{Path, PathBuf};
use std::process::Command;
use std::{env, fs};

const RTL: &str = "../../rtl-out";
const PHYS: usize = 12;

fn verilator(args: &[&str]) -> Result<String, Box<dyn Error>> {
    let output = (Command::new("verilator")
        .args(args)
        .current_dir(RTL)
        .output())
    .map_err(|why| format!("cannot run verilator in {RTL} (`make setup` installs it): {why}"))?;
    match output.status.success() {
        true => Ok(String::from_utf8(output.stdout)?.trim().to_owned()),
        false => Err(String::from_utf8_lossy(&output.stderr).into()),
    }
}

fn main() -> Result<(), Box<dyn Error>> {
    for input in [RTL, "../src/sim/pins.rs", "../src/sim/shim.cpp"] {
        println!("cargo::rerun-if-changed={input}");
    }
    let generated = PathBuf::from(env::var("OUT_DIR")?).join("verilated");
    let _ = fs::remove_dir_all(&generated);
    let flags = "--cc --prefix Vcore --top-module sasx_expander -f sasx_expander.f \
        --assert -DSASX_ASSERTIONS --x-assign unique --x-initial unique \
        --output-split-cfuncs 500 --Mdir";
    let mut args: Vec<&str> = flags.split_whitespace().collect();
    args.push(
        generated
            .to_str()
            .ok_or("the target folder's name is not UTF-8")?,
    );
    verilator(&args)?;

    // The `verilated` crate brings Verilator's run-time library, all but this file.
    let mut unit = String::from("#include \"verilated_threads.cpp\"\n");
    for entry in fs::read_dir(&generated)? {
        let name = entry?.file_name().to_string_lossy().into_owned();
        if name.ends_with(".cpp") {
            unit += &format!("#include \"{name}\"\n");
        }
    }
    let source = generated.join("unit.cc");
    fs::write(&source, unit + &pins::shim_source(PHYS, &[]))?;
    let include = Path::new(&verilator(&["--getenv", "VERILATOR_ROOT"])?).join("include");
    cc::Build::new()
        .cpp(true)
        .std("gnu++17")
        .opt_level(1)
        .warnings(false)
        .includes([include.join("vltstd"), include])
        .define("VM_TRACE", "0")
        .define("VM_COVERAGE", "0")
        .link_lib_modifier("+whole-archive")
        .file(source)
        .try_compile("reference_core")?;
    Ok(())
}
