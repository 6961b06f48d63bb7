"""Choose a reader by a file's contents, and a writer by its name."""

import math
import os
import re
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

from .._core.decimals import exact_text
from .._core.errors import InputError
from .._model.display.documents import format_approximate, format_result
from .._model.input.symmetry import require_symmetry
from .._model.lq import Layout
from .._model.parametric import ParametricProblem
from .._model.problem import Problem, as_problem, reads_decimal
from .._model.result import ApproximateResult, Result
from .._model.steps import Record, Trace
from .._runtime.scratch import END_LINE, keep_partial_trace
from . import result_json, trace_jsonl
from .conventions import problem_from, unpacked
from .damage import Budget
from .files import PathLike, decode, label, located, notice, read_bytes, replacing, write_text
from .infinity import (
    Threshold,
    parametric_with_infinities,
    threshold,
    warn_of_huge_bounds,
    with_infinities,
)
from .jsontext import load_object
from .lp_reader import parse_lp
from .lp_tokens import is_lp
from .lp_writer import format_lp
from .mps_reader import parse_mps
from .mps_writer import format_mps
from .parametric_json import (
    LawRecord,
    WorstCaseDocument,
    format_document,
    law_document,
    parametric_document,
    parse_law,
    parse_parametric,
)
from .problem_json import LAW_FORMATS, PARAMETRIC_FORMAT, WORST_CASE_FORMAT, format_json, parse_json
from .unread import other_format

# Exact answers are long, so results and traces get more room than problems.
_MAX_RESULT_BYTES = 8 * 2**30
_WRITERS = {".json": format_json, ".lp": format_lp} | dict.fromkeys(
    (".qps", ".mps", ".sif"), format_mps
)


def read(
    path: PathLike, *, floats: str = "exact", symmetry: str | None = None, infinity: Any = None
) -> Problem:
    """A problem, and nothing else."""
    if not isinstance(found := read_any(path, floats, symmetry, infinity), Problem):
        raise InputError(
            f"{label(path)} has parameters; exactqp explicit and exactqp study worst-case take it"
        )
    return found


def read_any(
    path: PathLike, floats: str = "exact", symmetry: str | None = None, infinity: Any = None
) -> Problem | ParametricProblem | LawRecord | WorstCaseDocument:
    chosen_reading(floats, symmetry, infinity)
    size = None if infinity is None else threshold(infinity)
    with located(path):
        data = read_bytes(path)
        budget = Budget(min(len(data), _stored_size(path) or len(data)))
        arrays = _binary_arrays(data, extension(path), budget)
        text = decode(data) if arrays is None else ""
        if _is_octave(text):
            from .octave import octave_variables

            arrays = octave_variables(text, budget)
        if arrays is not None:
            problem = problem_from(unpacked(arrays), floats, symmetry, size, budget)
        elif other := other_format(text):
            raise InputError(f"it looks like {other}")
        elif is_lp(text):
            problem = parse_lp(text, size)
        elif text.lstrip().startswith(("{", "[")) or (
            extension(path) == ".json" and "ENDATA" not in text[-200:].upper()
        ):
            if (found := _parametric(text, floats, symmetry, size or math.inf)) is not None:
                return found
            return with_infinities(parse_json(text, symmetry), size or math.inf)
        elif extension(path) == ".lp" and "ENDATA" not in text[-200:].upper():
            problem = parse_lp(text, size)
        else:
            problem = parse_mps(text, symmetry, size)
    if size is None:
        warn_of_huge_bounds(problem)
    return problem


def _parametric(
    text: str, floats: str, symmetry: str | None, infinity: Threshold
) -> ParametricProblem | LawRecord | WorstCaseDocument | None:
    """A problem may leave out its format, if its keys show that it has parameters."""
    if not re.search(r'"(exactqp-(parametric|law|worst-case)/\w+|theta_\w+)"', text):
        return None
    document = load_object(text)
    usual = PARAMETRIC_FORMAT if any(key.startswith("theta_") for key in document) else None
    if (kind := document.get("format", usual)) in LAW_FORMATS:
        return parse_law(document, floats)
    if kind == WORST_CASE_FORMAT:
        return WorstCaseDocument(document)
    if kind != PARAMETRIC_FORMAT:
        return None
    return parametric_with_infinities(parse_parametric(document, floats, symmetry), infinity)


def _stored_size(path: PathLike) -> int:
    return os.path.getsize(path) if path != "-" and os.path.isfile(path) else 0


def _binary_arrays(data: bytes, suffix: str, budget: Budget) -> dict[str, Any] | None:
    """None for text. Each reader is loaded only when it is needed."""
    if data.startswith((b"PK\x03\x04", b"PK\x05\x06")):
        from .npz import npz_arrays

        return npz_arrays(data, budget)
    if data.startswith(b"MATLAB 7.3"):
        from .matlab_hdf5 import hdf5_variables

        return hdf5_variables(data, budget)
    if data.startswith(b"MATLAB"):
        from .matlab import mat_variables

        return mat_variables(data, budget)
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
    """Read a result file. It is not checked until it is given to `verify`.

    Parameters
    ----------
    path : path

    Returns
    -------
    Result

    Examples
    --------
    >>> import exactqp
    >>> exactqp.write(exactqp.solve(exactqp.Problem([[3]], [-1])), "result.json")
    >>> result = exactqp.read_result("result.json")
    >>> result.x, result.verified
    ([1/3], False)
    """
    with located(path):
        return result_json.parse_result(decode(read_bytes(path, _MAX_RESULT_BYTES)))


def read_trace(path: PathLike) -> Trace:
    """Read a saved trace. Its numbers are Fractions, whatever the arithmetic of the run.

    Parameters
    ----------
    path : path

    Returns
    -------
    Trace

    Examples
    --------
    >>> import exactqp
    >>> exactqp.write(exactqp.solve(exactqp.gallery.load("tie"), "dual").trace, "run.jsonl")
    >>> exactqp.read_trace("run.jsonl")
    <Trace of 2 steps, exact>
    """
    with located(path):
        return trace_jsonl.parse_trace(decode(read_bytes(path, _MAX_RESULT_BYTES)))


def write(item: Any, path: PathLike) -> None:
    """Write a problem or any of these results to a file, without loss or not at all.

    Parameters
    ----------
    item : Problem, ParametricProblem, Law, WorstCase, Result, ApproximateResult or Trace
    path : path
        For a problem, the name must end in .json, .qps, .mps or .lp. Add .gz to gzip the file.

    Examples
    --------
    >>> import exactqp
    >>> problem = exactqp.Problem([[1]], ["1/3"])
    >>> exactqp.write(problem, "problem.json")
    >>> exactqp.read("problem.json") == problem
    True
    """
    label(path)
    if (document := _parametric_document(item)) is not None:
        if extension(path) != ".json":
            raise InputError(f"{label(path)}: only a .json file can hold parameters")
        write_text(path, format_document(document))
    elif isinstance(item, Result):
        write_text(path, format_result(item))
    elif isinstance(item, ApproximateResult):
        write_text(path, format_approximate(item))
    elif isinstance(item, Trace):
        write_text(path, trace_jsonl.format_trace(item))
    else:
        write_text(path, problem_writer(path)(as_problem(item)))


def _parametric_document(item: Any) -> dict[str, Any] | None:
    if isinstance(item, ParametricProblem):
        return parametric_document(item)
    if isinstance(item, LawRecord):
        return law_document(item.problem, item)
    return item._document() if hasattr(item, "_document") else None  # a worst case


def problem_writer(path: PathLike) -> Callable[[Problem], Iterator[str]]:
    if extension(path) not in _WRITERS:
        raise InputError(f"{label(path)}: a problem is written to a .lp, .json, .qps or .mps file")
    return _WRITERS[extension(path)]


@contextmanager
def trace_writer(
    problem: Problem, path: PathLike, arithmetic: str = "exact"
) -> Iterator[Callable[[Record], object]]:
    """Stream a run to a trace file, so that a long one needs no memory.

    If the block ends in an exception, the steps so far are kept, and marked as cut short.

    Parameters
    ----------
    problem : Problem
    path : path
    arithmetic : str
        The name to record, such as "exact" or "binary64".

    Yields
    ------
    callable
        Pass it to a solver as `on_record`.

    Examples
    --------
    >>> import exactqp
    >>> problem = exactqp.gallery.load("tie")
    >>> with exactqp.trace_writer(problem, "run.jsonl") as on_record:
    ...     result = exactqp.solve(problem, on_record=on_record, keep_trace=False)
    >>> len(exactqp.read_trace("run.jsonl"))
    2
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
