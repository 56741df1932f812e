"""Writes PEST's files, and a small linear model whose data worth has a closed form."""

import struct
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np


class Parameter(NamedTuple):
    name: str
    transform: str
    lower: float
    upper: float


class Observation(NamedTuple):
    name: str
    weight: float = 0
    group: str = "heads"


def write_control(path, parameters, observations, forecasts=(), options=()):
    """A classic control file. Tied parameters follow the first one."""
    lines = ["pcf", "* control data", "restart estimation", f"{len(parameters)} {len(observations)} 1 0 1"]
    lines += ["1 1 single point", "* parameter groups", "all relative 0.01 0 switch 2 parabolic", "* parameter data"]
    lines += [f"{p.name} {p.transform} factor {p.lower} {p.lower} {p.upper} all 1.0 0.0 1" for p in parameters]
    lines += [f"{p.name} {parameters[0].name}" for p in parameters if p.transform == "tied"]
    lines += ["* observation groups", *sorted({o.group for o in observations}), "* observation data"]
    lines += [f"{o.name} 1.0 {o.weight} {o.group}" for o in observations]
    lines += ["* model command line", "run", "* model input/output", "in.tpl in.txt", "out.ins out.txt", *options]
    lines += [f"++forecasts({','.join(forecasts)})"] if forecasts else []
    path.write_text("\n".join(lines) + "\n")
    return path


def write_control_2(path, parameters, observations, forecasts=(), deviations=None):
    """A control file of version 2, with its tables beside it. `deviations` maps observations to standard deviations."""
    tables = path.with_suffix(".par_data.csv"), path.with_suffix(".obs_data.csv")
    rows = [f"{p.name},{p.transform},factor,{p.lower},{p.lower},{p.upper},all\n" for p in parameters]
    tables[0].write_text("parnme,partrans,parchglim,parval1,parlbnd,parubnd,pargp\n" + "".join(rows))
    rows = [f"{o.name},1.0,{o.weight},{o.group},{(deviations or {}).get(o.name, '')}\n" for o in observations]
    tables[1].write_text("obsnme,obsval,weight,obgnme,standard_deviation\n" + "".join(rows))
    lines = ["pcf version=2", "* control data keyword", "noptmax 0"]
    lines += [f"forecasts {','.join(forecasts)}"] if forecasts else []
    lines += ["* parameter data external", tables[0].name, "* observation data external", tables[1].name]
    path.write_text("\n".join([*lines, "* model command line", "run"]) + "\n")
    return path


def write_matrix(path, values, rows, columns, layout="classic"):
    """The layout is classic (.jco), long (.jcb with long names), dense (.bin), text or diagonal."""
    values = np.asarray(values, float)
    entries = [(i, j, values[i, j]) for i, j in zip(*np.nonzero(values), strict=True)]

    def padded(names, width):
        return b"".join(name.encode()[:width].ljust(width) for name in names)

    if layout == "classic":
        parts = [struct.pack("<3i", -len(columns), -len(rows), len(entries))]
        parts += [struct.pack("<id", j * len(rows) + i + 1, value) for i, j, value in entries]
        parts += [padded(columns, 12), padded(rows, 20)]
    elif layout == "long":
        parts = [struct.pack("<3i", len(columns), len(rows), len(entries))]
        parts += [struct.pack("<iid", *entry) for entry in entries] + [padded(columns, 200), padded(rows, 200)]
    elif layout == "dense":
        parts = [struct.pack("<3i", 0, -len(columns), -len(columns))]
        parts += [struct.pack("<i", len(name.encode())) for name in columns] + [name.encode() for name in columns]
        for name, row in zip(rows, values, strict=True):
            parts += [struct.pack("<i", len(name.encode())), name.encode(), row.astype("<f8").tobytes()]
    else:
        code = -1 if layout == "diagonal" else 1 if list(rows) == list(columns) else 2
        numbers = [np.diag(values)] if code == -1 else values
        lines = [f"{len(rows)} {len(columns)} {code}", *(" ".join(map(repr, row.tolist())) for row in numbers)]
        lines += ["* row names", *rows, "* column names", *columns] if code == 2 else ["* row and column names", *rows]
        parts = [f"{line}\n".encode() for line in lines]
    path.write_bytes(b"".join(parts))
    return path


def write_ensemble(path, values, columns, rows=None):
    """As PEST++ saves CASE.0.obs.csv. NaN becomes a blank cell, as pandas writes it."""
    lines = [",".join(["real_name", *columns])]
    for name, row in zip(rows or range(len(values)), np.asarray(values).tolist(), strict=True):
        lines.append(",".join([str(name), *("" if np.isnan(value) else repr(value) for value in row)]))
    path.write_text("\n".join(lines) + "\n")
    return path


def write_bores(path, places):
    path.write_text("".join(f"{name:<12} {x:.6E} {y:.6E} 1\n" for name, (x, y) in places.items()))
    return path


@dataclass
class Model:
    parameters: list
    observations: list
    forecasts: list
    jacobian: np.ndarray  # a row for each observation, and a column for each adjustable parameter
    places: dict

    @property
    def names(self):
        return [o.name for o in self.observations]

    @property
    def adjustable(self):
        return [p.name for p in self.parameters if p.transform in ("log", "none")]

    def prior(self):
        """The covariance that the bounds imply."""
        scales = {"log": np.log10, "none": float}
        used = [(scales[p.transform], p) for p in self.parameters if p.transform in scales]
        return np.diag([((scale(p.upper) - scale(p.lower)) / 4) ** 2 for scale, p in used])

    def rows(self, names):
        return self.jacobian[[self.names.index(name) for name in names]]

    def spreads(self, readings=None):
        """The forecasts' standard deviations after the weighted observations and `readings`, a map to noise levels."""
        noise = {o.name: 1 / o.weight for o in self.observations if o.weight} | (readings or {})
        scaled = self.rows(noise) / np.array(list(noise.values()))[:, None]
        posterior = np.linalg.inv(np.linalg.inv(self.prior()) + scaled.T @ scaled)
        return np.sqrt(np.diag(self.rows(self.forecasts) @ posterior @ self.rows(self.forecasts).T))

    def runs(self, count, seed=0):
        draws = np.random.default_rng(seed).normal(size=(count, len(self.adjustable)))
        return 10 + draws @ np.sqrt(self.prior()) @ self.jacobian.T

    def write(self, folder):
        """Gives the control file and the Jacobian."""
        return (
            write_control(folder / "case.pst", self.parameters, self.observations, self.forecasts),
            write_matrix(folder / "case.jco", self.jacobian, self.names, self.adjustable),
        )


def small_model(wells=6, parameters=5, seed=1):
    """Wells w0, w1, ... that are read twice, as w0_1 and w0_2; w0_1 and w1_1 have weights. Two forecasts, in different
    units. A fixed and a tied parameter stand among the `parameters` adjustable ones."""
    rng = np.random.default_rng(seed)
    listed = [
        Parameter(f"k{j}", "none", -1, 1 + j) if j % 2 else Parameter(f"k{j}", "log", 0.1, 10 + j)
        for j in range(parameters)
    ]
    listed[1:1] = [Parameter("held", "fixed", 0, 0), Parameter("follower", "tied", 1, 2)]
    weights = {"w0_1": 2.0, "w1_1": 0.5}
    names = ["flux", *(f"w{well}_{time}" for well in range(wells) for time in (1, 2)), "level"]
    jacobian = rng.normal(size=(len(names), parameters)) * (rng.random((len(names), parameters)) < 0.8)
    jacobian[0] *= 100
    places = {f"w{well}": (100.0 * well, 50.0 * (well % 3)) for well in range(wells)}
    return Model(
        listed, [Observation(name, weights.get(name, 0)) for name in names], ["level", "flux"], jacobian, places
    )
