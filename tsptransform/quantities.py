"""Quantities, held exactly: an `int` where whole, and else a `Decimal`."""

from decimal import Decimal

from tsptransform import values
from tsptransform.errors import InputError
from tsptransform.limits import MAX_QUANTITY, MAX_QUANTITY_DECIMALS

Quantity = int | Decimal
_DIGITS = 15  # that a float keeps, so that a quantity comes back from JSON as it was


def quantity(value: object, what: str) -> Quantity:
    """A user's number as a quantity. A float means what it shows, so 0.1 + 0.2 is 0.3."""
    if type(value) is int and 0 <= value <= MAX_QUANTITY:
        return value
    number = values.non_negative(value, what)
    if number > MAX_QUANTITY:
        raise InputError(f"{what} is {values.shown(number)}, beyond the limit of {MAX_QUANTITY:,}")
    exact = tidy(Decimal(f"{number:.{_DIGITS}g}"))
    if decimals_of(exact) > MAX_QUANTITY_DECIMALS or (
        isinstance(value, Decimal) and exact != value
    ):
        raise InputError(
            f"{what} is {value}, but a quantity has at most {MAX_QUANTITY_DECIMALS} decimals and "
            f"{_DIGITS} digits; round it"
        )
    return exact


def tidy(amount: Quantity) -> Quantity:
    """The result of arithmetic as a quantity: 3 for 3.0, and 2.5 for 2.50."""
    if isinstance(amount, int):
        return amount
    return int(amount) if amount == int(amount) else amount.normalize()


def plain(amount: Quantity) -> float:
    """A quantity as JSON can hold it."""
    return int(amount) if amount == int(amount) else float(amount)


def decimals_of(amount: Quantity) -> int:
    amount = tidy(amount)
    return 0 if isinstance(amount, int) else -int(amount.as_tuple().exponent)
