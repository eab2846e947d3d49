"""Prints what VTK's own reader finds in a .vtp file, as JSON. Usage: read_vtp.py FILE"""

import json
import sys

import numpy as np
from vtkmodules.util.numpy_support import vtk_to_numpy
from vtkmodules.vtkIOXML import vtkXMLPolyDataReader

reader = vtkXMLPolyDataReader()
reader.SetFileName(sys.argv[1])
reader.Update()
mesh = reader.GetOutput()
vectors = mesh.GetPointData().GetVectors()
print(
    json.dumps(
        {
            "vertices": mesh.GetNumberOfPoints(),
            "triangles": mesh.GetNumberOfPolys(),
            "vectors": vectors.GetName(),
            "largest": float(np.linalg.norm(vtk_to_numpy(vectors), axis=1).max()),
            "note": mesh.GetFieldData().GetAbstractArray("note").GetValue(0),
        }
    )
)
