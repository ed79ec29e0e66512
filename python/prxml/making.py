"""The calls that make a database or a document."""

import csv
from collections.abc import Iterable, Mapping, Sequence
from typing import Any, Literal, TypeAlias, cast

from typing_extensions import Unpack

from . import _arguments, _native
from ._arguments import Parsing, Path, Reading, Source, Sources, asking, is_path, native, reading
from ._tables import build
from .errors import OptionError, warn, warn_of
from .results import MergeReport, ShredReport

Link: TypeAlias = tuple[object, object, float]
_SPLINK = ["unique_id_l", "unique_id_r", "match_probability"]


def shred(sources: Sources, output: Path, *, force: bool = False, append: bool = False, **options: Unpack[Reading]) -> ShredReport:
    """Stores documents, given as for `open`, in an SQLite file. An existing one needs `force` or `append`."""
    report = _native.shred(_arguments.sources(sources), output, reading(options) | {"force": force, "append": append})
    warn_of(report)
    return cast(ShredReport, build(ShredReport, report))


def merge(
    sources: Sources,
    output: Path | None = None,
    *,
    records: str | None = None,
    key: str | None = None,
    links: Path | Iterable[Link] | Any | None = None,
    id: str | None = None,
    rename: Mapping[str, str] | None = None,
    trust: Sequence[float] | None = None,
    max_matchings: int | None = None,
    namespaces: Mapping[str, str] | None = None,
    **options: Unpack[Parsing],
) -> MergeReport:
    """Merges ordinary documents about the same things into one uncertain document, in `output` or the report's `xml`.

    `records`, `key` and `id` are XPath. `links` replaces the learned matches: tuples of two ids and a probability, or
    a DataFrame or CSV file with those three columns or with Splink's. `trust` has a weight for each source.
    """
    given = asking([], {"namespaces": namespaces}, records=records, key=key, id=id, max_matchings=max_matchings)
    given |= native({"rename": list((rename or {}).items()), "trust": trust, "links": None if links is None else _links(links)})
    report, xml = _native.merge(_arguments.sources(sources), output, given | reading(options, Parsing))
    warn_of(report)
    if truncated := report["truncated"]:
        lost = f"{'' if truncated[0]['exact'] else 'about '}{truncated[0]['left_out']:.3g}"
        warn(f"{len(truncated)} cluster(s) kept only their likeliest matchings; the most probability left out is {lost}")
    return cast(MergeReport, build(MergeReport, report | {"xml": xml}))


def _links(links: Any) -> list[tuple[str, str, float, list[str] | None]]:
    if is_path(links):
        with open(links, newline="", encoding="utf-8-sig") as file:
            links = list(csv.DictReader(file, skipinitialspace=True))
    elif hasattr(links, "to_dict"):
        links = links.to_dict("records")
    found = []
    for number, link in enumerate(links, 1):
        named = link if isinstance(link, Mapping) else {}
        try:
            left, right, chance = [named[name] for name in _SPLINK] if _SPLINK[0] in named else named.values() or link
            origins = [str(named[f"source_dataset_{side}"]) for side in "lr"] if "source_dataset_l" in named else None
            found.append((str(left), str(right), float(chance), origins))
        except (KeyError, TypeError, ValueError):
            raise OptionError(f"link {number} is not two ids and a probability, nor has it {', '.join(_SPLINK)}: {link!r}") from None
    return found


def generate(
    kind: Literal["forecasts", "movies", "uncertain"],
    source: Source | None = None,
    *,
    n: int | None = None,
    seed: int = 0,
    uncertainty: float | None = None,
    variables: bool = False,
    size: int = 0,
) -> str:
    """A seeded document: `n` forecasts or movies, or an ordinary `source` made uncertain and repeated to `size` bytes."""
    given = {"n": n, "seed": seed, "uncertainty": uncertainty, "variables": variables, "min_size": size}
    return _native.generate(kind, None if source is None else _arguments.sources(source)[0], given)
