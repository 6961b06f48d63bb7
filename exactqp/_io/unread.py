"""Formats that we do not read, recognised so that the message can name them."""

import re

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
