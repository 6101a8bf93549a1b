"""meshio's formats, read and written through that library."""

from unvio.formats.meshio.files import read, write

__all__ = ["read", "write"]
