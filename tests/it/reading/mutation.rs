//! Damaged documents are read or refused, and what is read can be written and read again.

use rand_core::{Rng, SeedableRng};
use rand_xoshiro::Xoshiro256PlusPlus;

use super::*;

const WITH_DTD: &str = r#"<?xml version="1.0" encoding="UTF-8"?><!DOCTYPE r SYSTEM "r.dtd" [
<!ENTITY % in "a | b"><!ENTITY % on "INCLUDE"><!ELEMENT r (#PCDATA | %in;)*><!ELEMENT a ((b, a?)+ | r)>
<!ENTITY % sections "<![%on;[<!ATTLIST a id ID #IMPLIED k (x | y) 'x' n NOTATION (g) #FIXED 'g'>]]>
<![IGNORE[<![ ]]>]]>">%sections;
<!NOTATION g SYSTEM "g"><!ENTITY e "é&#60;b/>&f;"><!ENTITY f '&#38;#38;'><!--c--><?p i?>
]><r xmlns:q="u"><a id=" i " q:t="&f;">&e;<![CDATA[]]]]></a><prob><poss p="1/3">&#xe9;</poss><poss/></prob></r>"#;

const SPLINTERS: [&str; 27] = [
    "<",
    ">",
    "/",
    "&",
    ";",
    "%",
    "'",
    "\"",
    "=",
    ":",
    " ",
    "\r",
    "é",
    "(",
    ")",
    "]]>",
    "<![",
    "<!--",
    "%in;",
    "&e;",
    "0",
    "9",
    "\u{b}",
    "&#1;",
    "<?a:b?>",
    "<poss>",
    " p:prob='1'",
];

fn mutate(seed: &[u8], random: &mut Xoshiro256PlusPlus) -> Vec<u8> {
    let mut below = |bound: usize| random.next_u32() as usize % bound;
    let mut bytes = seed.to_vec();
    for _ in 0..=below(2) {
        let at = below(bytes.len() + 1);
        let end = (at + below(12)).min(bytes.len());
        match below(5) {
            0 => drop(bytes.drain(at..end)),
            1 => drop(bytes.splice(at..at, SPLINTERS[below(SPLINTERS.len())].bytes())),
            2 => drop(bytes.splice(at..end, SPLINTERS[below(SPLINTERS.len())].bytes())),
            3 => bytes.insert(at, below(256) as u8),
            _ => {
                let tags: Vec<usize> = (0..seed.len())
                    .filter(|&index| seed[index] == b'<')
                    .collect();
                let (from, to) = (
                    below(tags.len() - 1),
                    tags[below(tags.len())].min(bytes.len()),
                );
                bytes.splice(to..to, seed[tags[from]..tags[from + 1]].iter().copied());
            }
        }
    }
    bytes
}

#[test]
fn no_damage_to_a_dtd_or_markup_causes_a_panic() {
    let mut random = Xoshiro256PlusPlus::seed_from_u64(7);
    assert_eq!(distribution(&database(WITH_DTD)).len(), 2);
    let mut accepted = 0;
    for round in 0..1500 {
        let seed = if round % 2 == 0 {
            WITH_DTD.to_owned()
        } else {
            sample(round).documents[0].to_string()
        };
        let bytes = mutate(seed.as_bytes(), &mut random);
        let context = String::from_utf8_lossy(&bytes);
        match shred(Input::text("mutant.xml", &bytes), &ReadOptions::default()) {
            Ok(first) => {
                accepted += 1;
                assert_same(
                    &distribution(&database(exported(&first))),
                    &distribution(&first),
                    &context,
                );
            }
            Err(error) => assert!(matches!(error, Error::Input(_)), "{error}\n{context}"),
        }
    }
    assert!((50..1000).contains(&accepted), "{accepted}");
}

#[test]
fn recovering_changes_nothing_that_is_readable_and_tells_of_all_else() {
    let mut random = Xoshiro256PlusPlus::seed_from_u64(8);
    let mut recovered = 0;
    for _ in 0..500 {
        let bytes = mutate(WITH_DTD.as_bytes(), &mut random);
        let context = String::from_utf8_lossy(&bytes);
        let read = |tolerance| shred(Input::text("mutant.xml", &bytes), &tolerating(tolerance));
        match (read(Tolerance::Lenient), read(Tolerance::Recover)) {
            (Ok(plain), Ok(same)) => {
                assert_eq!(exported(&plain), exported(&same), "{context}");
                assert_eq!(warnings(&plain), warnings(&same), "{context}");
            }
            (Err(error), Ok(database)) => {
                recovered += 1;
                assert!(
                    error.to_string().contains("--recover"),
                    "{error}\n{context}"
                );
                let told = warnings(&database).concat();
                assert!(told.contains("is left out"), "{context}");
            }
            (Err(_), Err(error)) => assert!(matches!(error, Error::Input(_)), "{error}\n{context}"),
            (Ok(_), Err(error)) => panic!("{error}\n{context}"),
        }
    }
    assert!(recovered > 50, "{recovered}");
}
