"""Builders, and the flattening of their trees into roped arrays. Uses numpy and numba, and no GL."""

from collections.abc import Callable

from ropetrace.trees import morton
from ropetrace.trees.kd import mass, sah
from ropetrace.trees.tree import Builder

PREDICTORS = ("kalman", "wiener", "none")

# Each makes the builder of one mesh, given the name of a predictor.
BUILDERS: dict[str, Callable[[str], Builder]] = {
    "morton": lambda predictor: morton.Morton(),
    "sah-kd": sah.SahKd,
    "mass-kd": lambda predictor: mass.MassKd(),
}
