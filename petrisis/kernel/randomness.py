"""Counter-based random numbers: a draw is a pure function of what it is for.

SplitMix64 (Steele, Lea and Flood, "Fast splittable pseudorandom number generators", 2014) gives
its n-th output without the ones before. It is used as its authors split it: the output numbered
by the history, of a generator keyed by the seed, the transition and the purpose, seeds the
generator whose n-th output is that history's n-th draw.
"""

from hashlib import blake2b

DELAY, LOT, ASSERTION = range(3)

STEP = 0x9E3779B97F4A7C15
MIXERS = 0xBF58476D1CE4E5B9, 0x94D049BB133111EB
_MASK = 2**64 - 1


def keys(seed: int, stream: str) -> tuple[int, ...]:
    """The key of each purpose. It does not depend on what else is in the net."""
    digest = blake2b(f"{seed}/{stream}".encode(), digest_size=24).digest()
    return tuple(int.from_bytes(digest[i : i + 8], "little") for i in (0, 8, 16))


def splitmix(seed: int, n: int) -> int:
    """Output `n`, counting from 0, of the generator with this seed."""
    z = (seed + (n + 1) * STEP) & _MASK
    z = ((z ^ (z >> 30)) * MIXERS[0]) & _MASK
    z = ((z ^ (z >> 27)) * MIXERS[1]) & _MASK
    return z ^ (z >> 31)


def unit(bits: int) -> float:
    """A uniform number strictly between 0 and 1."""
    return ((bits >> 12) + 0.5) * 2.0**-52
