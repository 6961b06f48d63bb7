"""Run a Python solver in another interpreter, which need not have exactqp."""

import json
import os
import shutil
from collections.abc import Mapping
from dataclasses import replace
from pathlib import Path
from typing import Any

from ..._core.errors import InputError
from ..._core.text import printable
from ..._runtime.child import program
from ..judging.verdicts import Claim
from . import drivers
from .adapters import OWN_SOLVERS, Facts, claim_from
from .calls import Call, dense_arrays
from .fingerprints import of_files
from .runner import ONE_THREAD, STARTUP_SECONDS, NoAnswer, Runner, output_of
from .well_known import WELL_KNOWN

# The drivers become a package of their own there, since importing exactqp's would fail.
_START = """
import importlib.util, sys
found = importlib.util.spec_from_file_location("exactqp_drivers", sys.argv[1])
sys.modules[found.name] = importlib.util.module_from_spec(found)
importlib.import_module(found.name + ".host").main()
"""


class OtherPython(Runner):
    """It talks to `drivers/host.py`."""

    def __init__(
        self, python: str, solver: Any, options: Mapping[str, Any], folder: str | None
    ) -> None:
        if not isinstance(solver, str) or solver in OWN_SOLVERS:
            raise InputError(
                "another Python (--python) takes a well-known solver, module:name or file.py:name"
            )
        is_path = bool(os.path.dirname(python))
        if (found := shutil.which(Path(folder or "", python) if is_path else python)) is None:
            raise InputError(f"cannot run {printable(python)}: no such Python interpreter")
        known = WELL_KNOWN.get(solver)
        driver = known and (known.package, known.least_version)
        self.python, self.folder, self.name = os.path.abspath(found), folder, solver
        self._request = {"name": solver, "options": dict(options), "driver": driver}
        self._start()

    def facts(self) -> Facts:
        return self._facts

    def fingerprint(self) -> str:
        return of_files(self._files, self._facts.version)

    def _start(self) -> None:
        self.close()
        command = [self.python, "-B", "-c", _START, str(Path(drivers.__file__))]
        self._child = program(command, self.folder, ONE_THREAD)
        try:
            said = self._exchange(self._request, STARTUP_SECONDS)
        except NoAnswer as error:
            said = {"error": error.args[0].detail}
        except (TypeError, ValueError) as error:
            said = {"error": f"the options, or its reply, are not JSON: {error}"}
        if "error" in said:
            self.close()
            raise InputError(f"the solver does not start in {self.python}: {said['error']}")
        self._files = said["files"]
        self._facts = Facts.of_named(self.name, said["options"], said["version"], said["settings"])
        self._child.errors()

    def _ask(self, call: Call, time_limit: float) -> Claim:
        if self._child is None or not self._child.is_idle():
            self._start()
        data = {key: array.tolist() for key, array in dense_arrays(call.problem).items()}
        request = {"data": data, "shape": call.shape, "changed": call.changed}
        claim = claim_from(self._exchange(request, time_limit))
        assert self._child is not None
        return replace(claim, stderr=self._child.errors())

    def _exchange(self, request: Mapping[str, Any], seconds: float) -> dict[str, Any]:
        assert self._child is not None
        self._child.send(json.dumps(request).encode() + b"\n")
        return dict(json.loads(output_of(self._child, seconds, one_line=True)))
