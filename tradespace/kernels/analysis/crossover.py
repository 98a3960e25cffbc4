"""Where many curves change sign. Arrays are (outer, sample, inner): a curve runs along the middle axis."""

import numpy as np
from numpy.typing import NDArray

from tradespace.kernels.runtime.arrays import Floats
from tradespace.kernels.runtime.jit import entry


@entry
def crossings(gap: Floats) -> tuple[NDArray[np.int32], NDArray[np.int32]]:
    """How often each curve changes sign, and the sample before it first does. Touching zero is not crossing it."""
    outers, samples, inners = gap.shape
    counts, firsts = np.zeros((outers, inners), np.int32), np.zeros((outers, inners), np.int32)
    signs = np.empty(inners)
    for outer in range(outers):
        count, first = counts[outer], firsts[outer]
        for j in range(inners):
            signs[j] = 0.0
        for sample in range(samples):
            row = gap[outer, sample]
            for j in range(inners):
                sign = signs[j] if row[j] == 0 else np.sign(row[j])
                crossed = np.int32(sign * signs[j] < 0)
                first[j] += crossed * (count[j] == 0) * (sample - 1)
                count[j] += crossed
                signs[j] = sign
    return counts, firsts
