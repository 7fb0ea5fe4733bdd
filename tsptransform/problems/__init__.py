"""The five kinds of problem, and the route that answers them."""

from tsptransform.problems.problem import Problem
from tsptransform.problems.route import Route, Stop
from tsptransform.problems.stock import Shortage, Stock
from tsptransform.problems.times import Times
from tsptransform.problems.tours import ATSP, CTSP, GTSP, TSP, TourProblem

AnyProblem = Problem | TourProblem

__all__ = [
    "ATSP",
    "CTSP",
    "GTSP",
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
