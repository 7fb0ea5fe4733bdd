"""What the rows of the tables become."""

from typing import NamedTuple

from tsptransform.quantities import Quantity

#: Pairs of a name and a value, such as ("owner", "North"), by which lines and stock are matched.
Traits = tuple[tuple[str, str], ...]


class StockRow(NamedTuple):
    """A quantity of one SKU at one location, all of it alike."""

    location: str
    sku: str
    quantity: Quantity  # in its own unit
    lot: str = ""
    date: str = ""  # in ISO form; empty if there is none, or no rule that asks for it
    expiry: str = ""
    rank: int = 0  # by the rule and the priority; lower goes first
    unit: str = ""
    factor: Quantity = 1  # base units in one of its unit
    traits: Traits = ()

    def holding(self, quantity: Quantity) -> "StockRow":
        return StockRow(self.location, self.sku, quantity, *self[3:])


class OrderLine(NamedTuple):
    """What an order wants of a SKU. It takes only stock that has all of its traits."""

    sku: str
    quantity: Quantity  # in base units
    traits: Traits = ()


class Product(NamedTuple):
    """How a picker recognises a SKU."""

    name: str = ""
    barcode: str = ""
