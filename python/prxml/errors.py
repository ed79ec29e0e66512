"""What goes wrong, and what the owner of a document should know."""

import inspect
import re
import warnings
from collections.abc import Mapping
from typing import Any

# The library names an option and then its flag: "`by` (--by node)".
_FLAG = re.compile(r"`([\w:]+)` \(--[\w-]+(?: ([^)]*))?\)")
_SPELLINGS = {"Tolerance::Recover": "tolerance='recover'", "without_feedback": "without_feedback()", "sample_worlds": "sample()"}


def _in_keywords(flag: re.Match[str]) -> str:
    name, value = _SPELLINGS.get(flag[1], flag[1]), flag[2]
    if value and "=" in value:
        return f"`{name}={dict([value.split('=', 1)])}`"
    return f"`{name}={value!r}`" if value else f"`{name}`"


class _Placed(Exception):
    def __init__(self, message: str, file: str | None = None, line: int | None = None, column: int | None = None) -> None:
        super().__init__(_FLAG.sub(_in_keywords, message))
        self.file, self.line, self.column = file, line, column


class Error(_Placed):
    """The base of prxml's exceptions. `file`, `line` and `column` are None where unknown, and count from 1."""


class InputError(Error):
    """A document or its DTD cannot be read."""


class QueryError(Error):
    """XPath, SQL or a pattern is malformed or refused. `line` and `column` are in its text."""


class StoreError(Error):
    """A database cannot be read or written."""


class TooHardError(Error):
    """The result takes more work than the budget or a limit allows."""


class FeedbackError(Error):
    """A fact is unknown, impossible, or contradicts others. Nothing was changed."""


class MergeError(Error):
    """Sources cannot be merged."""


class OptionError(Error, ValueError):
    """An argument makes no sense."""


class PrxmlWarning(_Placed, UserWarning):
    """Something that did not stop the work. It has `file`, `line` and `column` too."""


def warn(message: str, file: str | None = None, line: int | None = None, column: int | None = None) -> None:
    """Warns at the first caller outside this package."""
    level, frame = 1, inspect.currentframe()
    while frame and frame.f_globals.get("__name__", "").partition(".")[0] == __package__:
        level, frame = level + 1, frame.f_back
    place = f"{file}, line {line}, column {column}: " if line else f"{file}: " if file else ""
    warnings.warn(PrxmlWarning(place + message, file, line, column), stacklevel=level)


def warn_of(report: Mapping[str, Any]) -> None:
    """Of all that the report of a load or a merge remarks on."""
    for warning in report["warnings"]:
        warn(warning["message"], warning["file"], **(warning["position"] or {}))
    for skipped in report.get("skipped", []):
        warn(f"skipped: {skipped['reason'].removeprefix(skipped['document']).lstrip(':, ')}", skipped["document"])
    # A merge has a count of that name.
    for name in report.get("unmatched", []) if "choices" in report else []:
        warn(f"no element has the confidence attribute `{name}`")
