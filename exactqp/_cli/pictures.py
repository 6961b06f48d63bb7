"""Save a plot from a command."""

from argparse import Namespace
from collections.abc import Callable
from functools import partial
from typing import Any

import numpy as np

from .._core.errors import InputError, import_extra
from .._io.dispatch import extension
from .._io.files import label, replacing
from .outputs import save


def picture_saver(arguments: Namespace, kind: str) -> Callable[[Any], None]:
    """What would keep the picture from being saved is said now, before the work."""
    if (path := arguments.plot) is None:
        return lambda _: None
    if extension(path) not in (".png", ".svg", ".pdf"):
        raise InputError(f"{label(path)}: a picture is saved as .png, .svg or .pdf")
    import_extra("matplotlib", "plot").use("Agg")

    def draw(finding: Any, path: str) -> None:
        from .. import plot

        figure = np.ravel(getattr(plot, kind)(finding))[0].figure
        with replacing(path) as stream:
            figure.savefig(stream.buffer, format=extension(path)[1:])

    def save_picture(finding: Any) -> None:
        save(arguments, path, partial(draw, finding), getattr(finding, "complete", True))

    return save_picture
