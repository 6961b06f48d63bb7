"""What an inquiry into a fault finds."""

from dataclasses import dataclass

from ..._core.pickling import public
from ..._model.display.presentable import Presentable, Table

KINDS = ("rounding", "tolerance", "logic", "unknown")


@public()
@dataclass(frozen=True)
class Cause(Presentable):
    """Why a Python solver gave a faulty answer.

    Attributes
    ----------
    kind : {"rounding", "tolerance", "logic", "unknown"}
        "rounding" if the code is right in exact arithmetic; "tolerance" if it is right only once
        its small constants vanish; "logic" if it is wrong even then; "unknown" if it could not be
        run exactly, or not in time.
    file : str
    line : int or None
        The decision that mattered; or where the accuracy was lost; or the loop that cycles; or
        where the run stopped. A fault of logic may have no line.
    source : str
        That line.
    explanation : str
        What it means, in a sentence or two.
    float_values, exact_values : tuple of str
        The numbers that the line met, in floats and in exact arithmetic.
    """

    kind: str
    file: str
    line: int | None
    source: str
    explanation: str
    float_values: tuple[str, ...] = ()
    exact_values: tuple[str, ...] = ()

    def tables(self) -> list[Table]:
        place = f"{self.file}, line {self.line}" if self.line else self.file
        rows = [("kind", self.kind), ("where", place), ("source", self.source)]
        rows.append(("meaning", self.explanation))
        return [Table("The cause", (), [row for row in rows if row[1]])]
