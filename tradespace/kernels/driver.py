"""Runs any kernel over any broadcast of its inputs, a cache-sized tile at a time.

A tile is a run of consecutive output points: part of one axis, times all the axes after it. Each input's
offsets within a tile follow the same pattern in every tile, so a row is loaded again only when its base
offset moves. That is why the cost of a point hardly depends on which inputs are swept.
"""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from tradespace.kernels.arithmetic import Floats
from tradespace.kernels.intrinsics import call_kernel, doubles, octets, prefetch, select, words
from tradespace.kernels.jit import borrowing, borrowing_entry
from tradespace.kernels.tile import ROW_LENGTH
from tradespace.status import LAST_VALID, MISSING_INPUT

Integers = NDArray[np.intp]

#: How an input varies within a tile.
CONSTANT, CONTIGUOUS, SCATTERED = range(3)

_ROW_BYTES = 8 * ROW_LENGTH


class Plan(NamedTuple):
    """One sweep, as addresses and strides. Arrays run over the inputs unless they say otherwise."""

    kernel: int
    #: The number of tiles along each leading axis; the last of them is the axis that tiles cut.
    grid: Integers
    tile_size: int
    #: The points in the cut axis and all after it.
    run_size: int
    sources: Integers
    #: Bytes from one tile to the next, by input and leading axis.
    strides: Integers
    #: Elements from a tile's first point to each of its points, by input and point.
    patterns: Integers
    kinds: Integers
    #: Lowest valid value, highest valid value and factor to SI, by input.
    limits: Floats
    #: What a choice's code is multiplied by in the key that groups points; 0 if it is the same throughout a tile.
    radices: Integers
    key_count: int
    #: The row of thruster codes, or -1; and for each thruster its first segment's address and their number.
    thruster_row: int
    thrusters: Integers
    segment_bytes: int
    flags: int
    #: Row, array address and factor from SI of each wanted output.
    output_rows: Integers
    output_targets: Integers
    output_scales: Floats
    status_row: int
    status_target: int


class Workspace(NamedTuple):
    """One thread's memory."""

    #: The address of the tile, and of a second one that holds the best segment so far.
    tile: int
    spare: int
    bases: Integers
    loaded: Integers
    has_gaps: Integers
    starts: Integers
    #: The point at each place in the tile, and the place of each point.
    order: Integers
    places: Integers


@borrowing
def _group(plan: Plan, work: Workspace, count: int) -> bool:
    """Bring points with the same choices together. Leaves each group's end in ``starts``; True if any moved."""
    keys, starts = doubles(work.spare), work.starts
    if plan.key_count == 1:
        starts[0] = count
        return False
    for i in range(count):
        keys[i] = 0.0
    for row in range(plan.sources.size):
        if plan.radices[row]:
            source, pattern, radix = doubles(work.bases[row]), plan.patterns[row], float(plan.radices[row])
            for i in range(count):
                code = source[pattern[i]]
                keys[i] += radix * select(code > 0, code, 0.0)
    for key in range(plan.key_count + 1):
        starts[key] = 0
    for i in range(count):
        starts[np.uintp(keys[i]) + np.uintp(1)] += 1
    for key in range(plan.key_count):
        starts[key + 1] += starts[key]
    moved = False
    for i in range(count):
        slot = np.uintp(keys[i])
        place = starts[slot]
        starts[slot] = place + 1
        work.order[np.uintp(place)] = i
        work.places[i] = place
        moved |= place != i
    return moved


@borrowing
def _load(plan: Plan, work: Workspace, row: int, count: int, moved: bool) -> bool:
    """Fill one input's row, in SI. False if a value is out of range."""
    source, target = doubles(work.bases[row]), doubles(work.tile + row * _ROW_BYTES)
    low, high, scale = plan.limits[row, 0], plan.limits[row, 1], plan.limits[row, 2]
    if plan.kinds[row] == CONSTANT:
        value = source[0]
        for i in range(plan.tile_size):
            target[i] = value * scale
        work.has_gaps[row] = value != value
        return not (value < low or value > high)
    if moved or plan.kinds[row] == SCATTERED:
        pattern, gathered = plan.patterns[row], doubles(work.spare)
        for i in range(count):
            gathered[i] = source[pattern[np.uintp(work.order[i])]]
        source = gathered
    doubtful = False
    for i in range(count):
        value = source[i]
        doubtful |= not ((value >= low) & (value <= high))
        target[i] = value * scale
    work.has_gaps[row] = doubtful
    if doubtful:
        for i in range(count):
            if source[i] < low or source[i] > high:
                return False
    return True


@borrowing
def _solve(plan: Plan, work: Workspace, start: int, count: int) -> None:
    """Run the kernel on points that share their choices, keeping the best segment for each."""
    tile, spare = work.tile + 8 * start, work.spare + 8 * start
    thruster = int(doubles(tile + plan.thruster_row * _ROW_BYTES)[0]) if plan.thruster_row >= 0 else 0
    segments = plan.thrusters[thruster, 0]
    call_kernel(plan.kernel, tile, count, segments, plan.flags)
    kept, loss = plan.output_rows.size, (plan.status_row + 1) * _ROW_BYTES
    for segment in range(1, plan.thrusters[thruster, 1]):
        for k in range(kept + 2):  # the outputs, status and loss
            offset = (plan.output_rows[k] if k < kept else plan.status_row + k - kept) * _ROW_BYTES
            new, old = words(tile + offset), words(spare + offset)
            for i in range(count):
                old[i] = new[i]
        call_kernel(plan.kernel, tile, count, segments + segment * plan.segment_bytes, plan.flags)
        better = words(spare)  # the first input's row is free in the spare tile
        for i in range(count):
            better[i] = -np.int64(doubles(tile + loss)[i] < doubles(spare + loss)[i])
        for k in range(kept + 2):
            offset = (plan.output_rows[k] if k < kept else plan.status_row + k - kept) * _ROW_BYTES
            new, old = words(tile + offset), words(spare + offset)
            for i in range(count):  # by bits, as a plain choice compiles to slow masked stores
                new[i] = (new[i] & better[i]) | (old[i] & ~better[i])


@borrowing
def _next_gap(plan: Plan, work: Workspace, start: int, stop: int) -> int:
    """The first point from ``start`` that has a NaN input, which no kernel may see; or ``stop``."""
    for i in range(start, stop):
        for row in range(plan.sources.size):
            if work.has_gaps[row] and np.isnan(doubles(work.tile + row * _ROW_BYTES)[i]):
                return i
    return stop


@borrowing
def _store(plan: Plan, work: Workspace, first: int, count: int, moved: bool) -> None:
    """Write the tile's outputs in their own units, with NaN where there is no design."""
    status, places = doubles(work.tile + plan.status_row * _ROW_BYTES), work.places
    for k in range(plan.output_rows.size):
        values, scale = doubles(work.tile + plan.output_rows[k] * _ROW_BYTES), plan.output_scales[k]
        target = doubles(plan.output_targets[k] + 8 * first)
        masked = doubles(work.spare) if moved else target
        for i in range(count):
            masked[i] = select(status[i] <= LAST_VALID, values[i] * scale, np.nan)
        for i in range(count if moved else 0):
            target[i] = masked[places[i]]
    flags = octets(plan.status_target + first)
    narrowed = octets(work.spare) if moved else flags
    for i in range(count):
        narrowed[i] = np.int32(status[i])
    for i in range(count if moved else 0):
        flags[i] = narrowed[places[i]]


@borrowing_entry
def drive(plan: Plan, work: Workspace, first_tile: int, last_tile: int) -> int:
    """Evaluate a range of tiles. Returns the row of an input found out of range, or -1."""
    rows = plan.sources.size
    previous_count, moved = 0, False
    for index in range(first_tile, last_tile):
        run, piece = divmod(index, plan.grid[-1])
        count = min(plan.tile_size, plan.run_size - piece * plan.tile_size)
        for row in range(rows):
            work.bases[row] = plan.sources[row]
        rest = index
        for axis in range(plan.grid.size - 1, -1, -1):
            rest, position = divmod(rest, plan.grid[axis])
            for row in range(rows):
                work.bases[row] += position * plan.strides[row, axis]

        regroup = count != previous_count
        for row in range(rows):
            regroup |= plan.radices[row] != 0 and work.bases[row] != work.loaded[row]
        if regroup:
            moved = _group(plan, work, count)
        has_gaps = False
        for row in range(rows):
            if work.bases[row] != work.loaded[row] or (regroup and plan.kinds[row] != CONSTANT):
                if not _load(plan, work, row, count, moved):
                    return row
                work.loaded[row] = work.bases[row]
            has_gaps |= work.has_gaps[row] != 0
        previous_count = count

        first = run * plan.run_size + piece * plan.tile_size
        for k in range(plan.output_targets.size):  # these lines arrive while the kernel computes
            for i in range(0, count, 8):
                prefetch(plan.output_targets[k] + 8 * (first + i))
        start = first - first  # not a literal 0, for which Numba would compile each helper a second time
        for key in range(plan.key_count):
            while start < work.starts[key]:
                stop = _next_gap(plan, work, start, work.starts[key]) if has_gaps else work.starts[key]
                if stop > start:
                    _solve(plan, work, start, stop - start)
                else:
                    doubles(work.tile + plan.status_row * _ROW_BYTES)[start] = MISSING_INPUT
                start = max(stop, start + 1)
        _store(plan, work, first, count, moved)
    return -1
