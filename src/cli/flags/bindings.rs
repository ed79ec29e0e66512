//! What the names in a query stand for.

use clap::Args;
use prxml::Bindings;

use super::parse;

#[derive(Args)]
#[command(next_help_heading = "Names in the query")]
pub struct BindingFlags {
    /// Bind a prefix (repeatable); those that the documents declare are bound already
    #[arg(long, value_name = "PREFIX=URI", value_parser = parse::assignment)]
    ns: Vec<(String, String)>,
    /// Give $NAME a string value (repeatable)
    #[arg(long, value_name = "NAME=VALUE", value_parser = parse::assignment)]
    var: Vec<(String, String)>,
    /// Let an unprefixed name match only elements in no namespace, as standard XPath does
    #[arg(long)]
    strict_namespaces: bool,
}

impl From<BindingFlags> for Bindings {
    fn from(flags: BindingFlags) -> Self {
        let mut bindings = Self::default();
        bindings.namespaces.extend(flags.ns);
        for (name, value) in flags.var {
            let name = name.strip_prefix('$').unwrap_or(&name);
            bindings.variables.insert(name.to_owned(), value);
        }
        bindings.strict_namespaces = flags.strict_namespaces;
        bindings
    }
}
