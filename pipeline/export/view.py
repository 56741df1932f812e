"""Show this study in ParaView: a plume, the flow, the receptors, and the sensors sized by their weight.

    paraview --script=view.py              builds the scene
    pvpython view.py [REGIME [OBJECTIVE]]  saves it as view.png

The first regime and objective are shown unless others are named, as above or in SONDE_REGIME and SONDE_OBJECTIVE.
With a deployment, OBJECTIVE may be plan, joint, rounded or kl. worth_U1, say, shows where one measurement pays.
With an uncertain flow, realization_1 to realization_3 show one plume each, in place of the chance of an exceedance.
With readings, forecast shows where the source probably lies, and each receptor before and after.
Everything is read from the folder that holds this file, so the folder can be moved.
"""

import importlib
import json
import math
import os
import sys
from collections import Counter
from pathlib import Path
from typing import Any

pv: Any = importlib.import_module("paraview.simple")  # its functions are made at run time, and have no types

INK = [0.1, 0.1, 0.1]
GREY = [0.4, 0.4, 0.4]
SENSOR = [0.84, 0.37, 0.0]
RECEPTOR = [0.55, 0.2, 0.6]
OUTFALL = [0.0, 0.41, 0.3]
DRY = [0.94, 0.9, 0.82]
LABELLED_WEIGHT = 0.02
MOST_OUTLINED = 8000  # of a model's cells
MOST_LAYERS = 4
MOST_FORECASTS = 5

Camera = tuple[list[float], list[float]]  # up on the screen, and out of it
PLAN: Camera = ([0, 1, 0], [0, 0, 1])
FRONT: Camera = ([0, 0, 1], [0, -1, 0])
SIDE: Camera = ([0, 0, 1], [1, 0, 0])
OBLIQUE: Camera = ([0.22, 0.6, 0.77], [-0.26, -0.72, 0.64])
STACKED: tuple[Camera, Camera] = (([0, 0.64, 0.77], [0, -0.77, 0.64]), ([-0.64, 0, 0.77], [0.77, 0, 0.64]))


def choose(items: list[dict[str, Any]], key: str, wanted: str) -> dict[str, Any]:
    """The item of that name, or the first if none is wanted."""
    for item in items:
        if wanted in ("", item[key]):
            return item
    raise ValueError(f"This study has no {wanted!r}; it has {', '.join(item[key] for item in items)}.")


def show_plain(source: Any, view: Any, colour: list[float]) -> Any:
    display = pv.Show(source, view)
    display.ColorArrayName = ["POINTS", ""]
    display.AmbientColor = display.DiffuseColor = colour
    display.Ambient, display.Diffuse = 0.7, 0.3
    return display


def show_text(text: str, view: Any, colour: list[float], scale: float = 1, **properties: Any) -> None:
    # ParaView reads $ as the start of a formula and | as the edge of a column.
    source = pv.Text(registrationName=text, Text=text.replace("$", r"\$").replace("|", r"\|"))
    pv.Show(source, view, Color=colour, FontSize=max(10, round(scale * view.ViewSize[0] / 80)), **properties)


def between(source: Any, where: str, array: str, low: float, high: float) -> Any:
    part = pv.Threshold(source, Scalars=[where, array])
    part.LowerThreshold, part.UpperThreshold = low, high  # as arguments, they may give way to the array's range
    return part


class Stack:
    """Some of an aquifer's layers, drawn thin and apart, at their own x and y. Other layers' points are hidden."""

    def __init__(self, layers: list[int], bounds: list[float]) -> None:
        across, along, high = spans_of(bounds)
        self.layers, self.top = layers, bounds[5]
        self.stretch = 0.012 * max(across, along) / high
        self.levels = {layer: -0.9 * min(across, along) * index for index, layer in enumerate(layers)}
        self.away = -2 * (len(layers) + 1) * max(across, along)

    def move(self, point: list[float], layer: int) -> list[float]:
        return [point[0], point[1], self.levels[layer]]

    def of_points(self, source: Any, stretch: float = 0) -> Any:
        level = repr(self.away)
        for layer, own in self.levels.items():
            level = f"if(abs(layer - {layer}) < 0.5, {own!r}, {level})"
        height = f"(coordsZ - ({self.top!r})) * {stretch!r} + {level}"
        moved = pv.Calculator(source, CoordinateResults=1)
        moved.Function = f"coordsX * iHat + coordsY * jHat + ({height}) * kHat"
        return moved

    def of_cells(self, source: Any) -> Any:
        parts = [between(source, "CELLS", "layer", layer, layer) for layer in self.layers]
        return self.of_points(pv.CellDatatoPointData(pv.AppendDatasets(Input=parts), PassCellData=1), self.stretch)


def show_field(fields: Any, view: Any, flat: bool, array: str, title: str) -> None:
    by_cell = "depth" in fields.CellData.keys()  # noqa: SIM118
    if flat or not by_cell:
        show_plain(pv.FeatureEdges(pv.ExtractSurface(fields), registrationName="outline"), view, INK).LineWidth = 1.5
    if by_cell:
        show_plain(between(fields, "CELLS", "depth", 0, 0), view, DRY)
        fields = between(fields, "CELLS", "depth", 1e-30, 1e30)
    display = pv.Show(fields, view)
    pv.ColorBy(display, ("CELLS" if by_cell else "POINTS", array))
    if by_cell and fields.GetDataInformation().GetNumberOfCells() <= MOST_OUTLINED:
        display.SetRepresentationType("Surface With Edges")
        display.EdgeColor = [0.75, 0.78, 0.8]
    display.Ambient, display.Diffuse, display.Opacity = 1.0, 0.0, 1.0 if flat or by_cell else 0.3
    low, high = (fields.CellData if by_cell else fields.PointData)[array].GetRange()
    colours = pv.GetColorTransferFunction(array)
    colours.ColorSpace = "Lab"
    colours.RGBPoints = [
        low,
        0.95,
        0.97,
        0.98,
        low + (high - low) / (5 if by_cell else 2),
        0.55,
        0.76,
        0.88,
        high,
        0.16,
        0.47,
        0.72,
    ]
    display.SetScalarBarVisibility(view, True)
    bar = pv.GetScalarBar(colours, view)
    bar.Title, bar.ComponentTitle = title, ""
    bar.TitleColor = bar.LabelColor = INK
    bar.RangeLabelFormat = "%.3g"
    bar.ScalarBarLength = 0.45


def show_streamlines(fields: Any, view: Any, size: float) -> None:
    if "depth" in fields.CellData.keys():  # noqa: SIM118
        fields = pv.CellDatatoPointData(between(fields, "CELLS", "depth", 1e-30, 1e30))
    seeds = pv.MaskPoints(fields, registrationName="streamline seeds", MaximumNumberofPoints=40, RandomSampling=1)
    seeds.RandomSamplingMode = "Uniform Spatial Distribution (Bounds Based)"
    lines = pv.StreamTracerWithCustomSource(Input=fields, SeedSource=seeds, registrationName="streamlines")
    lines.Vectors = ["POINTS", "velocity"]
    lines.MaximumStreamlineLength = 3 * size
    show_plain(lines, view, GREY).Opacity = 0.35


def show_markers(points: Any, view: Any, name: str, shape: str, width: float, colour: list[float]) -> Any:
    markers = pv.Glyph(points, registrationName=name, GlyphType=shape, GlyphMode="All Points", ScaleFactor=width)
    markers.OrientationArray = ["POINTS", "No orientation array"]
    markers.ScaleArray = ["POINTS", "No scale array"]
    if shape == "Sphere":
        markers.GlyphType.ThetaResolution = markers.GlyphType.PhiResolution = 32
    show_plain(markers, view, colour)
    return markers


def layouts(results: dict[str, Any], regime: dict[str, Any]) -> list[dict[str, Any]]:
    """What can be shown: a name, the sensors' array, and the amounts in it. The plans come first."""
    planned = [r["plans"] for r in results.get("deployment", {}).get("regimes", []) if r["name"] == regime["name"]]
    deployment, names = results.get("deployment", {}), results["candidates"]["names"]
    installed, sites = deployment.get("installed", []), deployment.get("sites")
    firsts = {site: k for k, site in reversed(list(enumerate(sites["of"] if sites else range(len(names)))))}
    site_names = {k: sites["names"][site] if sites else names[k] for site, k in firsts.items()}
    found = []
    for plan in (plan for plans in planned for plan in plans if "counts" in plan):  # A site is shown once.
        new = [(plan["counts"][k] - old) * (k in site_names) for k, old in enumerate(installed)]
        labels = site_names | {well["candidate"]: well["name"] for well in plan.get("schedule", [])}
        found.append((plan["name"], "count", new, [labels.get(k, "") for k in range(len(names))]))
    found += [(design["objective"], "weight", design["weights"], names) for design in regime["designs"]]
    if "forecast" in regime:
        read = Counter(reading["name"] for reading in regime["forecast"]["readings"])
        found.append(("forecast", "readings", [read[name] for name in names], names))
    return [
        {"name": name, "kind": kind, "amounts": amounts, "names": labels, "installed": installed}
        for name, kind, amounts, labels in found
    ]


def show_dots(points: Any, view: Any, array: str, title: str) -> None:
    display = pv.Show(points, view, PointSize=11, RenderPointsAsSpheres=1, Ambient=1.0, Diffuse=0.0)
    pv.ColorBy(display, ("POINTS", array))
    colours = pv.GetColorTransferFunction(array)
    colours.ApplyPreset("Viridis (matplotlib)", True)
    display.SetScalarBarVisibility(view, True)
    bar = pv.GetScalarBar(colours, view)
    bar.TitleColor = bar.LabelColor = INK
    bar.Title, bar.WindowLocation, bar.RangeLabelFormat = title, "Lower Left Corner", "%.2g"


def show_sensors(
    sensors: Any, view: Any, layout: dict[str, Any], names: list[str], size: float, camera: Camera
) -> None:
    """A sensor's disc has an area in proportion to its weight or count."""
    alike = layout["kind"] == "count" and max(layout["amounts"]) == 1  # such as wells, which need no number
    width, total = (0.06 if camera in STACKED or alike else 0.1) * size, sum(layout["amounts"]) or 1
    roots = pv.Calculator(sensors, registrationName="root of weight", ResultArrayName="root_weight")
    less = " - count_installed" if layout["kind"] == "count" else ""
    array = "count_read" if layout["kind"] == "readings" else f"{layout['kind']}_{layout['name']}"
    roots.Function = f'sqrt(("{array}"{less}) / {total!r})'
    if less and any(layout["installed"]):
        show_markers(between(sensors, "POINTS", "count_installed", 1, 1e30), view, "installed", "Box", width / 5, INK)
    show_markers(roots, view, "chosen sensors", "Sphere", width, SENSOR).ScaleArray = ["POINTS", "root_weight"]
    points = pv.servermanager.Fetch(sensors)
    places: dict[tuple[float, float, float], list[tuple[float, str]]] = {}  # one place may be read at several times
    for index, amount in enumerate(layout["amounts"]):
        if amount >= LABELLED_WEIGHT * total:
            places.setdefault(points.GetPoint(index), []).append((amount, names[index]))
    lead = 3 * width if camera in (OBLIQUE, *STACKED) else width  # in front of the markers
    digits = 2 if layout["kind"] == "weight" else 0
    for point, readings in places.items():
        rise = width * (math.sqrt(max(readings)[0] / total) / 2 + 0.05)
        above = [at + rise * up + lead * out for at, up, out in zip(point, *camera, strict=True)]
        text = "\n".join(name + ("" if alike else f": {n:.{digits}f}") for n, name in sorted(readings, reverse=True))
        show_text(text, view, INK, Bold=1, TextPropMode="Billboard 3D Text", BillboardPosition=above)


def show_outfalls(outfalls: list[dict[str, Any]], view: Any, centre: list[float], size: float, camera: Camera) -> None:
    up, out = camera
    for outfall in outfalls:
        point = list(outfall["coordinates"])
        if len(point) == 2:  # in the plane of a flat mesh
            across = [abs(part) for part in out].index(1)
            point.insert(across, centre[across])
        cone = pv.Cone(registrationName=f"outfall {outfall['name']}", Center=point, Direction=up, Resolution=24)
        cone.Height, cone.Radius = 0.03 * size, 0.016 * size
        show_plain(cone, view, OUTFALL)
        below = [at + size * (0.1 * forth - 0.05 * rise) for at, rise, forth in zip(point, up, out, strict=True)]
        show_text(outfall["name"], view, OUTFALL, Bold=1, TextPropMode="Billboard 3D Text", BillboardPosition=below)


def show_forecast(forecast: dict[str, Any], view: Any) -> None:
    """The highest receptors' medians and chances, and the largest outfalls' rates."""
    lines = ["Before, and after the readings"]
    for kind in ("receptors", "outfalls"):
        for item in sorted(forecast.get(kind, []), key=lambda item: -item["after"]["q50"])[:MOST_FORECASTS]:
            before, after = item["before"], item["after"]
            lines.append(f"{item['name']}: {before['q50']:.3g}, now {after['q50']:.3g}")
            lines[-1] += f" ({after['q05']:.3g} to {after['q95']:.3g})"
            if item.get("threshold") is not None:
                lines[-1] += f"; over {item['threshold']:g}: {before['exceedance']:.0%}, now {after['exceedance']:.0%}"
    show_text("\n".join(lines), view, RECEPTOR, 0.9, WindowLocation="Lower Left Corner", Justification="Left")


def show_legend(view: Any, regime: str, layout: dict[str, Any], outfalls: bool) -> None:
    titles = {"weight": "{} design", "count": "Where to sample ({})", "readings": "The {}"}
    what = titles[layout["kind"]].format(layout["name"])
    show_text(f"{what}, {regime} regime", view, INK, WindowLocation="Upper Center", scale=1.4)
    entries = [(f"Sensors (area: {layout['kind']})", SENSOR), ("Other candidates", GREY)]
    entries.append(("Receptors (squares)", RECEPTOR))
    if layout["kind"] == "count" and any(layout["installed"]):
        entries.append(("Installed (squares)", INK))
    if outfalls:
        entries.append(("Outfalls (triangles)", OUTFALL))
    for row, (text, colour) in enumerate(reversed(entries)):
        show_text(text, view, colour, WindowLocation="Any Location", Position=[0.83, 0.7 + 0.045 * row], Bold=1)


def joint_bounds(sources: list[Any]) -> list[float]:
    for source in sources:
        source.UpdatePipeline()
    sides = zip(*(source.GetDataInformation().GetBounds() for source in sources), strict=True)
    return [max(side) if index % 2 else min(side) for index, side in enumerate(sides)]


def choose_camera(spans: list[float]) -> tuple[Camera, int, float]:
    """It faces what is flat. Also gives the axis that runs to the right, and the size of the scene."""
    for camera, right, up, across in ((PLAN, 0, 1, 2), (FRONT, 0, 2, 1), (SIDE, 1, 2, 0)):
        if spans[across] == 0:
            return camera, right, max(0.73 * spans[right], spans[up])
    return OBLIQUE, 0, 0.8 * math.hypot(*spans)


def choose_layers(results: dict[str, Any], layout: dict[str, Any], outfalls: list[dict[str, Any]]) -> list[int]:
    """All that the sensors use and, while there is room, those of the outfalls, receptors and other candidates."""
    layers = results["candidates"]["layers"]
    chosen = {layer for layer, amount in zip(layers, layout["amounts"], strict=True) if amount > 0}
    for layer in [outfall["layer"] for outfall in outfalls] + results["receptors"].get("layers", []) + layers:
        if len(chosen) < MOST_LAYERS:
            chosen.add(layer)
    return sorted(chosen)


def show_layer_names(fields: Any, view: Any, layers: list[int], right: int, size: float) -> None:
    for layer in layers:
        bounds = joint_bounds([between(fields, "CELLS", "layer", layer, layer)])
        corner = [(bounds[2 * axis] + bounds[2 * axis + 1]) / 2 for axis in range(3)]
        corner[right] = bounds[2 * right] - 0.12 * size
        show_text(f"layer {layer}", view, GREY, Bold=1, TextPropMode="Billboard 3D Text", BillboardPosition=corner)


def spans_of(bounds: list[float]) -> list[float]:
    return [bounds[2 * axis + 1] - bounds[2 * axis] for axis in range(3)]


def choose_shading(fields: Any, regime: dict[str, Any], layout: dict[str, Any], wanted: str) -> tuple[str, str]:
    """The array, and its title."""
    arrays = [*fields.PointData.keys(), *fields.CellData.keys()]
    if wanted.startswith("realization_"):
        number = wanted.removeprefix("realization_")
        if f"concentration_{number}" not in arrays:
            raise ValueError(f"This study has no {wanted!r}; an uncertain flow has realization_1 to realization_3.")
        return f"concentration_{number}", f"concentration in realisation {number}"
    if layout["kind"] == "readings" and "source_after" in arrays:
        return "source_after", "mean source after the readings"
    if "exceedance" in arrays:
        return "exceedance", "chance of exceeding the threshold"
    peak = regime["diagnostics"].get("concentration_shown") == "peak"
    return "concentration", "highest concentration over time" if peak else "concentration (one source)"


def build_scene(folder: Path, regime_name: str, objective: str) -> Any:
    results = json.loads((folder / "results.json").read_text(encoding="utf-8"))
    regime = choose(results["regimes"], "name", regime_name)
    wanted = "" if objective.startswith("realization_") else objective.removeprefix("worth_")
    layout = choose(layouts(results, regime), "name", wanted)
    forecast = regime["forecast"] if layout["kind"] == "readings" else None
    paths = [folder / regime["name"] / name for name in ("fields.vtu", "sensors.vtp", "receptors.vtp")]
    # Imported samples have no fields, and their receptors may have no places.
    present = [regime["diagnostics"] is not None, True, results["receptors"]["coordinates"] is not None]
    fields, sensors, receptors = (
        pv.OpenDataFile(str(p)) if has else None for p, has in zip(paths, present, strict=True)
    )
    diagnostics = regime["diagnostics"] or {}
    outfalls = diagnostics.get("outfalls") or []
    bounds = joint_bounds([source for source in (fields, sensors, receptors) if source is not None])
    camera, right, size = choose_camera(spans_of(bounds))
    size = size if fields is not None else 1.15 * size or 1  # points alone need a margin
    stack = None
    if fields is not None and "layers" in results["candidates"]:
        stack = Stack(choose_layers(results, layout, outfalls), bounds)
        fields, sensors, receptors = stack.of_cells(fields), stack.of_points(sensors), stack.of_points(receptors)
        outfalls = [
            o | {"coordinates": stack.move(o["coordinates"], o["layer"])}
            for o in outfalls
            if o["layer"] in stack.layers
        ]
        bounds = joint_bounds([fields])
        across, along, high = spans_of(bounds)
        right = int(along > across)
        camera, size = STACKED[right], max(0.9 * max(across, along), 0.64 * min(across, along) + 0.77 * high)
    centre = [(bounds[2 * axis] + bounds[2 * axis + 1]) / 2 for axis in range(3)]

    view = pv.GetActiveViewOrCreate("RenderView")
    view.UseColorPaletteForBackground, view.Background, view.OrientationAxesVisibility = 0, [1, 1, 1], 0
    if fields is not None:
        show_field(fields, view, camera in (PLAN, FRONT, SIDE), *choose_shading(fields, regime, layout, objective))
        if stack:
            show_layer_names(fields, view, stack.layers, right, size)
        else:
            show_streamlines(fields, view, size)
    if receptors is not None:
        show_markers(receptors, view, "receptors", "Box", 0.016 * size, RECEPTOR)
    if (leaks := folder / regime["name"] / "leaks.vtp").exists() and not stack:
        show_dots(pv.OpenDataFile(str(leaks)), view, "missed", "share of leaks missed")
    if objective.startswith("worth_"):
        show_dots(sensors, view, objective, "gain from one measurement")
    else:
        show_markers(sensors, view, "candidates", "Sphere", 0.01 * size, GREY)
    placed = [k for k, place in enumerate(results["candidates"]["coordinates"]) if None not in place]
    shown = layout | {"amounts": [layout["amounts"][k] for k in placed]}
    show_sensors(sensors, view, shown, [layout["names"][k] for k in placed], size, camera)
    show_outfalls(outfalls, view, centre, size, camera)
    if forecast:
        show_forecast(forecast, view)
    show_legend(view, regime["name"], layout, bool(outfalls))
    pv.Render(view)  # the first picture resets the camera
    view.InteractionMode, view.CameraParallelProjection = "3D" if camera in (OBLIQUE, *STACKED) else "2D", 1
    focus = [at + 0.1 * size * (axis == right) for axis, at in enumerate(centre)]
    view.CameraFocalPoint = focus
    view.CameraPosition = [at + 4 * size * out for at, out in zip(focus, camera[1], strict=True)]
    view.CameraViewUp, view.CameraParallelScale = camera[0], 0.61 * size
    pv.Render(view)
    return view


def find_folder() -> Path:
    """ParaView's window does not always tell a script its path. Linux still shows it on the command line."""
    scripts = [globals().get("__file__", "view.py")]
    command = Path("/proc/self/cmdline")
    if "__file__" not in globals() and command.exists():
        words = os.fsdecode(command.read_bytes()).replace("--script\0", "--script=").split("\0")
        scripts[:0] = [word.removeprefix("--script=") for word in words if word.startswith("--script=")]
    for script in scripts:
        folder = Path(script).resolve().parent
        if (folder / "results.json").exists():
            return folder
    raise FileNotFoundError("Cannot find results.json. Start ParaView in the folder that holds it and view.py.")


def main() -> None:
    folder = find_folder()
    batch = bool(sys.argv) and sys.argv[0].endswith(".py")
    names = [os.environ.get("SONDE_REGIME", ""), os.environ.get("SONDE_OBJECTIVE", "")]
    if batch:
        names[: len(sys.argv) - 1] = sys.argv[1:]
        pv.GetActiveViewOrCreate("RenderView").ViewSize = [1400, 900]
    view = build_scene(folder, names[0], names[1])
    if batch:
        pv.SaveScreenshot(str(folder / "view.png"), view)
        print(f"Saved {folder / 'view.png'}")


main()
