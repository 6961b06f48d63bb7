"""The lasso path of scikit-learn's diabetes data (Efron, Hastie, Johnstone, Tibshirani, 2004)."""

import numpy as np

import exactqp


def lasso_path(X, y):
    """½‖Xw − y‖² + λ‖w‖₁, as λ falls to 0. Returns the path of (w⁺, w⁻), and the first λ."""
    squares = exactqp.Problem.least_squares(np.hstack([X, -X]), y)
    P = [[squares.P.get((i, j), 0) for j in range(squares.n)] for i in range(squares.n)]
    largest = max(squares.q)
    start, end = (
        exactqp.Problem(P, [cost + penalty for cost in squares.q], r=squares.r, lb=0)
        for penalty in (largest, 0)
    )
    return exactqp.parametric(start, end), largest


if __name__ == "__main__":
    from matplotlib import pyplot
    from sklearn.datasets import load_diabetes

    data = load_diabetes()
    path, largest = lasso_path(data.data, data.target)
    print(f"{len(path.pieces)} pieces")

    penalties = [float((1 - t) * largest) for t in path.breakpoints]
    weights = [np.subtract(*np.split(path.at(t).x.to_numpy(), 2)) for t in path.breakpoints]
    axes = pyplot.subplots(figsize=(7, 4), layout="constrained")[1]
    axes.plot(penalties, weights, ".-", label=data.feature_names)
    axes.set_xscale("symlog", linthresh=1)
    axes.set(xlabel="λ", ylabel="coefficient", xlim=(1.2 * penalties[0], 0))
    axes.legend(loc="center left", bbox_to_anchor=(1, 0.5))
    axes.figure.savefig("lasso_path.png", dpi=80)
