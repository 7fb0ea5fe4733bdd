"""The five kinds of problem, and the route that answers them."""

from tsptransform.model.problem import Problem
from tsptransform.model.route import Route, Stop
from tsptransform.model.stock import Shortage, Stock
from tsptransform.model.times import Times
from tsptransform.model.tours import ATSP, CTSP, GTSP, SOP, TSP, TourProblem

AnyProblem = Problem | TourProblem

__all__ = [
    "ATSP",
    "CTSP",
    "GTSP",
    "SOP",
    "TSP",
    "AnyProblem",
    "Problem",
    "Route",
    "Shortage",
    "Stock",
    "Stop",
    "Times",
    "TourProblem",
]
