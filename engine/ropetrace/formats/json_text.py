"""JSON as people save it: in any of the usual encodings, and with the comments and last commas of a hand edit."""

import json
import re
from typing import Any

from ropetrace.errors import InputError
from ropetrace.formats import text

_STRING = r'("(?:[^"\\]|\\.)*+"?)'
_COMMENT = re.compile(_STRING + r"|(?://|#)[^\n]*|/\*.*?(?:\*/|\Z)", re.DOTALL)
_LAST_COMMA = re.compile(_STRING + r"|,(?=\s*+[\]}])", re.DOTALL)
_DECIMAL_COMMA = re.compile(r'"\s*:\s*-?\d+,\d')


def decoded(data: bytes) -> str:
    # JSON alone may be UTF-16 with no byte-order mark, since its first character is known to be ASCII.
    encoding = json.detect_encoding(data)
    return text.whole(data if encoding.startswith("utf-8") else data.decode(encoding, "replace").encode())


def parse(source: str, cure: str) -> Any:
    try:
        try:
            return json.loads(source, strict=False)
        except json.JSONDecodeError:
            source = _LAST_COMMA.sub(_blanked, _COMMENT.sub(_blanked, source))
            return json.loads(source, strict=False)
    except json.JSONDecodeError as error:
        cut = error.pos >= len(source.rstrip()) or error.msg.startswith("Unterminated")
        problem = "is truncated" if cut else f"is not valid ({error.msg.removesuffix(' at').lower()})"
        if _DECIMAL_COMMA.search(source, max(error.pos - 40, 0), error.pos + 1):
            problem, cure = "has a comma in a number", "write decimal points"
        raise InputError(f"line {error.lineno}, column {error.colno}: the JSON {problem}; {cure}") from None
    except (RecursionError, ValueError):
        raise InputError(f"the JSON is nested too deeply or holds an endless number; {cure}") from None


def _blanked(found: re.Match[str]) -> str:
    """A string stays. Anything else becomes spaces, so that what follows keeps its line and column."""
    return found[1] or re.sub(r"[^\n]", " ", found[0])
