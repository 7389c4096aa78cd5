"""The random numbers of the annealing kernels."""

import cython


@cython.final
@cython.cclass
class RandomNumbers:
    """Park and Miller's "minimal standard" generator, with the multiplier 48271.

    Args:
        seed: any whole number from 0.
    """

    state: cython.long

    def __init__(self, seed: cython.long) -> None:
        self.state = seed % 2147483646 + 1

    @cython.cfunc
    @cython.exceptval(check=False)
    def share(self) -> cython.double:
        """A number above 0 and below 1."""
        self.state = self.state * 48271 % 2147483647
        return self.state / 2147483647.0

    @cython.cfunc
    @cython.exceptval(check=False)
    def below(self, count: cython.long) -> cython.long:
        """A whole number from 0 to `count` − 1."""
        return cython.cast(cython.long, self.share() * count)
