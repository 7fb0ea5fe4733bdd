"""Policies that go round a block, and enter the subaisles between from its back and its front."""

from abc import abstractmethod
from bisect import bisect_right
from itertools import pairwise

from tsptransform.solvers.policies.picker import BACK, FRONT, Picker, Subaisle
from tsptransform.solvers.policies.policy import Policy


class _Circling(Policy):
    @abstractmethod
    def front_picks(self, subaisle: Subaisle) -> int:
        """How many of the picks are fetched from the front."""

    def clear_block(self, picker: Picker, row: list[Subaisle]) -> None:
        *others, last = row
        passed: list[Subaisle] = []
        if others and picker.side_of(last) == FRONT:
            first = others.pop(0)
            # What lies between the depot and the first aisle would be a detour on the way home.
            low, high = sorted((first.aisle, picker.aisle))
            passed = [subaisle for subaisle in others if low < subaisle.aisle < high]
            others = others[len(passed) :]
            self._from_front(picker, passed)
            picker.serve(first, BACK)
        for subaisle in passed + others:
            picker.serve(subaisle, BACK, slice(self.front_picks(subaisle), None))
        picker.serve(last, FRONT)
        self._from_front(picker, others)

    def _from_front(self, picker: Picker, row: list[Subaisle]) -> None:
        for subaisle in reversed(row):
            picker.serve(subaisle, FRONT, slice(self.front_picks(subaisle)))


class Midpoint(_Circling):
    """Fetches each pick from the nearer cross aisle (Hall 1993)."""

    name = "midpoint"

    def front_picks(self, subaisle: Subaisle) -> int:
        return bisect_right(subaisle.depths, subaisle.length // 2)


class LargestGap(_Circling):
    """Leaves out the longest stretch of a subaisle that has no pick (Hall 1993)."""

    name = "largest-gap"
    several_blocks = True

    def front_picks(self, subaisle: Subaisle) -> int:
        gaps = [far - near for near, far in pairwise([0, *subaisle.depths, subaisle.length])]
        return max(range(len(gaps)), key=lambda index: (gaps[index], index))
