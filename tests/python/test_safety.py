"""Signals, threads, closing and damage. What could crash an interpreter runs in one of its own."""

import contextlib
import gc
import io
import sys
import threading
from unittest import mock

import kgfs
from tests.python import support

ENDLESS = ("SELECT (SUM(STRLEN(CONCAT(STR(?a), STR(?d), STR(?g), STR(?j), STR(?m), STR(?p)))) AS ?sum) "
           "{ ?a ?b ?c . ?d ?e ?f . ?g ?h ?i . ?j ?k ?l . ?m ?n ?o . ?p ?q ?r }")


class LongWork(support.Case):
    def test_ctrl_c_stops_each_kind_of_work_while_other_threads_run(self):
        self.rivers()
        self.python(f"""
import os, signal, threading, time, kgfs
signal.signal(signal.SIGINT, signal.default_int_handler)
graph = kgfs.open("store")
os.mkfifo("slow.nt")

def feed():
    try:
        with open("slow.nt", "w") as pipe:
            while True:
                pipe.write("<a:s> <a:p> <a:o> .\\n" * 5000)
                time.sleep(0.01)
    except BrokenPipeError:
        pass

threading.Thread(target=feed, daemon=True).start()
for work in (lambda: kgfs.load("new", "slow.nt"), lambda: graph.query({ENDLESS!r}),
             lambda: graph.train(epochs=1000000, dimensions=512),
             lambda: graph.update("INSERT {{ ex:a ex:is ?sum }} WHERE {{ {{" + {ENDLESS!r} + "}} }}")):
    threading.Timer(0.15, os.kill, (os.getpid(), signal.SIGINT)).start()  # it needs the GIL
    try:
        work()
        raise SystemExit("the work ended")
    except KeyboardInterrupt:
        pass
assert not os.path.exists("new") and graph.refresh().count("ex:a") == 0
assert graph.add([("ex:a", "ex:p", "ex:b")]).added == 1
""")

    def test_progress_goes_to_a_function_which_can_stop_the_work(self):
        seen = []

        def follow(phase, done, total):
            seen.append((threading.current_thread(), done, total))
            if done:
                raise ZeroDivisionError
        graph = self.rivers()
        self.addCleanup(kgfs.set_progress, None)
        kgfs.set_progress(follow)
        self.assertRaises(ZeroDivisionError, graph.train, epochs=1000000, dimensions=512)
        thread, done, total = seen[-1]
        self.assertIs(thread, threading.main_thread())
        self.assertLess(done, total)

    def test_the_bar_waits_a_moment_and_is_cleared(self):
        self.addCleanup(kgfs.set_progress, None)
        for setting, wanted in ((None, ""), (False, ""), (True, r"\rsorting \[#{6} {18}\]  25%, 2 s\r +\r")):
            kgfs.set_progress(setting)
            reporter = kgfs.progress.Reporter()
            with contextlib.redirect_stderr(io.StringIO()) as drawn:
                reporter.show(b"reading", 0, 4)
                with mock.patch("time.monotonic", return_value=reporter._start + 2):
                    reporter.show(b"sorting", 1, 4)
                reporter.clear()
            self.assertRegex(drawn.getvalue(), f"^{wanted}$")

    def test_the_interpreter_may_exit_during_work(self):
        self.rivers()
        done = self.python(f"""
import threading, time, kgfs
class Slow:
    def __del__(self, sleep=time.sleep):
        sleep(0.2)
slow = Slow()
for _ in range(3):
    threading.Thread(target=kgfs.open("store").query, args=({ENDLESS!r},), daemon=True).start()
time.sleep(0.1)
""")
        self.assertEqual(done.stderr, "")


class Lifetimes(support.Case):
    def mapped(self):
        gc.collect()
        with open("/proc/self/maps") as maps:
            return str(self.folder / "store") in maps.read()

    def test_results_outlive_their_graph_and_then_free_the_store(self):
        filler = [(f"<a:{number}>", "<a:is>", number) for number in range(20000)]  # small files are not mapped
        with kgfs.load("store", support.RIVERS, kgfs.Input(filler, format="edges")) as graph:
            scan, answer, term = graph.edges(), graph.query("SELECT ?x { ?x a ex:Sea }"), graph.term("ex:Inn")
            stream, model = scan.__arrow_c_stream__(), graph.train(epochs=1, dimensions=4, keep=False)
            size, change = len(graph), graph.change()
            graph.read("stats"), graph.search("wien"), graph.analytics().pagerank()
        for use in (len, list, kgfs.Graph.refresh, kgfs.Graph.change, lambda graph: graph.query("ASK {}")):
            self.assertRaisesRegex(kgfs.UsageError, "closed", use, graph)
        self.assertRaisesRegex(kgfs.UsageError, "closed", change.commit)
        self.assertEqual((len(list(scan)), len(list(answer)), len(model.similar(term))), (size, 2, 10))
        del scan, answer, model, change
        self.assertTrue(self.mapped())
        del stream
        self.assertFalse(self.mapped())
        self.assertEqual(term.value, "http://example.org/Inn")

    def test_calls_leak_no_objects(self):
        graph = self.rivers()

        def use():
            list(graph.edges("ex:Inn").with_names()), graph.query("SELECT (?x + 1 AS ?y) {}", x=1)[0].y.value
            graph.edges().__arrow_c_stream__(), graph.prefixes, graph.view("default").name("ex:Inn")
            graph.change().add("ex:a", "ex:p", 1.5)
            with contextlib.suppress(kgfs.InputError):
                graph.count("nope")
        counts = []
        for _ in range(3):
            for _ in range(200):
                use()
            gc.collect()
            counts.append(sys.getallocatedblocks())
        self.assertLess(counts[2] - counts[1], 100)

    def test_threads_share_graphs_and_changes_while_they_end(self):
        self.plain(support.random_edges(1, 9000, nodes=6000))
        self.python("""
import gc, sys, threading, kgfs
sys.setswitchinterval(1e-5)
gc.set_threshold(50)
wanted, failures = list(kgfs.open("store").edges(r="r1")), []

def read():
    assert list(graph.edges(r="r1")) == wanted

def ask():
    assert len(graph.query("SELECT * { ?s <r1> ?d }").with_names()) == len(wanted)
    assert graph.read("relations/r1/count") == f"{len(wanted)}\\n"

def write():
    change.add("a", "new", 7)

def repeat(work):
    try:
        while True:
            work()
    except kgfs.UsageError:
        pass
    except BaseException as failure:
        failures.append(failure)

for _ in range(6):
    graph = kgfs.open("store")
    change = graph.change()
    threads = [threading.Thread(target=repeat, args=(work,)) for work in (read, ask, write) * 2]
    for thread in threads:
        thread.start()
    threading.Event().wait(0.05)
    change.commit()
    graph.close()
    for thread in threads:
        thread.join()
assert not failures, failures
""")

    def test_threads_of_one_graph_update_in_turn(self):
        graph = self.rivers()

        def write(name):
            for number in range(5):
                with graph.change() as change:
                    change.add(name, "ex:p", number)
        threads = [threading.Thread(target=write, args=(f"ex:t{index}",)) for index in range(4)]
        for thread in threads:
            thread.start()
        for thread in threads:
            thread.join()
        self.assertEqual(graph.count(r="ex:p"), 20)

    def test_damage_is_an_exception(self):
        self.plain(support.random_edges(2, 30000, nodes=20000)).close()
        for file in (self.folder / "store").iterdir():
            data = bytearray(file.read_bytes()) if file.is_file() else b""
            if len(data) > 100000:
                data[20000:len(data) // 2:500] = bytes(255 - byte for byte in data[20000:len(data) // 2:500])
                file.write_bytes(data)
        with self.assertRaisesRegex(kgfs.CorruptError, "store"):
            graph = kgfs.open("store")
            for order in ("srd", "drs", "rsd"):
                list(graph.edges(order=order))
