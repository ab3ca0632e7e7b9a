"""Random numbers for kernels. The state is an array, so a seed means the same in any thread."""

import numpy as np
from numpy.typing import NDArray

from crowdroute._jit import inline

Random = NDArray[np.uint64]


def new_random(*seeds: int) -> Random:
    """An independent stream for each different list of seeds."""
    mixed = np.random.SeedSequence([seed % 2**64 for seed in seeds])
    return np.asarray(mixed.generate_state(1, np.uint64), np.uint64)


@inline
def uniform(random: Random) -> float:
    """A number in [0, 1), by SplitMix64 (Steele, Lea and Flood, 2014)."""
    random[0] += np.uint64(0x9E3779B97F4A7C15)
    bits = random[0]
    bits = (bits ^ (bits >> np.uint64(30))) * np.uint64(0xBF58476D1CE4E5B9)
    bits = (bits ^ (bits >> np.uint64(27))) * np.uint64(0x94D049BB133111EB)
    return float(np.int64(bits >> np.uint64(11)) * 2.0**-53)


@inline
def below(random: Random, limit: int) -> int:
    return int(uniform(random) * limit)
