"""Build the one extension module, with the kernels compiled once for each instruction set.

COPULASHIFT_WERROR=1 turns on the compiler's warnings for csrc/ and makes them errors. COPULASHIFT_SANITIZE=1 builds
with the address and undefined-behaviour sanitizers; .ci/run shows how to run that.
"""

import os
import sysconfig
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

from Cython.Build import cythonize
from setuptools import Extension, setup
from setuptools.command.build_ext import build_ext

# Fused multiply-adds appear only where a kernel asks for one, so other sums round alike everywhere.
GNU_FLAGS = [
    "-std=c11",
    "-O3",
    "-g0",
    "-ffp-contract=off",
    "-fno-math-errno",
    "-fno-trapping-math",
    "-fvisibility=hidden",
]
GNU_WARNINGS = ["-Wall", "-Wextra", "-Wpedantic", "-Wshadow", "-Wconversion", "-Wvla", "-Werror"]
GNU_SANITIZERS = ["-fsanitize=address,undefined,float-cast-overflow", "-fno-sanitize-recover=all", "-O1", "-g1"]
GNU_AVX2 = ["-mavx2", "-mfma", "-mpopcnt", "-mbmi"]
GNU_SETS = {"baseline": [], "avx2": GNU_AVX2, "avx512": [*GNU_AVX2, "-mavx512f", "-mavx512dq"]}
# setuptools adds /GL, under which the linker may put one set's instructions into another set's code.
MSVC_FLAGS = ["/std:c11", "/O2", "/fp:precise", "/GL-"]
MSVC_WARNINGS = ["/W4", "/WX"]
MSVC_SETS = {"baseline": [], "avx2": ["/arch:AVX2"], "avx512": ["/arch:AVX512"]}
TARGET = sysconfig.get_platform()
# One binary serves CPython 3.11 and later. Free-threaded builds have no stable ABI.
IS_ABI3 = not sysconfig.get_config_var("Py_GIL_DISABLED")


def sources(pattern: str) -> list[str]:
    return sorted(path.as_posix() for path in Path("csrc").glob(pattern))


def targets_only_x86() -> bool:
    """Whether the build is for x86-64 alone; a universal macOS build gets the baseline kernels."""
    target = os.environ.get("ARCHFLAGS") or TARGET
    if "arm" in target or "universal" in target:
        return False
    return any(name in target for name in ("x86_64", "amd64"))


class BuildKernels(build_ext):
    def get_ext_filename(self, fullname: str) -> str:
        name = super().get_ext_filename(fullname)
        return name.replace(".abi3.so", ".pyd") if TARGET.startswith("win") else name  # when built on Linux

    def run(self) -> None:
        super().run()
        # Python prefers a binary that is named for its own version, such as an older build may have left.
        built = Path(self.get_ext_fullpath(kernels.name))
        for folder in {built.parent, Path(self.build_lib, "copulashift")}:
            for path in folder.glob("_kernels.*"):
                if path.suffix in (".so", ".pyd") and path.name != built.name:
                    path.unlink()

    def build_extension(self, ext: Extension) -> None:
        msvc = self.compiler.compiler_type == "msvc"
        flags = MSVC_FLAGS if msvc else GNU_FLAGS
        if os.environ.get("COPULASHIFT_WERROR") == "1":
            flags = flags + (MSVC_WARNINGS if msvc else GNU_WARNINGS)
        if os.environ.get("COPULASHIFT_SANITIZE") == "1":
            flags, ext.extra_link_args = flags + GNU_SANITIZERS, GNU_SANITIZERS
        sets = MSVC_SETS if msvc else GNU_SETS
        x86 = targets_only_x86()

        def compile_c(files: list[str], name: str) -> list[str]:
            return self.compiler.compile(
                files,
                output_dir=os.path.join(self.build_temp, name),
                macros=[("CS_SET", name), ("CS_X86_SETS", str(int(x86)))],
                include_dirs=["csrc"],
                extra_postargs=flags + sets[name],
            )

        # The baseline objects are linked first: where the linker keeps one copy of a shared inline
        # function, it keeps the one that every processor can run.
        ext.extra_objects = compile_c(sources("*.c"), "baseline")
        with ThreadPoolExecutor(os.cpu_count()) as pool:
            names = sets if x86 else ["baseline"]
            for objects in pool.map(lambda name: compile_c(sources("kernels/*.c"), name), names):
                ext.extra_objects += objects
        ext.extra_compile_args = (
            ["/GL-"] if msvc else ["-O1", "-g0", "-ffp-contract=off"]
        )  # the bindings hold no hot loop
        super().build_extension(ext)


kernels = Extension(
    "copulashift._kernels",
    ["csrc/bindings/_kernels.pyx"],
    include_dirs=["csrc"],
    depends=sources("*.[ch]") + sources("kernels/*") + sources("bindings/*"),
    libraries=[] if TARGET.startswith("win") else ["m"],
    define_macros=[("Py_LIMITED_API", "0x030B0000")] if IS_ABI3 else [],
    py_limited_api=IS_ABI3,
)

setup(
    ext_modules=cythonize([kernels], build_dir="build/cython"),
    cmdclass={"build_ext": BuildKernels},
    options={"bdist_wheel": {"py_limited_api": "cp311"}} if IS_ABI3 else {},
)
