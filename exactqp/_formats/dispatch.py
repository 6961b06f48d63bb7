"""Choose a reader by a file's contents, and a writer by its name."""

from collections.abc import Callable, Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

from .._intake.lq import Layout
from .._intake.problem import Problem, as_problem, reads_decimal
from .._records.errors import InputError
from .._records.result import ApproximateResult, Result
from .._records.steps import Record, Trace
from . import result_json, trace_jsonl
from .files import PathLike, decode, label, located, read_bytes, replacing, write_text
from .mps_reader import parse_mps
from .mps_writer import format_mps
from .problem_json import format_json, parse_json

# Exact answers are long, so results and traces get more room than problems.
_MAX_RESULT_BYTES = 8 * 2**30
_WRITERS = {".json": format_json} | dict.fromkeys((".qps", ".mps", ".sif"), format_mps)


def read(path: PathLike, *, floats: str = "exact", symmetry: str | None = None) -> Problem:
    """Read a problem from QPS, MPS, JSON, .npz or .mat, gzipped or not; `-` is standard input."""
    reads_decimal(floats)
    with located(path):
        data = read_bytes(path)
        if data.startswith((b"PK\x03\x04", b"PK\x05\x06", b"MATLAB")):
            from .binary import parse_mat, parse_npz

            return (parse_npz if data.startswith(b"PK") else parse_mat)(data, floats, symmetry)
        if extension(path) in (".npz", ".mat") and b"\0" in data[:2000]:
            raise InputError(f"it is not a readable {extension(path)} file")
        text = decode(data)
        is_json = text.lstrip().startswith(("{", "["))
        is_json |= extension(path) == ".json" and "ENDATA" not in text[-200:].upper()
        return (parse_json if is_json else parse_mps)(text, symmetry)


def read_result(path: PathLike) -> Result:
    """Read a result file. It is not checked until it is given to `verify`."""
    with located(path):
        return result_json.parse_result(decode(read_bytes(path, _MAX_RESULT_BYTES)))


def read_trace(path: PathLike) -> Trace:
    """Read a saved trace. Its numbers are Fractions, whatever the arithmetic of the run."""
    with located(path):
        return trace_jsonl.parse_trace(decode(read_bytes(path, _MAX_RESULT_BYTES)))


def write(item: Any, path: PathLike) -> None:
    """Write a problem (.json, .qps or .mps), a result or a trace, without loss or not at all.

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
    """Stream a run to a trace file: pass what this yields as `on_record`."""
    with replacing(path) as stream:
        stream.write(trace_jsonl.header_line(Layout(as_problem(problem)).names, arithmetic))
        yield lambda record: stream.write(trace_jsonl.record_line(record))
        stream.write(trace_jsonl.END_LINE)


def extension(path: PathLike) -> str:
    return Path(str(path).lower().removesuffix(".gz")).suffix
