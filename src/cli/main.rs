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
    match Cli::parse().run() {
        Ok(()) => ExitCode::SUCCESS,
        Err(error) => diagnostics::report(&error),
    }
}
