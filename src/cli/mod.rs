//! A person's interface: arguments, rendering and the page, on the library's public API alone.

mod commands;
mod diagnostics;
mod flags;
mod output;
mod progress;
mod serve;

use std::ffi::OsString;

use commands::Cli;

/// For a thread that calls the library: as much as the main one has, on which the commands run.
pub const STACK_BYTES: usize = 8 << 20;

/// Answers and formulas are many small allocations.
#[global_allocator]
static ALLOCATOR: mimalloc::MiMalloc = mimalloc::MiMalloc;

/// Runs a command line that starts with the program's name, and gives the exit status.
pub fn run(arguments: Vec<OsString>) -> u8 {
    let outcome = Cli::read(arguments).map(|cli| progress::TASK.run(|| cli.run()));
    progress::end_query();
    match outcome {
        Ok(Ok(())) => diagnostics::SUCCESS,
        Ok(Err(error)) => diagnostics::report(&error),
        Err(error) => diagnostics::report_arguments(&error),
    }
}
