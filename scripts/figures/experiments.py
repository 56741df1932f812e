"""Figures of the linear-Gaussian experiments, each from its table."""

from typing import Any

import numpy as np
import style
from matplotlib.lines import Line2D


def convergence(table: list[list[str]]) -> Any:
    rows = [dict(zip(table[0], row, strict=True)) for row in table[1:]]
    objectives = list(dict.fromkeys(row["objective"] for row in rows))
    rules = {"monte_carlo": "--", "halton": "-"}
    parts = {"variance": {"marker": "o"}, "squared_bias": {"marker": "^", "markerfacecolor": "white", "alpha": 0.6}}
    figure, panels = style.panels(2 * len(objectives), len(objectives), 1.0)
    for index, axes in enumerate(panels):
        sweep, objective = ("inner", "outer")[index // len(objectives)], objectives[index % len(objectives)]
        for rule, line in rules.items():
            chosen = [r for r in rows if (r["sweep"], r["objective"], r["rule"]) == (sweep, objective, rule)]
            for part, look in parts.items():
                sizes, errors = [int(r[sweep]) for r in chosen], [float(r[part]) for r in chosen]
                axes.loglog(sizes, errors, line, color=style.colours(objectives)[objective], markersize=4, **look)
        other = "outer" if sweep == "inner" else "inner"
        axes.set(title=f"{objective}, {chosen[0][other]} {other}", xlabel=f"{sweep} samples")
        axes.set_ylabel("squared error (nats²)" if objective == "KL" else "squared error (dimensionless)")
        axes.tick_params(which="minor", labelleft=False, labelbottom=False)
    handles = [Line2D([], [], color=style.GREY, linestyle=line) for line in rules.values()]
    handles += [Line2D([], [], color=style.GREY, linestyle="", **look) for look in parts.values()]
    style.legend_below(figure, handles, ["Monte Carlo", "Halton", "variance", "squared bias"])
    return figure


def ig_sweep(table: list[list[str]]) -> Any:
    figure, (values, *maps) = style.panels(3, 3, 1.0)
    curves = {"matched: level α": style.NAMED["U2"], "I: the mean": style.NAMED["U1"], "G: the top level": "#882255"}
    for axes, method, title in zip(maps, ("estimator", "exact"), ("the estimator", "the exact posterior"), strict=True):
        numbers = np.array([row[1:] for row in table[1:] if row[0] == method], dtype=float)
        alpha, weights = numbers[:, 0], numbers[:, table[0].index("weight_1") - 1 :]
        for column, colour in enumerate(curves.values(), start=1):
            values.plot(alpha, numbers[:, column], "-" if method == "exact" else "o", color=colour, markersize=3)
        sensors = np.arange(1, weights.shape[1] + 1)
        image = axes.pcolormesh(alpha, sensors, weights.T, cmap="Blues", vmin=0, vmax=0.6, shading="nearest")
        axes.set(title=f"Designs by {title}", xlabel="AVaR level α", ylabel="sensor", yticks=sensors)
    figure.colorbar(image, ax=maps, label="weight", extend="max", pad=0.02)
    values.set(title="Values at each optimum", xlabel="AVaR level α", ylabel="standard deviation left (dimensionless)")
    handles = [Line2D([], [], color=colour, linewidth=4) for colour in curves.values()]
    handles += [Line2D([], [], color=style.GREY), Line2D([], [], color=style.GREY, linestyle="", marker="o")]
    style.legend_below(figure, handles, [*curves, "exact posterior", "estimator"])
    return figure
