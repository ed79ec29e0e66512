//! Large formulas with closed forms. The budget is what they earn, so quadratic work fails them.

use super::large::{each, evaluator, size};
use super::{Table, assert_close};
use crate::lineage::wide::LEAST;

/// That each of three names occurs among `n` choices, which take each with probability `p`.
fn all_three(p: f64, n: usize) -> f64 {
    let none = |names: f64| (1.0 - names * p).powi(n as i32);
    1.0 - 3.0 * none(1.0) + 3.0 * none(2.0) - none(3.0)
}

#[test]
fn answers_share_a_predicate_over_their_own_choices() {
    let (n, p) = (size(), 1.0 / size() as f64);
    let mut evaluator = evaluator(&Table::flat(n, &[p, 0.5]));
    evaluator.gate("g1", each(n, "|", |i| format!("x{i}=1")));
    let none = (1.0 - p).powi(n as i32 - 1);
    for i in 1..=n {
        assert_close(
            evaluator.p(format!("g1&x{i}=2")),
            0.5 * (1.0 - none),
            "shared",
        );
        assert_close(evaluator.p(format!("!g1&x{i}=2")), 0.5 * none, "negation");
    }
    assert_close(
        evaluator.p(each(n, "|", |i| format!("g1&x{i}=2"))),
        1.0 - none * (1.0 - p),
        "any",
    );
    let (size, fewer) = (n as f64, (1.0 - p).powi(n as i32 - 2));
    let mean = size * 0.5 * (1.0 - none);
    let variance = mean + size * (size - 1.0) * 0.25 * (1.0 - fewer) - mean * mean;
    evaluator.check_summary(
        &format!("count([{}])", each(n, ",", |i| format!("g1&x{i}=2"))),
        [mean, variance, 0.0, size - 1.0],
    );
}

#[test]
fn answers_share_entangled_predicates() {
    let (n, p) = (size(), 1.0 / size() as f64);
    let mut evaluator = evaluator(&Table::flat(n, &[p, p, p, 0.5]));
    for name in 1..=3 {
        evaluator.gate(format!("g{name}"), each(n, "|", |i| format!("x{i}={name}")));
    }
    assert_close(evaluator.p("g1&g2&g3"), all_three(p, n), "entangled");
    for i in (1..=n).map(|i| i * 7919 % n + 1) {
        assert_close(
            evaluator.p(format!("g1&g2&g3&x{i}=4")),
            0.5 * all_three(p, n - 1),
            "answer",
        );
    }
}

#[test]
fn answers_share_interleaved_predicates() {
    let (n, p) = (size() / 16, 16.0 / size() as f64);
    let mut evaluator = evaluator(&Table::flat(16 * n, &[p, 0.5]));
    for name in 1..=12 {
        evaluator.gate(
            format!("g{name}"),
            each(n, "|", |i| format!("x{}=1", 16 * i - name)),
        );
    }
    let (all, want) = (
        each(12, "&", |name| format!("g{name}")),
        (1.0 - (1.0 - p).powi(n as i32)).powi(12),
    );
    for i in 1..=n {
        assert_close(
            evaluator.p(format!("{all}&x{}=2", 16 * i)),
            0.5 * want,
            "twig",
        );
    }
}

#[test]
fn choices_nest_deep() {
    let (depth, nests) = (100, size() / 100);
    let mut table = Table::default();
    (0..depth * nests).for_each(|i| {
        table.add(
            &if i % depth == 0 {
                "true".into()
            } else {
                format!("x{i}=1")
            },
            &[0.99],
        )
    });
    let mut evaluator = evaluator(&table);
    for i in (1..=depth * nests).filter(|i| i % depth != 0) {
        let below = each(depth - i % depth, "|", |j| format!("x{}=1", i + j));
        assert_close(
            evaluator.p(format!("x{i}=1&({below})")),
            0.99f64.powi((i % depth) as i32 + 1),
            "nested",
        );
    }
    let moment = |of: fn(f64) -> f64| {
        (1..=100)
            .map(|k| of(f64::from(k)) * 0.99f64.powi(k))
            .sum::<f64>()
    };
    let (mean, square, nests) = (moment(|_| 1.0), moment(|k| 2.0 * k - 1.0), nests as f64);
    let count = format!(
        "count([{}])",
        each(table.choices.len(), ",", |i| format!("x{i}=1"))
    );
    evaluator.check_summary(
        &count,
        [
            nests * mean,
            nests * (square - mean * mean),
            0.0,
            nests * 100.0,
        ],
    );
}

#[test]
fn nothing_recurses_on_depth() {
    let n = size();
    let mut table = Table::flat(1, &[0.999]);
    (1..n).for_each(|i| table.add(&format!("x{i}=1"), &[0.999]));
    let mut evaluator = table.exact_evaluator();
    let deepest = format!("{}x{n}=1{}", "!(".repeat(2 * n), ")".repeat(2 * n));
    assert_close(
        evaluator.p(deepest) / 0.999f64.powi(n as i32),
        1.0,
        "deepest",
    );
    assert_close(
        evaluator.p(format!("x{}=1&!x{n}=1", n - 1)) / 0.999f64.powi(n as i32 - 1),
        0.001,
        "last but one",
    );
}

#[test]
fn positions_count_the_nodes_that_exist() {
    let (n, p) = (size(), 5.0 / size() as f64);
    let mut evaluator = evaluator(&Table::flat(n, &[p]));
    evaluator.define_positions(n, |i| format!("x{i}=1"));
    let one_of = |others: usize| others as f64 * p * (1.0 - p).powi(others as i32 - 1);
    for i in 1..=n {
        let (position, last) = (format!("add(g4.{i},1)"), format!("add(g4.{i},1,g5.{i})"));
        assert_close(
            evaluator.p(format!("x{i}=1&eq({position},{last})")),
            p * (1.0 - p).powi((n - i) as i32),
            "last",
        );
        assert_close(
            evaluator.p(format!("x{i}=1&eq({position},sub({last},1))")),
            p * one_of(n - i),
            "last but one",
        );
        let odd = 0.5 + 0.5 * (1.0 - 2.0 * p).powi(i as i32 - 1);
        assert_close(
            evaluator.p(format!("x{i}=1&eq(mod({position},2),1)")),
            p * odd,
            "odd",
        );
    }
    let some_second = each(n, "|", |i| format!("x{i}=1&eq(g4.{i},1)"));
    assert_close(
        evaluator.p(some_second),
        1.0 - (1.0 - p).powi(n as i32) - one_of(n),
        "some second",
    );
}

#[test]
fn positions_work_among_alternatives_and_under_evidence() {
    let (n, p) = (size() / 2, 1.0 / size() as f64);
    let mut evaluator = evaluator(&Table::flat(n, &[p, p]));
    let member = |i: usize| format!("x{}={}", i.div_ceil(2), 2 - i % 2);
    evaluator.define_positions(2 * n, member);
    let none = |choices: usize| (1.0 - 2.0 * p).powi(choices as i32);
    for i in 1..=2 * n {
        assert_close(
            evaluator.p(format!("{}&eq(g4.{i},0)&eq(g5.{i},0)", member(i))),
            p * none(n - 1),
            "only",
        );
    }
    evaluator.fact(&each(2 * n, "|", member));
    for i in 1..=2 * n {
        let want = p * none(i.div_ceil(2) - 1) / (1.0 - none(n));
        assert_close(
            evaluator.p(format!("{}&eq(g4.{i},0)", member(i))),
            want,
            "first",
        );
    }
}

#[test]
fn a_known_count_conditions_every_position() {
    let (n, size) = (size(), size() as f64);
    let mut evaluator = evaluator(&Table::flat(n, &[0.001]));
    evaluator.fact(&format!(
        "eq(count([{}]),2)",
        each(n, ",", |i| format!("x{i}=1"))
    ));
    evaluator.define_positions(n, |i| format!("x{i}=1"));
    for i in 1..=n {
        let pairs = size * (size - 1.0) / 2.0;
        assert_close(
            evaluator.p(format!("x{i}=1&eq(g5.{i},0)")),
            (i - 1) as f64 / pairs,
            "last",
        );
        assert_close(
            evaluator.p(format!("x{i}=1&eq(g4.{i},0)")),
            (n - i) as f64 / pairs,
            "first",
        );
    }
}

#[test]
fn text_is_searched_without_listing_it() {
    let (n, p) = (size(), 1.0 / (size() as f64).sqrt());
    let mut evaluator = evaluator(&Table::flat(n, &[p, p, 1.0 - 2.0 * p]));
    evaluator.gate(
        "g1",
        format!(
            "text([{}])",
            each(n, ",", |i| format!("x{i}=1?'o',x{i}=2?'X',x{i}=3?'-'"))
        ),
    );
    let step = |(after_o, elsewhere): (f64, f64), _| {
        (
            (after_o + elsewhere) * p,
            after_o * (1.0 - 2.0 * p) + elsewhere * (1.0 - p),
        )
    };
    let (after_o, elsewhere) = (0..n).fold((0.0, 1.0), step);
    assert_close(
        evaluator.p("contains(lower-case(g1),'ox')"),
        1.0 - after_o - elsewhere,
        "contains",
    );
    assert_close(evaluator.p("starts-with(g1,'oX')"), p * p, "starts-with");
    assert_close(
        evaluator.p(format!("eq(string-length(g1),{n})")),
        1.0,
        "length",
    );
}

#[test]
fn text_that_is_no_number_is_not_listed() {
    let n = size() / 4;
    let mut evaluator = evaluator(&Table::flat(n + 1, &[0.001, 0.001]));
    let letters = each(n, ",", |i| format!("x{i}=1?'a{i}',x{i}=2?' '"));
    let want = 0.999f64.powi(n as i32) * 0.001;
    assert_close(
        evaluator.p(format!("gt(text([{letters},x{}=1?'7']),3)", n + 1)),
        want,
        "number",
    );
}

#[test]
fn counts_convolve() {
    let (n, size) = (size(), size() as f64);
    let mut evaluator = evaluator(&Table::flat(n + 1, &[0.6]));
    evaluator.gate(
        "g1",
        format!("count([{}])", each(n, ",", |i| format!("x{i}=1"))),
    );
    evaluator.check_summary("g1", [0.6 * size, 0.24 * size, 0.0, size]);
    let chained = format!(
        "count([{}])",
        each(n, ",", |i| format!("x{i}=1&x{}=1", i + 1))
    );
    evaluator.check_summary(
        &chained,
        [
            0.36 * size,
            size * 0.36 * 0.64 + 2.0 * (size - 1.0) * (0.216 - 0.1296),
            0.0,
            size,
        ],
    );
    let log_odds = |k: usize| ((n - k) as f64 / (k + 1) as f64 * 1.5).ln();
    let logs = (0..=n).scan(size * 0.4f64.ln(), |log, k| {
        Some(std::mem::replace(log, *log + log_odds(k)))
    });
    let binomial: Vec<f64> = logs.map(f64::exp).collect();
    for bound in [0.0, 20.0].map(|sigmas| (0.6 * size + sigmas * (0.24 * size).sqrt()) as usize) {
        let ratio =
            evaluator.p(format!("gt(g1,{bound})")) / binomial[bound + 1..].iter().sum::<f64>();
        assert!((ratio - 1.0).abs() < 1e-6, "{ratio} at {bound}");
    }
    assert_eq!(
        [
            format!("eq(g1,{n})"),
            format!("gt(g1,{n})"),
            "gt(g1,3)".into()
        ]
        .map(|text| evaluator.p(text)),
        [LEAST, 0.0, 1.0]
    );
}

#[test]
fn one_list_serves_many_comparisons() {
    let (n, p) = (size(), 3.0 / size() as f64);
    let mut evaluator = evaluator(&Table::flat(n, &[p]));
    let value = |i: usize| i * 7919 % n;
    (1..=n).for_each(|i| {
        evaluator
            .define("L1", Some(&value(i).to_string()), &format!("x{i}=1"))
            .unwrap()
    });
    let is_greatest = |value: usize| p * (1.0 - p).powi((n - 1 - value) as i32);
    for i in 1..=n {
        assert_close(
            evaluator.p(format!("x{i}=1&!lt({},L1)", value(i))),
            is_greatest(value(i)),
            "greatest",
        );
    }
    let defined: f64 = (0..n).map(is_greatest).sum();
    let moment = |power| {
        (0..n)
            .map(|value| (value as f64).powi(power) * is_greatest(value) / defined)
            .sum::<f64>()
    };
    evaluator.check_summary(
        "max(L1)",
        [
            moment(1),
            moment(2) - moment(1).powi(2),
            0.0,
            n as f64 - 1.0,
        ],
    );
}

#[test]
fn evidence_of_tiny_probability_conditions_every_answer() {
    let n = size();
    let mut evaluator = evaluator(&Table::flat(n, &[0.1]));
    evaluator.fact(&each(n / 2, "&", |i| {
        format!("(x{}=1|x{}=1)", 2 * i - 1, 2 * i)
    }));
    for i in 1..=n {
        assert_close(evaluator.p(format!("x{i}=1")), 0.1 / 0.19, "answer");
    }
    let (pairs, both) = (n as f64 / 2.0, 0.01 / 0.19);
    let count = format!("count([{}])", each(n, ",", |i| format!("x{i}=1")));
    evaluator.check_summary(
        &count,
        [
            pairs * (1.0 + both),
            pairs * both * (1.0 - both),
            pairs,
            2.0 * pairs,
        ],
    );
}

#[test]
fn a_choice_may_have_many_alternatives() {
    let (n, size) = (size(), size() as f64);
    let mut evaluator = evaluator(&Table::flat(2, &vec![1.0 / size; n]));
    assert_close(
        evaluator.p(each(n, "|", |i| format!("x1={i}&x2={i}"))),
        1.0 / size,
        "equal",
    );
    let sum = format!("sum([{}])", each(n, ",", |i| format!("x1={i}?'{i}'")));
    evaluator.check_summary(
        &sum,
        [(size + 1.0) / 2.0, (size * size - 1.0) / 12.0, 1.0, size],
    );
}
