"""All that people see and print: pick sheets, pictures, summaries and charts.

A route, an order of a wave and a trip all become a `Sheet`, which `words` puts into a table for
the terminal, `pages` into HTML, and `scenes` onto the floor plan. A picture is one list of shapes,
drawn as SVG or by matplotlib. `files` writes them. Importing this does not import matplotlib.
"""

from tsptransform.views.api import plot

__all__ = ["plot"]
