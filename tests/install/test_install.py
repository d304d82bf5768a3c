"""What `make install` and `make deb` deliver, used away from the source folder."""

import os
import re
import shlex
import shutil

from tests.install.support import BUILD, Case
from tests.mount import support

VIENNA = {"ex:Vienna\tex:in\tex:Austria", "ex:Vienna\tex:on\tex:Danube",
          "ex:Vienna\trdf:type\tex:Capital", 'ex:Vienna\trdfs:label\t"Wien"@de'}


class Delivered(Case):
    def check_main_job(self, prefix):
        support.need_fuse()
        shutil.copy(prefix / "share/doc/kgfs/examples/rivers.ttl", self.folder)
        self.addCleanup(self.unmount)
        self.run_program([prefix / "bin/kgfs", "mount", "rivers.ttl", "kg"])
        kg = self.folder / "kg"
        self.assertEqual(set((kg / "nodes/ex:Vienna/out").read_text().splitlines()), VIENNA)
        (kg / "updates/add/linz").write_text("ex:Linz ex:on ex:Danube\n")
        self.assertEqual((kg / "match/_/ex:on/ex:Danube/count").read_text(), "5\n")
        self.run_program([prefix / "bin/kgfs", "unmount", "kg"])


class Installed(Delivered):
    def setUp(self):
        super().setUp()
        self.prefix = self.folder / "a prefix"
        self.make("install", f"PREFIX={self.prefix}")
        self.examples = self.prefix / "share/doc/kgfs/examples"

    def load_rivers(self):
        self.run_program([self.prefix / "bin/kgfs", "load", "store", self.examples / "rivers.ttl"])

    def headers(self):
        """The text of kgfs.h and of those that it includes, which must be all that are installed."""
        folder = self.prefix / "include"
        text = (folder / "kgfs.h").read_text()
        included = sorted(folder / name for name in re.findall(r'#include "(.*)"', text))
        self.assertEqual(included, sorted(folder.glob("kgfs/*")))
        return text + "".join(path.read_text() for path in included)

    def commands(self):
        """Each command's long options, as its help lists them."""
        names = re.findall(r"^  (\w+)  ", self.kgfs("--help").stdout, re.MULTILINE)
        self.assertLessEqual({"load", "mount", "unmount", "query", "embed"}, set(names))
        return {name: re.findall(r"^  (?:-\w, )?(--[\w-]+)", self.kgfs(name, "--help").stdout, re.MULTILINE)
                for name in names}

    def test_main_job(self):
        self.check_main_job(self.prefix)

    def test_uninstall_takes_away_all_that_is_ours(self):
        other = self.write("a prefix/share/man/man1/other.1", "")
        self.make("uninstall", f"PREFIX={self.prefix}")
        self.assertEqual([path for path in self.prefix.rglob("*") if not path.is_dir()], [other])

    def test_libraries_export_the_header_and_nothing_else(self):
        header = self.headers()
        declared = set(re.findall(r"^(?!static)\w[\w *]*\b(kg_\w+)\(", header, re.MULTILINE))
        self.assertIn("kg_edges_open", declared)
        for name, flag in (("libkgfs.so", "--dynamic"), ("libkgfs.a", "--extern-only")):
            listing = self.run_program(["nm", "--defined-only", flag, self.prefix / "lib" / name]).stdout
            self.assertEqual(set(re.findall(r"^\w+ \w (.*)", listing, re.MULTILINE)), declared, name)

    def test_each_header_stands_alone(self):
        self.run_program(["cc", "-std=c11", "-Wall", "-Wextra", "-pedantic", "-Werror", "-fsyntax-only",
                          "-Wno-unused-function", *self.prefix.glob("include/**/*.h")])

    def build_client(self, *flags):
        """Builds and checks the example, and returns its dynamic section."""
        libraries = self.prefix / "lib"
        environment = dict(os.environ, PKG_CONFIG_PATH=str(libraries / "pkgconfig"),
                           LD_LIBRARY_PATH=str(libraries))
        found = self.run_program(["pkg-config", "--cflags", "--libs", *flags, "kgfs"], env=environment)
        self.run_program(["cc", "-std=c11", "-Wall", "-Wextra", "-pedantic", "-Werror", "-o", "client",
                          self.examples / "client.c", *shlex.split(found.stdout)])
        self.load_rivers()
        done = self.run_program(["./client", "store", "ex:Vienna"], env=environment)
        self.assertEqual(set(done.stdout.splitlines()), VIENNA)
        self.run_program(["./client", "store", "ex:Atlantis"], env=environment, status=1)
        return self.run_program(["readelf", "-d", "client"]).stdout

    def test_client_with_the_shared_library(self):
        self.assertIn("[libkgfs.so.1]", self.build_client())

    def test_client_with_the_static_library(self):
        (self.prefix / "lib/libkgfs.so").unlink()
        self.assertNotIn("libkgfs", self.build_client("--static"))

    def test_man_pages_cover_every_command_option_and_function(self):
        support.need_tool("groff")

        def page(name):
            path = self.prefix / f"share/man/man{name[-1]}/{name}"
            done = self.run_program(["groff", "-man", "-ww", "-Tascii", "-P-cbou", "-rLL=120n", path])
            self.assertEqual(done.stderr, "", name)
            return done.stdout

        overview = page("kgfs.1")
        for command, options in self.commands().items():
            self.assertIn(f"kgfs-{command}(1)", overview)
            text = page(f"kgfs-{command}.1")
            self.assertRegex(text, rf"EXAMPLES\n(.*\n)*?.*kgfs {command} ")
            for option in options:
                self.assertRegex(text, rf"\n +(-\w, )?{option}\b")
        self.assertEqual(set(re.findall(r"kg_\w+", page("libkgfs.3"))), set(re.findall(r"kg_\w+", self.headers())))
        self.assertIn("fstab", page("mount.fuse.kgfs.8"))

    def check_completion(self, complete):
        commands = self.commands()
        self.assertLessEqual(set(commands), set(complete("")))
        for command, options in commands.items():
            self.assertEqual(complete(command, "--"), [*options, "--help"])

    def test_bash_completion(self):
        script = ('source "$1"; shift; COMP_WORDS=("$@"); COMP_CWORD=$(($# - 1)); '
                  '_kgfs "$1" "${COMP_WORDS[-1]}"; echo "${COMPREPLY[@]}"')
        file = self.prefix / "share/bash-completion/completions/kgfs"
        self.check_completion(lambda *words: self.run_program(
            ["bash", "-c", script, "bash", file, support.KGFS, *words]).stdout.split())

    def test_zsh_completion(self):
        support.need_tool("zsh")
        script = ('fpath=($1); shift; words=("$@"); CURRENT=$#; PREFIX=$words[-1]; '
                  '_describe() { print -l -- ${${(P)4}%%:*} }; autoload _kgfs; _kgfs')
        folder = self.prefix / "share/zsh/site-functions"
        self.check_completion(lambda *words: self.run_program(
            ["zsh", "-fc", script, "zsh", folder, support.KGFS, *words]).stdout.split())

    def test_mount_helper(self):
        support.need_fuse()
        self.load_rivers()
        helper = self.prefix / "sbin/mount.fuse.kgfs"
        self.addCleanup(self.unmount)
        self.run_program([helper, "store"], status=1)
        self.run_program([helper, "absent", "kg"], status=32)
        self.run_program([helper, "store", "kg", "-f"])
        self.assertFalse(support.is_mounted(self.folder / "kg"))
        self.run_program([helper, "store", "kg", "-n", "-o", "ro,nofail", "-t", "fuse.kgfs"])
        self.assertTrue(os.statvfs(self.folder / "kg").f_flag & os.ST_RDONLY)

    def test_mount_command_and_fstab(self):
        """In a private mount namespace, where the installed helper can stand in /sbin."""
        support.need_fuse()
        if self.run_program(["unshare", "--mount", "true"], status=None).returncode:
            support.note_skip("only root can try mount -t")
        self.load_rivers()
        self.write("fstab", f"{self.folder}/store {self.folder}/kg fuse.kgfs ro,nofail,noauto 0 0\n")
        script = """mkdir kg
            mount --bind "$0/sbin" /sbin
            trap 'umount -l kg 2>/dev/null || true' EXIT
            mount -t fuse.kgfs store kg
            echo 'ex:Linz ex:on ex:Danube' > kg/updates/add/linz
            "$0/bin/kgfs" unmount kg
            mount --fstab fstab "$PWD/kg"
            cat kg/match/_/ex:on/ex:Danube/count
            umount kg"""
        self.assertEqual(self.run_program(["unshare", "--mount", "bash", "-ec", script, self.prefix]).stdout, "5\n")


class Packaged(Delivered):
    def test_package(self):
        support.need_tool("dpkg-deb")
        built = re.search(r"^Built (.*)", self.make("deb"), re.MULTILINE)[1]
        package = BUILD / os.path.basename(built)
        depends = self.run_program(["dpkg-deb", "--field", package, "Depends"]).stdout
        self.assertRegex(depends, "libfuse3.*libserd.*, fuse3, libarchive13, libmicrohttpd12")
        self.run_program(["dpkg-deb", "--extract", package, "root"])
        self.assertIn('"/usr/bin/kgfs"', (self.folder / "root/usr/sbin/mount.fuse.kgfs").read_text())
        self.check_main_job(self.folder / "root/usr")
