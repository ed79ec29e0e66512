//! A syntax tree to one SQL statement, with a typed description of its [`rows`].
//!
//! | folder | job |
//! |---|---|
//! | `statements` | the rows that a query, a twig and a view each return |
//! | `axes`, `values` | paths, and expressions as booleans, strings and numbers |
//! | `sets` | a set of nodes as a select |
//! | `formula` | lineage text that SQL builds, and the gates that share it |
//! | `sqlite` | the plan as SQL text |
//! | `plan` | relations, selects and expressions |
//! | `resolve` | names and types, giving a typed query |
//!
//! Beside them, `shards` decides whether a query keeps to one document at a time, and `split`
//! whether it can be answered in parts.
//!
//! A folder imports only from those below it. A path holds predicates and a predicate holds paths,
//! so the methods of [`state::Compiler`] in `axes`, `values` and `sets` do call each other.
//!
//! The compiler sees a layout only through the catalog, and opens no connection.

mod axes;
mod formula;
pub mod names;
mod plan;
mod resolve;
pub mod rows;
mod sets;
pub mod shards;
mod split;
mod sqlite;
mod state;
pub mod statements;
#[cfg(test)]
mod tests;
mod values;

pub use resolve::Bindings;
pub use rows::{Audience, Statement};
pub use split::{Part, Shortcut};
pub use statements::answers::{Compiled, Wanted, condition, query, shortcut};

use crate::model::catalog::Catalog;
use crate::xpath::{Fault, ast::Step};

/// Whether any stored node, wherever it is, passes the step's node test.
pub fn finds_nodes(step: &Step, catalog: &Catalog, names: &Bindings) -> Result<bool, Fault> {
    let types = resolve::Resolver::new(catalog, names).node_test(step)?;
    Ok(!types.is_empty())
}
