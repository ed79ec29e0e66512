use std::io::Write;

use flate2::write::GzEncoder;
use prxml::{QueryOptions, QueryResult};

use super::*;

const CLEAN: &str = "<r a=\"x y\">Zoë\n€5 &lt; 6</r>";

fn declared(encoding: &str) -> String {
    format!("<?xml version='1.0' encoding='{encoding}'?>\n{CLEAN}")
}

fn utf16(text: &str, to_bytes: fn(u16) -> [u8; 2]) -> Vec<u8> {
    text.encode_utf16().flat_map(to_bytes).collect()
}

fn gzip(bytes: &[u8]) -> Vec<u8> {
    let mut encoder = GzEncoder::new(Vec::new(), flate2::Compression::fast());
    encoder.write_all(bytes).unwrap();
    encoder.finish().unwrap()
}

fn legacy(text: &str) -> Vec<u8> {
    encoding_rs::WINDOWS_1252.encode(text).0.into_owned()
}

#[test]
fn files_saved_in_other_ways_give_the_clean_file() {
    let marked = format!("\u{feff}{}", declared("UTF-16"));
    for saved in [
        marked.clone().into_bytes(),
        declared("UTF-16").into_bytes(),
        format!("\n\n {}", declared("us-ascii")).into_bytes(),
        utf16(&marked, u16::to_le_bytes),
        utf16(&marked, u16::to_be_bytes),
        utf16(CLEAN, u16::to_le_bytes),
        utf16(&declared("UTF-8"), u16::to_be_bytes),
        legacy(&declared("windows-1252")),
        legacy(&declared("Latin-1")),
        gzip(&utf16(&marked, u16::to_le_bytes)),
        CLEAN
            .replace('\n', "\r\n")
            .replace("x y", "x\r\ny")
            .into_bytes(),
        CLEAN
            .replace('\n', "\r")
            .replace("x y", "x\ty")
            .into_bytes(),
        CLEAN
            .replace("&lt; ", "<![CDATA[< ]]>")
            .replace('ë', "&#xEB;")
            .into_bytes(),
    ] {
        assert_eq!(only_world(&database(&saved)), CLEAN, "{saved:?}");
    }
}

#[test]
fn bytes_in_another_encoding_need_its_name() {
    assert_refused(
        legacy(CLEAN),
        "line 1, column 14: these bytes are not UTF-8",
    );
    assert_refused(legacy(CLEAN), "--encoding");
    assert_refused(declared("klingon"), "--encoding");
    assert_refused(b"<r/>\xc3", "--encoding");
    let mut read = ReadOptions::default();
    read.encoding = Some("cp1252".to_owned());
    assert_eq!(
        only_world(&shred(Input::text("", legacy(&declared("UTF-8"))), &read).unwrap()),
        CLEAN
    );
}

#[test]
fn a_truncated_archive_is_refused() {
    let archive = gzip(CLEAN.as_bytes());
    assert_refused(&archive[..archive.len() - 3], "test.xml");
}

#[test]
fn zeros_may_pad_gzip_but_nothing_else_may() {
    let (first, second) = (gzip(&CLEAN.as_bytes()[..5]), gzip(&CLEAN.as_bytes()[5..]));
    for count in [1, 9, 200_000] {
        let zeros = vec![0; count];
        let padded = [&first[..], &zeros, &second, &zeros].concat();
        assert_eq!(only_world(&database(&padded)), CLEAN);
        assert_refused([&padded[..], b"<more/>"].concat(), "test.xml");
    }
}

#[test]
fn other_packings_are_named_with_their_command() {
    let tar = |magic: &[u8]| [b"r.xml", &[0; 252][..], magic].concat();
    for (head, mention) in [
        (&b"BZh91AY&SY\x82"[..], "bzip2 -d"),
        (b"\xfd7zXZ\0\0", "xz -d"),
        (b"\x28\xb5\x2f\xfd\x04", "zstd -d"),
        (b"PK\x03\x04\x14\0", "unzip"),
        (&tar(b"ustar\x0000"), "tar -xf"),
        (&gzip(&tar(b"ustar  \0")), "tar -xf"),
    ] {
        assert_refused(head, mention);
    }
    let lookalike = format!("<r>{}mustard</r>", "x".repeat(253));
    assert_eq!(only_world(&database(&lookalike)), lookalike);
}

#[test]
fn xml_1_1_has_more_references_and_line_ends() {
    let holds = |version: &str, content: &str, value: &str| {
        let xml = format!(
            "<?xml version='{version}'?><!DOCTYPE r [<!ENTITY e '{content}'>]><r k='&e;'>{content}</r>"
        );
        let database = shred(Input::text("", xml), &tolerating(Tolerance::Strict)).unwrap();
        let spaced = value.replace('\n', " ");
        let query = format!("/r[. = '{value}' and @k = '{spaced}']");
        let result = database.query(&query, &QueryOptions::default()).unwrap();
        assert!(
            matches!(result, QueryResult::Answers(found) if found.answers.len() == 1),
            "{query:?}"
        );
    };
    holds("1.1", "a&#x1B;&#1;b", "a\u{1b}\u{1}b");
    holds("1.1", "a\r\u{85}b\u{85}c\u{2028}d", "a\nb\nc\nd");
    holds("1.0", "a\u{85}b\u{2028}", "a\u{85}b\u{2028}");
    assert_refused("<?xml version='1.0'?><r>&#x1B;</r>", "&#x1B;");
    assert_refused("<?xml version='1.1'?><r>&#0;</r>", "&#0;");
    assert_refused("<?xml version='1.1'?><r>\u{1b}</r>", "U+001B");
}

#[test]
fn tokens_may_straddle_the_reading_window() {
    let tail = "<a k=\"&gt;\">\u{feff}é]]\r\n&amp;<![CDATA[c]]><!--d--><?e f?></a></r>";
    let want = tail.replace('\r', "").replace("<![CDATA[c]]>", "c");
    for cut in 0..tail.len() {
        let head = format!("<r>{}", "x".repeat((64 << 10) - 3 - cut));
        assert!(
            only_world(&database(head.clone() + tail)) == head.clone() + &want,
            "{cut}"
        );
        if cut < 4 {
            assert_refused(head + "]]></r>", "]]>");
        }
    }
}

#[test]
fn what_is_not_well_formed_is_refused() {
    for (xml, mention) in [
        ("", "empty"),
        ("<!--c-->", "no root"),
        ("{\"a\": 1}", "not XML"),
        (
            "<r>\n<open></shut></r>",
            "line 2, column 7: expected </open>, but found </shut>",
        ),
        ("<r><a>", "<a> is closed"),
        ("<r><a k='", "not closed"),
        ("<r/><s/>", "second root"),
        ("<r/></r>", "closes no element"),
        ("<r/>text", "outside the root"),
        ("<r>a & b</r>", "&amp;"),
        ("<r>1 < 2</r>", "&lt;"),
        ("<r>&#0;</r>", "&#0;"),
        ("<r>\u{1b}</r>", "U+001B"),
        ("<r>&nowhere;</r>", "nowhere"),
        ("<1r/>", "not an XML name"),
        ("<r a='1' a='2'/>", "twice"),
        ("<r xmlns:x='u' xmlns:y='u' x:a='1' y:a='2'/>", "twice"),
        ("<r a='1'b='2'/>", "space"),
        ("<r a=1/>", "quotes"),
        ("<r a/>", "name=\"value\""),
        ("<r a='<'/>", "&lt;"),
        ("<r><a xmlns:q='u'/><q:a/></r>", "xmlns:q"),
        ("<r><!-- a -- b --></r>", "--"),
        ("<r><?xml version='1.0'?></r>", "declaration"),
        ("<r><!DOCTYPE r></r>", "DOCTYPE"),
    ] {
        assert_refused(xml, mention);
    }
}

#[test]
fn a_folder_gives_its_documents_in_order() {
    let folder = tempfile::tempdir().unwrap();
    assert!(
        Input::find(folder.path())
            .unwrap_err()
            .to_string()
            .contains("no .xml")
    );
    std::fs::create_dir(folder.path().join("sub")).unwrap();
    for name in ["b.XML", "sub/a.xml.gz", "a.xml", "notes.txt", "._a.xml"] {
        std::fs::write(folder.path().join(name), "<r/>").unwrap();
    }
    let found = Input::find(folder.path()).unwrap();
    let want = ["a.xml", "b.XML", "sub/a.xml.gz"].map(|name| folder.path().join(name));
    assert!(found.iter().map(|input| input.path().unwrap()).eq(&want));
    let piped = Input::reader("pipe", CLEAN.as_bytes()).unwrap();
    assert_eq!(
        only_world(&shred(piped, &ReadOptions::default()).unwrap()),
        CLEAN
    );
}
