use std::collections::BTreeSet;

use prxml::{Database, Error, Input, Layout, SelectionError, ShredOptions};

use super::*;

#[test]
fn an_export_has_the_same_worlds_from_either_layout() {
    for seed in 0..60 {
        let sample = sample(seed);
        let want = sample.distribution();
        let exports = [Layout::Accelerator, Layout::Inline]
            .map(|layout| exported(&sample.database(layout).unwrap()));
        assert_eq!(exports[0], exports[1]);
        let context = format!("{sample}\n{}", exports[0]);
        assert_same(&distribution(&database(&exports[0])), &want, &context);
    }
}

#[test]
fn nothing_is_indented_where_white_space_was_kept() {
    let mut read = ReadOptions::default();
    read.keep_whitespace = true;
    let worlds = |database: &Database| database.all_worlds(&WorldOptions::default()).unwrap();
    for seed in 60..100 {
        let xml = sample(seed).documents[0].to_string();
        let first = shred(Input::text("test.xml", &xml), &read).unwrap();
        let listed = worlds(&first);
        assert!(
            listed.iter().all(|it| !it.xml.trim_end().contains('\n')),
            "{xml}"
        );
        let again = shred(Input::text("test.xml", exported(&first)), &read).unwrap();
        let texts =
            |worlds: Vec<prxml::World>| BTreeSet::from_iter(worlds.into_iter().map(|it| it.xml));
        assert_eq!(texts(worlds(&again)), texts(listed), "{xml}");
    }
}

#[test]
fn control_characters_go_out_as_xml_1_1() {
    let xml = "<?xml version=\"1.1\" encoding=\"UTF-8\"?>\n<r a=\"&#1;\">&#27;&#8232;&#133;</r>";
    let first = database(xml);
    assert_eq!(only_world(&first), xml);
    assert_eq!(exported(&first).trim_end(), xml);
    let mut generated = Vec::new();
    let plain = prxml::Dataset::Uncertain(Input::text("plain.xml", xml));
    prxml::generate(&plain, &Default::default(), &mut generated).unwrap();
    assert_eq!(only_world(&database(generated)), xml);
}

#[test]
fn keeps_tokens_namespaces_ids_and_empty_alternatives() {
    let xml = r#"<!DOCTYPE r [<!ATTLIST p:a key ID #IMPLIED>]><?go now?>
        <r xmlns="urn:d" xmlns:p="urn:p" xmlns:u="db.ewi.utwente.nl">
          <prob xmlns:q="urn:q"><poss p=".2"/><poss p=".5"><p:a key="k" q:b="&quot;&#9;" u:token="x1"/></poss></prob>
        </r>"#;
    let want = r#"<?xml version="1.0" encoding="UTF-8"?>
<!DOCTYPE r [
<!ATTLIST p:a key ID #IMPLIED>
]>
<?go now?>
<r xmlns:px="http://www.cs.utwente.nl/~keulen/pxml" xmlns="urn:d" xmlns:p="urn:p">
  <prob>
    <poss prob="0.2"/>
    <poss prob="0.5">
      <p:a xmlns:q="urn:q" px:token="x1" key="k" q:b="&quot;&#9;"/>
    </poss>
  </prob>
</r>
"#;
    assert_eq!(exported(&database(xml)), want);
    assert_eq!(exported(&database(want)), want);
}

#[test]
fn what_looks_like_markup_or_certainty_stays_what_it_was() {
    for content in [
        "<prob><p:det><poss>a</poss></p:det></prob>",
        "&lt;prob&gt;]]&gt;&amp;amp;&#133;",
        "<p:ind><a p:prob='0.9999999'/><b p:prob='1e-300'/></p:ind>",
        "<a xml:space='preserve'><b><c/></b></a>",
    ] {
        let first = database(format!("<r {P}>{content}</r>"));
        let all = |database: &Database| database.all_worlds(&Default::default()).unwrap();
        assert_eq!(all(&database(exported(&first))), all(&first), "{content}");
    }
}

#[test]
fn a_collection_goes_out_whole_by_document_or_to_a_folder() {
    let xml = |name| {
        format!(
            "<{name} {P}><a p:rv='X=1'/><p:variables><p:X p:val-1='.5'/></p:variables></{name}>"
        )
    };
    let inputs = [
        Input::text("one/d.xml", xml("r")),
        Input::text("two/d.xml.gz", xml("s")),
    ];
    let both = Database::from_xml(&inputs, &ShredOptions::default()).unwrap();
    assert_eq!(distribution(&both).len(), 4);
    assert_same(
        &distribution(&database(exported(&both))),
        &distribution(&both),
        "whole",
    );

    let mut second = Vec::new();
    both.export(Some("d.xml.gz"), &mut second).unwrap();
    assert_same(
        &distribution(&database(&second)),
        &distribution(&database(xml("s"))),
        "second",
    );
    let unknown = both.export(Some("e.xml"), Vec::new());
    assert!(matches!(
        unknown,
        Err(Error::Selection(SelectionError::Unknown(_)))
    ));

    let folder = tempfile::tempdir().unwrap();
    let paths = both.export_folder(folder.path()).unwrap();
    assert_eq!(
        paths,
        ["d.xml", "d-2.xml"].map(|name| folder.path().join(name))
    );
    assert_eq!(std::fs::read(&paths[1]).unwrap(), second);
    assert!(
        both.export_folder(folder.path())
            .unwrap_err()
            .to_string()
            .contains("exists")
    );
}
