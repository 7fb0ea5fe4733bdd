"""Waves, and solvers that worker processes can import."""

import os
import random
import signal
import time
import warnings
from pathlib import Path

import psutil

import tsptransform as tt
from tsptransform.solvers import Answer, Solver

LAYOUT = tt.Blocks(4, 8, start="X1-1")


def contended(orders, skus=6, seed=0):
    """Stock and orders that fight over few SKUs; the stock runs out towards the end."""
    draw = random.Random(seed)
    stock = [
        (
            f"{draw.randint(1, 4)}-{draw.randint(1, 8)}",
            f"S{sku}",
            draw.randint(1, orders * 2 // skus),
        )
        for sku in range(skus)
        for _ in range(4)
    ]
    lines = [
        (f"o{order}", f"S{sku}", draw.randint(1, 3))
        for order in range(orders)
        for sku in draw.sample(range(skus), 2)
    ]
    return stock, lines


def timeless(wave):
    return [document | {"seconds": 0} for document in wave.to_dicts()]


class Moody(Solver):
    """Visits every position, unless a SKU's name asks for trouble. `folder` keeps its traces."""

    name, accepts, isolation = "moody", ("picking",), "never"

    def __init__(self, folder):
        self.folder = Path(folder)

    def solve(self, problem, options):
        print("chatter")
        (self.folder / f"{os.getpid()}.pid").touch()
        if "raise" in problem.demand:
            raise ZeroDivisionError("out of luck")
        if "warn" in problem.demand:
            warnings.warn("mind the step", tt.TspTransformWarning, stacklevel=1)
        if "hang" in problem.demand:
            time.sleep(600)
        if "ctrl-c" in problem.demand:
            signal.raise_signal(signal.SIGINT)
        if "die" in problem.demand or ("die once" in problem.demand and self._first_time()):
            psutil.Process().kill()
        return Answer(range(len(problem.candidates)))

    def _first_time(self):
        mark = self.folder / "died"
        first = not mark.exists()
        mark.touch()
        return first


def with_trouble(sku, orders=12):
    """A contended wave, with one more order for that SKU in its middle."""
    stock, lines = contended(orders)
    lines.insert(orders, ("trouble", sku, 1))
    return [*stock, ("1-1", sku, 1)], lines
