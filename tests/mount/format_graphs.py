"""The second reader's part for named graphs, from docs/format.md."""

from tests.mount.format_fields import number

ORDERS = ["srd", "sdr", "rsd", "rds", "dsr", "drs"]
PARTS = ["graphs", "holders", *(f"{order}-members" for order in ORDERS),
         *(f"{order}-member-sizes" for order in ORDERS)]
UNNAMED = 1 << 40


def rising(data, count):
    blocks = -(-count // 128)
    numbers = []
    for block in range(blocks):
        entry = len(data) - 16 * (blocks - block)
        first, width, offset = number(data, entry, 8), data[entry + 8], number(data, entry + 9, 7)
        size = min(128, count - 128 * block)
        if width == 255:
            numbers += range(first, first + size)
            continue
        highs, lows = number(data, offset, 32), number(data, offset + 32, -(-size * width // 8))
        places = [bit for bit in range(256) if highs >> bit & 1]
        assert len(places) == size
        numbers += [first + ((place - i) << width) + (lows >> i * width) % (1 << width) for i, place in enumerate(places)]
    assert numbers == sorted(set(numbers))
    return numbers


class Membership:
    def __init__(self, format, contents):
        self.kind = contents.varint() if format > 1 else 0
        self.sole = contents.varint() if self.kind == 1 else UNNAMED
        self.counts = contents.varints(3) if self.kind == 2 else None
        self.parts = PARTS if self.kind == 2 else []

    def quads(self, sections, edges):
        """The layer's pairs of an edge and a graph's ID, on which all its lists must agree."""
        if self.kind != 2:
            return {(edge, self.sole) for edge in edges}
        count, quads, indexed = self.counts
        graphs = rising(sections["graphs"], count)
        rows = {order: sorted(edges, key=lambda edge: [edge["srd".index(field)] for field in order]) for order in ORDERS}
        held = {(rows["srd"][n // count], graphs[n % count]) for n in rising(sections["holders"], quads)}
        for order in ORDERS:
            members = {(rows[order][n % len(edges)], graphs[n // len(edges)])
                       for n in rising(sections[f"{order}-members"], quads if order == "srd" else indexed)}
            listed = {graph for _, graph in members}
            assert members == (held if order == "srd" else {quad for quad in held if quad[1] in listed})
            assert len(sections[f"{order}-member-sizes"]) == indexed // 1024 * 32
        return held
