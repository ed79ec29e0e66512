"""The page, in Chromium."""

import struct
import zlib
from pathlib import Path
from xml.sax.saxutils import escape, quoteattr

import pytest
from playwright.sync_api import expect

YEARS = "//movie[year = 1943]/title/text()"


@pytest.fixture
def movies(prxml, tmp_path):
    prxml("shred", "datasets/movies.xml", "-o", tmp_path / "movies.sqlite")
    return tmp_path / "movies.sqlite"


def ask(page, text, language="xpath"):
    expect(page.locator("#reading .line").first).to_be_attached()
    page.get_by_label("Language").select_option(language)
    page.get_by_label("Query", exact=True).fill(text)
    page.keyboard.press("Enter")


def row(page, text):
    return page.locator("#answers tbody tr", has_text=text)


def test_query_open_settle_and_undo(page, serve, movies, prxml):
    page.goto(serve(movies))
    ask(page, YEARS)
    expect(row(page, "Casablanca").locator(".chance")).to_have_text("0.2")
    row(page, "Casablanca").click()
    expect(page.locator("#reading .found")).to_have_text("Casablanca")

    page.locator("#reading .doubt", has_text="1942").click()
    page.get_by_role("dialog").get_by_role("listitem").filter(has_text="1943").get_by_role("button").click()
    expect(row(page, "Casablanca").locator(".chance")).to_have_text("1")
    expect(page.locator("#notice")).to_have_text("Conditioned on 1 verified fact.")
    expect(page.locator("#reading")).not_to_contain_text("1942")
    assert '"1943"' in prxml("feedback", movies)

    page.get_by_role("tab", name="Verify").click()
    page.get_by_role("button", name="Undo fact 1").click()
    expect(row(page, "Casablanca").locator(".chance")).to_have_text("0.2")
    assert prxml("feedback", movies) == "no feedback\n"


def test_why_has_the_graph_the_sql_and_the_choices(page, serve):
    page.goto(serve("datasets/movies.xml", "--read-only"))
    ask(page, YEARS)
    page.get_by_role("tab", name="Why").click()
    row(page, "Gaslight").click()
    expect(page.locator("#why .graph .operator text")).to_have_text("and")
    expect(page.locator("#why .graph .event")).to_have_count(2)
    expect(page.locator("#why details")).to_contain_text("SELECT")
    expect(page.locator("#why .question")).to_have_count(2)
    expect(page.locator("#notice")).to_have_text("Read-only.")
    expect(page.locator(".settle")).to_have_count(0)


def test_records_are_verified_side_by_side_from_the_keyboard(page, serve, prxml, tmp_path):
    prxml("merge", "datasets/harbour.xml", "datasets/insurer.xml", "-o", tmp_path / "ships.xml")
    page.goto(serve(tmp_path / "ships.xml") + "?xpath=count(//ship)")
    expect(page.locator("#notice")).to_contain_text("nothing that you settle is kept")
    expect(page.locator("#answers .histogram i")).to_have_count(3)
    page.get_by_role("tab", name="Verify").focus()
    page.keyboard.press("Enter")
    expect(page.locator(".pair > div")).to_have_count(2)
    expect(page.locator(".pair mark")).to_have_text(["1887", "420", "1891", "240", "De", "Wit"])
    before = page.locator("#answers dd").first.inner_text()
    page.keyboard.press("2")
    expect(page.locator("#answers dd").first).to_have_text("6.01451")
    expect(page.locator("#verify:not([inert])")).to_contain_text("1 open choice")
    page.keyboard.press("u")
    expect(page.locator("#answers dd").first).to_have_text(before)
    expect(page.locator("#verify:not([inert])")).to_contain_text("2 open choices")
    page.keyboard.press("s")
    expect(page.locator("#verify")).to_contain_text("Return 1 skipped")


def test_every_example_has_answers_and_the_address_keeps_the_query(page, serve):
    for source in ("movies.xml", "logbook.hocr"):
        page.goto(serve(f"datasets/{source}"))
        expect(page.locator("#examples button").first).to_be_visible()
        for language in ("xpath", "search", "sql"):
            page.get_by_label("Language").select_option(language)
            for at in range(page.locator("#examples button").count()):
                with page.expect_response(lambda response: '"ask"' in (response.request.post_data or "")):
                    page.locator("#examples button").nth(at).click()
                expect(page.locator("#csv")).to_be_visible()
                expect(page.locator("#answers table, #answers dl").first).to_be_visible()
    typed = page.locator("#text").input_value()
    page.reload()
    expect(page.locator("#text")).to_have_value(typed)
    expect(row(page, "word")).to_be_visible()


def test_errors_are_marked_and_estimates_look_like_estimates(page, serve):
    page.goto(serve("datasets/ships.xml", "--budget", 0))
    ask(page, "//é[frob(1)]")
    expect(page.locator("#answers mark")).to_have_text("frob")
    assert page.evaluate("text.value.slice(text.selectionStart, text.selectionEnd)") == "frob"
    ask(page, "SELECT nope FROM node", "sql")
    expect(page.get_by_role("alert")).to_contain_text("nope")
    ask(page, "//ship[1]/built < //ship[2]/built")
    expect(page.locator("#answers .estimate")).to_contain_text("estimate, 0.7")


def test_a_long_document_is_paged_scrolled_and_downloaded(page, serve, prxml, tmp_path):
    (tmp_path / "days.xml").write_text(prxml("generate", "forecasts", "--n", 2000))
    page.goto(serve(tmp_path / "days.xml"))
    ask(page, "//forecast[@day >= 1900]")
    page.get_by_role("button", name="Next").click()
    expect(page.locator("#answers")).to_contain_text("51 to 100")
    expect(page.get_by_role("button", name="Next")).to_be_disabled()
    row(page, "forecast[1951]").click()
    expect(page.locator("#reading .found")).to_contain_text('day="1950"')
    expect(page.locator("#reading .found")).to_be_in_viewport()
    assert page.locator("#reading .line").count() < 2000
    first = page.locator("#reading .line").first.get_attribute("data-id")
    page.locator("#reading").evaluate("pane => pane.scrollTop = 0")
    expect(page.locator("#reading .line").first).not_to_have_attribute("data-id", first)
    days = [int(text.split('"')[1]) for text in page.locator("#reading .tag", has_text="<forecast ").all_inner_texts()]
    assert days == list(range(days[0], days[-1] + 1))
    with page.expect_download() as download:
        page.get_by_role("button", name="Download CSV").click()
    assert Path(download.value.path()).read_text() == prxml("query", tmp_path / "days.xml", "//forecast[@day >= 1900]", "--format", "csv")


def test_a_slow_query_blocks_nothing_and_can_be_stopped(page, serve, tmp_path):
    (tmp_path / "many.xml").write_text("<r><prob><poss p='0.6'>x</poss><poss>y</poss></prob>" + "<a>1</a>" * 100_000 + "</r>")
    page.goto(serve(tmp_path / "many.xml", "--budget", 10**15))
    ask(page, "count(//a[sum(preceding::a) > 1e18])")
    page.locator("#reading .doubt").click()
    expect(page.get_by_role("dialog")).to_contain_text("0.4")
    page.keyboard.press("Escape")
    page.get_by_role("button", name="Stop").click()
    expect(page.get_by_role("status")).to_have_text("stopped")
    ask(page, "/r/text()")
    expect(row(page, "x").locator(".chance")).to_have_text("0.6")


def test_text_that_looks_like_markup_stays_text(page, serve, tmp_path):
    texts = ["<img src=x onerror=alert(1)>", "</pre><script>alert(2)</script>", "\"'><svg onload=alert(3)>&amp;"]
    choice = "".join(f"<poss p='0.3'><t k={quoteattr(text)}>{escape(text)}</t></poss>" for text in texts)
    (source := tmp_path / "<b>odd.xml").write_text(f"<r><!--{texts[0]}--><prob>{choice}</prob><?pi {texts[1]}?></r>")
    page.goto(serve(source))
    ask(page, "//t/text()")
    expect(page.locator("#answers tbody button")).to_have_text(sorted(texts))
    expect(page.locator("#reading")).to_contain_text(f"<!--{texts[0]}-->")
    for tab in ("Why", "Verify"):
        page.get_by_role("tab", name=tab).click()
        row(page, texts[0]).click() if tab == "Why" else None
        expect(page.locator(f"#{tab.lower()}")).to_contain_text(texts[0][:20])
    ask(page, texts[1])
    expect(page.get_by_role("alert").first).to_contain_text(texts[1])
    expect(page.locator("#source")).to_contain_text("<b>odd")
    assert page.locator("body img, body script, body b, [onload], [onerror]").count() == 0


def blank_png(width, height):
    def chunk(kind, data):
        return struct.pack(">I", len(data)) + kind + data + struct.pack(">I", zlib.crc32(kind + data))

    header, rows = struct.pack(">IIBBBBB", width, height, 8, 0, 0, 0, 0), (b"\0" + b"\xff" * width) * height
    return b"\x89PNG\r\n\x1a\n" + chunk(b"IHDR", header) + chunk(b"IDAT", zlib.compress(rows)) + chunk(b"IEND", b"")


def test_a_hit_is_a_box_on_the_image_and_its_word_can_be_settled(page, serve, tmp_path):
    (tmp_path / "logbook.png").write_bytes(blank_png(400, 90))
    page.goto(serve("datasets/logbook.hocr", "--images", tmp_path))
    ask(page, "Messina", "search")
    expect(row(page, "Messina").locator(".chance")).to_have_text("0.0593")
    row(page, "Messina").click()
    expect(page.locator("#reading .found")).to_have_text("Mes:ina")
    page.locator("#scan rect.hit").click()
    page.get_by_role("dialog").locator(".question").first.locator("li", has=page.get_by_text("s", exact=True)).get_by_role("button").click()
    expect(page.locator("#reading .found")).to_have_text("Messina")
    expect(page.locator("#scan rect.hit")).to_have_count(1)


def test_it_fits_a_phone_and_follows_dark_mode(page, serve):
    page.set_viewport_size({"width": 360, "height": 700})
    page.emulate_media(color_scheme="dark")
    page.goto(serve("datasets/movies.xml") + "?xpath=//movie")
    row(page, "Casablanca").click()
    for tab in ("Document", "Why", "Verify"):
        page.get_by_role("tab", name=tab).click()
        expect(page.locator(f"#{tab.lower()}")).to_contain_text("Casablanca" if tab == "Document" else "choice" if tab == "Verify" else "always")
        assert page.evaluate("document.documentElement.scrollWidth") <= 360
    assert page.evaluate("getComputedStyle(document.body).backgroundColor") == "rgb(21, 23, 26)"
