//! Many answers or facts in one query, each of which must be cheap and leave the others alone.

use super::large::{each, evaluator, size};
use super::worlds::seeds;
use super::{Precision, Random, Table, assert_close, joined};

fn binomial(k: usize, n: usize, p: f64) -> f64 {
    let log_choose: f64 = (0..k)
        .map(|at| ((n - at) as f64 / (at + 1) as f64).ln())
        .sum();
    (log_choose + k as f64 * p.ln() + (n - k) as f64 * (1.0 - p).ln()).exp()
}

#[test]
fn transient_answers_leave_nothing_behind() {
    let (pages, words) = (40, 100);
    let mut evaluator = evaluator(&Table::flat(1 + pages * words, &[0.7]));
    evaluator.gate("g1", "x1=1");
    let want: f64 = (71..=words).map(|k| binomial(k, words, 0.7)).sum();
    let before = evaluator.footprint();
    for page in 0..pages {
        evaluator.transient(|evaluator| {
            for word in 0..words {
                let (value, guard) = (
                    format!("w{page}.{word}"),
                    format!("x{}=1", 2 + page * words + word),
                );
                evaluator.define("L2", Some(&value), &guard).unwrap();
            }
            assert_close(evaluator.p("g1&gt(count(L2),70)"), 0.7 * want, "a page");
            evaluator.check_summary("count(L2)", [70.0, 21.0, 0.0, 100.0]);
        });
        assert_eq!(evaluator.footprint(), before);
    }
}

#[test]
fn small_answers_do_not_share_a_budget() {
    let (lines, scores) = (
        size() / 10,
        [0.41, 0.47, 0.56, 0.62, 0.7, 0.74, 0.83, 0.88, 0.95, 0.99],
    );
    let mut evaluator = evaluator(&Table::flat(lines * 10, &[0.5]));
    let is_low = |mask: &usize| {
        let present = (0..10)
            .filter(|at| mask >> at & 1 == 1)
            .map(|at| scores[at]);
        present.sum::<f64>() / f64::from(mask.count_ones()) < 0.7
    };
    let want = (1..1024).filter(is_low).count() as f64 / 1024.0;
    for line in 0..lines {
        let words = each(10, ",", |at| {
            format!("x{}=1?'{}'", line * 10 + at, scores[at - 1])
        });
        assert_close(
            evaluator.p(format!("lt(avg([{words}]),0.7)")),
            want,
            "a line",
        );
    }
}

#[test]
fn a_far_position_takes_one_pass() {
    let n = size();
    let mut evaluator = evaluator(&Table::flat(n, &[0.7]));
    evaluator.define_positions(n, |at| format!("x{at}=1"));
    let hundredth = |at| format!("x{at}=1&eq(add(g4.{at},1),100)");
    let want = |at: usize| {
        if at < 100 {
            0.0
        } else {
            0.7 * binomial(99, at - 1, 0.7)
        }
    };
    let even = each(n / 2, "|", |at| hundredth(2 * at));
    assert_close(
        evaluator.p(even),
        (1..=n / 2).map(|at| want(2 * at)).sum(),
        "an even node",
    );
    for at in 1..=n {
        assert_close(evaluator.p(hundredth(at)), want(at), "from the start");
        assert_close(
            evaluator.p(format!("x{at}=1&eq(g5.{at},99)")),
            want(n + 1 - at),
            "from the end",
        );
    }
}

#[test]
fn far_positions_agree_with_their_formulas() {
    for seed in seeds(20) {
        let (mut random, mut table, mut members) =
            (Random::new(seed), Table::default(), Vec::new());
        while members.len() < 18 {
            let id = table.choices.len() + 1;
            let under = if id > 1 && random.below(3) == 0 {
                format!("x{}=1", id - 1)
            } else {
                "true".into()
            };
            table.add(&under, &[0.6, 0.3]);
            members.extend((1..=1 + random.below(2)).map(|it| format!("x{id}={it}")));
            members.extend((random.below(3) == 0).then(|| "true".to_owned()));
        }
        let (chain, bound) = (random.pick(&[4, 5]), random.pick(&["10", "11", "10.5"]));
        let comparison = random.pick(&["eq", "eq", "le", "gt", "ne"]);
        let mut answers: Vec<String> = (members.iter().zip(1..))
            .map(|(member, at)| format!("{member}&{comparison}(add(g{chain}.{at},1),{bound})"))
            .collect();
        answers.push(each(members.len() / 3, "|", |at| {
            answers[3 * at - 1].clone()
        }));
        let [mut tallying, mut lowering] = [(); 2].map(|()| table.exact_evaluator());
        for evaluator in [&mut tallying, &mut lowering] {
            evaluator.define_positions(members.len(), |at| members[at - 1].clone());
        }
        for answer in answers {
            let term = lowering.term(&answer).unwrap();
            let plain = lowering.plain(term);
            let want = lowering.probability(plain).unwrap().value;
            assert_close(tallying.p(&answer), want, &format!("seed {seed}: {answer}"));
        }
    }
}

#[test]
fn each_answer_reads_a_slice_of_one_list() {
    let n = size();
    let mut evaluator = evaluator(&Table::flat(n, &[0.01]));
    for at in 0..n {
        evaluator
            .define(
                "L1",
                Some(&(at % 50).to_string()),
                &format!("x{}=1", at + 1),
            )
            .unwrap();
    }
    for at in 0..n {
        let (value, earlier) = (at % 50, format!("slice(L1,0,{at})"));
        let none = |per_round: usize| 0.99f64.powi((at / 50 * per_round) as i32);
        assert_close(
            evaluator.p(format!("!eq('{value}',{earlier})")),
            none(1),
            "a new value",
        );
        assert_close(
            evaluator.p(format!("!le({value},max({earlier}))")),
            none(50 - value),
            "a record",
        );
    }
}

#[test]
fn a_hundred_independent_facts_stay_exact() {
    let (facts, rounds, p) = (100, size() / 100, 0.01);
    let mut evaluator = evaluator(&Table::flat(facts * rounds, &[p]));
    let word = |fact: usize, round: usize| format!("x{}=1", (round - 1) * facts + fact);
    for fact in 1..=facts {
        evaluator.fact(&each(rounds, "|", |round| word(fact, round)));
    }
    let seen = 1.0 - (1.0 - p).powi(rounds as i32);
    for at in 1..=facts * rounds {
        assert_close(evaluator.p(format!("x{at}=1")), p / seen, "a word");
    }
    let in_first_round = each(facts, "|", |fact| word(fact, 1));
    assert_close(
        evaluator.p(in_first_round),
        1.0 - (1.0 - p / seen).powi(facts as i32),
        "some word",
    );
}

#[test]
fn a_count_of_pages_needs_only_their_chances() {
    let (pages, words, mut table) = (size() / 100, 100, Table::default());
    let mut items = Vec::new();
    for _ in 0..pages {
        table.add("true", &[0.5]);
        let page = table.choices.len();
        (0..words).for_each(|_| table.add(&format!("x{page}=1"), &[0.7]));
        let list = each(words, ",", |word| format!("x{}=1", page + word));
        items.push(format!("x{page}=1&le(count([{list}]),70)"));
    }
    let p = 0.5 * (0..=70).map(|k| binomial(k, words, 0.7)).sum::<f64>();
    let (count, n) = (format!("count([{}])", items.join(",")), pages as f64);
    evaluator(&table).check_summary(&count, [n * p, n * p * (1.0 - p), 0.0, n]);
}

#[test]
fn estimates_share_a_number_that_all_of_them_read() {
    let n = 1_000;
    let mut evaluator = Table::flat(n, &[0.5]).evaluator(Precision {
        budget: 0,
        ..Precision::default()
    });
    let items = each(n, ",", |at| format!("x{at}=1?'{}'", at % 2));
    evaluator.gate("g1", format!("avg([{items}])"));
    for at in 0..3 * n {
        // By symmetry the mean is as often above a half as below, and it is seldom just that.
        let term = evaluator
            .term(&format!("lt(g1,{})", 0.5 + at as f64 * 1e-9))
            .unwrap();
        let estimate = evaluator.probability(term).unwrap();
        assert!(estimate.low < 0.52 && 0.48 < estimate.high && estimate.high - estimate.low < 0.3);
    }
}

#[test]
fn a_hard_answer_cannot_spend_what_the_gates_of_others_earn() {
    let n = 60;
    let work_until_refused = |others: usize| {
        let mut evaluator = evaluator(&Table::flat(n, &[0.5]));
        evaluator.define_positions(n, |at| format!("x{at}=1"));
        (0..others).for_each(|at| evaluator.gate(format!("g9.{at}"), "x1=1"));
        evaluator.budget().forfeit_all_but(1_000);
        let term = evaluator
            .term("eq(add(g4.30,1),div(add(g4.30,1,g5.30),2))")
            .unwrap();
        let read = evaluator.footprint()[0];
        assert!(evaluator.probability(term).is_err());
        evaluator.footprint()[0] - read
    };
    assert_eq!(work_until_refused(1_000), work_until_refused(100_000));
}

#[test]
fn a_long_loop_stops_early_only_if_it_stays_too_costly() {
    use crate::lineage::budget::{Budget, Pace};
    let items_done = |cost: fn(usize) -> usize| {
        let (mut budget, mut pace) = (Budget::new(20_000_000), Pace::default());
        let is_paid = |&at: &usize| {
            (budget.keep_pace(&mut pace, 100_000 - at)).is_ok() && budget.spend(cost(at)).is_ok()
        };
        (0..100_000).take_while(is_paid).count()
    };
    assert_eq!(
        items_done(|at| if at == 0 { 5_000_000 } else { 100 }),
        100_000
    );
    assert!(items_done(|_| 1_000) <= 1_000);
}

#[test]
fn answers_save_up_for_a_few_passes_and_no_more() {
    use crate::lineage::budget::Budget;
    let mut budget = Budget::new(Precision::default().budget);
    budget.earn(10_000_000);
    budget.limit_savings();
    assert!(budget.spend(50_000_000).is_ok() && budget.spend(50_000_000).is_err());
}

#[test]
fn a_far_position_has_many_values() {
    let (n, values, p) = (size(), 200, 0.9);
    let mut evaluator = evaluator(&Table::flat(n, &[p]));
    evaluator.define_positions(n, |at| format!("x{at}=1"));
    for value in 1..=values {
        let places = || (value..=n).step_by(values);
        let tests = places().map(|at| format!("x{at}=1&eq(add(g4.{at},1),20)"));
        let want = places().filter(|&at| at >= 20);
        let want: f64 = want.map(|at| p * binomial(19, at - 1, p)).sum();
        let got = evaluator.p(joined(tests, "|"));
        assert!(
            (got - want).abs() <= 1e-9 * want,
            "{value}: {got} and {want}"
        );
    }
}

#[test]
fn a_position_in_one_chain_does_not_end_the_tests_of_another() {
    // The twelfth of the likely members is surely early, and that of the unlikely ones late.
    let (n, mut table) = (400, Table::flat(400, &[0.99]));
    (0..n).for_each(|_| table.add("true", &[0.04]));
    let mut evaluator = table.exact_evaluator();
    let mut tests = Vec::new();
    for (chain, places) in [
        (0, [12, 100, 110, 120, 130]),
        (1, [300, 310, 320, 330, 340]),
    ] {
        evaluator.gate(format!("g{chain}.1"), "0");
        for at in 1..n {
            let link = format!("add(g{chain}.{at},x{}=1)", chain * n + at);
            evaluator.gate(format!("g{chain}.{}", at + 1), link);
        }
        tests.extend(places.map(|at| format!("x{}=1&eq(g{chain}.{at},11)", chain * n + at)));
    }
    let early = 0.99f64.powi(12);
    let late: f64 = (300..=340)
        .step_by(10)
        .map(|at| 0.04 * binomial(11, at - 1, 0.04))
        .sum();
    assert_close(
        evaluator.p(tests.join("|")),
        early + (1.0 - early) * late,
        "either",
    );
}
