"""`manifest.json`, which says what a collection is: a shard counts only once it is listed there."""

import json
import os
from collections import Counter
from collections.abc import Iterator
from dataclasses import asdict, dataclass
from pathlib import Path

from ..errors import StoreError

NAME = "manifest.json"
FORMAT = 1


@dataclass(frozen=True)
class Shard:
    file: str
    documents: int
    nodes: int
    choices: int
    tops: dict[str, int]
    """How many nodes of each name stand directly under the root."""
    namespaces: list[tuple[str, str]]
    base: str
    """The folder from which relative names of documents start."""


@dataclass(frozen=True)
class Placed:
    """A shard, and what numbers its nodes as one database of the whole collection would."""

    path: str
    nodes_before: int
    tops_before: dict[str, int]
    """For the names that the collection has several of."""

    def path_in_collection(self, path: str) -> str:
        top, slash, rest = path[1:].partition("/")
        name, _, index = top.rstrip("]").partition("[")
        return f"/{name}[{self.tops_before[name] + int(index or 1)}]{slash}{rest}" if name in self.tops_before else path


def read(folder: Path) -> list[Shard]:
    path = folder / NAME
    try:
        manifest = json.loads(path.read_text(encoding="utf-8"))
        if manifest["format"] > FORMAT:
            raise StoreError(f"{path} has format {manifest['format']}, newer than the {FORMAT} that this prxml reads", str(path))
        return [Shard(**shard) for shard in manifest["shards"]]
    except OSError as error:
        raise StoreError(f"{folder} is no collection that prxml.spark.shred wrote: {error}", str(path)) from None
    except (ValueError, KeyError, TypeError) as error:
        raise StoreError(f"{path} is damaged: {error!r}", str(path), getattr(error, "lineno", None)) from None


def write(folder: Path, shards: list[Shard], scratch: Path) -> None:
    """In one step, and durably."""
    with (scratch / NAME).open("w", encoding="utf-8") as draft:
        json.dump({"format": FORMAT, "shards": [asdict(shard) for shard in shards]}, draft, indent=1)
        draft.flush()
        os.fsync(draft.fileno())
    os.replace(scratch / NAME, folder / NAME)
    descriptor = os.open(folder, os.O_RDONLY)
    try:
        os.fsync(descriptor)
    finally:
        os.close(descriptor)


def placed(folder: Path, shards: list[Shard]) -> Iterator[Placed]:
    totals: Counter[str] = sum((Counter(shard.tops) for shard in shards), Counter())
    nodes, tops = 0, Counter[str]()
    for shard in shards:
        yield Placed(str(folder / shard.file), nodes, {name: tops[name] for name in shard.tops if totals[name] > 1})
        nodes += shard.nodes
        tops.update(shard.tops)
