"""The lists for the sorting wall: which slot each piece of each trip goes into."""

from collections.abc import Iterator, Mapping, Sequence

from tsptransform.model.plans import Pick
from tsptransform.model.plans.trips import wall_slots
from tsptransform.views.pages import markup
from tsptransform.views.pages.markup import text
from tsptransform.views.pages.sheet import lots_markup
from tsptransform.views.text import amount, counted, moment, numbers_of
from tsptransform.views.trips import PlanView, lots_of

_COLUMNS = {"product": "Product", "quantity": "Quantity", "puts": "Slots", "tick": "Sorted"}


def wall_page(view: PlanView, title: str, links: str) -> Iterator[str]:
    """Each round begins a new page on paper."""
    slots, rounds = wall_slots(view.plan.trips, view.plan.slots), dict[int, list[int]]()
    for number, trip in view.trips.items():
        if trip.round is not None:
            rounds.setdefault(trip.round, []).append(number)
    head = (
        f'{links}<nav class="booklet"><strong>{text(title)}</strong>'
        '<button onclick="window.print()">Print all</button></nav>\n'
    )
    lists = [_round(view, round_, rounds[round_], slots) for round_ in sorted(rounds)]
    return markup.document(title, "sheet", [head, *lists])


def _round(view: PlanView, round_: int, numbers: Sequence[int], slots: Mapping[str, int]) -> str:
    orders = sorted({o for n in numbers for o in view.trips[n].orders}, key=slots.__getitem__)
    size = f"{counted(len(orders), 'order')} from {numbers_of('trip', numbers)}."
    head = markup.header(f"Wall, round {round_}", [size])
    wall = "".join(_slot(view, order, slots[order]) for order in orders)
    tables = (
        f"<h2>From trip {number}</h2>"
        + markup.table(
            _COLUMNS, _rows(view.trips[number].stops, slots), title=f"Round {round_}, trip {number}"
        )
        for number in numbers
    )
    return (
        f'<article class="wall" id="round-{round_}">{head}'
        f'<ol class="cart">{wall}</ol>\n{"".join(tables)}</article>\n'
    )


def _slot(view: PlanView, order: str, slot: int) -> str:
    problem, facts = view.problem, [numbers_of("trip", view.trips_of[order])]
    if order in problem.groups:
        facts.append(problem.groups[order])
    if order in problem.due:
        facts.append(f"due {moment(problem.due[order], problem.begin, order in view.plan.late)}")
    alerts = ["Late"] * (order in view.plan.late) + view.short_and_over(order)
    return markup.holder(f"Slot {slot}", order, facts, alerts)


def _rows(picks: Sequence[Pick], slots: Mapping[str, int]) -> Iterator[str]:
    """By product, since pieces come off a cart in no order."""
    by_product: dict[tuple[str, str, str], dict[int, list[Pick]]] = {}
    for pick in picks:
        by_slot = by_product.setdefault((pick.name or pick.sku, pick.sku, pick.unit), {})
        by_slot.setdefault(slots[pick.order], []).append(pick)
    for (name, sku, unit), by_slot in sorted(by_product.items()):
        every = [pick for some in by_slot.values() for pick in some]
        codes = dict.fromkeys(filter(None, [sku * (sku != name), every[0].barcode]))
        puts = (_put(slot, some, len(by_slot) > 1) for slot, some in sorted(by_slot.items()))
        cells = {
            "product": f"<strong>{text(name)}</strong><small>{text(', '.join(codes))}</small>",
            "quantity": text(amount(sum(pick.quantity for pick in every), unit)),
            "puts": " ".join(puts),
            "tick": '<input type="checkbox" aria-label="Sorted">',
        }
        yield markup.row(_COLUMNS, cells)


def _put(slot: int, picks: Sequence[Pick], with_quantity: bool) -> str:
    quantity = amount(sum(pick.quantity for pick in picks)) * with_quantity
    return (
        f'<span class="put"><span>{quantity} → <span class="tote">Slot {slot}</span></span>'
        f"{lots_markup(lots_of(picks), picks[0].unit)}</span>"
    )
