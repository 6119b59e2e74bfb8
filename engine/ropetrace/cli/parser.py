"""Parsing arguments, with errors of one line."""

import argparse
import re
from typing import Any, NoReturn

from ropetrace.errors import InputError


class Parser(argparse.ArgumentParser):
    def __init__(self, **options: Any) -> None:
        # An abbreviation that works today would break when a later flag shares it.
        super().__init__(allow_abbrev=False, **options)
        self._negative_number_matcher = re.compile(r"-\.?\d")  # so that `--eye -1,2,3` needs no `=`

    def error(self, message: str) -> NoReturn:
        raise InputError(f"{message}; see `{self.prog} --help`")


def size(text: str) -> tuple[int, int]:
    found = re.fullmatch(r"\s*(-?\d{1,9})\s*[xX×]\s*(-?\d{1,9})\s*", text)
    if not found:
        raise argparse.ArgumentTypeError(f"{text!r} is not a size such as 1280x720")
    return int(found[1]), int(found[2])


def triple(text: str) -> tuple[float, float, float]:
    try:
        x, y, z = map(float, text.split(","))
    except ValueError:
        raise argparse.ArgumentTypeError(f"{text!r} is not three numbers such as 0,1.5,-4") from None
    return x, y, z


def exposure(text: str) -> float | str:
    try:
        return text if text == "auto" else float(text)
    except ValueError:
        raise argparse.ArgumentTypeError(f"{text!r} is neither a number of stops nor auto") from None


def environment(text: str) -> str | tuple[float, float, float]:
    if not re.fullmatch(r"[-+.,\deE\s]+", text):
        return text
    return triple(text if "," in text else ",".join([text] * 3))  # one number is a grey


def uniform(text: str) -> tuple[str, float | list[float]]:
    name, _, given = text.partition("=")
    try:
        numbers = [float({"true": "1", "false": "0"}.get(part, part)) for part in given.split(",")]
    except ValueError:
        raise argparse.ArgumentTypeError(f"{text!r} is not NAME=VALUE, such as level=0.25 or tint=1,0,0") from None
    return name.strip(), numbers if len(numbers) > 1 else numbers[0]
