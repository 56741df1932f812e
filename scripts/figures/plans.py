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
MOST_FORECASTS = 24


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
        style.colour_bar(axes, dots, f"gain ({unit}; higher is better)")
    if view.receptors is not None:
        style.legend_below(figure, [maps.marker("s", "none", maps.RECEPTOR_INK, 4)], ["receptor"])
    return Drawn(figure, f"Where measuring pays: what one measurement at each candidate gains, alone.{view.note}")


def colour_of(study: Study) -> str:
    objective: str = study.results["deployment"]["objective"]
    return style.colours([*dict.fromkeys([*study.objectives, objective])])[objective]


def plans(study: Study) -> Drawn | None:
    """Not for wells with schedules or against leaks in a single regime, which the report's own map shows."""
    regimes = study.results.get("deployment", {}).get("regimes", [])
    if not regimes or not all(regime["plans"][0]["spent"] for regime in regimes):
        return None
    if len(regimes) == 1 and not study.objectives:
        return None
    shown = [("all regimes", plan) for plan in regimes[0]["plans"] if plan["name"] == "joint"]
    shown += [(regime["name"], regime["plans"][0]) for regime in regimes]
    sites = study.sites()
    added = [(name, np.array(plan["counts"])[sites.first] - sites.installed) for name, plan in shown]
    beneath = [None] * (len(added) - len(regimes)) + study.regimes
    allocations = [
        maps.Allocation(f"Plan for {style.plain(name, 24)}", new, colour_of(study), regime)
        for (name, new), regime in zip(added, beneath, strict=True)
    ]
    figure, how = maps.on_maps(study, study.regimes[0], allocations, "count", sites)
    first = study.regimes[0]
    plume = (
        f" The joint plan is shown on the {first['name']} regime." if len(regimes) > 1 and first["diagnostics"] else ""
    )
    return Drawn(figure, f"The new measurements. {how}{plume}")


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
    bought = "wells" if "failures" in deployment["regimes"][0] else "measurements"
    axes.set(xlabel=f"budget spent ({study.units.get('cost', f'{bought}, or their cost')})")
    axes.set(ylabel=study.label_of(deployment))
    if deployment["goal_oriented"]:
        axes.set_ylim(bottom=0)
    style.legend_below(
        figure, handles, [*(style.plain(r["name"]) for r in deployment["regimes"]), "this plan's budget"]
    )
    return Drawn(figure, "The best plan's value for each budget. Bars show one standard error.")


def forecasts(study: Study, regime: Regime) -> Drawn | None:
    spreads = study.planned(regime).get("forecasts")
    if not spreads:
        return None
    prior = np.array(spreads["prior"], dtype=float)
    shown = np.flatnonzero(prior > 0)[:MOST_FORECASTS]
    if not len(shown):
        return None
    stages = {"with the installed readings": ("present", "#a6a6a6")} if study.sites().installed.any() else {}
    stages["with the plan"] = ("planned", colour_of(study))
    figure, (axes,) = style.panels(1, 1, 0.03 + 0.011 * len(shown) * (1 + len(stages)))
    height, handles = 0.8 / len(stages), []
    for index, (key, colour) in enumerate(stages.values()):
        shares = 100 * np.array(spreads[key], dtype=float)[shown] / prior[shown]
        handles.append(axes.barh(np.arange(len(shown)) + (index + 0.5) * height - 0.4, shares, height, color=colour))
        axes.bar_label(handles[-1], fmt="%.1f", padding=2, size=7.5)
    names = study.results["receptors"]["names"]
    axes.set_yticks(range(len(shown)), [style.plain(names[j], 24) for j in shown])
    axes.set(
        xlabel="standard deviation left (% of that with no measurements planned or installed; lower is better)",
        ylim=(len(shown) - 0.5, -0.5),
    )
    axes.set_xlim(0, max(108, axes.get_xlim()[1]))
    style.legend_below(figure, handles, list(stages))
    return Drawn(figure, f"What is left of each forecast's standard deviation, in the {regime['name']} regime.")


def site_worth(study: Study, regime: Regime) -> Drawn | None:
    planned, view = study.planned(regime), PlanView(study, regime)
    if "worth" not in planned or view.candidates is None:
        return None
    sites, deployment = study.sites(), study.results["deployment"]
    places = view.candidates[sites.first]
    scale, unit = (100, "%") if deployment["goal_oriented"] else (1, "nats")
    kinds = [
        ("worth", "What sampling there alone gains", "viridis"),
        ("loss", "Dropping an installed site loses", "plasma"),
    ]
    amounts = {key: scale * np.array(planned[key], dtype=float) + 0 * places[:, 0] for key, _, _ in kinds}
    kinds = [kind for kind in kinds if np.isfinite(amounts[kind[0]]).any()]
    if not kinds:
        return None
    figure, panels = style.panels(len(kinds), min(view.columns, 2), min(0.75 * view.aspect, 1.2))
    for axes, (key, title, shades) in zip(panels, kinds, strict=True):
        order = np.argsort(amounts[key])[: np.isfinite(amounts[key]).sum()]
        size = float(np.clip(30000 / len(order), 2, 70))
        dots = axes.scatter(*places[order].T, c=amounts[key][order], s=size, cmap=shades, vmin=0, linewidths=0)
        if view.receptors is not None:
            axes.scatter(*view.receptors.T, s=12, **maps.RECEPTOR)
        view.frame(axes)
        axes.set_title(title)
        style.colour_bar(axes, dots, f"change in the objective ({unit});\nhigher is worth more")
    style.settle(figure)
    for axes, (key, _, _) in zip(panels, kinds, strict=True):
        order = np.argsort(-amounts[key])[: np.isfinite(amounts[key]).sum()]
        best = order[np.sort(np.unique(places[order], axis=0, return_index=True)[1])[:5]]
        labels = [maps.short_name(sites.names[k]) for k in best]
        markers = np.concatenate([places[best], places]) if len(places) <= maps.MAX_LABELS else places[best]
        style.label_points(axes, markers, labels, np.full(len(markers), 4.0), 7.5, "black")
    return Drawn(figure, f"Each site's worth by itself, beside what is installed. The best are named.{view.note}")
