"""Declaring a compute pass: what it reads and writes, and its parameters, each with a type.

    class Blur(Pass, shader="post/blur.comp"):
        source: Texture = reads("rgba32f")
        target: Texture = writes("rgba32f")
        step: IVec2
        RADIUS: int

    device.run(Blur(source=a, target=b, step=(1, 0), RADIUS=2), over=b.size)

The shader declares none of these. Its samplers, images and buffers, and one uniform block, are generated under the
fields' names, and the barriers around it follow from what it writes.

A field in capitals is a `#define`, and so is each item of a field of the type `Defines`. A field that holds other
`Inputs` brings all of theirs. One that may be None is declared only if it is given, and defines `HAS_NAME` as 1 or 0.
"""

import dataclasses
import functools
import struct
import types
import typing
from collections.abc import Callable, Hashable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from typing import Annotated, Any, ClassVar, Literal, NamedTuple, dataclass_transform

import numpy as np

from ropetrace.gpu.resources import AnyTexture, Buffer, Format, Resource, Texture, TextureArray, format_of

Numbers = Sequence[float] | np.ndarray
UInt = Annotated[int, "uint"]
Vec2 = Annotated[Numbers, "vec2"]
Vec3 = Annotated[Numbers, "vec3"]
Vec4 = Annotated[Numbers, "vec4"]
IVec2 = Annotated[Numbers, "ivec2"]
IVec3 = Annotated[Numbers, "ivec3"]
Mat3 = Annotated[np.ndarray, "mat3"]
Mat4 = Annotated[np.ndarray, "mat4"]
Defines = Annotated[Mapping[str, int], "defines"]

# For each type of parameter: its alignment in std140, and its bytes as `struct` writes them.
_STD140 = {
    "bool": (4, "?3x"),
    "int": (4, "i"),
    "uint": (4, "I"),
    "float": (4, "f"),
    "vec2": (8, "2f"),
    "vec3": (16, "3f"),
    "vec4": (16, "4f"),
    "ivec2": (8, "2i"),
    "ivec3": (16, "3i"),
    "mat3": (16, "3f4x" * 3),
    "mat4": (16, "16f"),
}
_SPREAD = dict.fromkeys(("bool", "int", "uint", "float"), "{}") | dict.fromkeys(("mat3", "mat4"), "*{}.T.flat")

Access = Literal["samples", "reads", "writes", "updates"]


class WrongBinding(TypeError):
    """A pass was given something other than what it declares. That is our fault, never a user's."""


def samples(*formats: Format) -> Any:
    """A texture that is read through a sampler on every driver, so that it may be filtered."""
    return dataclasses.field(metadata={"access": "samples", "formats": formats})


def reads(*formats: Format | str) -> Any:
    """A texture that is read with `texelFetch`; or a buffer, given the GLSL type of its elements."""
    return dataclasses.field(metadata={"access": "reads", "formats": formats})


def writes(*formats: Format | str) -> Any:
    return dataclasses.field(metadata={"access": "writes", "formats": formats})


def updates(*formats: Format | str) -> Any:
    """Read and written, or the target of atomics."""
    return dataclasses.field(metadata={"access": "updates", "formats": formats})


class Bound(NamedTuple):
    name: str
    access: Access
    format: str
    resource: Resource


class Prepared(NamedTuple):
    """Inputs in the form that a dispatch needs."""

    block: bytes
    resources: tuple[Resource, ...]  # in the order of `Inputs.bound`
    variant: int  # equal for inputs that have the same defines, and resources of the same kinds


_variants: dict[Hashable, int] = {}


@dataclass(frozen=True)
class _Field:
    name: str
    kind: Any  # the name of a GLSL type, "defines", or a class
    optional: bool
    metadata: Mapping[str, Any]


@dataclass_transform(kw_only_default=True, eq_default=False, field_specifiers=(samples, reads, writes, updates))
class Inputs:
    """A group of inputs that several passes take. It is checked and packed once, so never assign to its fields."""

    _members: ClassVar[list[str]]  # of the uniform block
    _parameters: ClassVar[list[_Field]]
    _pack: ClassVar[Callable[[Any], bytes]]
    _resources: ClassVar[list[_Field]]
    _groups: ClassVar[list[_Field]]
    _defines: ClassVar[list[_Field]]

    def __init_subclass__(cls) -> None:
        dataclass(kw_only=True, eq=False, repr=False)(cls)
        fields = [_field_of(field) for field in dataclasses.fields(cls)]  # type: ignore[arg-type]
        cls._defines = [field for field in fields if field.kind == "defines" or field.name.isupper()]
        cls._resources = [field for field in fields if field.kind in (Texture, TextureArray, Buffer)]
        cls._groups = [field for field in fields if isinstance(field.kind, type) and issubclass(field.kind, Inputs)]
        cls._lay_out([field for field in fields if field not in cls._defines + cls._resources + cls._groups])

    @classmethod
    def _lay_out(cls, parameters: list[_Field]) -> None:
        """A group's part of the block is padded to 16 bytes, so that it is the same wherever it lies."""
        cls._parameters, form = parameters, "="
        for field in parameters:
            alignment, own = _STD140[field.kind]
            form += f"{-struct.calcsize(form) % alignment}x{own}"
        padding = -struct.calcsize(form) % 16
        cls._members = [f"{field.kind} {field.name};" for field in parameters]
        cls._members += [f"float {cls.__name__}_padding{number};" for number in range(padding // 4)]
        # One expression, as `dataclass` writes `__init__`: a frame packs fifty of these.
        values = (_SPREAD.get(field.kind, "*{}").format(f"own.{field.name}") for field in parameters)
        cls._pack = eval(f"lambda own: pack({', '.join(values)})", {"pack": struct.Struct(f"{form}{padding}x").pack})

    @functools.cached_property
    def prepared(self) -> Prepared:
        """The kinds of the resources are checked once for each variant, when it is first seen."""
        values, resources, variant = self.__dict__, [], list[Any]((type(self),))
        try:
            block = self._pack()
            for field in self._resources:
                if resource := values[field.name]:
                    resources.append(resource)
                variant.append(resource and resource.extra)
            for field in self._groups:
                if group := values[field.name]:
                    group = group.prepared
                    block += group.block
                    resources += group.resources
                variant.append(group and group.variant)
        except (struct.error, TypeError, AttributeError) as error:
            self._check()
            raise WrongBinding(f"a parameter of {type(self).__name__} is not of its type: {error}") from None
        for field in self._defines:
            variant.append(frozenset(values[field.name].items()) if field.kind == "defines" else values[field.name])
        if (key := tuple(variant)) not in _variants:
            self._check()
            _variants[key] = len(_variants) + 1
        return Prepared(block, tuple(resources), _variants[key])

    def _check(self) -> None:
        for field in self._resources + self._groups:
            value, name = getattr(self, field.name), f"{type(self).__name__}.{field.name}"
            if not (isinstance(value, field.kind) or (value is None and field.optional)):
                raise WrongBinding(f"{name} must be a {field.kind.__name__}, not {value!r}")
            if isinstance(value, AnyTexture) and format_of(value) not in field.metadata["formats"]:
                raise WrongBinding(f"{name} must be {' or '.join(field.metadata['formats'])}, not {format_of(value)}")

    def bound(self) -> Iterator[Bound]:
        for group in self.groups():
            for field in group._resources:
                if resource := getattr(group, field.name):
                    form = field.metadata["formats"][0] if isinstance(resource, Buffer) else format_of(resource)
                    yield Bound(field.name, field.metadata["access"], form, resource)

    def groups(self) -> Iterator["Inputs"]:
        """Itself and all that it holds, in the order of the uniform block."""
        yield self
        for field in self._groups:
            if group := getattr(self, field.name):
                yield from group.groups()

    def block_members(self) -> list[str]:
        return [member for group in self.groups() for member in group._members]

    def all_defines(self) -> dict[str, int]:
        """Its own override those of the groups that it holds."""
        found: dict[str, int] = {}
        for group in reversed(list(self.groups())):
            optional = (field.name for field in group._resources + group._groups if field.optional)
            found |= {f"HAS_{name.upper()}": getattr(group, name) is not None for name in optional}
            for field in group._defines:
                value = getattr(group, field.name)
                found |= value if field.kind == "defines" else {field.name: value}
        return found

    @classmethod
    def glsl_names(cls) -> frozenset[str]:
        """All that may be declared for it."""
        own = [field.name for field in cls._parameters + cls._resources]
        return frozenset(own).union(*(field.kind.glsl_names() for field in cls._groups))


class Pass(Inputs):
    shader: ClassVar[str]  # under shaders/
    name: ClassVar[str]  # in timings

    def __init_subclass__(cls, shader: str) -> None:
        super().__init_subclass__()
        cls.shader, cls.name = shader, shader.rpartition("/")[2].removesuffix(".comp")

    def cost(self) -> float:
        """Roughly how many rays' worth of work an invocation may do. A costlier pass gets smaller dispatches."""
        return 1.0


def _field_of(field: dataclasses.Field) -> _Field:
    kind: Any = field.type
    optional = typing.get_origin(kind) in (types.UnionType, typing.Union) and type(None) in typing.get_args(kind)
    kind = typing.get_args(kind)[0] if optional else kind
    if typing.get_origin(kind) is Annotated:
        kind = kind.__metadata__[0]
    return _Field(field.name, kind.__name__ if kind in (bool, int, float) else kind, optional, field.metadata)
