"""A figure beside its goal."""

Row = tuple[str, str]  # a label and its figures


def at_most(value: float, goal: float, form: str = "{:.2f}×") -> str:
    return f"{form.format(value)} (goal ≤ {form.format(goal)}{'' if value <= goal else ': MISSED'})"


def at_least(value: float, goal: float, form: str = "{:.2f}×") -> str:
    return f"{form.format(value)} (goal ≥ {form.format(goal)}{'' if value >= goal else ': MISSED'})"
