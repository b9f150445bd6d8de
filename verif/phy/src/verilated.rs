//! Builds a Verilog module with Verilator, and reaches its ports by name.

use std::error::Error;
use std::ffi::c_void;
use std::fs;
use std::path::Path;
use std::process::Command;

use libloading::Library;
use sha2::{Digest, Sha256};

type Failure = Box<dyn Error + Send + Sync>;

const RUNTIME: &str = include_str!("../../src/sim/runtime.cpp");
/// Every register and RAM starts with random bits.
const SHIM: &str = r#"
struct Top {
    VerilatedContext context;
    std::unique_ptr<Vtop> model;
};
extern "C" Top* top_new(int seed, void** ports) {
    Top* top = new Top;
    top->context.threads(1);
    top->context.randReset(2);
    top->context.randSeed(seed);
    top->model.reset(new Vtop{&top->context});
    @PORTS@
    return top;
}
extern "C" void top_eval(Top* top) { top->model->eval(); }
extern "C" void top_free(Top* top) {
    Verilated::threadContextp(&top->context);
    delete top;
}
"#;

fn run(folder: &Path, program: &str, arguments: &[&str]) -> Result<String, Failure> {
    let output = (Command::new(program).args(arguments).current_dir(folder))
        .output()
        .map_err(|why| format!("cannot run {program} (`make setup-test` installs it): {why}"))?;
    match output.status.success() {
        true => Ok(String::from_utf8(output.stdout)?.trim().into()),
        false => Err(format!("{program}: {}", String::from_utf8_lossy(&output.stderr)).into()),
    }
}

/// The path in `cache` of the file that `make` writes as `made`, which it does once for each `key`.
fn cached(
    cache: &Path,
    (key, made): (&str, &str),
    make: impl FnOnce(&Path) -> Result<String, Failure>,
) -> Result<String, Failure> {
    let path = cache.join(format!("{:x}-{made}", Sha256::digest(key)));
    if !path.exists() {
        let scratch = tempfile::tempdir_in(cache)?;
        make(scratch.path())?;
        fs::rename(scratch.path().join(made), &path)?;
    }
    Ok(path.to_str().ok_or("a folder's name is not UTF-8")?.into())
}

/// The name and width of each port of the last module, as sasx writes them.
fn ports(verilog: &str) -> Vec<(String, u32)> {
    let top = verilog.rsplit("\nmodule ").next().unwrap_or_default();
    let port = |line: &str| {
        let words: Vec<&str> = line.trim_end_matches(',').split_whitespace().collect();
        let high = |range: &str| range.strip_prefix('[')?.strip_suffix(":0]")?.parse().ok();
        match words[..] {
            ["input" | "output", _, name] => Some((name.into(), 1)),
            ["input" | "output", _, range, name] => high(range).map(|h: u32| (name.into(), h + 1)),
            _ => None,
        }
    };
    top.lines().filter_map(port).collect()
}

/// A module, compiled and loaded.
pub struct Design {
    ports: Vec<(String, u32)>,
    new: unsafe extern "C" fn(i32, *mut *mut c_void) -> *mut c_void,
    eval: unsafe extern "C" fn(*mut c_void),
    free: unsafe extern "C" fn(*mut c_void),
    _library: Library,
}

impl Design {
    /// Builds the last module of `verilog`, unless `cache` has it. No port may be wider than 64 bits.
    pub fn build(verilog: &str, cache: &Path) -> Result<Self, Failure> {
        fs::create_dir_all(cache)?;
        let version = run(cache, "verilator", &["--version"])?;
        let root = run(cache, "verilator", &["--getenv", "VERILATOR_ROOT"])?;
        let compile = |folder: &Path, source: &str, more: &[&str]| {
            fs::write(folder.join("unit.cc"), source)?;
            let includes = ["include", "include/vltstd"].map(|name| format!("-I{root}/{name}"));
            let flags = ["-std=gnu++17", "-fPIC", "-w", &includes[0], &includes[1]];
            run(folder, "g++", &[&flags[..], &["unit.cc"], more].concat())
        };
        let runtime = cached(cache, (&(version + RUNTIME), "unit.o"), |folder| {
            compile(folder, RUNTIME, &["-c", "-O1"])
        })?;

        let ports = ports(verilog);
        let pointer = |(name, _): &(String, u32)| format!("*ports++ = &top->model->{name};");
        let shim = SHIM.replace("@PORTS@", &ports.iter().map(pointer).collect::<String>());
        let key = [&runtime, &shim, verilog].concat();
        let path = cached(cache, (&key, "top.so"), |folder| {
            fs::write(folder.join("top.v"), verilog)?;
            let flags = "--cc --prefix Vtop --Mdir . --x-assign unique --x-initial unique top.v";
            run(folder, "verilator", &flags.split(' ').collect::<Vec<_>>())?;
            let mut unit = String::new();
            for entry in fs::read_dir(folder)? {
                let name = entry?.file_name().to_string_lossy().into_owned();
                unit.extend(
                    name.ends_with(".cpp")
                        .then(|| format!("#include \"{name}\"\n")),
                );
            }
            let flags = [
                "-O1",
                "-shared",
                "-Wl,-Bsymbolic",
                "-pthread",
                "-otop.so",
                &runtime,
            ];
            compile(folder, &(unit + &shim), &flags)
        })?;
        // SAFETY: the library was built above, and these are the types of the shim's functions.
        unsafe {
            let library = Library::new(path)?;
            Ok(Self {
                ports,
                new: *library.get(b"top_new")?,
                eval: *library.get(b"top_eval")?,
                free: *library.get(b"top_free")?,
                _library: library,
            })
        }
    }
}

/// A port of an [`Instance`].
#[derive(Clone, Copy, Debug)]
pub struct Port(usize);

/// One running copy of a design.
pub struct Instance {
    design: &'static Design,
    top: *mut c_void,
    values: Vec<*mut c_void>,
    high_clock: Option<Port>,
}

impl Instance {
    /// The seed draws what its registers hold at power-on. Every port starts at zero.
    pub fn new(design: &'static Design, seed: u16) -> Self {
        let mut values = vec![std::ptr::null_mut(); design.ports.len()];
        // SAFETY: the shim writes one pointer for each port.
        let top = unsafe { (design.new)(i32::from(seed) + 1, values.as_mut_ptr()) };
        let mut instance = Self {
            design,
            top,
            values,
            high_clock: None,
        };
        (0..design.ports.len()).for_each(|port| instance.set(Port(port), 0));
        instance.eval();
        instance
    }

    /// The port of that name. It panics if there is none.
    pub fn port(&self, name: &str) -> Port {
        let place = self.design.ports.iter().position(|port| port.0 == name);
        Port(place.unwrap_or_else(|| panic!("there is no port {name}")))
    }

    /// A port's value.
    pub fn get(&self, Port(port): Port) -> u64 {
        let value = self.values[port];
        // SAFETY: Verilator keeps a port in the smallest integer that holds it, as long as `top` lives.
        unsafe {
            match self.design.ports[port].1 {
                ..=8 => (*value.cast::<u8>()).into(),
                9..=16 => (*value.cast::<u16>()).into(),
                17..=32 => (*value.cast::<u32>()).into(),
                _ => *value.cast::<u64>(),
            }
        }
    }

    /// Drives an input, from the next edge on.
    pub fn set(&mut self, Port(port): Port, to: u64) {
        let (value, width) = (self.values[port], self.design.ports[port].1);
        assert!(to.unbounded_shr(width) == 0, "{to} is too wide");
        // SAFETY: as in `get`.
        unsafe {
            match width {
                ..=8 => *value.cast() = to as u8,
                9..=16 => *value.cast() = to as u16,
                17..=32 => *value.cast() = to as u32,
                _ => *value.cast() = to,
            }
        }
    }

    /// A rising edge. Nothing acts on a falling one, so that shares the next edge of another clock.
    pub fn edge(&mut self, clock: Port) {
        if let Some(before) = self.high_clock.replace(clock) {
            self.set(before, 0);
            if before.0 == clock.0 {
                self.eval();
            }
        }
        self.set(clock, 1);
        self.eval();
    }

    fn eval(&mut self) {
        // SAFETY: `top` came from this design, and has not been freed.
        unsafe { (self.design.eval)(self.top) }
    }
}

impl Drop for Instance {
    fn drop(&mut self) {
        // SAFETY: as in `eval`, and it is not used again.
        unsafe { (self.design.free)(self.top) }
    }
}
