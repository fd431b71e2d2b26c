"""Compile the Cython kernels. The rest of the build is declared in pyproject.toml."""

import os
import platform
from pathlib import Path

from Cython.Build import cythonize
from setuptools import Extension, setup
from setuptools.command.build_ext import build_ext

KERNELS = Path("pcstats/_kernels")
# Builds for testing; see .ci/kernels.
BUILD = os.environ.get("PCSTATS_BUILD", "")
EXTRA = {"": [], "plain": ["-DPC_PLAIN"], "checked": ["-fsanitize=address", "-O2"]}[BUILD]


class BuildKernels(build_ext):
    """Compile in parallel, with flags that vectorise loops but keep IEEE arithmetic."""

    def finalize_options(self) -> None:
        super().finalize_options()
        self.parallel = self.parallel or os.cpu_count()

    def build_extensions(self) -> None:
        if self.compiler.compiler_type != "msvc":
            # -fopenmp-simd honours the simd pragmas and links no OpenMP runtime.
            flags = ["-O3", "-g0", "-fno-trapping-math", "-fno-math-errno", "-fopenmp-simd"]
            if platform.machine() == "x86_64" and platform.system() == "Linux":
                flags.append("-mprefer-vector-width=512")
            for extension in self.extensions:
                extension.extra_compile_args, extension.extra_link_args = flags + EXTRA, EXTRA
        super().build_extensions()


setup(
    cmdclass={"build_ext": BuildKernels},
    ext_modules=cythonize(
        [
            Extension(
                f"pcstats._kernels.{source.stem}",
                [source.as_posix()],
                include_dirs=[KERNELS.as_posix()],
                depends=[header.as_posix() for header in sorted(KERNELS.glob("*.h"))],
            )
            for source in sorted(KERNELS.glob("*.pyx"))
        ],
        build_dir=f"build/cython{BUILD}",
        compiler_directives={
            "language_level": 3,
            "boundscheck": BUILD == "checked",
            "wraparound": False,
            "initializedcheck": BUILD == "checked",
            "cdivision": True,
        },
    ),
)
