"""Random numbers that are the same in compiled and in interpreted code."""

from benders.core.arrays import Ints
from benders.engine.compiled import kernel

MODULUS = 2147483647


@kernel
def draw(state: Ints, below: int) -> int:
    """A number from 0 to `below` - 1, by the generator of Park and Miller. ``state[0]`` is from 1 to `MODULUS` - 1."""
    number: int = state[0] * 48271 % MODULUS
    state[0] = number
    return number * below >> 31
