"""Run by pvpython: prints as JSON what ParaView's own readers find in the files that it is given."""

import json
import sys

from paraview import servermanager, simple


def describe(path):
    data = servermanager.Fetch(simple.OpenDataFile(path))
    found = {"points": [data.GetPoint(i) for i in range(data.GetNumberOfPoints())], "cells": []}
    for i in range(data.GetNumberOfCells()):
        cell = data.GetCell(i)
        found["cells"].append([cell.GetPointId(corner) for corner in range(cell.GetNumberOfPoints())])
    for arrays in (data.GetPointData(), data.GetCellData()):
        for array in map(arrays.GetAbstractArray, range(arrays.GetNumberOfArrays())):
            found[array.GetName()] = [array.GetValue(j) for j in range(array.GetNumberOfValues())]
    return found


print(json.dumps([describe(path) for path in sys.argv[1:]]))
