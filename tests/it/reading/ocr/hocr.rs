//! hOCR, as XML and as HTML.

use prxml::{Format, Input, Tolerance};

use super::{assert_text, assert_values, ocr, read_as, refusal_of, shown};

fn line(inside: &str) -> String {
    format!(
        "<html><body><div class='ocr_page'><span class='ocr_line'>{inside}</span></div></body></html>"
    )
}

fn word(title: &str, inside: &str) -> String {
    format!("<span class='ocrx_word' title='{title}'>{inside}</span>")
}

fn alternatives(own: (&str, f64), rival: (&str, f64)) -> String {
    format!(
        "<span class='alternatives'>\n<ins class='alt' title='nlp {}'>{}</ins> <del class='alt' title='nlp {}'>{}</del></span>",
        -own.1.ln(),
        own.0,
        -rival.1.ln(),
        rival.0
    )
}

/// Tesseract's list for one character, whose choices are equally likely.
fn list(choices: &str) -> String {
    let choice =
        |it| format!("\n<span class='ocrx_cinfo' id='choice_1' title='x_confs 90'>{it}</span>");
    let choices: String = choices.chars().map(choice).collect();
    format!("\n<span class='ocrx_cinfo' id='lstm_choices_1'>{choices}</span>")
}

pub const EVERYTHING: &str = "<!doctype html><HTML><meta charset=utf-8><title>a < b</title>
    <script>if (a <b) write('<div class=ocr_page>')</script><h1>Scans</h1><!-- <p> -->
    <DIV CLASS=ocr_page title='image \"a;b.png\"; bbox 0 0 9 8'>
    <p class=ocr_par id=one>R&D caf&eacute;<br>1 < 2&#150;3
    <p class=ocr_par id=two><span class='ocr_header' title='x_wconf 50'><b>N</b>ew&nbsp;one</span>
    <span class='ocr_line'><span class='ocrx_word'> </span><span class='ocrx_word' title='x_wconf 100'>end</span></span>
    </div>";

#[test]
fn html_need_not_be_xml() {
    let database = ocr(EVERYTHING);
    assert_eq!(
        shown(&database, "//line"),
        ["R&D café", "1 < 2–3", "New one", "end"]
    );
    assert_eq!(
        shown(&database, "//block/@id | //@image"),
        ["a;b.png", "one", "two"]
    );
    assert_values(&database, "(//line)[3]", &[("New one", 0.5), ("? ?", 0.5)]);
    assert_text(
        b"<meta charset='latin1'><p class=ocr_line>caf\xe9",
        &[("café", 1.0)],
    );

    let mut strict = read_as(Format::Ocr);
    strict.tolerance = Tolerance::Strict;
    refusal_of(Input::text("scan", EVERYTHING), &strict);
}

#[test]
fn a_file_that_is_cut_short_is_refused() {
    let whole = line(&word("", "a"));
    for cut in ["</span>", " title"] {
        let input = Input::text("scan", &whole[..whole.find(cut).unwrap()]);
        let refusal = refusal_of(input, &read_as(Format::Ocr));
        assert!(
            refusal.to_string().contains("the document ends"),
            "{refusal}"
        );
    }
}

#[test]
fn tokens_may_span_the_stretches_of_a_large_file() {
    let words = word("bbox 1 2 3 4", "<!-- x -->é&amp;").repeat(4000);
    assert_eq!(shown(&ocr(line(&words)), "//word"), vec!["é&"; 4000]);
}

#[test]
fn alternatives_may_be_of_letters_words_or_runs() {
    let letter = alternatives(("a", 0.5), ("o", 0.25));
    let want = [("bat", 0.5), ("bot", 0.25), ("b?t", 0.25)];
    assert_text(line(&word("x_wconf 10", &format!("b{letter}t"))), &want);
    assert_text(line(&format!("b{letter}t")), &want);
    let nested = alternatives((&format!("b{letter}"), 0.8), ("x", 0.2));
    let want = [("ba", 0.4), ("bo", 0.2), ("b?", 0.2), ("x", 0.2)];
    assert_text(line(&word("", &nested)), &want);
    let divided = [word("x_wconf 9", "to"), word("x_wconf 9", "day")].concat();
    let run = alternatives((&divided, 0.6), (&word("", "today"), 0.4));
    assert_text(
        line(&format!("{run} is")),
        &[("to day is", 0.6), ("today is", 0.4)],
    );
    let bare = "<span class='alternatives'><ins>a</ins><del>b</del></span>";
    assert_text(line(&word("x_conf 80", bare)), &[("a", 0.8), ("b", 0.2)]);
}

#[test]
fn tesseract_lists_lose_their_outer_spaces_and_keep_the_engines_word() {
    let listed = |own: &str, lists: &[&str]| {
        let lists: String = lists.iter().map(|it| list(it)).collect();
        line(&word("x_wconf 40", &format!("{own}{lists}")))
    };
    assert_text(
        listed("ab", &[" .", "ao", "b", " "]),
        &[("ab", 0.5), ("ob", 0.5)],
    );
    assert_text(listed("ab", &["a", "b "]), &[("ab", 0.5), ("a", 0.5)]);
    assert_text(
        listed("abc", &["a", "b ", "c"]),
        &[("abc", 0.5), ("a c", 0.5)],
    );
    assert_text(
        listed("ab", &["eo", "b"]),
        &[("ab", 0.4), ("eb", 0.3), ("ob", 0.3)],
    );
}

#[test]
fn tesseracts_other_modes_repeat_no_text() {
    let boxed =
        |it| format!("\n <span class='ocrx_cinfo' title='x_bboxes 0 0 1 1; x_conf 50'>{it}</span>");
    let (a, b) = (boxed('a'), boxed('b'));
    let steps = "<span class='ocr_symbol'> <span class='ocrx_cinfo' id='timestep1_1'>
        <span class='ocrx_cinfo' id='choice_1' title='x_confs 90'>a</span></span></span>";
    let by_word = [("ab", 0.9), ("?", 0.1)];
    assert_text(line(&word("x_wconf 90", &format!("{a}{b}"))), &by_word);
    assert_text(line(&word("x_wconf 90", &format!("ab{steps}"))), &by_word);
    let both = format!("{a}{}{b}{}", list("ao"), list("b"));
    assert_text(
        line(&word("x_wconf 90", &both)),
        &[("ab", 0.5), ("ob", 0.5)],
    );
    assert_text(
        line(&word("", &format!("{a}b"))),
        &[("ab", 0.5), ("?b", 0.5)],
    );
}

#[test]
fn a_list_of_confidences_has_one_for_each_character() {
    assert_text(
        line(&word("x_confs 100 70", "ab")),
        &[("ab", 0.7), ("a?", 0.3)],
    );
    let source = "<div class='ocr_line' title='x_confs 100 1 70'>a b</div>";
    assert_text(source, &[("a b", 0.7), ("a ?", 0.3)]);
}
