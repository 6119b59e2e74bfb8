"""Builders, and the flattening of their trees into roped arrays. Uses numpy and numba, and no GL."""

from ropetrace.trees import morton

BUILDERS = {"morton": morton.build}
