"""Makes the reach cookbook's flow, as a SELAFIN file:  make_reach.py reach.slf

An invented meander in metres and seconds, at low water and in flood. It stands in for a TELEMAC run: the surface slopes
evenly, and the water follows Manning's friction, without inertia.
"""

import struct
import sys
from pathlib import Path

import numpy as np
from scipy.sparse import coo_matrix, diags
from scipy.sparse.linalg import spsolve

ALONG, ACROSS, LENGTH, WIDTH = 121, 23, 2400.0, 330.0
ORIGIN = (352000, 5648000)
STATES = [(0.0, -0.4, 45.0), (86400.0, 1.3, 260.0)]  # time, level over the banks, and discharge

s, n = (part.ravel() for part in np.meshgrid(np.linspace(0, LENGTH, ALONG), np.linspace(-0.5, 0.5, ACROSS) * WIDTH))
x, y = s, n + 190 * np.sin(s / 330)
offset = n - 45 * np.sin(s / 330 - 0.5) * np.sin(np.pi * s / LENGTH) ** 0.5  # from the deepest line
island = np.exp(-(((s - 1250) / 170) ** 2) - (offset / 24) ** 2)
bed = (
    0.4 * (offset / 165) ** 2
    - 2.8 * np.exp(-((offset / (62 + 35 * np.exp(-(((s - 1250) / 300) ** 2)))) ** 4))
    + 3.4 * island
)
first = (np.arange(ACROSS - 1)[:, None] * ALONG + np.arange(ALONG - 1)).ravel()[:, None]
triangles = np.concatenate([first + np.array([0, 1, ALONG + 1]), first + np.array([0, ALONG + 1, ALONG])])

sides = np.stack(
    [np.roll(part[triangles], 1, axis=1) - np.roll(part[triangles], -1, axis=1) for part in (x, y)], axis=2
)
areas = np.abs(sides[:, 0, 0] * sides[:, 1, 1] - sides[:, 0, 1] * sides[:, 1, 0]) / 2
gradients = np.stack([-sides[..., 1], sides[..., 0]], axis=2) / (2 * areas[:, None, None])


def record(data: bytes) -> bytes:
    return struct.pack(">i", len(data)) + data + struct.pack(">i", len(data))


def state(time: float, level: float, discharge: float) -> bytes:
    depth = np.maximum(level - bed, 0)
    conveyance = (depth[triangles].mean(axis=1) + 1e-4) ** (5 / 3)
    entries = np.einsum("t,tid,tjd->tij", conveyance * areas, gradients, gradients)
    matrix = coo_matrix((entries.ravel(), (np.repeat(triangles, 3), np.tile(triangles, 3).ravel()))).tocsr()
    held = 1e9 * ((s == 0) | (s == LENGTH))
    head = spsolve((matrix + diags(held)).tocsc(), held * (s == 0))
    carried = (
        -np.einsum("t,tid,ti->td", conveyance, gradients, head[triangles]) * discharge / (matrix @ head)[s == 0].sum()
    )
    share = np.bincount(triangles.ravel(), np.repeat(depth[triangles].mean(axis=1), 3)) + 1e-9
    u, v = (np.bincount(triangles.ravel(), np.repeat(part, 3)) / share * (depth > 0) for part in carried.T)
    return b"".join(record(np.asarray(values, ">f4").tobytes()) for values in ([time], u, v, depth))


names = [b"VELOCITY U      M/S", b"VELOCITY V      M/S", b"WATER DEPTH     M"]
counts = [[1, 0, *ORIGIN, 0, 0, 0, 0, 0, 0], [len(triangles), len(x), 3, 1], triangles + 1, np.zeros(len(x))]
header = [b"An invented meander".ljust(72) + b"SERAFIN ", struct.pack(">2i", 3, 0), *(name.ljust(32) for name in names)]
header += [np.asarray(part, ">i4").tobytes() for part in counts] + [part.astype(">f4").tobytes() for part in (x, y)]
Path(sys.argv[1]).write_bytes(b"".join(map(record, header)) + b"".join(state(*one) for one in STATES))
