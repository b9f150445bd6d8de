//! Verilog to a loaded shared library. The compiler is run directly: Verilator's makefiles cannot
//! work under a path with a space in it, and would compile its run-time library for every core.

use std::path::{Path, PathBuf};
use std::process::Command;
use std::{env, fs, io};

use sasx_protocol::CoreOption;

use super::{Design, Library, Rtl, Shim, SimError, cache, pins, run_tool};

const RUNTIME: &str = include_str!("runtime.cpp");
const VERILATE: &str = "--cc --prefix Vcore --Mdir obj -y . +libext+.v+.sv --no-timing \
    -Wno-fatal -Wno-lint -Wno-style --x-assign unique --x-initial unique \
    --output-split 5000 --output-split-cfuncs 500 --output-split-ctrace 500";
const COMPILE: &str = "-std=gnu++17 -w -fPIC -fvisibility=hidden -faligned-new -pipe";
const FAST: &str = "-O1";
/// One compiler run takes this much generated C++, which bounds its memory.
const UNIT_BYTES: u64 = 4 << 20;

/// What a core is built to record. Each is a build of its own, and `Plain` is much the fastest.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum Variant {
    /// Nothing.
    Plain,
    /// VCD waveforms.
    Waves,
    /// Line and toggle coverage.
    Coverage,
    /// VCD waveforms of the top module's own signals.
    TopWaves,
}

impl Variant {
    /// Verilator would leave out vectors of more than 256 bits, as ports with a word a phy are.
    fn verilator_flags(self) -> &'static str {
        match self {
            Self::Plain => "",
            Self::Waves => "--trace --trace-max-width 65536 --timescale 1ns/1ps",
            Self::TopWaves => "--trace --trace-max-width 65536 --timescale 1ns/1ps --trace-depth 1",
            Self::Coverage => "--coverage-line --coverage-toggle --coverage-max-width 65536",
        }
    }

    fn defines(self) -> &'static str {
        match self {
            Self::Plain => "-DVM_TRACE=0 -DVM_COVERAGE=0",
            Self::Waves | Self::TopWaves => "-DVM_TRACE=1 -DVM_COVERAGE=0",
            Self::Coverage => "-DVM_TRACE=0 -DVM_COVERAGE=1",
        }
    }
}

struct Toolchain {
    variant: Variant,
    include: PathBuf,
    /// All about the tools and flags that decides what they produce.
    identity: String,
}

impl Toolchain {
    fn find(variant: Variant) -> Result<Self, SimError> {
        let verilator = |args: &[&str]| run_tool(Command::new("verilator").args(args), "verilator");
        let version = verilator(&["--version"])?;
        if version.starts_with("Verilator 3.") || version.starts_with("Verilator 4.") {
            let log = format!("this is {version}; sasx needs Verilator 5");
            return Err(SimError::Tool {
                tool: "verilator".into(),
                log,
            });
        }
        let include = Path::new(&verilator(&["--getenv", "VERILATOR_ROOT"])?).join("include");
        let compiler = run_tool(Self::compiler().arg("--version"), "g++")?;
        let (arch, defines) = (env::consts::ARCH, variant.defines());
        let identity = format!("{version} {compiler} {arch} {COMPILE} {FAST} {defines} {RUNTIME}");
        Ok(Self {
            variant,
            include,
            identity,
        })
    }

    fn compiler() -> Command {
        let chosen = env::var("CXX").unwrap_or_default();
        let mut words = chosen.split_whitespace();
        let mut command = Command::new(words.next().unwrap_or("c++"));
        command.args(words);
        command
    }

    fn compile(
        &self,
        folder: &Path,
        stem: &str,
        text: &str,
        level: &str,
    ) -> Result<PathBuf, SimError> {
        let source = folder.join(format!("{stem}.cpp"));
        let object = source.with_extension("o");
        fs::write(&source, text).map_err(SimError::at(&source))?;
        let mut command = Self::compiler();
        command
            .args(COMPILE.split(' '))
            .args(self.variant.defines().split(' '))
            .arg(level);
        command
            .arg("-I")
            .arg(&self.include)
            .arg("-I")
            .arg(self.include.join("vltstd"));
        run_tool(command.arg("-c").arg(&source).arg("-o").arg(&object), "g++")?;
        Ok(object)
    }

    fn runtime(&self) -> Result<PathBuf, SimError> {
        let entry = cache::entry("runtime", "o", [self.identity.as_bytes()])?;
        cache::fill::<SimError>(&entry, |scratch| {
            self.compile(scratch, "runtime", RUNTIME, FAST)
        })?;
        Ok(entry)
    }

    /// Gives the folder of C++ that Verilator wrote.
    fn verilate(&self, rtl: &Rtl, flags: &[String], scratch: &Path) -> Result<PathBuf, SimError> {
        rtl.write_to(scratch)?;
        let mut verilator = Command::new("verilator");
        verilator
            .current_dir(scratch)
            .args(VERILATE.split_whitespace());
        verilator.args(self.variant.verilator_flags().split_whitespace());
        verilator.args(flags).arg("--top-module").arg(&rtl.top);
        run_tool(
            verilator.args(rtl.compiled.iter().map(|name| format!("./{name}"))),
            "verilator",
        )?;
        Ok(scratch.join("obj"))
    }

    fn library(&self, generated: &Path, shim: &str) -> Result<PathBuf, SimError> {
        let units = units(generated, shim).map_err(SimError::at(generated))?;
        let mut objects = crate::parallel::map(0..=units.len(), |at| match units.get(at) {
            Some((text, level)) => self.compile(generated, &format!("unit{at}"), text, level),
            None => self.runtime(),
        });
        let library = generated.join("core.so");
        let mut link = Self::compiler();
        for object in objects.drain(..) {
            link.arg(object?);
        }
        run_tool(
            link.args(["-shared", "-pthread", "-o"]).arg(&library),
            "g++",
        )?;
        Ok(library)
    }
}

/// Gathers Verilator's many files into a few, since each compiler run pays for its headers again.
/// Code that runs once, at the start, is not optimized.
fn units(generated: &Path, shim: &str) -> io::Result<Vec<(String, &'static str)>> {
    let mut sources = Vec::new();
    for entry in fs::read_dir(generated)? {
        let entry = entry?;
        sources.push((
            entry.file_name().to_string_lossy().into_owned(),
            entry.metadata()?.len(),
        ));
    }
    sources.retain(|(name, _)| name.ends_with(".cpp"));
    sources.sort();
    let (slow, fast): (Vec<_>, Vec<_>) = sources
        .iter()
        .partition(|(name, _)| name.contains("__Slow") || name.contains("__Syms"));
    let mut units = Vec::new();
    for (group, level, first) in [(fast, FAST, shim), (slow, "-O0", "")] {
        let (mut text, mut bytes) = (first.to_owned(), 0);
        for (name, size) in group {
            if bytes > UNIT_BYTES {
                units.push((std::mem::take(&mut text), level));
                bytes = 0;
            }
            text.insert_str(0, &format!("#include \"{name}\"\n"));
            bytes += size;
        }
        units.push((text, level));
    }
    Ok(units)
}

impl Design {
    /// Compiles the design, unless the cache has it, and loads it. `compiling` is called first if
    /// the cache does not have it.
    pub(crate) fn build_noting(
        &self,
        variant: Variant,
        compiling: impl FnOnce(),
    ) -> Result<Library, SimError> {
        let (rtl, shim, flags) = self.sources();
        let library = rtl.build_with(variant, &shim, &flags, compiling)?;
        // A library is never unloaded either.
        Ok(library.with_design(Box::leak(Box::new(self.clone()))))
    }
}

impl Rtl {
    /// Verilates and compiles the core, unless the cache has it, and loads it.
    pub fn build(&self, variant: Variant) -> Result<Library, SimError> {
        self.build_noting(variant, || ())
    }

    /// As [`build`](Self::build), but calls `compiling` first if the cache does not have it.
    pub fn build_noting(
        &self,
        variant: Variant,
        compiling: impl FnOnce(),
    ) -> Result<Library, SimError> {
        let options: Vec<_> = self.spec.options.iter().map(CoreOption::name).collect();
        let shim = pins::shim_source(self.size().phys, &options);
        self.build_with(variant, &shim, &[], compiling)
    }

    /// The header that Verilator writes for the top, given these further flags.
    pub(super) fn header(&self, flags: &[String]) -> Result<String, SimError> {
        let tools = Toolchain::find(Variant::Plain)?;
        let entry = self.cache_entry(&tools, "", flags, "h")?;
        cache::fill::<SimError>(&entry, |scratch| {
            Ok(tools.verilate(self, flags, scratch)?.join("Vcore.h"))
        })?;
        fs::read_to_string(&entry).map_err(SimError::at(&entry))
    }

    fn cache_entry(
        &self,
        tools: &Toolchain,
        shim: &str,
        flags: &[String],
        extension: &str,
    ) -> Result<PathBuf, SimError> {
        let settings = [
            &tools.identity,
            VERILATE,
            tools.variant.verilator_flags(),
            shim,
            &self.top,
        ];
        let names = settings
            .into_iter()
            .chain(self.compiled.iter().chain(flags).map(String::as_str));
        let files = self
            .files
            .iter()
            .flat_map(|(name, text)| [name.as_bytes(), text]);
        let stem = format!("core-{}x{}", self.size().phys, self.size().route_indexes);
        cache::entry(&stem, extension, names.map(str::as_bytes).chain(files))
    }

    pub(super) fn build_with(
        &self,
        variant: Variant,
        shim: &str,
        flags: &[String],
        compiling: impl FnOnce(),
    ) -> Result<Library, SimError> {
        let tools = Toolchain::find(variant)?;
        let entry = self.cache_entry(&tools, shim, flags, "so")?;
        if !entry.exists() {
            compiling();
        }
        cache::fill::<SimError>(&entry, |scratch| {
            tools.library(&tools.verilate(self, flags, scratch)?, shim)
        })?;
        let shim = load(&entry).map_err(|error| {
            SimError::at(&entry)(io::Error::other(format!(
                "{error}; delete it to build it again"
            )))
        })?;
        Ok(Library::linked(shim, self.size()).with_spec(self.spec))
    }
}

fn load(path: &Path) -> Result<&'static Shim, libloading::Error> {
    // SAFETY: the file was built from our shim. It is never unloaded, since Verilator leaves
    // thread-local destructors behind.
    unsafe {
        let library = Box::leak(Box::new(libloading::Library::new(path)?));
        Ok(library
            .get::<extern "C" fn() -> &'static Shim>(b"sasx_shim")?(
        ))
    }
}
