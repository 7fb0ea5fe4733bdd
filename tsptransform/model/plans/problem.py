"""The batching problem: a layout, its stock, many orders, and a cart."""

from collections.abc import Callable, Iterable, Mapping, Sequence
from datetime import datetime
from typing import Any, ClassVar

from tsptransform import values
from tsptransform.errors import InputError, located
from tsptransform.frozen import Frozen, FrozenDict, thawed
from tsptransform.layouts import Layout
from tsptransform.layouts.base import Ends
from tsptransform.model.problem import Problem
from tsptransform.model.stock import checked_demand, checked_stock, plain_row
from tsptransform.model.times import TimesLike
from tsptransform.quantities import Quantity, plain

#: The limits of a cart that are counted. Any other is weighed, by `items` and `loads`.
COUNTED = ("orders", "lines", "pieces")
_MOST_PICKERS = 100_000
_LATEST = 10**12  # seconds, which reach past the year 9999 that some systems use for never


class BatchingProblem(Frozen):
    """Pick all `orders` from one `stock`, on trips that keep the limits of the `cart`.

    The objective is the total length or, with `times`, the total time. With `due`, the least total
    lateness comes first. Each argument is also an attribute, and none can be changed;
    `problem.replace(cart=...)` makes a changed copy.

    Args:
        layout: The warehouse.
        stock: Rows of `(location, sku, quantity)`, or mappings with those keys.
        orders: For each order, the quantity wanted of each SKU. Earlier orders go first where
            stock is short.
        cart: The limits of a trip, such as `{"orders": 12, "weight": 150}`. `orders`, `lines` and
            `pieces` are counted. For any other name, an order weighs its entry in `loads`, plus
            its pieces times their entries in `items`.
        start: Where each trip starts. The default is the layout's start.
        end: A location, or several of which any one will do. The default is the layout's end,
            and else the start.
        items: For each SKU, what a piece weighs by each name, such as `{"A": {"weight": 0.4}}`.
        loads: The same for whole orders, such as `{"1001": {"boxes": 2}}`.
        times: How long walking and picking take; see `Times`.
        pickers: How many work side by side. The default is one for each trip.
        due: For each order that has one, the second by which its trip must have finished.
        begin: The date and time of second 0. It only puts clock times on the pages.
        partial: Where stock is short, pick what there is.

    Raises:
        InputError: A value is malformed, a location or an order is unknown, or nothing supplies
            a limit of the cart.
        InfeasibleError: No end can be reached.
    """

    kind: ClassVar[str] = "batching"

    def __init__(
        self,
        layout: Layout,
        stock: Iterable[Sequence[Any] | Mapping[str, Any]],
        orders: Mapping[str, Mapping[str, Quantity | float]],
        cart: Mapping[str, float],
        start: str | None = None,
        end: Ends = None,
        *,
        items: Mapping[str, Mapping[str, float]] | None = None,
        loads: Mapping[str, Mapping[str, float]] | None = None,
        times: TimesLike = None,
        pickers: int | None = None,
        due: Mapping[str, float] | None = None,
        begin: datetime | None = None,
        partial: bool = False,
    ) -> None:
        #: The layout, start, ends and times, as a problem without stock.
        self.site = Problem(layout, (), {}, start, end, times=times)
        self.layout, self.start, self.end = layout, self.site.start, self.site.end
        self.times, self._terminals = self.site.times, (start, None if end is None else self.end)
        self.stock = checked_stock(layout, stock)
        self.orders: Mapping[str, Mapping[str, Quantity]] = _by_name(
            orders, "orders", "order", lambda demand: FrozenDict(checked_demand(demand))
        )
        self.cart = checked_cart(cart)
        self.items: Mapping[str, Mapping[str, float]] = _by_name(items, "items", "item", _weights)
        self.loads: Mapping[str, Mapping[str, float]] = _by_name(loads, "loads", "load", _weights)
        self.pickers = checked_pickers(pickers)
        self.due: Mapping[str, float] = _by_name(due, "due", "order", _due_time)
        self.begin = begin and values.instance(begin, datetime, "begin", "a datetime")
        self.partial = values.flag(partial, "partial")
        self._require_known_names(orders)

    def to_dict(self) -> dict[str, Any]:
        """Describe the problem in plain values.

        Returns:
            The contents of a batching problem's file.
        """
        site = self.site.to_dict()
        optional = {
            "items": thawed(self.items),
            "loads": thawed(self.loads),
            "times": site.get("times"),
            "pickers": self.pickers,
            "due": dict(self.due),
        }
        return {
            **{key: site[key] for key in ("version", "layout", "start", "end") if key in site},
            "stock": list(map(plain_row, self.stock)),
            "orders": {
                order: {sku: plain(quantity) for sku, quantity in demand.items()}
                for order, demand in self.orders.items()
            },
            "cart": dict(self.cart),
            **{k: v for k, v in optional.items() if v or (k == "times" and self.times)},
        }

    def __repr__(self) -> str:
        return f"<BatchingProblem: {len(self.orders)} orders in {type(self.layout).__name__}>"

    def _arguments(self) -> dict[str, Any]:
        names = ("layout", "stock", "orders", "cart", "items", "loads", "times", "pickers", "due")
        given = {name: getattr(self, name) for name in (*names, "begin", "partial")}
        return given | dict(zip(("start", "end"), self._terminals, strict=True))

    def _require_known_names(self, orders: object) -> None:
        values.mapping(orders, "orders")
        for key, named in (("loads", self.loads), ("due", self.due)):
            if unknown := next((order for order in named if order not in self.orders), None):
                raise InputError(
                    f"{key} names the order {unknown!r}, which is not among the orders"
                )
        supplied = [name for some in (*self.items.values(), *self.loads.values()) for name in some]
        for name in self.cart:
            if name not in COUNTED and name not in supplied and self.orders:
                hint = values.suggestion(name, dict.fromkeys([*COUNTED, *supplied]))
                raise InputError(f"the cart limits {name!r}, but no item or load has that; {hint}")


def is_timed(problem: BatchingProblem) -> bool:
    """Whether its plan tells who walks which trip when."""
    return bool(problem.times or problem.pickers or problem.due)


def checked_cart(cart: object) -> Mapping[str, float]:
    limits = {}
    for name, limit in values.mapping(cart, "the cart").items():
        what = f"the cart's limit on {values.text(name, 'a limit of the cart')}"
        if name in ("orders", "lines"):
            values.whole(limit, what, 1)
        elif values.finite(limit, what) <= 0:
            raise InputError(f"{what} must be above 0, but is {limit}")
        limits[name] = values.finite(limit, what)
    if not limits:
        raise InputError("the cart has no limit; give one, such as orders=12")
    return FrozenDict(limits)


def checked_pickers(pickers: object) -> int | None:
    return None if pickers is None else values.whole(pickers, "pickers", 1, _MOST_PICKERS)


def _by_name(given: object, key: str, noun: str, checked: Callable[[Any], Any]) -> Any:
    found = {}
    for name, value in values.mapping({} if given is None else given, key).items():
        with located(f"{noun} {values.text(name, f'a name in {key}')!r}"):
            found[name] = checked(value)
    return FrozenDict(found)


def _due_time(given: object) -> float:
    if abs(seconds := values.finite(given, "its due time")) > _LATEST:
        raise InputError(
            f"its due time is {values.shown(seconds)}, beyond the limit of {_LATEST:,}"
        )
    return seconds


def _weights(given: object) -> Mapping[str, float]:
    return FrozenDict(
        (values.text(name, "the name of a limit"), values.non_negative(weight, name))
        for name, weight in values.mapping(given, "it").items()
    )
