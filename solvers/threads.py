"""How work is cut up, for threads or for the cache. No result depends on the cut."""

from cases.jit import Ints, inlined

_MOST_CHUNKS = 64
_CELLS_WORTH_A_THREAD = 2000
_LEAST_BAND = 4096


@inlined
def threads_for(cells: int, available: int) -> int:
    """For a loop whose result does not depend on how it is cut."""
    return max(min(available, cells // _CELLS_WORTH_A_THREAD), 1)


@inlined
def chunk_count(items: int) -> int:
    """For a sum, whose round-off does: the cut then depends on its length alone.

    A power of two, so that it divides evenly among the usual numbers of threads.
    """
    chunks = 1
    while chunks < _MOST_CHUNKS and items >= 2 * chunks * _CELLS_WORTH_A_THREAD:
        chunks *= 2
    return chunks


@inlined
def chunk_range(items: int, chunks: int, chunk: int) -> tuple[int, int]:
    return items * chunk // chunks, items * (chunk + 1) // chunks


@inlined
def band_count(table: Ints, size: int) -> int:
    """For one thread, which makes several passes over a band of the mesh while it is in the cache.

    Each pass runs one band behind the one before. A band is longer than any run and the way to the
    row above it, so a pass finds its neighbours just as it would after a whole earlier pass.
    """
    reach = _LEAST_BAND
    for run in range(len(table)):
        reach = max(reach, table[run, 1] + table[run, 2] + 2)
    return max(size // (2 * reach), 1)


@inlined
def share_of(table: Ints, size: int, parts: int, part: int) -> tuple[int, int]:
    """The rows of a table whose runs start in one part of the `size` stored values."""
    first, last = chunk_range(size, parts, part)
    return _first_from(table, first), _first_from(table, last)


@inlined
def _first_from(table: Ints, index: int) -> int:
    low, high = 0, len(table)
    while low < high:
        middle = (low + high) // 2
        low, high = (middle + 1, high) if table[middle, 0] < index else (low, middle)
    return low
