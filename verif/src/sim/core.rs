//! A running core, and the compiled library that it comes from.

use std::ffi::{CStr, CString, c_char, c_void};
use std::fs::File;
use std::path::Path;

use sasx_protocol::Rate;

use super::{CoreSpec, Design, Pins, SimError, Size};

/// How long another team's design is held in reset, which it may pass through a synchronizer.
const RESET_CLOCKS: u64 = 64;
/// Enough to clear the RAMs that are not tables.
const RAM_CLOCKS: usize = 20_000;

/// A simulated core, seen at its pins.
pub trait Core: Send {
    /// How many phys and route indexes it has.
    fn size(&self) -> Size;

    /// The fastest rate that it was written for.
    fn max_rate(&self) -> Rate {
        Rate::G12
    }

    /// All that it was written for.
    fn spec(&self) -> CoreSpec {
        CoreSpec::new(self.size()).with_max_rate(self.max_rate())
    }

    /// What it was built from, if it is not a sasx core.
    fn design(&self) -> Option<&'static Design> {
        None
    }

    /// The inputs as last set, and the outputs as they stand after the last edge.
    fn pins(&self) -> &Pins;

    /// Sets inputs. They keep their values from clock to clock.
    fn pins_mut(&mut self) -> &mut Pins;

    /// One rising edge: the core takes the inputs, and the outputs change.
    fn clock(&mut self);

    /// The number of edges so far.
    fn clocks(&self) -> u64;

    /// Why the simulation stopped (`$stop`, a combinational loop), if it did. The outputs of a
    /// stopped core no longer change.
    fn fault(&self) -> Option<String>;

    /// Writes every signal to a VCD file, at 10 ns a clock, from now until the core is dropped.
    /// Needs [`Variant::Waves`](super::Variant::Waves).
    fn start_waves(&mut self, path: &Path) -> Result<(), SimError>;

    /// Ends the waveform, if there is one.
    fn stop_waves(&mut self);

    /// Writes Verilator's coverage counts. Needs [`Variant::Coverage`](super::Variant::Coverage).
    fn write_coverage(&mut self, path: &Path) -> Result<(), SimError>;

    /// Resets the core with the inputs as they are, links down, and clocks it until `ready`.
    /// Returns false if `ready` did not rise in good time.
    #[must_use]
    fn reset(&mut self) -> bool {
        let pins = self.pins_mut();
        pins.phy_in
            .iter_mut()
            .for_each(|phy| phy.link_ready = false);
        pins.inputs.rst = true;
        if let Some(design) = self.design() {
            (0..RESET_CLOCKS).for_each(|_| self.clock());
            self.pins_mut().inputs.rst = false;
            (0..design.start_up_clocks()).for_each(|_| self.clock());
            return true;
        }
        self.clock();
        self.pins_mut().inputs.rst = false;
        let Size {
            phys,
            route_indexes,
        } = self.size();
        // Each bit of the permission table is cleared in a clock of its own, at worst.
        let permissions = self.spec().zone_groups().pow(2);
        (0..RAM_CLOCKS + permissions + 8 * phys * route_indexes.next_power_of_two()).any(|_| {
            self.clock();
            self.pins().outputs.ready
        })
    }
}

/// The functions of the C shim, as its `sasx_shim()` returns them.
#[repr(C)]
#[derive(Debug)]
pub struct Shim {
    open: unsafe extern "C" fn(seed: u32, mutant: u32) -> *mut c_void,
    close: unsafe extern "C" fn(*mut c_void),
    clock: unsafe extern "C" fn(*mut c_void, *mut Pins),
    fault: unsafe extern "C" fn(*mut c_void) -> *const c_char,
    start_waves: unsafe extern "C" fn(*mut c_void, *const c_char, u64) -> bool,
    stop_waves: unsafe extern "C" fn(*mut c_void),
    write_coverage: unsafe extern "C" fn(*mut c_void, *const c_char) -> bool,
    add_plusarg: unsafe extern "C" fn(*mut c_void, *const c_char),
}

/// Compiled Verilog, from which any number of cores can be started.
#[derive(Clone, Copy, Debug)]
pub struct Library {
    shim: &'static Shim,
    spec: CoreSpec,
    mutant: u32,
    design: Option<&'static Design>,
}

impl Library {
    /// Wraps a shim that is already in the process, compiled for a core of `size`.
    pub fn linked(shim: &'static Shim, size: Size) -> Self {
        Self {
            shim,
            spec: CoreSpec::new(size),
            mutant: 0,
            design: None,
        }
    }

    /// Says that the Verilog was written with this `--max-rate`, and not for 12 Gbit/s.
    pub fn with_max_rate(self, max_rate: Rate) -> Self {
        self.with_spec(self.spec.with_max_rate(max_rate))
    }

    pub(super) fn with_spec(self, spec: CoreSpec) -> Self {
        Self { spec, ..self }
    }

    /// All that its cores were written for.
    pub fn spec(&self) -> CoreSpec {
        self.spec
    }

    /// The fastest rate of its cores.
    pub fn max_rate(&self) -> Rate {
        self.spec.max_rate
    }

    /// The same library, with one of its seeded faults switched on.
    pub(crate) fn with_mutant(self, mutant: u32) -> Self {
        Self { mutant, ..self }
    }

    pub(super) fn with_design(self, design: &'static Design) -> Self {
        Self {
            design: Some(design),
            ..self
        }
    }

    /// The size of its cores.
    pub fn size(&self) -> Size {
        self.spec.size
    }

    /// Starts a core with every register and RAM bit random, from `seed`, and every input low.
    pub fn start(&self, seed: u64) -> Box<dyn Core> {
        // SAFETY: `open` has no preconditions.
        let handle = unsafe { (self.shim.open)((seed ^ seed >> 32) as u32, self.mutant) };
        for plusarg in self.design.into_iter().flat_map(Design::plusargs) {
            let plusarg = CString::new(plusarg.as_str()).unwrap_or_default();
            // SAFETY: the shim copies the text.
            unsafe { (self.shim.add_plusarg)(handle, plusarg.as_ptr()) };
        }
        Box::new(Verilated {
            library: *self,
            handle,
            pins: Pins::default(),
            clocks: 0,
        })
    }
}

/// `handle` is live from `open` until drop, which is all that the shim's functions ask.
struct Verilated {
    library: Library,
    handle: *mut c_void,
    pins: Pins,
    clocks: u64,
}

// SAFETY: the handle is owned, and the shim selects its Verilator context on every call.
unsafe impl Send for Verilated {}

/// Creates `path` here, where the cause of a failure is known, and lets the shim fill it.
fn write_file(
    path: &Path,
    what: &'static str,
    write: impl FnOnce(*const c_char) -> bool,
) -> Result<(), SimError> {
    File::create(path).map_err(SimError::at(path))?;
    let name = CString::new(path.as_os_str().as_encoded_bytes()).unwrap_or_default();
    write(name.as_ptr())
        .then_some(())
        .ok_or(SimError::NotBuiltFor(what))
}

impl Core for Verilated {
    fn size(&self) -> Size {
        self.library.size()
    }

    fn max_rate(&self) -> Rate {
        self.library.max_rate()
    }

    fn spec(&self) -> CoreSpec {
        self.library.spec
    }

    fn design(&self) -> Option<&'static Design> {
        self.library.design
    }

    fn pins(&self) -> &Pins {
        &self.pins
    }

    fn pins_mut(&mut self) -> &mut Pins {
        &mut self.pins
    }

    fn clock(&mut self) {
        self.clocks += 1;
        // SAFETY: the shim's layout of `Pins` is generated from ours.
        unsafe { (self.library.shim.clock)(self.handle, &mut self.pins) }
    }

    fn clocks(&self) -> u64 {
        self.clocks
    }

    fn fault(&self) -> Option<String> {
        // SAFETY: the string lives as long as the handle, and is copied at once.
        let text = unsafe { CStr::from_ptr((self.library.shim.fault)(self.handle)) };
        (!text.is_empty()).then(|| text.to_string_lossy().into_owned())
    }

    fn start_waves(&mut self, path: &Path) -> Result<(), SimError> {
        // SAFETY: the name outlives the call.
        write_file(path, "waveforms", |name| unsafe {
            (self.library.shim.start_waves)(self.handle, name, self.clocks)
        })
    }

    fn stop_waves(&mut self) {
        // SAFETY: only the handle is passed.
        unsafe { (self.library.shim.stop_waves)(self.handle) }
    }

    fn write_coverage(&mut self, path: &Path) -> Result<(), SimError> {
        // SAFETY: the name outlives the call.
        write_file(path, "coverage", |name| unsafe {
            (self.library.shim.write_coverage)(self.handle, name)
        })
    }
}

impl Drop for Verilated {
    fn drop(&mut self) {
        // SAFETY: the handle is not used again.
        unsafe { (self.library.shim.close)(self.handle) }
    }
}
