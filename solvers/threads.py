"""How work is cut up for threads. No result depends on how many there are."""

from cases.jit import inlined

_MOST_CHUNKS = 64
_CELLS_WORTH_A_THREAD = 2000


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
