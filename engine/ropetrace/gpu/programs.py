"""The programs compiled so far, and falling back on an earlier text when a shader that was edited does not compile."""

import contextlib
import re
from collections.abc import Mapping
from pathlib import Path
from typing import TYPE_CHECKING

from ropetrace.errors import ShaderError
from ropetrace.gpu import source
from ropetrace.gpu.program import Program
from ropetrace.gpu.source import Source
from ropetrace.gpu.strict import StrictProgram

if TYPE_CHECKING:
    from ropetrace.gpu.device import Device

_UNIFORM = re.compile(r"\buniform\s[\w\s]*?(\w+)\s*;")
_TEXTS_KEPT = 2  # the newest may have compiled with some defines only

Pass = tuple[str, Path | None]  # a name, and a user's file


class Programs:
    def __init__(self, device: "Device") -> None:
        self.forgiving = False  # whether an error is only noted, if there is an earlier program to run
        self.errors: dict[Pass, str] = {}
        self._device = device
        self._compiled: dict[Source, dict[str, Program]] = {}  # by their preamble
        self._good: dict[Pass, list[Source]] = {}  # the texts that have compiled, newest first
        self._failed: dict[Pass, tuple[Source, str, ShaderError]] = {}

    def get(self, name: str, defines: Mapping[str, int], user: Path | None) -> Program:
        key = (name, user)
        try:
            return self._specialised(key, source.expand(f"passes/{name}.comp", user), defines)
        except ShaderError as error:
            if not self.forgiving:
                raise
            self.errors[key] = str(error)
            for earlier in self._good.get(key, ()):
                with contextlib.suppress(ShaderError):
                    return self._specialised(key, earlier, defines)
            raise

    def painted(self, name: str, defines: Mapping[str, int], shader: Path | None) -> Program:
        """A pass with the user's surface shader, if there is one and the pass meets surfaces."""
        try:
            if shader and ((name, shader) in self._good or "USER_FILE" in source.expand(f"passes/{name}.comp").words):
                return self.get(name, defines, shader)
        except ShaderError:
            if not self.forgiving:
                raise
        return self.get(name, defines, None)

    def _specialised(self, key: Pass, text: Source, defines: Mapping[str, int]) -> Program:
        preamble = text.preamble(defines)
        if program := self._compiled.get(text, {}).get(preamble):
            return program
        if (failure := self._failed.get(key)) and failure[:2] == (text, preamble):
            raise failure[2].with_traceback(None)
        good = self._good.setdefault(key, [])
        try:
            if good and text not in good:
                self._refuse_new_uniforms(text)
            program = (StrictProgram if self._device.strict else Program)(self._device, key[0], text, preamble)
        except ShaderError as error:
            self._failed[key] = (text, preamble, error)
            raise
        self._device.compiled += 1
        self._compiled.setdefault(text, {})[preamble] = program
        if text not in good:
            good.insert(0, text)
        while len(good) > _TEXTS_KEPT:
            for old in self._compiled.pop(good.pop()).values():
                old.release()
        return program

    def _refuse_new_uniforms(self, text: Source) -> None:
        """Python is not reloaded, so it has no value for a uniform that no shader had before."""
        for line in text.listing:
            found = _UNIFORM.search(line.text)
            if found and not any(found[1] in other.words for other in self._compiled):
                raise line.error(f"nothing sets the new uniform {found[1]}; give it a value in Python, and restart")
