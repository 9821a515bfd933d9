"""Set up a private environment in .venv, then run the demo, the tests, the linters or the manual's build in it.

    python3 dev.py demo [OPTIONS OF copulashift demo]
    python3 dev.py test [OPTIONS OF pytest]
    python3 dev.py lint
    python3 dev.py docs
    python3 dev.py pictures
    python3 dev.py wheels [FOLDER]
    python3 dev.py install EXTRA...

It needs Python and a C compiler, and rebuilds the kernels when their sources have changed.
"""

import hashlib
import os
import shutil
import subprocess
import sys
import tempfile
import venv
from pathlib import Path

ROOT = Path(__file__).resolve().parent
HOME = ROOT / ".venv"
PROGRAMS = "Scripts" if os.name == "nt" else "bin"
# For each system: what to install, and the program that copies libraries into a wheel and gives it its final tag.
REPAIR = {
    "linux": (["auditwheel", "patchelf"], ["auditwheel", "repair"]),
    "darwin": (["delocate"], ["delocate.cmd.delocate_wheel"]),
    "win32": (["delvewheel"], ["delvewheel", "repair"]),
}


def run(*arguments: str | Path, folder: Path = ROOT, home: Path = HOME) -> None:
    path = os.pathsep.join([str(home / PROGRAMS), os.environ.get("PATH", "")])
    command = [home / PROGRAMS / "python", "-m", *arguments]
    if status := subprocess.call(command, cwd=folder, env=os.environ | {"PATH": path}):
        sys.exit(status)


def has_old_r() -> bool:
    """rpy2 3.6 needs R 4.5 or later."""
    check = "quit(status = getRversion() < '4.5')"
    return shutil.which("Rscript") is not None and subprocess.call(["Rscript", "-e", check]) != 0


def install(*extras: str) -> None:
    """Install the package in editable form, unless these sources and extras are installed already."""
    inputs = [ROOT / "pyproject.toml", ROOT / "setup.py", *sorted((ROOT / "csrc").rglob("*.*"))]
    digest = hashlib.sha256(b"".join(path.read_bytes() for path in inputs)).hexdigest()
    stamp = HOME / "copulashift-installed.txt"
    built = any(path.suffix != ".pyi" for path in (ROOT / "src/copulashift").glob("_kernels.*"))
    if built and stamp.exists() and {digest, *extras} <= set(stamp.read_text().split()):
        return
    print("Installing copulashift into .venv; the first time takes a few minutes.", file=sys.stderr, flush=True)
    if not stamp.exists():
        venv.create(HOME, with_pip=True)
    limits = ["rpy2<3.6"] if "parity" in extras and has_old_r() else []
    run("pip", "install", "--quiet", "--editable", f".[{','.join(extras)}]" if extras else ".", *limits)
    stamp.write_text(" ".join([digest, *extras]))


def wheels(folder: str | Path = ROOT / "dist") -> None:
    """Build the sdist, and from it this system's wheel. The tools get an environment of their own."""
    tools, repair = REPAIR[sys.platform]
    folder = Path(folder).resolve()
    with tempfile.TemporaryDirectory() as scratch:
        home, built = Path(scratch, "tools"), Path(scratch, "built")
        venv.create(home, with_pip=True)
        run("pip", "install", "--quiet", "build", *tools, home=home)
        run("build", "--quiet", "--outdir", built, home=home)
        run(*repair, "--wheel-dir", folder, *built.glob("*.whl"), home=home)
        shutil.copy(next(built.glob("*.tar.gz")), folder)
    print(f"The wheel and the sdist are in {folder}")


def main(command: str = "", *options: str) -> None:
    if command == "demo":
        install()
        run("copulashift", "demo", *options, folder=Path.cwd())
    elif command == "test":
        install("test")
        run("pytest", "--numprocesses=auto", "--maxprocesses=4", "--dist=worksteal", *options)
    elif command == "lint":
        install("test", "lint")
        run("ruff", "check")
        run("ruff", "format", "--check")
        run("mypy")
    elif command == "docs":
        install("docs")
        strictly = ["--fail-on-warning", "--fresh-env", "--quiet"]
        run("sphinx", *strictly, "--conf-dir", "docs/site", "--doctree-dir", "build/doctrees", "docs", "build/site")
        print(f"The manual is {ROOT / 'build/site/index.html'}")
    elif command == "pictures":
        install()
        run("docs.site.examples")
    elif command == "wheels":
        wheels(*options)
    elif command == "install":
        install(*options)
    else:
        sys.exit(__doc__)


if __name__ == "__main__":
    main(*sys.argv[1:])
