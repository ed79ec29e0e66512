//! The `prxml` program: arguments and rendering, on the library's public API alone.

#![forbid(unsafe_code)]

mod commands;
mod diagnostics;
mod flags;
mod output;
mod progress;

use std::process::ExitCode;

use clap::Parser;

use commands::Cli;

fn main() -> ExitCode {
    let outcome = Cli::try_parse().map(|cli| progress::TASK.run(|| cli.run()));
    progress::end_query();
    match outcome {
        Ok(Ok(())) => ExitCode::SUCCESS,
        Ok(Err(error)) => diagnostics::report(&error),
        Err(error) => diagnostics::report_arguments(&error),
    }
}
