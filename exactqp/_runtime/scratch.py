"""Where an output file grows until it is whole. Whoever kills its writer clears it away."""

import os
from pathlib import Path


def scratch_path(path: str | os.PathLike[str], writer_pid: int) -> Path:
    target = Path(os.path.realpath(path))
    return target.with_name(f".{target.name[:100]}.{writer_pid}.part")
