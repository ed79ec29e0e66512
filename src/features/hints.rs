//! Names in a query that occur nowhere, and the names that were probably meant.

use std::fmt;

use crate::compile::{self, Bindings};
use crate::error::Result;
use crate::model::catalog::{Kind, NodeType};
use crate::model::similar::nearest;
use crate::model::sorting::Sorting;
use crate::run::{Database, compiling};
use crate::xpath;
use crate::xpath::ast::{Axis, Expr, ExprKind, NodeTest, Prefix, Step};

/// A name in a query that no node has, though some node has one much like it.
#[derive(Debug, Clone, PartialEq, Eq)]
#[non_exhaustive]
pub struct Hint {
    /// The name as the query has it, with `@` before an attribute's.
    pub name: String,
    /// What to write in its place.
    pub suggestion: String,
}

impl fmt::Display for Hint {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        let Self { name, suggestion } = self;
        write!(
            out,
            "no document has `{name}`; did you mean `{suggestion}`?"
        )
    }
}

impl Database {
    /// The likely slips in the names of a query, twig or view, for when it finds nothing.
    ///
    /// ```
    /// use prxml::{Bindings, Database, Input, ShredOptions};
    ///
    /// let input = Input::text("page.xml", "<pc:Word xmlns:pc='urn:page'/>");
    /// let database = Database::from_xml(&[input], &ShredOptions::default())?;
    /// assert_eq!(database.hints("//word", &Bindings::default())?[0].suggestion, "pc:Word");
    /// # Ok::<(), prxml::Error>(())
    /// ```
    pub fn hints(&self, query: &str, bindings: &Bindings) -> Result<Vec<Hint>> {
        compiling(query, || {
            let mut hints = Vec::new();
            for step in steps(&xpath::parse(query)?) {
                if !compile::finds_nodes(step, self.catalog(), bindings)?
                    && let Some(hint) = self.hint(step, bindings).filter(|it| !hints.contains(it))
                {
                    hints.push(hint);
                }
            }
            Ok(hints)
        })
    }

    fn hint(&self, step: &Step, bindings: &Bindings) -> Option<Hint> {
        let NodeTest::Name {
            prefix,
            local: Some(local),
        } = &step.test
        else {
            return None;
        };
        let on_attributes = step.axis == Axis::Attribute;
        let types = self.catalog().types.iter().filter(|it| it.count > 0);
        let mut named: Vec<&NodeType> = types
            .filter(|it| matches!(it.kind, Kind::Element | Kind::Attribute))
            .collect();
        // Of names that are as near, the very same comes first, and then one of the kind asked for.
        named.order_by_key(|it| {
            (
                it.local != *local,
                (it.kind == Kind::Attribute) != on_attributes,
            )
        });
        let meant = nearest(local, named.iter().map(|it| it.local.as_str()))?;
        let meant = named.iter().find(|it| it.local == meant)?;

        let prefix = match prefix {
            Prefix::None => String::new(),
            Prefix::Any => "*:".to_owned(),
            Prefix::Named(prefix) => format!("{prefix}:"),
        };
        Some(Hint {
            name: format!("{}{prefix}{local}", if on_attributes { "@" } else { "" }),
            suggestion: spelling(meant, bindings),
        })
    }
}

/// A node test that finds the type under these bindings.
fn spelling(meant: &NodeType, bindings: &Bindings) -> String {
    let is_rebound = match meant.prefix.as_str() {
        "" => bindings.strict_namespaces && !meant.uri.is_empty(),
        prefix => bindings
            .namespaces
            .get(prefix)
            .is_some_and(|uri| *uri != meant.uri),
    };
    let name = if is_rebound {
        format!("*:{}", meant.local)
    } else {
        meant.qualified_name()
    };
    if meant.kind == Kind::Attribute {
        format!("@{name}")
    } else {
        name
    }
}

/// Every step at any depth, in the order written.
fn steps(query: &Expr) -> Vec<&Step> {
    let mut found: Vec<&Step> = query.parts().into_iter().flat_map(steps).collect();
    if let ExprKind::Path(_, own) = &query.kind {
        found.extend(own);
    }
    found.order_by_key(|step| step.span.start);
    found
}
