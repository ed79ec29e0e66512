//! SQLite's own syntax and functions in a user's SQL.

use prxml::{Database, Input, Layout, SqlOptions};

use crate::sql::{movies, rows};
use crate::storage::{LAYOUTS, options};

fn assert_rows(database: &Database, statement: &str, expected: &[&str]) {
    let found = rows(database, statement, &SqlOptions::default());
    assert_eq!(found, expected, "{statement}");
}

#[test]
fn each_spelling_picks_the_same_row() {
    let database = movies(Layout::Inline);
    for condition in [
        "value NOT GLOB '*6'",
        "NOT glob('*6', value)",
        "nullif(value, '2004') ISNULL",
        "nullif(value, '2006') NOT NULL",
        "value IS DISTINCT FROM '2006'",
        "number IN (0x7D4, 0X7d4, 2_004)",
        "CAST(value AS UNSIGNED BIG INT) = 2004",
        "floor(sqrt(number - 4.5)) = 44 AND mod(number, 4) = 0",
        "rowid IN (SELECT oid FROM year WHERE number < 2005)",
        "_rowid_ NOT IN (SELECT id FROM year WHERE number > 2005)",
        "EXISTS (SELECT 1 FROM year y WHERE y.rowid = main.year.rowid AND y.number = 2004)",
        "value IN wanted",
        "id IN (SELECT id FROM year, (SELECT 0 AS oid) WHERE oid = 0 AND value IN wanted)",
        "value IN (WITH w AS NOT MATERIALIZED (SELECT v FROM wanted CROSS JOIN movie ON 1) SELECT v FROM w)",
    ] {
        let statement = format!(
            "WITH wanted(v) AS MATERIALIZED (SELECT 'é' UNION\nSELECT '2004')
             SELECT value FROM year WHERE {condition}"
        );
        assert_rows(&database, &statement, &["2004 0.800"]);
    }
}

#[test]
fn other_dialects_keywords_are_names() {
    let xml = "<sample interval='1' top='2' position='3' end='4' trim='5'/>";
    let inputs = [Input::text("s.xml", xml)];
    let database = Database::from_xml(&inputs, &options(Layout::Inline)).unwrap();
    let statement = "SELECT top - 1, interval + 1, lateral.position, end, trim FROM sample lateral";
    assert_rows(&database, statement, &["1,2,3,4,5 1.000"]);
}

#[test]
fn math_functions_give_what_sqlites_do() {
    let database = movies(Layout::Accelerator);
    for (calls, expected) in [
        (
            "ceil(1.2), ceiling(-1.2), floor(3), trunc(-1.7), floor('7'), ceil(' 1e-1 ')",
            "2.0,-1.0,3,-1.0,7,1.0",
        ),
        (
            "sqrt('16'), pow(2, 10), power(4, 0.5), mod(-7, 4), exp(0)",
            "4.0,1024.0,2.0,-3.0,1.0",
        ),
        (
            "ln(1), log(100), log10(1000), log2(8), log(2, 16)",
            "0.0,2.0,3.0,3.0,4.0",
        ),
        (
            "degrees(pi()), radians(180) = pi(), degrees(atan2(1, 0))",
            "180.0,1,90.0",
        ),
        (
            "sqrt(-1), ln(0), log(1, 5), mod(1, 0), acos(2), sqrt('4x'), exp('inf'), ceil(x'31'), cos(NULL)",
            ",,,,,,,,",
        ),
    ] {
        assert_rows(
            &database,
            &format!("SELECT {calls}"),
            &[&format!("{expected} 1.000")],
        );
    }
    for (function, at_a_half) in [
        ("sin", 479),
        ("cos", 878),
        ("tan", 546),
        ("sinh", 521),
        ("cosh", 1128),
        ("tanh", 462),
    ] {
        let statement =
            format!("SELECT round(1000 * {function}(0.5)), round(a{function}({function}(0.5)), 9)");
        assert_rows(
            &database,
            &statement,
            &[&format!("{at_a_half}.0,0.5 1.000")],
        );
    }
}

#[test]
fn a_star_leaves_out_previews() {
    for (layout, table) in LAYOUTS.into_iter().zip(["prxml_node", "movie"]) {
        let (database, options) = (movies(layout), SqlOptions::default());
        let run = |statement: &str| database.sql(&statement.replace('$', table), &options);
        let plain = run("SELECT *, 1 AS one FROM $").unwrap();
        assert!(plain.columns.iter().all(|name| name != "preview"));
        assert_eq!(plain.rows[0].values.len(), plain.columns.len());
        for statement in [
            "SELECT t.*, 1 AS one FROM $ t ORDER BY one",
            "WITH w AS (SELECT DISTINCT * FROM $) SELECT *, 1 AS one FROM (SELECT * FROM w)",
            "SELECT *, 1 AS one FROM $ INTERSECT SELECT *, 1 FROM $",
        ] {
            let result = run(statement).unwrap();
            assert_eq!(result.columns, plain.columns);
            let values = |result: &prxml::SqlResult| {
                Vec::from_iter(result.rows.iter().map(|row| row.values.clone()))
            };
            assert_eq!(values(&result), values(&plain), "{statement}");
        }
        for statement in [
            "SELECT preview FROM (SELECT * FROM $)",
            "SELECT * FROM $ ORDER BY preview",
            "SELECT 1 FROM $ a JOIN $ b USING (preview)",
            "SELECT 1 FROM $ a WHERE EXISTS (SELECT 1 WHERE a.preview > '')",
        ] {
            let message = run(statement).unwrap_err().to_string();
            assert!(message.contains("preview is refused"), "{message}");
        }
    }
}

/// Before 3.46, SQLite's parser overflows at a depth of about sixteen subqueries.
#[test]
fn the_rewrite_of_a_deep_statement_stays_shallow() {
    let database = movies(Layout::Inline);
    let nest = |layer: &str, core: &str| {
        (0..12).fold(core.to_owned(), |inner, _| layer.replace('$', &inner))
    };
    let year = "SELECT value FROM year WHERE number = 2004";
    for statement in [
        nest("SELECT * FROM ($)", year),
        nest("$ EXCEPT SELECT value FROM title", year),
        nest("SELECT value FROM year WHERE value IN ($)", year),
        format!(
            "{year} AND {}",
            nest("NOT (id < 0 OR $)", "id IN (SELECT id FROM year)")
        ),
    ] {
        assert_rows(&database, &statement, &["2004 0.800"]);
        let sql = database.rewrite_sql(&statement).unwrap();
        let indents = sql.lines().map(|line| line.len() - line.trim_start().len());
        assert!(indents.max() <= Some(2 * 8), "{sql}");
    }
}
