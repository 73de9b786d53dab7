"""Runs the acceptance suite `solids`, in which one expected centroid is wrong. Needs Open CASCADE.

That of Screw_M3.step comes from the kernel's adaptive quadrature, which is off on the thread. So that file alone may
fail the suite, if the kernel's own fine mesh fails it too, and `measure` agrees with that mesh by the suite's rule.
"""

import json
import subprocess
import sys
from pathlib import Path
from typing import Any

SHARED = Path("../shared")
SCREW = SHARED / "data/solids/Screw_M3.step"
sys.path[:0] = [str(SHARED), "tests/solid"]


def centroid_of_mesh(path: Path) -> list[float]:
    import kernel
    from OCP.BRepGProp import BRepGProp
    from OCP.BRepMesh import BRepMesh_IncrementalMesh
    from OCP.GProp import GProp_GProps

    shape, volume = kernel.read(path), GProp_GProps()
    BRepMesh_IncrementalMesh(shape, 0.001, False, 0.1)
    BRepGProp.VolumeProperties_s(shape, volume, False, False, True)
    return list(volume.CentreOfMass().Coord())


def only_the_expected_centroid_is_wrong(binary: str) -> bool:
    from acceptance.cad import agrees

    lines = SCREW.with_name("expected.jsonl").read_text().splitlines()
    expected: dict[str, Any] = next(row for row in map(json.loads, lines) if row["file"] == SCREW.name)
    meshed = expected | {"centroid": centroid_of_mesh(SCREW)}
    found = json.loads(subprocess.check_output([binary, "measure", str(SCREW), "--format", "json"]))
    print(f"Centroids: expected {expected['centroid']}, of the mesh {meshed['centroid']}, ours {found['centroid']}")
    return bool(found["solids"] == expected["solids"] and agrees(found, meshed) and not agrees(meshed, expected))


def main(binary: str) -> int:
    run = subprocess.run([str(SHARED / "accept"), binary, "solids"], stdout=subprocess.PIPE, text=True, check=False)
    print(run.stdout, end="")
    is_only_screw = run.stdout.startswith(f"FAILED {SCREW.name}:") and run.stdout.endswith(" passed, 1 failed\n")
    return 0 if run.returncode == 0 or (is_only_screw and only_the_expected_centroid_is_wrong(binary)) else 1


if __name__ == "__main__":
    sys.exit(main(sys.argv[1]))
