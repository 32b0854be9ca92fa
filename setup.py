"""Builds the optional compiled kernels. All else about the package is in pyproject.toml."""

import os
from pathlib import Path

from Cython.Build import cythonize
from setuptools import Extension, setup
from setuptools.command.build_ext import build_ext

KERNELS = Path("rda_shrink", "_core", "kernels")
# These follow the user's CFLAGS, and undo -Ofast and -ffast-math. In the compiler, those would
# change results and remove the tests for NaN. In the linker, they would have the whole process
# flush tiny numbers to 0.
EXACT_MATH = ["-O3", "-fno-fast-math", "-fno-unsafe-math-optimizations"]
UNIX_FLAGS = [
    *EXACT_MATH,
    "-g0",
    # These let loops with a square root or a comparison be vectorised. No result changes.
    "-fno-math-errno",
    "-fno-trapping-math",
    # GCC would unroll a loop over eight lanes first, and then fail to vectorise it.
    "--param=max-completely-peel-times=4",
]


class BuildKernels(build_ext):
    """Adds the flags that GCC and Clang know."""

    def build_extension(self, ext: Extension) -> None:
        if self.compiler.compiler_type == "unix":
            ext.extra_compile_args, ext.extra_link_args = UNIX_FLAGS, EXACT_MATH
        super().build_extension(ext)


checked = os.environ.get("RDA_SHRINK_BOUNDS_CHECKS") == "1"
(extension,) = cythonize(
    Extension(
        "rda_shrink._core.kernels._compiled",
        [(KERNELS / "_compiled.pyx").as_posix()],
        include_dirs=[KERNELS.as_posix()],
    ),
    build_dir="build/cython",
    compiler_directives={"boundscheck": checked, "show_performance_hints": not checked},
    force=True,  # Cython would not notice a change of the directives
)
extension.optional = True  # without a compiler, the package runs on NumPy alone
setup(ext_modules=[extension], cmdclass={"build_ext": BuildKernels})
