"""Runs a query or a search on each shard, and combines the results as the library's plan says."""

import math
import re
from collections.abc import Callable, Iterator
from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path
from typing import Any, Literal, TypeVar

from pyspark import RDD
from pyspark.sql import Column, DataFrame, SparkSession, functions

from .. import _arguments, _native, results
from .._arguments import Option, asking
from .._tables import Rows
from ..errors import Error, OptionError, QueryError, TooHardError
from . import manifest, numbers
from .manifest import Placed

T = TypeVar("T")

_CHANCE = "probability double, exact boolean, low double, high double"
_BOUNDS = "result_exact boolean, result_low double, result_high double"
_NODES = f"value string, id long, path string, document string, {_CHANCE}"
_VALUES = f"value string, documents array<string>, {_CHANCE}"
_HITS = f"document string, id long, path string, errors long, snippet string, matched string, boxes array<array<long>>, {_CHANCE}"
_GROUP = f"id long, path string, document string, {_CHANCE}"
_GROUPS = {
    "number": f"{_GROUP}, expected double, stddev double, min double, max double, median double, undefined double, {_BOUNDS}",
    "boolean": f"{_GROUP}, result_probability double, {_BOUNDS}",
    "answers": f"{_GROUP}, value string, result_probability double, {_BOUNDS}",
}
_CONFIDENCE = 0.99
_LIKELIEST_VALUES = 10
_TOLERANCE = 1e-9


def query(
    spark: SparkSession,
    folder: _arguments.Path,
    xpath: str,
    /,
    *,
    by: Literal["value", "node"] | None = None,
    min_prob: float = 0,
    top: int | None = None,
    **options: Option,
) -> DataFrame:
    """As `Database.query` on one database of the whole collection, with the columns of its `to_pandas()`.

    A boolean gives one row, and so does a number, with its statistics and `distribution`. A query that relates documents
    raises `QueryError`, which says what to ask instead.
    """
    if by not in (None, "value", "node"):
        raise OptionError("on Spark, `by` must be 'value' or 'node'")
    job = _Job.prepare(spark, folder, xpath, asking([xpath], options, min_prob=min_prob, top=top))
    plan = job.plan
    if plan["kind"] == "groups":
        return job.rows(_GROUPS[plan["each"]], lambda database, given: results.Groups(database.query(xpath, given))).orderBy("id")
    if plan["kind"] in ("any", "all"):
        return _truth(job, xpath, needs_all=plan["kind"] == "all")
    if plan["kind"] != "answers":
        return _number(job, xpath, _LIKELIEST_VALUES if top is None else top)

    def answers(database: _native.Database, given: dict[str, Any]) -> results.Answers:
        return results.Answers(database.query(xpath, given))

    if by == "node" or by is None and not plan["by_value"]:
        return _first(job.rows(_NODES, answers, by="node").orderBy(_likeliest(), "id"), top)
    # A value that is unlikely in each shard may be likely in all, so none is left out there.
    each = job.rows(_VALUES, answers, by="value", min_prob=0, top=None, confidence=job.confidence_of_each())
    combined = each.groupBy("value").agg(
        functions.array_sort(functions.array_distinct(functions.flatten(functions.collect_list("documents")))).alias("documents"),
        _in_some("probability"),
        functions.bool_and("exact").alias("exact"),
        _in_some("low"),
        _in_some("high"),
    )
    return _first(combined.where(functions.col("probability") >= min_prob - _TOLERANCE).orderBy(_likeliest(), "value"), top)


def search(
    spark: SparkSession,
    folder: _arguments.Path,
    text: str,
    /,
    *,
    within: str | None = None,
    errors: int = 0,
    regex: bool = False,
    case: bool = False,
    min_prob: float = 0,
    top: int | None = None,
    **options: Option,
) -> DataFrame:
    """As `Database.search` on one database of the whole collection, with the columns of its `to_pandas()`."""
    given = asking([within], options, within=within, errors=errors, regex=regex, case=case, min_prob=min_prob, top=top)
    job = _Job.prepare(spark, folder, within or "/*", given)
    # A bad pattern is raised here, and not inside Spark's report of a failed task.
    _native.Database.from_xml([("empty", b"<empty/>")], {}).search(text, job.given)
    hits = job.rows(_HITS, lambda database, given: results.Hits(database.search(text, given)))
    return _first(hits.orderBy("errors", _likeliest(), "id"), top)


@dataclass(frozen=True)
class _Job:
    spark: SparkSession
    shards: list[Placed]
    given: dict[str, Any]
    plan: dict[str, Any]

    @staticmethod
    def prepare(spark: SparkSession, folder: _arguments.Path, xpath: str, given: dict[str, Any]) -> "_Job":
        if given.keys() & {"given", "progress"}:
            raise OptionError("on Spark there is no `given` or `progress`; store a fact as feedback in its document's shard")
        folder = Path(folder).absolute()
        shards = manifest.read(folder)
        given = given | {"namespaces": _namespaces(shards, xpath, given.get("namespaces", {}))}
        plan = _native.plan_shards(xpath, sorted({top for shard in shards for top in shard.tops}), given)
        # What is wrong whatever the data holds is raised here. Only an old SQLite could find the statement too hard.
        with suppress(TooHardError):
            _native.Database.open(folder / shards[0].file, {}).query_sql(xpath, given)
        return _Job(spark, list(manifest.placed(folder, shards)), given, plan)

    def confidence_of_each(self, bounds_in_a_shard: int = 1) -> float:
        """So that all bounds hold together at the confidence that was asked for."""
        doubt: float = 1 - self.given.get("confidence", _CONFIDENCE)
        return 1 - max(doubt / (len(self.shards) * bounds_in_a_shard), 1e-15)

    def map(self, work: Callable[[Placed, _native.Database, dict[str, Any]], T], **own: object) -> "RDD[T]":
        given = self.given | own
        tasks = self.spark.sparkContext.parallelize(self.shards, len(self.shards))
        return tasks.map(lambda shard: work(shard, _native.Database.open(shard.path, {}), given))

    def reduce(self, work: Callable[[_native.Database, dict[str, Any]], T], combine: Callable[[T, T], T], **own: object) -> T:
        """Combines in Spark. An error of prxml's is carried back as a value, to be raised as itself."""

        def attempt(_: Placed, database: _native.Database, given: dict[str, Any]) -> T | Error:
            try:
                return work(database, given)
            except Error as error:
                return error

        found = self.map(attempt, **own).treeReduce(
            lambda one, other: one if isinstance(one, Error) else other if isinstance(other, Error) else combine(one, other)
        )
        if isinstance(found, Error):
            raise found
        return found

    def rows(self, schema: str, ask: Callable[[_native.Database, dict[str, Any]], Rows[Any]], **own: object) -> DataFrame:
        names = [column.split()[0] for column in schema.split(", ")]

        def rows_of(shard: Placed, database: _native.Database, given: dict[str, Any]) -> Iterator[tuple[Any, ...]]:
            table = ask(database, given)._columns()
            count, only = len(table["probability"]), database.documents()[0]
            # A shard of one document does not name it.
            table.setdefault("document", [only] * count)
            table.setdefault("documents", [[only]] * count)
            table["id"] = [shard.nodes_before + id for id in table.get("id", [])] or [None] * count
            table["path"] = [shard.path_in_collection(path) for path in table.get("path", [])] or [None] * count
            return zip(*(table.get(name, [None] * count) for name in names), strict=True)

        # Kept, because sorting reads its input twice.
        return self.spark.createDataFrame(self.map(rows_of, **own).flatMap(iter).cache(), schema)


def _namespaces(shards: list[manifest.Shard], xpath: str, given: dict[str, str]) -> dict[str, str]:
    """Binds the documents' prefixes in all shards alike."""
    bound: dict[str, str] = {}
    for prefix, uri in (pair for shard in shards for pair in shard.namespaces if pair[0] and pair[0] not in given):
        if bound.setdefault(prefix, uri) != uri and re.search(rf"(?<![\w.-]){re.escape(prefix)}:(?!:)", xpath):
            raise QueryError(f"the documents bind `{prefix}` to several URIs; write *:name, or pick one with `namespaces`")
    return bound | given


def _likeliest() -> Column:
    """Rounding noise does not break ties."""
    return functions.round(functions.log("probability"), 12).desc()


def _first(frame: DataFrame, top: int | None) -> DataFrame:
    return frame if top is None else frame.limit(top)


def _in_some(name: str) -> Column:
    """1 minus the product of the complements, by logarithms so that a tiny probability keeps its digits."""
    product = functions.sum(functions.log1p(-functions.col(name)))
    return functions.when(functions.max(name) >= 1, 1.0).otherwise(0.0 - functions.expm1(product)).alias(name)


def _truth(job: _Job, xpath: str, needs_all: bool) -> DataFrame:
    def chance(database: _native.Database, given: dict[str, Any]) -> numbers.Bounded:
        return numbers.Bounded.of(database.query(xpath, given))

    def combine(one: numbers.Bounded, other: numbers.Bounded) -> numbers.Bounded:
        return one.combined(other, (lambda p, q: p * q) if needs_all else (lambda p, q: min(1, p + q - p * q)))

    found = job.reduce(chance, combine, confidence=job.confidence_of_each())
    # As in one database, only what is impossible has 0.
    value = max(found.value, math.ulp(0)) if found.is_possible else 0.0
    return job.spark.createDataFrame([(value, found.exact, *((value, value) if found.exact else (found.low, found.high)))], _CHANCE)


def _number(job: _Job, xpath: str, top: int) -> DataFrame:
    is_neutral, sign = job.plan.get("is_neutral"), 1 if job.plan.get("is_max", True) else -1

    def part(database: _native.Database, given: dict[str, Any]) -> numbers.Part:
        return numbers.Part.of(database.query(xpath, given), database.query(is_neutral, given) if is_neutral else None, sign)

    confidence = job.confidence_of_each(numbers.MOST_VALUES + 3)
    whole = job.reduce(part, numbers.greater if is_neutral else numbers.added, top=numbers.MOST_VALUES, confidence=confidence)
    return job.spark.createDataFrame([numbers.summary(whole, sign, top)], numbers.SCHEMA)
