//! The compiler's parts, each on its own. The SQL as a whole has snapshots in `tests/it`.

use rusqlite::types::ValueRef;

use super::formula::{Formula, Truth};
use super::names::{Factor, Named};
use super::plan::{Expr, Plan, Select, Source, prune, text};
use super::resolve::query::Query;
use super::resolve::types::{TypeGraph, TypeSet};
use super::resolve::{Focus, Resolver};
use super::rows::{Columns, ValueColumns};
use super::{Audience, Bindings, Wanted};
use crate::xpath::ast::{Axis, Comparison};
use crate::xpath::{Fault, parse};
use crate::{Database, Input, ShredOptions};

const TREE: &str =
    "<r><a n='1'><a><b/></a></a><c><b/><prob><poss prob='0.5'><d/></poss></prob></c></r>";

fn database(xml: &str) -> Database {
    Database::from_xml(&[Input::text("test.xml", xml)], &ShredOptions::default()).unwrap()
}

fn resolved(query: &str) -> Result<Query, Fault> {
    let (database, names) = (database(TREE), Bindings::default());
    Resolver::new(database.catalog(), &names).query(&parse(query)?, Focus::Root)
}

#[test]
fn shorthands_resolve_to_what_they_stand_for() {
    for (short, long) in [
        ("//a[2]", "//a[position() = 2]"),
        ("//a[1 < @n]", "//a[@n > 1]"),
        ("/r/./a", "/r/a"),
        ("//a[last()]", "//a[position() = last() - 0]"),
        ("position()", "1"),
    ] {
        assert_eq!(resolved(short).unwrap(), resolved(long).unwrap(), "{short}");
    }
    // The first counts among siblings, and the second in the whole document.
    assert_ne!(
        resolved("//a[1]").unwrap(),
        resolved("/descendant::a[1]").unwrap()
    );
}

#[test]
fn resolving_refuses_wrong_types_and_unknown_prefixes() {
    for query in ["count(1)", "'a' | //a", "//q:a"] {
        assert!(parse(query).is_ok() && resolved(query).is_err(), "{query}");
    }
}

#[test]
fn the_type_graph_knows_where_types_can_be() {
    let database = database(TREE);
    let graph = TypeGraph {
        catalog: database.catalog(),
    };
    let named =
        |names: &str| -> TypeSet { graph.all(|it| names.split(' ').any(|name| name == it.local)) };
    let elements = named("r a b c d");
    assert_eq!(
        graph.along(&named("b"), Axis::Parent, &elements),
        named("a c")
    );
    assert_eq!(
        graph.along(&named("a"), Axis::Descendant, &elements),
        named("a b")
    );
    assert!(graph.nests(&named("a")) && !graph.nests(&named("c")));
    assert!(graph.always_inside(&named("d"), &named("c")));
    assert!(!graph.always_inside(&named("b"), &named("c")));
    assert!(graph.is_sure(&named("c"), Axis::Child, &named("b")));
    assert!(!graph.is_sure(&named("r"), Axis::Descendant, &named("d")));
}

#[test]
fn pruning_drops_what_nothing_reads() {
    let mut plan = Plan::default();
    let table = plan.alias("t");
    let rows = Select::from(Source::Table("t".into()), table);
    let rows = rows
        .with("read", table.column("a"))
        .with("unread", table.column("b"));
    plan.define("unused", vec![rows.clone()]);
    let (reader, row) = plan.store("used", rows);
    let uses = prune(
        &mut plan.relations,
        &mut [reader.with("out", row.column("read"))],
    );
    assert!(!uses[0].is_needed() && uses[1].streams());
    assert_eq!(
        plan.relations[1].selects[0].columns,
        [("read".into(), table.column("a"))]
    );
}

#[test]
fn constants_fold() {
    let column = Plan::default().alias("t").column("a");
    let test = column.compared(Comparison::Less, 3);
    assert_eq!(Expr::all([Expr::TRUE, test.clone()]), test);
    assert_eq!(Expr::all([test.clone(), Expr::FALSE]), Expr::FALSE);
    assert_eq!(Expr::any([test, Expr::TRUE]), Expr::TRUE);
    assert_eq!(Expr::FALSE.choose(1, &column), column);
    assert_eq!(text!("a", "b"), "ab".into());
    assert_eq!(text!("a", Expr::Null, &column), Expr::Null);
}

#[test]
fn formulas_keep_their_brackets_and_repeats() {
    let event = |text: &str| Truth::from(Formula::name(text.into()));
    let either = Truth::any([event("x1=1"), Truth::never(), event("x2=1")]);
    assert_eq!(
        either.clone().and(event("x3=1")).term(),
        "(x1=1|x2=1)&x3=1".into()
    );
    assert_eq!(
        event("x1=1").and(event("x2=1")).negated().term(),
        "!(x1=1&x2=1)".into()
    );
    // Provenance counts derivations, so a repeat must stay.
    assert_eq!(event("x1=1").and(event("x1=1")).term(), "x1=1&x1=1".into());
    assert_eq!(
        Truth::any([either.clone(), Expr::TRUE.into()]).term(),
        "true".into()
    );
    assert!(either.and(Truth::never()).is_never());
}

#[test]
fn annotations_read_back_as_they_are_written() {
    let sum = Named::Sum.family(2);
    let way = Factor::way(&"3".into(), &"7".into());
    let Expr::Text(product) = text!(way, "&", Factor::token(0), "&", sum.as_str(), "&g1") else {
        panic!("constants fold")
    };
    let factors = [
        Factor::Way { from: 3, to: 7 },
        Factor::Token(0),
        Factor::Sum(&sum),
    ];
    assert!(Factor::all_in(&product).eq(factors.into_iter().map(Some).chain([None])));
}

#[test]
fn a_row_of_another_kind_is_an_error() {
    use ValueRef::{Integer, Null, Text};
    let read = |cells: &[ValueRef<'static>]| {
        ValueColumns::read(&mut cells.iter().copied().enumerate())
            .map(|row| (row.id, row.value, row.lineage))
    };
    assert_eq!(
        read(&[Integer(7), Null, Text(b"true")]),
        Ok((Some(7), None, "true"))
    );
    assert!(read(&[Text(b"g1"), Null, Text(b"true")]).is_err());
    assert!(read(&[Integer(7), Null, Null]).is_err());
    assert!(read(&[Integer(7), Null]).is_err());
}

/// The `lineage` of each row of a kind, straight from SQLite.
fn lineages(xml: &str, query: &str, kind: &str) -> Vec<String> {
    let (database, names) = (database(xml), Bindings::default());
    let syntax = parse(query).unwrap();
    let compiled = super::query(
        &syntax,
        database.catalog(),
        &names,
        &Wanted::default(),
        Audience::Brief,
    );
    let sql = format!(
        "SELECT lineage FROM ({}) WHERE kind = ?",
        compiled.unwrap().sql()
    );
    let connection = database.connect().unwrap();
    let mut select = connection.prepare(&sql).unwrap();
    let rows = select.query_map([kind], |row| row.get(0)).unwrap();
    rows.map(Result::unwrap).collect()
}

const MAYBE_A: &str = "<prob><poss prob='0.5'><a/></poss></prob>";

#[test]
fn a_sweep_makes_one_short_gate_for_each_entry() {
    let xml = format!("<r>{MAYBE_A}<b/>{MAYBE_A}<b/><b/></r>");
    let query = "/r/a/following-sibling::b";
    // A gate's keys are the siblings' parent, and its place on their line.
    assert_eq!(lineages(&xml, query, "gate"), ["x1=1|false", "x2=1|g1.1.1"]);
    assert_eq!(
        lineages(&xml, query, "answer"),
        ["g1.1.1", "g1.1.2", "g1.1.2"]
    );
}

#[test]
fn positions_count_along_a_chain() {
    let xml = format!("<r>{MAYBE_A}<a/>{MAYBE_A}</r>");
    let gates = lineages(&xml, "/r/a[2]", "gate");
    assert_eq!(gates, ["add(0,x1=1)", "add(g1.1,true)", "add(g1.2,x2=1)"]);
}

#[test]
fn candidates_behind_enough_sure_ones_are_not_paired() {
    let xml = format!("<r><c/><a/>{MAYBE_A}{}</r>", "<a/>".repeat(9));
    let query = "/r/c/following-sibling::a[position() <= 2][last()]";
    assert_eq!(lineages(&xml, query, "answer").len(), 3);
}

#[test]
fn pairs_reach_across_blocks_and_no_further() {
    let filler = "<x/>".repeat(70);
    let xml = format!("<r><a>{filler}<b/></a><a/><b/><a>{filler}</a></r>");
    assert_eq!(lineages(&xml, "//b/ancestor::a", "answer"), ["true"]);
}
