//! Results in the four formats.
//!
//! JSON is a result's serialization and XML mirrors that. CSV and the table are drawn from
//! [`Sheet`]s.

mod answers;
pub mod csv;
mod groups;
pub mod number;
mod sheet;
mod stdout;
mod table;
pub mod text;

use std::io::{self, IsTerminal, Write};

use anyhow::Result;
use clap::{Args, ValueEnum};
use serde::Serialize;

pub use sheet::{Cell, Chance, Sheet};
pub use stdout::{print_from, print_text, print_with};

/// A result that can be printed in any format.
pub trait Report: Serialize {
    /// The result as one grid, for CSV.
    fn sheet(&self) -> Sheet<'_>;

    /// The result for people to read.
    fn tables(&self) -> Vec<Sheet<'_>> {
        vec![self.sheet()]
    }

    /// Its serialization.
    fn write_json(&self, out: &mut impl Write) -> io::Result<()> {
        Ok(serde_json::to_writer(out, self)?)
    }
}

#[derive(Clone, Copy, PartialEq, Eq, ValueEnum)]
pub enum Format {
    Table,
    Json,
    Csv,
    Xml,
}

impl Format {
    pub fn print(self, report: &impl Report) -> Result<()> {
        match self {
            Self::Table => {
                print_with(|out| table::write(out, &report.tables(), io::stdout().is_terminal()))
            }
            Self::Json => print_with(|out| {
                report.write_json(out)?;
                writeln!(out)
            }),
            Self::Csv => print_with(|out| csv::write(out, &report.sheet())),
            Self::Xml => print_from(|out| prxml::write_xml(report, out)),
        }
    }
}

#[derive(Args)]
pub struct FormatFlag {
    /// How the result is printed
    #[arg(long, value_enum, default_value = "table")]
    format: Format,
}

impl FormatFlag {
    pub fn print(&self, report: &impl Report) -> Result<()> {
        self.format.print(report)
    }
}
