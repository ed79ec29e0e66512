//! A user's own SQL over the shredded tables.

use prxml::{Database, Error, Input, Layout, QueryOptions, QueryResult, SqlError, SqlOptions};

use crate::storage::options;

const MOVIES: &str = r#"<movies>
  <movie>
    <prob><poss p="0.7"><title>District B13</title></poss><poss p="0.3"><title>Banlieue 13</title></poss></prob>
    <prob><poss p="0.8"><year>2004</year></poss><poss p="0.2"><year>2006</year></poss></prob>
  </movie>
  <prob><poss p="0.5"><movie lang="fr"><title>District B13</title><year>2006</year></movie></poss></prob>
</movies>"#;

pub fn movies(layout: Layout) -> Database {
    Database::from_xml(&[Input::text("movies.xml", MOVIES)], &options(layout)).unwrap()
}

/// Each row as `values probability`.
pub fn rows(database: &Database, statement: &str, options: &SqlOptions) -> Vec<String> {
    let result = database
        .sql(statement, options)
        .unwrap_or_else(|error| panic!("{statement}: {error}"));
    let show = |row: &prxml::SqlRow| {
        let values: Vec<String> = row.values.iter().map(ToString::to_string).collect();
        format!("{} {:.3}", values.join(","), row.probability.value)
    };
    result.rows.iter().map(show).collect()
}

#[test]
fn the_papers_inlined_query_agrees_with_its_xpath() {
    let (database, options) = (movies(Layout::Inline), SqlOptions::default());
    let inlined = "SELECT y.value FROM movie m, title t, year y
                   WHERE m.id = t.parent AND t.value = 'District B13' AND m.id = y.parent";
    let xpath = "//movie[title='District B13']/year/text()";
    let QueryResult::Answers(answers) = database.query(xpath, &QueryOptions::default()).unwrap()
    else {
        panic!("a node-set gives answers");
    };
    let show = |answer: &prxml::Answer| format!("{} {:.3}", answer.value, answer.probability.value);
    let expected: Vec<String> = answers.answers.iter().map(show).collect();
    assert_eq!(expected, ["2006 0.570", "2004 0.560"]);
    assert_eq!(rows(&database, inlined, &options), expected);

    let on_the_view = "SELECT yt.value FROM node t, node tt, node y, node yt
                       WHERE t.name = 'title' AND tt.parent = t.id AND tt.value = 'District B13'
                         AND y.parent = t.parent AND y.name = 'year' AND yt.parent = y.id";
    for database in [database, movies(Layout::Accelerator)] {
        assert_eq!(rows(&database, on_the_view, &options), expected);
    }
}

#[test]
fn sqlites_own_ways_of_writing_keep_their_meaning() {
    let database = movies(Layout::Inline);
    let cases: [(&str, &[&str]); 12] = [
        (
            "SELECT 'a''''b\n  c', 1.0, NULL;",
            &["a''b\n  c,1.0, 1.000"],
        ),
        ("VALUES (2), (1)", &["1 1.000", "2 1.000"]),
        (
            "SELECT value FROM year ORDER BY value",
            &["2004 0.800", "2006 0.600"],
        ),
        (
            "SELECT lang FROM movie ORDER BY 1 DESC",
            &["fr 0.500", " 1.000"],
        ),
        (
            "SELECT number + 1 AS next FROM year WHERE next > 2005",
            &["2007.0 0.600"],
        ),
        ("SELECT 1 FROM year WHERE value = 2004", &["1 0.800"]),
        (
            "WITH y(v) AS (SELECT DISTINCT value FROM year) SELECT 1 FROM y a, y b WHERE a.v < b.v",
            &["1 0.400"],
        ),
        (
            "SELECT * FROM (SELECT value FROM year) NATURAL JOIN (SELECT '2004' AS value)",
            &["2004 0.800"],
        ),
        (
            "SELECT t.value FROM title t JOIN year USING (parent) WHERE number = 2004",
            &["District B13 0.560", "Banlieue 13 0.240"],
        ),
        ("SELECT 1 UNION SELECT 2 INTERSECT SELECT 2", &["2 1.000"]),
        ("SELECT 1 WHERE 'de' NOT IN (SELECT lang FROM movie)", &[]),
        (
            "SELECT 1 WHERE NULL NOT IN (SELECT lang FROM movie WHERE lang = 'fr')",
            &["1 0.500"],
        ),
    ];
    for (statement, expected) in cases {
        assert_eq!(
            rows(&database, statement, &SqlOptions::default()),
            expected,
            "{statement}"
        );
    }
}

#[test]
fn options_filter_and_condition_the_rows() {
    let (database, mut options) = (movies(Layout::Inline), SqlOptions::default());
    options.min_prob = 0.8;
    assert_eq!(
        rows(&database, "SELECT value FROM year", &options),
        ["2004 0.800"]
    );
    (options.min_prob, options.top, options.lineage) = (0.0, Some(1), true);
    options.given.push("//@lang".to_owned());
    let result = database
        .sql("SELECT value AS year FROM year", &options)
        .unwrap();
    let json = serde_json::to_value(&result).unwrap();
    assert_eq!(
        (&json["kind"], &json["columns"][0]),
        (&"rows".into(), &"year".into())
    );
    assert_eq!(json["rows"][0]["values"][0], "2006");
    assert_eq!(
        (result.rows.len(), result.rows[0].probability.value),
        (1, 1.0)
    );
    assert!(result.rows[0].lineage.is_some());
}

#[test]
fn what_has_no_sound_rewrite_is_refused_by_name() {
    let database = movies(Layout::Inline);
    for (statement, name) in [
        (
            "SELECT group_concat(value) FROM year",
            "the aggregate group_concat()",
        ),
        (
            "SELECT 1 FROM movie WHERE id IN (SELECT MAX(parent) FROM year)",
            "the aggregate column MAX(parent)",
        ),
        (
            "SELECT count(*) FROM year UNION SELECT 1",
            "the aggregate column count(*)",
        ),
        (
            "SELECT * FROM (SELECT count(*) n FROM year)",
            "the aggregate column n",
        ),
        (
            "SELECT value, count(*) FROM year",
            "value outside an aggregate",
        ),
        (
            "SELECT value || 'x' FROM year GROUP BY parent",
            "value || 'x' outside an aggregate",
        ),
        (
            "SELECT 1 FROM year GROUP BY parent HAVING number > 2005",
            "number > 2005 outside an aggregate",
        ),
        ("SELECT max(value) FROM year", "the text in value"),
        (
            "SELECT count(*) FROM year HAVING count(*) > '1'",
            "the text in '1'",
        ),
        (
            "SELECT count(*) FROM year HAVING 1 < 2 = count(*)",
            "1 < 2 beside an aggregate",
        ),
        (
            "SELECT sum(id) / count(*) FROM year",
            "the division of integers",
        ),
        ("SELECT round(avg(number)) FROM year", "round(avg(number))"),
        (
            "SELECT DISTINCT count(*) FROM year GROUP BY parent",
            "DISTINCT with an aggregate",
        ),
        (
            "SELECT parent FROM year GROUP BY 1 HAVING parent IN (SELECT 1)",
            "a subquery in HAVING",
        ),
        (
            "SELECT 1 FROM movie LEFT JOIN year ON number IN (SELECT 1)",
            "a subquery in the ON",
        ),
        ("SELECT value FROM year LIMIT 1", "LIMIT"),
        (
            "SELECT rank() OVER (ORDER BY id) FROM year",
            "the window function rank()",
        ),
        (
            "SELECT 1 FROM movie FULL JOIN year ON year.parent = movie.id",
            "FULL JOIN",
        ),
        (
            "SELECT (SELECT value FROM year)",
            "a subquery used as a value",
        ),
        (
            "SELECT 1 WHERE (1 IN (SELECT id FROM year)) IS NULL",
            "a subquery used as a value",
        ),
        (
            "WITH n AS (SELECT 1 UNION SELECT 1 FROM n) SELECT * FROM n",
            "recursive",
        ),
        ("SELECT random()", "random()"),
        ("SELECT value COLLATE NOCASE FROM title", "COLLATE"),
        (
            "SELECT 1 FROM movie WHERE preview LIKE 'D%'",
            "the column preview",
        ),
        ("SELECT * FROM json_each('[1]')", "the table function"),
        ("SELECT value FROM year ORDER BY id", "ORDER BY id"),
        ("SELECT ?", "a parameter"),
        ("delete from year", "DELETE"),
        ("SELECT 1; DROP TABLE year", "DROP"),
        (
            "WITH y AS (SELECT 1) UPDATE year SET value = 1",
            "a statement that writes",
        ),
        ("ATTACH ':memory:' AS other", "ATTACH"),
        ("PRAGMA user_version = 5", "PRAGMA"),
    ] {
        let message = database
            .sql(statement, &SqlOptions::default())
            .unwrap_err()
            .to_string();
        assert!(
            message.contains(name) && message.contains("is refused"),
            "{statement}: {message}"
        );
    }
}

#[test]
fn bad_text_is_an_error_with_its_place() {
    let database = movies(Layout::Inline);
    let deep = format!("SELECT {}1{}", "(".repeat(5000), ")".repeat(5000));
    let long = format!("SELECT 1{}", " + 1".repeat(50_000));
    for statement in [
        "",
        "SELECT 1; SELECT 2",
        "SELECT 'open",
        "SELECT abs(-9223372036854775807 - 1)",
        &deep,
        &long,
    ] {
        let outcome = database.sql(statement, &SqlOptions::default());
        assert!(
            matches!(outcome, Err(Error::Sql(SqlError::Invalid { .. }))),
            "{outcome:?}"
        );
    }
    let outcome = database.rewrite_sql("SELECT nothing_here FROM year");
    assert!(
        matches!(
            outcome,
            Err(Error::Sql(SqlError::Invalid {
                offset: Some(7),
                ..
            }))
        ),
        "{outcome:?}"
    );
    let longest = format!("SELECT 1{}", " + 1".repeat(900));
    assert_eq!(
        rows(&database, &longest, &SqlOptions::default()),
        ["901 1.000"]
    );
}

#[test]
fn a_statement_that_relates_too_many_rows_is_stopped() {
    let mut options = SqlOptions::default();
    options.precision.budget = 1000;
    let product = "SELECT 1 FROM node a, node b, node c, node d, node e, node f, node g";
    let outcome = movies(Layout::Accelerator).sql(product, &options);
    assert!(outcome.unwrap_err().to_string().contains("budget"));
}

#[test]
fn subqueries_take_work_in_proportion_to_the_rows() {
    let xml = format!(
        "<r>{}</r>",
        "<a><prob><poss p='.5'><b/></poss></prob></a>".repeat(3000)
    );
    let mut sparing = SqlOptions::default();
    sparing.precision.budget = 10_000;
    for layout in [Layout::Accelerator, Layout::Inline] {
        let database = Database::from_xml(&[Input::text("r.xml", &xml)], &options(layout)).unwrap();
        let mut statements = vec![
            "SELECT id FROM node WHERE name = 'a' AND id NOT IN (SELECT parent FROM node WHERE name = 'b')",
            "SELECT id FROM node a WHERE name = 'a' AND EXISTS (SELECT 1 FROM node WHERE parent = a.id)",
            "SELECT a.id, count(b.id) FROM node a LEFT JOIN node b ON b.parent = a.id WHERE a.name = 'a' GROUP BY a.id",
            "SELECT a.id FROM node a JOIN node b ON b.id BETWEEN a.id + 1 AND a.id + a.size WHERE a.name = 'a' AND b.name = 'b'",
            "SELECT a.id FROM node c, node b, node a, node r WHERE c.id = b.id AND b.id BETWEEN a.id + 1 AND a.id + a.size AND a.id BETWEEN r.id + 1 AND r.id + r.size AND r.name = 'r'",
            "SELECT a.id FROM node b, node a WHERE a.id < b.id AND b.id <= a.id + a.size AND a.name = 'a'",
            "SELECT id FROM node a WHERE name = 'a' AND EXISTS (SELECT 1 FROM node WHERE id BETWEEN a.id + 1 AND a.id + a.size)",
            "SELECT a.id, count(b.id) FROM node a LEFT JOIN node b ON b.id > a.id AND b.id <= a.id + a.size WHERE a.name = 'a' GROUP BY 1",
        ];
        if layout == Layout::Inline {
            statements
                .push("SELECT id FROM a WHERE NOT EXISTS (SELECT 1 FROM b WHERE parent = a.id)");
        }
        for statement in statements {
            assert_eq!(rows(&database, statement, &sparing).len(), 3000);
        }
    }
}

#[test]
fn an_aggregate_has_its_distribution_given_the_group() {
    let statement = "SELECT value, count(*) AS n FROM year GROUP BY value ORDER BY n DESC";
    let result = movies(Layout::Inline)
        .sql(statement, &SqlOptions::default())
        .unwrap();
    let row = &serde_json::to_value(&result).unwrap()["rows"][0];
    let near =
        |json: &serde_json::Value, wanted: f64| (json.as_f64().unwrap() - wanted).abs() < 1e-12;
    // 2006 is the year of one movie with 0.2 and of another with 0.5.
    assert_eq!(row["values"][0], "2006");
    assert!(near(&row["probability"], 0.6) && near(&row["values"][1], 0.7 / 0.6));
    let count = &row["aggregates"][0];
    assert_eq!(
        (&count["column"], &count["distribution"][1]["value"]),
        (&1.into(), &2.0.into())
    );
    assert!(near(&count["distribution"][1]["probability"], 0.1 / 0.6));
}
