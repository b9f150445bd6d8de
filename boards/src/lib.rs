//! FPGA board tops and the bitstream flow of the sasx expander.
//!
//! ```
//! use sasx_boards::{Depth, Job};
//!
//! let folder = tempfile::tempdir()?;
//! let job = Job::core(&sasx_hdl::Config::new(4, 16)?);
//! job.run(folder.path(), Depth::Sources, &mut |_| ())?;
//! assert!(folder.path().join("sasx_expander.v").exists());
//! # Ok::<(), Box<dyn std::error::Error>>(())
//! ```

mod board;
mod flow;
mod image;
mod measure;
mod packet;
mod serial;

pub use board::Board;
pub use flow::{Depth, Job, PathStep, Progress, Report, SynthError};
pub use serial::{BoardDomain, SerialError};
