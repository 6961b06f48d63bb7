"""Bytes in and text out: unpacking, encodings, and files that are written whole or not at all."""

import codecs
import gzip
import io
import os
import re
import sys
import warnings
import zlib
from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import IO

from .._core.errors import InputError, InputWarning
from .._core.limits import FREELY_UNPACKED_TEXT, MAX_UNPACKED_BYTES, MOST_TEXT_RATIO
from .._core.text import printable
from .._runtime.scratch import scratch_path

PathLike = str | os.PathLike[str]

_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)


def label(path: PathLike) -> str:
    if not isinstance(path, str | os.PathLike):
        raise InputError(f"expected the path of a file, not a {type(path).__name__}")
    return "standard input" if path == "-" else printable(os.fspath(path))


def folder_path(path: PathLike) -> Path:
    if not isinstance(path, str | os.PathLike):
        raise InputError(f"expected the path of a folder, not a {type(path).__name__}")
    return Path(path)


@contextmanager
def located(path: PathLike) -> Iterator[None]:
    """Put the file's name before any complaint about it."""
    name = label(path)
    try:
        yield
    except InputError as error:
        joint = ", " if str(error).startswith("line ") else ": "
        raise InputError(f"{name}{joint}{error}") from None


def read_bytes(path: PathLike, limit: int = MAX_UNPACKED_BYTES) -> bytes:
    """A file's contents, unpacked if they are gzipped. The path `-` is standard input."""
    try:
        if path == "-":
            data = _at_most(sys.stdin.buffer, limit)
        else:
            with open(path, "rb") as file:
                data = _at_most(file, limit, os.fstat(file.fileno()).st_size)
    except OSError as error:
        raise InputError(f"cannot be read: {error.strerror}") from None
    if data.startswith(b"\x1f\x8b"):
        try:
            most = min(limit, max(FREELY_UNPACKED_TEXT, MOST_TEXT_RATIO * len(data)))
            advice = (
                "" if most == limit else " for so small a file; if you trust it, unpack it first"
            )
            data = _at_most(gzip.GzipFile(fileobj=io.BytesIO(data)), most, advice=advice)
        except (OSError, EOFError, zlib.error) as error:
            raise InputError(f"the gzip data is damaged or cut short ({error})") from None
    return data


def _at_most(
    stream: IO[bytes] | gzip.GzipFile, limit: int, known_size: int = 0, advice: str = ""
) -> bytes:
    chunks: list[bytes] = []
    size = 0
    while max(size, known_size) <= limit:
        if not (chunk := stream.read(max(2**22, known_size - size))):
            return b"".join(chunks)
        chunks.append(chunk)
        size += len(chunk)
    raise InputError(f"the unpacked size is beyond the limit of {limit // 2**20:,} MiB{advice}")


def decode(data: bytes) -> str:
    """Text with \\n line ends, from UTF-8, UTF-16, UTF-32 or a legacy code page."""
    encoding = next((name for mark, name in _MARKS if data.startswith(mark)), None)
    if encoding is None and b"\0" in data[:200]:
        encoding = "utf-16-be" if data[:200:2].count(0) > data[1:200:2].count(0) else "utf-16-le"
    try:
        text = data.decode(encoding or "utf-8-sig")
    except UnicodeDecodeError:
        if encoding:
            raise InputError(f"is not text, or is {encoding} text cut short") from None
        text = _legacy(data.removeprefix(codecs.BOM_UTF8))
    if "\r" in text:
        text = text.replace("\r\n", "\n").replace("\r", "\n")
    if not text or text.isspace():
        raise InputError("the file is empty")
    return text.removesuffix("\x1a")


def _legacy(data: bytes) -> str:
    # In a double-byte code page, half a character can look like JSON's backslash.
    for page in ("cp932", "cp950", "gb18030") if re.search(rb"[\x81-\xfe]\\", data) else ():
        with suppress(UnicodeDecodeError):
            text = data.decode(page)
            notice(f"the file is not UTF-8; its names are read as {page}")
            return text
    notice("the file is not UTF-8; its names are read as Windows-1252")
    # Bytes that the code page leaves out keep their own values, so distinct names stay distinct.
    table = "".join(bytes([b]).decode("cp1252", "ignore") or chr(b) for b in range(256))
    return data.decode("latin-1").translate(dict(enumerate(table)))


def notice(message: str) -> None:
    warnings.warn(message, InputWarning, stacklevel=2)


@contextmanager
def replacing(
    path: PathLike, salvage: Callable[[Path], None] | None = None
) -> Iterator[io.TextIOWrapper]:
    """A text stream whose contents take the file's place only if the block ends well.

    If it does not, `salvage` gets what was written.
    """
    name, target = label(path), Path(os.path.realpath(path))
    # A device or a pipe cannot be replaced, and must not be.
    special = os.path.exists(path) and not os.path.isfile(path)
    scratch = Path(path) if special else scratch_path(path, os.getpid())
    _refuse_read_only(path)
    try:
        with open(scratch, "wb") as file:
            packed = Path(path).suffix.lower() == ".gz"
            binary = gzip.GzipFile("", "wb", 6, file, mtime=0) if packed else file
            with io.TextIOWrapper(binary, "utf-8", "backslashreplace", newline="\n") as stream:
                yield stream
        if not special:
            if target.exists():
                scratch.chmod(target.stat().st_mode)
            scratch.replace(target)
    except OSError as error:
        raise InputError(f"{name}: cannot be written: {error.strerror}") from None
    finally:
        if not special and scratch.exists():
            try:
                if salvage is not None:
                    salvage(scratch)
            finally:
                scratch.unlink(missing_ok=True)


def require_replaceable(path: PathLike) -> None:
    """Try now what `replacing` will do later, so that no work is lost."""
    _refuse_read_only(path)
    if os.path.isfile(path) or not os.path.exists(path):
        try:
            (scratch := scratch_path(path, os.getpid())).touch()
            scratch.unlink()
        except OSError as error:
            raise InputError(f"{label(path)}: cannot be written: {error.strerror}") from None


def _refuse_read_only(path: PathLike) -> None:
    """Renaming would replace it all the same, and so would the superuser."""
    if os.path.isfile(path) and not (os.access(path, os.W_OK) and os.stat(path).st_mode & 0o222):
        raise InputError(f"{label(path)}: cannot be written: it is read-only")


def write_text(path: PathLike, pieces: Iterable[str]) -> None:
    with replacing(path) as stream:
        stream.writelines(pieces)
