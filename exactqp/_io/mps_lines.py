"""Split a data line of an MPS file into fields, in the free or the fixed layout."""

from .._core.errors import InputError

# Where the fields of the fixed layout lie, and the columns between them that must be blank.
_FIELDS = ((1, 3), (4, 12), (14, 22), (24, 36), (39, 47), (49, None))
_GAPS = (0, 3, 12, 13, 22, 23)

# How many fields a line needs before a word that starts with $ or * can open a comment.
_COMPLETE = {"ROWS": 2, "COLUMNS": 3, "RHS": 2, "RANGES": 2, "BOUNDS": 2, "OBJSENSE": 1}


def free_fields(line: str, section: str, names: dict[str, int]) -> list[str]:
    """`names` are the rows or columns known here, which may themselves start with $ or *."""
    fields = line.split()
    if "$" in line or "*" in line:
        for k in range(_COMPLETE.get(section, 3), len(fields)):
            if fields[k][0] in "$*" and fields[k] not in names:
                return fields[:k]
    return fields


def fixed_fields(line: str) -> list[str]:
    """The non-blank fields. Names may hold spaces, and a line's last number may run long."""
    line = line.rstrip()
    if any(line[k : k + 1].strip() for k in _GAPS):
        raise InputError("the fields are not in the fixed columns")
    if line[38:40] == " $":
        line = line[:38]
    if line[36:39].strip():
        fields = [line[start:end].strip() for start, end in _FIELDS[:3]] + line[24:].split()
    else:
        fields = [line[start:end].strip() for start, end in _FIELDS]
    return [field for field in fields if field]
