"""Output folders. In one we replace or delete only what we can show that we wrote."""

from collections.abc import Callable, Iterable
from pathlib import Path

from .._core.errors import InputError
from .files import label

_HEAD_BYTES = 4_000


def require_own(
    root: Path, owner: str, paths: Iterable[Path], is_ours: Callable[[Path], bool]
) -> None:
    """Refuse a folder in which one of the paths that we will write holds something of the user's.

    Call it before anything is touched. `owner` is a word such as "campaign".
    """
    try:
        if root.exists() and not root.is_dir():
            raise InputError(f"{label(root)} cannot serve as the {owner}'s folder: it is a file")
        foreign = [path for path in paths if path.exists() and not is_ours(path)]
    except OSError as error:
        why = f"cannot serve as the {owner}'s folder: {error.strerror}"
        raise InputError(f"{label(root)} {why}") from None
    if foreign:
        names = ", ".join(label(path.relative_to(root)) for path in foreign[:5])
        raise InputError(
            f"{label(root)} cannot serve as the {owner}'s folder: it holds {names}, which is not "
            f"a {owner}'s; choose another folder"
        )


def head_of(path: Path) -> bytes:
    """The first bytes of a file, which show who wrote it. A folder has none."""
    if not path.is_file():
        return b""
    with path.open("rb") as file:
        return file.read(_HEAD_BYTES)


def names_format(path: Path, file_format: str) -> bool:
    return file_format.encode() in head_of(path)
