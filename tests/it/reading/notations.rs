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
    let filler = "<f/>".repeat(12_000);
    let world = |inner: &str| format!("{inner}{filler}");
    let shared = format!("<a p:rv='X=1'/>{filler}<p:variables><p:X p:val-1='.3'/></p:variables>");
    assert_worlds(&shared, &[(&world("<a/>"), 0.3), (&filler, 0.7)]);
    assert_worlds(
        &format!("<prob><poss>{filler}</poss><poss p='.3'/></prob>"),
        &[(&filler, 0.7), ("", 0.3)],
    );
    let mixed = format!("<r>\n{filler}text</r>");
    assert_eq!(only_world(&database(&mixed)), mixed);
}
