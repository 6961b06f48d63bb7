"""Check every statement, and print it with its verdict."""

import inspect
import io
import sys
import textwrap
from collections.abc import Sequence

from . import STATEMENTS
from .statement import Kind, Refuted, Statement


def main(statements: Sequence[Statement]) -> int:
    failures = 0
    for statement in statements:
        try:
            verdict = "refuted as expected" if statement.kind == Kind.COUNTEREXAMPLE else "holds"
            verdict += f": {statement.check()}"
        except Refuted as error:
            failures += 1
            verdict = f"FAILS: {error}"
        print(statement.name)
        print(textwrap.indent(inspect.cleandoc(statement.text), "    "))
        invariants = ", ".join(statement.invariants)
        for label, words in (("kind", statement.kind), ("verdict", verdict), ("backs", invariants)):
            print(
                textwrap.fill(
                    words, 100, initial_indent=f"    {label:9}", subsequent_indent=" " * 13
                )
            )
        print()
    print(f"{len(statements) - failures} of {len(statements)} statements check.")
    return int(failures > 0)


if __name__ == "__main__":
    if isinstance(sys.stdout, io.TextIOWrapper):
        sys.stdout.reconfigure(errors="backslashreplace")
    sys.exit(main(STATEMENTS))
