"""The two small networks that choose the light filter's weights: one for the finest level, and one for all others."""

LEVELS = 5  # above the finest
STATE = 8  # numbers that a level hands down to the next finer one
_FEATURES, _OUTPUTS = 35 + STATE, 19
LAYERS = {"fine": (_FEATURES, 20, 16, _OUTPUTS), "coarse": (_FEATURES, 32, 24, _OUTPUTS + STATE)}
