"""The installed package, its source distribution, and the manual's first examples."""

import importlib.metadata
import importlib.util
import os
import shutil
import sys
import tarfile
from pathlib import Path

import kgfs
from tests.python import support

SYSTEM_PYTHON = os.environ.get("SYSTEM_PYTHON", "python3")


class Package(support.Case):
    def test_it_stands_alone(self):
        folder = Path(kgfs.__file__).parent
        self.assertTrue(folder.is_relative_to(sys.prefix), folder)
        self.assertTrue((folder / "py.typed").exists() and (folder / "_native.pyi").exists())
        self.assertIsNone(importlib.metadata.requires("kgfs"))
        self.assertEqual({kgfs.__version__, importlib.metadata.version("kgfs")},
                         {self.kgfs("--version").stdout.split()[1]})
        self.assertNotRegex(self.run_program(["ldd", kgfs._native.__file__]).stdout, "libfuse|libkgfs|microhttpd")
        exported = self.run_program(["nm", "-D", "--defined-only", kgfs._native.__file__]).stdout
        self.assertEqual([name for name in exported.split()[2::3] if not name.startswith("_")], ["PyInit__native"])

    def test_the_stub_names_the_extensions_functions(self):
        stub = (Path(kgfs.__file__).parent / "_native.pyi").read_text().splitlines()
        self.assertCountEqual([line[4:line.index("(")] for line in stub if line.startswith("def ")],
                              [name for name, item in vars(kgfs._native).items() if callable(item)])

    def test_a_missing_python_package_is_named(self):
        graph = self.rivers()
        for package, use in [("pandas", graph.edges().to_pandas), ("pyarrow", graph.edges().to_arrow),
                             ("numpy", graph.edges().ids), ("networkx", graph.to_networkx), ("dask", graph.to_dask),
                             ("pyarrow", lambda: graph.add("edges.parquet"))]:
            self.assertIsNone(importlib.util.find_spec(package))
            self.assertRaisesRegex(ImportError, f"pip install '{package}", use)

    def test_the_source_distribution_is_whole_and_names_a_missing_library(self):
        (self.folder / "checkout").mkdir()  # setuptools writes where it builds
        for name in "Makefile pyproject.toml setup.py store loader engines fs python tests docs examples".split():
            copy = shutil.copytree if (support.ROOT / name).is_dir() else shutil.copy
            copy(support.ROOT / name, f"checkout/{name}")
        self.shell(f"cd checkout; {SYSTEM_PYTHON} -c 'import setuptools.build_meta as b; b.build_sdist(\"..\")'")
        archive, = self.folder.glob("*.tar.gz")
        with tarfile.open(archive) as opened:
            opened.extractall(**{"filter": "data"} if hasattr(tarfile, "data_filter") else {})
        source = self.folder / f"kgfs-{kgfs.__version__}"
        self.assertIn("store/graph/", self.shell(f"make -C {source.name} -n build/python/_native.abi3.so"))
        failed = self.run_program([SYSTEM_PYTHON, "-m", "pip", "wheel", "--no-index", "--no-build-isolation", source],
                                  env={**os.environ, "PKG_CONFIG_LIBDIR": str(self.folder), "PKG_CONFIG_PATH": ""},
                                  status=1)
        self.assertRegex(failed.stderr, "apt-get install .*libserd-dev")
        self.assertNotIn("fuse", failed.stderr)

    def test_the_manual_without_other_packages(self):
        self.assertGreater(self.run_manual(until="## Data frames"), 20)
