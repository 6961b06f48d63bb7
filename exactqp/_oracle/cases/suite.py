"""A test suite that needs neither Python nor this package: one JSON file a case."""

import json
from collections.abc import Callable, Sequence
from functools import partial
from importlib.resources import files
from pathlib import Path
from typing import Any

from ..._analysis.uniqueness import second_minimiser
from ..._core.decimals import exact_text
from ..._core.errors import InputError
from ..._core.limits import require_count
from ..._core.numbers import to_float
from ..._io.files import PathLike, folder_path, write_text
from ..._io.folders import names_format, require_own
from ..._io.query import SUITE_FORMAT, query_document
from ..judging.scales import parts, variable_sizes
from .mixture import Mixture


def suite(
    out: PathLike,
    *,
    cases: int = 100,
    seed: int = 0,
    families: Sequence[str] | str | None = None,
    progress: Callable[[str], None] | None = None,
    accepts: str = "definite",
    size: int | None = None,
    float32: bool = False,
    without: Sequence[str] | str | None = None,
) -> list[Path]:
    """Write a campaign's cases with their exact answers, as files that any language can read.

    Parameters
    ----------
    out : path
        The folder. It gets one JSON file for each case, and a README that explains the keys.
    cases : int
        How many cases to write.
    seed, families, accepts, size, float32, without
        They decide the cases, as in `difftest`.
    progress : callable, optional
        Called with a line of text after each case.

    Returns
    -------
    list of pathlib.Path
        The files of the cases.

    Examples
    --------
    >>> import exactqp
    >>> [path.name for path in exactqp.suite("suite", cases=2, accepts="box")]
    ['case-00000.json', 'case-00001.json']
    """
    require_count("cases", cases, least=1)
    require_count("seed", seed)
    root, mixture = (
        folder_path(out),
        Mixture.asked(families, accepts, size, float32, without=without),
    )
    paths = [root / f"case-{index:05}.json" for index in range(cases)]
    present = sorted(root.glob("case-*.json"))
    require_own(
        root,
        "suite",
        [root / "README.md", *present],
        partial(names_format, file_format=SUITE_FORMAT),
    )
    if stale := sorted(set(present) - set(paths)):
        raise InputError(f"{root} holds a larger suite ({stale[0].name}); choose another folder")
    try:
        root.mkdir(parents=True, exist_ok=True)
    except OSError as error:
        raise InputError(f"{root} cannot serve as the suite's folder: {error.strerror}") from None
    readme = files(__package__).joinpath("suite.md").read_text(encoding="utf-8")
    write_text(root / "README.md", [readme])
    for index, path in enumerate(paths):
        family, case = mixture.case(seed, index)
        problem, answer = case.problem, case.answer
        document: dict[str, Any] = {"format": SUITE_FORMAT, "name": problem.name, "family": family}
        document |= {"query": query_document(problem) | {"options": {}}, "status": answer.status}
        document |= dict.fromkeys(("x", "objective", "exact", "unique", "sizes"))
        if answer.x is not None and answer.objective is not None:
            document |= {"x": answer.x.to_numpy().tolist(), "objective": to_float(answer.objective)}
            document["exact"] = {
                "x": list(map(exact_text, answer.x)),
                "objective": exact_text(answer.objective),
            }
            sizes = variable_sizes(problem, parts(problem), answer.x)
            document["sizes"] = [
                max(to_float(s), abs(v)) for s, v in zip(sizes, document["x"], strict=True)
            ]
            document["unique"] = second_minimiser(problem, answer) is None
        write_text(path, [json.dumps(document), "\n"])
        if progress is not None:
            progress(f"{index + 1:,} of {cases:,} cases")
    return paths
