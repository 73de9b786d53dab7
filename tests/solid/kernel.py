"""What Open CASCADE makes of shapes and STEP files."""

import math
from pathlib import Path

from OCP.Bnd import Bnd_Box
from OCP.BRepBndLib import BRepBndLib
from OCP.BRepBuilderAPI import BRepBuilderAPI_MakeFace, BRepBuilderAPI_NurbsConvert
from OCP.BRepExtrema import BRepExtrema_DistShapeShape
from OCP.BRepGProp import BRepGProp
from OCP.gp import gp_Dir, gp_Pln, gp_Pnt
from OCP.GProp import GProp_GProps
from OCP.IFSelect import IFSelect_RetDone
from OCP.Interface import Interface_Static
from OCP.Message import Message
from OCP.STEPControl import STEPControl_AsIs, STEPControl_Reader, STEPControl_Writer
from OCP.TopAbs import TopAbs_SOLID
from OCP.TopExp import TopExp_Explorer

for printer in Message.DefaultMessenger_s().Printers():
    printer.SetTraceLevel(printer.GetTraceLevel().Message_Fail)


def within(shape, kind):
    explorer = TopExp_Explorer(shape, kind)
    while explorer.More():
        yield explorer.Current()
        explorer.Next()


def solids(shape):
    return list(within(shape, TopAbs_SOLID))


def volume(shape):
    total = GProp_GProps()
    BRepGProp.VolumeProperties_s(shape, total)
    return total.Mass()


def measure(shape, precision=None):
    """The figures of `parametra measure`. Without a precision, the quadrature is the fixed one that is the default."""
    volume, area, box = GProp_GProps(), GProp_GProps(), Bnd_Box()
    for solid in solids(shape):
        for total, integrate in ((volume, BRepGProp.VolumeProperties_s), (area, BRepGProp.SurfaceProperties_s)):
            own = GProp_GProps()
            integrate(solid, own, *([precision] if precision else []))
            total.Add(own)
        BRepBndLib.AddOptimal_s(solid, box, False, False)
    return {
        "solids": len(solids(shape)),
        "volume": volume.Mass(),
        "area": area.Mass(),
        "centroid": volume.CentreOfMass().Coord(),
        "low": box.CornerMin().Coord(),
        "high": box.CornerMax().Coord(),
    }


def measure_closely(shape):
    """By adaptive quadrature on its splines, and with bounds from the distances to six planes, which are tight."""
    figures = measure(BRepBuilderAPI_NurbsConvert(shape, True).Shape(), 1e-9)
    size = math.dist(figures["low"], figures["high"])

    def bound(key, axis, side):
        centre = list(figures["centroid"])
        centre[axis] = figures[key][axis] + side * size
        plane = gp_Pln(gp_Pnt(*centre), gp_Dir(*(float(other == axis) for other in range(3))))
        wall = BRepBuilderAPI_MakeFace(plane, -2 * size, 2 * size, -2 * size, 2 * size).Face()
        return centre[axis] - side * min(BRepExtrema_DistShapeShape(solid, wall).Value() for solid in solids(shape))

    return figures | {key: [bound(key, axis, side) for axis in range(3)] for key, side in (("low", -1), ("high", 1))}


def deviations(found, wanted):
    """Of counts and sizes as a share of themselves, and of points as a share of the diagonal."""
    diagonal = math.dist(wanted["low"], wanted["high"])
    sizes = {key: abs(found[key] / wanted[key] - 1) for key in ("solids", "volume", "area")}
    return sizes | {key: math.dist(found[key], wanted[key]) / diagonal for key in ("centroid", "low", "high")}


def least_deviations(found, shape, enough):
    """From the nearest of its methods, since each errs on some splines. The slower ones run only if they are needed."""
    least = deviations(found, measure(shape))
    for method in (lambda: measure(shape, 1e-7), lambda: measure_closely(shape)):
        if max(least.values()) > enough:
            least = {key: min(least[key], other) for key, other in deviations(found, method()).items()}
    return least


def read(path: Path):
    reader = STEPControl_Reader()
    assert reader.ReadFile(str(path)) == IFSelect_RetDone, path
    reader.TransferRoots()
    return reader.OneShape()


def write(shape, path: Path, pcurves=True, unit="MM", schema="AP214IS"):
    writer = STEPControl_Writer()
    Interface_Static.SetIVal_s("write.surfacecurve.mode", int(pcurves))
    Interface_Static.SetCVal_s("write.step.unit", unit)
    Interface_Static.SetCVal_s("write.step.schema", schema)
    writer.Model(True)
    writer.Transfer(shape, STEPControl_AsIs)
    assert writer.Write(str(path)) == IFSelect_RetDone, path
