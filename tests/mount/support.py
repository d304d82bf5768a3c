"""What tests of the program need: a folder, stores, mounts and a shell."""

import os
import re
import shutil
import subprocess
import tempfile
import time
import unittest
from pathlib import Path

KGFS = os.path.abspath(os.environ.get("KGFS", "build/kgfs"))
PATIENCE = 120  # seconds before a command counts as hung

PEOPLE = """\
@prefix ex: <http://example.org/> .
@prefix rdfs: <http://www.w3.org/2000/01/rdf-schema#> .
ex:Eli a ex:Professor ; ex:livesIn ex:Rome ; rdfs:label "Eli"@en .
ex:Ada a ex:Student ; ex:livesIn ex:Rome ; ex:knows ex:Eli, ex:Ada ; ex:age 36 .
"""


def skip(reason):
    """Skips the test and says so; under KGFS_NO_SKIP=1, fails it."""
    if os.environ.get("KGFS_NO_SKIP") == "1":
        raise AssertionError(f"this test may not be skipped: {reason}")
    note_skip(reason)


def note_skip(reason, said=set()):
    """Skips a test that needs more than CI is promised, such as being root."""
    if reason not in said:
        said.add(reason)
        os.write(2, f"\nSkipped some tests: {reason}\n".encode())
    raise unittest.SkipTest(reason)


def need_fuse():
    if not os.access("/dev/fuse", os.R_OK | os.W_OK):
        skip("the mount tests need /dev/fuse")
    if os.geteuid() != 0 and not shutil.which("fusermount3"):
        skip("the mount tests need fusermount3")


def need_tool(name):
    if not shutil.which(name):
        skip(f"{name} is not installed")


def is_sanitized():
    return re.search(rb"__[at]san_init", Path(KGFS).read_bytes()) is not None


def is_mounted(folder):
    escaped = str(folder).replace("\\", "\\134").replace(" ", "\\040")
    with open("/proc/self/mounts", errors="replace") as mounts:
        return any(line.split(" ")[1] == escaped for line in mounts)


def wait_until(condition, what):
    deadline = time.monotonic() + PATIENCE
    while not condition():
        if time.monotonic() > deadline:
            raise AssertionError(f"gave up waiting until {what}")
        time.sleep(0.005)


def rows(text):
    """Tab-separated lines as lists of fields."""
    return [line.split("\t") for line in text.split("\n")[:-1]]


class Case(unittest.TestCase):
    """Each test works in a new folder, `self.folder`. What it mounts is unmounted after it."""

    maxDiff = 2000
    program = KGFS
    parent_folder = None  # of `self.folder`; None for the temporary folder

    def setUp(self):
        self.folder = Path(tempfile.mkdtemp(prefix="kgfs-test-", dir=self.parent_folder)).resolve()
        self.addCleanup(shutil.rmtree, self.folder)
        self.daemons = {}

    def run_program(self, words, status=0, stdin="", **options):
        """Runs in the test's folder, and checks the exit status unless `status` is None."""
        done = subprocess.run(
            [str(word) for word in words], cwd=self.folder, input=stdin, capture_output=True,
            encoding="utf-8", errors="surrogateescape", timeout=PATIENCE, **options)
        self.assertNotRegex(done.stderr, "Sanitizer|runtime error")
        if status is not None:
            self.assertEqual(done.returncode, status, f"{words}: {done.stderr}")
        return done

    def kgfs(self, *words, **options):
        """Runs the program; the result has `stdout` and `stderr`."""
        return self.run_program([self.program, *words], **options)

    def shell(self, script, **options):
        """Runs bash, with $KGFS set, and returns its output. It stops at the first failure."""
        environment = dict(os.environ, KGFS=KGFS, LC_ALL="C", MAKEFLAGS="")
        return self.run_program(["bash", "-ec", script], env=environment, **options).stdout

    def write(self, name, text):
        path = self.folder / name
        path.write_bytes(text if isinstance(text, bytes) else text.encode())
        return path

    def load(self, text=PEOPLE, *options, name="graph.ttl", store="store"):
        """Loads `text`, as a file called `name`, and returns the store's path."""
        self.kgfs("load", store, self.write(name, text), *options)
        return self.folder / store

    def cat(self, *paths, store="store"):
        return self.kgfs("cat", store, *paths).stdout

    def mount(self, store="store", *options, at="kg"):
        """Mounts at `at` and returns that path. The daemon, `self.daemons[at]`, runs in the
        foreground, so that a crash or a sanitizer's report fails the test."""
        need_fuse()
        point = self.folder / at
        with open(self.folder / f"{at}.messages", "w") as messages:
            daemon = subprocess.Popen(
                [self.program, "mount", "-f", str(store), at, *options], cwd=self.folder,
                stdin=subprocess.DEVNULL, stdout=messages, stderr=messages)
        self.daemons[at] = daemon
        self.addCleanup(self.unmount, at)
        wait_until(lambda: daemon.poll() is not None or self.answers(point), "it is mounted")
        self.assertIsNone(daemon.poll(), self.messages(at))
        return point

    @staticmethod
    def answers(point):
        """A dead mount fails the first statvfs. Without that, it could be seen in the table and
        then be cleared, and the bare folder would answer."""
        try:
            return bool(os.statvfs(point) and is_mounted(point) and os.statvfs(point))
        except OSError:
            return False

    def messages(self, at="kg"):
        """What the daemon has printed."""
        return (self.folder / f"{at}.messages").read_text(errors="replace")

    def unmount(self, at="kg"):
        """Unmounts, if that is still to do, and checks that the daemon ended well."""
        daemon = self.daemons.pop(at, None)
        if is_mounted(self.folder / at) and self.kgfs("unmount", at, status=None).returncode:
            self.run_program(["fusermount3", "-uz", at], status=None)
            if daemon:
                daemon.terminate()
        if daemon:
            try:
                self.assertEqual(daemon.wait(PATIENCE), 0, self.messages(at))
            finally:
                daemon.kill()

    def kill_daemon(self, at="kg"):
        daemon = self.daemons.pop(at)
        daemon.kill()
        daemon.wait()

    def log(self, at="kg"):
        """The rows of updates/log: number, time, name, verdict, added, removed, message."""
        return rows((self.folder / at / "updates/log").read_text())

    def small_disk(self, name, size="2m"):
        """Mounts a file system of that size on a new folder, which takes root."""
        need_fuse()
        (self.folder / name).mkdir()
        if self.run_program(["mount", "-t", "tmpfs", "-o", f"size={size}", "tmpfs", name],
                            status=None).returncode:
            note_skip("a small disk cannot be mounted here")
        self.addCleanup(self.run_program, ["umount", "--lazy", name])
