"""Figures on the map: the site, and allocations of effort."""

import os
from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np
import style
from matplotlib.colors import LinearSegmentedColormap, PowerNorm
from matplotlib.lines import Line2D
from matplotlib.ticker import MaxNLocator
from plan_view import PlanView
from study import Regime, Sites, Study
from style import Array, Drawn

PLUME = LinearSegmentedColormap.from_list("plume", ["#fbfcfd", "#b4c4d0"])
RECEPTOR_INK = "#7b3294"
RECEPTOR = {"marker": "s", "facecolors": "none", "edgecolors": RECEPTOR_INK, "linewidths": 0.8, "zorder": 4}
INSTALLED = {"marker": "D", "s": 22, "color": "black", "edgecolors": "white", "linewidths": 0.5, "zorder": 6}
OUTFALL_INK = "#00694d"
MAX_LABELS = 150
MAX_LAYERS = 6


class Allocation(NamedTuple):
    title: str
    amounts: Array  # per candidate: weights, or whole counts
    colour: str
    regime: Regime | None = None  # whose water is drawn beneath, if not the figure's


def marker(shape: str, face: str, edge: str, size: float = 6) -> Any:
    return Line2D([], [], linestyle="", marker=shape, markerfacecolor=face, markeredgecolor=edge, markersize=size)


def mark_outfalls(figure: Any, axes: Any, view: PlanView, outfalls: list[dict[str, Any]]) -> None:
    """Comes last, as it settles the figure's layout."""
    places = view.project(np.array([outfall["coordinates"] for outfall in outfalls], dtype=float))
    axes.scatter(*places.T, s=60, marker="^", color=OUTFALL_INK, edgecolors="white", linewidths=0.6, zorder=6)
    style.legend_below(figure, [marker("^", OUTFALL_INK, "white", 8)], ["outfall"])
    style.settle(figure)
    names = [outfall["name"] for outfall in outfalls[:MAX_LABELS]]
    style.label_points(axes, places, names, np.full(len(places), 5.0), 8, OUTFALL_INK)


def source_and_flow(study: Study) -> Drawn | None:
    view = PlanView(study, study.regimes[0], whole=True)
    if view.fields is None:
        return None
    velocity = view.fields["velocity"]
    flowing = bool(velocity.any())
    figure, axes = style.panels(1 + flowing + (view.cells is not None), min(view.columns, 2), 0.8 * view.aspect)
    rate = f"source\n({study.units['prediction']} per {study.units['time']})"
    source = view.fields["source"]
    outfalls = study.outfalls(study.regimes[0])
    spread = bool(source.any())
    if not spread and not outfalls:  # a leak from anywhere in an area, which the report's map shows
        return None
    if spread:
        style.colour_bar(axes[0], view.shade(axes[0], source, "YlOrBr", hidden=source == 0, vmin=0), rate)
    axes[0].set_title("One possible source" if spread else "The outfalls")
    if flowing:
        speed = view.shade(axes[1], np.linalg.norm(velocity, axis=1), "viridis", vmin=0)
        style.colour_bar(axes[1], speed, f"speed\n({view.unit} per {study.units['time']})")
        view.streamlines(axes[1], velocity)
        axes[1].set_title("The flow and its streamlines" if view.cells is None else "The flow and its direction")
    if view.cells is not None:
        depth = "saturated thickness" if "strata" in view.cells.cells else "depth"
        style.colour_bar(axes[-1], view.shade(axes[-1], view.cells.depth, "Blues"), f"{depth}\n({view.unit})")
        axes[-1].set_title("The water")
    for panel in axes:
        view.frame(panel)
    shown = "One possible source"
    flow = "the steady flow" if view.cells is None else "the model's flow, as at the final time,"
    if not study.regimes[0]["flow"]["known"]:
        flow = "the typical flow"
    carried = f"and {flow} that carries it" if flowing else "which spreads without any flow"
    if outfalls:
        mark_outfalls(figure, axes[0], view, outfalls)
        shown = f"{shown}, the outfalls" if spread else "The outfalls"
        carried = f"and {flow.rstrip(',')}" if flowing else "in still water"
    return Drawn(figure, f"{shown}, {carried}.{view.note}")


def realizations(study: Study, regime: Regime) -> Drawn | None:
    """A few of an uncertain flow's realisations, each beside its plume."""
    view = PlanView(study, regime, whole=True)
    drawn = study.realizations(regime)
    if not drawn or view.solid:
        return None
    name = "conductivity" if "conductivity" in drawn else "speed"
    count = min(len(drawn[name]), 3)
    figure, panels = style.panels(2 * count, 2, 0.8 * view.aspect)
    for index, axes in enumerate(panels):
        quantity = "concentration" if index % 2 else name
        values = drawn[quantity][index // 2]
        if view.cells is not None:
            values = view.cells.highest(values)
        shaded = view.shade(axes, values, "Blues" if index % 2 else "viridis")
        top = drawn[quantity][:count].max() or 1
        shaded.set_norm(PowerNorm(0.4, 0, top, clip=True))
        unit = (
            study.units["prediction"]
            if index % 2
            else f"{view.unit} per {study.units['time'].removesuffix('s') or 's'}"
        )
        style.colour_bar(axes, shaded, f"{quantity}\n({unit})")
        view.frame(axes)
        axes.set_title(f"Realisation {index // 2 + 1}")
    return Drawn(figure, f"{count} of the possible flows, each with one possible plume.{view.note}")


def layers(study: Study, regime: Regime) -> Drawn | None:
    """Those with the most points."""
    view = PlanView(study, regime)
    if view.cells is None or view.candidates is None or view.receptors is None or not view.layered:
        return None
    of_candidates, of_receptors = (np.array(study.results[which]["layers"]) for which in ("candidates", "receptors"))
    present = np.unique(view.cells.cells["strata"][:, 0]).astype(int)
    uses = np.bincount(np.concatenate([of_candidates, of_receptors]), minlength=present.max() + 1)[present]
    shown = np.sort(present[np.argsort(-uses, kind="stable")[:MAX_LAYERS]])
    figure, panels = style.panels(len(shown), view.columns, 0.9 * view.aspect)
    peak = view.cells.cells["concentration"].max()
    for axes, layer in zip(panels, shown, strict=True):
        plume = view.shade(axes, view.cells.flatten(layer)["concentration"], "Blues", vmax=peak)
        plume.set_norm(PowerNorm(0.5, 0, peak or 1, clip=True))
        axes.scatter(*view.candidates[of_candidates == layer].T, s=10, facecolors="white", edgecolors="black", zorder=4)
        axes.scatter(*view.receptors[of_receptors == layer].T, s=20, **RECEPTOR)
        view.frame(axes)
        axes.set_title(f"Layer {layer}")
    figure.colorbar(
        plume, ax=panels, label=f"one plume ({study.units['prediction']})", shrink=0.6, aspect=30, ticks=MaxNLocator(4)
    )
    handles = [marker("o", "white", "black", 4), marker("s", "none", RECEPTOR_INK, 5)]
    style.legend_below(figure, handles, ["candidate", "receptor"])
    when = "at its highest over time" if study.shows_peak(regime) else "at the final time"
    return Drawn(figure, f"One possible plume {when}, in {len(shown)} of the model's {len(present)} layers.")


def place_labels(study: Study, which: str) -> list[str]:
    """A place with several times or instruments is labelled once, by the words that their names start with."""
    points = study.results[which]
    labels = [""] * len(points["names"])
    places = np.array(points["coordinates"], dtype=float)
    _, first, place_of = np.unique(places, axis=0, return_index=True, return_inverse=True)
    for place, k in enumerate(first if len(first) <= MAX_LABELS else []):
        names = [points["names"][other] for other in np.flatnonzero(place_of == place)]
        words = [(name.rsplit("@", 1)[0] if points.get("times") else name).split(" ") for name in names]
        labels[k] = " ".join(os.path.commonprefix(words) or words[0])
    return labels


def short_name(name: str) -> str:
    """Keeps the time of NAME@TIME."""
    place, at, time = name.partition("@")
    return (place if len(place) <= 22 else place[:21] + "…") + at + time[:12]


def layout(study: Study) -> Drawn | None:
    view = PlanView(study, study.regimes[0])
    if view.candidates is None:
        return None
    figure, (axes,) = style.panels(1, 1, min(view.aspect, 0.75))
    view.frame(axes)
    few = len(study.names) <= MAX_LABELS
    axes.scatter(*view.candidates.T, s=30 if few else 4, facecolors="white", edgecolors="black", zorder=5)
    places, labels = view.candidates, place_labels(study, "candidates")
    handles, inks = {"candidate sensor": marker("o", "white", "black")}, ["black"] * len(labels)
    if view.receptors is not None:
        axes.scatter(*view.receptors.T, s=30, **RECEPTOR)
        handles["receptor, where the prediction matters"] = marker("s", "none", RECEPTOR_INK)
        places = np.concatenate([places, view.receptors])
        names = place_labels(study, "receptors")
        labels = labels + names
        inks += [RECEPTOR_INK] * len(names)
    style.legend_below(figure, list(handles.values()), list(handles))
    style.settle(figure)
    lost = style.label_points(axes, places, labels, np.array([3.5 if label else 0 for label in labels]), 8, inks)
    caption = "Where sensors may stand, and where the prediction matters."
    return Drawn(figure, f"{caption}{style.unlabelled(lost)}{view.note}")


def amount_text(amount: float, amounts: Array) -> str:
    return f"{amount:.0f}" if amounts.dtype.kind == "i" else f"{amount:.2f}"


def leading(amounts: Array, most: int) -> list[int]:
    return [k for k in np.argsort(-amounts, kind="stable")[:most] if amounts[k] > 0.015 * amounts.sum()] or [
        int(amounts.argmax())
    ]


def as_bars(names: list[str], allocations: Sequence[Allocation], quantity: str) -> Any:
    """For candidates without places."""
    figure, panels = style.panels(len(allocations), 3, 0.55)
    for axes, (title, amounts, colour, _) in zip(panels, allocations, strict=True):
        shown = leading(amounts, 10)
        axes.barh(range(len(shown)), amounts[shown], color=colour, height=0.6)
        axes.set_yticks(range(len(shown)), [style.plain(names[k], 28) for k in shown])
        axes.set(title=title, xlabel=quantity, ylabel="candidate", ylim=(max(len(shown), 4) - 0.5, -0.5))
        axes.set_xlim(0, 1.05 * max(allocation.amounts.max() for allocation in allocations))
        axes.locator_params("x", integer=amounts.dtype.kind == "i")
    return figure


def on_maps(
    study: Study, regime: Regime, allocations: Sequence[Allocation], quantity: str, sites: Sites | None = None
) -> Drawn:
    """The amounts are by candidate, or by site. The caption tells how to read the panels."""
    view = PlanView(study, regime)
    names = sites.names if sites else study.names
    layer_of = study.results["candidates"].get("layers", [])
    tags = [f" (L{layer})" for layer in layer_of] if len(layer_of) == len(names) else [""] * len(names)
    if sites and view.candidates is not None:
        view.candidates = view.candidates[sites.first]
    if view.candidates is None or any(np.isnan(view.candidates[a.amounts > 0]).all() for a in allocations):
        return Drawn(as_bars(names, allocations, quantity), f"Bars give the {quantity} of the leading candidates.")
    figure, panels = style.panels(len(allocations), view.columns, 0.9 * view.aspect)
    areas = [420 * amounts / amounts.sum() + 8 * (amounts > 0.002 * amounts.sum()) for _, amounts, _, _ in allocations]
    grounds = [PlanView(study, allocation.regime) if allocation.regime else view for allocation in allocations]
    highest = max(np.nanmax(ground.fields["concentration"]) if ground.fields else 0 for ground in grounds)
    for axes, (title, _, colour, _), area, ground in zip(panels, allocations, areas, grounds, strict=True):
        if ground.fields is not None:
            plume = ground.shade(axes, ground.fields["concentration"], PLUME, vmin=0, vmax=highest)
        view.frame(axes)
        axes.scatter(*view.candidates.T, s=min(5, 600 / len(area)), color=style.GREY, linewidths=0, zorder=4)
        if view.receptors is not None:
            axes.scatter(*view.receptors.T, s=12, **RECEPTOR)
        if sites and sites.installed.any():
            axes.scatter(*view.candidates[sites.installed > 0].T, **INSTALLED)
        order = np.argsort(-area, kind="stable")  # small discs stay visible on large ones
        axes.scatter(
            *view.candidates[order].T, s=area[order], color=colour, edgecolors="white", linewidths=0.5, zorder=5
        )
        axes.set_title(title)
    if view.fields is not None:
        shown_plume = "one plume, highest\nover time" if study.shows_peak(regime) else "one plume"
        label = f"{shown_plume} ({study.units['prediction']})"
        figure.colorbar(plume, ax=panels, label=label, shrink=0.6, aspect=30, pad=0.015)
    handles = {f"sensor (area: {quantity})": marker("o", allocations[0].colour, "white", 10)}
    handles["other candidate"] = marker("o", style.GREY, "none", 3)
    if sites and sites.installed.any():
        handles["installed"] = marker("D", "black", "white", 6)
    if view.receptors is not None:
        handles["receptor"] = marker("s", "none", RECEPTOR_INK, 4)
    style.legend_below(figure, list(handles.values()), list(handles))
    style.settle(figure)
    lost = 0
    for axes, (_, amounts, _, _), area in zip(panels, allocations, areas, strict=True):
        shown = leading(amounts, 14 if amounts.dtype.kind == "i" else 8)
        labels = [f"{short_name(names[k])}{tags[k]}: {amount_text(amounts[k], amounts)}" for k in shown]
        places, radii = view.candidates[shown], np.sqrt(area[shown]) / 2
        if view.receptors is not None:
            places, radii = np.concatenate([places, view.receptors]), np.append(radii, [2] * len(view.receptors))
        lost += style.label_points(axes, places, labels, radii, 7.5, "black")
    peak = " Shading is the highest concentration that each place reaches over time." * study.shows_peak(regime)
    return Drawn(
        figure, f"Labels give the name and {quantity} of the leading sensors.{style.unlabelled(lost)}{peak}{view.note}"
    )


def designs(study: Study, regime: Regime) -> Drawn:
    allocations = [
        Allocation(style.plain(name), np.array(design["weights"], dtype=float), study.colours[name])
        for name, design in zip(study.objectives, regime["designs"], strict=True)
    ]
    figure, how = on_maps(study, regime, allocations, "weight")
    return Drawn(figure, f"The best design for each objective. A weight is a share of the measuring effort. {how}")


def budgets(study: Study, regime: Regime) -> Drawn | None:
    """For the first objective and the baseline; rounded.csv has the others."""
    chosen = [d for index, d in enumerate(regime["designs"]) if index == 0 or not d["goal_oriented"]]
    allocations = [
        Allocation(
            f"{style.plain(design['objective'], 22)}, budget {rounded['budget']}",
            np.array(rounded["counts"], dtype=int),
            study.colours[design["objective"]],
        )
        for design in chosen
        for rounded in design["rounded"][:6]
    ]
    if not allocations:
        return None
    figure, how = on_maps(study, regime, allocations, "count")
    return Drawn(figure, f"Designs rounded to whole measurements. {how} The file rounded.csv has every objective.")
