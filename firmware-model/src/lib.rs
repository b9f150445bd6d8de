//! The golden model of a SAS expander, and the discover process.
