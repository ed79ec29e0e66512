//! The functions on constants, against the examples and rules of XPath 1.0.

use super::{Table, Term};

#[test]
fn constants_follow_xpath() {
    let cases = [
        ("substring('12345',1.5,2.6)", "234"),
        ("substring('12345',0,3)", "12"),
        ("substring('12345',NaN,3)", ""),
        ("substring('12345',1,NULL)", ""),
        ("substring('12345',-42,9.0e+999)", "12345"),
        ("substring('12345',-Inf,Inf)", ""),
        ("substring('héllo',2)", "éllo"),
        ("substring-before('1999/04/01','/')", "1999"),
        ("substring-after('1999/04/01','19')", "99/04/01"),
        ("substring-after('ab','')", "ab"),
        ("translate('--aaa--','abc-','ABC')", "AAA"),
        ("normalize-space(' a \t b ')", "a b"),
        (
            "concat(upper-case('it''s'),1.0e+20,true)",
            "IT'S100000000000000000000true",
        ),
        ("concat(mod(5,-2),mod(-5,2),mod(1,0))", "1-1NaN"),
        (
            "concat(round(2.5),round(-2.5),round(0.49999999999999994))",
            "3-20",
        ),
        ("div(1,round(-0.2))", "-Infinity"),
        ("add(0.1,0.2,0.3)", "0.6000000000000001"),
        (
            "concat(eq('1.0',1),eq('1.0','1'),lt('a','b'),ne(NaN,NaN))",
            "truefalsefalsetrue",
        ),
        (
            "concat(eq(true,2),lt(true,2),eq([],false),ge([true?'0'],true))",
            "truetruetruetrue",
        ),
        (
            "concat(ne([true?1,true?2],1),ne([],1),eq([true?1],[true?'1.0']))",
            "truefalsefalse",
        ),
        (
            "concat(max([]),min([true?1,true?'a']),avg([true?1,true?2]),sum([]))",
            "NaNNaN1.50",
        ),
        (
            "concat([false?'a',true?'b',true?'c'],text([true?'d',true,true?'e']))",
            "bde",
        ),
        (
            "concat(has-token(' a bc','bc'),has-token('a bc','b'),has-token('','')) ",
            "truefalsefalse",
        ),
        (
            "concat(!!2,!'',boolean(NaN),true&true&(false|1))",
            "truetruefalsetrue",
        ),
    ];
    let mut evaluator = Table::default().exact_evaluator();
    for (text, want) in cases {
        let term = evaluator.term(text).unwrap();
        assert_eq!(
            evaluator.values(Term::TRUE, term).unwrap(),
            [(want.to_owned(), Term::TRUE)],
            "{text}"
        );
    }
}
