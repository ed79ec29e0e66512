//! Strict reading accepts a damaged prolog just when XML's grammar does, here a regular expression.

use rand_core::{Rng, SeedableRng};
use rand_xoshiro::Xoshiro256PlusPlus;
use regex::Regex;

use super::*;

/// Prologs, cut by `~` into the pieces that damage moves about. No piece declares `u` or `p`.
const SEEDS: [&str; 7] = [
    "<?xml~ ~version~=~'1.0'~ ~encoding~=~'UTF-8'~ ~standalone~=~'no'~?>~<?~n~ ~n~?>",
    "<!DOCTYPE~ ~n~ ~PUBLIC~ ~'~n~'~ ~'~n~'~ ~[~%p;~<!--~n~-->~<?~n~ ~n~?>~]~>",
    "<!DOCTYPE n [~<!ELEMENT~ ~n~ ~(~#PCDATA~|~n~:~n~)~*~>~<!ELEMENT~ ~n~ ~EMPTY~>~]>",
    "<!DOCTYPE n [~<!ELEMENT~ ~n~ ~(~n~?~,~(~n~|~n~)~+~)~>~<!ELEMENT n ~(~#PCDATA~)~>~]>",
    "<!DOCTYPE n [~<!ATTLIST~ ~n~ ~n~ ~(~1~|~n~)~ ~#FIXED~ ~'~&#65;~'~ ~n~ ~NOTATION~ ~(~n~)~ ~#IMPLIED~>~]>",
    "<!DOCTYPE n [~<!ENTITY~ ~%~ ~n~ ~'~&u;~'~>~<!ENTITY~ ~n~ ~SYSTEM~ ~'~n~'~ ~NDATA~ ~n~>~]>",
    "<!DOCTYPE n [~<!NOTATION~ ~n~ ~PUBLIC~ ~'~n~'~ ~'~{~'~>~]>",
];

const STRAYS: [&str; 13] = [
    " ",
    " ",
    " ",
    "&",
    "%",
    "%p;",
    ":",
    "*",
    "--",
    "{",
    "1",
    "'",
    "<![IGNORE[]]>",
];

/// The productions of XML 1.0 and Namespaces, as far as those pieces can spell them.
fn grammar() -> Regex {
    let (s, more) = (" +", "[A-Za-z0-9._-]");
    let name = format!("[A-Za-z_]{more}*");
    let qname = format!("{name}(:{name})?");
    let field = |name: &str, value: &str| format!("({s}{name} *= *'{value}')");
    let declaration = format!(
        r"<\?xml{}{}?{}? *\?>",
        field("version", r"1\.0"),
        field("encoding", "UTF-8"),
        field("standalone", "no")
    );
    let misc = format!(
        r"<!--([^-]|-[^-])*-->|<\?([A-Za-wyz]{more}*|xml{more}+)( ([^?]|\?+[^?>])*\?*)?\?>| "
    );
    let group = |part: &str| format!(r"\( *{part}(( *\| *{part})+|( *, *{part})*) *\)[?*+]?");
    let leaf = format!("{qname}[?*+]?");
    let children = (0..2).fold(group(&leaf), |inner, _| group(&format!("({leaf}|{inner})")));
    let mixed = format!(r"\( *#PCDATA( *\| *{qname})* *\)\*|\( *#PCDATA *\)");
    let element = format!("<!ELEMENT{s}{qname}{s}(EMPTY|ANY|{mixed}|{children}) *>");
    let list = |word: &str| format!(r"\( *{word}( *\| *{word})* *\)");
    let kind = format!(
        "CDATA|NOTATION{s}{}|{}",
        list(&name),
        list("[A-Za-z0-9._:-]+")
    );
    let default = format!("#IMPLIED|(#FIXED{s})?'([^<&']|&#65;)*'");
    let attributes = format!("<!ATTLIST{s}{qname}({s}{qname}{s}({kind}){s}({default}))* *>");
    let public = format!("PUBLIC{s}'[ a-zA-Z0-9()+,./:=?;!*#@$_%-]*'");
    let external = format!("(SYSTEM|{public}){s}'[^']*'");
    let value = "'([^%&']|&u;|&#65;)*'";
    let entity = format!(
        "<!ENTITY{s}({name}{s}({value}|{external}({s}NDATA{s}{name})?)|%{s}{name}{s}({value}|{external})) *>"
    );
    let notation = format!("<!NOTATION{s}{name}{s}({external}|{public}) *>");
    let subset = format!("({element}|{attributes}|{entity}|{notation}|{misc}|%p;)*");
    let doctype = format!(r"<!DOCTYPE{s}{qname}({s}{external})? *(\[{subset}\] *)?>");
    Regex::new(&format!("^({declaration})?({misc})*({doctype}({misc})*)?$")).unwrap()
}

#[test]
fn strict_reading_agrees_with_the_grammar_and_warnings_with_both() {
    let grammar = grammar();
    let mut random = Xoshiro256PlusPlus::seed_from_u64(11);
    let mut below = |bound: usize| random.next_u32() as usize % bound;
    let (mut sound, mut flawed) = (0, 0);
    for seed in SEEDS.iter().cycle().take(1400) {
        let mut pieces: Vec<&str> = seed.split('~').collect();
        for _ in 0..=below(4) / 3 {
            let (at, other) = (below(pieces.len()), below(pieces.len()));
            match below(4) {
                0 => drop(pieces.remove(at)),
                1 => pieces.insert(at, pieces[other]),
                _ => pieces.insert(at, STRAYS[below(STRAYS.len())]),
            }
        }
        let prolog = pieces.concat();
        let input = Input::text("mutant.xml", format!("{prolog}<r/>"));
        let is_sound = grammar.is_match(&prolog);
        let strict = shred(input.clone(), &tolerating(Tolerance::Strict));
        assert_eq!(strict.is_ok(), is_sound, "{prolog}\n{:?}", strict.err());
        if let Ok(database) = shred(input, &ReadOptions::default()) {
            assert_eq!(has_flaws(&database), !is_sound, "{prolog}");
            *(if is_sound { &mut sound } else { &mut flawed }) += 1;
        }
    }
    assert!(sound > 150 && flawed > 150, "{sound} {flawed}");
}
