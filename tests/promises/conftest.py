import pytest

import exactqp as qp
from tests.promises.table import SMALL, traced


@pytest.fixture
def folder(tmp_path, monkeypatch):
    """The current folder, which holds the small problem and what the tools read beside it."""
    monkeypatch.chdir(tmp_path)
    qp.write(SMALL, "problem.json")
    qp.write(qp.solve(SMALL), "result.json")
    (tmp_path / "answer.json").write_text('{"x": [1, 0]}')
    traced(SMALL)
    return tmp_path
