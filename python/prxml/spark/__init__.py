"""A collection as a folder of shards, loaded and asked on Spark. It needs `pip install 'prxml[spark]'`.

Each shard is an ordinary database with some of the documents. Documents are independent, so the shards'
results combine exactly. The driver and the executors must see the same files under the same paths.
"""

try:
    from .asking import query, search
except ModuleNotFoundError as error:
    raise ImportError(f"prxml.spark needs {error.name}: pip install 'prxml[spark]'") from error
from .loading import shred

__all__ = ["query", "search", "shred"]
