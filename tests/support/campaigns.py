"""Read what a campaign has saved."""

import json
import subprocess
import sys


def lines(folder):
    return [json.loads(line) for line in (folder / "cases.jsonl").read_text().splitlines()]


def exit_code(script):
    return subprocess.run([sys.executable, "-B", script], capture_output=True, cwd="/").returncode
