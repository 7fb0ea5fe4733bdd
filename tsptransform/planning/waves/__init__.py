"""Waves: each order on a walk of its own, against the stock that earlier orders have left.

The `schedule` routes orders side by side, yet with the result of routing them in turn. After an
empty bin, `empty_bins` routes the rest of an order, or of a trip, from where the picker stands.
"""

from tsptransform.planning.waves.api import wave
from tsptransform.planning.waves.empty_bins import replan
from tsptransform.planning.waves.results import Wave

__all__ = ["Wave", "replan", "wave"]
