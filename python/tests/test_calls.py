"""Each command's twin gives what the command does."""

import dataclasses
import io
import json
import pickle
import subprocess
import sys
from pathlib import Path
from xml.etree import ElementTree

import lxml.etree
import pandas
import prxml
import pytest
from prxml import results

DATASETS = Path(__file__).parents[2] / "datasets"
MOVIES, SHIPS = DATASETS / "movies.xml", DATASETS / "ships.xml"
YEAR = '<year><prob><poss p="0.8">1942</poss><poss p="0.2">1943</poss></prob></year>'
approx = pytest.approx


def command(*arguments, status=0):
    run = subprocess.run([Path(sys.executable).with_name("prxml"), *map(str, arguments)], capture_output=True, text=True, check=False)
    assert run.returncode == status, run.stderr
    return run.stdout


def assert_holds(found, expected):
    """A result has each key of the command's JSON as a field, with its value."""
    if isinstance(expected, dict):
        for key, value in expected.items():
            own = found[key] if isinstance(found, dict) else getattr(found, {"from": "from_"}.get(key, key))
            assert_holds(own, value)
    elif isinstance(expected, list):
        assert len(found) == len(expected)
        for own, value in zip(found, expected, strict=True):
            assert_holds(own, value)
    else:
        assert found == expected


@pytest.fixture(scope="module")
def movies():
    return prxml.open(MOVIES)


@pytest.mark.parametrize(
    ("call", "arguments", "key"),
    [
        (lambda db: db.query("//year/text()", top=2), ["query", "//year/text()", "--top", 2], "answers"),
        (lambda db: db.query("//actor", min_prob=0.5, lineage=True), ["query", "//actor", "--min-prob", 0.5, "--lineage"], "answers"),
        (lambda db: db.query("//name", by="lineage"), ["query", "//name", "--by", "lineage"], "answers"),
        (lambda db: db.query("//year = 1940", given="//genre"), ["query", "//year = 1940", "--given", "//genre"], None),
        (lambda db: db.query("count(//actor)"), ["query", "count(//actor)"], None),
        (lambda db: db.query("sum(//year)", budget=0, seed=3), ["query", "sum(//year)", "--budget", 0, "--seed", 3], None),
        (lambda db: db.query("//movie/count(.//actor)"), ["query", "//movie/count(.//actor)"], "groups"),
        (lambda db: db.search("gas lite", errors=2), ["search", "gas lite", "--errors", 2], "hits"),
        (lambda db: db.sql("SELECT value FROM node"), ["sql", "SELECT value FROM node"], "rows"),
        (lambda db: db.match("//movie[genre]/year", partial=True), ["match", "//movie[genre]/year", "--partial"], "matches"),
        (lambda db: db.provenance("//title", "counting"), ["provenance", "//title", "--semiring", "counting"], "answers"),
        (lambda db: db.explain("//year/text()", "1942"), ["explain", "//year/text()", "--answer", 1942], "choices"),
        (lambda db: db.review("//year/text()", top=2), ["review", "//year/text()", "--top", 2], "questions"),
        (lambda db: [db.world()], ["world"], "worlds"),
        (lambda db: db.worlds(), ["world", "--all"], "worlds"),
        (lambda db: db.sample(3, seed=7), ["world", "--sample", 3, "--seed", 7], "worlds"),
        (lambda db: db.info(), ["info"], None),
    ],
)
def test_a_twin_gives_the_json_of_its_command(movies, call, arguments, key):
    expected = json.loads(command(arguments[0], MOVIES, *arguments[1:], "--format", "json"))
    expected.pop("kind", None)
    found = call(movies)
    assert key is None or expected[key]
    assert_holds(found, expected[key] if key else expected)
    if hasattr(found, "to_pandas"):
        frame = found.to_pandas()
        assert len(frame) and found.to_arrow().shape == frame.shape
        assert "<table>" in found._repr_html_() and "\n" in repr(found)


def test_documents_and_sql_are_those_of_the_commands(movies, tmp_path):
    assert movies.export() == command("export", MOVIES)
    assert [path.read_text() for path in movies.export_folder(tmp_path / "out")] == [movies.export()]
    assert movies.query_sql("//title").strip() == command("query", MOVIES, "//title", "--sql").strip()
    assert prxml.generate("movies", n=3, seed=2) == command("generate", "movies", "--n", 3, "--seed", 2)
    assert prxml.generate("uncertain", DATASETS / "harbour.xml") == command("generate", "uncertain", DATASETS / "harbour.xml")
    world = movies.world()
    assert movies.probability_of(world.xml).probability == approx(world.probability)


def test_the_command_has_the_exit_statuses_of_the_program():
    assert command("--version") == f"prxml {prxml.__version__}\n"
    command("query", "missing.xml", "/", status=1)
    command("query", status=2)


@pytest.mark.parametrize(
    "source",
    [
        lambda _: YEAR,
        lambda _: "\ufeff\n" + YEAR,
        lambda _: YEAR.encode("utf-16"),
        lambda _: io.StringIO(YEAR),
        lambda path: path,
        lambda path: str(path),
        lambda path: path.parent,
        lambda path: [path],
        lambda path: {"named": path},
        lambda path: io.BytesIO(path.read_bytes()),
        lambda path: lxml.etree.parse(path),
        lambda _: lxml.etree.fromstring(f"<r>{YEAR}tail</r>")[0],
        lambda path: ElementTree.parse(path),
        lambda _: ElementTree.fromstring(f"<r>{YEAR}tail</r>")[0],
    ],
)
def test_every_kind_of_source_is_read(source, tmp_path):
    path = tmp_path / "year.xml"
    path.write_text(YEAR)
    assert [(it.value, it.probability) for it in prxml.open(source(path)).query("/year/text()")] == [("1942", 0.8), ("1943", 0.2)]


def test_a_string_is_decoded_already_whatever_it_declares():
    assert prxml.open('<?xml version="1.0" encoding="latin1"?><a>é€</a>').query("string(/)")[0].value == "é€"


def test_variables_keep_their_types():
    db = prxml.open("<r><a>007</a><a>7.0</a><a>x</a></r>")
    values = lambda xpath, **variables: [it.value for it in db.query(xpath, **variables)]
    assert values("//a[. = $v]", v=7) == ["007", "7.0"]
    assert values("//a[. = $v]", v="007") == ["007"]
    assert values("//a[$n]", n=pandas.Series([3])[0]) == ["x"]
    assert values("//a[$all or . = 'x']", all=False) == ["x"]
    assert values("//a[$top]", variables={"top": 2}) == ["7.0"]


def test_slips_in_keywords_are_not_taken_for_variables(movies):
    for call in (lambda: movies.query("//movie", minprob=0.5), lambda: prxml.open(YEAR, formt="ocr"), lambda: movies.query("$v", v=[1])):
        with pytest.raises(TypeError):
            call()
    with pytest.raises(TypeError, match="`top`"):
        movies.query("//movie", top="3")
    for bad in ({"top": -1}, {"min_prob": 2}, {"by": "nodes"}, {"epsilon": 0}):
        with pytest.raises(ValueError, match=f"`{next(iter(bad))}` must be"):
            movies.query("//movie", **bad)


def test_a_truth_is_a_probability_and_no_bool(movies):
    truth = movies.query("//movie[1]/year = $y", y=1943)
    assert float(truth) == approx(0.2) and truth.to_pandas().probability[0] == approx(0.2)
    with pytest.raises(TypeError):
        bool(truth)
    assert movies.query("//movie[1][year = 1943]", empty=True).empty.probability == approx(0.8)


def test_estimates_and_markup_show_as_what_they_are():
    found = prxml.open(SHIPS).query("//ship[1]/built < //ship[2]/built", budget=0)
    assert not found.exact and found.low < 0.72 < found.high
    assert "estimate" in repr(found) and "estimate" in found._repr_html_() and not found.to_pandas().exact[0]
    assert "&lt;b&gt;" in prxml.open("<a>&lt;b></a>").query("/a")._repr_html_()


def test_sql_keeps_columns_that_share_a_name_with_ours(movies):
    frame = movies.sql("SELECT probability, x'00ff' AS b, 1e999 AS b FROM node WHERE id = 1").to_pandas()
    assert frame.iloc[0].to_dict() == {"probability_": 1, "b": b"\0\xff", "b_": float("inf"), "probability": 1, "exact": True, "low": 1, "high": 1}
    (row,) = movies.sql("SELECT count(*) FROM node WHERE name = 'actor'")
    assert row.aggregates[0].expected == approx(movies.query("count(//actor)").expected)


def test_errors_have_their_class_and_place(movies, tmp_path):
    (bad := tmp_path / "bad.xml").write_text("<r>\n  <a></b></r>")
    cases = [
        (lambda: prxml.open(bad), prxml.InputError, (str(bad), 2, 6)),
        (lambda: movies.query("//é\n[year = ]"), prxml.QueryError, (None, 2, 9)),
        (lambda: movies.sql("SELECT nope FROM node"), prxml.QueryError, (None, 1, 8)),
        (lambda: prxml.open(tmp_path / "missing.sqlite"), prxml.StoreError, (None, None, None)),
        (lambda: movies.worlds(limit=1), prxml.TooHardError, (None, None, None)),
        (lambda: movies.feedback.settle("x99=1"), prxml.FeedbackError, (None, None, None)),
        (lambda: prxml.merge([MOVIES, MOVIES]), prxml.MergeError, (None, None, None)),
    ]
    for call, kind, place in cases:
        with pytest.raises(kind) as caught:
            call()
        for error in (caught.value, pickle.loads(pickle.dumps(caught.value))):
            assert isinstance(error, prxml.Error) and (error.file, error.line, error.column) == place and "--" not in str(error)


def test_warnings_are_pythons_and_point_at_the_caller(movies):
    with pytest.warns(prxml.PrxmlWarning, match="skipped") as caught:
        db = prxml.open({"good": YEAR, "bad": "<a>"}, skip_bad=True)
    assert (caught[0].filename, caught[0].message.file, db.documents) == (__file__, "bad", ["good"])
    with pytest.warns(prxml.PrxmlWarning, match="did you mean `movie`"):
        movies.query("//movei")


def test_feedback_is_stored_conditions_results_and_is_taken_back(tmp_path):
    path = tmp_path / "year.sqlite"
    assert dataclasses.asdict(prxml.shred(YEAR, path)) == {"layout": "accelerator", "documents": 1, "nodes": 3, "choices": 1, "skipped": []}
    with pytest.raises(prxml.StoreError, match="`force`"):
        prxml.shred(YEAR, path)
    with prxml.open(path) as db:
        assert db.feedback.settle(db.review()[0].alternatives[1], note="poster") == [1]
        with pytest.raises(prxml.FeedbackError, match="contradicts fact 1"):
            db.feedback.add("/year = $y", y=1942)
    with pytest.raises(prxml.StoreError, match="closed"):
        db.query("/")
    db = prxml.open(path)
    assert [(it.outcome, it.note) for it in db.feedback] == [("x1=2", "poster")]
    assert [float(it.query("/year = 1943")) for it in (db, db.without_feedback())] == [1, 0.2]
    db.feedback.remove(*db.feedback)
    assert len(db.feedback) == 0


def test_merge_takes_links_in_every_form_and_guards_its_output(tmp_path):
    sources = [DATASETS / "harbour.xml", DATASETS / "insurer.xml"]
    assert prxml.merge(sources, trust=[3, 1]).xml == command("merge", *sources, "--trust", "3,1")
    frame = pandas.DataFrame({"match_probability": [0.75], "unique_id_l": [1], "unique_id_r": [2]})
    frame.to_csv(tmp_path / "links.csv", index=False)
    for links in (frame, tmp_path / "links.csv", [(1, 2, 0.75)]):
        report = prxml.merge(sources, tmp_path / "ships.xml", links=links)
        assert isinstance(report, results.MergeReport) and (report.doubtful, report.xml) == (2, None)
        assert float(prxml.open(tmp_path / "ships.xml").query("//@merged-from = '1:1 2:2'")) == approx(0.75)
    with pytest.raises(prxml.OptionError, match="link 1"):
        prxml.merge(sources, links=[(1, 2)])
    (own := tmp_path / "own.xml").write_text("<r><a/></r>")
    with pytest.raises(prxml.MergeError, match="would be overwritten"):
        prxml.merge([own, sources[0]], own)


def test_ocr_is_recognised():
    (hit,) = prxml.open(DATASETS / "logbook.hocr").search("Messina")
    assert (round(hit.probability, 3), len(hit.boxes)) == (0.059, 1)


def test_pandas_and_arrow_are_optional():
    script = f"""
import sys
sys.modules.update(pandas=None, pyarrow=None, numpy=None, lxml=None)
import prxml
found = prxml.open({YEAR!r}).query("/year/text()")
print(found)
found.to_pandas()"""
    run = subprocess.run([sys.executable, "-c", script], capture_output=True, text=True, check=False)
    assert "1942" in run.stdout and "pip install 'prxml[pandas]'" in run.stderr
