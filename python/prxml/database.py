"""An open database, and the questions that it answers."""

from __future__ import annotations

import os
import pathlib
from collections.abc import Iterable, Iterator, Mapping, Sequence
from typing import Any, Literal, TypeAlias, cast

from typing_extensions import Self, Unpack

from . import _native, results
from ._arguments import Option, Path, Reading, Source, Sources, asking, is_path, native, reading, sources
from ._tables import Columns, Table, build
from .errors import OptionError, StoreError, warn, warn_of

By: TypeAlias = Literal["value", "node", "lineage"]
Names: TypeAlias = str | Sequence[str]
Semiring: TypeAlias = Literal["polynomial", "why", "boolean", "counting", "tropical", "viterbi", "clearance"]

# A file with such a name is reported as a bad database, not as bad XML.
_DATABASE_ENDINGS = (".sqlite", ".sqlite3", ".db")


def open(source: Sources, **options: Unpack[Reading]) -> Database:
    """Opens a database that `shred` wrote, or shreds documents into a temporary one.

    A document is a path, XML as str or bytes, a file object, or a tree of lxml or ElementTree. Give one, a folder,
    a list, or a dict by name. OCR is recognised and read as such unless `format="xml"`.
    """
    path = os.fspath(cast(Path, source)) if is_path(source) else ""
    if path and (_native.is_database(path) or path.endswith(_DATABASE_ENDINGS) and not os.path.isdir(path)):
        if misplaced := sorted(options.keys() - {"progress"}):
            raise OptionError(f"`{misplaced[0]}` says how XML is read, but {path} is a database; give it to shred()", path)
        return Database(_native.Database.open(path, {}))
    opened = _native.Database.from_xml(sources(source), reading(options))
    warn_of(opened.report())
    return Database(opened)


class Database:
    """Shredded documents, as `prxml.open` gives them. Any number of threads may ask at once.

    The methods with `**options` take values for the `$variables` in their XPath, and these keywords:

    - `given`: XPath that is known to be true, or a list of such.
    - `namespaces`, `strict_namespaces`: URIs by prefix; an unprefixed name matches only elements in no namespace.
    - `variables`: a dict, for variables whose names are taken or are no identifiers.
    - `exact`, `budget`, `epsilon`, `confidence`, `seed`: when to estimate, and how well.
    - `progress`: a function that is given a `Progress` now and then.
    """

    def __init__(self, opened: _native.Database) -> None:
        self._opened: _native.Database | None = opened

    @property
    def _native(self) -> _native.Database:
        if self._opened is None:
            raise StoreError("the database is closed")
        return self._opened

    def close(self) -> None:
        """Removes the file of a temporary database now. An opened file is in use only during a call."""
        self._opened = None

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self.close()

    def __repr__(self) -> str:
        return f"<prxml.Database of {len(self.documents)} document(s)>" if self._opened else "<closed prxml.Database>"

    @property
    def documents(self) -> list[str]:
        """Their names, in the order they were added."""
        return self._native.documents()

    @property
    def feedback(self) -> Feedback:
        """The stored facts, on which every result is conditioned."""
        return Feedback(self._native)

    def without_feedback(self) -> Database:
        """The same database, with results as if no facts were stored."""
        return Database(self._native.without_feedback())

    def info(self) -> results.Info:
        """Its layout, tables, and numbers of nodes, choices and worlds."""
        return cast(results.Info, build(results.Info, self._native.info({})))

    def query(
        self,
        xpath: str,
        /,
        *,
        by: By | None = None,
        min_prob: float = 0,
        top: int | None = None,
        empty: bool = False,
        lineage: bool = False,
        **options: Option,
    ) -> results.Result:
        """Evaluates XPath in every possible world: `db.query("//movie[year = $y]/title", y=1943)`.

        A node-set or a string gives `Answers`, a boolean a `Truth`, a number a `Number` with its `top` likeliest values
        (10 by default), and an expression as the last step `Groups`. `by` says what a row of a node-set is: by default a
        value for text and attributes, and otherwise a node. `empty` adds the probability of no answer.
        """
        given = asking([xpath], options, by=by, min_prob=min_prob, top=top, empty=empty, lineage=lineage)
        found = self._native.query(xpath, given)
        if _found_nothing(found):
            for hint in self._native.hints(xpath, given):
                warn(hint)
        return cast(results.Result, build(results.Result, found))

    def query_sql(self, xpath: str, /, *, by: By | None = None, **options: Option) -> str:
        """The SELECT that finds a query's answers and their lineage, for any SQLite from 3.38 on."""
        return self._native.query_sql(xpath, asking([xpath], options, by=by))

    def search(
        self,
        text: str,
        /,
        *,
        within: str | None = None,
        errors: int = 0,
        regex: bool = False,
        case: bool = False,
        min_prob: float = 0,
        top: int | None = None,
        scan: bool = False,
        **options: Option,
    ) -> results.Hits:
        """Finds a word or phrase in every reading, with up to `errors` wrong characters.

        A hit is a page of OCR or another document, or else a node that the XPath `within` selects.
        """
        given = asking([within], options, within=within, errors=errors, regex=regex, case=case, min_prob=min_prob, top=top, scan=scan)
        return results.Hits(self._native.search(text, given))

    def sql(
        self,
        statement: str,
        /,
        *,
        min_prob: float = 0,
        top: int | None = None,
        top_values: int | None = None,
        lineage: bool = False,
        **options: Option,
    ) -> results.SqlRows:
        """Runs a SELECT on the tables that `info` lists, and gives each row its probability."""
        given = asking([], options, min_prob=min_prob, top=top, top_values=top_values, lineage=lineage)
        return results.SqlRows(self._native.sql(statement, given))

    def match(
        self,
        twig: str,
        /,
        *,
        keep: Names = (),
        partial: bool = False,
        require: Names = (),
        complete: Names = (),
        min_prob: float = 0,
        top: int | None = None,
        **options: Option,
    ) -> results.Matches:
        """The matches of a tree pattern, projected on the steps in `keep`. With `partial`, steps may stay unbound."""
        given = asking([twig], options, keep=keep, partial=partial, require=require, complete=complete, min_prob=min_prob, top=top)
        return results.Matches(self._native.twig(twig, given))

    def provenance(
        self,
        query: str,
        /,
        semiring: Semiring = "polynomial",
        *,
        assign: Mapping[str, object] | None = None,
        clearance: str | None = None,
        **options: Option,
    ) -> results.Annotations:
        """Annotates each answer with how it derives from the elements' `p:token`. `assign` gives tokens their values."""
        _refuse_evidence(options)
        values = {token: str(value).lower() if isinstance(value, bool) else str(value) for token, value in (assign or {}).items()}
        found = self._native.provenance(query, asking([query], options, semiring=semiring, assign=values, clearance=clearance))
        return results.Annotations({"answers": [{"value": value, "annotation": annotation} for value, annotation in found]})

    def explain(
        self, xpath: str, /, answer: str | None = None, *, by: By | None = None, top: int | None = None, **options: Option
    ) -> results.Explanation:
        """What the answer with this value or path rests on. By default that is the likeliest."""
        dot, found = self._native.explain(xpath, asking([xpath], options, answer=answer, by=by, top=top))
        return results.Explanation(found | {"dot": dot})

    def review(
        self, xpath: str | None = None, /, *, by: By | None = None, top: int | None = None, skip: Iterable[int] = (), **options: Option
    ) -> results.Review:
        """The choices whose settling tells the most about a query's answers, or about the whole database."""
        return results.Review(self._native.review(xpath, asking([xpath], options, by=by, top=top, skip=set(skip))))

    def world(self, document: str | None = None, *, indent: bool = True, **options: Option) -> results.World:
        """The likeliest world, of one document or of all, as ordinary XML."""
        found = self._native.likeliest_world(asking([], options, document=document, indent=indent))
        return cast(results.World, build(results.World, found))

    def worlds(self, document: str | None = None, *, limit: int | None = None, indent: bool = True, **options: Option) -> results.Worlds:
        """Every world, likeliest first. Past `limit` combinations (10,000 by default) this is refused."""
        return results.Worlds({"worlds": self._native.worlds(None, asking([], options, document=document, limit=limit, indent=indent))})

    def sample(self, count: int, document: str | None = None, *, indent: bool = True, **options: Option) -> results.Worlds:
        """Worlds drawn at random. The same `seed` gives the same ones."""
        return results.Worlds({"worlds": self._native.worlds(count, asking([], options, document=document, indent=indent))})

    def probability_of(
        self, world: Source, document: str | None = None, *, keep_whitespace: bool = False, **options: Option
    ) -> results.WorldChance:
        """That the world is this ordinary document."""
        found = self._native.world_probability(sources(world)[0], asking([], options, document=document, keep_whitespace=keep_whitespace))
        return cast(results.WorldChance, build(results.WorldChance, found))

    def export(self, document: str | None = None, *, indent: bool = True) -> str:
        """One document or all as uncertain XML, with the feedback."""
        return self._native.export(document, {"indent": indent})

    def export_folder(self, folder: Path, *, indent: bool = True) -> list[pathlib.Path]:
        """Writes a file for each document, and gives their paths."""
        return self._native.export_folder(folder, {"indent": indent})


class Feedback(Table):
    """What has been verified. Iterate over it for the facts. Each change is one transaction."""

    def __init__(self, opened: _native.Database) -> None:
        self._opened = opened

    def _facts(self) -> results.Facts:
        return results.Facts(self._opened.feedback({}))

    def _columns(self) -> Columns:
        return self._facts()._columns()

    def __iter__(self) -> Iterator[results.Fact]:
        return iter(self._facts())

    def __len__(self) -> int:
        return len(self._facts())

    def __getitem__(self, index: int) -> results.Fact:
        return self._facts()[index]

    def add(self, *xpaths: str, note: str | None = None, **options: Option) -> list[int]:
        """Stores XPath expressions that are known to be true, and gives the new facts' numbers."""
        _refuse_evidence(options)
        return self._opened.add_feedback(xpaths, [], asking(xpaths, options, note=note))

    def settle(self, *outcomes: str | results.Alternative, note: str | None = None) -> list[int]:
        """Stores how choices go, as `review` and `explain` give them or by a name such as `x12=3`."""
        names = [outcome if isinstance(outcome, str) else outcome.name for outcome in outcomes]
        return self._opened.add_feedback([], names, native({"note": note}))

    def remove(self, *facts: int | results.Fact) -> None:
        """Takes facts back."""
        self._opened.remove_feedback([fact if isinstance(fact, int) else fact.number for fact in facts], {})


def _refuse_evidence(options: Mapping[str, object]) -> None:
    if "given" in options:
        raise TypeError("this call takes no `given`")


def _found_nothing(found: Mapping[str, Any]) -> bool:
    """Whether a result is what an empty node-set gives."""
    return not found.get("answers", {}).get("value") and not any(found.get(key) for key in ("groups", "probability", "min", "max"))
