"""Bounds what a piece of a test may allocate."""

import contextlib
import tracemalloc


@contextlib.contextmanager
def taking_under(most_bytes):
    tracemalloc.start()
    try:
        yield
        _, peak = tracemalloc.get_traced_memory()
    finally:
        tracemalloc.stop()
    assert peak < most_bytes
