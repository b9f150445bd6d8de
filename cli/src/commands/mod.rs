//! One module a subcommand. Each has an `Args`, whose doc comment is its help, and a `run`.

mod bench;
mod cable;
mod check;
mod completions;
mod decode;
mod discover;
mod emit;
mod exec;
mod import;
mod linux;
mod open;
mod smp;
mod synth;
mod vectors;
mod verify;

use crate::Status;

macro_rules! commands {
    ($($name:ident => $module:ident,)*) => {
        #[derive(clap::Subcommand)]
        pub enum Command {
            $($name($module::Args),)*
        }

        impl Command {
            pub fn run(self) -> miette::Result<Status> {
                match self {
                    $(Self::$name(args) => $module::run(args),)*
                }
            }
        }
    };
}

// In the order of `sasx --help`.
commands! {
    Verify => verify,
    Check => check,
    Emit => emit,
    Import => import,
    Discover => discover,
    Open => open,
    Smp => smp,
    Exec => exec,
    Cable => cable,
    Linux => linux,
    Decode => decode,
    Vectors => vectors,
    Bench => bench,
    Synth => synth,
    Completions => completions,
}
