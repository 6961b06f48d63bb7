"""The efficient frontier of eight assets, exactly: each corner portfolio, and all between them."""

import numpy as np

import exactqp


def frontier(returns):
    """Long only. As t goes from 0 to 1, it runs from the least variance to the highest mean."""
    n, mean = returns.shape[1], returns.mean(axis=0)
    shared = {"P": np.cov(returns.T), "A": np.ones((1, n)), "b": [1], "lb": 0}
    return exactqp.parametric(
        exactqp.Problem(q=0 * mean, **shared), exactqp.Problem(q=-mean, **shared)
    )


if __name__ == "__main__":
    from matplotlib import pyplot

    rng = np.random.default_rng(3)
    risks = np.linspace(0.05, 0.25, 8)
    returns = risks * (0.4 + 0.5 * rng.normal(size=(200, 1)) + rng.normal(size=(200, 8)))
    path = frontier(returns)
    print(f"{len(path.pieces)} pieces")

    figure, axes = pyplot.subplot_mosaic("xf;of", figsize=(9, 4), layout="constrained")
    exactqp.plot.path(path, [axes["x"], axes["o"]])
    for ts, style in ((np.linspace(0, 1, 200) ** 3, "-"), (path.breakpoints, "o")):
        daily = returns @ np.array([path.at(t).x.to_numpy() for t in ts]).T
        axes["f"].plot(daily.std(axis=0, ddof=1), daily.mean(axis=0), style, color="C0")
    axes["f"].set(xlabel="standard deviation", ylabel="mean")
    figure.savefig("frontier.png", dpi=80)
