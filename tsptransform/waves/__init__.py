"""The day's work in a warehouse: waves of orders, rules for stock, and re-planning."""

from tsptransform.waves.api import wave
from tsptransform.waves.empty_bins import replan
from tsptransform.waves.results import Wave

__all__ = ["Wave", "replan", "wave"]
