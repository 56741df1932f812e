"""Figures for a field crew: where one measurement pays, the plans, and what a larger budget would buy."""

import maps
import numpy as np
import style
from matplotlib.colors import LinearSegmentedColormap
from plan_view import PlanView
from study import Regime, Study
from style import Drawn

LINES = ["-", "--", ":", "-."]
MARKERS = "osD^v"


def worth(study: Study, regime: Regime) -> Drawn | None:
    view = PlanView(study, regime)
    if view.candidates is None:
        return None
    count = len(study.objectives)
    gains = np.array([row[-count:] for row in study.table(regime, "worth.csv")], dtype=float)
    figure, panels = style.panels(count, view.columns, 0.75 * view.aspect)
    for axes, design, gain in zip(panels, regime["designs"], gains.T, strict=True):
        scale, unit = (100, "%") if design["goal_oriented"] else (1, "nats")
        shades = LinearSegmentedColormap.from_list("worth", ["#f1f1f1", study.colours[design["objective"]]])
        order, size = np.argsort(gain, kind="stable"), float(np.clip(160000 / view.columns / len(gain), 2, 60))
        dots = axes.scatter(*view.candidates[order].T, c=scale * gain[order], s=size, cmap=shades, vmin=0, linewidths=0)
        if view.receptors is not None:
            axes.scatter(*view.receptors.T, s=12, **maps.RECEPTOR)
        view.frame(axes)
        axes.set_title(style.plain(design["objective"]))
        style.colour_bar(axes, dots, f"gain ({unit})")
    if view.receptors is not None:
        style.legend_below(figure, [maps.marker("s", "none", maps.RECEPTOR_INK, 4)], ["receptor"])
    return Drawn(figure, f"Where measuring pays: what one measurement at each candidate gains, alone.{view.note}")


def colour_of(study: Study) -> str:
    objective: str = study.results["deployment"]["objective"]
    return style.colours([*dict.fromkeys([*study.objectives, objective])])[objective]


def plans(study: Study) -> Drawn | None:
    if "deployment" not in study.results:
        return None
    regimes = study.results["deployment"]["regimes"]
    shown = [("all regimes", plan) for plan in regimes[0]["plans"] if plan["name"] == "joint"]
    shown += [(regime["name"], regime["plans"][0]) for regime in regimes]
    allocations = [
        maps.Allocation(f"Plan for {style.plain(name, 24)}", np.array(plan["counts"]), colour_of(study))
        for name, plan in shown
    ]
    figure, how = maps.on_maps(study, study.regimes[0], allocations, "count")
    first = study.regimes[0]
    plume = f" The plume is that of the {first['name']} regime." if len(regimes) > 1 and first["diagnostics"] else ""
    return Drawn(figure, f"Whole measurements, those installed already included. {how}{plume}")


def budget_curve(study: Study) -> Drawn | None:
    if "deployment" not in study.results:
        return None
    deployment = study.results["deployment"]
    figure, (axes,) = style.panels(1, 1, 0.3)
    handles = []
    for index, regime in enumerate(deployment["regimes"]):
        spent, value, error = np.array([[p["spent"], p["value"], p["standard_error"]] for p in regime["curve"]]).T
        look = {"linestyle": LINES[index % len(LINES)], "marker": MARKERS[index % len(MARKERS)], "markersize": 4}
        handles.append(axes.errorbar(spent, value, error, color=colour_of(study), **look))
    handles.append(axes.axvline(deployment["budget"], color=style.GREY, linewidth=0.8))
    axes.set(xlabel="budget spent (measurements, or money)")
    axes.set(ylabel=f"{style.plain(deployment['objective'])} ({study.unit_of(deployment)})")
    if deployment["goal_oriented"]:
        axes.set_ylim(bottom=0)
    style.legend_below(figure, handles, [*(style.plain(r["name"]) for r in deployment["regimes"]), "your budget"])
    return Drawn(figure, "How many do you need? The uncertainty that remains after a plan for each budget.")
