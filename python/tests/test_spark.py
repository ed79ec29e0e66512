"""On Spark, a collection in shards answers as one database does, whatever happens to the tasks."""

import json
import os
import random
import shutil
import signal
import threading
import time
from pathlib import Path

import pandas
import prxml
import prxml.spark
import pytest

LOGBOOK = Path(__file__).parents[2] / "datasets/logbook.hocr"


def document(dice):
    def value(name):
        first, second = dice.sample(range(4), 2)
        return f"<prob><poss p='0.{dice.randint(1, 5)}'><{name}>{first}</{name}></poss><poss p='0.4'><{name}>{second}</{name}></poss></prob>"

    records = "".join(f"<m k='{dice.randrange(3)}'>{value('y')}{value('t')}</m>" for _ in range(dice.randint(2, 3)))
    root = dice.choice(["r", "r", "s"])
    return f"<{root}>{records}</{root}>"


def write(folder, documents):
    folder.mkdir(exist_ok=True)
    for name, xml in documents.items():
        (folder / name).write_text(xml)
    return folder


def shards(folder):
    """They are the listed ones, and the folder holds nothing else."""
    listed = [shard["file"] for shard in json.loads((folder / "manifest.json").read_text())["shards"]]
    assert sorted(path.name for path in folder.iterdir()) == sorted([".lock", "manifest.json", *listed])
    return [prxml.open(folder / name) for name in listed]


def assert_same(frame, result):
    expected, found = result.to_pandas(), pandas.DataFrame([row.asDict() for row in frame.collect()])
    assert len(expected) > 0
    pandas.testing.assert_frame_equal(found[expected.columns], expected, check_dtype=False, rtol=1e-9, atol=1e-12)


@pytest.fixture(scope="module", params=[1, 2])
def collection(spark, tmp_path_factory, request):
    """Loaded in two runs, into shards of one or more documents."""
    dice, folder = random.Random(request.param), tmp_path_factory.mktemp("collection")
    first, second = (write(folder / name, {f"{at}.xml": document(dice) for at in range(count)}) for name, count in [("a", 5), ("b", 2)])
    prxml.spark.shred(spark, first, folder / "shards")
    prxml.spark.shred(spark, second, folder / "shards", append=True, layout="inline")
    return folder / "shards", prxml.open([first, second])


@pytest.mark.parametrize(
    ("query", "options"),
    [
        ("//m[y = $y]", {"y": 1}),
        ("//m[1]/following-sibling::m[y > t]", {"min_prob": 0.1, "top": 4}),
        ("//y/text()", {}),
        ("//m[y > 0]/t", {"by": "value", "min_prob": 0.5, "top": 2}),
        ("//m[y = 1][t = 2] or //m[@k = 9]", {}),
        ("not(//m[y = t])", {}),
        ("//m/sum(*)", {}),
        ("//m/(y < t)", {}),
        ("//m/string(y)", {}),
    ],
)
def test_a_query_gives_the_rows_of_one_database(spark, collection, query, options):
    folder, whole = collection
    assert_same(prxml.spark.query(spark, folder, query, **options), whole.query(query, **options))


@pytest.mark.parametrize("query", ["sum(//y) - count(//t)", "min(//m[@k = 1]/y)"])
def test_a_number_has_the_distribution_of_one_database(spark, collection, query):
    (found,), expected = prxml.spark.query(spark, collection[0], query, top=4).collect(), collection[1].query(query, top=4)
    for name in ("expected", "stddev", "min", "max", "median", "undefined", "exact"):
        assert found[name] == pytest.approx(getattr(expected, name), abs=1e-12), name
    assert [(it.value, pytest.approx(it.probability)) for it in found.distribution] == [(it.value, it.probability) for it in expected]


@pytest.mark.parametrize(("query", "by"), [("//m[y < following-sibling::m/t][t > ../m/y]/@k", "value"), ("boolean(//m[y > ../m/t + 2])", None)])
def test_estimates_stay_marked_and_hold_the_truth(spark, collection, query, by):
    rows = prxml.spark.query(spark, collection[0], query, by=by, budget=0).collect()
    truth = {getattr(it, "value", None): it.probability for it in collection[1].query(query, by=by)}
    assert any(not row.exact for row in rows)
    assert all(row.low - 1e-12 <= truth[row.asDict().get("value")] <= row.high + 1e-12 for row in rows)


def test_refusals_are_prxmls_own_errors(spark, collection, tmp_path):
    folder, _ = collection
    for query, message in [("(//m)[1]", "across documents"), ("//m[$x]", "has no value"), ("//m[", "at character")]:
        with pytest.raises(prxml.QueryError, match=message):
            prxml.spark.query(spark, folder, query)
    with pytest.raises(prxml.QueryError):
        prxml.spark.search(spark, folder, "(", regex=True)
    with pytest.raises(prxml.TooHardError):
        prxml.spark.query(spark, folder, "boolean(//m[y > ../m/t + 2])", budget=0, exact=True)
    with pytest.raises(prxml.StoreError, match="no collection"):
        prxml.spark.query(spark, tmp_path, "//m")


def test_a_prefix_of_one_document_is_bound_in_all_shards(spark, tmp_path):
    documents = {"1.xml": "<r xmlns:n='urn:n' xmlns:v='urn:1'><n:a/></r>", "2.xml": "<r xmlns:v='urn:2'><a xmlns='urn:n'/></r>"}
    prxml.spark.shred(spark, write(tmp_path / "in", documents), tmp_path / "out")
    assert prxml.spark.query(spark, tmp_path / "out", "count(//n:a)").first().expected == 2
    with pytest.raises(prxml.QueryError, match="several URIs"):
        prxml.spark.query(spark, tmp_path / "out", "//v:a")


def test_hits_in_a_folder_of_ocr_are_those_of_one_database(spark, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    scans = write(Path("scans"), {f"{at}.hocr": LOGBOOK.read_text() for at in range(3)} | {"mets.xml": "<mets/>" + " " * 200_000})
    with pytest.warns(prxml.PrxmlWarning, match="mets.xml: passed over"):
        prxml.spark.shred(spark, scans, "shards", shard_bytes=10_000)
    with pytest.warns(prxml.PrxmlWarning, match="mets.xml: passed over"):
        whole = prxml.open(scans)
    assert_same(prxml.spark.search(spark, "shards", "Messina", errors=1), whole.search("Messina", errors=1))
    assert_same(prxml.spark.search(spark, "shards", "dawn", within="//line", top=2), whole.search("dawn", within="//line", top=2))


def test_a_bad_file_fails_the_job_by_name_or_is_skipped(spark, tmp_path):
    sources, out = write(tmp_path / "in", {"1.xml": "<r/>", "2.xml": "<r>\n</x>", "3.xml": "<r" + " " * 99}), tmp_path / "out"
    prxml.spark.shred(spark, sources / "1.xml", out)
    with pytest.raises(prxml.StoreError, match="already holds"):
        prxml.spark.shred(spark, sources, out)
    with pytest.raises(prxml.InputError) as caught:
        prxml.spark.shred(spark, sources, out, force=True)
    assert (Path(caught.value.file).name, caught.value.line, len(shards(out))) == ("2.xml", 2, 1)
    with pytest.warns(prxml.PrxmlWarning):
        report = prxml.spark.shred(spark, sources, out, force=True, skip_bad=True)
    assert [Path(it.document).name for it in report.skipped] == ["2.xml", "3.xml"]
    with pytest.warns(prxml.PrxmlWarning, match="has already"):
        assert prxml.spark.shred(spark, sources / "1.xml", out, append=True).documents == 0
    assert [shard.documents for shard in shards(out)] == [[str(sources / "1.xml")]]


def processes():
    """Each one's parent and command line."""
    found = {}
    for folder in Path("/proc").glob("[0-9]*"):
        try:
            found[int(folder.name)] = int((folder / "stat").read_text().rpartition(")")[2].split()[1]), (folder / "cmdline").read_text()
        except OSError:
            continue
    return found


def below(pid, known):
    children = [child for child, (parent, _) in known.items() if parent == pid]
    return children + [lower for child in children for lower in below(child, known)]


@pytest.mark.skipif(not Path("/proc/self/stat").exists(), reason="finds the executor through /proc")
def test_an_executor_that_is_killed_leaves_no_duplicate_and_no_half_written_shard(spark, tmp_path):
    sources, out, killed = tmp_path / "in", tmp_path / "out", []
    write(sources, {"0.xml": prxml.generate("forecasts", n=4000)})
    for at in range(1, 4):
        shutil.copy(sources / "0.xml", sources / f"{at}.xml")

    def kill_our_executor_while_both_write():
        deadline = time.monotonic() + 120
        while len(list(out.glob(".staging-*/.prxml-draft-*"))) < 2 and time.monotonic() < deadline:
            time.sleep(0.01)
        known = processes()
        executor = next(pid for pid in below(os.getpid(), known) if "CoarseGrainedExecutorBackend" in known[pid][1])
        for pid in [executor, *below(executor, known)]:
            os.kill(pid, signal.SIGKILL)
        killed.append(len(list(out.glob(".staging-*/.prxml-draft-*"))))

    killer = threading.Thread(target=kill_our_executor_while_both_write)
    killer.start()
    report = prxml.spark.shred(spark, sources, out, shard_bytes=4_000_000)
    killer.join()
    assert killed[0] > 0 and report.documents == 4
    assert [Path(name).name for shard in shards(out) for name in shard.documents] == ["0.xml", "1.xml", "2.xml", "3.xml"]
    assert prxml.spark.query(spark, out, "count(//forecast)").first().expected == 16000
