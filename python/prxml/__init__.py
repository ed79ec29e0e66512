"""Query uncertain XML with XPath and get exact probabilities.

>>> import prxml
>>> db = prxml.open('<year><prob><poss prob="0.8">1942</poss><poss prob="0.2">1943</poss></prob></year>')
>>> float(db.query("/year = $y", y=1943))
0.2

`open` gives a `Database`, whose methods are the commands. `shred`, `merge` and `generate` make one's input,
`prxml.results` has the types of what comes back, and `prxml.spark` spreads a collection over many machines.
"""

from . import results
from ._arguments import Progress
from ._native import VERSION as __version__
from .database import Database, Feedback, open
from .errors import Error, FeedbackError, InputError, MergeError, OptionError, PrxmlWarning, QueryError, StoreError, TooHardError
from .making import generate, merge, shred

__all__ = [
    "Database",
    "Error",
    "Feedback",
    "FeedbackError",
    "InputError",
    "MergeError",
    "OptionError",
    "Progress",
    "PrxmlWarning",
    "QueryError",
    "StoreError",
    "TooHardError",
    "__version__",
    "generate",
    "merge",
    "open",
    "results",
    "shred",
]
