"""pip builds a commit of the source from nothing, offline, where FUSE cannot be found. It is the one test
that compiles the library anew, and does so without optimising, which takes a fraction of the time."""

import os
import shutil
import sys
from pathlib import Path

from tests.mount import support

ROOT = Path(__file__).resolve().parents[2]


class CleanBuild(support.Case):
    def test_pip_installs_from_git(self):
        source = self.folder / "source"
        shutil.copytree(ROOT, source, ignore=lambda folder, _: {"build", ".git"} if Path(folder) == ROOT else ())
        self.shell("cd source; git init -q; git add -A; git -c user.name=kgfs -c user.email=kgfs commit -qm source")
        libraries = self.folder / "pkgconfig"
        libraries.mkdir()
        for folder in self.shell("pkg-config --variable pc_path pkg-config").strip().split(":"):
            for file in Path(folder).glob("*.pc"):
                if not file.name.startswith(("fuse", "libmicrohttpd")) and not (libraries / file.name).exists():
                    (libraries / file.name).symlink_to(file)
        self.run_program([sys.executable, "-m", "venv", "--without-pip", "--system-site-packages", "env"])
        support.PATIENCE = 900
        self.run_program(["env/bin/python", "-m", "pip", "install", "--no-index", "--no-build-isolation",
                          f"git+{source.as_uri()}"],
                         env={**os.environ, "PKG_CONFIG_LIBDIR": str(libraries),
                              "CFLAGS": "-O0", "KGFS_BUILD": "build"})
        script = f"""import kgfs
graph = kgfs.load("store", {str(ROOT / "examples/rivers.ttl")!r})
print(kgfs.__file__, *graph.query("SELECT ?sea {{ ?sea a ex:Sea }} ORDER BY ?sea").column("sea"))"""
        place, *seas = self.run_program(["env/bin/python", "-c", script]).stdout.split()
        self.assertTrue(Path(place).is_relative_to(self.folder / "env"), place)
        self.assertEqual(seas, ["ex:BlackSea", "ex:NorthSea"])
