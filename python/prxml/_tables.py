"""What all results share: typed rows, data frames, and their looks in a terminal and a notebook."""

import dataclasses
import functools
import html
import importlib
import types
import typing
from collections.abc import Iterator, Mapping, Sequence
from typing import TYPE_CHECKING, Any, ClassVar, TypeAlias, TypeVar, overload

if TYPE_CHECKING:
    import pandas
    import pyarrow

Json: TypeAlias = Mapping[str, Any]
Columns: TypeAlias = dict[str, list[Any]]
T = TypeVar("T")

SHOWN_ROWS = 20
_WIDEST_CELL = 70
_TYPES = {"probability": float, "exact": bool, "low": float, "high": float}
_hints = functools.cache(typing.get_type_hints)


def build(kind: Any, raw: Any) -> Any:
    """The native part's JSON as an instance of a dataclass, or of a list or an optional one."""
    if raw is None or not isinstance(raw, dict | list | tuple):
        return raw
    origin, arguments = typing.get_origin(kind), typing.get_args(kind)
    if origin is types.UnionType:
        # Results say which kind they are.
        named = [it for it in arguments if isinstance(raw, dict) and getattr(it, "kind", "") == raw.get("kind")]
        return build((named or arguments)[0], raw)
    if origin is list:
        return [build(arguments[0], item) for item in raw]
    if dataclasses.is_dataclass(kind) and isinstance(kind, type) and isinstance(raw, dict):
        raw = {"low": raw.get("probability"), "high": raw.get("probability")} | raw
        fields = {it.name: it.name.rstrip("_") for it in dataclasses.fields(kind)}
        return kind(**{name: build(_hints(kind)[name], raw[key]) for name, key in fields.items() if key in raw})
    return kind(raw) if isinstance(kind, type) and issubclass(kind, Rows) and isinstance(raw, dict) else raw


def columns(rows: Sequence[Json], names: Sequence[str], optional: Sequence[str] = ()) -> Columns:
    """The named columns, and those optional ones that the first row has."""
    present = [name for name in optional if rows and name in rows[0]]
    return {name: [row.get(name) for row in rows] for name in [*names, *present]}


def chances(rows: Sequence[Json], prefix: str = "") -> Columns:
    """The columns of a probability. The bounds of an exact one equal it."""
    values, exact = [row["probability"] for row in rows], ["exact" not in row for row in rows]
    bounds = {end: values if all(exact) else [row.get(end, row["probability"]) for row in rows] for end in ("low", "high")}
    return {prefix + name: column for name, column in {"probability": values, "exact": exact, **bounds}.items()}


def _needed(package: str, extra: str) -> Any:
    try:
        return importlib.import_module(package)
    except ImportError as error:
        raise ImportError(f"this needs {package}: pip install 'prxml[{extra}]'") from error


def _text(value: object) -> str:
    if isinstance(value, float):
        # In six digits, unless that would make a probability look certain.
        return f"{value:.{12 if 0.9999995 <= value < 1 else 15 if abs(value) >= 1e6 else 6}g}"
    text = "" if value is None else "".join(it if it.isprintable() else " " for it in str(value))
    return text if len(text) <= _WIDEST_CELL else text[: _WIDEST_CELL - 1] + "…"


def bar(share: float) -> str:
    return f'<div style="background:#4a90d9;height:4px;width:{80 * share:.0f}px"></div>'


class Table:
    """A result that can be laid out in columns."""

    def _columns(self) -> Columns:
        raise NotImplementedError

    def to_pandas(self) -> "pandas.DataFrame":
        """The result as a pandas DataFrame."""
        make, numpy, table = _needed("pandas", "pandas").DataFrame, _needed("numpy", "pandas"), self._columns()
        # pandas is slow to find a list's type by itself.
        typed = {name: numpy.array(table[name], kind) for name, kind in _TYPES.items() if name in table}
        frame: pandas.DataFrame = make(table | typed)
        return frame

    def to_arrow(self) -> "pyarrow.Table":
        """The result as an Arrow table."""
        return _needed("pyarrow", "arrow").table(self._columns())

    def _shown(self) -> tuple[dict[str, list[str]], list[float], str]:
        """The first rows' cells, with estimates spelled out; their probabilities; and a note on the other rows."""
        table = self._columns()
        left = len(next(iter(table.values()), [])) - SHOWN_ROWS
        cells = {name: [_text(value) for value in column[:SHOWN_ROWS]] for name, column in table.items()}
        for prefix in ("", "result_"):
            if all(prefix + name in cells for name in ("probability", "exact", "low", "high")):
                parts = zip(*(cells.pop(prefix + name) for name in ("probability", "exact", "low", "high")), strict=True)
                spelled = [value if exact == "True" else f"~{value} (estimate, {low} to {high})" for value, exact, low, high in parts]
                cells = cells | {"result": spelled} if prefix else {"probability": spelled} | cells
        note = f"… and {left:,} more" if left > 0 else "no rows" if left == -SHOWN_ROWS else ""
        return {name: column for name, column in cells.items() if any(column)}, table.get("probability", [])[:SHOWN_ROWS], note

    def __repr__(self) -> str:
        cells, _, note = self._shown()
        padded = [[cell.ljust(max(map(len, [name, *column]))) for cell in [name, *column]] for name, column in cells.items()]
        return "\n".join([*("  ".join(row).rstrip() for row in zip(*padded, strict=True)), note]).rstrip()

    def _repr_html_(self) -> str:
        cells, probabilities, note = self._shown()
        marked = {name: [html.escape(cell) for cell in column] for name, column in cells.items()}
        if "probability" in marked:
            marked["probability"] = [cell + bar(share) for cell, share in zip(marked["probability"], probabilities, strict=True)]
        head = "".join(f'<th style="text-align:left">{html.escape(name)}</th>' for name in marked)
        rows = ("".join(f'<td style="text-align:left">{cell}</td>' for cell in row) for row in zip(*marked.values(), strict=True))
        return f"<table><thead><tr>{head}</tr></thead><tbody>{''.join(f'<tr>{row}</tr>' for row in rows)}</tbody></table>{note}"


class RowsOf(Sequence[Json]):
    """Columns, read a row at a time."""

    def __init__(self, table: Columns) -> None:
        self.table = table

    def __len__(self) -> int:
        return len(next(iter(self.table.values())))

    def __getitem__(self, index: Any) -> Any:
        if isinstance(index, slice):
            return RowsOf({name: column[index] for name, column in self.table.items()})
        return {name: column[index] for name, column in self.table.items()}


class Rows(Table, Sequence[T]):
    """A result that is a sequence. A row's object is made only when it is asked for."""

    kind: ClassVar[str]
    _key: ClassVar[str]
    _row: ClassVar[type]

    def __init__(self, raw: Json) -> None:
        self._raw = raw
        self._rows: Sequence[Json] = raw[self._key]

    def __len__(self) -> int:
        return len(self._rows)

    @overload
    def __getitem__(self, index: int) -> T: ...
    @overload
    def __getitem__(self, index: slice) -> list[T]: ...
    def __getitem__(self, index: int | slice) -> T | list[T]:
        found = self._rows[index]
        return [self._build(row) for row in found] if isinstance(found, Sequence) else self._build(found)

    def __iter__(self) -> Iterator[T]:
        return map(self._build, self._rows)

    def __eq__(self, other: object) -> bool:
        return isinstance(other, type(self)) and self._raw == other._raw

    def _build(self, row: Json) -> T:
        built: T = build(self._row, row)
        return built
