"""An open glTF file: its JSON, its buffers, and the warnings so far."""

from pathlib import Path

from ropetrace.errors import FileError, InputError
from ropetrace.formats import limits
from ropetrace.formats.companions import Companions
from ropetrace.formats.files import read_bytes
from ropetrace.formats.gltf import container
from ropetrace.formats.gltf.extensions import MESHOPT, check_extensions
from ropetrace.formats.gltf.objects import Object
from ropetrace.formats.gltf.uris import embedded, locate

_NODE_BYTES = 2048  # about what a `Node` takes


class Document:
    def __init__(self, path: Path) -> None:
        data = read_bytes(path)
        fields, self._binary = container.unpack(data)
        self.path = path
        self.root = Object(fields, "", self._warn)
        self.warnings: list[str] = []
        self._companions = Companions(self.warnings)
        self._budget = limits.Budget(limits.MODEL_GROWTH, len(data), "export the model again, uncompressed")
        self._nodes = self._triangles = 0
        self._files: dict[Path, bytes] = {}
        self._buffers: dict[int, memoryview] = {}
        self._views: dict[int, memoryview] = {}
        check_extensions(self.root)

    def follow(self, user: Object, key: str, collection: str) -> Object:
        """The member of a top-level list whose index is `user`'s field `key`."""
        return self.root.item(collection, user.integer(key), user)

    def spend(self, size: int, user: Object, kept: bool = True) -> None:
        """Account for memory that is about to be used."""
        try:
            (self._budget.spend if kept else self._budget.check)(size)
        except InputError as error:
            raise InputError(f"with {user.place or 'its nodes'}, {error}") from None

    def count_nodes(self, count: int, user: Object) -> None:
        self._nodes += count
        if self._nodes > limits.MOST_NODES:
            user.fail(f"the model would grow to over {limits.MOST_NODES:,} nodes", "join some of its parts")
        self.spend(count * _NODE_BYTES, user)

    def count_triangles(self, count: int) -> None:
        self._triangles += count
        limits.check_triangles(self._triangles)

    def fetch(self, uri: str) -> tuple[bytes, Path | None]:
        """The content, and its file if it has one."""
        if uri[:5].lower() == "data:":
            return embedded(uri), None
        path = locate(uri, self.path.parent, self._companions)
        if (real := path.resolve()) not in self._files:
            self._files[real] = read_bytes(path)
            self._budget.size += len(self._files[real])
        return self._files[real], path

    def view(self, user: Object) -> memoryview:
        """The bytes of `user`'s buffer view, decompressed."""
        index = user.integer("bufferView")
        if index not in self._views:
            view = self.root.item("bufferViews", index, user)
            packed = next((found for name in MESHOPT if (found := view.extension(name)) is not None), None)
            self._views[index] = self._slice(view) if packed is None else self._decompress(packed)
        return self._views[index]

    def _decompress(self, packed: Object) -> memoryview:
        from ropetrace.formats.gltf import meshopt  # imports numba

        self.spend(packed.integer("count") * packed.integer("byteStride"), packed)
        return meshopt.decode(packed, self._slice(packed))

    def _slice(self, view: Object) -> memoryview:
        data = self._buffer(view)
        start = view.integer("byteOffset", 0)
        end = start + view.integer("byteLength")
        if end > len(data):
            view.fail(
                f"it ends at byte {end}, but buffers[{view.integer('buffer')}] is truncated at {len(data)}",
                "export or download the model again",
            )
        return data[start:end]

    def _buffer(self, view: Object) -> memoryview:
        index = view.integer("buffer")
        if index not in self._buffers:
            buffer = self.root.item("buffers", index, view)
            if "uri" in buffer:
                try:
                    self._buffers[index] = memoryview(self.fetch(buffer.text("uri"))[0])
                except FileError as error:
                    raise FileError(f"{self.path}: {buffer.place}: {error}") from None
            elif self._binary is not None and index == 0:
                self._buffers[index] = self._binary
            else:
                buffer.fail("it has no uri and no binary chunk")
        return self._buffers[index]

    def _warn(self, message: str) -> None:
        self._companions.warn(str(FileError(f"{self.path}: {message}")))  # which escapes what a terminal would obey
