"""What a benchmark returns."""

Row = tuple[str, str]  # a label and its figures
