"""Compares `parametra measure` on a threaded rod with a fine mesh of it, which shares no quadrature with either side.

Usage: threaded.py PARAMETRA
"""

import sys
import tempfile
from pathlib import Path

import kernel
import trimesh
from judge import TOLERANCE, measured
from OCP.BRepAlgoAPI import BRepAlgoAPI_Cut
from OCP.BRepMesh import BRepMesh_IncrementalMesh
from OCP.BRepPrimAPI import BRepPrimAPI_MakeCylinder
from OCP.gp import gp, gp_Ax2, gp_Pnt
from OCP.StlAPI import StlAPI_Writer
from specimens import coil

if __name__ == "__main__":
    blank = BRepPrimAPI_MakeCylinder(gp_Ax2(gp_Pnt(0, 0, 1.5), gp.DZ_s(), gp.DY_s()), 8.2, 6).Shape()
    rod = BRepAlgoAPI_Cut(blank, coil(pitch=3, length=21)).Shape()
    assert kernel.volume(rod) < 0.97 * kernel.volume(blank)
    with tempfile.TemporaryDirectory() as folder:
        step, stl = Path(folder) / "rod.stp", Path(folder) / "rod.stl"
        kernel.write(rod, step, pcurves=False)
        BRepMesh_IncrementalMesh(rod, 0.002, False, 0.3)
        assert StlAPI_Writer().Write(rod, str(stl))
        found, mesh = measured(sys.argv[1], step), trimesh.load_mesh(stl)
    low, high = mesh.bounds
    wanted = {"solids": 1, "volume": mesh.volume, "area": mesh.area, "centroid": mesh.center_mass}
    deviation = max(kernel.deviations(found, wanted | {"low": low, "high": high}).values())
    assert deviation <= TOLERANCE, (found, wanted)
    print(f"deviation from the mesh: {deviation:.1e}\n1 passed, 0 failed")
