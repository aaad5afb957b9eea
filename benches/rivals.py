"""The yardsticks: Akantu's step, Devito's generated stencil, and the limits of the machine."""

import os
import statistics
import subprocess
import time
from pathlib import Path

# Every yardstick runs on one thread, and these are read at import.
os.environ.update(OMP_NUM_THREADS="1", OPENBLAS_NUM_THREADS="1", DEVITO_LOGGING="ERROR")

import akantu
import devito
import numpy as np
from numpy.typing import NDArray

DENSITY, YOUNG, POISSON = 1200.0, 0.8e9, 0.33

# What holds the C compiler to an instruction set.
FLAGS = {"avx2": ["-mno-avx512f"], "avx512": ["-mprefer-vector-width=512"], "portable": []}


def write_gmsh(corners: NDArray[np.float64], path: Path) -> None:
    """Writes elements as MSH 2.2, welding the corners that coincide."""
    flat = corners.reshape(-1, corners.shape[2])
    _, first, node = np.unique(
        np.round(flat[:, ::-1], 9) + 0.0, axis=0, return_index=True, return_inverse=True
    )
    cells = node.reshape(len(corners), -1) + 1
    kind = {(3, 2): 2, (4, 2): 3, (4, 3): 4}[corners.shape[1], corners.shape[2]]
    points = np.pad(flat[first], ((0, 0), (0, 3 - flat.shape[1])))
    lines = ["$MeshFormat", "2.2 0 8", "$EndMeshFormat", "$Nodes", str(len(first))]
    lines += [f"{n} {x!r} {y!r} {z!r}" for n, (x, y, z) in enumerate(points.tolist(), 1)]
    lines += ["$EndNodes", "$Elements", str(len(cells))]
    lines += [f"{n} {kind} 2 1 1 {' '.join(map(str, c))}" for n, c in enumerate(cells.tolist(), 1)]
    path.write_text("\n".join([*lines, "$EndElements", ""]))


def akantu_step(corners: NDArray[np.float64], scratch: Path) -> float:
    """The median time of `solveStep` with lumped mass and no interface, in ns per element."""
    write_gmsh(corners, scratch / "akantu.msh")
    material = f"name = pmma\nrho = {DENSITY}\nE = {YOUNG}\nnu = {POISSON}"
    material += "\nPlane_Stress = true" if corners.shape[2] == 2 else ""
    (scratch / "material.dat").write_text(f"material elastic [\n{material}\n]\n")
    akantu.parseInput(str(scratch / "material.dat"))
    mesh = akantu.Mesh(corners.shape[2])
    mesh.read(str(scratch / "akantu.msh"))
    model = akantu.SolidMechanicsModel(mesh)
    model.initFull(_analysis_method=akantu._explicit_lumped_mass)
    model.setTimeStep(0.5 * model.getStableTimeStep())
    model.getVelocity()[:] = 1e-4 * np.sin(40 * mesh.getNodes())
    times = []
    for _ in range(14):
        start = time.perf_counter()
        model.solveStep()
        times.append(time.perf_counter() - start)
    return 1e9 * statistics.median(times[3:]) / len(corners)


class Devito:
    """The elastic wave equation for the displacement, at second order, in float64."""

    def __init__(self, cells: tuple[int, ...], steps: int, instructions: str) -> None:
        """`cells` has a count for each of two or three axes; the last is contiguous in memory."""
        size, shape = 2e-3, tuple(count + 1 for count in cells)
        grid = devito.Grid(shape=shape, extent=[count * size for count in cells], dtype=np.float64)
        axes = grid.dimensions
        fields = [
            devito.TimeFunction(name=f"u{axis}", grid=grid, time_order=2, space_order=2)
            for axis in axes
        ]
        p, s = YOUNG / (1 - POISSON**2) / DENSITY, YOUNG / (2 + 2 * POISSON) / DENSITY
        self.step_seconds = 0.5 * size / p**0.5

        # Devito's own mixed derivative is two one-sided differences, which is first order.
        def mixed(own: int, other: int) -> devito.Differentiable:
            x, y, f = axes[own], axes[other], fields[other]
            corners = [(i, j) for i in (-1, 1) for j in (-1, 1)]
            shifted = (
                i * j * f.subs({x: x + i * x.spacing, y: y + j * y.spacing}) for i, j in corners
            )
            return sum(shifted) / (4 * x.spacing * y.spacing)

        equations = []
        for own, f in enumerate(fields):
            second = [getattr(f, f"d{axis}2") for axis in axes]
            others = [other for other in range(len(axes)) if other != own]
            force = p * second[own] + s * sum(second[other] for other in others)
            force += (p - s) * sum(mixed(own, other) for other in others)
            change = self.step_seconds**2 * force
            equations.append(devito.Eq(f.forward, 2 * f - f.backward + change))
        self.operator = devito.Operator(equations, subs=grid.spacing_map, name=instructions)
        self.operator._compiler.cflags.extend(FLAGS[instructions])
        self.steps, self.elements = steps, int(np.prod(cells))
        for field in fields:
            field.data[:] = 1e-6 * np.random.default_rng(1).standard_normal(shape)
        self.step()

    def step(self) -> float:
        """The time of one run, in ns per cell and step."""
        start = time.perf_counter()
        self.operator.apply(time_m=1, time_M=self.steps)
        return 1e9 * (time.perf_counter() - start) / (self.steps * self.elements)


def limits(instructions: str, footprint: float, scratch: Path) -> tuple[float, float]:
    """The best GFLOP/s of one core, and its GB/s when it updates so many bytes in place."""
    source, program = Path(__file__).with_name("limits.c"), scratch / "limits"
    flags = ["-O3", "-march=native", "-ffp-contract=fast", *FLAGS[instructions]]
    subprocess.run(["cc", *flags, source, "-o", program], check=True)
    flops, bandwidth = subprocess.check_output([program, str(round(footprint))]).split()
    return float(flops), float(bandwidth)
