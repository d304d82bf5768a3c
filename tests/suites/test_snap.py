"""The analytics on four graphs of the Stanford Network Analysis Project, loaded as directed.
The right answers were computed with igraph 0.10."""

from tests.mount import support
from tests.suites import manifest


class Snap(support.Case):
    def check(self, name, nodes, weak, strong, triangles, clustering, diameter, top, modularity):
        self.kgfs("load", "store", manifest.data_path(f"data/snap/{name}.txt"))
        for file, size in ("wcc", weak), ("scc", strong):
            components = [row[1] for row in support.rows(self.cat(f"analytics/{file}"))]
            self.assertEqual((len(components), components.count("0")), (nodes, size))
        self.assertEqual(int(self.cat("analytics/triangles")), triangles)
        self.assertEqual(round(float(self.cat("analytics/clustering")), 4), clustering)
        self.assertEqual(int(self.cat("analytics/diameter")), diameter)
        node, score = support.rows(self.cat("analytics/pagerank"))[0]
        self.assertEqual(node, top[0])
        self.assertAlmostEqual(float(score) / top[1], 1, delta=4e-6)  # it has six digits
        self.assertAlmostEqual(float(self.cat("analytics/modularity")), modularity, delta=0.02)

    def test_as20graph(self):
        self.check("as20graph", 6474, 6474, 6474, 6584, 0.2522, 9, ("701", 0.0496689), 0.62)

    def test_astro_ph(self):
        self.check("ca-AstroPh-lcc", 17903, 17903, 1, 1350014, 0.6328, 14, ("17879", 0.00458945),
                   0.63)

    def test_gr_qc(self):
        self.check("ca-GrQc", 5242, 4158, 4158, 48260, 0.5296, 17, ("14265", 0.00144276), 0.86)

    def test_wiki_vote(self):
        self.check("wiki-Vote", 7115, 7066, 1300, 608389, 0.1409, 7, ("4037", 0.00460717), 0.42)
