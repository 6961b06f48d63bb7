"""Formats that we do not read, recognised so that the message can name them."""

import re

_SNIFFED = 100_000
_CDD = re.compile(r"^[ \t]*begin\s+\d+\s+\d+\s+(real|rational|integer)\b", re.MULTILINE)
_LP_SOLVE = re.compile(r"\s*(min|max)(imi[sz]e)?\s*:[^;:\\]*;", re.IGNORECASE)


def other_format(text: str) -> str | None:
    """What the text is, and what to do about it."""
    head = text[:_SNIFFED]
    if "begin" in head and _CDD.search(head):
        return (
            "cddlib's .ine format, which is not read; its row b −a means aᵀx ≤ b, so give G and h"
        )
    commented = head.lstrip().startswith(("/*", "//")) and "{" not in head  # that would be JSON
    if commented or (";" in head and _LP_SOLVE.match(head)):
        return "lp_solve's own LP format, which is not read; lp_solve -wfmps converts it to MPS"
    return None
