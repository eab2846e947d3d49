"""Reads positions, triangles and sources as JSON, and prints the distances that potpourri3d computes."""

import json
import sys

import numpy as np
import potpourri3d

mesh = json.load(sys.stdin)
positions, triangles = (np.reshape(mesh[key], (-1, 3)) for key in ("positions", "triangles"))
solver = potpourri3d.MeshHeatMethodDistanceSolver(positions, triangles)
print(json.dumps(solver.compute_distance_multisource(mesh["sources"]).tolist()))
