"""Solids with every kind of surface, seam and pole, built by Open CASCADE from a seeded generator."""

from math import cos, pi, sin

from kernel import within
from OCP.BRep import BRep_Builder
from OCP.BRepAlgoAPI import BRepAlgoAPI_Common, BRepAlgoAPI_Cut, BRepAlgoAPI_Fuse
from OCP.BRepBuilderAPI import (
    BRepBuilderAPI_GTransform,
    BRepBuilderAPI_MakeEdge,
    BRepBuilderAPI_MakeFace,
    BRepBuilderAPI_MakeWire,
    BRepBuilderAPI_NurbsConvert,
    BRepBuilderAPI_Transform,
)
from OCP.BRepFilletAPI import BRepFilletAPI_MakeChamfer, BRepFilletAPI_MakeFillet
from OCP.BRepLib import BRepLib
from OCP.BRepOffsetAPI import BRepOffsetAPI_MakePipeShell, BRepOffsetAPI_MakeThickSolid, BRepOffsetAPI_ThruSections
from OCP.BRepPrimAPI import (
    BRepPrimAPI_MakeBox,
    BRepPrimAPI_MakeCone,
    BRepPrimAPI_MakeCylinder,
    BRepPrimAPI_MakePrism,
    BRepPrimAPI_MakeRevol,
    BRepPrimAPI_MakeSphere,
    BRepPrimAPI_MakeTorus,
)
from OCP.collections import Array1_gp_Pnt, Array2_gp_Pnt, HArray1_gp_Pnt
from OCP.GC import GC_MakeArcOfCircle
from OCP.Geom import Geom_BezierSurface, Geom_CylindricalSurface
from OCP.Geom2d import Geom2d_Line
from OCP.GeomAPI import GeomAPI_Interpolate, GeomAPI_PointsToBSpline
from OCP.gp import (
    gp,
    gp_Ax1,
    gp_Ax2,
    gp_Ax3,
    gp_Circ,
    gp_Dir,
    gp_Dir2d,
    gp_Elips,
    gp_GTrsf,
    gp_Mat,
    gp_Pnt,
    gp_Pnt2d,
    gp_Trsf,
    gp_Vec,
)
from OCP.TopAbs import TopAbs_EDGE
from OCP.TopLoc import TopLoc_Location
from OCP.TopoDS import TopoDS, TopoDS_Compound

SPECIMENS = []


def specimen(make):
    SPECIMENS.append(make)
    return make


def motion(r, reach):
    turn = gp_Trsf()
    turn.SetRotation(gp_Ax1(gp_Pnt(), gp_Dir(*(r.gauss(0, 1) for _ in range(3)))), r.uniform(0, 2 * pi))
    turn.SetTranslationPart(gp_Vec(*(r.uniform(-reach, reach) for _ in range(3))))
    return turn


def tossed(r, shape, reach):
    return BRepBuilderAPI_Transform(shape, motion(r, reach), True).Shape()


def wire(*parts):
    """Of curves, and of pairs of points."""
    made = BRepBuilderAPI_MakeWire()
    for part in parts:
        ends = [gp_Pnt(*point) for point in part] if isinstance(part, tuple) else [part]
        made.Add(BRepBuilderAPI_MakeEdge(*ends).Edge())
    return made.Wire()


def face(*parts):
    return BRepBuilderAPI_MakeFace(wire(*parts), True).Face()


def spline(points, closed=False):
    array = (HArray1_gp_Pnt if closed else Array1_gp_Pnt)(1, len(points))
    for at, point in enumerate(points):
        array.SetValue(at + 1, gp_Pnt(*point))
    if not closed:
        return GeomAPI_PointsToBSpline(array).Curve()
    through = GeomAPI_Interpolate(array, True, 1e-7)
    through.Perform()
    return through.Curve()


def blob(r, z=0.0):
    radii = [r.uniform(7, 12) for _ in range(7)]
    return spline([(a * cos(i * 2 * pi / 7), a * sin(i * 2 * pi / 7), z) for i, a in enumerate(radii)], closed=True)


def revolved(profile, angle=2 * pi):
    return BRepPrimAPI_MakeRevol(profile, gp.OZ_s(), angle).Shape()


def blended(maker, shape, size):
    made = maker(shape)
    for edge in within(shape, TopAbs_EDGE):
        made.Add(size, TopoDS.Edge(edge))
    return made.Shape()


@specimen
def box(r):
    return BRepPrimAPI_MakeBox(gp_Pnt(-7, -8, -6), *(r.uniform(12, 20) for _ in range(3))).Shape()


@specimen
def cylinder(r):
    return BRepPrimAPI_MakeCylinder(gp_Ax2(gp_Pnt(0, 0, -12), gp.DZ_s()), r.uniform(2, 8), 25).Shape()


@specimen
def cone(r):
    return BRepPrimAPI_MakeCone(r.uniform(6, 12), r.choice([0, 0, 3]), r.uniform(5, 20)).Shape()


@specimen
def sphere(r):
    return BRepPrimAPI_MakeSphere(r.uniform(7, 12)).Shape()


@specimen
def torus(r):
    return BRepPrimAPI_MakeTorus(r.uniform(7, 10), r.uniform(2, 5)).Shape()


@specimen
def wedge_of_sphere(r):
    return BRepPrimAPI_MakeSphere(10, r.choice([-pi / 2, -0.5]), pi / 2, r.choice([pi, r.uniform(1, 6)])).Shape()


@specimen
def hemisphere_through_poles(r):
    half = BRepPrimAPI_MakeBox(gp_Pnt(r.choice([0, -20]), -20, -20), 20, 40, 40).Shape()
    return BRepAlgoAPI_Cut(sphere(r), half).Shape()


def spindle(bulge):
    """An arc about its chord: most of a lemon, or of an apple. A whole one loses its edges when it is written."""
    tips = (0, 0, -5), (0, 0, 5)
    arc = GC_MakeArcOfCircle(gp_Pnt(*tips[0]), gp_Pnt(bulge, 0, 0), gp_Pnt(*tips[1])).Value()
    return revolved(face(arc, tips[::-1]), 5.0)


@specimen
def spindle_torus(r):
    return spindle(r.choice([r.uniform(1, 4), r.uniform(7, 14)]))


@specimen
def turned_leg(r):
    points = [(0, 0, -12)] + [(r.uniform(3, 8), 0, z) for z in (-9, -4, 1, 6, 12)]
    profile = face(spline(points), (points[-1], (0, 0, 12)), ((0, 0, 12), points[0]))
    return revolved(profile, r.choice([2 * pi, 2 * pi, 4.0]))


@specimen
def ring_of_ellipse(r):
    return revolved(face(gp_Elips(gp_Ax2(gp_Pnt(9, 0, 0), gp.DY_s()), r.uniform(3, 5), 2)))


@specimen
def slanted_extrusion(r):
    outline = r.choice([blob(r), gp_Elips(gp.XOY_s(), 12, 5)])
    return BRepPrimAPI_MakePrism(face(outline), gp_Vec(r.uniform(-4, 4), 1, 9)).Shape()


@specimen
def ellipsoid(r):
    stretch = gp_GTrsf()
    stretch.SetVectorialPart(gp_Mat(r.uniform(0.5, 1.5), 0, 0, 0, 0.8, 0, 0, 0, 1.2))
    return BRepBuilderAPI_GTransform(sphere(r), stretch, True).Shape()


@specimen
def loft(r):
    made = BRepOffsetAPI_ThruSections(True, r.random() < 0.3)
    for z in (-8, 0, 7):
        made.AddWire(wire(blob(r, z)))
    if r.random() < 0.5:
        made.AddVertex(BRepBuilderAPI_MakeEdge(gp_Pnt(1, 0, 14), gp_Pnt()).Vertex1())
    return made.Shape()


def coil(pitch, length):
    line = Geom2d_Line(gp_Pnt2d(), gp_Dir2d(2 * pi, pitch))
    helix = BRepBuilderAPI_MakeEdge(line, Geom_CylindricalSurface(gp_Ax3(), 8), 0, length).Edge()
    BRepLib.BuildCurves3d_s(helix)
    made = BRepOffsetAPI_MakePipeShell(BRepBuilderAPI_MakeWire(helix).Wire())
    made.SetMode(True)
    made.Add(wire(gp_Circ(gp_Ax2(gp_Pnt(8, 0, 0), gp.DY_s()), 1)))
    made.Build()
    made.MakeSolid()
    return made.Shape()


@specimen
def spring(r):
    return coil(r.uniform(2.2, 4), r.uniform(10, 30))


@specimen
def offset_sheet(r):
    poles = Array2_gp_Pnt(1, 4, 1, 4)
    for i in range(4):
        for j in range(4):
            poles.SetValue(i + 1, j + 1, gp_Pnt(7 * i - 10, 7 * j - 10, r.uniform(-3, 3)))
    made = BRepOffsetAPI_MakeThickSolid()
    made.MakeThickSolidBySimple(BRepBuilderAPI_MakeFace(Geom_BezierSurface(poles), 1e-7).Face(), -1.5)
    return made.Shape()


@specimen
def rounded_box(r):
    return blended(r.choice([BRepFilletAPI_MakeFillet] * 3 + [BRepFilletAPI_MakeChamfer]), box(r), r.uniform(1, 4))


@specimen
def rounded_rod(r):
    """With a fillet of half its radius, the torus touches its axis."""
    return blended(BRepFilletAPI_MakeFillet, BRepPrimAPI_MakeCylinder(6, 15).Shape(), r.choice([1, 3, 4.5]))


@specimen
def void(r):
    return BRepAlgoAPI_Cut(box(r), r.choice([BRepPrimAPI_MakeSphere(3), BRepPrimAPI_MakeTorus(2.5, 1)]).Shape()).Shape()


@specimen
def as_splines(r):
    return BRepBuilderAPI_NurbsConvert(r.choice([cylinder, cone, sphere, torus, rounded_box])(r), True).Shape()


@specimen
def boolean(r):
    kinds = [
        box,
        cylinder,
        cone,
        sphere,
        torus,
        sphere,
        torus,
        spindle_torus,
        turned_leg,
        slanted_extrusion,
        as_splines,
    ]
    operation = r.choice([BRepAlgoAPI_Cut, BRepAlgoAPI_Cut, BRepAlgoAPI_Fuse, BRepAlgoAPI_Common])
    return operation(r.choice(kinds)(r), tossed(r, r.choice(kinds[:7])(r), 6)).Shape()


@specimen
def assembly(r):
    def group(members):
        compound, builder = TopoDS_Compound(), BRep_Builder()
        builder.MakeCompound(compound)
        for member in members:
            builder.Add(compound, member.Moved(TopLoc_Location(motion(r, 40))))
        return compound

    shared = r.choice([torus, cone, turned_leg])(r)
    inner = group([shared, shared, sphere(r)])
    return group([inner, inner, shared, rounded_box(r)])
