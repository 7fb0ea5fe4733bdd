"""A bound for large carts and scarce stock, from prizes for the orders and prices for the bins.

If no cart costs less than some share of its profit, no plan costs less than that share of all the
prizes less the price of all the stock (Farley 1990). The best prizes and prices are the duals of
set partitioning with a row for each bin. Annealing finds that model's columns, and an entropic
smoothing of it gives duals that do not swing. `walk_tree` then proves ever higher shares.
"""

import math
from collections.abc import Generator

import numpy as np

from tsptransform.arrays import FloatArray, IntArray
from tsptransform.planning.batching.proofs.parameters import BUDGET, WALKING, Walking
from tsptransform.planning.batching.proofs.state import Steps
from tsptransform.planning.batching.proofs.walk_tree import FOUND, OPEN, grow, walk_tree
from tsptransform.planning.batching.proofs.walks import (
    HEAD,
    MAYBE,
    OUTSIDE,
    PASS,
    TAIL,
    YES,
    FoundCarts,
    Market,
    Walks,
    any_walk,
    cheapest_walk,
    copy_domain,
    depth_from,
    found_carts,
    keep_cart,
    load_cart,
    measure_detours,
    reach_of_cheapest,
    trim_walk,
)
from tsptransform.runtime.compiler.decorators import kernel, routine

_ROUNDING = 1e-7  # of all the prizes: far more than the tree's sums can lose
#: What each of a step's random numbers decides. A ruin takes three, and there are two.
_RUIN, _GROWTH, _WHERE, _STRIDE, _RIVALS, _ACCEPT, _NOISE, _DICE = 0, *range(6, 13)


class WalkBound:
    """A lower bound for the walks and trips of any plan, which `steps` raise.

    `guess` is about what they cost in a good one.
    """

    def __init__(
        self, walks: Walks, market: Market, guess: float, tuning: Walking = WALKING
    ) -> None:
        from scipy.sparse import csr_matrix  # slow to import

        self.value = 0.0
        self._walks, self._market, self._tuning = walks, market, tuning
        self._size, self._random = len(market.prize), np.random.default_rng(0)
        self._cart_cost = max(1.0, guess) / max(1.0, market.weight.sum())
        self._pool = np.repeat(np.arange(len(market.first_bin) - 1), np.diff(market.first_bin))
        wanted = np.bincount(market.pool, market.quantity, len(market.first_bin))[self._pool]
        # The rows: each order is served once, and no bin that could be is overdrawn.
        self._sides = np.append(np.ones(self._size), -market.held)
        self._rows = np.flatnonzero(np.append(np.ones(self._size), wanted > market.held))
        fair = market.weight / market.weight.sum() + 1 / self._size
        self._duals = np.append(fair * max(1.0, guess) / 2, market.price)
        self._entries, self._costs = csr_matrix((0, len(self._duals))), np.zeros(0)
        self._carts = np.zeros((0, *any_walk(walks).shape))  # their walks
        self._key, self._rounds = self._random.random(len(self._duals)), 0

    def steps(self) -> Steps:
        """Duals and trees take turns. Each tree aims so high that it takes a few times the last."""
        tuning, share, step = self._tuning, self._tuning.first_share, self._tuning.first_step
        tree_work, stalled = 0.0, 0
        while stalled < tuning.patience:
            spent, last = 0.0, self._rounds + tuning.rounds
            while self._rounds < last or spent < tuning.dual_work * tree_work:
                work = self._round()
                spent += work
                yield work
            before, earlier = self.value, tree_work
            tree_work, proven = yield from self._proof(share)
            if proven < share and self._rounds > tuning.settling:
                stalled = stalled + 1 if self.value < before * (1 + tuning.margin) else 0
            if earlier:
                growth = math.log(max(1.2, tree_work / earlier))
                step = np.clip(step * math.log(tuning.growth) / growth, 0.01, tuning.first_step)
            share = max(proven, share - tuning.first_step) + step

    def _proof(self, share: float) -> Generator[float, None, tuple[float, float]]:
        """Returns its work, and the share that it has proven."""
        walks, market, tuning = self._walks, self._priced(), self._tuning
        profits = self._entries @ self._duals
        known = (self._costs[profits > 0] / profits[profits > 0]).min(initial=share)
        tree, tolls = walk_tree(
            walks, market, known * (1 - tuning.margin * (known < share)), tuning.most_nodes
        )
        found, began = found_carts(walks, market, tuning.chains), walks.work[0]
        while tree.counts[OPEN] and tree.share[0] > 0:
            if tree.counts[OPEN] == tuning.most_nodes:
                return walks.work[0] - began, 0.0
            before = walks.work[0]
            grow(walks, market, tree, tolls, found, tuning, BUDGET.longest_slice)
            yield walks.work[0] - before
        value = self._sides @ self._duals - _ROUNDING * np.abs(self._sides) @ self._duals
        self.value = max(self.value, tree.share[0] * value)
        if tree.counts[FOUND]:
            self._add(found)
        return walks.work[0] - began, float(tree.share[0])

    def _priced(self) -> Market:
        prize, price = self._duals[: self._size].copy(), self._duals[self._size :].copy()
        by_price = np.lexsort((price, self._pool))
        return self._market._replace(prize=prize, price=price, by_price=by_price)

    def _round(self) -> float:
        """Anneals from the carts that are used most, and moves the duals. Returns its work."""
        walks, market, tuning, random = self._walks, self._priced(), self._tuning, self._random
        heat = 1 + tuning.first_heat * max(0.0, 1 - self._rounds / tuning.settling) ** 2
        smoothing, began = tuning.smoothing * heat * self._cart_cost, walks.work[0]
        found = found_carts(walks, market, tuning.chains)
        if len(self._costs):
            gain = self._entries @ self._duals - self._costs
            chances = np.exp((gain - gain.max()) / (2 * smoothing))
            found.walk[:] = self._carts[
                random.choice(len(gain), len(found.cost), p=chances / chances.sum())
            ]
        dice = random.random((tuning.chains, tuning.chain_length, _DICE))
        priorities = 1 + tuning.noise * random.random((tuning.chains, self._size))
        scratch = np.tile(any_walk(walks), (2, 1, 1))
        _anneal(
            walks, market, found, dice, priorities, scratch, tuning.temperature * self._cart_cost
        )
        self._add(found)
        rows = self._entries.tocsc()
        exponents = (self._entries @ self._duals - self._costs) / smoothing
        pull = tuning.pull * self._size / (self._cart_cost * max(1.0, market.weight.sum()))
        matrix = rows.indptr.astype(np.int64), rows.indices.astype(np.int64), rows.data
        self._duals = _balanced(
            *matrix, self._rows, self._sides, self._duals, exponents, smoothing, pull, tuning.sweeps
        )
        self._rounds += 1
        return float(walks.work[0] - began + 2e6 + (40 + 3 * tuning.sweeps) * rows.nnz)

    def _add(self, found: FoundCarts) -> None:
        """Keeps the best carts, each once."""
        from scipy.sparse import csr_matrix, vstack

        new = found.cost < np.inf
        entries = vstack([self._entries, csr_matrix(found.entries[new])]).tocsr()
        costs = np.append(self._costs, found.cost[new])
        ranked = np.argsort(costs - entries @ self._duals, kind="stable")
        firsts = np.unique((entries @ self._key)[ranked], return_index=True)[1]
        kept = ranked[np.sort(firsts)[: self._tuning.columns_per_order * self._size]]
        self._entries, self._costs = entries[kept], costs[kept]
        self._carts = np.concatenate([self._carts, found.walk[new]])[kept]


@kernel(work=lambda *arguments: 3.0 * len(arguments[2]) * arguments[-1])
def _balanced(
    first: IntArray,
    column: IntArray,
    entry: FloatArray,
    rows: IntArray,
    sides: FloatArray,
    centre: FloatArray,
    exponents: FloatArray,
    smoothing: float,
    pull: float,
    sweeps: int,
) -> FloatArray:
    """Duals at which the columns nearly meet the `sides`, by Newton steps on one row at a time.

    A column is used as much as e to the minus its reduced cost over the `smoothing`. The duals are
    not negative, and the `pull` holds them near the `centre`.
    """
    duals, values = centre.copy(), np.empty(len(exponents))
    for index in range(len(values)):
        values[index] = math.exp(min(exponents[index], 200.0))
    for _ in range(sweeps):
        for row in rows:
            slope, curvature, largest = sides[row] - pull * (duals[row] - centre[row]), pull, 1.0
            for index in range(first[row], first[row + 1]):
                used = entry[index] * values[column[index]]
                slope, curvature = slope - used, curvature + used * entry[index] / smoothing
                largest = max(largest, -entry[index])
            most = smoothing / largest
            step = max(-duals[row], -most, min(most, slope / curvature))
            if step:
                duals[row] += step
                sign = math.copysign(1.0, sides[row])
                factor = math.exp(sign * step / smoothing)
                for index in range(first[row], first[row + 1]):
                    times = sign * entry[index]
                    values[column[index]] *= factor if times == 1 else factor**times
    return duals


@kernel(work=lambda *arguments: 1e3 * arguments[3].size, allocates=False)
def _anneal(
    walks: Walks,
    market: Market,
    found: FoundCarts,
    dice: FloatArray,
    priorities: FloatArray,
    scratch: FloatArray,
    temperature: float,
) -> None:
    """From each walk in `found`, looks for the cart of least reduced cost, which replaces it."""
    current, trial, nobody = scratch[0], scratch[1], market.members[:0]
    for chain in range(len(dice)):
        copy_domain(found.walk[chain], current)
        reduced = best = np.inf
        for step in range(dice.shape[1]):
            die = dice[chain, step]
            copy_domain(current, trial)
            if step:
                _ruin(walks, trial, die[_RUIN:], 0.8)
                _ruin(walks, trial, die[_RUIN + 3 :], 0.4)
                _extend(walks, market, trial, die)
            if cheapest_walk(walks, trial) == np.inf:
                continue
            reach_of_cheapest(walks, trial)
            profit = load_cart(walks, market, priorities[int(die[_NOISE] * len(dice))], nobody)
            cost = trim_walk(walks, market, trial)
            if profit > 0 and cost - profit < reduced - temperature * math.log(1 - die[_ACCEPT]):
                reduced = cost - profit
                copy_domain(trial, current)
                if reduced < best:
                    best = reduced
                    keep_cart(market, found, chain, cost, trial)


@routine(allocates=False)
def _ruin(walks: Walks, walk: FloatArray, die: FloatArray, chance: float) -> None:
    """By that `chance`, takes a corridor off a walk, or shortens its way into one."""
    seen, chosen, luck = 0, -1, die[1]
    for corridor in walks.stocked:
        if walk[corridor, PASS] == YES or max(walk[corridor, TAIL], walk[corridor, HEAD]) >= 0:
            seen += 1
            luck = luck * seen  # its whole part decides, and the rest is as random as before
            chosen, luck = corridor if luck < 1 else chosen, luck % 1
    if chosen < 0 or die[0] > chance:
        return
    if walk[chosen, PASS] == YES or die[0] < 0.4 * chance:
        walk[chosen, PASS], walk[chosen, TAIL], walk[chosen, HEAD] = MAYBE, OUTSIDE, OUTSIDE
    else:
        by_tail = walk[chosen, HEAD] < 0 or (walk[chosen, TAIL] >= 0 and die[0] < 0.7 * chance)
        end = TAIL if by_tail else HEAD
        walk[chosen, end] = np.floor(walk[chosen, end] * die[2])


@routine(allocates=False)
def _extend(walks: Walks, market: Market, walk: FloatArray, die: FloatArray) -> None:
    """Leads a walk through a corridor, or to the bins of the best of a few orders."""
    if die[_GROWTH] < 0.2:
        corridor = walks.stocked[int(die[_WHERE] * len(walks.stocked))]
        walk[corridor, PASS], walk[corridor, TAIL], walk[corridor, HEAD] = YES, OUTSIDE, OUTSIDE
        return
    cost = cheapest_walk(walks, walk) if die[_GROWTH] < 0.9 else np.inf
    if cost < np.inf:
        measure_detours(walks)
        size, best, chosen = len(market.prize), -np.inf, 0
        for rival in range(1 + int(8 * die[_RIVALS])):
            order = (int(die[_WHERE] * size) + rival * (1 + int(die[_STRIDE] * size))) % size
            paid, detours = _fetch(walks, market, walk, order, cost, False)
            if detours > 0 and market.prize[order] - paid - detours > best:
                best, chosen = market.prize[order] - paid - detours, order
        _fetch(walks, market, walk, chosen, cost, True)


@routine(allocates=False)
def _fetch(
    walks: Walks, market: Market, walk: FloatArray, order: int, cost: float, goes: bool
) -> tuple[float, float]:
    """The prices and the detours of an order's best bins, from a walk of that `cost`.

    If it `goes` there, the walk is extended.
    """
    paid, detours = 0.0, 0.0
    for line in range(market.first_line[order], market.first_line[order + 1]):
        missing, pool, floor = market.quantity[line], market.pool[line], -np.inf
        slots = range(market.first_bin[pool], market.first_bin[pool + 1])
        while missing > 0:
            best, chosen = np.inf, -1
            for slot in slots:  # their numbers break ties
                total = _way_to(walks, market, walk, slot)[0] + market.price[slot] + 1e-7 * slot
                if floor < total < best:
                    best, chosen = total, slot
            walks.work[0] += 20 * len(slots)
            if chosen < 0:
                break
            total, way = _way_to(walks, market, walk, chosen)
            pieces, corridor = min(missing, market.held[chosen]), market.corridor[chosen]
            missing, floor = missing - pieces, best
            paid, detours = paid + pieces * market.price[chosen], detours + total - cost
            if goes:
                depth = depth_from(walks, market, chosen, way)
                walk[corridor, way] = YES if way == PASS else max(walk[corridor, way], depth)
    return paid, detours


@routine(allocates=False)
def _way_to(walks: Walks, market: Market, walk: FloatArray, slot: int) -> tuple[float, int]:
    """The least cost of a walk that also reaches a bin, and whether by `PASS`, `TAIL` or `HEAD`."""
    corridor = market.corridor[slot]
    tail = max(0.0, depth_from(walks, market, slot, TAIL) - max(0.0, walk[corridor, TAIL]))
    head = max(0.0, depth_from(walks, market, slot, HEAD) - max(0.0, walk[corridor, HEAD]))
    via = walks.via[corridor]
    through, tail, head = via[PASS], via[TAIL] + 2 * tail, via[HEAD] + 2 * head
    least = min(through, tail, head)
    return float(least), PASS if through == least else TAIL if tail == least else HEAD
