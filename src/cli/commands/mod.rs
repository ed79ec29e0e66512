//! One module for each command, with its arguments and the way its result is shown.

mod explain;
mod export;
mod feedback;
mod generate;
mod info;
mod manual;
mod merge;
mod provenance;
mod query;
mod review;
mod search;
mod serve;
mod shred;
mod sql;
mod twig;
mod world;

use std::ffi::OsString;

use anyhow::Result;
use clap::{CommandFactory, Parser, Subcommand};

const EXAMPLES: &str = "\
Examples:
  prxml search scans/ 'harbour wall'
  prxml merge shop.xml rival.xml -o products.xml
  prxml query movies.xml '//movie[year = 1943]/title' --by value
  prxml shred movies.xml -o movies.sqlite
  prxml serve movies.sqlite

`prxml COMMAND --help` has a command's flags and examples.
Exit status: 0 for success, no answers included; 1 for bad input; 2 for bad usage.";

/// Query uncertain XML with XPath and get exact probabilities
///
/// A probabilistic document stands for a set of ordinary XML documents, its possible worlds. A
/// query means what XPath 1.0 gives in each world, and an answer's probability is the total
/// probability of the worlds that give it.
#[derive(Parser)]
#[command(name = "prxml", version, after_help = EXAMPLES, max_term_width = 110)]
pub struct Cli {
    #[command(subcommand)]
    command: Command,
}

// Building every command's flags would take a quarter of a short query's time.
#[derive(Subcommand)]
#[command(defer = true)]
enum Command {
    Shred(shred::Shred),
    Merge(merge::Merge),
    Generate(generate::Generate),
    Search(search::Search),
    Query(query::Query),
    Sql(sql::Sql),
    Match(twig::Match),
    Serve(serve::Serve),
    Explain(explain::Explain),
    Provenance(provenance::Provenance),
    Review(review::Review),
    Feedback(feedback::Feedback),
    Info(info::Info),
    World(world::World),
    Export(export::Export),
    Completions(manual::Completions),
    Man(manual::Man),
}

/// Each task, and the commands for it.
const TASKS: [(&str, &[&str]); 5] = [
    ("Get data in", &["shred", "merge", "generate"]),
    ("Ask", &["search", "query", "sql", "match", "serve"]),
    (
        "See why, and verify",
        &["explain", "provenance", "review", "feedback"],
    ),
    ("Get data out", &["info", "world", "export"]),
    ("Set up", &["completions", "man"]),
];

/// The program's help, with the commands under their tasks.
fn help_template() -> String {
    let mut commands = Cli::command();
    commands.build();
    let mut listing = String::new();
    for (task, names) in TASKS {
        listing += &format!("{task}:\n");
        for command in names
            .iter()
            .filter_map(|name| commands.find_subcommand(name))
        {
            let about = command.get_about().map(ToString::to_string);
            listing += &format!("  {:13}{}\n", command.get_name(), about.unwrap_or_default());
        }
        listing.push('\n');
    }
    format!(
        "{{about-with-newline}}\n{{usage-heading}} {{usage}}\n\n{listing}Options:\n{{options}}{{after-help}}"
    )
}

impl Cli {
    /// The error may be a request for help, and only that needs the list of commands.
    pub fn read(arguments: Vec<OsString>) -> Result<Self, clap::Error> {
        Self::try_parse_from(&arguments).map_err(|error| {
            let with_list = Self::command().help_template(help_template());
            with_list
                .try_get_matches_from(arguments)
                .err()
                .unwrap_or(error)
        })
    }

    pub fn run(self) -> Result<()> {
        match self.command {
            Command::Shred(command) => command.run(),
            Command::Merge(command) => command.run(),
            Command::Query(command) => command.run(),
            Command::Search(command) => command.run(),
            Command::Serve(command) => command.run(),
            Command::Explain(command) => command.run(),
            Command::Review(command) => command.run(),
            Command::Feedback(command) => command.run(),
            Command::Match(command) => command.run(),
            Command::Provenance(command) => command.run(),
            Command::Sql(command) => command.run(),
            Command::World(command) => command.run(),
            Command::Info(command) => command.run(),
            Command::Export(command) => command.run(),
            Command::Generate(command) => command.run(),
            Command::Completions(command) => command.run(),
            Command::Man(command) => command.run(),
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn every_command_has_examples_and_every_argument_has_help() {
        Cli::command().debug_assert();
        let mut program = Cli::command().disable_help_subcommand(true);
        program.build();
        for command in program.get_subcommands() {
            assert!(command.get_after_help().is_some(), "{command}");
            let is_listed = |(_, names): &(_, &[&str])| names.contains(&command.get_name());
            assert!(TASKS.iter().any(is_listed), "{command}");
            for argument in command.get_arguments() {
                assert!(argument.get_help().is_some(), "{command} {argument:?}");
            }
        }
    }
}
