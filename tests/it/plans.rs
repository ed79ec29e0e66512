//! How much work a plain SQLite does for the emitted SQL.

use std::path::Path;

use prxml::{Database, GroupBy, Input, Layout, QueryOptions, QueryResult};
use rusqlite::{Connection, StatementStatus};

use crate::queries::shred_options;
use crate::support::LAYOUTS;

/// The instructions that a plain connection runs for a query's SQL.
fn instructions(file: &Path, query: &str, options: &QueryOptions) -> i32 {
    let connection = Connection::open(file).unwrap();
    let sql = Database::open(file)
        .unwrap()
        .query_sql(query, options)
        .unwrap();
    let mut statement = connection.prepare(&sql).unwrap();
    assert!(
        statement.query_map([], |_| Ok(())).unwrap().count() > 0,
        "{query}"
    );
    statement.get_status(StatementStatus::VmStep)
}

fn days(folder: &Path, count: usize, layout: Layout) -> std::path::PathBuf {
    let day = |day: usize| {
        let weight = (1 + day % 99) as f64 / 100.0;
        let inner = format!(
            "<prob><poss prob='{weight}'><w>{}</w></poss></prob>",
            day % 7
        );
        format!(
            "<d n='{day}' k='k{day}'><name>day {day}</name><by><who><prob><poss>a{day}</poss><poss>b{day}</poss></prob></who></by><prob><poss prob='{weight}'><t>{day}</t><u>{inner}</u></poss></prob></d>"
        )
    };
    let (xml, file) = (
        format!("<r>{}</r>", (0..count).map(day).collect::<String>()),
        folder.join(format!("{count}.sqlite")),
    );
    prxml::shred(
        &[Input::text("days.xml", xml)],
        &file,
        &shred_options(layout),
    )
    .unwrap();
    file
}

#[test]
fn a_narrow_condition_reads_few_rows() {
    // Smaller tables get no index.
    const DAYS: i32 = 10_500;
    for layout in LAYOUTS {
        let folder = tempfile::tempdir().unwrap();
        let (file, plain) = (
            days(folder.path(), DAYS as usize, layout),
            QueryOptions::default(),
        );
        for query in [
            "/r/d[@n = '77']/t",
            "//d[@n = 77]",
            "//d[@k = 'k77']/u/w",
            "//d[name = 'day 77']/@n",
        ] {
            assert!(
                instructions(&file, query, &plain) < 500,
                "{query} {layout:?}"
            );
        }
        let mut likely = QueryOptions::default();
        (likely.by, likely.min_prob) = (Some(GroupBy::Node), 0.98);
        // Reading and rejecting every row takes several instructions for each.
        // An inlined step on the way is read whole, but nothing is looked up for each of its rows.
        assert!(
            instructions(&file, "//d[by/who = 'b77']", &plain) < 12 * DAYS,
            "{layout:?}"
        );
        for (query, options) in [
            ("//t[eprob() > 0.98]", &plain),
            ("//w[cprob() >= 0.3 and cprob() < 0.31]", &plain),
            ("/r/d/t", &likely),
        ] {
            assert!(
                instructions(&file, query, options) < DAYS,
                "{query} {layout:?}"
            );
        }
    }
}

#[test]
fn sideways_steps_and_joins_take_linear_work() {
    for layout in LAYOUTS {
        let folder = tempfile::tempdir().unwrap();
        let files = [200, 800].map(|count| days(folder.path(), count, layout));
        for query in [
            "//d[t > 5][following-sibling::d[1]/t > 5]",
            "//t[following::w = 3]/preceding::t",
            "//d[t]/following-sibling::d[u/w][1]",
            "//d[count(preceding-sibling::d) mod 2 = 1]",
            "//w/ancestor::*[../d]",
            "//d[t = //w]/*[last()]",
            "//t[. > //w]",
            "//t[preceding::w[1]]/preceding::t[1]",
        ] {
            let [small, large] = files
                .each_ref()
                .map(|file| instructions(file, query, &QueryOptions::default()));
            assert!(large < 5 * small, "{query} {layout:?}: {small} and {large}");
        }
    }
}

#[test]
fn a_large_table_indexes_only_the_probabilities_that_are_worth_it() {
    const BLOCKS: usize = 2_600;
    let maybe = |name: &str, p: f64| format!("<{name} p:prob='{p}'/>");
    // Every `t` is doubtful, and few of the `c`. The `cprob` of `u` is not its `eprob`.
    let doubtful: String = (1..100)
        .map(|at| maybe("t", f64::from(at) / 100.0))
        .collect();
    let block = format!(
        "<c/><c/><c/><p:ind>{doubtful}{}<b p:prob='.9'><p:ind>{}</p:ind></b></p:ind>",
        maybe("c", 0.005),
        maybe("u", 0.3),
    );
    let xml = format!(
        "<r xmlns:p='http://www.cs.utwente.nl/~keulen/pxml'>{}</r>",
        block.repeat(BLOCKS)
    );
    for layout in LAYOUTS {
        let folder = tempfile::tempdir().unwrap();
        let (file, plain) = (folder.path().join("d.sqlite"), QueryOptions::default());
        prxml::shred(
            &[Input::text("d.xml", xml.clone())],
            &file,
            &shred_options(layout),
        )
        .unwrap();
        let entries = "SELECT sum(ncell) FROM dbstat WHERE name IN ('prxml_node:eprob', 't:eprob')";
        let entries: i64 = (Connection::open(&file).unwrap())
            .query_row(entries, [], |row| row.get(0))
            .unwrap();
        assert!(entries < 60 * BLOCKS as i64, "{entries} {layout:?}");
        let database = Database::open(&file).unwrap();
        for (query, in_each_block, is_looked_up) in [
            ("//t[eprob() > 0.985]", 1, true),
            ("//t[eprob() <= 0.01]", 1, true),
            ("//t[eprob() = 0.5]", 1, true),
            ("//t[eprob() = 0.25]", 1, false),
            ("//t[eprob() < 0.035]", 3, false),
            ("//c[eprob() < 0.01]", 1, true),
            ("//c[eprob() > 0.985]", 3, false),
            ("//c[eprob() = 1]", 3, false),
            (
                "//*[cprob() > 0.299 and cprob() < 0.301][not(self::t)]",
                1,
                false,
            ),
            ("//u[cprob() < 0.31]", 1, true),
        ] {
            let Ok(QueryResult::Answers(found)) = database.query(query, &plain) else {
                panic!("{query}")
            };
            assert_eq!(found.answers.len(), in_each_block * BLOCKS, "{query}");
            let work = instructions(&file, query, &plain) as usize;
            assert!(
                !is_looked_up || work < 40 * BLOCKS,
                "{query} {layout:?}: {work}"
            );
        }
    }
}

#[test]
fn only_a_range_that_few_values_lie_in_chooses_the_rows() {
    for layout in LAYOUTS {
        let folder = tempfile::tempdir().unwrap();
        let file = days(folder.path(), 10_500, layout);
        let (database, plain) = (Database::open(&file).unwrap(), QueryOptions::default());
        let looks_up = |query| database.query_sql(query, &plain).unwrap().contains(" IN (");
        assert!(
            looks_up("//d[t > 10000]") && !looks_up("//d[t > 100]"),
            "{layout:?}"
        );
        let [early, late] = ["//d[t < 99 and t > 5]", "//d[t > 5 and t < 99]"]
            .map(|query| instructions(&file, query, &plain));
        assert!(late < early + early / 10, "{layout:?}: {early} and {late}");
    }
}
