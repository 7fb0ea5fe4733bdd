"""The day's work in a warehouse: waves of orders, rules for stock, and re-planning."""

from tsptransform.planning.waves.api import wave
from tsptransform.planning.waves.empty_bins import replan
from tsptransform.planning.waves.results import Wave

__all__ = ["Wave", "replan", "wave"]
