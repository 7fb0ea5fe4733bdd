"""Policies that cross a block once, and clear each subaisle in one visit."""

from abc import abstractmethod
from itertools import pairwise

from tsptransform.solvers.policies.picker import BACK, FRONT, Picker, Subaisle
from tsptransform.solvers.policies.policy import Policy


class _Sweeping(Policy):
    @abstractmethod
    def exits(self, row: list[Subaisle], side: int) -> list[int]:
        """Where each subaisle but the last is left, if the first is entered from `side`."""

    def clear_block(self, picker: Picker, row: list[Subaisle]) -> None:
        exits = [*self.exits(row, picker.side_of(row[0])), FRONT]
        for subaisle, side in zip(row, exits, strict=True):
            picker.serve(subaisle, side)


class SShape(_Sweeping):
    """Walks through every subaisle with a pick (Hall 1993)."""

    name = "s-shape"
    several_blocks = True

    def exits(self, row: list[Subaisle], side: int) -> list[int]:
        return [(side + crossings) % 2 for crossings in range(1, len(row))]


class Return(_Sweeping):
    """Enters and leaves every aisle at the front (Petersen 1997)."""

    name = "return"

    def exits(self, row: list[Subaisle], side: int) -> list[int]:
        return [FRONT] * (len(row) - 1)


class Composite(_Sweeping):
    """Takes the shorter way from one aisle's farthest pick to the next one's (Petersen 1997)."""

    name = "composite"

    def exits(self, row: list[Subaisle], side: int) -> list[int]:
        exits = []
        for here, following in pairwise(row):
            turning = _within(here, side, side) + following.reach(side)
            if here.length + following.reach(1 - side) < turning:
                side = 1 - side
            exits.append(side)
        return exits


class Combined(_Sweeping):
    """Walks on or turns so that the block's sweep is shortest (Roodbergen and de Koster 2001)."""

    name = "combined"
    several_blocks = True

    def exits(self, row: list[Subaisle], side: int) -> list[int]:
        # Backwards: for each side, the length of the rest and the best side to leave at.
        rest = [_within(row[-1], entry, FRONT) for entry in (FRONT, BACK)]
        choices = []
        for subaisle in reversed(row[:-1]):
            best = [
                min((_within(subaisle, entry, out) + rest[out], out) for out in (FRONT, BACK))
                for entry in (FRONT, BACK)
            ]
            rest = [length for length, _ in best]
            choices.append([out for _, out in best])
        exits = []
        for choice in reversed(choices):
            side = choice[side]
            exits.append(side)
        return exits


def _within(subaisle: Subaisle, entry: int, out: int) -> int:
    return 2 * subaisle.reach(entry) if entry == out else subaisle.length
