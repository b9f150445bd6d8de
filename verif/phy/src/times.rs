//! The times of the phy reset sequence.

use sasx_protocol::Rate;

/// Nanoseconds.
pub type Ns = f64;

/// The OOB interval: a bit at 1.5 Gbit/s.
pub const OOBI: Ns = 2.0 / 3.0;
/// The length of a burst.
pub const BURST: Ns = 160.0 * OOBI;
/// How long a phy waits for COMSAS after its own.
pub const COMSAS_TIMEOUT: Ns = 20_480.0 * OOBI;
/// A bit of SNW-3.
pub const BIT_CELL: Ns = 2_200.0 * OOBI;

/// How long 20 bits take.
pub fn word_time(rate: Rate) -> Ns {
    20.0 / rate.gbits()
}

/// An OOB signal: six pairs of idle and burst, then the negation time.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Signal {
    /// Also SATA's COMRESET.
    Cominit,
    /// Tells SAS from SATA.
    Comsas,
    /// Wakes a SATA drive, or is a one in SNW-3.
    Comwake,
}

impl Signal {
    /// In the order of the phy's ports.
    pub const ALL: [Self; 3] = [Self::Cominit, Self::Comsas, Self::Comwake];

    /// The idle before each burst.
    pub fn idle(self) -> Ns {
        [480.0, 1_440.0, 160.0][self as usize] * OOBI
    }

    /// The idle after the last.
    pub fn negation(self) -> Ns {
        [800.0, 2_400.0, 280.0][self as usize] * OOBI
    }

    /// All of it.
    pub fn length(self) -> Ns {
        6.0 * (self.idle() + BURST) + self.negation()
    }

    /// The idles that a receiver must take for it.
    pub fn must_detect(self) -> (Ns, Ns) {
        [(304.0, 336.0), (911.7, 1_008.0), (101.3, 112.0)][self as usize]
    }

    /// The idles that it may. A longer one ends the signal.
    pub fn may_detect(self) -> (Ns, Ns) {
        [(175.0, 525.0), (525.0, 1_575.0), (35.0, 175.0)][self as usize]
    }
}

/// The long times.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Times {
    /// The idle at the start of a window.
    pub rcdt: Ns,
    /// From then: the last moment to lock.
    pub snlt: Ns,
    /// The end of the window.
    pub sntt: Ns,
    /// The end of SNW-3.
    pub snw3: Ns,
    /// The last moment to be trained.
    pub tlt: Ns,
    /// The end of training.
    pub mtt: Ns,
    /// The least and the most that a phy may wait before it tries again.
    pub hot_plug: (Ns, Ns),
    /// How long a phy may try to regain dword synchronization.
    pub resync: Ns,
    /// How long a SATA drive stays at each rate.
    pub drive_step: Ns,
    /// How long a SATA host waits for ALIGN.
    pub align_wait: Ns,
}

impl Times {
    /// The standard's.
    pub const TRUE: Self = Self {
        rcdt: 750_000.0 * OOBI,
        snlt: 153_600.0 * OOBI,
        sntt: 163_840.0 * OOBI,
        snw3: 163_840.0 * OOBI,
        tlt: 28_497_920.0 * OOBI,
        mtt: 29_998_080.0 * OOBI,
        hot_plug: (10e6, 500e6),
        resync: 1e6,
        drive_step: 54_600.0,
        align_wait: 873_800.0,
    };

    /// Those of a phy whose `short_times` is high.
    pub const SHORT: Self = Self {
        rcdt: 5_120.0 * OOBI,
        snlt: 19_200.0 * OOBI,
        sntt: 20_480.0 * OOBI,
        snw3: 81_920.0 * OOBI,
        tlt: 71_680.0 * OOBI,
        mtt: 81_920.0 * OOBI,
        hot_plug: (100_000.0, 130_000.0),
        resync: 62_500.0,
        drive_step: 13_000.0,
        align_wait: 54_600.0,
    };
}
