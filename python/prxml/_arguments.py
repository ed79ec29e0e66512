"""From what a caller gives to what the native part takes."""

import os
import re
import sys
from collections.abc import Callable, Iterable, Mapping, Sequence
from numbers import Real
from typing import IO, Any, Literal, NamedTuple, Protocol, TypeAlias, TypedDict
from xml.etree import ElementTree

from . import _native
from .errors import OptionError


class Progress(NamedTuple):
    """How far a call has come. A load counts towards a total, and a query counts rows or sampled worlds."""

    stage: Literal["reading", "writing", "indexing", "querying", "sampling"]
    done: int
    total: int | None


class _Element(Protocol):
    def itertext(self) -> Iterable[Any]: ...


class _Tree(Protocol):
    def getroot(self) -> Any: ...


Path: TypeAlias = str | os.PathLike[str]
Source: TypeAlias = Path | bytes | IO[bytes] | IO[str] | _Element | _Tree
Sources: TypeAlias = Source | Iterable[Source] | Mapping[str, Source]
Listener: TypeAlias = Callable[[Progress], object]
Variable: TypeAlias = str | float | bool
Option: TypeAlias = Variable | Sequence[str] | Mapping[str, Variable] | Listener | None
"""The value of a variable, or of one of the keywords that `Database` lists."""


class Parsing(TypedDict, total=False):
    """How ordinary XML is read."""

    dtd: Path
    encoding: str
    keep_whitespace: bool
    external_entities: bool
    tolerance: Literal["strict", "lenient", "recover"]
    progress: Listener


class Reading(Parsing, total=False):
    """How documents are read and stored."""

    format: Literal["auto", "xml", "ocr"]
    layout: Literal["accelerator", "inline"]
    maybe_attrs: str | Sequence[str]
    choice_attrs: str | Sequence[str]
    scale: float
    weights: Mapping[str, float]
    normalize: bool
    skip_bad: bool
    text_index: bool


_ASKING = {"given", "namespaces", "strict_namespaces", "exact", "budget", "epsilon", "confidence", "seed", "progress"}
_LISTS = {"given", "maybe_attrs", "choice_attrs", "keep", "require", "complete"}
_DECLARED_ENCODING = re.compile(r"""^(\s*<\?xml[^>]*?)\s+encoding\s*=\s*["'][^"']*["']""")


def native(options: Mapping[str, Any]) -> dict[str, Any]:
    """One string stands for a list of it, and any mapping for a dict."""
    given = {name: value for name, value in options.items() if value is not None}
    result = given | {name: dict(value) for name, value in given.items() if isinstance(value, Mapping)}
    result |= {name: [value] if isinstance(value, str) else list(value) for name, value in result.items() if name in _LISTS}
    if listener := given.get("progress"):
        result["progress"] = lambda *report: listener(Progress(*report))
    return result


def reading(options: Mapping[str, Any], known: type = Reading) -> dict[str, Any]:
    if unknown := sorted(options.keys() - known.__annotations__.keys()):
        raise TypeError(f"unexpected keyword argument {unknown[0]!r}; these are known: {', '.join(known.__annotations__)}")
    result = native(options)
    if known is Reading and not result.keys() & {"maybe_attrs", "choice_attrs"}:
        result.setdefault("format", "auto")
    return result


def asking(xpaths: Iterable[str | None], options: Mapping[str, Any], **own: object) -> dict[str, Any]:
    """A keyword that is no option is a variable. So that a slip shows, the XPath must use it."""
    result = native({name: value for name, value in options.items() if name in _ASKING} | own)
    text = " ".join(xpath for xpath in [*xpaths, *result.get("given", [])] if isinstance(xpath, str))
    keywords = {name: value for name, value in options.items() if name not in _ASKING and name != "variables"}
    for name in keywords:
        if not re.search(rf"\${re.escape(name)}\b", text):
            raise TypeError(f"unexpected keyword argument {name!r}: it is no option, and the query has no ${name}")
    result |= {"variables": {}, "numbers": {}, "booleans": {}}
    for name, value in (dict(options.get("variables") or {}) | keywords).items():
        if isinstance(value, bool):
            result["booleans"][name] = value
        elif isinstance(value, str):
            result["variables"][name] = value
        elif isinstance(value, Real):
            result["numbers"][name] = float(value)
        else:
            raise TypeError(f"${name} must be a string, a number or a boolean, not {type(value).__name__}")
    return result


def is_path(source: object) -> bool:
    return isinstance(source, os.PathLike) or isinstance(source, str) and not source.lstrip("\ufeff \t\r\n").startswith("<")


def _is_one(source: object) -> bool:
    return isinstance(source, str | bytes | os.PathLike) or any(hasattr(source, name) for name in ("read", "itertext", "getroot"))


def _content(source: Any) -> bytes:
    if hasattr(source, "read"):
        source = source.read()
    elif type(source).__module__.startswith("lxml"):
        source = sys.modules["lxml.etree"].tostring(source, with_tail=False)
    elif isinstance(source, ElementTree.ElementTree | ElementTree.Element):
        root: Any = source.getroot() if isinstance(source, ElementTree.ElementTree) else source
        alone = root.makeelement(root.tag, root.attrib)
        alone.text, alone[:] = root.text, root
        source = ElementTree.tostring(alone)
    if isinstance(source, str):
        # It has been decoded already, whatever it says of itself.
        return _DECLARED_ENCODING.sub(r"\1", source.lstrip("\ufeff \t\r\n")).encode()
    if isinstance(source, bytes):
        return source
    raise TypeError(f"a source is a path, XML as str or bytes, a file object or a tree, not {type(source).__name__}")


def sources(given: Any) -> list[Path | tuple[str, bytes]]:
    """Paths, and named documents."""
    if isinstance(given, Mapping):
        return [(name, _file_content(source) if is_path(source) else _content(source)) for name, source in given.items()]
    found: list[Path | tuple[str, bytes]] = []
    for number, source in enumerate([given] if _is_one(given) or not isinstance(given, Iterable) else given, 1):
        if not is_path(source):
            name = getattr(source, "name", None)
            found.append((name if isinstance(name, str) else f"document {number}", _content(source)))
        elif _native.is_database(source):
            raise OptionError(f"{source} is a database, not XML; open it on its own", os.fspath(source))
        else:
            found.append(source)
    return found


def _file_content(path: Path) -> bytes:
    with open(path, "rb") as file:
        return file.read()
