"""Ways to damage a file. Those that know its structure keep it well-formed, and so get past its first check."""

import io
import json
import re
import struct
import zipfile
from collections.abc import Callable, Iterator
from random import Random
from typing import Any

Mutation = Callable[[bytes, Random], bytes]

_NUMBERS = b"0 1 2 3 -1 -0 0.5 255 65536 2147483648 99999999999999999999 1e17 1e308 1e-320 nan inf 1,5".split()
_MARKS = [*(bytes([code]) for code in b"\0\t\n\r \"#%&',-./:;<=>[\\]{}\xff"), b"\\\n", b"\xef\xbb\xbf", b"\xc2\xa0"]
_WORDS = (0, 1, 2, 3, 127, 128, 255, 0xFFFF, 0x00FFFFFF, 0x7F800000, 0x7F800001, 0x7FFFFFFF, 0x80000000, 0xFFFFFFFF)
_JSON_VALUES: list[Any] = [-1, 0, 1, 2, 3, 5121, 5126, 0.5, 2**31, 2**40, 10**400, 1e17, 1e308, 1e-320, float("nan")]
_JSON_VALUES += [None, True, "", "a", "\0\ud800", "../" * 99, "x" * 300, [], [[]], [7], [0, 0, 0], {}, [{}]]
_TOML_VALUES = b"""false true -1 0 1 2 1e17 1e300 1e-320 inf nan "" "a" "\\u0000" "." [] [[]] {} [{}] 2020-01-01 [1,2]
["a",1] [0,0,0] [1e18,1e18,0] {model=1,part=[]} {file=1} 999999999999999999999999999999""".split()
_TOML_VALUE = re.compile(rb'(?<== )(?:"[^"]*"|\[[^]]*\]|[\w.-]+|\{[^}]*\})')
_ELEMENT = re.compile(rb"(?=(<([\w:]+)(?:\s[^<>]*)?/>|<([\w:]+)[\s>].*?</\3>))", re.DOTALL)


def any_of(*mutations: Mutation) -> Mutation:
    """One to three changes."""

    def mutate(data: bytes, rng: Random) -> bytes:
        for mutation in rng.choices(mutations, k=rng.choice((1, 1, 2, 3))):
            data = mutation(data, rng)
        return data

    return mutate


def one_of(*mutations: Mutation) -> Mutation:
    """For those that need their input whole."""
    return lambda data, rng: rng.choice(mutations)(data, rng)


def spliced(data: bytes, rng: Random) -> bytes:
    at, other, length = rng.randint(0, len(data)), rng.randint(0, len(data)), rng.randint(1, 40)
    head, tail = data[:at], data[at:]
    changes = tail[length:], data[other : other + length] + tail, rng.choice(_MARKS) + tail, b""
    return head + rng.choice([*changes, *[rng.randbytes(1) + tail[1:]] * 2])


def machine_word(data: bytes, rng: Random) -> bytes:
    size, at = rng.choice((1, 1, 2, 4, 4)), rng.randint(0, len(data))
    word = rng.choice([*_WORDS, len(data), rng.getrandbits(32)]) % 256**size
    return data[:at] + word.to_bytes(size, "little" if rng.random() < 0.7 else "big") + data[at + size :]


def _replacing(pattern: bytes | re.Pattern[bytes], choices: list[bytes]) -> Mutation:
    """A match becomes one of `choices`, or another match, which makes references that are wrong but well spelt."""
    compiled = re.compile(pattern)

    def mutate(data: bytes, rng: Random) -> bytes:
        if not (found := list(compiled.finditer(data))):
            return data
        start, end = rng.choice(found).span()
        return data[:start] + (rng.choice(choices) if rng.random() < 0.6 else rng.choice(found)[0]) + data[end:]

    return mutate


def _rearranging(spans_of: Callable[[bytes], list[tuple[int, int]]]) -> Mutation:
    """A part is dropped, repeated, or copied to where another starts."""

    def mutate(data: bytes, rng: Random) -> bytes:
        if not (spans := spans_of(data)):
            return data
        (start, end), (elsewhere, _) = rng.choices(spans, k=2)
        at = rng.choice((None, start, elsewhere))
        return data[:start] + data[end:] if at is None else data[:at] + data[start:end] + data[at:]

    return mutate


number = _replacing(rb"-?\d[\d.]*", _NUMBERS)
word = _replacing(rb"[A-Za-z_][\w.]*", [b"", b"x" * 300])
line = _rearranging(lambda data: [found.span() for found in re.finditer(rb"[^\n]*\n", data)])
element = _rearranging(lambda data: [found.span(1) for found in _ELEMENT.finditer(data)])
attribute = _replacing(rb'(?<==")[^"]*', [*_NUMBERS, b"", b"#"])
toml_value = _replacing(_TOML_VALUE, _TOML_VALUES)
toml_key = _replacing(rb"\w+(?= =)", b"id parent order matrix mesh model material visible keys file name".split())


def json_value(data: bytes, rng: Random) -> bytes:
    """A value is dropped, doubled, or replaced by an odd one or by another of the document's."""
    root = [json.loads(data)]
    places = list(_places(root))
    (owner, key), (other, other_key) = rng.choices(places, k=2)
    match rng.randrange(8):
        case 0 if owner is not root:
            del owner[key]
        case 1 if isinstance(owner, list):
            owner.insert(key, owner[key])
        case 2 if isinstance(owner, dict):
            owner[str(other_key)] = json.loads(json.dumps(other[other_key]))
        case 3:
            owner[key] = json.loads(json.dumps(other[other_key]))
        case 4 | 5 if type(owner[key]) is int:
            owner[key] += rng.choice((-1, 1, 2))
        case _:
            owner[key] = rng.choice(_JSON_VALUES)
    return json.dumps(root[0]).encode()


def _places(value: Any) -> Iterator[tuple[Any, Any]]:
    for key in value if isinstance(value, dict) else range(len(value)):
        yield value, key
        if isinstance(value[key], dict | list):
            yield from _places(value[key])


def glb_chunk(data: bytes, rng: Random) -> bytes:
    """The JSON or the arrays change, and the lengths stay true."""
    end = 20 + int.from_bytes(data[12:16], "little")
    text, arrays = data[20:end], data[end + 8 :]
    if rng.random() < 0.8:
        text = any_of(json_value)(text, rng)
    else:
        arrays = any_of(machine_word)(arrays, rng)
    body = struct.pack("<I4s", len(text), b"JSON") + text + struct.pack("<I4s", len(arrays), b"BIN\0") + arrays
    return struct.pack("<4sII", b"glTF", 2, 12 + len(body)) + body


def zip_member(mutation: Mutation) -> Mutation:
    """A member's content or name changes, and its checksum stays true. Larger members are picked more often."""

    def mutate(data: bytes, rng: Random) -> bytes:
        with zipfile.ZipFile(io.BytesIO(data)) as archive:
            members = {name: archive.read(name) for name in archive.namelist()}
        [name] = rng.choices(list(members), [len(content) for content in members.values()])
        if rng.random() < 0.85:
            members[name] = mutation(members[name], rng)
        else:
            start = rng.choice(("", "../../", "/", "C:\\", "x" * 300, *(f"{other}/" for other in members)))
            members[start + rng.choice((name, spliced(name.encode(), rng).decode("latin-1")))] = members.pop(name)
        with zipfile.ZipFile(file := io.BytesIO(), "w") as archive:
            for name, content in members.items():
                archive.writestr(zipfile.ZipInfo(name or "."), content)
        return file.getvalue()

    return mutate


TEXT = any_of(number, number, word, line, spliced)
BINARY = any_of(machine_word, machine_word, machine_word, spliced)
HEADED = one_of(TEXT, BINARY)  # a header of text before binary data
XML = any_of(number, attribute, attribute, element, element, word, spliced)
TOML = any_of(toml_value, toml_value, toml_key, number, line, word, spliced)
JSON = one_of(*[any_of(json_value)] * 5, TEXT)
GLB = one_of(*[glb_chunk] * 9, BINARY)
