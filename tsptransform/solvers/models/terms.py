"""Names for what models hand to SCIP and get back from it."""

from collections.abc import Callable
from typing import Any

from tsptransform.solvers.base import Answer

Term = Any  # a variable or a linear expression of PySCIPOpt
Inequality = Any
Values = Callable[[Term], float]
Decoder = Callable[[Values], Answer]
