//! `prxml completions` and `prxml man`.

use std::fs;
use std::io::Write;
use std::path::PathBuf;

use anyhow::{Result, anyhow};
use clap::{Args, CommandFactory};
use clap_complete::Shell;

use super::Cli;
use crate::cli::output::print_with;

const COMPLETIONS_EXAMPLES: &str = "\
Examples:
  prxml completions bash > ~/.local/share/bash-completion/completions/prxml
  prxml completions fish > ~/.config/fish/completions/prxml.fish";

const MAN_EXAMPLES: &str = "\
Examples:
  prxml man | man -l -
  prxml man -o ~/.local/share/man/man1";

/// Print a completion script for a shell
#[derive(Args)]
#[command(after_help = COMPLETIONS_EXAMPLES)]
pub struct Completions {
    /// The shell to complete in
    shell: Shell,
}

impl Completions {
    pub fn run(self) -> Result<()> {
        // The generator panics on a failed write, so it gets a buffer.
        let mut script = Vec::new();
        // What follows `help` is copied from the commands as they are, so none may be deferred.
        let mut program = Cli::command().mut_subcommands(|command| {
            let name = format!("prxml {command}");
            let mut command = command.bin_name(name);
            command.build();
            command
        });
        clap_complete::generate(self.shell, &mut program, "prxml", &mut script);
        print_with(|out| out.write_all(&script))
    }
}

/// Print the man page, or write one for each command
#[derive(Args)]
#[command(after_help = MAN_EXAMPLES)]
pub struct Man {
    /// Write prxml.1, prxml-query.1 and so on into this folder
    #[arg(short, long, value_name = "FOLDER")]
    output: Option<PathBuf>,
}

impl Man {
    pub fn run(self) -> Result<()> {
        let Some(folder) = self.output else {
            return print_with(|out| clap_mangen::Man::new(Cli::command()).render(out));
        };
        fs::create_dir_all(&folder)
            .and_then(|()| clap_mangen::generate_to(Cli::command(), &folder))
            .map_err(|cause| anyhow!("cannot write to {}: {cause}", folder.display()))
    }
}
