"""Input through the program: its options, pipes, and files dropped into a mount."""

import bz2
import gzip
import lzma
import subprocess

from tests.mount import support

LINE = "<a:s> <a:p> <a:o> .\n"


class Input(support.Case):
    def test_a_pipe_is_known_by_its_content(self):
        self.write("packed", lzma.compress("To;From\r\n7;007\r\n".encode("utf-16")))
        self.shell("cat packed | $KGFS load store -")
        self.assertEqual(self.cat("edges/srd"), "007\tedge\t7\n")

    def test_the_options_reach_the_reader(self):
        self.load(b"caf\xe9,1,b\n", "--columns", "d,-,s", "--encoding", "latin1", "--format", "csv",
                  "--base", "http://example.org/", name="table.nt")
        self.assertEqual(
            self.cat("edges/srd.nt").split(),
            [f"<http://example.org/{name}>" for name in ("b", "edge", "café")] + ["."])

    def test_printed_edges_load_with_their_prefixes(self):
        printed = 'ex:a\tex:p\t"x"@en\n'
        self.load(printed, "--prefix", "ex=http://example.org/", name="out")
        self.assertEqual(self.cat("edges/srd"), printed)
        self.assertIn("terms\trdf\n", self.cat("stats"))

    def test_skipped_lines_can_be_mended_and_added(self):
        self.write("dump.nt", LINE + "<a:s> <a:p> <a:b c> .\n")
        done = self.kgfs("load", "store", "dump.nt", "--skip-bad")
        self.assertRegex(done.stderr, "skipped 1 bad line, .*store.skipped; .* dump.nt:2:17")
        self.shell("sed 's/b c/b%20c/' store.skipped | $KGFS add store -")
        self.assertEqual(self.cat("edges/count"), "2\n")

    def test_updates_keep_each_others_skipped_lines(self):
        self.load()
        self.kgfs("add", "store", self.write("a.nt", "first\n"), self.write("b.nt", "second\n"),
                  "--skip-bad=list")
        self.assertEqual((self.folder / "list").read_text().splitlines()[1::2], ["first", "second"])

    def test_an_endless_line_is_refused(self):
        with open("/dev/zero", "rb") as zeros:
            done = subprocess.run([support.KGFS, "load", self.folder / "store", "-"], stdin=zeros,
                                  capture_output=True, text=True, timeout=support.PATIENCE)
        self.assertEqual(done.returncode, 1)
        self.assertIn("standard input:1:1: a line is longer than the limit", done.stderr)

    def test_a_fault_does_not_wait_for_a_silent_pipe(self):
        command = [support.KGFS, "load", self.folder / "store", "-", "--threads", "4"]
        pipes = {"stdin": subprocess.PIPE, "stderr": subprocess.PIPE, "bufsize": 0}
        with subprocess.Popen(command, **pipes) as load:
            try:
                load.stdin.write((LINE * 5000 + "oops\n" + LINE * 20000).encode())
            except BrokenPipeError:
                pass
            self.assertEqual(load.wait(support.PATIENCE), 1)
            self.assertIn(b"standard input:5001:1:", load.stderr.read())

    def test_any_file_that_loads_is_an_update(self):
        self.load()
        kg = self.mount()
        files = {
            "a.nt.gz": gzip.compress(LINE.encode()),
            "b": bz2.compress(b"ex:b ex:p ex:o"),
            "c.TTL": "ex:c ex:p [] .".encode("utf-16"),
            "d.csv": b"Edges\r\n\r\nsubject;predicate;object\r\nex:d;ex:p;ex:o\r\n",
            "e.owl": b"<T xmlns='http://example.org/'/>",
        }
        for name, content in files.items():
            (kg / "updates/add" / name).write_bytes(content)
        self.assertEqual([row[2:5] for row in self.log()],
                         [[name, "applied", "1"] for name in files])
