"""The programs compiled so far, and falling back on an earlier text when a shader that was edited does not compile."""

import contextlib
from pathlib import Path
from typing import TYPE_CHECKING

from ropetrace.errors import ShaderError
from ropetrace.gpu import source, strict
from ropetrace.gpu.passes import Pass
from ropetrace.gpu.program import Program, declarations
from ropetrace.gpu.source import Source

if TYPE_CHECKING:
    from ropetrace.gpu.device import Device

_TEXTS_KEPT = 2  # the newest may have compiled with some defines only

Key = tuple[str, Path | None]  # a pass's shader, and a user's file


class Programs:
    def __init__(self, device: "Device") -> None:
        self.forgiving = False  # whether an error is only noted, if there is an earlier program to run
        self.errors: dict[Key, str] = {}
        self._device = device
        self._compiled: dict[Source, dict[str, Program]] = {}  # by their preamble
        self._good: dict[Key, list[Source]] = {}  # the texts that have compiled, newest first
        self._failed: dict[Key, tuple[Source, str, ShaderError]] = {}
        self._by_variant: dict[tuple[int, Path | None], Program] = {}  # while no file changes
        self._generation = source.generation

    def get(self, inputs: Pass, user: Path | None = None) -> Program:
        """A `user`'s file supplies the functions that the pass only declares."""
        if self._generation != source.generation:
            self._by_variant, self._generation = {}, source.generation
        if program := self._by_variant.get(variant := (inputs.prepared.variant, user)):
            return program
        key = (inputs.shader, user)
        try:
            program = self._specialised(key, self.text_of(type(inputs), user), inputs)
        except ShaderError as error:
            self._forgive(key, error)
            for earlier in self._good.get(key, ()):
                with contextlib.suppress(ShaderError):
                    return self._specialised(key, earlier, inputs)
            raise
        self._by_variant[variant] = program
        return program

    def text_of(self, kind: type[Pass], user: Path | None = None) -> Source:
        return source.expand(kind.shader, user, kind.glsl_names())

    def user_words(self, kind: type[Pass], user: Path) -> frozenset[str]:
        """Of the user's file, and while errors are forgiven of its earlier texts too, which may be run in its place."""
        texts = list(self._good.get((kind.shader, user), ())) if self.forgiving else []
        try:
            texts.append(self.text_of(kind, user))
        except ShaderError as error:
            self._forgive((kind.shader, user), error)
        return frozenset().union(*(text.user_words for text in texts))

    def with_optional_file(self, inputs: Pass, user: Path | None) -> Program:
        """A pass with the user's file, if there is one and the pass's text asks for `USER_FILE`."""
        try:
            if user and ((inputs.shader, user) in self._good or "USER_FILE" in source.expand(inputs.shader).words):
                return self.get(inputs, user)
        except ShaderError:
            if not self.forgiving:
                raise
        return self.get(inputs)

    def _forgive(self, key: Key, error: ShaderError) -> None:
        if not self.forgiving:
            raise error
        self.errors[key] = str(error)

    def _specialised(self, key: Key, text: Source, inputs: Pass) -> Program:
        device = self._device
        defines = inputs.all_defines() | {"SOFTWARE": device.software, "LOADS_IMAGES": device.loads_images}
        preamble = text.preamble(defines) + declarations(inputs, device.loads_images)
        preamble += strict.checked_fetches() if device.strict else ""
        if program := self._compiled.get(text, {}).get(preamble):
            return program
        if (failure := self._failed.get(key)) and failure[:2] == (text, preamble):
            raise failure[2].with_traceback(None)
        try:
            with device.timers.compiling():
                program = Program(device, inputs, text, preamble)
        except ShaderError as error:
            self._failed[key] = (text, preamble, error)
            raise
        if device.strict:
            strict.check_limits(program)
        device.compiled += 1
        self._compiled.setdefault(text, {})[preamble] = program
        if text not in (good := self._good.setdefault(key, [])):
            good.insert(0, text)
        while len(good) > _TEXTS_KEPT:
            for old in self._compiled.pop(good.pop()).values():
                old.release()
        return program
