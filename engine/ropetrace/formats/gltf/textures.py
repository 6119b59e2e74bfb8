"""Images, samplers and texture transforms."""

from ropetrace.errors import FileError
from ropetrace.formats.gltf.document import Document
from ropetrace.formats.gltf.extensions import IMAGE_SOURCES
from ropetrace.formats.gltf.objects import Object, degrees
from ropetrace.formats.pictures import image_from_bytes
from ropetrace.scene import Image, Texture

WRAPS = {10497: "repeat", 33071: "clamp", 33648: "mirror"}
NEAREST, LINEAR, NEAREST_MIPMAPS, LINEAR_MIPMAPS = 9728, 9729, 9984, 9987


class Textures:
    """Reads each image once, and only if a material uses it."""

    def __init__(self, document: Document) -> None:
        self._document = document
        self._images: dict[str, Image | None] = {}

    def get(self, reference: Object) -> tuple[Texture, int] | None:
        """The texture of a material's `textureInfo` and its TEXCOORD set, or None with a warning."""
        texture = self._document.follow(reference, "index", "textures")
        owners = (texture.extension(IMAGE_SOURCES[0]), texture, *map(texture.extension, IMAGE_SOURCES[1:]))
        sources = [owner for owner in owners if owner is not None and "source" in owner]
        if not sources:
            texture.warn(f"{texture.place} has no image in a format that is read; the material goes without it")
        image = next(filter(None, map(self._image, sources)), None)
        if image is None:
            return None
        sampler = Object({}, "the default sampler", texture.warn)
        if "sampler" in texture:
            sampler = self._document.follow(texture, "sampler", "samplers")
        transform = reference.child("extensions", "KHR_texture_transform")
        wrap_u, wrap_v = (WRAPS.get(sampler.integer(key, 0), "repeat") for key in ("wrapS", "wrapT"))
        found = Texture(
            image,
            wrap=(wrap_u, wrap_v),
            filter="nearest" if sampler.integer("magFilter", LINEAR) == NEAREST else "linear",
            mipmaps=sampler.integer("minFilter", LINEAR_MIPMAPS) not in (NEAREST, LINEAR),
            offset=transform.vector("offset", (0, 0)),
            rotation=degrees(transform.number("rotation", 0, -1e9, 1e9)),
            scale=transform.vector("scale", (1, 1)),
        )
        return found, transform.integer("texCoord", reference.integer("texCoord", 0))

    def _image(self, owner: Object) -> Image | None:
        source = self._document.follow(owner, "source", "images")
        if source.place not in self._images:
            try:
                self._images[source.place] = self._read_image(source)
            except FileError as error:
                source.warn(str(error).removeprefix(f"{self._document.path}: "))
                self._images[source.place] = None
        return self._images[source.place]

    def _read_image(self, source: Object) -> Image:
        label = f"{self._document.path}: {source.place}"
        if "bufferView" in source:
            data, path = bytes(self._document.view(source)), None
            self._document.spend(len(data), source)
        else:
            try:
                data, path = self._document.fetch(source.text("uri", ""))
            except FileError as error:
                raise FileError(f"{label}: {error}") from None
        image = image_from_bytes(data, f"{label} ({path.name})" if path else label, path and path.absolute())
        image.name = source.name or (path.name if path else "")
        return image
