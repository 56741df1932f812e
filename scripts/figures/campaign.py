"""What readings have told: the forecasts, the source, and how well the readings fit."""

from typing import Any

import h5py
import maps
import numpy as np
import style
from matplotlib.colors import LogNorm
from matplotlib.lines import Line2D
from matplotlib.ticker import LogLocator, NullFormatter
from plan_view import PlanView
from study import Regime, Study
from style import Drawn

STAGES = {"before": "#b0b0b0", "after": "#0072B2"}
ALARM = "#D55E00"
MOST_ROWS = 30


def rows(count: int, names: list[str], columns: int = 1) -> tuple[Any, list[Any]]:
    figure, panels = style.panels(columns, columns, 0, margin=0.9 + 0.32 * count)
    for axes in panels:
        axes.set_yticks(range(count), [style.plain(name, 28) if axes is panels[0] else "" for name in names])
        axes.set_ylim(count - 0.4, -0.6)
    return figure, panels


def draw_intervals(axes: Any, items: list[dict[str, Any]]) -> dict[str, Any]:
    handles = {}
    for shift, (stage, colour) in zip((-0.15, 0.15), STAGES.items(), strict=True):
        low, median, high = (np.array([item[stage][key] for item in items]) for key in ("q05", "q50", "q95"))
        heights = np.arange(len(items)) + shift
        axes.hlines(heights, low, high, color=colour, linewidth=5)
        axes.scatter(median, heights, marker="|", s=25, color="black", linewidths=0.8, zorder=3)
        handles[f"{stage} the readings"] = Line2D([], [], color=colour, linewidth=5)
    return handles


def forecast(study: Study, regime: Regime) -> Drawn | None:
    if "forecast" not in regime:
        return None
    every = regime["forecast"]["receptors"]
    shown = sorted(every, key=lambda r: (-(r["after"]["exceedance"] or 0), -r["after"]["mean"]))[:MOST_ROWS]
    figure, (axes,) = rows(len(shown), [receptor["name"] for receptor in shown])
    handles = draw_intervals(axes, shown)
    for row, receptor in enumerate(shown):
        if receptor.get("threshold") is not None:
            axes.vlines(receptor["threshold"], row - 0.4, row + 0.4, color=ALARM, linewidth=1.5, zorder=4)
            chances = " → ".join(f"{receptor[stage]['exceedance']:.0%}" for stage in STAGES)
            axes.text(1.01, row, chances, transform=axes.get_yaxis_transform(), va="center", color=ALARM)
            handles["threshold, and the chance of exceeding it"] = Line2D([], [], color=ALARM)
    axes.set_xlabel(f"prediction ({study.units['prediction']})")
    style.legend_below(figure, list(handles.values()), list(handles))
    some = f" These are the {len(shown)} highest of {len(every)}." * (len(shown) < len(every))
    return Drawn(figure, f"Each receptor's forecast. A bar holds 90% of it, and the tick is the median.{some}")


def outfall_rates(study: Study, regime: Regime) -> Drawn | None:
    outfalls = sorted(regime.get("forecast", {}).get("outfalls", []), key=lambda o: -o["after"]["q50"])[:MOST_ROWS]
    if not outfalls:
        return None
    figure, (axes,) = rows(len(outfalls), [outfall["name"] for outfall in outfalls])
    handles = draw_intervals(axes, outfalls)
    axes.set(xlabel=f"rate (mass per {study.units['time']})", xlim=(0, None))
    style.legend_below(figure, list(handles.values()), list(handles))
    return Drawn(figure, "What each outfall releases. A bar holds 90% of the probability, and the tick is the median.")


def likely_source(study: Study, regime: Regime) -> Drawn | None:
    if "forecast" not in regime or regime["diagnostics"] is None:
        return None
    with h5py.File(study.folder / regime["name"] / "posterior.h5") as file:
        if "source_after" not in file or not file["source_after"][()].any():
            return None
        views = [PlanView(study, regime, source=file[f"source_{stage}"][()]) for stage in STAGES]
    before, after = (np.nan_to_num(view.fields["source"]) for view in views if view.fields is not None)
    view, outside = views[0], before == 0
    ratio = np.where(outside, 1, after / np.where(outside, 1, before))
    reach = max(ratio.max(), 1 / ratio.min(), 2)
    figure, panels = style.panels(2, min(view.columns, 2), 0.8 * view.aspect)
    rate = f"mean source\n({study.units['prediction']} per {study.units['time']})"
    style.colour_bar(panels[0], view.shade(panels[0], after, "YlOrBr", hidden=outside, vmin=0), rate)
    change = view.shade(panels[1], ratio, "RdBu_r", hidden=outside)
    change.set_norm(LogNorm(1 / reach, reach))
    bar = style.colour_bar(panels[1], change, "times the mean before")
    bar.ax.yaxis.set(major_locator=LogLocator(subs=(1, 2, 5) if reach < 30 else (1,)), minor_formatter=NullFormatter())
    bar.ax.yaxis.set_major_formatter("{x:g}")
    read = sorted({study.names.index(reading["name"]) for reading in regime["forecast"]["readings"]})
    for axes, title in zip(panels, ("The source after the readings", "What they changed"), strict=True):
        view.frame(axes)
        axes.set_title(title)
        if view.candidates is not None:
            axes.scatter(*view.candidates[read].T, **maps.INSTALLED)
    style.legend_below(figure, [maps.marker("D", "black", "white")], ["read"])
    return Drawn(figure, f"Where the source probably lies.{view.note}")


def readings(study: Study, regime: Regime) -> Drawn | None:
    if "forecast" not in regime:
        return None
    every = regime["forecast"]["readings"]
    shown = sorted(sorted(every, key=lambda r: -abs(r["surprise"] or 0))[:MOST_ROWS], key=lambda r: r["line"])
    figure, (values, surprises) = rows(len(shown), [reading["name"] for reading in shown], 2)
    surprises.axvspan(-2, 2, color="#eeeeee")
    for row, reading in enumerate(shown):
        colour, shape = STAGES["after"] if reading["fits"] else ALARM, "<" if reading["below"] else "o"
        values.plot(reading["expected"], row, "s", color="white", markeredgecolor="black")
        values.plot(reading["value"], row, shape, color=colour)
        surprises.plot(reading["surprise"], row, shape, color=colour)
    reach = max(3, *(1.1 * abs(reading["surprise"] or 0) for reading in shown))
    values.set_xlabel(f"reading ({study.units['prediction']})")
    surprises.set(xlabel="surprise (standard deviations)", xlim=(-reach, reach))
    handles = {
        "read": maps.marker("o", STAGES["after"], "none"),
        "below this limit": maps.marker("<", STAGES["after"], "none"),
        "does not fit": maps.marker("o", ALARM, "none"),
        "expected from the others": maps.marker("s", "white", "black"),
    }
    style.legend_below(figure, list(handles.values()), list(handles))
    some = f" These are the {len(shown)} most surprising of {len(every)}." * (len(shown) < len(every))
    return Drawn(
        figure, f"Each reading beside what the others lead to expect. About 19 in 20 should lie in the band.{some}"
    )
