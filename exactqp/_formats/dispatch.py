"""Choose a reader by a file's contents, and a writer by its name."""

import math
import re
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

from .._intake.lq import Layout
from .._intake.problem import Problem, as_problem, reads_decimal
from .._intake.symmetry import require_symmetry
from .._records.errors import InputError
from .._records.decimals import exact_text
from .._results.result import ApproximateResult, Result
from .._results.steps import Record, Trace
from .._runtime.scratch import END_LINE, keep_partial_trace
from . import result_json, trace_jsonl
from .conventions import problem_from, unpacked
from .files import PathLike, decode, label, located, notice, read_bytes, replacing, write_text
from .infinity import threshold, warn_of_huge_limits, with_infinities
from .lp_reader import parse_lp
from .lp_tokens import is_lp
from .lp_writer import format_lp
from .mps_reader import parse_mps
from .mps_writer import format_mps
from .problem_json import format_json, parse_json

# Exact answers are long, so results and traces get more room than problems.
_MAX_RESULT_BYTES = 8 * 2**30
_WRITERS = {".json": format_json, ".lp": format_lp} | dict.fromkeys(
    (".qps", ".mps", ".sif"), format_mps
)


def read(
    path: PathLike, *, floats: str = "exact", symmetry: str | None = None, infinity: Any = None
) -> Problem:
    """Read a problem from QPS, MPS, LP, JSON, .npz or .mat, gzipped or not; `-` is standard input.

    A limit of size `infinity` or more is infinite.
    """
    chosen_reading(floats, symmetry, infinity)
    size = None if infinity is None else threshold(infinity)
    with located(path):
        data = read_bytes(path)
        arrays = _binary_arrays(data, extension(path))
        text = decode(data) if arrays is None else ""
        if _is_octave(text):
            from .octave import octave_variables

            arrays = octave_variables(text)
        if arrays is not None:
            problem = problem_from(unpacked(arrays), floats, symmetry, size)
        elif is_lp(text):
            problem = parse_lp(text, size)
        elif text.lstrip().startswith(("{", "[")) or (
            extension(path) == ".json" and "ENDATA" not in text[-200:].upper()
        ):
            return with_infinities(parse_json(text, symmetry), size or math.inf)
        elif extension(path) == ".lp" and "ENDATA" not in text[-200:].upper():
            problem = parse_lp(text, size)
        else:
            problem = parse_mps(text, symmetry, size)
    if size is None:
        warn_of_huge_limits(problem)
    return problem


def _binary_arrays(data: bytes, suffix: str) -> dict[str, Any] | None:
    """None for text. Each reader is loaded only when it is needed."""
    if data.startswith((b"PK\x03\x04", b"PK\x05\x06")):
        from .npz import npz_arrays

        return npz_arrays(data)
    if data.startswith(b"MATLAB 7.3"):
        from .matlab_hdf5 import hdf5_variables

        return hdf5_variables(data)
    if data.startswith(b"MATLAB"):
        from .matlab import mat_variables

        return mat_variables(data)
    if data.startswith((b"\x89HDF", b"Octave-1-")):
        raise InputError(
            "Octave's binary and HDF5 formats are not read; save it as text, or with -v7"
        )
    if suffix in (".npz", ".mat") and b"\0" in data[:2000] and b"#" not in data[:8]:
        raise InputError(f"it is not a readable {suffix} file")
    return None


def _is_octave(text: str) -> bool:
    return bool(re.match(r"\s*[#%] *(Created by Octave|name:)", text))


def chosen_reading(floats: str, symmetry: str | None, infinity: Any) -> dict[str, Any]:
    """The keywords of `read` that differ from its defaults, checked."""
    require_symmetry(symmetry)
    chosen = {"floats": floats if reads_decimal(floats) else None, "symmetry": symmetry}
    chosen["infinity"] = None if infinity is None else exact_text(threshold(infinity))
    return {key: value for key, value in chosen.items() if value is not None}


def read_result(path: PathLike) -> Result:
    """Read a result file. It is not checked until it is given to `verify`."""
    with located(path):
        return result_json.parse_result(decode(read_bytes(path, _MAX_RESULT_BYTES)))


def read_trace(path: PathLike) -> Trace:
    """Read a saved trace. Its numbers are Fractions, whatever the arithmetic of the run."""
    with located(path):
        return trace_jsonl.parse_trace(decode(read_bytes(path, _MAX_RESULT_BYTES)))


def write(item: Any, path: PathLike) -> None:
    """Write a problem (.json, .qps, .mps or .lp), a result or a trace, without loss or not at all.

    A name that ends in .gz is gzipped.
    """
    label(path)
    if isinstance(item, Result):
        write_text(path, result_json.format_result(item))
    elif isinstance(item, ApproximateResult):
        write_text(path, result_json.format_approximate(item))
    elif isinstance(item, Trace):
        write_text(path, trace_jsonl.format_trace(item))
    else:
        write_text(path, problem_writer(path)(as_problem(item)))


def problem_writer(path: PathLike) -> Callable[[Problem], Iterator[str]]:
    if extension(path) not in _WRITERS:
        raise InputError(f"{label(path)}: a problem is written to a .lp, .json, .qps or .mps file")
    return _WRITERS[extension(path)]


@contextmanager
def trace_writer(
    problem: Problem, path: PathLike, arithmetic: str = "exact"
) -> Iterator[Callable[[Record], object]]:
    """Stream a run to a trace file: pass what this yields as `on_record`.

    If the block ends in an exception, the steps so far are kept, and marked as cut short.
    """
    names = Layout(as_problem(problem)).names

    def salvage(scratch: Path) -> None:
        if remark := keep_partial_trace(scratch, path):
            notice(remark)

    def on_record(record: Record) -> None:
        stream.write(trace_jsonl.record_line(record))
        stream.flush()

    with replacing(path, salvage) as stream:
        stream.write(trace_jsonl.header_line(names, arithmetic))
        yield on_record
        stream.write(END_LINE)


def extension(path: PathLike) -> str:
    return Path(str(path).lower().removesuffix(".gz")).suffix
