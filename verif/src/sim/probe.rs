//! Watching a core that someone else clocks.

use std::path::Path;

use sasx_protocol::Rate;

use super::{Core, CoreSpec, Design, Pins, SimError, Size};

/// Something that looks at a core.
pub(crate) trait Probe: Send + 'static {
    /// Called after each rising edge.
    fn clocked(&mut self, core: &mut dyn Core);

    /// Called when the core is dropped.
    fn finish(&mut self, _core: &mut dyn Core) {}
}

/// The same core, with a probe on it.
pub(crate) fn probed(core: Box<dyn Core>, probe: impl Probe) -> Box<dyn Core> {
    Box::new(Probed { core, probe })
}

struct Probed<P: Probe> {
    core: Box<dyn Core>,
    probe: P,
}

impl<P: Probe> Core for Probed<P> {
    fn size(&self) -> Size {
        self.core.size()
    }

    fn max_rate(&self) -> Rate {
        self.core.max_rate()
    }

    fn spec(&self) -> CoreSpec {
        self.core.spec()
    }

    fn design(&self) -> Option<&'static Design> {
        self.core.design()
    }

    fn pins(&self) -> &Pins {
        self.core.pins()
    }

    fn pins_mut(&mut self) -> &mut Pins {
        self.core.pins_mut()
    }

    fn clock(&mut self) {
        self.core.clock();
        self.probe.clocked(&mut *self.core);
    }

    fn clocks(&self) -> u64 {
        self.core.clocks()
    }

    fn fault(&self) -> Option<String> {
        self.core.fault()
    }

    fn start_waves(&mut self, path: &Path) -> Result<(), SimError> {
        self.core.start_waves(path)
    }

    fn stop_waves(&mut self) {
        self.core.stop_waves();
    }

    fn write_coverage(&mut self, path: &Path) -> Result<(), SimError> {
        self.core.write_coverage(path)
    }
}

impl<P: Probe> Drop for Probed<P> {
    fn drop(&mut self) {
        self.probe.finish(&mut *self.core);
    }
}
