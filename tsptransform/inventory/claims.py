"""The stock rules: which rows an order's lines must take, and among which a route may choose."""

from collections.abc import Sequence
from decimal import Decimal
from fractions import Fraction
from itertools import groupby
from typing import NamedTuple

from tsptransform.errors import InfeasibleError
from tsptransform.limits import MAX_QUANTITY_DECIMALS
from tsptransform.model import Shortage
from tsptransform.model.stock import OrderLine, StockRow
from tsptransform.quantities import Quantity, tidy

Rows = tuple[StockRow, ...]  # of one SKU, by rank; never changed, so that claims can share it


class Claim(NamedTuple):
    """A quantity that may come from any of these rows. They have one unit, in which it counts."""

    sku: str
    quantity: Quantity
    rows: Rows
    line: OrderLine  # that it serves


class Offer(NamedTuple):
    """What the stock has for an order. No two claims share a piece."""

    claims: tuple[Claim, ...]
    shortages: tuple[Shortage, ...]
    #: A choice was fixed that the rules leave free, so the best route over these claims may not
    #: be the best of all.
    narrowed: bool
    notes: tuple[str, ...]  # why stock that is there does not help a shortage

    def refusal(self) -> InfeasibleError:
        """The error of an order that may not be picked in part."""
        reasons = "; ".join([*map(str, self.shortages), *self.notes])
        return InfeasibleError(f"short stock: {reasons}")


def offer_for(lines: Sequence[OrderLine], stock: Sequence[Rows], single_lot: bool) -> Offer:
    """`stock` has the rows of each line's SKU. Lines of one SKU follow each other."""
    claims, shortages, notes, narrowed = list[Claim](), list[Shortage](), list[str](), False
    rows: Rows = ()
    for index, line in enumerate(lines):
        is_first = not index or lines[index - 1].sku != line.sku
        rows = stock[index] if is_first else rows
        later = _later_lines(lines, index)
        usable = named = fitting(rows, line)
        if single_lot:
            usable, is_fixed = _one_lot(named, line.quantity, is_first and not later)
            narrowed |= is_fixed
        found, missing = _claims(line, usable)
        if missing:
            shortages.append(Shortage(line.sku, line.quantity, tidy(line.quantity - missing)))
            notes += _notes(line, rows, named, usable)
        for claim in found:
            if later:
                claim, rows, is_fixed = _set_apart(claim, rows, later)
                narrowed |= is_fixed
            claims.append(claim)
    return Offer(tuple(claims), tuple(shortages), narrowed, tuple(notes))


def portions(rows: Sequence[StockRow], quantity: Quantity) -> Rows:
    """So much of the rows, the first ones first."""
    found = []
    for row in rows:
        if not quantity:
            break
        found.append(row.holding(tidy(min(quantity, row.quantity))))
        quantity -= found[-1].quantity
    return tuple(found)


def without(rows: Rows, taken: Sequence[StockRow]) -> Rows:
    left = list(rows)
    for part in taken:
        at = next(
            i for i, r in enumerate(left) if r.location == part.location and r[3:] == part[3:]
        )
        rest = tidy(left[at].quantity - part.quantity)
        left[at : at + 1] = [part.holding(rest)] if rest else []
    return tuple(left)


def has_choice(claim: Claim) -> bool:
    return len(claim.rows) > 1 and sum(row.quantity for row in claim.rows) > claim.quantity


def exact_ratio(amount: Quantity, factor: Quantity) -> Quantity | None:
    """None if it is no quantity, as 5 pieces are in boxes of 12."""
    if factor == 1:
        return amount
    ratio = Fraction(amount) / Fraction(factor)
    is_exact = not 10**MAX_QUANTITY_DECIMALS % ratio.denominator
    return tidy(Decimal(ratio.numerator) / ratio.denominator) if is_exact else None


def fitting(rows: Rows, line: OrderLine) -> Rows:
    """The rows that have all the traits of a line."""
    for trait in line.traits:
        lot = trait[1] if trait[0] == "lot" else None
        rows = tuple([row for row in rows if trait in row.traits or row.lot == lot])
    return rows


def _later_lines(lines: Sequence[OrderLine], index: int) -> Sequence[OrderLine]:
    end = index + 1
    while end < len(lines) and lines[end].sku == lines[index].sku:
        end += 1
    return lines[index + 1 : end]


def _base(rows: Sequence[StockRow]) -> Quantity:
    return sum([row.quantity * row.factor for row in rows])


def _claims(line: OrderLine, rows: Rows) -> tuple[list[Claim], Quantity]:
    """The claims, and what is then still missing. Earlier ranks are emptied before later ones."""
    missing, emptied, claims = line.quantity, list[StockRow](), list[Claim]()
    is_level = not rows or rows[0].rank == rows[-1].rank
    tiers = [rows] if is_level else (tuple(some) for _, some in groupby(rows, lambda r: r.rank))
    for equals in tiers:
        if (held := _base(equals)) < missing:
            emptied += equals
            missing -= held
            continue
        found, missing = _in_units(line, equals, missing)
        claims += found
        if not missing:
            break
    whole = [
        Claim(line.sku, tidy(sum(row.quantity for row in some)), some, line)
        for some in _by_unit(tuple(emptied))
    ]
    return whole + claims, missing


def _by_unit(rows: Rows) -> list[Rows]:
    """The largest unit first."""
    factors = sorted({row.factor for row in rows}, reverse=True)
    if len(factors) == 1:
        return [rows]
    return [tuple(row for row in rows if row.factor == factor) for factor in factors]


def _in_units(line: OrderLine, equals: Rows, missing: Quantity) -> tuple[list[Claim], Quantity]:
    """Whole packs first, then smaller units, and last a part of a pack."""
    groups = _by_unit(equals)
    if len(groups) == 1 and equals[0].factor == 1:
        return [Claim(line.sku, tidy(missing), equals, line)], 0
    held = [sum(row.quantity for row in rows) for rows in groups]
    counts: list[Quantity] = []
    for rows, most in zip(groups, held, strict=True):
        counts.append(min(most, missing // rows[0].factor))
        missing -= counts[-1] * rows[0].factor
    for index in reversed(range(len(groups))):
        factor = groups[index][0].factor
        part = min(missing, (held[index] - counts[index]) * factor)
        if more := exact_ratio(part, factor):
            counts[index] += more
            missing -= part
    found = zip(counts, groups, strict=True)
    return [Claim(line.sku, tidy(n), rows, line) for n, rows in found if n], missing


def _one_lot(rows: Rows, wanted: Quantity, may_choose: bool) -> tuple[Rows, bool]:
    """The rows of the first lot that suffices, or else of the largest; and whether that narrows.

    Where the rule leaves several lots tied, a route may choose among their bins that suffice alone.
    """
    lots: dict[str, list[StockRow]] = {}
    for row in rows:
        lots.setdefault(row.lot, []).append(row)
    enough = [some for some in lots.values() if _base(some) >= wanted]
    if not enough:
        return tuple(max(lots.values(), key=_base, default=())), False
    rank = enough[0][0].rank
    tied = [some for some in enough if some[0].rank == rank]
    firsts = [row for some in tied for row in some if row.rank == rank]
    alone = tuple(row for row in firsts if row.quantity * row.factor >= wanted)
    if len(tied) > 1 and may_choose and len(_by_unit(alone)) == 1:
        return alone, len(alone) < len(firsts)
    return tuple(tied[0]), len(tied) > 1


def _set_apart(claim: Claim, rows: Rows, later: Sequence[OrderLine]) -> tuple[Claim, Rows, bool]:
    """Give a claim pieces of its own, which later lines of its SKU will then not find."""
    rivals = {
        row: sum(line.quantity for line in later if fitting((row,), line)) for row in claim.rows
    }
    is_ample = all(
        not wanted or (row.quantity - claim.quantity) * row.factor >= wanted
        for row, wanted in rivals.items()
    )
    if is_ample:
        own = tuple(row.holding(min(row.quantity, claim.quantity)) for row in claim.rows)
    else:
        own = portions(sorted(claim.rows, key=rivals.__getitem__), claim.quantity)
    return claim._replace(rows=own), without(rows, own), not is_ample and has_choice(claim)


def _notes(line: OrderLine, rows: Rows, named: Rows, usable: Rows) -> list[str]:
    notes = []
    if len(named) < len(rows):
        asked = ", ".join(f"{name} {value!r}" for name, value in line.traits)
        notes.append(f"{line.sku!r} must have {asked}")
    if len(usable) < len(named):
        notes.append(f"{line.sku!r} must come from one lot")
    if _base(usable) >= line.quantity:
        pack = max(usable, key=lambda row: row.factor)
        notes.append(
            f"{line.sku!r} is kept in {pack.unit!r} of {pack.factor}, of which the rest is no "
            "exact part"
        )
    return notes
