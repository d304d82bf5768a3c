"""A second reader of the store's format, which follows docs/format.md and shares no code with kgfs.

It does not verify checksums, since Python has no XXH3.
"""

from tests.mount import format_graphs, format_streams, format_terms
from tests.mount.format_fields import Fields, number

RELATIVE_IRIS = 1 << 16


class Layer:
    def __init__(self, format, path, contents_length):
        main = path.read_bytes()
        contents = Fields(main[-contents_length:])
        assert main[:8] == b"kgfslayr"
        self.sections, offset = {}, 8
        self.membership = format_graphs.Membership(format, contents)
        for part in format_terms.parts(format) + format_streams.PARTS + self.membership.parts:
            length, _, apart = contents.varints(3)
            self.sections[part] = (path.with_suffix("." + part).read_bytes() if apart else main[offset:])[:length]
            if length and not apart:
                offset += -(-length // 8) * 8 + 8 * -(-length // 4096) + 8
        assert offset == len(main) - contents_length
        self.terms = format_terms.Terms(format, self.sections, contents)
        self.streams = format_streams.Streams(format, self.sections, contents)
        assert not contents.read()


def read_store(folder):
    """The edges, as triples of labels; the layouts that were met; and the quads, with None for the unnamed graph."""
    manifest = (folder / "manifest").read_bytes()
    format = number(manifest, 8, 8) & ~RELATIVE_IRIS
    assert manifest[:8] == b"kgfs\r\n\x1a\n" and format in (1, 2)
    fields = Fields(manifest[16:-8])
    plain, separate, encoded = fields.varints(22 if format == 1 else 24)[:3]
    for _ in range(2 * fields.varint()):
        fields.string()
    edges, quads, nodes, relations, layouts = set(), set(), {}, {}, set()
    for _ in range(fields.varint()):
        name, removes, _, length, _ = fields.varints(5)
        layer = Layer(format, folder / f"layer-{name}", length)
        labels = layer.terms.labels(plain)
        relations.update(zip(layer.terms.ids[1], labels))
        nodes.update(zip(layer.terms.ids[0], labels[len(layer.terms.ids[1]) if separate else 0:]))
        rows = layer.streams.edges()
        pairs = layer.membership.quads(layer.sections, rows)
        edges, quads = (edges - rows, quads - pairs) if removes else (edges | rows, quads | pairs)
        layouts |= layer.streams.layouts
    node = (lambda id: b"%d" % id) if encoded else nodes.get
    assert edges == {edge for edge, _ in quads}
    return ({(node(s), relations[r], node(d)) for s, r, d in edges}, layouts,
            {(node(s), relations[r], node(d), None if graph == format_graphs.UNNAMED else node(graph))
             for (s, r, d), graph in quads})
