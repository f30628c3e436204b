"""Sums by key, in a hash table of short blocks along a row."""

from typing import NamedTuple

import numpy as np

from cases.compiling import Floats, Ints, inlined, kernel, unsigned, vector_piece

_BLOCK_BITS = 4
_BLOCK = 1 << _BLOCK_BITS
_USED = -1


class Sums(NamedTuple):
    """Several tables, so that threads can fill one each."""

    lines: Ints  # (tables, slots): a slot's line, or -1 while it is free
    blocks: Ints  # (tables, lines + 1): a line's key // _BLOCK; the last entry counts the lines
    sums: Floats  # (tables, lines, _BLOCK)


@kernel
def new_sums(count: int, expected_keys: int) -> Sums:
    """Each has ample room for this many keys; adding says when that was too few."""
    slots = 128
    while slots * _BLOCK < 8 * expected_keys:
        slots *= 2
    blocks = np.zeros((count, slots // 2 + 1), np.int64)
    return Sums(np.full((count, slots), -1), blocks, np.empty((count, slots // 2, _BLOCK)))


@vector_piece
def add_columns(tables: Sums, table: int, keys: Ints, amounts: Floats, scales: Floats) -> bool:
    """Add amounts[row, k] × scales[k] under keys[row, k]. Along a row, keys should be close."""
    block, line = 1 << 62, 0
    for row in range(len(amounts)):
        for k in range(len(scales)):
            if amounts[row, k] != 0.0:
                if keys[row, k] >> _BLOCK_BITS != block:
                    block = keys[row, k] >> _BLOCK_BITS
                    line = _line_for(tables, table, block)
                    if line < 0:
                        return False
                place = np.uint64(table), np.uint64(line), np.uint64(keys[row, k] & (_BLOCK - 1))
                tables.sums[place] += amounts[row, k] * scales[k]
    return True


@kernel
def totals(tables: Sums) -> tuple[Ints, Floats]:
    """The sorted keys whose sums over all the tables are not zero, and those sums."""
    used = tables.blocks[:, _USED].sum()
    blocks, owners = np.empty(used, np.int64), np.empty((used, 2), np.int64)
    count = 0
    for table in range(len(tables.blocks)):
        for line in range(tables.blocks[table, _USED]):
            blocks[count] = tables.blocks[table, line]
            owners[count, 0] = table
            owners[count, 1] = line
            count += 1
    keys, sums = np.empty(count * _BLOCK, np.int64), np.empty(count * _BLOCK)
    order, block, count = _ascending_order(blocks), np.zeros(_BLOCK), 0
    for place, entry in enumerate(order):
        table, line, first = owners[entry, 0], owners[entry, 1], blocks[entry] * _BLOCK
        for k in range(_BLOCK):
            block[k] += tables.sums[table, line, k]
        if place + 1 == len(order) or blocks[order[place + 1]] != blocks[entry]:
            for k in range(_BLOCK):
                total, block[k] = block[k], 0.0
                keys[unsigned(count)], sums[unsigned(count)] = first + k, total
                count += total != 0.0
    return keys[:count], sums[:count]


@inlined
def _line_for(tables: Sums, table: int, block: int) -> int:
    lines, blocks, sums = tables
    slot = ((block >> 28) * 40503 + block * 7) & (lines.shape[1] - 1)
    while lines[table, slot] >= 0:
        if blocks[table, lines[table, slot]] == block:
            return lines[table, slot]
        slot = (slot + 1) & (lines.shape[1] - 1)
    line = blocks[table, _USED]
    if line == sums.shape[1]:
        return -1
    lines[table, slot], blocks[table, line], blocks[table, _USED] = line, block, line + 1
    for k in range(_BLOCK):
        sums[table, line, k] = 0.0
    return line


@kernel
def _ascending_order(keys: Ints) -> Ints:
    """A stable argsort, a byte at a time; numba's own takes seconds to compile."""
    order, moved, least, varying = np.arange(len(keys)), np.empty_like(keys), 1 << 62, 0
    for key in keys:
        least = min(least, key)
    for key in keys:
        varying |= key - least
    for shift in range(0, 64, 8):
        if varying >> shift & 255:
            starts = np.zeros(257, np.int64)
            for key in keys:
                starts[unsigned(((key - least) >> shift & 255) + 1)] += 1
            for byte in range(256):
                starts[byte + 1] += starts[byte]
            for entry in order:
                byte = (keys[unsigned(entry)] - least) >> shift & 255
                moved[unsigned(starts[byte])] = entry
                starts[byte] += 1
            order, moved = moved, order
    return order
