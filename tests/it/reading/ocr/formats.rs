//! ALTO, PAGE and FineReader XML.

use super::{alto, alto_line, assert_text, assert_values, equivalents, ocr, page, shown};

#[test]
fn alto_counts_one_level() {
    let glyphs = "<Glyph CONTENT='a' GC='.5'/><Glyph CONTENT='b'/>";
    let rivals =
        "<Glyph CONTENT='a' GC='.5'><Variant CONTENT='o' VC='.3'/></Glyph><Glyph CONTENT='b'/>";
    let word = |attributes: &str, inside: &str| {
        alto_line(&format!(
            "<String CONTENT='ab' {attributes}>{inside}</String>"
        ))
    };
    assert_text(word("WC='.9'", glyphs), &[("ab", 0.9), ("?", 0.1)]);
    assert_text(word("", glyphs), &[("ab", 0.5), ("?b", 0.5)]);
    assert_text(
        word("WC='.9'", rivals),
        &[("ab", 0.5), ("ob", 0.3), ("?b", 0.2)],
    );
    assert_text(word("WC='.9' CC='99'", ""), &[("ab", 0.9), ("?", 0.1)]);
    assert_text(
        word("CC='0 3'", ""),
        &[("ab", 2.0 / 3.0), ("a?", 1.0 / 3.0)],
    );
}

#[test]
fn a_later_page_can_show_that_alto_is_in_percent() {
    let page = |confidence| {
        format!("<Page><TextLine><String CONTENT='a' WC='{confidence}'/></TextLine></Page>")
    };
    let database = ocr(format!("<alto>{}{}{}</alto>", page(1), page(0), page(50)));
    assert_eq!(shown(&database, "//@conf"), ["0.01", "0", "0.5"]);
}

pub const BROKEN_WORDS: &str = "
    <ComposedBlock><TextBlock><TextLine>
      <String CONTENT='har' WC='.5' SUBS_TYPE='HypPart1' SUBS_CONTENT='harbour'/><HYP CONTENT='-'/>
    </TextLine></TextBlock></ComposedBlock>
    <TextBlock><TextLine><String CONTENT='12'/></TextLine></TextBlock>
    <TextBlock><TextLine>
      <String CONTENT='bour' WC='.8' SUBS_TYPE='HypPart2' SUBS_CONTENT='harbour'/>
      <String CONTENT='sea'/><HYP CONTENT='-'/>
    </TextLine></TextBlock>";

#[test]
fn alto_joins_halves_across_blocks_and_pages() {
    assert_text(
        alto(BROKEN_WORDS),
        &[("harbour 12 sea-", 0.4), ("? 12 sea-", 0.6)],
    );
    let first =
        "<String CONTENT='a-' WC='.5' SUBS_TYPE='HypPart1'><ALTERNATIVE>o-</ALTERNATIVE></String>";
    let second = "<String CONTENT='b' WC='.8' SUBS_TYPE='HypPart2'/>";
    let pages = [first, second].map(|it| format!("<Page><TextLine>{it}</TextLine></Page>"));
    let source = format!("<alto>{}</alto>", pages.concat());
    assert_text(source, &[("ab", 0.4), ("ob", 0.4), ("?", 0.2)]);
}

#[test]
fn a_half_without_its_other_stays() {
    let halves = "<String CONTENT='ing' SUBS_TYPE='HypPart2' SUBS_CONTENT='sailing'/>
        <String CONTENT='har' SUBS_TYPE='HypPart1' SUBS_CONTENT='harbour'/><HYP CONTENT='-'/>";
    assert_text(alto_line(halves), &[("ing har-", 1.0)]);
}

#[test]
fn alto_follows_its_stated_order() {
    let block = |id: &str, more: &str| {
        format!(
            "<TextBlock ID='{id}' {more}><TextLine><String CONTENT='{id}'/></TextLine></TextBlock>"
        )
    };
    let blocks = [block("a", "IDNEXT='c'"), block("b", ""), block("c", "")].concat();
    assert_text(alto(&blocks), &[("a c b", 1.0)]);
    let order = "<alto><ReadingOrder><OrderedGroup><ElementRef REF='c'/><ElementRef REF='b'/>
        </OrderedGroup></ReadingOrder>";
    assert_text(alto(&blocks).replace("<alto>", order), &[("c b a", 1.0)]);
}

#[test]
fn page_follows_nested_groups_and_regions() {
    let region = |id: &str| {
        format!(
            "<TextRegion id='{id}'>{}</TextRegion>",
            equivalents(&[(id, "")])
        )
    };
    let [a, b, c, d, e] = ["a", "b", "c", "d", "e"].map(region);
    let restated = equivalents(&[("b c", "")]);
    let source = page(&format!(
        "<ReadingOrder><OrderedGroup>
           <RegionRefIndexed index='10' regionRef='t'/>
           <UnorderedGroupIndexed index='2'><RegionRef regionRef='e'/><RegionRef regionRef='d'/>
           </UnorderedGroupIndexed>
         </OrderedGroup></ReadingOrder>
         {a}<TableRegion id='t'><TextRegion>{b}{c}{restated}</TextRegion></TableRegion>{d}{e}"
    ));
    assert_text(source, &[("e d b c a", 1.0)]);
}

#[test]
fn the_words_of_a_line_share_its_choice() {
    let line = |inside: &str| {
        page(&format!(
            "<TextRegion><TextLine>{inside}</TextLine></TextRegion>"
        ))
    };
    let readings = equivalents(&[
        ("to day is", "conf='.4'"),
        ("today is", "conf='.3'"),
        ("t o day is", "conf='.2'"),
    ]);
    let want = [
        ("to day is", 0.4),
        ("today is", 0.3),
        ("t o day is", 0.2),
        ("? ? ?", 0.1),
    ];
    assert_text(line(&readings), &want);
    assert_values(
        &ocr(line(&readings)),
        "//word[3]",
        &[("is", 0.9), ("?", 0.1)],
    );

    let outlines =
        "<Word id='a'><Coords><Point x='3' y='1'/><Point x='1' y='2'/></Coords></Word><Word/>";
    let database = ocr(line(&format!(
        "{outlines}{}",
        equivalents(&[("a b", "conf='.7'")])
    )));
    assert_values(&database, "/ocr", &[("a b", 0.7), ("? ?", 0.3)]);
    assert_eq!(shown(&database, "//word[@id = 'a']/@box"), ["1 1 3 2"]);
}

#[test]
fn a_region_without_lines_is_divided() {
    let text = equivalents(&[("a b\nc", "conf='.7'")]);
    let database = ocr(page(&format!("<TextRegion>{text}</TextRegion>")));
    assert_eq!(shown(&database, "//line"), ["a b", "c"]);
    assert_values(&database, "/ocr", &[("a b c", 0.7), ("? ? ?", 0.3)]);
}

fn finereader(inside: &str) -> String {
    format!("<document><page><block blockType='Table'>{inside}</block></page></document>")
}

#[test]
fn finereader_variants_are_rivals_and_not_more_text() {
    let line =
        |inside: &str| finereader(&format!("<line><formatting>{inside}</formatting></line>"));
    let letters = "<charParams charConfidence='60'>a<charRecVariants>
          <charRecVariant charConfidence='60'>a</charRecVariant>
          <charRecVariant charConfidence='30'>o</charRecVariant>
        </charRecVariants></charParams><charParams charConfidence='-1'>b</charParams>";
    assert_text(line(letters), &[("ab", 0.6), ("ob", 0.3), ("?b", 0.1)]);
    let words = "<charParams>a</charParams><charParams/><wordRecVariants>
          <wordRecVariant><variantText>b<charParams>b</charParams></variantText></wordRecVariant>
          <wordRecVariant><variantText><charParams>h</charParams></variantText></wordRecVariant>
        </wordRecVariants><charParams>b</charParams>";
    assert_text(line(words), &[("a b", 0.5), ("a h", 0.5)]);
}

#[test]
fn finereader_cells_are_blocks() {
    let cell = "<cell><text><par><line><formatting>a b</formatting><formatting>c</formatting></line></par></text></cell>";
    let database = ocr(finereader(&format!("<row>{cell}{cell}</row>")));
    assert_eq!(shown(&database, "//block"), ["a bc", "a bc"]);
}
