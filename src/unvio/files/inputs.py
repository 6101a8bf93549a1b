"""Opening input. A plain file is read in place; a pipe, a compressed file or UTF-16 is first
copied to a temporary file as plain bytes, so that every reader sees the same thing."""

import codecs
import io
import os
import stat
from collections.abc import Iterable, Iterator
from importlib import import_module
from pathlib import Path
from typing import IO, TypeAlias

from unvio.errors import FormatError, UsageError, file_error, warn
from unvio.files.outputs import name_of
from unvio.records.source import Source

Readable: TypeAlias = str | os.PathLike[str] | IO[bytes] | Source

# Results compress by 3 to 50; a file that unpacks to more than this is refused.
EXPANSION_ALLOWANCE = 64 << 20
MAX_EXPANSION = 250

_BLOCK = 1 << 18
_COMPRESSIONS = {b"\x1f\x8b": "gzip", b"BZh": "bz2", b"\xfd7zXZ\0": "lzma"}


def open_source(what: Readable, threads: int | None = None, salvage: bool = False) -> Source:
    """The plain bytes of a path or a binary stream."""
    if isinstance(what, Source):
        return what
    name, path = name_of(what), None
    try:
        if isinstance(what, str | os.PathLike):
            file: IO[bytes] = Path(what).open("rb")  # noqa: SIM115 (the Source closes it)
            if stat.S_ISREG(os.fstat(file.fileno()).st_mode):
                path = str(Path(what).absolute())
            else:
                file = _spool(_blocks(file), close=file)
        elif isinstance(what, io.TextIOBase) or not hasattr(what, "read"):
            raise UsageError(f"expected a path or a file open in binary mode, not {what!r}")
        else:
            file = _spool(_blocks(what))
        if module := _compression(_head(file)):
            file, path = _spool(_unpacked(file, module, name, salvage), close=file), None
        if encoding := _wide_encoding(_head(file)):
            text = codecs.iterdecode(_blocks(file), encoding, errors="replace")
            file, path = _spool((part.encode() for part in text), close=file), None
        return Source.of_file(file, os.fstat(file.fileno()).st_size, name, threads, path)
    except OSError as error:
        raise file_error(error, name) from None


def _head(file: IO[bytes]) -> bytes:
    file.seek(0)
    head = file.read(16)
    file.seek(0)
    return head


def _compression(head: bytes) -> str | None:
    for magic, module in _COMPRESSIONS.items():
        if head.startswith(magic):
            return module
    return None


def _wide_encoding(head: bytes) -> str | None:
    if head.startswith((codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE)):
        return "utf-16"
    for encoding, text, zeros in (
        ("utf-16-le", head[::2], head[1::2]),
        ("utf-16-be", head[1::2], head[::2]),
    ):
        if len(head) == 16 and all(text) and not any(zeros):
            return encoding
    return None


def _blocks(file: IO[bytes]) -> Iterator[bytes]:
    return iter(lambda: file.read(_BLOCK), b"")


def _spool(blocks: Iterable[bytes], close: IO[bytes] | None = None) -> IO[bytes]:
    import tempfile

    spool = tempfile.TemporaryFile()  # noqa: SIM115 (returned)
    try:
        spool.writelines(blocks)
        spool.flush()
    except BaseException:
        spool.close()
        raise
    finally:
        if close:
            close.close()
    return spool


def _unpacked(file: IO[bytes], module: str, name: str, salvage: bool) -> Iterator[bytes]:
    import lzma
    import zlib

    size = 0
    try:
        with import_module(module).open(file, "rb") as stream:
            while block := stream.read1(_BLOCK):
                size += len(block)
                if size > EXPANSION_ALLOWANCE + MAX_EXPANSION * file.tell():
                    raise FormatError(
                        f"it unpacks to more than the limit of 64 MiB plus {MAX_EXPANSION} times "
                        "its size; if it is genuine, unpack it first",
                        name,
                    )
                yield block
    except (EOFError, OSError, zlib.error, lzma.LZMAError) as error:
        broken = FormatError(f"the compressed data is broken after {size} bytes: {error}", name)
        if not salvage:
            raise broken from None
        warn(f"{broken}; the rest is left out")
