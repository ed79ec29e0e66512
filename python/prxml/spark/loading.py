"""Writes shards on the executors, and lists them on the driver.

Each attempt at a task writes a file of its own in the run's staging folder. The driver moves out the one that Spark
reports for each task, replaces the manifest, and removes the folder. So a task may die, be retried or run twice, and a
run may die, without any effect on the collection.
"""

import fcntl
import os
import re
import shutil
import uuid
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Any

from pyspark.sql import SparkSession
from typing_extensions import Unpack

from .. import _arguments, _native
from .._arguments import Reading, reading
from ..errors import Error, InputError, OptionError, StoreError, warn, warn_of
from ..results import ShredReport, Skipped
from . import manifest
from .manifest import Shard

_OWN_FILE = re.compile(r"shard-\d+-[0-9a-f]{12}\.sqlite|\.staging-[0-9a-f]{32}")


@dataclass(frozen=True)
class _Document:
    name: str
    size: int
    is_in_folder: bool


@dataclass
class _Outcome:
    shard: Shard | None = None
    error: Error | None = None
    report: dict[str, Any] = field(default_factory=lambda: {"warnings": [], "skipped": []})


def shred(
    spark: SparkSession,
    sources: _arguments.Path | Iterable[_arguments.Path],
    folder: _arguments.Path,
    *,
    append: bool = False,
    force: bool = False,
    shard_bytes: int = 1_000_000_000,
    **options: Unpack[Reading],
) -> ShredReport:
    """Stores files and folders of documents as shards in `folder`, each of about `shard_bytes` of input at most.

    An existing collection needs `append`, which leaves out the files that it has already, or `force`. A bad file raises
    its `InputError` and changes nothing, unless `skip_bad` is set. The other options are those of `prxml.shred`.
    """
    if "progress" in options or shard_bytes < 1:
        raise OptionError("`shard_bytes` must be above 0, and Spark shows `progress` itself")
    given, folder, base = reading(options), Path(folder).absolute(), os.getcwd()
    documents = _find([sources] if isinstance(sources, str | os.PathLike) else sources, given)
    with _only_writer(folder) as staging:
        exists = (folder / manifest.NAME).exists()
        if exists and not (append or force):
            raise StoreError(f"{folder} already holds a collection; use `append` to add to it or `force` to replace it", str(folder))
        earlier = manifest.read(folder) if exists and append else []
        batches = _batches(_new(documents, folder, earlier), shard_bytes, spark.sparkContext.defaultParallelism)
        tasks = spark.sparkContext.parallelize(list(enumerate(batches, len(earlier) + 1)), max(1, len(batches)))
        outcomes = tasks.map(lambda task: _load(task[0], task[1], staging, base, given)).collect()
        for outcome in outcomes:
            if outcome.error:
                raise outcome.error
            warn_of(outcome.report | {"unmatched": []})
        shards = [outcome.shard for outcome in outcomes if outcome.shard]
        if not shards and not earlier:
            raise InputError("there is no document to shred")
        for name in sorted(set.intersection(*[set(it.report.get("unmatched", [])) for it in outcomes if it.shard] or [set()])):
            warn(f"no element has the confidence attribute `{name}`")
        for shard in shards:
            os.replace(staging / shard.file, folder / shard.file)
        manifest.write(folder, earlier + shards, staging)
        _remove_own(folder, but={shard.file for shard in earlier + shards})
    return ShredReport(
        layout=given.get("layout", "accelerator"),
        documents=sum(shard.documents for shard in shards),
        nodes=sum(shard.nodes for shard in shards),
        choices=sum(shard.choices for shard in shards),
        skipped=[Skipped(**skipped) for outcome in outcomes for skipped in outcome.report["skipped"]],
    )


def _find(paths: Iterable[_arguments.Path], given: dict[str, Any]) -> list[_Document]:
    found = []
    for path in paths:
        if not _arguments.is_path(path):
            raise TypeError("on Spark the sources are paths of files and folders")
        is_folder = os.path.isdir(path)
        found += [_Document(name, size, is_folder) for name, size in _native.find(path, given)]
    return found


def _new(documents: list[_Document], folder: Path, earlier: list[Shard]) -> list[_Document]:
    names = ((shard.base, name) for shard in earlier for name in _native.Database.open(folder / shard.file, {}).documents())
    known = {os.path.normpath(os.path.join(base, name)) for base, name in names}
    new = [it for it in documents if os.path.abspath(it.name) not in known]
    if len(new) < len(documents):
        warn(f"left out {len(documents) - len(new)} file(s) that the collection has already", str(folder))
    return new


def _batches(documents: list[_Document], most_bytes: int, cores: int) -> list[list[_Document]]:
    """Runs of neighbours of about one size, in a number that keeps all cores busy to the end."""
    total = sum(it.size for it in documents) + 1
    count = -(-total // (most_bytes * cores)) * cores
    batches: dict[int, list[_Document]] = {}
    before = 0
    for document in documents:
        batches.setdefault((before + document.size // 2) * count // total, []).append(document)
        before += document.size
    return list(batches.values())


@contextmanager
def _only_writer(folder: Path) -> Iterator[Path]:
    """Holds the collection's lock, and gives a staging folder that lasts as long."""
    staging = folder / f".staging-{uuid.uuid4().hex}"
    try:
        folder.mkdir(parents=True, exist_ok=True)
        lock = (folder / ".lock").open("w")
    except OSError as error:
        raise StoreError(f"cannot write {folder}: {error}", str(folder)) from None
    with lock:
        try:
            fcntl.flock(lock, fcntl.LOCK_EX | fcntl.LOCK_NB)
        except BlockingIOError:
            raise StoreError(f"another run is writing {folder}; let it finish", str(folder)) from None
        staging.mkdir()
        try:
            yield staging
        finally:
            shutil.rmtree(staging, ignore_errors=True)


def _remove_own(folder: Path, but: set[str]) -> None:
    """Shards that were replaced, and what killed runs left."""
    for path in folder.iterdir():
        if path.name in but or not _OWN_FILE.fullmatch(path.name):
            continue
        if path.is_dir():
            shutil.rmtree(path, ignore_errors=True)
        else:
            path.unlink()


def _load(number: int, documents: list[_Document], staging: Path, base: str, given: dict[str, Any]) -> _Outcome:
    """On an executor. A bad document is an outcome, so that Spark does not try it again."""
    outcome, home = _Outcome(), os.getcwd()
    path = staging / f"shard-{number:05}-{uuid.uuid4().hex[:12]}.sqlite"
    try:
        if not all(os.path.isabs(name) for name in [given.get("dtd", "/"), *(it.name for it in documents)]):
            os.chdir(base)
        names = []
        for document in documents:
            if reason := document.is_in_folder and _native.reason_to_pass_over(document.name, given):
                outcome.report["warnings"].append({"file": document.name, "position": None, "message": f"passed over, since {reason}"})
            else:
                names.append(document.name)
        if report := _shred(names, path, given, outcome.report["skipped"]):
            outcome.shard = _described(path, report, base)
            outcome.report = report | {key: earlier + report[key] for key, earlier in outcome.report.items()}
    except (InputError, OptionError) as error:
        return replace(outcome, error=error)
    finally:
        os.chdir(home)
    return outcome


def _shred(names: list[str], path: Path, given: dict[str, Any], skipped: list[dict[str, str]]) -> dict[str, Any] | None:
    """Under `skip_bad` a load fails only if all its files are bad, and then names just the first."""
    try:
        return _native.shred(names, path, given) if names else None
    except InputError as error:
        # A file that an executor cannot see is no bad file.
        if not given.get("skip_bad") or not all(map(os.path.exists, names)):
            raise
        skipped.append({"document": names[0], "reason": str(error)})
    for name in names[1:]:
        _shred([name], path, given, skipped)
    return None


def _described(path: Path, report: dict[str, Any], base: str) -> Shard:
    database = _native.Database.open(path, {}).without_feedback()
    tops: dict[str, int] = {}
    for top in database.query("/node()", {"by": "node"})["answers"].get("path", []):
        name, _, index = top[1:].rstrip("]").partition("[")
        tops[name] = max(tops.get(name, 0), int(index or 1))
    return Shard(path.name, report["documents"], report["nodes"], report["choices"], tops, database.namespaces(), base)
