"""Unity's text files.

They look like YAML, but repeat keys, put a bare word after an anchor and write GUIDs that read as numbers, so YAML
libraries refuse or misread them. Here every scalar stays a string.
"""

import re
from collections.abc import Iterator
from typing import Any

from ropetrace.formats import text

_HEADER = re.compile(r"^--- +!u!(\d{1,10}) +&(-?\d{1,20})( +stripped)?(?:\s|#[^\n]*)*+(\w+):", re.MULTILINE)
_CONFLICT = re.compile(r"^<<<<<<< ", re.MULTILINE)
_ENTRY = re.compile(r"""([^\s{\["'][^:]*|'[^']*'|"[^"]*"):(?:\s+|$)""")
_QUOTED = re.compile(r"""'(?:[^']|'')*+'|"(?:[^"\\]|\\.)*+\"""")
_TOKEN = re.compile(r"[{}\[\],]|:(?=\s|$)|" + _QUOTED.pattern + r"|[^\s{}\[\],:](?:[^{}\[\],:]|:(?!\s|$))*")
_ESCAPE = re.compile(r"\\(x[0-9a-fA-F]{2}|u[0-9a-fA-F]{4}|U000[0-9a-fA-F]{5}|.)")
_BEFORE_COMMENT = re.compile(rf"""(?:(?<![^\s{{\[,])(?:{_QUOTED.pattern})|(?!\s#(?:\s|$)).)*+""")
_TAB_INDENT = re.compile(r"\n\t[ \t]*+[^\s#]")
_DECIMAL_COMMA = re.compile(r": -?\d+,\d+")
_DEEPEST = 64
_CURE = "open it in Unity and save it again"


def decoded(data: bytes) -> str:
    source = text.whole(data)
    if "\t" in source:
        # Unity indents by two spaces. Where an editor has made tabs of them all, the first level tells its rule.
        if not re.search(r"^ +[^\s#]", source, re.MULTILINE):
            width = 2 if re.search(r"^\t[^\s#]", source, re.MULTILINE) else 1
            source = re.sub(r"^\t+", lambda found: found[0].expandtabs(width), source, flags=re.MULTILINE)
        source = re.sub(r"(?<=\S)\t", " ", source)
    return source


def documents(source: str) -> Iterator[tuple[int, str, bool, int, str]]:
    """Each object's file id, class, whether it is stripped, the line that names its class, and what follows that."""
    if conflict := _CONFLICT.search(source):
        text.refuse(source.count("\n", 0, conflict.start()) + 1, "a merge conflict is unresolved", "resolve it first")
    headers, line, counted = list(_HEADER.finditer(source)), 1, 0
    for k, header in enumerate(headers):
        line, counted = line + source.count("\n", counted, header.end()), header.end()
        end = headers[k + 1].start() if k + 1 < len(headers) else len(source)
        yield int(header[2]), header[4], bool(header[3]), line, source[header.end() : end]


def parse(body: str, first_line: int, guid: str) -> dict[str, Any]:
    """A reference within the file gets the file's own `guid`."""
    value = _Parser(body, first_line, guid).block(0, 0)
    return value if isinstance(value, dict) else {}


class _Parser:
    def __init__(self, body: str, first_line: int, guid: str) -> None:
        if tab := _TAB_INDENT.search(body):
            line = first_line + body.count("\n", 0, tab.end())
            text.refuse(line, "this line is indented by a tab, and others by spaces", "use spaces")
        lines = enumerate(body.split("\n"), first_line)
        self.lines = [
            (len(line) - len(line.lstrip()), content, number) for number, line in lines if (content := _content(line))
        ]
        self.lines.append((-1, "", self.lines[-1][2] if self.lines else first_line))
        self.at, self.guid = 0, guid

    def block(self, least_indent: int, depth: int) -> Any:
        indent, content, line = self.lines[self.at]
        if depth > _DEEPEST:
            text.refuse(line, f"values are nested more than {_DEEPEST} deep", _CURE)
        if indent < least_indent:
            return ""
        if _is_item(content):
            return self.items(indent, depth)
        return self.entries(indent, depth) if _ENTRY.match(content) else self.inline(content, least_indent - 1)

    def items(self, indent: int, depth: int) -> list[Any]:
        items = []
        while self.lines[self.at][0] == indent and _is_item(self.lines[self.at][1]):
            _, content, line = self.lines[self.at]
            self.lines[self.at] = (indent + 2, content[2:], line)
            self.at += content == "-"
            items.append(self.block(indent + 1, depth + 1))
        return items

    def entries(self, indent: int, depth: int) -> Any:
        pairs = []
        while self.lines[self.at][0] >= indent:
            _, content, line = self.lines[self.at]
            if not (entry := _ENTRY.match(content)):
                text.refuse(line, f"{text.quoted(content)} is not a name and a value", _CURE)
            if rest := content[entry.end() :]:
                pairs.append((entry[1], self.inline(rest, indent)))
            else:
                self.at += 1
                pairs.append((entry[1], self.block(indent + (not _is_item(self.lines[self.at][1])), depth + 1)))
        # Before 5.5, Unity wrote a list of pairs as one key, repeated.
        is_list = all(key == "data" and isinstance(value, dict) and "first" in value for key, value in pairs)
        return [value for _, value in pairs] if is_list else dict(pairs)

    def inline(self, first: str, indent: int) -> Any:
        """A value that starts on the current line, and goes on over those that are indented further."""
        parts, line = [first], self.lines[self.at][2]
        self.at += 1
        # The closing quote of a string that ends with a line break is not indented.
        while self.lines[self.at][0] > indent or self.lines[self.at][1] == "'":
            parts.append(self.lines[self.at][1])
            self.at += 1
        value = " ".join(parts)
        return self.flow(value, line) if value[0] in "{[" else _scalar(value)

    def flow(self, value: str, line: int) -> Any:
        if value[0] == "{" and (found := _DECIMAL_COMMA.search(value)):
            text.refuse(line, f"{text.quoted(found[0][2:])} has a comma", "write decimal points")
        stack: list[list[Any]] = [[]]
        previous = ""
        for token in _TOKEN.findall(value):
            if previous == ":" and token in ",}":
                stack[-1].append("")
            if token in ("{", "["):
                stack.append([])
            elif token in ("}", "]") and len(stack) > 1:
                items = stack.pop()
                stack[-1].append(items if token == "]" else self.mapping(items))
            elif token not in (",", ":"):
                stack[-1].append(_scalar(token.rstrip()))
            previous = token
            if len(stack) > _DEEPEST:
                break
        if len(stack) > 1:
            text.refuse(line, "a bracket is never closed, so the file may be cut short", _CURE)
        return stack[0][0]

    def mapping(self, items: list[Any]) -> dict[str, Any]:
        mapping = {key: value for key, value in zip(items[::2], items[1::2], strict=False) if isinstance(key, str)}
        if "fileID" in mapping:
            mapping.setdefault("guid", self.guid)
        return mapping


def _content(line: str) -> str:
    """Without a comment. A name such as Material #25 may have no quotes, so only a lone # starts one."""
    content = line.strip()
    if "#" not in content:
        return content
    found = _BEFORE_COMMENT.match(content)
    return found[0].rstrip() if found and not content.startswith("#") else ""


def _is_item(content: str) -> bool:
    return content == "-" or content.startswith("- ")


def _scalar(value: str) -> str:
    if not _QUOTED.fullmatch(value):
        return value
    if value[0] == "'":
        return value[1:-1].replace("''", "'")
    plain = _ESCAPE.sub(lambda m: chr(int(m[1][1:], 16)) if m[1][1:] else " " if m[1] in "nrt0" else m[1], value[1:-1])
    return plain.encode("utf-16", "surrogatepass").decode("utf-16", "replace")  # joins the halves of an emoji
