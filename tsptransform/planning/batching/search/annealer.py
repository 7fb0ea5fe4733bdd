"""Anneals one part of a plan: temperatures, penalties, the budget and the clock."""

import math
import time
from collections.abc import Callable, Iterator
from typing import NamedTuple

import numpy as np

from tsptransform.arrays import BoolArray, IntArray
from tsptransform.planning.batching.portions import cart_loads
from tsptransform.planning.batching.search import arrays
from tsptransform.planning.batching.search.annealing import (
    AMOUNT,
    COST,
    LATENESS,
    LEFT_OUT,
    TOTALS,
    anneal,
)
from tsptransform.planning.batching.search.detours import new_detours
from tsptransform.planning.batching.search.models import CostModels
from tsptransform.planning.batching.search.parameters import Phase, Tuning
from tsptransform.planning.batching.search.parts import Part
from tsptransform.planning.batching.search.relocations import Multipliers, relocate
from tsptransform.planning.batching.search.state import (
    BEST,
    CURRENT,
    FEASIBLE,
    MOVES,
    REACHED,
    WORK,
    Climate,
)
from tsptransform.planning.batching.solutions import filled, handling_of, is_served, with_picks
from tsptransform.planning.batching.workload import Cart, Solution, solution_of, spans
from tsptransform.runtime.compiler.decorators import is_compiled
from tsptransform.solvers.monitor import Monitor

_HEAD_START = 0.3  # of its seconds, in which a run with a budget of work goes by that alone
_PENALTY_ADAPTS_FROM = 0.3  # of a run
_MOST_VISITS = 64  # picks of a cart in one corridor, beyond which each is charged alike


class AnnealingRun(NamedTuple):
    """A part to anneal, over so much work or so many seconds, whichever ends first."""

    part: Part
    phase: Phase  # with its temperatures and stiffness in units of cost
    work: float
    seconds: float
    seed: int
    tuning: Tuning = Tuning()
    progress: tuple[float, float] = (0.0, 1.0)  # the stretch of the whole phase that it is
    sent: float = math.inf  # by `time.time`, since a worker may take a while to start

    @property
    def goes_on(self) -> bool:
        """Whether another run follows, so that the last carts are wanted and not the best."""
        return self.progress[1] < 1


class Annealer:
    """One run of ruin and recreate."""

    def __init__(self, models: CostModels, run: AnnealingRun) -> None:
        self._workload = workload = models.workload
        self._run, part, rules, by_sweep = run, run.part, workload.rules, run.phase.by_sweep
        given, random, own = part.solution, np.random.default_rng(run.seed), part.own
        index = {round_: local for local, round_ in enumerate(part.rounds.tolist())}
        carts = [cart._replace(round=index[cart.round]) for cart in given.carts]
        served, is_spread = is_served(workload, given), not workload.is_whole[own].all()
        left_out = int((~served[own] & ~rules.is_optional[own]).sum())
        is_loose = workload.is_scheduled or bool(workload.features & {"zones", "wall"})
        number = (1 + is_loose) * len(carts) + left_out * workload.zones + run.tuning.spare_carts
        number = min(
            number, len(carts) + int(workload.orders.quantity[workload.lines_of(own)].sum())
        )
        number = min(number, len(own)) if not is_spread and served.sum() == len(own) else number

        with_picks_ = ([], own[:0]) if by_sweep else (carts, own)
        self._picks = picks = arrays.new_picks(workload, *with_picks_, part.left)
        self._slack = self._overload()
        self._carts = arrays.new_carts(workload, carts, own, picks, number, len(index), self._slack)
        loads = cart_loads(workload, carts)
        arrays.fill_carts(workload, self._carts, carts, loads, with_tours=not by_sweep)
        walking = given.cost - self._carts.cost.sum()
        self._carts.penalty[:] = (walking + 1) / np.maximum(1, loads.sum(axis=0))
        self._rounds = arrays.new_rounds(workload, part, carts)
        self._queues = arrays.new_queues(workload, part, number)
        batches = len(index) if rules.wall else number
        self._move = arrays.new_move(workload, self._carts, own, batches, random)
        self._moves = run.tuning.moves
        self._sweep = self._estimates = self._tours = self._detours = None
        if by_sweep:
            self._sweep = models.sweep(given.allocation)
            self._estimates = arrays.new_estimates(self._sweep, number)
        else:
            self._tours = tours = models.tours(given.allocation, part.left, random)
            self._detours = new_detours(workload, own, batches, tours, models.sectors(tours))
            width, has_ends = len(self._detours.row), self._detours.sectors.length.size
            if has_ends and width <= run.tuning.most_live_detours and not len(rules.rank):
                table = np.zeros((len(self._carts.size), width), np.int16)
                self._carts = self._carts._replace(detours=table)
                if run.phase.gathers and workload.has_choice and not rules.wall:
                    self._charge_dispersion()
        if not (workload.has_choice or is_spread):
            self._moves = self._moves._replace(strings=0.0)
        self._totals, amount = np.zeros((3, TOTALS)), float(rules.amount[own[served[own]]].sum())
        self._totals[CURRENT, [LEFT_OUT, AMOUNT]] = left_out, amount
        self._prize = 0.0
        if rules.is_optional[own].any():
            usual = (given.cost + run.phase.hot) / max(amount, rules.amount.mean(), 1e-9)
            self._prize = given.prize or usual + 1e-9
        self._anneal(Climate(0.0, 0.0, 0.0, 0.0, part.goal), 0)

    def _charge_dispersion(self) -> None:
        assert self._tours is not None
        assert self._detours is not None
        sectors, zone = self._detours.sectors, self._workload.rules.zone
        span = (sectors.length[zone, sectors.of_node] * sectors.unit).astype(np.float64)
        slope = np.zeros(_MOST_VISITS)
        self._tours = self._tours._replace(sector=sectors.of_node, span=span, slope=slope)
        visits = np.zeros((len(self._carts.size), sectors.number), np.int16)
        self._carts = self._carts._replace(visits=visits)
        self._detours = self._detours._replace(surcharges=np.zeros_like(self._detours.by_sector))
        self._moves = self._run.tuning.dispersion.moves
        # The charge rewards large carts, so that overloads would pile up.
        self._carts.ceiling[:] -= self._slack
        self._slack = 0 * self._slack

    def _fade(self, progress: float) -> float:
        """Set the charge for dispersion, and return the factor on the temperature that suits it."""
        if self._tours is None or not len(slope := self._tours.slope):
            return 1.0
        tuning = self._run.tuning.dispersion
        charge = float(np.interp(progress, tuning.fading, (tuning.charge, 0)))
        slope[:] = charge * np.diff(np.arange(len(slope) + 1) ** tuning.power)
        return float(np.interp(progress, tuning.fading, tuning.heating))

    def _overload(self) -> IntArray:
        """How far a cart may be overloaded."""
        run, orders = self._run, self._workload.orders
        is_free = not self._workload.features & {"zones", "wall", "goal", "hours"}
        is_small = len(run.part.solution.carts) <= run.tuning.most_carts_to_overload
        loads = np.minimum(orders.load[run.part.own], orders.limit).sum(axis=0)
        slack: IntArray = loads // max(1, len(run.part.own))
        return slack * (is_free and is_small and not run.goes_on)

    def _anneal(self, climate: Climate, budget: int) -> None:
        anneal(
            self._workload.orders, self._workload.rules, self._carts, self._picks, self._rounds,
            self._queues, self._move, self._sweep, self._estimates, self._tours, self._detours,
            self._totals, self._moves, climate, budget,
        )  # fmt: skip

    def _stages(
        self, monitor: Monitor, seconds: float, kernel: Callable[..., None]
    ) -> Iterator[tuple[float, float, int]]:
        """For each call of the kernel: the share of the run done, the heat, and the budget."""
        (hot, cold, *_), work, tuning = self._run.phase, self._run.work, self._run.tuning
        began, done, start = time.monotonic(), 0, _HEAD_START * (work < 2e9 * seconds)
        stage = min(work, seconds * 2e9) / tuning.stages
        stage = min(max(stage, tuning.least_stage), tuning.most_stage)
        while len(self._run.part.own) and monitor.in_time():
            spent = (time.monotonic() - began) / max(seconds, 1e-9)
            share = max(done / work, (spent - start) / (1 - start))
            if share >= 1:
                return
            is_slow = seconds < math.inf and not is_compiled(kernel)  # Python minds the clock
            heat = float(hot ** (1 - share) * cold**share)
            yield share, heat, int(tuning.least_stage if is_slow else stage)
            done += int(self._move.counts[WORK])

    def cool(self, monitor: Monitor, report: Callable[[float], None]) -> None:
        """Overloads, lateness and a missed goal are short cuts between good plans.

        So each has a price that adapts, and those of the last two end up high.
        """
        run, counts, totals = self._run, self._move.counts, self._totals
        (first, last), weight, before = run.progress, float(self._workload.is_scheduled), 0.0
        for share, heat, budget in self._stages(monitor, monitor.options.seconds_left, anneal):
            overall = first + share * (last - first)
            heat *= self._fade(overall)
            kink = run.tuning.kink + (1 - run.tuning.kink) * overall**run.tuning.kink_power
            prizes = self._prize * (1 + kink), self._prize * (1 - kink)
            self._anneal(Climate(heat, weight, *prizes, run.part.goal), budget)
            if self._slack.any() and share >= _PENALTY_ADAPTS_FROM:
                is_rare = counts[FEASIBLE] < run.tuning.feasible_share * counts[MOVES]
                self._carts.penalty[:] *= 1.1 if is_rare else 1 / 1.1
            if weight:
                weight *= 1.3 if totals[CURRENT, LATENESS] > 0 else 0.9
                weight = min(max(weight, 0.05), 2 * 500**overall)
            step = min(0.3, 0.01 + run.tuning.prize_step * (share - before))
            self._prize *= math.exp(step * (1 - 2 * counts[REACHED] / max(1, counts[MOVES])))
            self._prize, before = min(self._prize, 1e6 * (totals[CURRENT, COST] + heat)), share
            if totals[BEST, AMOUNT] >= run.part.goal:
                report(float(totals[BEST, COST]))

    def solution(self) -> Solution:
        return self._solution(CURRENT if self._run.goes_on else BEST)

    def _solution(self, copy: int) -> Solution:
        carts, picks, after = self._carts, self._picks, self._queues.after[copy].tolist()
        sequence, found = [], []
        for picker, cart in enumerate(after[carts.number :]):
            while cart >= 0:
                sequence.append((cart, picker))
                cart = after[cart]
        first_slots = picks.first[self._workload.orders.first]
        for cart, picker in sequence or [(cart, -1) for cart in range(carts.number)]:
            row = copy * carts.number + cart
            if count := carts.size[row]:
                orders, stops = (
                    np.sort(carts.members[row, :count]),
                    carts.stops[row, 1 : carts.legs[row]],
                )
                slots = spans(first_slots, orders)
                slots = slots[(picks.quantity[copy, slots] > 0) & (picks.cart[copy, slots] == cart)]
                rows = picks.line[slots], picks.bin[copy, slots], picks.quantity[copy, slots]
                round_ = int(self._run.part.rounds[carts.round[row]])
                cost = float(carts.cost[row])
                found.append(
                    Cart(orders, stops.copy(), cost, picker, (), np.column_stack(rows), round_)
                )
        if self._sweep is not None:
            return with_picks(self._workload, self._run.part.solution._replace(carts=found))
        return solution_of(found, self._prize)


class Relocator(Annealer):
    """One run of relocations, after which the carts are brought within their limits."""

    def __init__(self, models: CostModels, run: AnnealingRun) -> None:
        self._relaxation = run.tuning.relaxation
        super().__init__(models, run)
        self._own = run.part.own[self._workload.is_whole[run.part.own]]
        self._multipliers = self._new_multipliers()
        self._prices = self._multipliers.price.copy()  # as they were before the repair

    def _overload(self) -> IntArray:
        orders = self._workload.orders
        typical = np.minimum(orders.load[self._run.part.own], orders.limit).mean(axis=0)
        slack: IntArray = np.ceil(self._relaxation.slack * typical).astype(np.int64)
        return slack

    def _new_multipliers(self) -> Multipliers:
        """A cart that has no prices yet gets one for its tightest limit."""
        workload, number = self._workload, self._carts.number
        limit = workload.orders.limit
        shares = np.minimum(1, workload.orders.load / limit)
        typical = max(shares.mean(axis=0).max(), 1 / len(workload))
        price = np.zeros((len(limit), number))
        for index, cart in enumerate(self._run.part.solution.carts):
            if cart.prices:
                price[:, index] = cart.prices
            else:
                walking = cart.cost - handling_of(workload, cart)
                tightest = (self._carts.load[index] / limit).argmax()
                price[tightest, index] = self._relaxation.first_price * walking * typical
        changes = np.arange(number)  # so that not all carts are surveyed at the same time
        excess, turn = price.astype(np.float32), np.zeros(1, np.int64)
        return Multipliers(1 / (limit * typical), price, excess, changes, turn)

    def cool(self, monitor: Monitor, report: Callable[[float], None]) -> None:
        """There is nothing to `report` while carts are overloaded."""
        relaxation, stiffness = self._relaxation, self._run.phase.stiffness
        seconds = (1 - relaxation.repair_share) * monitor.options.seconds_left
        for share, heat, budget in (
            self._stages(monitor, seconds, relocate) if len(self._own) else ()
        ):
            if share > 1 - relaxation.last_share and not self._run.goes_on:
                ramp = 1 - (1 - share) / relaxation.last_share
                stiffness = self._run.phase.stiffness * relaxation.last_factor**ramp
            self._relocate(self._own, heat, stiffness, relaxation.step, budget)
        self._prices = self._multipliers.price.copy()
        self._repair(monitor, stiffness)

    def _repair(self, monitor: Monitor, stiffness: float) -> None:
        """Only the orders of overloaded carts get turns, and an overload costs ever more.

        Its cost rises faster when time runs short. Splitting carts instead would lose much, so
        the repair may pass the deadline a little.
        """
        own, counts, relaxation = self._own, self._move.counts, self._relaxation
        each = int(counts[WORK] // max(1, counts[MOVES]))
        began, seconds = time.monotonic(), max(monitor.options.seconds_left, 0.2)
        for stage in range(1, relaxation.repair_stages):
            overloaded = self._overloaded()
            crowded = own[overloaded[self._carts.cart_of[own]]]
            if not len(crowded) or not monitor.may_set_up():
                break
            budget = each * min(len(crowded), relaxation.repair_turns * int(overloaded.sum()))
            spent = min(1.0, (time.monotonic() - began) / seconds)
            stiffer = stiffness * relaxation.repair_factor ** max(
                stage / relaxation.repair_stages, spent**2
            )
            self._relocate(crowded, self._run.phase.cold, stiffer, relaxation.repair_step, budget)

    def _relocate(
        self, own: IntArray, heat: float, stiffness: float, step: float, budget: int
    ) -> None:
        assert self._tours is not None
        assert self._detours is not None
        relocate(
            self._workload.orders, self._workload.rules, self._carts, self._picks, self._rounds,
            self._move, self._tours, self._detours, self._multipliers, self._relaxation, own,
            heat, stiffness, step * stiffness, budget,
        )  # fmt: skip

    def _overloaded(self) -> BoolArray:
        loads = self._carts.load[: self._carts.number]
        return np.asarray((loads > self._workload.orders.limit).any(axis=1))

    def solution(self) -> Solution:
        """A cart that is still overloaded is split."""
        found, used = (
            self._solution(CURRENT),
            np.flatnonzero(self._carts.size[: self._carts.number]),
        )
        carts = []
        for cart, row, is_overloaded in zip(
            found.carts, used, self._overloaded()[used], strict=True
        ):
            if is_overloaded:
                carts += filled(self._workload, cart.orders, cart.picks).carts
            else:
                carts.append(cart._replace(prices=tuple(self._prices[:, row].tolist())))
        return solution_of(carts)
