"""The sign arguments, each as a sum of products of terms that are non-negative by hypothesis.

The symbols are numbers: y, r and g belong to any one working row, so dimension plays no part.
"""

from collections.abc import Sequence
from typing import Any

import sympy

from .statement import Kind, Statement, require

y, r, g, t, t1, yp, c, gamma, rest = sympy.symbols("y r g t t1 yp c gamma rest", real=True)
t2, half = -gamma / c, sympy.Rational(1, 2)

STATEMENTS: list[Statement] = []


def shows_sign(
    quantity: Any,
    products: Sequence[Sequence[Any]],
    positive: Sequence[Any],
    nonnegative: Sequence[Any],
    strict: bool,
) -> bool:
    """Whether the products sum to the quantity, and the hypotheses give each factor its sign."""

    def is_positive(factor: Any) -> bool:
        return bool(
            (factor.is_Rational and factor > 0) or factor in positive or 1 / factor in positive
        )

    return (
        sympy.cancel(quantity - sum(sympy.Mul(*product) for product in products)) == 0
        and all(is_positive(v) or v in nonnegative for product in products for v in product)
        and (not strict or any(all(map(is_positive, product)) for product in products))
    )


def sign(
    name: str,
    invariants: str,
    quantity: Any,
    products: Sequence[Sequence[Any]],
    *,
    positive: Sequence[Any] = (),
    nonnegative: Sequence[Any] = (),
    strict: bool = False,
) -> None:
    def check() -> str:
        require(
            shows_sign(quantity, products, positive, nonnegative, strict), "the sign is not shown"
        )
        # Each control keeps the identity true, so that only the argument about signs can refuse it.
        negated = [[sympy.Integer(-1), *product] for product in products]
        controls: dict[str, tuple[Any, ...]] = {
            "the opposite sign": (-quantity, negated, positive, nonnegative, strict)
        }
        for v in (*positive, *nonnegative):
            rest = ([h for h in group if h != v] for group in (positive, nonnegative))
            controls[f"the claim without its hypothesis on {v}"] = (
                quantity,
                products,
                *rest,
                strict,
            )
        if not strict:
            controls["the strict claim"] = (quantity, products, positive, nonnegative, True)
        controls["another quantity"] = (quantity + 1, products, positive, nonnegative, strict)
        for control, arguments in controls.items():
            require(not shows_sign(*arguments), f"{control} passes too")
        return f"claims proved: 1; negative controls rejected: {len(controls)}"

    given = [f"{v} > 0" for v in positive] + [f"{v} ≥ 0" for v in nonnegative]
    total = " + ".join("".join(f"({factor})" for factor in product) for product in products)
    text = f"Given {', '.join(given)}: {quantity} = {total} {'>' if strict else '≥'} 0."
    for plain, symbol in {
        "gamma": "γ",
        "yp": "yᵖ",
        "t1": "t₁",
        "c": "bᵖz",
        "**2": "²",
        "*": "·",
    }.items():
        text = text.replace(plain, symbol)
    STATEMENTS.append(Statement(name, Kind.SYMBOLIC, text, invariants.split(), check))


sign("t₁ is not negative", "step_length", y / r, [[y, 1 / r]], positive=[r], nonnegative=[y])
sign("t₂ is positive", "step_length", t2, [[-gamma, 1 / c]], positive=[-gamma, c], strict=True)
sign(
    "The ratio test keeps y ≥ 0 where r > 0",
    "dual_feasible step_length",
    y - t * r,
    [[r, y / r - t1], [r, t1 - t]],
    positive=[r],
    nonnegative=[y / r - t1, t1 - t],
)
sign(
    "A step keeps y ≥ 0 where r ≤ 0",
    "dual_feasible",
    y - t * r,
    [[y], [t, -r]],
    nonnegative=[y, t, -r],
)
sign("A step keeps yᵖ ≥ 0", "dual_feasible", yp + t, [[yp], [t]], nonnegative=[yp, t])
sign(
    "Lemma 2.1, gᵖ does not fall",
    "infeasibility_decreases",
    t * c,
    [[t, c]],
    positive=[c],
    nonnegative=[t],
)
sign(
    "Lemma 2.1, gᵖ rises if t > 0",
    "infeasibility_decreases",
    t * c,
    [[t, c]],
    positive=[t, c],
    strict=True,
)
sign(
    "Lemma 2.2, f does not fall",
    "objective_monotone",
    t * c * (t / 2 + yp),
    [[half, t, t, c], [t, c, yp]],
    positive=[c],
    nonnegative=[t, yp],
)
sign(
    "Lemma 2.2, f rises if t > 0",
    "objective_monotone",
    t * c * (t / 2 + yp),
    [[half, t, t, c], [t, c, yp]],
    positive=[t, c],
    nonnegative=[yp],
    strict=True,
)
sign(
    "Lemma 2.3, row p stays violated if t < t₂",
    "row_violated",
    -(gamma + t * c),
    [[c, t2 - t]],
    positive=[c, t2 - t],
    strict=True,
)
sign(
    "f rises between S-pairs: the addition's rise, plus the rest",
    "strict_progress",
    t2 * c * (t2 / 2 + yp) + rest,
    [[half, -gamma, -gamma, 1 / c], [-gamma, yp], [rest]],
    positive=[-gamma, c],
    nonnegative=[yp, rest],
    strict=True,
)
sign(
    "Lemma 3.1, −rᵀg_𝓑(u) ≥ 0 at a feasible u, by induction on the rows",
    "exchange",
    rest - r * g,
    [[rest], [-r, g]],
    nonnegative=[rest, -r, g],
)
sign(
    "Lemma 3.1, the contradiction: −gᵖ(u) = −γ − rᵀg_𝓑(u) is positive",
    "exchange",
    rest - gamma,
    [[-gamma], [rest]],
    positive=[-gamma],
    nonnegative=[rest],
    strict=True,
)
