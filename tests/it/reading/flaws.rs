//! XML that is not well-formed, under each tolerance.

use super::dtd::files;
use super::*;

fn text(xml: impl AsRef<[u8]>) -> Input {
    Input::text("test.xml", xml)
}

fn with_subset(subset: &str) -> Input {
    text(format!("<!DOCTYPE r [{subset}]><r>a</r>"))
}

fn with_file(dtd: &str, check: impl Fn(Input)) {
    let (_folder, input) = files(&[
        ("d.xml", "<!DOCTYPE r SYSTEM 'r.dtd'><r>a</r>"),
        ("r.dtd", dtd),
    ]);
    check(input);
}

/// Read with a warning, and refused at the same place when strict.
#[track_caller]
fn assert_flawed(input: Input, mention: &str) {
    let database = shred(input.clone(), &ReadOptions::default()).unwrap();
    assert!(only_world(&database).ends_with(">a</r>"), "{mention}");
    let refusal = refusal_of(input, &tolerating(Tolerance::Strict)).to_string();
    assert!(refusal.contains(mention), "{refusal:?} lacks {mention:?}");
    assert!(refusal.contains(", line "), "{refusal}");
    let warning = warnings(&database)[0].replace("not well-formed: ", "");
    assert!(warning.starts_with(&refusal), "{warning}\n{refusal}");
}

#[track_caller]
fn assert_well_formed(input: Input) {
    for tolerance in [Tolerance::Strict, Tolerance::Lenient, Tolerance::Recover] {
        let database = shred(input.clone(), &tolerating(tolerance)).unwrap();
        assert_eq!(warnings(&database), [""; 0]);
    }
}

/// Refused with the advice to recover, which gives `world` and says what is left out.
#[track_caller]
fn assert_recovered(input: Input, world: &str) -> Vec<String> {
    let refusal = refusal_of(input.clone(), &ReadOptions::default()).to_string();
    assert_eq!(refusal.matches("--recover").count(), 1, "{refusal}");
    refusal_of(input.clone(), &tolerating(Tolerance::Strict));
    let database = shred(input, &tolerating(Tolerance::Recover)).unwrap();
    assert_eq!(only_world(&database), world);
    let warnings = warnings(&database);
    assert!(
        warnings.iter().any(|it| it.contains("is left out")),
        "{warnings:?}"
    );
    warnings
}

#[test]
fn a_bad_declaration_is_a_flaw() {
    for (declaration, mention) in [
        ("<?xml junk?>", "expected version"),
        ("<?xml?>", "expected version"),
        ("\n<?xml version='1.0'?>", "line 2, column 1: nothing may"),
        ("<?xml version='2.0'?>", "2.0"),
        ("<?xml version='1.'?>", "version="),
        ("<?xml version=\"1.0'?>", "expected version"),
        ("<?xml encoding='UTF-8' version='1.0'?>", "expected version"),
        ("<?xml version='1.0'encoding='UTF-8'?>", "expected ?>"),
        ("<?xml version='1.0' encoding=' UTF-8'?>", "encoding="),
        ("<?xml version='1.0' standalone='YES'?>", "YES"),
        ("<?xml version='1.0' encoding='UTF-16'?>", "is in UTF-8"),
        ("\u{feff}<?xml version='1.0' encoding='latin1'?>", "latin1"),
        (
            "<?xml version='1.0' encoding='ASCII'?><!--é-->",
            "column 43",
        ),
        ("<?xml version='1.1'?><!--\u{80}-->", "U+0080"),
        ("<!doctype r>", "capitals"),
        ("<!DOCTYPEr>", "space"),
        ("<!DOCTYPE r: >", "colon"),
        ("<?a:b?>", "colon"),
    ] {
        assert_flawed(text(format!("{declaration}<r>a</r>")), mention);
    }
    for start in [
        "<?xml version='1.0'?>",
        " <?xml encoding='UTF-8'?>",
        "<?xml encoding='UTF-8' standalone='no'?>",
        "<?xml version='1.1' encoding='UTF-8'?>",
    ] {
        with_file(start, |input| assert_flawed(input, "r.dtd, line 1"));
    }
    assert_well_formed(text(
        "<?xml  version = \"1.7\"\nencoding='us-ascii' standalone='no' ?><r/>",
    ));
    with_file("<?xml encoding='UTF-8'?>", assert_well_formed);
}

#[test]
fn each_space_that_a_declaration_needs_is_missed() {
    // Each `_` is a space that the grammar requires, and without which the meaning is still plain.
    for pattern in [
        "<!ELEMENT_r_(a, b)>",
        "<!ATTLIST_q a_(x | y)_'x'_b NOTATION_(n)_#FIXED_'n' c CDATA_#IMPLIED_d ID #REQUIRED>",
        "<!ENTITY_e_'x'><!ENTITY_%_e_'x'>",
        "<!ENTITY e PUBLIC_'p'_'s'_NDATA_n><!ENTITY f SYSTEM_'s'>",
        "<!NOTATION_n PUBLIC_'p'_'s'><!NOTATION m SYSTEM_'s'>",
    ] {
        assert_well_formed(with_subset(&pattern.replace('_', " ")));
        for (at, _) in pattern.match_indices('_') {
            let subset = format!("{}{}", &pattern[..at], &pattern[at + 1..]).replace('_', " ");
            assert_flawed(with_subset(&subset), "a space must come before");
        }
    }
}

#[test]
fn a_sloppy_dtd_is_a_flaw() {
    for model in [
        "(a | #PCDATA)*",
        "(#PCDATA | a)",
        "(#PCDATA | a)+",
        "(#PCDATA)?",
        "(#PCDATA*)",
        "(#PCDATA, a)*",
        "((#PCDATA))",
        "(#PCDATA | a*)*",
        "(#PCDATA | (a))*",
        "(#PCDATA | #PCDATA)*",
    ] {
        assert_flawed(with_subset(&format!("<!ELEMENT r {model}>")), "(#PCDATA)");
    }
    for (subset, mention) in [
        ("<!ELEMENT r (a *)>", "no space"),
        ("<!ELEMENT r (a) +>", "no space"),
        ("<!ELEMENT r (a:b:c)>", "colon"),
        ("<!ATTLIST q :a CDATA #IMPLIED>", "colon"),
        ("<!ATTLIST q a NOTATION (1) #IMPLIED>", "notation"),
        ("<!ENTITY a:b 'x'>", "colon"),
        ("<!ENTITY e 'a & b'>", "&amp;"),
        ("<!ENTITY e '&a'>", "&amp;"),
        ("<!ENTITY e '5%'>", "&#37;"),
        ("<!ENTITY e PUBLIC '{' 's'>", "'{'"),
        ("<!ENTITY % e SYSTEM 's' NDATA n>", "NDATA"),
        ("<!NOTATION a:b SYSTEM 's'>", "colon"),
        ("<!NOTATION n PUBLIC 'é'>", "'é'"),
        ("<!NOTATION n SYSTEM>", "identifier"),
        ("<!NOTATION n public 'p'>", "identifier"),
        ("<!-- a -- b -->", "--"),
        ("<?xml version='1.0'?>", "instruction"),
        ("<? a?>", "instruction"),
        ("<?a:b?>", "colon"),
        ("<![IGNORE[]]>", "conditional"),
        ("<!ENTITY % m 'ANY'><!ELEMENT r %m;>", "between"),
        ("<!ENTITY % m 'x'><!ENTITY e '%m;'>", "between"),
        ("<!ENTITY % m '<!ELEMENT r'>%m; ANY>", "whole"),
    ] {
        assert_flawed(with_subset(subset), mention);
    }
    with_file("<!ENTITY % m '<![INCLUDE['>%m;]]>", |input| {
        assert_flawed(input, "whole")
    });
    assert_well_formed(with_subset(
        "<!ELEMENT r ( #PCDATA )*><!ELEMENT a (#PCDATA)><!ELEMENT x:b (#PCDATA|a|x:b)*>
         <!ENTITY % d '<!ENTITY e \"&f; ]><r>\">'>%d;<!----><?xml-model?>",
    ));
    with_file(
        "<!ENTITY % n 'r'><!ENTITY % m '(#PCDATA)>'><!ELEMENT%n;%m;<!ENTITY e '%n;'><![INCLUDE[]]>",
        assert_well_formed,
    );
}

#[test]
fn misused_names_and_entities_are_flaws() {
    for (xml, mention) in [
        (
            "<r xmlns:x='http://www.w3.org/2000/xmlns/'>a</r>",
            "reserved",
        ),
        ("<r xmlns='http://www.w3.org/2000/xmlns/'>a</r>", "reserved"),
        (
            "<!DOCTYPE r [<!ENTITY e ']]>'>]><r><b>&e;</b>a</r>",
            "]]&gt;",
        ),
    ] {
        assert_flawed(text(xml), mention);
    }
    let declaring = |standalone: &str, subset: &str| {
        text(format!(
            "<?xml version='1.0' standalone='{standalone}'?><!DOCTYPE r [{subset}]><r>&e;</r>"
        ))
    };
    let indirect = "<!ENTITY % d '<!ENTITY e \"a\">'>%d;";
    assert_flawed(declaring("yes", indirect), "standalone");
    assert_well_formed(declaring("no", indirect));
    assert_well_formed(declaring("yes", "<!ENTITY e 'a'>"));
}

#[test]
fn many_flaws_give_few_warnings() {
    let repeated = database(format!("<r>\n{}</r>", "<?a:b?>".repeat(50)));
    let [warning] = &warnings(&repeated)[..] else {
        panic!("{:?}", warnings(&repeated))
    };
    assert!(
        warning.contains("line 2, column 1") && warning.ends_with("49 more)"),
        "{warning}"
    );
    let distinct: String = (0..50).map(|i| format!("<?a:b{i}?>")).collect();
    let warnings = warnings(&database(distinct + "<r/>"));
    assert_eq!(warnings[20..], ["test.xml: further flaws, not listed: 30"]);
}

#[test]
fn forbidden_characters_can_be_left_out() {
    let warnings = assert_recovered(
        text(
            "<r k='x&#x0E;y\u{1}'>\n\u{b}a&#0;\u{ffff}b&#xD83D;&#99999999999;<![CDATA[\u{b}c]]></r>",
        ),
        "<r k=\"xy\">\nabc</r>",
    );
    assert_eq!(warnings.len(), 7, "{warnings:?}");
    assert_eq!(
        warnings[1],
        "test.xml, line 2, column 1: the character U+000B is not allowed in XML; it is left out (here and 1 more)"
    );
    assert_recovered(
        text("<!DOCTYPE r [<!ENTITY e 'a&#1;b'><!ATTLIST r k CDATA '&#2;c'>]><r>&e;</r>"),
        "<r k=\"c\">ab</r>",
    );
}

#[test]
fn a_broken_dtd_can_be_left_out_and_its_good_parts_stay() {
    for broken in [
        "<!ATTLIST r n CDATA #IMPLIED",
        "<!ELEMENT r EMPTY>>",
        "<!ELEMENT r - O (a & b) -- it's SGML -->",
        "<!ENTITY f \"open>",
        "<!ENTITY f 'open>",
        "<!ATTLIST r n CDATA '&nowhere;'>",
        "<!-- open",
        "<![MAYBE[<!ENTITY e 'wrong'>]]>",
        "<!ENTITY % m '<!BAD>'>%m;",
        "stray",
    ] {
        let subset = format!("<!ENTITY d 'a'>{broken}\n<!ENTITY e 'b'>");
        let (root, world) = (
            "<!--c--><r k='1'>&d;&e;[x]></r>",
            "<!--c-->\n<r k=\"1\">ab[x]&gt;</r>",
        );
        assert_recovered(text(format!("<!DOCTYPE r [{subset}]>{root}")), world);
        let xml = format!("<!DOCTYPE r SYSTEM 'r.dtd'>{root}");
        let (_folder, input) = files(&[("d.xml", &xml), ("r.dtd", &subset)]);
        assert_recovered(input, world);
    }
    for doctype in [
        "<!DOCTYPE>",
        "<!DOCTYPE r PUBLIC '-//W3C//DTD HTML 4.01//EN'>",
        "<!DOCTYPE r SYSTEM r.dtd>",
        "<!DOCTYPE r SYSTEM 'r.dtd>",
        "<!DOCTYPE r ",
        "<!DOCTYPE r [<!ELEMENT r ANY>",
        "<!DOCTYPE r [<!ELEMENT r ANY>]",
        "<!DOCTYPE r [<![INCLUDE[ ]>",
        &format!("<!DOCTYPE r [{}]>", "<!BAD>".repeat(500)),
    ] {
        assert_recovered(text(format!("{doctype}\n<r><a/></r>")), "<r>\n  <a/>\n</r>");
    }
}

#[test]
fn recovering_does_not_guess_at_content_or_lift_limits() {
    let deep = format!("<!DOCTYPE r [<!ELEMENT r {}>]><r/>", "(".repeat(99));
    for xml in [
        "<r><a></r>",
        "<r>&#xZ;</r>",
        "<r>&e;</r>",
        "<!DOCTYPE r [",
        &deep,
    ] {
        refusal_of(text(xml), &tolerating(Tolerance::Recover));
        let refusal = refusal_of(text(xml), &ReadOptions::default()).to_string();
        assert!(!refusal.contains("--recover"), "{refusal}");
    }
}
