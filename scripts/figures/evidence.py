"""Figures that test the designs: against each other, against chance, and against other samples."""

import numpy as np
import style
from matplotlib.lines import Line2D
from matplotlib.patches import Patch
from study import Regime, Study
from style import Drawn


def cross_evaluation(study: Study, regime: Regime) -> Drawn:
    designs = regime["designs"]
    values = np.column_stack([regime["cross_evaluation"], [design["uniform_value"] for design in designs]])
    own = np.array([[design["value"]] for design in designs])
    loss = 100 * (values - own) / np.where(own != 0, abs(own), 1)
    figure, (axes,) = style.panels(1, 1, 0.045 * len(designs), margin=1.3)
    image = axes.imshow(loss, cmap="Oranges", vmin=0, vmax=max(loss.max(), 1), aspect="auto")
    names = [style.plain(name, 28) for name in study.objectives]
    turned = {"rotation": 25, "ha": "right"} if max(map(len, names)) * len(names) > 70 else {}
    axes.set_xticks(range(len(names) + 1), [*names, "uniform"], **turned)
    axes.set_yticks(range(len(names)), names)
    axes.set(xlabel="design", ylabel="judged by")
    for (row, column), percent in np.ndenumerate(loss if len(designs) <= 15 else loss[:0]):
        ink = "white" if percent > 0.6 * image.norm.vmax else "black"
        axes.text(column, row, "best" if row == column else f"{percent:+.1f}%", ha="center", va="center", color=ink)
    figure.colorbar(image, ax=axes, label="loss (%)", pad=0.02)
    return Drawn(figure, "What the wrong objective costs: each row's value at each design, over its own optimum.")


def random_designs(study: Study, regime: Regime) -> Drawn | None:
    values = np.array(study.table(regime, "random_designs.csv"), dtype=float)
    if not values.size:
        return None
    count = len(study.objectives)
    figure, panels = style.panels(count, 3, 0.62)
    for row, (axes, design) in enumerate(zip(panels, regime["designs"], strict=True)):
        top = axes.hist(values[:, row], bins=min(30, 5 + len(values) // 10), color="#c4c4c4")[0].max()
        for column, name in enumerate(study.objectives):
            # Optima often coincide, so each has a height of its own.
            by_guide = regime["designs"][column]["random_designs"].get("own")
            value = by_guide[row] if by_guide else regime["cross_evaluation"][row][column]
            height = top * (1.05 - 0.8 * column / count)
            axes.plot([value, value], [0, height], color=study.colours[name], linewidth=1, marker="o", markevery=[1])
        axes.set(title=style.plain(design["objective"]), xlabel=f"value ({study.unit_of(design)});\nlower is better")
        axes.set(ylabel="random designs", ylim=(0, 1.15 * top))
        axes.locator_params("x", nbins=4)
        axes.ticklabel_format(axis="x", scilimits=(-3, 4))
        axes.xaxis.labelpad = 12 if 0 < abs(values[:, row]).max() < 1e-2 else 4
    handles = [Line2D([], [], color=study.colours[name], marker="o") for name in study.objectives]
    labels = [f"{style.plain(name)} design" for name in study.objectives]
    style.legend_below(figure, [*handles, Patch(color="#c4c4c4")], [*labels, "random"])
    return Drawn(figure, f"Each objective over {len(values)} random designs, with the optima marked. Left is better.")


def bootstrap(study: Study, regime: Regime) -> Drawn | None:
    rows = study.table(regime, "bootstrap.csv")
    if not rows:
        return None
    count = len(study.objectives)
    weights = np.array([row[3] for row in rows], dtype=float).reshape(count, -1, len(study.names))
    prominence = weights.mean(axis=1).max(axis=0)
    shown = [k for k in np.argsort(-prominence, kind="stable")[:8] if prominence[k] >= 0.1 * prominence.max()]
    figure, (axes,) = style.panels(1, 1, 0.3)
    for index, name in enumerate(study.objectives):
        line = {"color": study.colours[name]}
        axes.boxplot(
            weights[index][:, shown],
            positions=np.arange(len(shown)) + 0.8 * ((index + 0.5) / count - 0.5),
            widths=0.62 / count,
            patch_artist=True,
            manage_ticks=False,
            boxprops={"facecolor": study.colours[name] + "66", "edgecolor": study.colours[name]},
            medianprops=line | {"linewidth": 1.6},
            whiskerprops=line,
            capprops=line,
            flierprops={"markersize": 2.5, "markeredgecolor": study.colours[name]},
        )
    for edge in range(1, len(shown)):
        axes.axvline(edge - 0.5, color="#e0e0e0", linewidth=0.7)
    uniform = axes.axhline(1 / len(study.names), color=style.GREY, linestyle="--", linewidth=0.8)
    axes.set_xticks(range(len(shown)), [style.plain(study.names[k], 14) for k in shown])
    axes.set(xlabel="sensor", ylabel="weight (share of the effort)", xlim=(-0.5, len(shown) - 0.5))
    handles = [Patch(color=study.colours[name]) for name in study.objectives]
    style.legend_below(figure, [*handles, uniform], [*map(style.plain, study.objectives), "uniform"])
    return Drawn(
        figure,
        f"The leading sensors' weights when each design is made again on {weights.shape[1]} bootstrap resamples. Boxes "
        "span the middle half. Where two sensors' boxes overlap, the samples do not settle which of them leads.",
    )
