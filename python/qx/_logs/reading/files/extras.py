"""The readers that only some files need."""

from collections.abc import Iterator
from contextlib import contextmanager


@contextmanager
def needing(package: str, source: str) -> Iterator[None]:
    """Turn a failed import into advice."""
    try:
        yield
    except ImportError as error:
        raise ImportError(
            f"reading {source} needs {package}, from the logs extra: "
            "pip install 'qx-queueing[logs]'"
        ) from error
