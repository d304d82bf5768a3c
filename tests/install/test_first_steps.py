"""What a new user meets: the README, the demo and the set-up."""

import os
import re
import shutil

from tests.install.support import BUILD, SOURCE, Case
from tests.mount import support

README = (SOURCE / "README.md").read_text()


class Readme(Case):
    def test_transcripts_are_real(self):
        support.need_fuse()
        shutil.copytree(SOURCE / "examples", self.folder / "examples",
                        ignore=shutil.ignore_patterns("*.kgfs"))
        (self.folder / "build").symlink_to(BUILD)
        self.addCleanup(self.unmount)
        transcript = "".join(re.findall(r"```console\n(.*?)```", README, re.DOTALL))
        steps = re.findall(r"^\$ (.*)\n((?:[^$].*\n)*)", transcript, re.MULTILINE)
        self.assertGreater(len(steps), 10)
        for command, expected in steps:
            if command.startswith("ls "):  # a terminal has its names side by side
                expected = "\n".join(expected.split()) + "\n"
            self.assertEqual(self.shell(command), expected, command)

    def test_links_lead_to_files_and_headings(self):
        for page in [SOURCE / "README.md", SOURCE / "examples/README.md", *SOURCE.glob("docs/*.md")]:
            for name, anchor in re.findall(r"\]\(([\w./-]*)(?:#([\w-]+))?\)", page.read_text()):
                target = page.parent / name if name else page
                self.assertTrue(target.exists(), f"{page} links to {name}")
                if anchor:
                    headings = re.findall(r"^#+ (.*)", target.read_text().lower(), re.MULTILINE)
                    self.assertIn(anchor, [re.sub(r"[^\w -]", "", heading).replace(" ", "-")
                                           for heading in headings], f"{page} links to {name}")


class Demo(Case):
    def demo(self, *words):
        support.need_fuse()
        self.addCleanup(self.unmount)
        return self.make("demo", f"DEMO={self.folder}", *words)

    def test_example_twice(self):
        self.assertEqual(self.demo(), self.demo())
        self.assertRegex(self.demo(), r"/out \| head -n 5\nex:\w+\tex:\w+\tex:\w+\n(.*\n)+.* unmount ")
        self.assertEqual((self.folder / "kg/match/_/ex:on/ex:Danube/count").read_text(), "4\n")

    def test_own_graph_whose_names_stay_text(self):
        name = "it's $(echo a/b); `x`"
        data = self.write("my graph.tsv", f"{name}\tknows\tb\n")
        self.assertIn(f"/out' | head -n 5\n{name}\tknows\tb\n", self.demo(f"DATA={data}"))

    def test_make_does_not_read_the_mounted_graph(self):
        data = self.write("graph.tsv", "init.d\tknows\tb\n")
        self.addCleanup(self.unmount, "demo/kg")
        self.demo(f"DATA={data}", f"DEMO={self.folder}/demo")
        self.assertTrue((self.folder / "demo/kg/nodes/init.d").is_dir())
        self.assertIn("store/base/error.c", self.make("--dry-run", f"BUILD={self.folder}"))

    def test_shows_the_tree_where_it_cannot_mount(self):
        self.write("kg", "not a folder")
        shown = self.make("demo", f"DEMO={self.folder}")
        self.assertRegex(shown, r"kgfs cat .*graph.kgfs nodes/ex:\w+/out \| head -n 5\nex:\w+\t")


class SetUp(Case):
    """The script sees only a folder of tools, in which apt-get and sudo are stand-ins."""

    def set_up(self, tools, status, user=0):
        folder = self.folder / "bin"
        folder.mkdir()
        for name in ("cat", "sort", "paste", "uname", "env", "ln"):
            (folder / name).symlink_to(shutil.which(name))
        stand_ins = {"id": f"echo {user}", "sudo": 'echo sudo >> calls; "$@"',
                     "apt-get": 'case "$*" in *install*fuse3) ln -s cat bin/fusermount3; esac'}
        for name in ["id", *tools]:
            self.write(f"bin/{name}", f"#!/bin/sh\n{stand_ins[name]}\n").chmod(0o755)
        return self.run_program([SOURCE / "fs/install/packages.sh", "mount"], status=status,
                                env={"PATH": str(folder)}).stderr

    def test_root_installs(self):
        self.assertEqual(self.set_up(["apt-get"], 0), "Installing the missing packages: fuse3\n")

    def test_a_user_installs_through_sudo(self):
        self.assertIn("with sudo: fuse3", self.set_up(["apt-get", "sudo"], 0, user=1000))
        self.assertTrue(os.path.exists(self.folder / "calls"))

    def test_without_sudo_it_says_what_to_run(self):
        self.assertIn("apt-get install fuse3", self.set_up(["apt-get"], 1, user=1000))

    def test_without_apt_it_lists_them(self):
        self.assertRegex(self.set_up([], 1), "missing .*: fuse3\n")
