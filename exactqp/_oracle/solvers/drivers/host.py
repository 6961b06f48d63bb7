"""Run a solver in an interpreter that need not have exactqp. Each line in gets one line out.

The first line says which solver to load. Each later one is a call. All are JSON.
"""

import importlib
import json
import os
import sys
import traceback
from typing import Any

import numpy as np

from . import session
from .common import Data


def main() -> None:
    # Whatever the solver prints or reads must not touch the pipes.
    requests, replies = os.fdopen(os.dup(0)), os.fdopen(os.dup(1), "w")
    os.dup2(os.open(os.devnull, os.O_RDONLY), 0)
    os.dup2(2, 1)

    def reply(document: Data) -> None:
        sys.stdout.flush()
        print(json.dumps(document, default=_plain), file=replies, flush=True)

    try:
        running, facts = _started(**json.loads(requests.readline()))
    except Exception as error:
        is_known = isinstance(error, session.Unusable)
        return reply({"error": str(error) if is_known else _last_line(error)})
    reply(facts)
    for call in map(json.loads, requests):
        data = {key: np.array(array, float) for key, array in call["data"].items()}
        data["C"] = data["C"].reshape(data["lo"].size, data["q"].size)
        try:
            reply(running.answer(data, call["shape"], call["changed"]))
        except Exception as error:
            traceback.print_exc(-3)
            reply({"failure": "crash", "message": _last_line(error), "said": type(error).__name__})


def _started(name: str, options: Data, driver: "list[str] | None") -> tuple[session.Session, Data]:
    settings: Data = {}
    before, version = set(sys.modules), ""
    if ":" in name:
        build = session.of_function(_imported(name), options)
    else:
        build, version = (
            session.of_driver(name, *driver) if driver else session.of_qpsolvers(name, ())
        )
        options, settings = session.tried(build, name, options)
    files = [
        getattr(sys.modules[key], "__file__", None) for key in sorted(sys.modules.keys() - before)
    ]
    facts = {"options": options, "version": version, "settings": settings}
    return session.Session(build, options), facts | {"files": list(filter(None, files))}


def _imported(name: str) -> Any:
    source, _, function = name.rpartition(":")
    if source.endswith(".py"):
        folder, file = os.path.split(os.path.abspath(source))
        sys.path.insert(0, folder)
        source = file.removesuffix(".py")
    return getattr(importlib.import_module(source), function)


def _last_line(error: Exception) -> str:
    return traceback.format_exception_only(type(error), error)[-1].strip()


def _plain(value: Any) -> Any:
    return value.tolist() if hasattr(value, "tolist") else str(value)
