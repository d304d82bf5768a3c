"""A second reader of the store's format, which follows docs/format.md and shares no code with kgfs.

It does not verify checksums, since Python has no XXH3. It needs the zstd program for long literals.
"""

import io
import subprocess
import tempfile

ORDERS = ["srd", "sdr", "rsd", "rds", "dsr", "drs"]
LISTS = ["relations", "names", "literals", "long"]
PARTS = LISTS + ["primer", "codes", "palette", "ordinals", "indexes"]
PARTS += [order + part for order in ORDERS for part in ("", "-nodes", "-sizes")]
ROW, CLUSTER, COLUMN, PRUNED, AGGREGATED = range(5)
RELATIVE_IRIS = 1 << 16


def number(data, offset, width):
    return int.from_bytes(data[offset:offset + width], "little")


def bits(data, offset, bit, width):
    return number(data, offset + bit // 8, 9) >> bit % 8 & (1 << width) - 1


class Fields(io.BytesIO):
    def varint(self):
        byte = self.read(1)[0]
        return byte if byte < 128 else byte - 128 + (self.varint() << 7)

    def varints(self, count):
        return [self.varint() for _ in range(count)]

    def string(self):
        return self.read(self.varint())


def unpack(array, count):
    directory = len(array) - 12 * -(-count // 128)
    entries = [directory + 12 * (i // 128) for i in range(count)]
    return [number(array, at, 5) + bits(array, number(array, at + 6, 6), i % 128 * array[at + 5], array[at + 5])
            for i, at in enumerate(entries)]


def label_of(key):
    return b"0" * (key[-1] - 1) + key[2:-1] if key[0] == 1 else key


class Layer:
    def __init__(self, path, contents_length):
        main = path.read_bytes()
        contents = Fields(main[-contents_length:])
        assert main[:8] == b"kgfslayr"
        self.sections, self.layouts, offset = {}, set(), 8
        for part in PARTS:
            length, _, apart = contents.varints(3)
            self.sections[part] = (path.with_suffix("." + part).read_bytes() if apart else main[offset:])[:length]
            if length and not apart:
                offset += -(-length // 8) * 8 + 8 * -(-length // 4096) + 8
        assert offset == len(main) - contents_length
        self.ids = [range(*contents.varints(2)) for _ in ("nodes", "relations")]
        self.lists = []
        for _ in LISTS:
            count = contents.varint()
            levels = next(level for level in range(1, 11) if 16 ** level >= count) if count else 0
            self.lists.append((count, contents.varints(levels)))
        self.streams = {order: contents.varints(11) for order in ORDERS}
        assert not contents.read()

    def expand(self, frames):
        with tempfile.NamedTemporaryFile() as primer:
            primer.write(self.sections["primer"])
            primer.flush()
            command = ["zstd", "-dc"] + (["-D", primer.name] if self.sections["primer"] else [])
            return subprocess.run(command, input=frames, stdout=subprocess.PIPE, check=True).stdout

    def labels(self):
        """By index."""
        keys = []
        for name, (count, tables) in zip(LISTS, self.lists):
            blocks = self.sections[name][:tables[0]] if count else b""
            fields = Fields(self.expand(blocks) if name == "long" and count else blocks)
            for _ in range(count):
                shared = fields.varint()
                keys.append((keys[-1][:shared] if shared else b"") + fields.string())
        ordinals = self.sections["ordinals"]
        return [label_of(keys[number(ordinals, 6 * i, 6) if ordinals else i]) for i in range(len(keys))]

    def pages(self, order):
        btree, first, last, pages = self.streams[order][7:]
        nodes = self.sections[order + "-nodes"]
        if btree:
            return [number(nodes, 24 * i + 16, 8) for i in range(pages)]
        return sorted({number(nodes, 16 * i + 8, 8) for i in range(last - first + 1 if pages else 0)})

    def tables(self, order):
        """The rows of each key."""
        stream, tables = self.sections[order], {}
        for page in self.pages(order):
            keys = [64 * number(stream, page + 8, 5) + k for k in range(64) if number(stream, page, 8) >> k & 1]
            row_bits, back_bits, shapes = stream[page + 13:page + 16]
            widths = [row_bits, back_bits, (shapes - 1).bit_length()]
            entries = [[bits(stream, page + 16 + 2 * shapes, i * sum(widths) + sum(widths[:f]), widths[f])
                        for f in range(3)] for i in range(len(keys) + 1)]
            for key, (row, back, choice), (end, next_back, _) in zip(keys, entries, entries[1:]):
                shape = number(stream, page + 16 + 2 * choice, 2)
                tables[key] = self.rows(order, key, stream[page - back:page - next_back], end - row, shape)
        return tables

    def rows(self, order, key, table, count, shape):
        layout, (w1, w2, w3) = shape & 7, [(shape >> at & 7) + 1 for at in (3, 6, 9)]
        self.layouts.add(layout)
        if layout == ROW:
            return [(number(table, at, w1), number(table, at + w1, w2)) for at in range(0, len(table), w1 + w2)]
        if layout == PRUNED:
            return sorted((b, a) for a, b in self.read[order[0] + order[2] + order[1]][key])
        rows, at = [], 0
        while layout == CLUSTER and len(rows) < count:
            size = number(table, at + w1, w3)
            rows += [(number(table, at, w1), number(table, at + w1 + w3 + i * w2, w2)) for i in range(size)]
            at += w1 + w3 + size * w2
        if layout in (COLUMN, AGGREGATED):
            groups, seconds_end, firsts_end = [number(table, len(table) - back, 6) for back in (18, 12, 6)]
            seconds = unpack(table[:seconds_end], count if layout == COLUMN else 0)
            firsts, surplus = unpack(table[seconds_end:firsts_end], groups), unpack(table[firsts_end:-18], groups)
            for group, first in enumerate(firsts):
                if layout == AGGREGATED:
                    seconds += [source for relation, source in self.read["drs"][first] if relation == key]
                rows += [(first, second) for second in seconds[len(rows):surplus[group] + group + 1]]
        return rows

    def edges(self):
        """As a set, on which all six streams must agree."""
        self.read, sets = {}, []
        for order in ["srd", "sdr", "dsr", "drs", "rsd", "rds"]:
            self.read[order] = self.tables(order)
            sets.append({tuple((key, *row)[order.index(field)] for field in "srd")
                         for key, rows in self.read[order].items() for row in rows})
        assert all(edges == sets[0] for edges in sets)
        return sets[0]


def read_store(folder):
    """The edges, as triples of labels; and the layouts that were met."""
    manifest = (folder / "manifest").read_bytes()
    assert manifest[:8] == b"kgfs\r\n\x1a\n" and number(manifest, 8, 8) & ~RELATIVE_IRIS == 1
    fields = Fields(manifest[16:-8])
    _, separate, encoded = fields.varints(22)[:3]
    for _ in range(2 * fields.varint()):
        fields.string()
    edges, nodes, relations, layouts = set(), {}, {}, set()
    for _ in range(fields.varint()):
        name, removes, _, length, _ = fields.varints(5)
        layer = Layer(folder / f"layer-{name}", length)
        labels = layer.labels()
        relations.update(zip(layer.ids[1], labels))
        nodes.update(zip(layer.ids[0], labels[len(layer.ids[1]) if separate else 0:]))
        edges = edges - layer.edges() if removes else edges | layer.edges()
        layouts |= layer.layouts
    node = (lambda id: b"%d" % id) if encoded else nodes.get
    return {(node(s), relations[r], node(d)) for s, r, d in edges}, layouts
