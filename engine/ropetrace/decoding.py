"""Bytes as text, through charset-normalizer."""

import math

WIDE = ("utf_32", "utf_16")  # which match only after a byte-order mark
UNICODE = (*WIDE, "utf_8")
# Left to guess among all code pages, the library takes a short Western name for Korean. Latin-1 fits any bytes.
NARROW = ("utf_8", "cp1252", "latin_1")


def attempt(data: bytes, encodings: tuple[str, ...]) -> str | None:
    """The text in the first of `encodings` that fits, without a byte-order mark."""
    import charset_normalizer

    matches = charset_normalizer.from_bytes(
        data, cp_isolation=list(encodings), threshold=math.inf, preemptive_behaviour=False, enable_fallback=False
    )
    return next((str(m) for name in encodings for m in matches if name in m.could_be_from_charset), None)


def decode(data: bytes, encodings: tuple[str, ...] = WIDE + NARROW) -> str:
    if data.isascii():  # nearly always, and the library takes longer to import than a small model takes to read
        return data.decode()
    return attempt(data, encodings) or ""
