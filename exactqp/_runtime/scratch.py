"""Where an output file grows until it is whole. Whoever kills its writer clears it away."""

import os
import zlib
from itertools import chain, count
from pathlib import Path

# The last line of a trace file.
END_LINE, CUT_SHORT_LINE = '{"kind": "end"}\n', '{"kind": "end", "cut_short": true}\n'
_GZIP = 31


def scratch_path(path: str | os.PathLike[str], writer_pid: int) -> Path:
    target = Path(os.path.realpath(path))
    return target.with_name(f".{target.name[:100]}.{writer_pid}.part")


def keep_partial_trace(scratch: Path, path: str | os.PathLike[str]) -> str | None:
    """Close a trace whose run stopped, and put it in its place, or beside what is there.

    It returns a line for the user, unless there was no record to keep.
    """
    target, packed = Path(os.path.realpath(path)), Path(path).suffix.lower() == ".gz"
    text = _unpacked(scratch.read_bytes()) if packed else scratch.read_bytes()
    text = text[: text.rfind(b"\n") + 1]
    if text.count(b"\n") < 2:
        return None
    text += b"" if text.endswith(END_LINE.encode()) else CUT_SHORT_LINE.encode()
    stem, suffix = target.stem, target.suffix
    others = (f"{stem}.partial{f'-{k}' if k > 1 else ''}{suffix}" for k in count(1))
    target = next(filter(_may_replace, chain([target], map(target.with_name, others))))
    scratch.write_bytes(zlib.compress(text, wbits=_GZIP) if packed else text)
    scratch.replace(target)
    return f"the trace was cut short; the steps so far are in {target.name}"


def _may_replace(path: Path) -> bool:
    """A trace that was cut short may replace only another such trace."""
    content = _unpacked(path.read_bytes()) if path.is_file() else b""
    return not content or content.endswith(CUT_SHORT_LINE.encode())


def _unpacked(data: bytes) -> bytes:
    """Unpack as much as there is, if the data are gzipped."""
    try:
        return zlib.decompressobj(_GZIP).decompress(data)
    except zlib.error:
        return data
