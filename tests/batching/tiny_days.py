"""Random days with any rules of the floor, small enough for brute force."""

import random
from collections import Counter

import tsptransform as tt
from tests.batching.proofs.support import random_layout

#: "cuts" are orders that overfill a cart, and "ends" is a choice of places to end a trip.
RULES = (
    *("ranks", "release", "groups", "stations", "zones", "hours"),
    *("pickers", "due", "ends", "cuts", "wall", "goal"),
)
_MOST_PIECES = 5


def tiny_day(seed, rules):
    dice = random.Random(f"{seed} {sorted(rules)}")
    layout, places = random_layout(dice)
    demands = [
        Counter(dice.choice("ABC")) for _ in range(dice.randint(2, 3 + ("cuts" not in rules)))
    ]
    for _ in range(_MOST_PIECES - len(demands)):
        dice.choice(demands)[dice.choice("ABC")] += 1
    orders, stock = {f"o{n}": dict(demand) for n, demand in enumerate(demands)}, []
    for sku, wanted in sum(demands, Counter()).items():
        bins = dice.sample(places, dice.choice([1, 2, 2, 3]))
        pieces = dice.choices(bins, k=wanted + dice.choice([0, 1, 9]))
        stock += [(place, sku, held) for place, held in Counter(pieces).items()]
    given = {"start": dice.choice(places), "cart": _cart(dice, rules)}
    given["items"] = {sku: {"weight": dice.choice([0.3, 0.5, 1])} for sku in "ABC"}
    if dice.random() < 0.5:
        given["times"] = {key: dice.choice([0, 0.5, 3]) for key in ("trip", "stop", "piece")}
        given["times"]["walk"] = dice.choice([1, 0.5])
    stocked = sorted({row[0] for row in stock})
    reach = max(
        layout.distance(given["start"], p) + layout.distance(p, given["start"]) for p in places
    )

    def second(low, high):
        return round(dice.uniform(low, high) * reach) + 1

    def some_orders():
        return dice.sample(list(orders), dice.randint(1, len(orders)))

    if "ranks" in rules:
        given["ranks"] = {sku: dice.randint(-1, 1) for sku in "ABC"}
    if "release" in rules:
        given["release"] = {order: second(0, 2) for order in some_orders()}
    if rules & {"groups", "stations"}:
        given["groups"] = {order: dice.choice("xy") for order in some_orders()}
    if "stations" in rules:
        given["stations"] = {
            name: dice.choice(places) for name in sorted({*given["groups"].values()})
        }
    if "ends" in rules:
        given["end"] = dice.sample(places, dice.randint(1, 2))
    if "zones" in rules:
        zone = {"locations": dice.sample(stocked, max(1, len(stocked) // 2))}
        extras = {
            "start": dice.choice(places),
            "end": dice.choice(places),
            "cart": _cart(dice, rules),
        }
        given["zones"] = {"cold": zone | {k: v for k, v in extras.items() if dice.random() < 0.5}}
    if "pickers" in rules:
        given["pickers"] = dice.randint(1, 2)
    if "hours" in rules:
        pause, is_short = second(0.3, 2), dice.random() < 0.4
        last = [2 * pause, 2 * pause + second(0.5, 2) if is_short else None]
        given["pickers"] = [{"name": "P1", "hours": [[0, pause], last]}]
        if dice.random() < 0.5:
            first, zones = (
                second(0, 1),
                [dice.choice(["cold", "main"])] if "zones" in rules else None,
            )
            span = [first, first + second(0.5, 3)]
            given["pickers"].append({"name": "P2", "hours": [span], "zones": zones})
    if "due" in rules:
        given["due"] = {order: second(0.3, 3.5) for order in some_orders()}
    if "wall" in rules:
        given["wall"] = dice.randint(1, 3)
    if "goal" in rules:
        most = {"orders": len(orders), "lines": sum(map(len, demands)), "pieces": _MOST_PIECES}
        names = dice.sample(list(most), dice.choice([1, 1, 1, 2]))
        given["goal"] = {name: dice.randint(1, most[name] - 1) for name in names}
    return tt.BatchingProblem(layout, stock, orders, **given)


def _cart(dice, rules):
    if rules & {"cuts", "wall"}:
        return dice.choice(
            [{"pieces": 2}, {"weight": 1.3}, {"lines": 2, "pieces": 3}, {"orders": 2, "pieces": 2}]
        )
    return dice.choice([{"orders": 2}, {"orders": 3}, {"pieces": 4}, {"orders": 2, "weight": 4}])


def some_rules(seed):
    dice = random.Random(seed)
    return frozenset(dice.sample(RULES, dice.choice([2, 3, 4, 6, len(RULES)])))
