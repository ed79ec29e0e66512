use tempfile::TempDir;

use super::*;

/// The first file is the document.
pub fn files(files: &[(&str, &str)]) -> (TempDir, Input) {
    let folder = tempfile::tempdir().unwrap();
    for (name, text) in files {
        let path = folder.path().join(name);
        std::fs::create_dir_all(path.parent().unwrap()).unwrap();
        std::fs::write(path, text).unwrap();
    }
    let input = Input::file(folder.path().join(files[0].0)).unwrap();
    (folder, input)
}

#[test]
fn entities_hold_text_markup_and_choices() {
    let xml = r#"<!DOCTYPE r [ <!-- it's ]> --> <?a "?>
        <!ENTITY firm "M&#252;ller &amp; &sons;"> <!ENTITY sons 'Söhne]>'> <!ENTITY sons "ignored">
        <!ENTITY less "&#38;#60;"> <!ENTITY maybe "<prob><poss p='25%'><by>&firm;</by></poss></prob>">
        ]><r a="&firm;&#10;">&less;&maybe;</r>"#;
    let start = "<r a=\"Müller &amp; Söhne]&gt;&#10;\">&lt;";
    let want = [
        (format!("{start}</r>"), 0.75),
        (format!("{start}<by>Müller &amp; Söhne]&gt;</by></r>"), 0.25),
    ];
    assert_same(&distribution(&database(xml)), &want.into(), xml);
}

#[test]
fn modules_sections_and_defaults_are_read() {
    let (_folder, input) = files(&[
        (
            "d.xml",
            "<!DOCTYPE r PUBLIC '-//X' 'my%20dtd/r.dtd' [<!ENTITY % draft 'IGNORE'>]><r t=' a  b '>&e;</r>",
        ),
        (
            "my dtd/r.dtd",
            "<?xml encoding='UTF-8'?><!ENTITY % draft 'INCLUDE'><!ENTITY % m SYSTEM 'parts/m.mod'>%m;",
        ),
        (
            "my dtd/parts/m.mod",
            r#"<!ENTITY % prefix "x"> <!ENTITY % name "%prefix;:kind"> <!ENTITY % inline '#PCDATA | r'>
               <!ELEMENT r (%inline;)*> <!NOTATION png PUBLIC "png"> <!ENTITY logo SYSTEM "l.png" NDATA png>
               <![%draft;[ <!ENTITY e "draft"> <![INCLUDE[ ]]> ]]> <![ INCLUDE [ <!ENTITY e "final"> ]]>
               <!ATTLIST r t NMTOKENS #IMPLIED %name; (a|b) "a" xmlns:x CDATA #FIXED "urn:x">"#,
        ),
    ]);
    let database = shred(input, &ReadOptions::default()).unwrap();
    assert_eq!(
        only_world(&database),
        "<r xmlns:x=\"urn:x\" t=\"a b\" x:kind=\"a\">final</r>"
    );
    assert_eq!(warnings(&database), [""; 0]);
}

#[test]
fn a_dtd_that_cannot_be_had_is_a_warning_unless_the_user_gave_it() {
    for (system, reason) in [
        ("http://example.invalid/r.dtd", "network"),
        ("gone.dtd", "gone.dtd"),
        ("secret.txt", ".ent"),
    ] {
        let xml = format!("<!DOCTYPE r SYSTEM '{system}'><r/>");
        let defaults = "<!ELEMENT r EMPTY><!ATTLIST r a CDATA '1'>";
        let (folder, input) = files(&[("d.xml", &xml), ("secret.txt", defaults)]);
        let mut read = ReadOptions::default();
        let database = shred(input.clone(), &read).unwrap();
        assert_eq!(only_world(&database), "<r/>");
        assert!(warnings(&database)[0].contains(reason));

        read.dtd = Some(folder.path().join("secret.txt"));
        let database = shred(input.clone(), &read).unwrap();
        assert_eq!(
            (only_world(&database), warnings(&database)),
            ("<r a=\"1\"/>".to_owned(), vec![])
        );
        read.dtd = Some(folder.path().join("gone.dtd"));
        assert!(refusal_of(input, &read).file.ends_with("gone.dtd"));
    }
}

#[test]
fn external_entities_need_leave() {
    let xml = "<!DOCTYPE r [<!ENTITY part SYSTEM 'part.xml'>]><r>&part;</r>";
    let (_folder, input) = files(&[("d.xml", xml), ("part.xml", "<?xml version='1.0'?>a<b/>")]);
    let mut read = ReadOptions::default();
    assert!(
        refusal_of(input.clone(), &read)
            .to_string()
            .contains("--external-entities")
    );
    read.external_entities = true;
    assert_eq!(only_world(&shred(input, &read).unwrap()), "<r>a<b/></r>");
}

#[test]
fn faults_in_a_dtd_have_their_place() {
    let (_folder, input) = files(&[
        ("d.xml", "<!DOCTYPE r SYSTEM 'r.dtd'><r/>"),
        ("r.dtd", "\n<!ELEMENT r (a, b | c)>"),
    ]);
    let message = refusal_of(input, &ReadOptions::default()).to_string();
    assert!(
        message.contains("r.dtd, line 2, column 19: expected )"),
        "{message}"
    );
    for (subset, content, mention) in [
        (
            "<!ENTITY a '&b;'><!ENTITY b '&a;'>",
            "&a;",
            "refers to itself",
        ),
        ("<!ENTITY a '&a;'>", "<x k='&a;'/>", "refers to itself"),
        ("<!ENTITY % a '&#37;a;'>%a;", "", "refers to itself"),
        ("<!ENTITY a '<x>'>", "&a;</x>", "leaves an element open"),
        ("<!ENTITY a '</x>'>", "<x>&a;", "closes no element"),
        ("<!ATTLIST r a TEXT #IMPLIED>", "", "TEXT"),
    ] {
        assert_refused(format!("<!DOCTYPE r [{subset}]><r>{content}</r>"), mention);
    }
}

#[test]
fn the_entities_of_xhtml_need_no_file() {
    let root = "<p title='&Eacute;'>&nbsp;&yuml;&OElig;&thetasym;&euro;&diams;</p>";
    for id in [
        "PUBLIC '-//W3C//DTD XHTML 1.0 Strict//EN' 'gone.dtd'",
        "PUBLIC '-//WAPFORUM//DTD XHTML Mobile 1.2//EN' 'gone.dtd'",
        "SYSTEM 'http://www.w3.org/TR/xhtml11/DTD/xhtml11.dtd'",
    ] {
        let xml = format!("<!DOCTYPE p {id} [<!ENTITY euro 'EUR'>]>{root}");
        let database = shred(Input::text("", xml), &tolerating(Tolerance::Strict)).unwrap();
        assert_eq!(only_world(&database), "<p title=\"É\">\u{a0}ÿŒϑEUR♦</p>");
    }
    assert_refused(format!("<!DOCTYPE p SYSTEM 'p.dtd'>{root}"), "&Eacute;");
}
