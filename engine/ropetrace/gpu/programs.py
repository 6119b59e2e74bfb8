"""The programs compiled so far, and falling back on an earlier text when a shader that was edited does not compile."""

import contextlib
from collections.abc import Mapping
from pathlib import Path
from typing import TYPE_CHECKING, Any

import numpy as np

from ropetrace.errors import ShaderError
from ropetrace.gpu import source, strict
from ropetrace.gpu.passes import Pass
from ropetrace.gpu.program import Program, declarations
from ropetrace.gpu.source import Source
from ropetrace.gpu.uniforms import Uniform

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
        self._misfits: set[Key] = set()  # whose error is about a uniform's value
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
        texts = self.good_texts(user) if self.forgiving else []
        try:
            texts.append(self.text_of(kind, user))
        except ShaderError as error:
            self._forgive((kind.shader, user), error)
        return frozenset().union(*(text.user_words for text in texts))

    def good_texts(self, user: Path) -> list[Source]:
        """Those that have compiled with a user's file, in any pass."""
        return [text for key, texts in list(self._good.items()) if key[1] == user for text in list(texts)]

    def uniforms_of(self, user: Path) -> list[tuple[Uniform, np.ndarray]]:
        """Those that the newest good text of a user's file reads, with their default values. It makes no GL call."""
        found = {}
        for text in [texts[0] for key, texts in list(self._good.items()) if key[1] == user and texts]:
            for program in list(self._compiled.get(text, {}).values()):
                for name, data in program.defaults.items():
                    found[text.uniforms[name].name] = (
                        text.uniforms[name],
                        np.frombuffer(data, text.uniforms[name].dtype),
                    )
        return sorted(found.values(), key=lambda pair: (pair[0].line.file, pair[0].line.number))

    def set_uniforms(self, inputs: Pass, program: Program, values: Mapping[str, Any]) -> None:
        """While errors are forgiven, values that do not fit leave the earlier ones in place."""
        key = (inputs.shader, program.source.user)
        try:
            program.set_uniforms(values)
        except ShaderError as error:
            self._forgive(key, error)
            self._misfits.add(key)
        else:
            if key in self._misfits:
                self._misfits.remove(key)
                self.errors.pop(key, None)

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
            self._release(good.pop())
        for stale in [each for each in self._good if source.is_forgotten(each[1])]:
            self._by_variant = {}
            for old in self._good.pop(stale):
                self._release(old)
        return program

    def _release(self, text: Source) -> None:
        for program in self._compiled.pop(text).values():
            program.release()
