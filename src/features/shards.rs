//! What a program needs in order to spread a collection over several databases.

use crate::compile::Bindings;
use crate::compile::shards::{Planner, ShardPlan};
use crate::error::Result;
use crate::run::{Database, compiling};
use crate::xpath;

/// Says how a query's results on each shard combine, or refuses a query that relates documents.
///
/// A shard is a database with some of the documents. `tops` names the nodes directly under the root
/// in any of them, as their paths do: `ocr`, `tei:TEI` or `comment()`.
///
/// ```
/// use prxml::{Bindings, ShardPlan, plan_shards};
///
/// let (tops, bindings) = (["ocr".to_owned()], Bindings::default());
/// assert_eq!(plan_shards("count(//line/word[1])", &tops, &bindings)?, ShardPlan::Sum);
/// assert!(plan_shards("(//word)[1]", &tops, &bindings).is_err());
/// # Ok::<(), prxml::Error>(())
/// ```
pub fn plan_shards(query: &str, tops: &[String], bindings: &Bindings) -> Result<ShardPlan> {
    let planner = Planner {
        query,
        tops,
        names: bindings,
    };
    compiling(query, || planner.plan(&xpath::parse(query)?))
}

impl Database {
    /// Each distinct prefix and URI that a document declares. The default namespace has an empty prefix.
    pub fn namespaces(&self) -> impl Iterator<Item = (&str, &str)> {
        let declared = self.catalog().prefixes.iter();
        declared.map(|(prefix, uri)| (prefix.as_str(), uri.as_str()))
    }
}
