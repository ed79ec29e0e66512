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
    match Cli::try_parse().map(Cli::run) {
        Ok(Ok(())) => ExitCode::SUCCESS,
        Ok(Err(error)) => diagnostics::report(&error),
        Err(error) => diagnostics::report_arguments(&error),
    }
}
