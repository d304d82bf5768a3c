"""What was written against a release keeps working.

release-1/ holds that release's header, which is the list of its functions, structs and constants; its
flags; and a client and a script, with what they printed then. None of those files may change.
"""

import os
import re

from tests.install.support import SOURCE, Case
from tests.mount import support

RELEASE = SOURCE / "tests/install/release-1"
HEADER = re.sub(r"/\*.*?\*/", "", (RELEASE / "kgfs.h").read_text(), flags=re.DOTALL)
PROTOTYPES = re.findall(r"^(?!static)(\w[\w *]*\b(kg_\w+)\([^;{]*\);)", HEADER, re.MULTILINE)
MAY_GROW = {"KgInfo", "KgSettings"}  # only ever handed out by pointer, one at a time
CC = ["cc", "-std=c11", "-Wall", "-Wextra", "-pedantic", "-Werror"]


def measures():
    """C expressions for the value of each constant, and the size and place of each field."""
    yield from re.findall(r"#define (KG_(?!VERSION|FORMAT)\w+) ", HEADER)
    yield "KG_VARIABLE(2)"
    for kind, body, name in re.findall(r"^typedef (enum|struct|union) \{(.*?)\} (\w+);", HEADER, re.DOTALL | re.M):
        if name not in MAY_GROW:
            yield f"sizeof({name})"
        if kind == "enum":
            yield from re.findall(r"KG_\w+", body)
            continue
        members = re.sub(r"\(\*(\w+)\)\(.*?\);|\[.*?\]", lambda found: f"{found[1]};" if found[1] else "", body)
        for field in re.findall(r"(\w+)[,;]", members):
            yield f"offsetof({name}, {field})"
            yield f"sizeof((({name} *)0)->{field})"


class Library(Case):
    def setUp(self):
        super().setUp()
        self.make("install", f"PREFIX={self.folder}/usr")
        self.headers = {"then": RELEASE, "now": self.folder / "usr/include"}

    def build_and_run(self, source, header):
        """With today's shared library, by the name that programs of the release ask for."""
        libraries = self.folder / "usr/lib"
        self.run_program([*CC, "-I", self.headers[header], source, libraries / "libkgfs.so.1", "-o", "program"])
        self.run_program(["rm", "-rf", "store"])
        return self.run_program(["./program"], env=dict(os.environ, LD_LIBRARY_PATH=str(libraries))).stdout

    def test_the_client_prints_the_same(self):
        client = (RELEASE / "client.c").read_text()
        self.assertEqual([name for _, name in PROTOTYPES if f"{name}(" not in client], [])
        source = self.write("client.c", client)  # away from the header that lies beside it
        for header in self.headers:
            self.assertEqual(self.build_and_run(source, header),
                             (RELEASE / "client.out").read_text(), header)

    def test_functions_keep_their_types_and_structs_their_layouts(self):
        """C refuses to declare a function again with another type."""
        wanted = list(measures())
        self.assertEqual(len(PROTOTYPES), 65)  # as many as the release exports
        self.assertLessEqual({"KG_IO", "KG_ANY", "offsetof(KgWatch, notice)", "offsetof(KgEdge, at)",
                              "offsetof(KgInfo, receipt_removed)", "sizeof(KgError)"}, set(wanted))
        source = self.write("layouts.c", "\n".join([
            "#include <kgfs.h>", "#include <stdio.h>", *(prototype for prototype, _ in PROTOTYPES),
            "int main(void) {", *(f'printf("{each} %llu\\n", (unsigned long long)({each}));' for each in wanted), "}"]))
        self.assertEqual(self.build_and_run(source, "now"), self.build_and_run(source, "then"))


class Program(Case):
    def test_every_command_keeps_its_flags(self):
        """A line of the list is a command, and a flag with = if it takes a value, or [=] if it may."""
        released, offered = set((RELEASE / "flags.txt").read_text().splitlines()), set()
        for command in {line.split()[0] for line in released}:
            offered.add(command)
            usage = self.kgfs(command, "--help").stdout
            for flag, value in re.findall(r"^  ((?:-\w, )?--[\w-]+)(\[=| (?=[A-Z]))?", usage, re.MULTILINE):
                offered.add(f"{command} {flag}" + {"": "", " ": "=", "[=": "[=]"}[value])
        self.assertEqual(released - offered, set())

    def test_the_script_prints_the_same(self):
        support.need_fuse()
        self.addCleanup(self.unmount)
        self.shell(f"'{RELEASE}/script.sh' > printed")
        self.assertEqual((self.folder / "printed").read_bytes().decode(), (RELEASE / "script.out").read_bytes().decode())
