//! The SQL that queries compile to, so that a change to it is seen and reviewed.
//!
//! `INSTA_UPDATE=always cargo test emitted_sql` accepts a change.

use prxml::{Database, Input, QueryOptions, ShredOptions};
use sqlparser::ast::Statement;
use sqlparser::dialect::SQLiteDialect;
use sqlparser::parser::Parser;

use crate::support::LAYOUTS;

const QUERIES: [(&str, &str); 6] = [
    ("path", "//actor/role/text()"),
    ("selection", "//movie[title = 'Gaslight']/year/text()"),
    (
        "join",
        "//movie[year = //movie[.//role = 'Joe Gunn']/year]/@id",
    ),
    ("negation", "//movie[not(genre = 'War')]"),
    ("position", "//actors/actor[last()]"),
    ("count", "count(//movie[year > 1942])"),
];

#[test]
fn each_query_is_one_select_that_matches_its_snapshot() {
    let movies =
        [Input::file(concat!(env!("CARGO_MANIFEST_DIR"), "/datasets/movies.xml")).unwrap()];
    for layout in LAYOUTS {
        let mut options = ShredOptions::default();
        options.layout = layout;
        let database = Database::from_xml(&movies, &options).unwrap();
        for (name, query) in QUERIES {
            let sql = database.query_sql(query, &QueryOptions::default()).unwrap();
            // sqlparser's dialect for SQLite lacks this hint.
            let plain = sql.replace("AS MATERIALIZED", "AS");
            let statements = Parser::parse_sql(&SQLiteDialect {}, &plain).unwrap();
            assert!(matches!(statements[..], [Statement::Query(_)]), "{sql}");
            insta::assert_snapshot!(format!("{name}-{}", layout.name()), sql, query);
        }
    }
}
