"""Builds the Python package. The Makefile builds the extension, on all cores and with the objects
that it has already in build/, or in the folder that KGFS_BUILD names."""

import os
import re
import shlex
import shutil
import subprocess
import sysconfig
from pathlib import Path

from setuptools import Extension, setup
from setuptools.command.build_ext import build_ext

SOURCE_FOLDERS = ["store", "loader", "engines", "fs", "python", "tests", "docs", "examples"]


def check_packages(include: str) -> None:
    missing = subprocess.run(["sh", "fs/install/packages.sh", "--missing", "library"], check=True,
                             stdout=subprocess.PIPE, text=True).stdout.split()
    if not os.path.exists(os.path.join(include, "Python.h")):
        missing.append("python3-dev")
    if missing:
        raise SystemExit(f"To build kgfs, these packages are missing or too old (by their names in Debian): "
                         f"{' '.join(missing)}\nOn Debian or Ubuntu, as root: apt-get install {' '.join(missing)}")


class BuildWithMake(build_ext):  # type: ignore[misc]
    def build_extension(self, extension: Extension) -> None:
        include = sysconfig.get_path("include")
        check_packages(include)
        build = os.environ.get("KGFS_BUILD", "build")
        built = f"{build}/python/_native.abi3.so"
        # Only the library's packages are needed, so the Makefile is not to look for the program's.
        subprocess.run(["make", f"-j{len(os.sched_getaffinity(0))}", f"BUILD={build}",
                        f"--old-file={build}/packages-found", "PACKAGES=$(LIBRARY_PACKAGES)",
                        f"PYTHON_INCLUDE={shlex.quote(include)}", built],
                       env={**os.environ, "MAKEFLAGS": ""}, check=True)
        target = self.get_ext_fullpath(extension.name)
        os.makedirs(os.path.dirname(target), exist_ok=True)
        shutil.copy(built, target)

    def get_source_files(self) -> list[str]:
        """For a source distribution."""
        return ["Makefile", *(str(path) for folder in SOURCE_FOLDERS for path in Path(folder).rglob("*")
                              if path.is_file() and not re.search(r"__pycache__|\.egg-info|\.so$", str(path)))]


setup(version=re.findall(r'define KG_VERSION "(.*)"', Path("store/kgfs.h").read_text())[0],
      ext_modules=[Extension("kgfs._native", sources=[], py_limited_api=True)],
      cmdclass={"build_ext": BuildWithMake},
      options={"bdist_wheel": {"py_limited_api": "cp311"}})
