"""Stores on file systems that lack something, and the program under a control group's limits."""

import base64
import os
import random
from pathlib import Path
from unittest import mock

from tests.mount.support import Case, need_tool, note_skip

# Enough, and too random to be compressed, that the names get a file of their own, and so are mapped.
EDGES = "".join(f"{base64.b64encode(random.Random(i).randbytes(75)).decode()}\tnext\t{i}\n" for i in range(15000))


class FileSystems(Case):
    def work_through_a_mount(self, store):
        kg = self.mount(store)
        self.assertEqual(sorted((kg / "edges/srd").read_text().splitlines()), sorted(EDGES.splitlines()))
        (kg / "updates/add/more").write_text("a\tb\tc\n")
        (kg / "queries/all.rq").write_text("ASK { ?s ?p ?o }")
        with self.assertRaises(OSError):
            (kg / "updates/patch/bad").write_text("Z nonsense\n")
        self.assertEqual([row[3] for row in self.log()], ["applied", "rejected"])
        self.unmount()
        for command in ["merge", "rebuild", "check"]:
            self.kgfs(command, store)
        self.assertEqual(self.cat("edges/count", "queries/all.rq", store=store), "15001\nASK { ?s ?p ?o }")

    def test_without_folder_syncs_and_shared_mappings(self):
        need_tool("cc")
        self.run_program(["cc", "-D_GNU_SOURCE", "-shared", "-fPIC", "-o", "odd.so",
                          Path(__file__).with_name("odd_file_system.c"), "-ldl"])
        preload = {"LD_PRELOAD": str(self.folder / "odd.so"),
                   "ASAN_OPTIONS": os.environ.get("ASAN_OPTIONS", "") + ":verify_asan_link_order=0"}
        for more in [{}, {"NO_MAPPINGS": "1"}]:
            with self.subTest(more), mock.patch.dict(os.environ, {**preload, **more}):
                self.assertIn("Invalid argument", self.run_program(["sync", "."], status=1).stderr)
                store = self.load(EDGES, "--force", name="graph.tsv")
                self.assertTrue((store / "layer-1.names").exists())
                self.work_through_a_mount("store")

    def test_replacing_a_store_in_a_lower_layer_of_overlayfs(self):
        self.shell("mkdir lower upper work both")
        self.load(store="lower/store")
        self.shell("mkdir -p lower/store/updates/rejected-1; echo old > lower/store/updates/rejected-1/bytes")
        layers = "lowerdir=lower,upperdir=upper,workdir=work,redirect_dir=off"
        if self.run_program(["mount", "-t", "overlay", "-o", layers, "overlay", "both"], status=None).returncode:
            note_skip("overlayfs cannot be mounted here")
        self.addCleanup(self.run_program, ["umount", "--lazy", "both"])
        with self.assertRaisesRegex(OSError, "cross-device"):
            os.rename(self.folder / "both/store", self.folder / "both/moved")
        self.load(EDGES, "--force", name="graph.tsv", store="both/store")
        self.assertEqual(self.shell("ls -A both; ls -A both/store").split(),
                         ["store", "layer-2", "layer-2.names", "manifest"])
        self.work_through_a_mount("both/store")
