"""Formats that we do not read, recognised so that the message can name them."""

import re
from collections.abc import Iterable

from .._core.errors import InputError

_SNIFFED, _HEADER = 100_000, 4_000
_CDD = re.compile(r"^[ \t]*begin\s+\d+\s+\d+\s+(real|rational|integer)\b", re.MULTILINE)
_LP_SOLVE = re.compile(r"\s*(min|max)(imi[sz]e)?\s*:[^;:\\]*;", re.IGNORECASE)
# A name, three letters for the kind of problem, and the sense; each line may go on with a comment.
_QPLIB = re.compile(
    r"(?:[!%#].*\n|\s)*+\S.*\n(?:[!%#].*\n|\s)*+[LDCQ][CBMIG][NBLDCQ]\b.*\n"
    r"(?:[!%#].*\n|\s)*m(?:in|ax)imi[sz]e\b",
    re.IGNORECASE,
)
_OPF = re.compile(
    r"(?:#.*\n|\s)*\[(?:comment|hints|variables|objective|constraints|bounds|vendor)[\s\]]"
)


def other_format(text: str) -> str | None:
    """What the text is, and what to do about it."""
    head = text[:_SNIFFED]
    if "begin" in head and _CDD.search(head):
        return (
            "cddlib's .ine format, which is not read; its row b −a means aᵀx ≤ b, so give G and h"
        )
    if _QPLIB.match(head[:_HEADER]):
        return (
            "the QPLIB format, which is not read; QPLIB offers each of its instances as an .lp "
            "file too, which is"
        )
    if _OPF.match(head):
        return (
            "MOSEK's OPF format, which is not read; have MOSEK write it as .mps or .lp, as in "
            "mosek -x -out problem.mps problem.opf"
        )
    commented = head.lstrip().startswith(("/*", "//")) and "{" not in head  # that would be JSON
    if commented or (";" in head and _LP_SOLVE.match(head)):
        return "lp_solve's own LP format, which is not read; lp_solve -wfmps converts it to MPS"
    return None


def refuse_other_keys(keys: Iterable[str]) -> None:
    """Refuse named arrays whose convention we know and do not read, and say what to do."""
    names = set(keys)
    stages = {match[1] for name in names if (match := re.fullmatch(r"(\w+)_\d+", name))}
    if len(stages & {"A", "B", "Q", "R", "S", "lbx", "ubx", "lbu", "ubu", "idxb"}) >= 3:
        other = (
            "a QP that acados has dumped stage by stage, which is not read; stack the states and "
            "inputs of all stages into one x, and save P q G h A b lb ub, "
            "with the dynamics in A and b"
        )
    elif names & {"lba", "uba"} or (names & {"lbx", "ubx"} and names & {"h", "g", "a", "H"}):
        other = (
            "the inputs of CasADi's conic solvers, whose names are not read; save h g a lba uba "
            "lbx ubx under qpOASES's names, H g A lbA ubA lb ub, in a .npz or .mat file"
        )
    elif names & {"ce0", "ci0"} or (names & {"CE", "CI"} and names & {"g0", "G", "H"}):
        other = (
            "the arrays of eiquadprog or QuadProg++, whose names are not read; with a constraint "
            "in each row of CE and CI, save the Hessian as P, and q = g0, A = CE, b = -ce0, "
            "G = -CI and h = ci0"
        )
    else:
        return
    raise InputError(f"it looks like {other}")
