"""NumPy, SciPy and networkx."""

from collections import Counter

import kgfs
from tests.python import support


class Arrays(support.Case):
    def setUp(self):
        super().setUp()
        self.numpy = support.need("numpy")

    def test_ids_are_the_trees(self):
        graph = self.plain(support.random_edges(1, 40000, nodes=900), ids="separate")
        graph.remove(graph.edges("n1"))
        edges = graph.edges(order="drs")
        ids = edges.ids()
        self.assertEqual(ids.tolist(), [list(map(int, row)) for row in self.file_rows("edges/drs.ids")])
        self.assertEqual(edges[7:20000].ids().tolist(), ids[7:20000].tolist())
        self.assertEqual(edges[7:].ids([5, 0, 30000, 5]).tolist(), ids[[12, 7, 30007, 12]].tolist())
        self.assertEqual(list(zip(graph.terms(ids[:, 0]), graph.terms(ids[:, 1], relation=True),
                                  graph.terms(ids[:, 2]))), list(edges))
        self.assertEqual(graph.node_ids().tolist(), self.numpy.unique(ids[:, ::2]).tolist())
        self.assertEqual((graph.edges("absent").ids().shape, edges.ids([]).shape), ((0, 3), (0, 3)))
        for positions in ([-1], [len(edges)], [2 ** 63]):
            self.assertRaises(IndexError, edges.ids, positions)
        self.assertRaises(kgfs.UsageError, edges.ids, [0.5])
        self.assertRaises(kgfs.NotFoundError, graph.terms, [-1])

    def test_batches_cover_an_epoch_and_samples_are_even(self):
        edges = self.plain(support.random_edges(2, 500)).edges(r="r1")
        whole = edges.ids().tolist()
        shuffled = self.numpy.concatenate(list(edges.batches(32, seed=1))).tolist()
        self.assertCountEqual(shuffled, whole)
        self.assertNotEqual(shuffled, whole)
        self.assertEqual(next(edges.batches(32, seed=1)).tolist(), shuffled[:32])
        self.assertEqual(self.numpy.concatenate(list(edges.batches(32, shuffle=False))).tolist(), whole)
        drawn = Counter(map(tuple, edges.sample(200 * len(edges), seed=1).tolist()))
        self.assertEqual(set(drawn), set(map(tuple, whole)))
        self.assertLess(max(drawn.values()), 2 * min(drawn.values()))

    def test_adjacency_counts_edges(self):
        support.need("scipy")
        graph = self.turtle('ex:a ex:p ex:b, "x" ; ex:q ex:b, ex:a .')
        a, b, x = map(graph.id, ("ex:a", "ex:b", '"x"'))
        for matrix, wanted in [(graph.adjacency(), {(a, b): 2, (a, a): 1}), (graph.adjacency("ex:p"), {(a, b): 1}),
                               (graph.edges(r="ex:p").adjacency(literals=True), {(a, b): 1, (a, x): 1})]:
            self.assertEqual(dict(matrix.todok().items()), wanted)

    def test_vectors_are_those_that_the_program_exports(self):
        model = self.plain(support.random_edges(3, 200)).train(dimensions=6, epochs=2)
        for option, terms, vectors in (("--export", model.nodes, model.vectors),
                                       ("--export-relations", model.relations, model.relation_vectors)):
            exported = self.kgfs("embed", "store", "--no-train", option, "-").stdout
            lines = [line.split() for line in exported.splitlines()]
            self.assertEqual([line[0] for line in lines[1:]], terms)
            self.numpy.testing.assert_allclose(vectors, [list(map(float, line[1:])) for line in lines[1:]], atol=1e-5)

    def test_numpys_scalars_are_terms(self):
        graph, numpy = self.rivers(), self.numpy
        self.assertEqual([graph.term(value).text for value in (numpy.int8(3), numpy.float32(0.5), numpy.bool_(1),
                                                               numpy.datetime64("2020-01-02T03:04:05", "ns"))],
                         ["3", "0.5", "true", "2020-01-02T03:04:05"])


class Networkx(support.Case):
    def setUp(self):
        super().setUp()
        self.networkx = support.need("networkx")

    def test_algorithms_agree_with_networkx(self):
        given = self.networkx.gnm_random_graph(60, 200, seed=1, directed=True)
        graph = kgfs.load("store", given)
        ranks = self.networkx.pagerank(given, tol=1e-12, max_iter=1000)
        for node, score in graph.analytics().pagerank():
            self.assertAlmostEqual(score, ranks[int(node)], 6)
        self.assertEqual(3 * graph.analytics().triangles(),
                         sum(self.networkx.triangles(given.to_undirected()).values()))
        self.assertCountEqual(graph.to_networkx().edges, [(str(a), str(b), "edge") for a, b in given.edges])

    def test_an_rdf_graph_comes_back(self):
        graph = self.turtle('ex:a ex:p ex:b, _:c ; ex:q ex:b ; ex:size 1, 2, 3 ; ex:says "ex:b" . ex:d ex:size true .')
        converted = graph.to_networkx()
        self.assertEqual(converted.nodes["ex:a"], {"ex:size": [1, 2, 3], "ex:says": "ex:b"})
        self.assertCountEqual(kgfs.load("back", converted).read("edges/srd.nt").splitlines(),
                              graph.read("edges/srd.nt").splitlines())

    def test_attributes_and_both_directions_load(self):
        given = self.networkx.karate_club_graph()
        given.nodes[0]["tags"] = ["x", "y"]
        graph = kgfs.load("store", given, relation="knows", edge_properties=True)
        self.assertEqual(graph.count(r="<knows>"), 2 * given.number_of_edges())
        self.assertEqual({int(node.value): club.value for node, _, club in graph.edges(r="<club>")},
                         dict(given.nodes(data="club")))
        self.assertEqual(graph.count("<0>", "<tags>"), 2)
        self.assertEqual(sum(weight.value for _, _, weight in graph.edges(r="<weight>")), 2 * given.size("weight"))
        self.assertEqual(kgfs.load("added", kgfs.Input(self.networkx.path_graph(2), base="http://e/")).add(
            given, base="http://e/").added, 2 * given.number_of_edges() - 2 + 34 + 2)
