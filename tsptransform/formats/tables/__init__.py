"""Stock, orders and floor plans from users' exports; results to CSV and xlsx.

A table is read in steps. `sources` turns a file into grids of cells, `reader` finds the row of
headers and says which column is which, and `outline` removes what makes it a report. `filters`,
`marks` and `amounts` then leave out or reduce what must not be picked, and `stock`, `orders` and
`items` make the model's records. Each step notes what it did with a column. Last, `doubts` warns of
every column that is still unused and could change a pick. `api` runs the steps.
"""

from tsptransform.formats.tables.table import Table

__all__ = ["Table"]
