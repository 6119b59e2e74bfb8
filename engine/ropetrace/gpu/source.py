"""GLSL source: includes, generated structs, a user's file, and errors that name their file and line."""

import codecs
import hashlib
import re
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field
from pathlib import Path
from typing import NamedTuple

from ropetrace import decoding
from ropetrace.errors import FileError, InputError, ShaderError
from ropetrace.formats.files import read_bytes
from ropetrace.gpu import structs
from ropetrace.gpu.uniforms import Uniform, declared_in
from ropetrace.resources import SHADERS

_INCLUDE = re.compile(r'\s*#\s*include\s*(?:"(?P<file>[^"]+)"|<(?P<struct>\w+)>)')
_COMMENT = re.compile(r"//[^\n]*|/\*.*?(?:\*/|\Z)", re.DOTALL)
# Mesa writes "0:12(3):", AMD and Intel "0:12:", NVIDIA "0(12) :".
_PLACE = re.compile(r"\b0[:(](\d+)\)?(?:\(\d+\))? ?: ?(.*)")
_LARGEST_FILE, _MOST_USER_FILES = 1 << 20, 64
_PROTOTYPE = re.compile(r"\w+ (\w+)\(([\w ,]*)\);\s*")
_TYPE = re.compile(r"\b(?:[iub]?vec[234]|float|u?int|bool|Point|Surface)\b")
_RENAMED = "_of_user"
_STRINGS_KEPT = 32

Stamp = tuple[int, int, int] | None


class UserShaderError(ShaderError, InputError):
    """A user's shader is at fault, not the driver."""


class Line(NamedTuple):
    text: str
    file: Path
    number: int
    comment: str = ""  # that ended it

    def error(self, message: str) -> ShaderError:
        kind = ShaderError if self.file.is_relative_to(SHADERS) else UserShaderError
        return kind(f"{self.file}:{self.number}: {message}")


@dataclass(frozen=True, eq=False)
class Source:
    listing: tuple[Line, ...]
    words: frozenset[str]  # of our own lines
    user_words: frozenset[str] = frozenset()
    user_names: Mapping[str, Line] = field(default_factory=dict)  # what the user's file declares, and where
    user: Path | None = None
    user_fields: frozenset[str] = frozenset()  # the words that follow a dot
    uniforms: Mapping[str, Uniform] = field(default_factory=dict)  # the user's, by their names in `listing`

    @property
    def lines(self) -> list[str]:
        return [line.text for line in self.listing]

    def preamble(self, defines: Mapping[str, int]) -> str:
        """`USER_FILE` says whether there is a user's file, and `#ifdef USER_NAME` whether it declares NAME."""
        every = {**defines, **{f"USER_{name}": 1 for name in self.user_names}, "USER_FILE": self.user is not None}
        used = (f"#define {name} {int(value)}\n" for name, value in sorted(every.items()) if name in self.words)
        return "#version 430 core\n" + "".join(used)

    def error(self, log: str, preamble: str) -> ShaderError:
        """The first error of a driver's log, in one line."""
        reports = [line.replace(_RENAMED, "") for line in log.splitlines() if "error" in line.lower()]
        for found in filter(None, map(_PLACE.search, reports)):
            line = self.listing[min(max(int(found[1]) - 1 - preamble.count("\n"), 0), len(self.listing) - 1)]
            if self.user and line.text.startswith("#error"):  # a pass's complaint about the user's file
                return Line("", self.user, 1).error(line.text.removeprefix("#error").strip())
            return line.error(found[2])
        # A linker names no line, but may name a function.
        message = " ".join((reports[-1] if reports else log).split())
        named = (self.user_names[word] for word in re.findall(r"\w+", message) if word in self.user_names)
        if line_of_name := next(named, None):
            return line_of_name.error(f"{message}; check this function's parameters, and that it does not call itself")
        return Line("", self.user or self.listing[-1].file, 1).error(message)


generation = 0  # rises whenever a file that was read turns out to have changed
_expanded: dict[tuple[str, Path | None], tuple[Source, set[Path]]] = {}
_stamps: dict[Path, Stamp] = {}
_strings: dict[Path, str] = {}  # the latest that were used come last


def file_of(shader: Path | str) -> Path:
    """A user's file; or for a string of GLSL, a name that stands for it here and in errors."""
    if isinstance(shader, Path):
        return shader
    name = Path(f"<GLSL {hashlib.sha256(shader.encode(errors='replace')).hexdigest()[:12]}>")
    _strings[name] = _strings.pop(name, shader)
    if len(_strings) > _STRINGS_KEPT:
        del _strings[oldest := next(iter(_strings))]
        for key in [key for key in _expanded if key[1] == oldest]:
            del _expanded[key]
    return name


def is_forgotten(user: Path | None) -> bool:
    """Whether it stood for a string that has not been used for long. A user's real file has an absolute path."""
    return user is not None and not user.is_absolute() and user not in _strings


def expand(name: str, user: Path | None = None, declared: frozenset[str] = frozenset()) -> Source:
    """Inline each `#include "file"` once. `#include <Name>` is the struct generated from a numpy dtype.

    The `user`'s file goes last, so that its macros and its open brackets cannot reach our code. `declared` are the
    names that will be put before the text, which the user is free to use too.
    """
    if (name, user) not in _expanded:
        seen: set[Path | str] = {SHADERS / name}
        ours = list(_our_lines(SHADERS / name, seen))
        library: list[Line] = []
        theirs = (
            list(_user_lines(user, SHADERS / "lib" if user in _strings else user.parent, seen, library)) if user else []
        )
        ours += library
        names = _declarations(theirs)
        _check_parameters(ours, theirs, names)
        words = _words(ours)
        taken = declared | set(filter(str.isupper, words)) | _declarations(ours).keys() if user else set()
        # What we declare as NAME_of_user is there for the user to call NAME.
        renamed = (names.keys() & taken) | {name.removesuffix(_RENAMED) for name in taken if name.endswith(_RENAMED)}
        own = {each.name + _RENAMED * (each.name in renamed): each for each in declared_in(theirs)}
        fields = frozenset(word for line in theirs for word in re.findall(r"\.\s*(\w+)", line.text))
        source = Source(tuple(ours + _renamed(theirs, renamed)), words, _words(theirs), names, user, fields, own)
        _expanded[name, user] = source, {file for file in seen if isinstance(file, Path)}
    return _expanded[name, user][0]


def forget_changed(*, ours: bool) -> bool:
    """Whether any user's file has changed since it was read, or with `ours` any at all. `expand` reads those again."""
    global generation
    watched = [file for file in _stamps if ours or not file.is_relative_to(SHADERS)]
    changed = {file for file in watched if _stamp(file) != _stamps[file]}
    for file in changed:
        del _stamps[file]
    for key, (_, files) in list(_expanded.items()):
        if files & changed:
            del _expanded[key]
    generation += bool(changed)
    return bool(changed)


def _stamp(file: Path) -> Stamp:
    try:
        status = file.stat()
    except (OSError, ValueError):
        return None
    return status.st_mtime_ns, status.st_size, status.st_ino


def _read(file: Path) -> list[Line]:
    """Without comments: GLSL allows any bytes in them, but some drivers do not."""
    text = re.sub(r"\r\n?", "\n", _strings[file] if file in _strings else _text_of(file))
    comments = [line.partition("//")[2].strip() for line in text.split("\n")]
    text = _COMMENT.sub(lambda comment: " " + "\n" * comment[0].count("\n"), text)
    return [
        Line(code, file, index + 1, comments[index]) for index, code in enumerate(text.removesuffix("\n").split("\n"))
    ]


def _text_of(file: Path) -> str:
    stamp = _stamp(file)
    _stamps.setdefault(file, stamp)
    try:
        if stamp and stamp[1] > _LARGEST_FILE:
            raise FileError(f"{file}: a shader may hold {_LARGEST_FILE >> 20} MiB; check that this is the right file")
        data = read_bytes(file)
    except FileError as error:
        raise (ShaderError if file.is_relative_to(SHADERS) else UserShaderError)(*error.args) from None
    return decoding.decode(data.removeprefix(codecs.BOM_UTF8))


def _our_lines(file: Path, seen: set[Path | str]) -> Iterator[Line]:
    for line in _read(file):
        found = _INCLUDE.match(line.text)
        if not found:
            yield line
            continue
        target = found["struct"] or SHADERS / found["file"]
        if target in seen:
            continue
        seen.add(target)
        if isinstance(target, Path):
            if not _stamp(target):
                _stamps.setdefault(target, None)
                raise line.error(f"there is no file {found['file']}")
            yield from _our_lines(target, seen)
            continue
        try:
            declaration = structs.declaration(target)
        except KeyError:
            raise line.error(f"there is no struct {target}") from None
        yield from (line._replace(text=text) for text in declaration.splitlines())


def _user_lines(file: Path, folder: Path, seen: set[Path | str], library: list[Line]) -> Iterator[Line]:
    """What a user's file includes from `shaders/lib` is added to `library`."""
    seen.add(file)
    for line in _read(file):
        if odd := re.search(r"[^\t\f\v -~]", line.text):
            raise line.error(f"GLSL allows the character {odd[0]!a} only in a comment; retype it")
        if re.search(r"\bbuffer\s+\w+\s*\{", line.text):
            raise line.error("nothing would fill this buffer; make it a uniform or a const")
        if re.search(r"\bvoid\s+main\s*\(", line.text):
            raise line.error("ropetrace supplies main(); write one of the functions in docs/looks.md instead")
        if not re.match(r"\s*#\s*include\b", line.text):
            # The version is ours to state, and #line would misplace the errors.
            yield line._replace(text="") if re.match(r"\s*#\s*(version|line)\b", line.text) else line
        elif (target := _included_by_user(line, folder)) in seen:
            continue
        elif target.is_relative_to(SHADERS / "lib"):
            seen.add(target)
            library.extend(_our_lines(target, seen))
        elif sum(isinstance(other, Path) and not other.is_relative_to(SHADERS) for other in seen) >= _MOST_USER_FILES:
            raise line.error(f"a shader may be made of {_MOST_USER_FILES} files; join some")
        else:
            yield from _user_lines(target, folder, seen, library)


def _included_by_user(line: Line, folder: Path) -> Path:
    """A scene from elsewhere may name a shader, which must not get to read, and quote in an error, any other file."""
    found = _INCLUDE.match(line.text)
    name = (found["file"] or "").replace("\\", "/") if found else ""
    if name.lower().endswith(".glsl") and not Path(name).anchor:
        for start, limit in ((line.file.parent, folder), (SHADERS, SHADERS / "lib")):
            target = start / name
            if _stamp(target) and (inside := target.resolve()).is_relative_to(limit.resolve()):
                return limit / inside.relative_to(limit.resolve())
        _stamps.setdefault(line.file.parent / name, _stamp(line.file.parent / name))  # it may be about to be made
    raise line.error(f'#include takes a "NAME.glsl" that lies in or below {folder}, or in ropetrace\'s lib/')


def _words(lines: list[Line]) -> frozenset[str]:
    return frozenset(re.findall(r"\w+", "\n".join(line.text for line in lines)))


def _without_directives(lines: list[Line]) -> Iterator[Line]:
    """A directive goes on for as long as its lines end in a backslash."""
    continued = False
    for line in lines:
        is_directive = continued or line.text.lstrip().startswith("#")
        continued = is_directive and line.text.endswith("\\")
        if not is_directive:
            yield line


def _declarations(lines: list[Line]) -> dict[str, Line]:
    """The functions, structs and variables outside all brackets. A prototype does not count."""
    tokens = [
        (token, line)
        for line in _without_directives(lines)
        for token in re.findall(r"[A-Za-z_]\w*|[\w.]+|\S", line.text)
    ]
    names: dict[str, Line] = {}
    depth, outside = 0, []
    for token, line in tokens:
        depth -= token in ")]}"
        if depth == 0:
            outside.append((token, line))
        depth += token in "([{"
    texts = [token for token, _ in outside]
    for index, (token, line) in enumerate(outside[1:], 1):
        before, after = texts[index - 1], "".join(texts[index + 1 : index + 4])
        if token.isidentifier() and (before.isidentifier() or before == ",") and re.match(r"[=;,\[{]|\(\)\{", after):
            names.setdefault(token, line)
    return names


def _check_parameters(ours: list[Line], theirs: list[Line], names: Mapping[str, Line]) -> None:
    """Mesa 26 links a prototype to a function with other types of parameter, and passes it the wrong bits."""
    text = "\n".join(line.text for line in theirs)
    for found in filter(None, (_PROTOTYPE.fullmatch(line.text) for line in ours)):
        name, wanted = found[1], _TYPE.findall(found[2].replace(_RENAMED, ""))
        given = [_TYPE.findall(listed) for listed in re.findall(rf"\b{name}\s*\(([^()]*)\)\s*\{{", text)]
        # A type that is not named here may be a macro for the right one.
        if name in names and given and all(len(types) == len(wanted) and types != wanted for types in given):
            raise names[name].error(f"the parameters of {name} must be ({found[2].replace(_RENAMED, '')})")
        if name == "paint" in names:  # beside which `shade` is a name like any other
            return


def _renamed(lines: list[Line], taken: set[str]) -> list[Line]:
    """A user may declare a `PI` or a `luminance` of their own without knowing that we have one."""
    if not taken:
        return lines
    pattern = re.compile(rf"(?<![.\w])(?:{'|'.join(taken)})\b")
    return [line._replace(text=pattern.sub(rf"\g<0>{_RENAMED}", line.text)) for line in lines]
