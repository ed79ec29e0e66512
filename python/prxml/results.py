"""What the calls return. The fields have the names and meanings of the command line's JSON keys."""

from __future__ import annotations

import dataclasses
import html
from collections.abc import Iterator
from dataclasses import dataclass, field
from typing import Any, ClassVar, TypeAlias

from ._tables import Columns, Json, Rows, RowsOf, Table, build, chances, columns


@dataclass(frozen=True, kw_only=True)
class Chance:
    """A probability. If it is not `exact`, the true one lies from `low` to `high` at the confidence asked for."""

    probability: float
    exact: bool = True
    low: float
    high: float


@dataclass(frozen=True, kw_only=True)
class Member:
    """A value, or a node with the start of its likeliest text. Documents are named if there are several."""

    value: str
    id: int | None = None
    path: str | None = None
    document: str | None = None
    documents: list[str] = field(default_factory=list)


@dataclass(frozen=True, kw_only=True)
class Answer(Chance, Member):
    lineage: str | None = None
    members: list[Member] = field(default_factory=list)


class Answers(Rows[Answer]):
    """Of a node-set, a string or a view, likeliest first."""

    kind, _key, _row = "answers", "answers", Answer

    def __init__(self, raw: Json) -> None:
        """A query's own answers come in columns, and a group's as rows."""
        super().__init__(raw)
        if isinstance(raw["answers"], dict):
            self._rows = RowsOf(raw["answers"])

    @property
    def empty(self) -> Chance | None:
        """That there is no answer, if that was asked for."""
        found = {key.removeprefix("empty_"): value for key, value in self._raw.items() if key.startswith("empty_")}
        chance: Chance | None = build(Chance, {"probability": self._raw["empty"], **found}) if "empty" in self._raw else None
        return chance

    def _columns(self) -> Columns:
        if isinstance(self._rows, RowsOf):
            return dict(self._rows.table)
        return columns(self._rows, ["value"], ["lineage"]) | chances(self._rows)


@dataclass(frozen=True, kw_only=True, repr=False)
class Truth(Table, Chance):
    """How likely a boolean is to be true. `float()` gives that probability."""

    kind: ClassVar[str] = "boolean"
    lineage: str | None = None

    def __float__(self) -> float:
        return self.probability

    def __bool__(self) -> bool:
        raise TypeError("this is true with some probability; compare its `probability` with a number")

    def __iter__(self) -> Iterator[Truth]:
        yield self

    def _columns(self) -> Columns:
        return {name: [value] for name, value in vars(self).items() if value is not None}


@dataclass(frozen=True, kw_only=True)
class Value(Chance):
    value: float


@dataclass(frozen=True, kw_only=True)
class Bin(Chance):
    from_: float
    to: float


@dataclass(frozen=True, kw_only=True, repr=False)
class Number(Table):
    """An uncertain number. The statistics are given that it is defined. Its rows are its likeliest values."""

    kind: ClassVar[str] = "number"
    expected: float | None
    variance: float | None
    stddev: float | None
    min: float | None
    max: float | None
    median: float | None
    interval90: tuple[float, float] | None
    undefined: float
    distribution: list[Value]
    histogram: list[Bin]
    exact: bool = True
    estimated: list[str] = field(default_factory=list)
    low: float | None = None
    high: float | None = None
    undefined_bounds: tuple[float, float] | None = None

    def __iter__(self) -> Iterator[Value]:
        return iter(self.distribution)

    def _columns(self) -> Columns:
        return {name: [getattr(it, name) for it in self] for name in ("value", "probability", "exact", "low", "high")}

    def _summary(self) -> str:
        parts = [f"{name} {value:.6g}" for name in ("expected", "stddev", "min", "max") if (value := getattr(self, name)) is not None]
        parts += [f"undefined with probability {self.undefined:.6g}"] if self.undefined else []
        return ", ".join(parts) + (f" (estimated: {', '.join(self.estimated)})" if self.estimated else "")

    def __repr__(self) -> str:
        return f"{self._summary()}\n{super().__repr__()}"

    def _repr_html_(self) -> str:
        tallest = max((it.probability for it in self.histogram), default=1)
        bars = "".join(
            f'<div title="{it.from_:g} to {it.to:g}: {it.probability:.3g}" '
            f'style="flex:1;background:#4a90d9;opacity:{1 if it.exact else 0.5};height:{100 * it.probability / tallest:.1f}%"></div>'
            for it in self.histogram
        )
        ends = f"<span>{self.histogram[0].from_:g}</span><span>{self.histogram[-1].to:g}</span>" if self.histogram else ""
        return (
            f'<p>{html.escape(self._summary())}</p><div style="display:flex;gap:2px;align-items:end;width:320px;height:100px">{bars}</div>'
            f'<div style="display:flex;justify-content:space-between;width:320px">{ends}</div>{super()._repr_html_()}'
        )


@dataclass(frozen=True, kw_only=True)
class Group(Chance):
    """A node, the probability that the path selects it, and the last step's result given that it does."""

    id: int
    path: str
    result: Number | Truth | Answers
    document: str | None = None
    lineage: str | None = None


_STATISTICS = ["expected", "stddev", "min", "max", "median", "undefined"]


class Groups(Rows[Group]):
    """Of a path whose last step is an expression, in document order. As a table, a string has a row for each value."""

    kind, _key, _row = "groups", "groups", Group

    def _columns(self) -> Columns:
        pairs = [(row, result) for row in self._rows for result in row["result"].get("answers", [row["result"]])]
        rows, results = [row for row, _ in pairs], [result for _, result in pairs]
        table = columns(rows, ["id", "path"], ["document", "lineage"]) | chances(rows)
        if results and results[0].get("kind") == "number":
            bounds = {f"result_{end}": [it.get(end) for it in results] for end in ("low", "high")}
            return table | columns(results, _STATISTICS) | {"result_exact": ["exact" not in it for it in results]} | bounds
        return table | columns(results, [], ["value"]) | chances(results, "result_")


Result: TypeAlias = Answers | Truth | Number | Groups


@dataclass(frozen=True, kw_only=True)
class Hit(Chance):
    """A page or other node that may hold the text. A box is the left, top, right and bottom of a word."""

    document: str
    id: int
    path: str
    errors: int
    snippet: str
    matched: str
    boxes: list[tuple[int, int, int, int]]


class Hits(Rows[Hit]):
    """By fewest errors, then likeliest."""

    kind, _key, _row = "hits", "hits", Hit

    def _columns(self) -> Columns:
        boxes = {"boxes": [[list(box) for box in row["boxes"]] for row in self._rows]}
        return columns(self._rows, ["document", "id", "path", "errors", "snippet", "matched"]) | boxes | chances(self._rows)


@dataclass(frozen=True, kw_only=True)
class SqlRow(Chance):
    """In `values` an aggregate is its mean. `aggregates` has its distribution, by the index of its column."""

    values: tuple[Any, ...]
    aggregates: dict[int, Number]
    lineage: str | None = None


def _named_apart(names: list[str], table: list[list[Any]], own: Columns) -> Columns:
    """The user's columns and then prxml's. A name that is taken gets a `_`."""
    result: Columns = {}
    for name, column in zip(names, table, strict=True):
        while name in result or name in own:
            name += "_"
        result[name] = column
    return result | own


class SqlRows(Rows[SqlRow]):
    """The distinct rows that a statement gives in some world."""

    kind, _key, _row = "rows", "rows", SqlRow

    @property
    def columns(self) -> list[str]:
        return list(self._raw["columns"])

    def _build(self, row: Json) -> SqlRow:
        values = tuple(bytes(value) if isinstance(value, list) else value for value in row["values"])
        aggregates = {it["column"]: build(Number, it) for it in row.get("aggregates", [])}
        return dataclasses.replace(super()._build({**row, "aggregates": None}), values=values, aggregates=aggregates)

    def _columns(self) -> Columns:
        rows = list(self)
        table = [[row.values[at] for row in rows] for at in range(len(self.columns))]
        own = columns(self._rows, [], ["lineage"]) | chances(self._rows)
        if any("expected" in it.estimated for row in rows for it in row.aggregates.values()):
            own["estimated"] = [[self.columns[at] for at, it in row.aggregates.items() if "expected" in it.estimated] for row in rows]
        return _named_apart(self.columns, table, own)


@dataclass(frozen=True, kw_only=True)
class Match(Chance):
    """The lists have an entry for each step, which is None if a partial match leaves it out."""

    nodes: list[int | None]
    paths: list[str | None]
    values: list[str | None]
    text_varies: list[bool]
    document: str | None = None


class Matches(Rows[Match]):
    """Of a twig. As a table, each step has a column of paths and one of values."""

    kind, _key, _row = "matches", "matches", Match

    @property
    def columns(self) -> list[str]:
        return list(self._raw["columns"])

    def _columns(self) -> Columns:
        names = [name + ending for name in self.columns for ending in ("", " value")]
        table = [[row[key][at] for row in self._rows] for at in range(len(self.columns)) for key in ("paths", "values")]
        return _named_apart(names, table, columns(self._rows, [], ["document"]) | chances(self._rows))


@dataclass(frozen=True, kw_only=True)
class Annotated:
    value: str
    annotation: str


class Annotations(Rows[Annotated]):
    kind, _key, _row = "annotated", "answers", Annotated

    def _columns(self) -> Columns:
        return columns(self._rows, ["value", "annotation"])


@dataclass(frozen=True, kw_only=True)
class Excerpt:
    id: int
    path: str
    markup: str


@dataclass(frozen=True, kw_only=True)
class Alternative(Chance):
    """One way for a choice to go. `Feedback.settle` takes it, or its `name`."""

    name: str
    number: int | None
    holds: str
    nodes: list[Excerpt] = field(default_factory=list)
    answer: Chance | None = None
    """In an explanation, the answer's probability if the choice goes this way."""


@dataclass(frozen=True, kw_only=True)
class Part(Chance):
    """A node that several alternatives share. Settle `right` or `wrong`."""

    node: Excerpt
    right: str
    wrong: str


@dataclass(frozen=True, kw_only=True)
class Choice:
    """`information` is what settling it is expected to tell, in bits."""

    id: int
    document: str
    line: int
    information: float
    alternatives: list[Alternative]
    variable: str | None = None
    path: str | None = None
    context: str | None = None
    parts: list[Part] = field(default_factory=list)


class _Choices(Rows[Choice]):
    _row = Choice

    def _columns(self) -> Columns:
        rows = [{**choice, **alternative} for choice in self._rows for alternative in choice["alternatives"]]
        return columns(rows, ["document", "line", "path", "information", "name", "holds"]) | chances(rows)


class Review(_Choices):
    """The choices most worth checking. As a table, it has a row for each alternative."""

    kind, _key = "review", "questions"

    def __init__(self, raw: Json) -> None:
        super().__init__(raw)
        self.open: int = raw["open"]
        self.exact: bool = raw["exact"]


class Explanation(_Choices):
    """The choices that one answer rests on, the most telling first. `dot` draws its lineage with Graphviz."""

    kind, _key = "explanation", "choices"

    def __init__(self, raw: Json) -> None:
        super().__init__(raw)
        self.answer: Answer = build(Answer, {**raw, **raw["answer"]})
        self.words: str = raw["words"]
        self.dot: str = raw["dot"]
        self.choice_count: int = raw["choice_count"]

    def __repr__(self) -> str:
        return f"{self.words}\n{super().__repr__()}"

    def _repr_html_(self) -> str:
        return f"<p>{html.escape(self.words)}</p>{super()._repr_html_()}"


@dataclass(frozen=True, kw_only=True)
class Fact:
    number: int
    xpath: str | None = None
    outcome: str | None = None
    meaning: str | None = None
    note: str | None = None


class Facts(Rows[Fact]):
    kind, _key, _row = "feedback", "facts", Fact

    def _columns(self) -> Columns:
        return columns(self._rows, [it.name for it in dataclasses.fields(Fact)])


@dataclass(frozen=True, kw_only=True)
class WorldChance(Chance):
    """`log10` tells apart probabilities that are too small for a float."""

    log10: float


@dataclass(frozen=True, kw_only=True)
class World(WorldChance):
    xml: str
    likeliest: str | None = None
    avoids_unread: bool = False


class Worlds(Rows[World]):
    kind, _key, _row = "worlds", "worlds", World

    def _columns(self) -> Columns:
        return columns(self._rows, ["xml", "log10"]) | chances(self._rows)


@dataclass(frozen=True, kw_only=True)
class TableInfo:
    name: str
    rows: int
    columns: list[str]


@dataclass(frozen=True, kw_only=True)
class Info:
    layout: str
    format: int
    bytes: int
    documents: list[str]
    tables: list[TableInfo]
    nodes: dict[str, int]
    choices: int
    worlds: dict[str, Any]
    feedback: int
    alternatives: dict[str, float] | None = None


@dataclass(frozen=True, kw_only=True)
class Skipped:
    document: str
    reason: str


@dataclass(frozen=True, kw_only=True)
class ShredReport:
    """What a load added."""

    layout: str
    documents: int
    nodes: int
    choices: int
    skipped: list[Skipped]


@dataclass(frozen=True, kw_only=True)
class Truncated:
    records: str
    left_out: float
    exact: bool


@dataclass(frozen=True, kw_only=True)
class MergeReport:
    """How many records each source has, and how they matched. `xml` is the document, unless it went to a file."""

    records: list[int]
    sure: int
    doubtful: int
    unmatched: int
    truncated: list[Truncated]
    xml: str | None = field(default=None, repr=False)
