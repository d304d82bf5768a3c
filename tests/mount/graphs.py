"""Graphs for the mount tests."""

import random


def uneven_graph(edges, seed=1):
    """N-Triples with a hub, loops, and lines of very different lengths."""
    chance = random.Random(seed)
    nodes = max(edges // 8, 2)
    lines = set()
    while len(lines) < edges:
        source = 0 if chance.random() < 0.2 else chance.randrange(nodes)
        if chance.random() < 0.3:
            length = 3000 if chance.random() < 0.01 else chance.randrange(30)
            end = f'"{"é" * length}\\t{chance.randrange(nodes)}"'
        else:
            end = f"<http://example.org/n{chance.choice([source, chance.randrange(nodes)])}>"
        lines.add(f"<http://example.org/n{source}> <http://example.org/r{chance.randrange(5)}> {end} .\n")
    return "@prefix ex: <http://example.org/> .\n" + "".join(sorted(lines))
