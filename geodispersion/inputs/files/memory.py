"""Arrow's own allocator gives freed memory back late, which costs a third of a gigabyte."""

from collections.abc import Iterator
from contextlib import contextmanager

import pyarrow as pa


@contextmanager
def sparing_memory() -> Iterator[None]:
    usual, system = pa.default_memory_pool(), pa.system_memory_pool()
    pa.set_memory_pool(system)
    try:
        yield
    finally:
        pa.set_memory_pool(usual)
        system.release_unused()
