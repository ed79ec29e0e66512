use std::io::Write;

use flate2::write::GzEncoder;

use super::*;

fn nested(open: &str, close: &str, depth: usize) -> String {
    open.repeat(depth) + &close.repeat(depth)
}

#[test]
fn elements_nest_up_to_the_limit_whatever_markup_lies_between() {
    let deepest = database(nested("<a><prob><poss p='.9'>", "</poss></prob></a>", 1024));
    assert_eq!(
        database(exported(&deepest)).info().unwrap().nodes.elements,
        1024
    );
    let world = Input::text("world.xml", nested("<a>", "</a>", 1024));
    let chance = deepest
        .world_probability(&world, &WorldOptions::default())
        .unwrap();
    assert!((chance.log10 - 1023.0 * 0.9_f64.log10()).abs() < 1e-6);
    assert_refused(nested("<a>", "</a>", 1025), "limit of 1024");
    assert_refused(
        nested("<prob><poss>", "</poss></prob>", 100_000),
        "limit of 16384",
    );
}

/// Entities that each refer ten times to the one before.
fn multiplying(declare: &str, refer: &str, seed: &str) -> String {
    let level = |i: u32| {
        format!(
            "<!ENTITY {declare}e{i} '{}'>",
            format!("{refer}e{};", i - 1).repeat(10)
        )
    };
    format!(
        "<!ENTITY {declare}e0 '{seed}'>{}",
        (1..=12).map(level).collect::<String>()
    )
}

#[test]
fn entities_cannot_multiply_without_end() {
    let seed = "x".repeat(1000);
    for (subset, root) in [
        (multiplying("", "&", &seed), "<r>&e12;</r>".to_owned()),
        (multiplying("", "&", &seed), "<r a='&e12;'/>".to_owned()),
        (multiplying("% ", "%", &seed), "<r/>".to_owned()),
        (
            format!("<!ATTLIST a k CDATA '{}'>", seed.repeat(50)),
            format!("<r>{}</r>", "<a/>".repeat(300)),
        ),
    ] {
        assert_refused(format!("<!DOCTYPE r [{subset}]>{root}"), "limit of 10 MiB");
    }
    let modest = format!("<!DOCTYPE r [{}]><r>&e3;</r>", multiplying("", "&", &seed));
    assert_eq!(
        only_world(&database(modest)).len(),
        "<r></r>".len() + 1_000_000
    );
}

#[test]
fn entities_and_content_models_cannot_nest_without_end() {
    let chain: String = (0..1000)
        .map(|i| format!("<!ENTITY e{i} '&e{};'>", i + 1))
        .collect();
    assert_refused(format!("<!DOCTYPE r [{chain}]><r>&e0;</r>"), "limit of 64");
    assert_refused(
        format!(
            "<!DOCTYPE r [<!ELEMENT r {}>]><r/>",
            nested("(", ")", 100_000)
        ),
        "limit of 64",
    );
}

#[test]
fn one_text_or_attribute_holds_at_most_256_mib() {
    // The input's own size lets its entities add more than that.
    let subset = format!("<!ENTITY e '{}'>", "x".repeat(3 << 20));
    assert_refused(
        format!("<!DOCTYPE r [{subset}]><r>{}</r>", "&e;".repeat(86)),
        "one text is larger than the limit of 256 MiB",
    );
}

#[test]
fn a_small_archive_cannot_unpack_to_an_endless_token() {
    let member = |bytes: &[u8]| {
        let mut encoder = GzEncoder::new(Vec::new(), flate2::Compression::fast());
        encoder.write_all(bytes).unwrap();
        encoder.finish().unwrap()
    };
    for start in ["<r>", "<r a='", "<r><!--"] {
        let archive = [
            member(start.as_bytes()),
            member(&vec![b'x'; 1 << 20]).repeat(4096),
        ]
        .concat();
        assert_refused(archive, "limit of 256 MiB");
    }
}
