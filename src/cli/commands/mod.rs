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
mod shred;
mod sql;
mod twig;
mod world;

use anyhow::Result;
use clap::{Parser, Subcommand};

const EXAMPLES: &str = "\
Examples:
  prxml query movies.xml '//movie[year = 1943]/title' --by value
  prxml shred movies.xml -o movies.sqlite
  prxml query movies.sqlite 'count(//actor)'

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

#[derive(Subcommand)]
enum Command {
    Shred(shred::Shred),
    Merge(merge::Merge),
    Query(query::Query),
    Search(search::Search),
    Explain(explain::Explain),
    Review(review::Review),
    Feedback(feedback::Feedback),
    Match(twig::Match),
    Provenance(provenance::Provenance),
    Sql(sql::Sql),
    World(world::World),
    Info(info::Info),
    Export(export::Export),
    Generate(generate::Generate),
    Completions(manual::Completions),
    Man(manual::Man),
}

impl Cli {
    pub fn run(self) -> Result<()> {
        match self.command {
            Command::Shred(command) => command.run(),
            Command::Merge(command) => command.run(),
            Command::Query(command) => command.run(),
            Command::Search(command) => command.run(),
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
    use clap::CommandFactory;

    use super::*;

    #[test]
    fn every_command_has_examples_and_every_argument_has_help() {
        Cli::command().debug_assert();
        for command in Cli::command().get_subcommands() {
            assert!(command.get_after_help().is_some(), "{command}");
            for argument in command.get_arguments() {
                assert!(argument.get_help().is_some(), "{command} {argument:?}");
            }
        }
    }
}
