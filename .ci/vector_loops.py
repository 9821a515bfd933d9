"""Check that the kernels' loops hold NEON instructions: python3 .ci/vector_loops.py FOLDER_OF_AARCH64_OBJECTS

An emulator's times mean nothing, so this reads the machine code. A kernel that uses the vector types must have vector
arithmetic in an innermost loop. If it asks for fused multiply-adds, a loop must hold the vector form of one, which the
compiler never makes of plain C with our flags.
"""

import re
import subprocess
import sys
import tempfile
from pathlib import Path

SOURCES = Path(__file__).resolve().parents[1] / "csrc"
# Kernels in plain C, whose hot loops are written for the compiler to vectorise.
LEFT_TO_THE_COMPILER = {
    "concordance",
    "copula_plan",
    "copula_scores",
    "earlier_concordance",
    "minimum_products",
    "nearest_moments",
    "ranked_concordance",
    "resampled_moments",
    "smoothed_quantiles",
    "spearman_blocks",
    "tail_rectangle",
    "window_moments",
}
ARITHMETIC = re.compile(r"\b[fsu]?(add|sub|mul|ml[as]|div|max|min|cm[a-z]+)[lw]?2?\s+v\d+\.(2d|4s|8h|16b)")
FUSED = re.compile(r"\bfml[as]\s+v\d+\.(2d|4s)")


def loops(path: Path) -> tuple[list[str], list[str]]:
    """The code from the target of each backward branch up to that branch; and those loops that hold no other."""
    listing = subprocess.check_output(["aarch64-linux-gnu-objdump", "-d", "--no-show-raw-insn", path], text=True)
    code = {int(place, 16): text for place, text in re.findall(r"^ *([0-9a-f]+):\t(.*)$", listing, re.MULTILINE)}
    bodies = {}
    for end, text in code.items():
        branch = re.match(r"(?:b\.\w+|[ct]bn?z)\s.*?([0-9a-f]+) <", text)
        if branch and (start := int(branch[1], 16)) < end:
            bodies[start, end] = "\n".join(code.get(place, "") for place in range(start, end, 4))
    innermost = [body for (start, end), body in bodies.items() if not any(start < a < b < end for a, b in bodies)]
    return list(bodies.values()), innermost


def compile_kernel(name: str, *flags: str | Path) -> str:
    options = ["-ffp-contract=off", "-DCS_SET=baseline", f"-I{SOURCES}", *flags]
    return subprocess.check_output(["aarch64-linux-gnu-gcc", *options, SOURCES / f"kernels/{name}.c"], text=True)


def primitives(name: str) -> set[str]:
    """The functions of the vector headers that a kernel reaches: without optimisation, just those get a label."""
    return set(re.findall(r"^[vf]_(\w+):", compile_kernel(name, "-O0", "-S", "-o", "-"), re.MULTILINE))


def verdict(path: Path) -> tuple[bool, str] | None:
    """Whether an object file passes, and what it holds; None for a kernel that is scalar by design."""
    used = primitives(path.stem)
    if not used and path.stem not in LEFT_TO_THE_COMPILER:
        return None
    every, innermost = loops(path)
    n_vector = sum(bool(ARITHMETIC.search(loop)) for loop in innermost)
    n_fused = sum(bool(FUSED.search(loop)) for loop in every)
    passes = n_vector > 0 and (n_fused > 0 or "fma" not in used)
    return passes, f"{n_vector:3} innermost loops with vector arithmetic, {n_fused:3} loops with fused multiply-adds"


def rejects_scalar_code() -> bool:
    """Build a kernel as for a processor without NEON, though the compiler may still vectorise it."""
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder, "order_sums.o")
        compile_kernel(path.stem, "-O3", "-U__ARM_NEON", "-c", "-o", path)
        found = verdict(path)
        return found is not None and not found[0]


def main(folder: Path) -> str | None:
    if not rejects_scalar_code():
        return "This check passes scalar code, so it proves nothing."
    failed = []
    for source in sorted(SOURCES.glob("kernels/*.c")):
        passes, text = verdict(folder / f"{source.stem}.o") or (True, "    scalar by design")
        print(f"{source.stem:24}{text}")
        if not passes:
            failed.append(source.stem)
    return f"Vector instructions are missing from {', '.join(failed)}." if failed else None


if __name__ == "__main__":
    sys.exit(main(Path(sys.argv[1])))
