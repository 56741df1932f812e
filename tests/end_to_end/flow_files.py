"""Writes the results of river models, as their own programs lay them out."""

import struct

import netCDF4
import numpy as np

NAMES = ("VELOCITY U", "VELOCITY V", "WATER DEPTH")


class Channel:
    """A rectangle from (0, -width / 2), in triangles whose inner nodes are shaken."""

    def __init__(self, length, width, size, seed=0):
        columns, rows = round(length / size) + 1, round(width / size) + 1
        x, y = np.meshgrid(np.linspace(0, length, columns), np.linspace(-width / 2, width / 2, rows))
        random = np.random.default_rng(seed)
        for part in (x, y):
            part[1:-1, 1:-1] += random.uniform(-0.25, 0.25, (rows - 2, columns - 2)) * size
        corners = (np.arange(rows - 1)[:, None] * columns + np.arange(columns - 1)).reshape(-1, 1)
        corners = corners + np.array([0, 1, columns + 1, columns])
        corners = np.where(random.random((len(corners), 1)) < 0.5, corners, np.roll(corners, 1, axis=1))
        self.x, self.y = x.ravel(), y.ravel()
        self.triangles = np.concatenate([corners[:, :3], corners[:, [0, 2, 3]]])

    def selafin(self, path, states, order=">", real="f4", origin=(0, 0), names=NAMES):
        """Each state is a time and the nodal values of each variable."""

        def numbers(kind, values):
            return np.asarray(values, order + kind).tobytes()

        records = [b"test".ljust(80), numbers("i4", [len(names), 0]), *(name.ljust(32).encode() for name in names)]
        records.append(numbers("i4", [1, 0, *origin, 0, 0, 0, 0, 0, 0]))
        records += [numbers("i4", [len(self.triangles), len(self.x), 3, 1]), numbers("i4", self.triangles + 1)]
        records += [numbers("i4", 0 * self.x), numbers(real, self.x), numbers(real, self.y)]
        for time, *variables in states:
            records += [numbers(real, [time]), *(numbers(real, values + 0 * self.x) for values in variables)]
        marks = [struct.pack(order + "i", len(record)) for record in records]
        path.write_bytes(b"".join(mark + record + mark for mark, record in zip(marks, records, strict=True)))
        return path

    def ugrid(self, path, speed, depth, discharges=True, kind="NETCDF4", omit=()):
        """A uniform flow along x: as discharges on the edges, or else as velocities on clockwise faces."""
        sides = np.sort(np.stack([self.triangles, np.roll(self.triangles, 1, axis=1)], axis=2).reshape(-1, 2))
        edges, faces = np.unique(sides, axis=0), np.ones((1, len(self.triangles)))
        variables = {"node_x": self.x, "node_y": self.y, "waterdepth": depth * faces}
        variables["face_nodes"] = (self.triangles if discharges else self.triangles[:, ::-1]).astype("i4") + 1
        if discharges:
            variables |= {"edge_nodes": edges.astype("i4") + 1, "q1": speed * depth * np.diff(self.y[edges]).T}
        else:
            variables |= {"ucx": speed * faces, "ucy": 0 * faces}
        with netCDF4.Dataset(path, "w", format=kind) as file:

            def add(name, values, **attributes):
                for size in set(np.shape(values)) - {len(found) for found in file.dimensions.values()}:
                    file.createDimension(f"n{size}", size)
                variable = file.createVariable(name, values.dtype, [f"n{size}" for size in np.shape(values)])
                variable.setncatts(attributes)
                variable[...] = values

            file.createDimension("time", 1)
            file.createVariable("time", "f8", ["time"]).units = "minutes since 2020-01-01"
            file["time"][:] = 60
            links = {f"{part}_node_connectivity": f"mesh2d_{part}_nodes" for part in ("face", "edge")[: 1 + discharges]}
            links["node_coordinates"] = "mesh2d_node_x mesh2d_node_y"
            add("mesh2d", np.array(0, "i4"), cf_role="mesh_topology", topology_dimension=np.int32(2), **links)
            add("projected_coordinate_system", np.array(0, "i4"), epsg=np.int32(28992))
            for name, values in variables.items():
                if name in omit:
                    continue
                if name.endswith("nodes") or name.startswith("node"):
                    add(f"mesh2d_{name}", values, start_index=np.int32(1))
                    continue
                if f"n{values.size}" not in file.dimensions:
                    file.createDimension(f"n{values.size}", values.size)
                file.createVariable(f"mesh2d_{name}", "f8", ["time", f"n{values.size}"])[:] = values
        return path
