"""A real cluster of several processes, on loopback."""

import logging
import os
import shutil
import signal

import kgfs
from tests.python import support


def die_once(frame, marks):
    """The first worker to come to the middle is killed."""
    open(os.path.join(marks, str(os.getpid())), "w").close()
    if frame.index[0] > 10000:
        try:
            os.mkdir(os.path.join(marks, "killed"))
            os.kill(os.getpid(), signal.SIGKILL)
        except FileExistsError:
            pass
    return frame


class Dask(support.Case):
    @classmethod
    def setUpClass(cls):
        support.need("dask.dataframe")
        distributed = support.need("distributed")
        cluster = distributed.LocalCluster(n_workers=2, threads_per_worker=1, processes=True, host="127.0.0.1",
                                           dashboard_address=None, silence_logs=logging.CRITICAL,
                                           scheduler_kwargs={"dashboard": False, "dashboard_address": "127.0.0.1:0"})
        cls.addClassCleanup(cluster.close)
        cls.client = distributed.Client(cluster)
        cls.addClassCleanup(cls.client.close)

    def rows(self, frame):
        return list(frame.compute().itertuples(index=False, name=None))

    def test_partitions_make_up_any_pattern(self):
        graph = self.turtle("ex:a ex:p 1, 2, 2.5, 4 . ex:g { ex:b ex:q ex:a, 1 }", name="graph.trig")
        for edges in (graph.edges(order="drs"), graph.edges(r="ex:p"), graph.edges(d=1), graph.edges()[1:4],
                      graph.view("ex:g").edges(), graph.edges().with_form("ids"), graph.edges("ex:absent")):
            frame = edges.to_dask(partitions=4)
            self.assertEqual(self.rows(frame), list(edges.to_pandas().itertuples(index=False, name=None)))
            self.assertEqual(frame.npartitions, min(4, len(edges)) or 1)
        self.assertEqual(graph.to_dask(r="ex:p", partitions=4).destination.sum().compute(), 9.5)

    def test_a_killed_worker_loses_nothing(self):
        graph = self.plain(support.random_edges(1, 30000, nodes=1000))
        marks = self.folder / "marks"
        marks.mkdir()
        frame = graph.to_dask(partitions=12)
        self.assertEqual(self.rows(frame.map_partitions(die_once, str(marks), meta=frame._meta)), list(graph))
        workers = set(os.listdir(marks))
        self.assertIn("killed", workers)
        self.assertNotIn(str(os.getpid()), workers)
        self.assertGreater(len(workers), 2)

    def test_workers_read_a_copy_but_no_other_version(self):
        graph = self.rivers()
        self.kgfs("backup", "store", "backup")
        shutil.copytree("store", "copy", copy_function=shutil.copyfile)
        for file in (self.folder / "copy").iterdir():
            os.utime(file, (0, 2e9))
        wanted = self.rows(graph.to_dask())
        frames = [graph.to_dask(partitions=3, path=path) for path in (None, "backup", "copy")]
        graph.add([("ex:Inn", "ex:flowsInto", "ex:Sava")])
        self.assertEqual([self.rows(frame) for frame in frames[1:]], [wanted, wanted])
        self.assertRaisesRegex(kgfs.VersionError, "store on .* is at version .*kgfs backup", frames[0].compute)
        kgfs.open("copy").add([("ex:Inn", "ex:flowsInto", "ex:Main")])
        self.assertRaisesRegex(kgfs.VersionError, "another graph", graph.to_dask(d="ex:Sava", path="copy").compute)
