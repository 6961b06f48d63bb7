import importlib
import sys
import textwrap
from itertools import count

import pytest

HEAD = "import math, operator, sys; import numpy as np, scipy.linalg as sl; from fractions import *"
NUMBERS = count()


@pytest.fixture
def module(tmp_path, monkeypatch):
    """Save source text as a module, and import it. The text's first line is line 2."""
    monkeypatch.syspath_prepend(tmp_path)
    names = []

    def load(text, name=None):
        names.append(name or f"users_code_{next(NUMBERS)}")
        source = f"{HEAD}\n{textwrap.dedent(text).lstrip()}"
        (tmp_path / f"{names[-1]}.py").write_text(source, encoding="utf-8")
        importlib.invalidate_caches()
        return importlib.import_module(names[-1])

    yield load
    for name in names:
        sys.modules.pop(name, None)
