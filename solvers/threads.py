"""How a loop is cut up for threads. The cut depends on its length alone, and so do the results."""

from cases.jit import inlined

_MOST_CHUNKS = 64


@inlined
def chunk_count(items: int, least: int) -> int:
    """A power of two, so that it divides evenly among the usual numbers of threads."""
    chunks = 1
    while chunks < _MOST_CHUNKS and items >= 2 * chunks * least:
        chunks *= 2
    return chunks


@inlined
def chunk_range(items: int, chunks: int, chunk: int) -> tuple[int, int]:
    return items * chunk // chunks, items * (chunk + 1) // chunks
