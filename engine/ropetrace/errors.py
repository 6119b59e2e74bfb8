"""Every failure that a user can cause. A message is one line: what is wrong, where, and the cure."""


def one_line(text: object) -> str:
    """File names and library messages may hold line breaks or terminal escapes."""
    return "".join(c if c.isprintable() else repr(c)[1:-1] for c in str(text))


class Error(Exception):
    """The base of all of ropetrace's errors."""

    def __str__(self) -> str:
        return one_line(super().__str__())


class InputError(Error, ValueError):
    """An argument, a setting or an array is not valid."""


class FileError(Error):
    """A file cannot be read or written. The message starts with its name."""


class DiskFull(FileError):
    """There is no room for a file, and so none for the next one either."""


class GLError(Error):
    """This machine has no usable OpenGL, or the driver failed."""


class OutOfMemory(GLError):
    """The driver refused an allocation."""


class ShaderError(GLError):
    """A shader does not compile."""
