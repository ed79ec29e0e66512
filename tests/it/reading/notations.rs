use super::*;

#[track_caller]
fn assert_worlds_with(read: &ReadOptions, content: &str, want: &[(&str, f64)]) {
    let database = shred(
        Input::text("test.xml", format!("<r {P}>{content}</r>")),
        read,
    )
    .unwrap();
    let wrap = |inner: &str| {
        if inner.is_empty() {
            "<r/>".to_owned()
        } else {
            format!("<r>{inner}</r>")
        }
    };
    let want = want
        .iter()
        .map(|&(inner, probability)| (wrap(inner), probability))
        .collect();
    assert_same(&distribution(&database), &want, content);
}

#[track_caller]
fn assert_worlds(content: &str, want: &[(&str, f64)]) {
    assert_worlds_with(&ReadOptions::default(), content, want);
}

#[test]
fn possibilities_without_a_weight_share_the_rest() {
    let content =
        "<prob> <!--why--> <poss>a</poss><poss probability='1/2'>b</poss><poss>c</poss></prob>";
    assert_worlds(content, &[("a", 0.25), ("b", 0.5), ("c", 0.25)]);
}

#[test]
fn normalizing_only_scales_down() {
    let mut read = ReadOptions::default();
    read.normalize = true;
    assert_worlds_with(
        &read,
        "<prob><poss p='3'>a</poss><poss p='1'>b</poss></prob>",
        &[("a", 0.75), ("b", 0.25)],
    );
    assert_worlds_with(
        &read,
        "<prob><poss p='.25'>a</poss></prob>",
        &[("a", 0.25), ("", 0.75)],
    );
}

fn confidences(maybe: &[&str], choice: &[&str]) -> ReadOptions {
    let mut read = ReadOptions::default();
    read.maybe_attrs
        .extend(maybe.iter().map(|it| it.to_string()));
    read.choice_attrs
        .extend(choice.iter().map(|it| it.to_string()));
    read
}

/// The probability of each string value of the root.
#[track_caller]
fn assert_texts(read: &ReadOptions, xml: &str, want: &[(&str, f64)]) {
    let database = shred(Input::text("test.xml", xml), read).unwrap();
    let prxml::QueryResult::Answers(found) =
        database.query("string(/)", &Default::default()).unwrap()
    else {
        panic!("a string gives answers");
    };
    let got = found
        .answers
        .into_iter()
        .map(|it| (it.value, it.probability.value));
    let want = want
        .iter()
        .map(|&(text, probability)| (text.to_owned(), probability));
    assert_same(&got.collect(), &want.collect(), xml);
}

#[test]
fn an_independent_weight_above_one_is_refused_even_when_normalizing() {
    let mut read = confidences(&["c"], &[]);
    read.normalize = true;
    read.weights.insert("high".to_owned(), 9.0);
    for content in [
        "<w c='93'/>",
        "<w c='101%'/>",
        "<w c='high'/>",
        "<p:ind><w p:prob='93'/></p:ind>",
        "<p:ind p:child-1='93'><w/></p:ind>",
    ] {
        let input = Input::text("test.xml", format!("<r {P}>{content}</r>"));
        let message = refusal_of(input, &read).to_string();
        assert!(
            message.contains("--scale") && message.contains("line 1"),
            "{message}"
        );
    }
}

#[test]
fn percentages_among_rivals_point_to_the_scale() {
    let xml = || Input::text("test.xml", "<r><w c='53'/></r>");
    let mut read = confidences(&[], &["c"]);
    assert!(refusal_of(xml(), &read).to_string().contains("--scale"));
    read.normalize = true;
    assert!(warnings(&shred(xml(), &read).unwrap())[0].contains("--scale"));
}

#[test]
fn the_scale_divides_only_bare_numbers_in_confidence_attributes() {
    let mut read = confidences(&["c"], &["k"]);
    read.scale = Some(100.0);
    read.weights.insert("Sehr Hoch".to_owned(), 0.25);
    for written in ["25", "25,0", "25%", "1/4", " sehr hoch", "SEHR HOCH"] {
        for name in ["c", "k"] {
            let xml = format!("<r><w {name}='{written}'>a</w></r>");
            assert_texts(&read, &xml, &[("a", 0.25), ("", 0.75)]);
        }
    }
    assert_texts(
        &read,
        "<r><prob><poss p='1'>a</poss></prob></r>",
        &[("a", 1.0)],
    );
    let message = refusal_of(Input::text("", "<r c='Low'/>"), &read).to_string();
    assert!(
        message.contains("Low") && message.contains("--weight"),
        "{message}"
    );
}

#[test]
fn a_pattern_picks_elements_and_makes_one_choice_of_them() {
    let xml = format!(
        "<r {P}><app><p:det><lem c='.6'>a</lem><rdg c='.4'>b</rdg></p:det></app><rdg c='.5'>c</rdg></r>"
    );
    for pattern in ["app/*/@c", "*:app/*/@*"] {
        assert_texts(
            &confidences(&[], &[pattern]),
            &xml,
            &[("ac", 0.6), ("bc", 0.4)],
        );
    }
    assert_texts(
        &confidences(&["r/rdg/@c"], &[]),
        &xml,
        &[("abc", 0.5), ("ab", 0.5)],
    );
    // The pattern that spells out more names wins, and the root has no parent to match.
    let both = confidences(&["r/rdg/@c"], &["*/@c"]);
    assert_texts(
        &both,
        &xml,
        &[("ac", 0.3), ("a", 0.3), ("bc", 0.2), ("b", 0.2)],
    );
    assert_texts(
        &confidences(&["r/r/@c"], &[]),
        "<r c='.5'>a</r>",
        &[("a", 1.0)],
    );

    let two = confidences(&[], &["a/@c", "b/@c"]);
    let want = [("ab", 0.25), ("a", 0.25), ("b", 0.25), ("", 0.25)];
    assert_texts(&two, "<r><a c='.5'>a</a><b c='.5'>b</b></r>", &want);
}

#[test]
fn senseless_options_are_refused_and_unmatched_ones_reported() {
    let run = |read: &ReadOptions| shred(Input::text("", "<r c='.5'/>"), read);
    let mut senseless: Vec<_> = ["a/b", "a//@c", "a/b/c/@d", "a/@", "/a/@c", "a[1]/@c"]
        .map(|pattern| confidences(&[pattern], &[]))
        .into();
    for number in [-1.0, f64::NAN, f64::INFINITY] {
        senseless.push_mut(ReadOptions::default()).scale = Some(number);
        senseless
            .push_mut(ReadOptions::default())
            .weights
            .insert("low".to_owned(), number);
    }
    for read in senseless {
        assert!(matches!(run(&read), Err(Error::Options(_))), "{read:?}");
    }
    let database = run(&confidences(&["c", "w/@c"], &[])).unwrap();
    assert_eq!(database.report().unwrap().unmatched, ["w/@c"]);
}

#[test]
fn prob_and_poss_can_be_ordinary_elements() {
    for content in [
        "<prob k=\"1\">0.5<!--c--></prob>",
        "<prob>a<b/><poss/></prob>",
        "<poss n=\"1\"/>",
        "<prob/>",
    ] {
        assert_worlds(content, &[(content, 1.0)]);
    }
}

#[test]
fn children_are_numbered_with_or_without_indentation() {
    let want = [("<a/>", 0.25), ("<b/>", 0.75)];
    for numbers in [
        "p:child-1='.25' p:child-2='.75'",
        "p:child-2='.25' p:child-4='.75' p:none='0'",
    ] {
        assert_worlds(&format!("<p:mux {numbers}>\n <a/>\n <b/>\n</p:mux>"), &want);
    }
    assert_worlds(
        "<p:mux p:child-1='.25' p:child-2='.75'>t<b/></p:mux>",
        &[("t", 0.25), ("<b/>", 0.75)],
    );
}

#[test]
fn misused_markup_is_refused_with_its_cause() {
    for (content, mention) in [
        ("<prob><poss p='.7'/><poss p='.55'/></prob>", "1.25"),
        ("<prob><poss p='often'/></prob>", "often"),
        ("<prob><poss porb='.2'/></prob>", "porb"),
        ("<prob><poss p='.2' prob='.2'/></prob>", "two weights"),
        ("<prob>early<poss p='.2'/></prob>", "early"),
        ("<prob><poss p='.2'/><late/></prob>", "<late>"),
        ("<poss p='.2'/>", "not in a <prob>"),
        ("<a p:prob='.2'/>", "not in a p:mux"),
        ("<p:mux><a p:prob='.2'/><b/></p:mux>", "child 2"),
        (
            "<p:mux p:child-3='.2'><a p:prob='.2'/></p:mux>",
            "p:child-3",
        ),
        ("<p:ind><a p:prob='1.2'/></p:ind>", "1.2"),
        ("<p:ind>text</p:ind>", "no weight"),
        (
            "<p:exp><a/><p:subset p:prob='.2' p:children='2'/></p:exp>",
            "names no child",
        ),
        ("<p:cie><a/></p:cie>", "p:descriptors"),
        ("<p:muxx/>", "p:muxx"),
        ("<a p:rv='X'/>", "X=1"),
        ("<a p:rv='Ghost=1'/>", "Ghost"),
        (
            "<a p:rv='X=2'/><p:variables><p:X p:val-1='1'/></p:variables>",
            "no value 2",
        ),
        (
            "<p:variables><p:X p:val-1='1'/><p:X p:val-1='1'/></p:variables>",
            "twice",
        ),
    ] {
        assert_refused(format!("<r {P}>{content}</r>"), mention);
    }
    assert_refused("<prob><poss>text</poss></prob>", "outside the root");
    assert_refused(
        "<r>\n é<prob>\n<poss p='2'/></prob></r>",
        "test.xml, line 2, column 3",
    );
}

#[test]
fn what_is_ignored_is_reported_once() {
    let xml = format!(
        "<r {P}><a p:rvv='X=1'/><a p:rvv='X=1'/><prob><poss p='1' from='imdb'/></prob></r>"
    );
    let warnings = warnings(&database(xml));
    assert!(
        matches!(&warnings[..], [typo, lost] if typo.contains("p:rvv") && lost.contains("from"))
    );
}

#[test]
fn only_indentation_is_dropped() {
    let text = |xml: &str| only_world(&database(xml));
    assert_eq!(text("<r>\n   </r>"), "<r/>");
    assert_eq!(text("<r><a/> <b/>\n</r>"), "<r><a/> <b/></r>");
    assert_eq!(text("<r>\n <a/>\n <b/>007</r>"), "<r>\n <a/>\n <b/>007</r>");
    assert_eq!(text("<r>x<prob><poss>\n</poss></prob></r>"), "<r>x</r>");
    let preserved = "<r xml:space=\"preserve\">\n<a xml:space=\"default\">\n</a></r>";
    assert_eq!(
        text(preserved),
        "<r xml:space=\"preserve\">\n<a xml:space=\"default\"/></r>"
    );
    let mut read = ReadOptions::default();
    read.keep_whitespace = true;
    assert_eq!(
        only_world(&shred(Input::text("", "<r>\n </r>"), &read).unwrap()),
        "<r>\n </r>"
    );
}

#[test]
fn facts_that_come_after_much_content_still_count() {
    let filler = "<f/>".repeat(42_000);
    let world = |inner: &str| format!("{inner}{filler}");
    let shared = format!("<a p:rv='X=1'/>{filler}<p:variables><p:X p:val-1='.3'/></p:variables>");
    assert_worlds(&shared, &[(&world("<a/>"), 0.3), (&filler, 0.7)]);
    // More is held back while a choice is open.
    let longer = filler.repeat(4);
    assert_worlds(
        &format!("<prob><poss>{longer}</poss><poss p='.3'/></prob>"),
        &[(&longer, 0.7), ("", 0.3)],
    );
    let mixed = format!("<r>\n{filler}text</r>");
    assert_eq!(only_world(&database(&mixed)), mixed);
}
