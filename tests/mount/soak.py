"""make soak: 16 readers and 2 writers, with queries, merges, rebuilds, and slow jobs that are
cancelled under crowds of waiters, for $SOAK_SECONDS.

Each writer owns a window of edges, and moves it on with every patch. So whatever version a reader
meets, it can tell whether the version is whole, and whether it is older than one it has seen."""

import contextlib
import multiprocessing
import os
import random
import signal
import statistics
import subprocess
import time

from tests.mount import support, test_freshness
from tests.mount.graphs import uneven_graph
from tests.mount.jobs import ENDLESS_QUERY, ENDLESS_UPDATE
from tests.mount.support import rows

SECONDS = float(os.environ.get("SOAK_SECONDS", 600))
READERS, WRITERS, CROWD = 16, 2, 100
EDGES, WINDOW = 20000, 5
ORDERS = ("srd", "sdr", "rsd", "rds", "dsr", "drs")


def patch_rows(sign, writer, step):
    return "".join(f"{sign} <http://example.org/w{writer}> <http://example.org/at> "
                   f"<http://example.org/s{writer}-{step}-{k}> .\n" for k in range(WINDOW))


def step_of(writer, names):
    """The step whose window `names` is, all of it."""
    step = int(names[0].split("-")[1])
    assert sorted(names) == [f"ex:s{writer}-{step}-{k}" for k in range(WINDOW)], names
    return step


def write(kg, writer):
    for step in range(1, 1 << 60):
        patch = patch_rows("D", writer, step - 1) + patch_rows("A", writer, step)
        (kg / f"updates/patch/{writer}.rdfp").write_text(patch)
        assert step_of(writer, os.listdir(kg / f"nodes/ex:w{writer}/to/ex:at")) == step, "stale"
        yield


def read(kg, seed, fixed):
    chance = random.Random(seed)
    seen = [0] * WRITERS
    while True:
        writer, dice = chance.randrange(WRITERS), chance.random()
        if dice < 0.02:
            lines = (kg / "edges" / chance.choice(ORDERS)).read_text().split("\n")[:-1]
            assert len(lines) == EDGES + WRITERS * WINDOW and fixed.issubset(lines)
            names = [line.split("\t")[2] for line in lines if line.startswith(f"ex:w{writer}\t")]
        elif dice < 0.2:
            names = (kg / f"queries/window{writer}.tsv").read_text().split()[1:]
        elif dice < 0.3:
            names = [row[0] for row in rows((kg / "relations/ex:at/by/d").read_text())
                     if row[0].startswith(f"ex:s{writer}-")]
        else:
            assert int((kg / "edges/count").read_text()) == EDGES + WRITERS * WINDOW
            names = [row[2] for row in rows((kg / f"nodes/ex:w{writer}/out").read_text())]
        step = step_of(writer, names)
        assert step >= seen[writer], "the graph went back"
        seen[writer] = step
        yield


def tidy(kg):
    while True:
        for order in ("merge", "merge", "rebuild"):
            (kg / "updates/control").write_text(order)
            (kg / "queries/spare.rq").write_text("ASK { ex:w0 ex:at ?d }")
            assert "true" in (kg / "queries/spare.tsv").read_text()
            (kg / "queries/spare.rq").unlink()
            time.sleep(1)
            yield


def jobs_named(kg, name):
    return [row for row in rows((kg / "updates/status").read_text()) if row[2].endswith(name)]


def await_job(kg, name):
    support.wait_until(lambda: any(row[4] == "running" for row in jobs_named(kg, name)), f"{name} runs")


def cancel(kg, name):
    """Cancels the jobs of that name, and returns whether there were none."""
    jobs = jobs_named(kg, name)
    for job in jobs:
        with contextlib.suppress(ProcessLookupError):
            (kg / "updates/control").write_text(f"cancel {job[0]}")
    return not jobs


def start(*words):
    return subprocess.Popen(words, stdout=subprocess.DEVNULL, stderr=subprocess.DEVNULL,
                            preexec_fn=lambda: signal.signal(signal.SIGINT, signal.SIG_DFL))


def slow_updates(kg):
    """An update without end comes in by each way in turn, holds up the others, and is stopped."""
    slow, staged = kg.parent / "slow.ru", kg / "updates/patch/.slow"
    slow.write_text(ENDLESS_UPDATE)
    while True:
        for way in ("close", "command", "Ctrl-C", "mv"):
            if way == "mv":
                staged.write_text(ENDLESS_UPDATE)
            process = (start("cp", slow, kg / "updates/patch") if way == "close" else
                       start("mv", staged, kg / "updates/patch/slow.ru") if way == "mv" else
                       start(support.KGFS, "patch", kg, slow))
            await_job(kg, "slow.ru")
            time.sleep(0.3)
            if way == "Ctrl-C":
                process.send_signal(signal.SIGINT)
            else:
                support.wait_until(lambda: cancel(kg, "slow.ru"), "the update has ended")
            status = process.wait(support.PATIENCE)
            assert status == {"close": 0, "Ctrl-C": -signal.SIGINT}.get(way, 1), (way, status)
            time.sleep(1)
            yield


def crowds(kg):
    """Many wait for a query without end, and are killed, or fail as its jobs are cancelled."""
    (kg / "queries/slow.rq").write_text(ENDLESS_QUERY)
    while True:
        for killed in (True, False):
            cats = [start("cat", kg / "queries/slow.tsv") for _ in range(CROWD)]
            await_job(kg, "queries/slow.tsv")
            for cat in cats if killed else ():
                cat.kill()
            support.wait_until(lambda: killed or (cancel(kg, "slow.tsv") and
                                                  all(cat.poll() for cat in cats)), "they have failed")
            assert {cat.wait(support.PATIENCE) for cat in cats} == {-signal.SIGKILL if killed else 1}
            time.sleep(2)
            yield


def repeat(work, deadline, rounds):
    while time.monotonic() < deadline:
        next(work)
        rounds.value += 1


class Soak(support.Case):
    def usage(self):
        """The daemon's own memory, its descriptors and mappings, and the store without its records."""
        process = f"/proc/{self.daemons['kg'].pid}"
        with open(f"{process}/status") as status, open(f"{process}/maps") as maps:
            memory = next(int(line.split()[1]) for line in status if line.startswith("RssAnon"))
            mappings = len(maps.readlines())
        disk = int(self.shell("du -sk --exclude=updates store 2>/dev/null | cut -f1"))
        return {"KiB of memory": memory, "descriptors": len(os.listdir(f"{process}/fd")),
                "mappings": mappings, "KiB of disk": disk}

    def test_no_wrong_read_and_no_growth(self):
        self.load(uneven_graph(EDGES))
        fixed = set(self.cat("edges/srd").split("\n")[:-1])
        kg = self.mount()
        self.addCleanup(cancel, kg, "")
        for writer in range(WRITERS):
            self.write("kg/updates/patch/start.rdfp", patch_rows("A", writer, 0))
            self.write(f"kg/queries/window{writer}.rq", f"SELECT ?d {{ ex:w{writer} ex:at ?d }}")

        works = [("updates", write(kg, writer)) for writer in range(WRITERS)]
        works += [("reads", read(kg, seed, fixed)) for seed in range(READERS)]
        works += [("merges and rebuilds", tidy(kg)), ("slow updates", slow_updates(kg)),
                  ("crowds", crowds(kg))]
        deadline = time.monotonic() + SECONDS
        forking = multiprocessing.get_context("fork")
        rounds = [forking.RawValue("q") for _ in works]
        clients = [forking.Process(target=repeat, args=(work, deadline, count))
                   for (_, work), count in zip(works, rounds)]
        for client in clients:
            client.start()
            self.addCleanup(client.join)
            self.addCleanup(client.terminate)
        samples = []
        while time.monotonic() < deadline and not any(client.exitcode for client in clients):
            samples.append(self.usage())
            time.sleep(SECONDS / 300)
        self.assertFalse(any(client.exitcode for client in clients), self.messages())
        for client in clients:
            client.join()
            self.assertEqual(client.exitcode, 0, self.messages())

        for name in dict(works):
            print(sum(count.value for (kind, _), count in zip(works, rounds) if kind == name), name)
        third = len(samples) // 3
        for key in samples[0]:
            # Not the peaks: a sample may or may not catch a rebuild with both of its bases.
            levels = [statistics.median_low(sample[key] for sample in samples[start:start + third])
                      for start in (0, third, 2 * third)]
            print(f"{key}: {levels} in the three thirds, {max(s[key] for s in samples)} at most")
            self.assertLess(levels[2], 1.25 * levels[0] + 16, key)
        self.assertEqual({(row[2].endswith("slow.ru"), row[3]) for row in self.log()},
                         {(False, "applied"), (True, "rejected")})
        self.assertEqual([line for line in self.messages().splitlines() if "slow" not in line], [])
        self.assertEqual((kg / "updates/status").read_text(), "")
        self.kgfs("check", "store")


class LongestFreshness(test_freshness.Freshness):
    tries = busy_tries = 3000
