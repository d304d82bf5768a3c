"""The second reader's part for a layer's streams."""

from tests.mount.format_fields import bits, number

ORDERS = ["srd", "sdr", "rsd", "rds", "dsr", "drs"]
PARTS = [order + part for order in ORDERS for part in ("", "-nodes", "-sizes")]
ROW, CLUSTER, COLUMN, PRUNED, AGGREGATED = range(5)


def unpack(array, count):
    directory = len(array) - 12 * -(-count // 128)
    entries = [directory + 12 * (i // 128) for i in range(count)]
    return [number(array, at, 5) + bits(array, number(array, at + 6, 6), i % 128 * array[at + 5], array[at + 5])
            for i, at in enumerate(entries)]


class Streams:
    def __init__(self, format, sections, contents):
        """Takes the streams' fields from `contents`."""
        self.format, self.sections, self.layouts = format, sections, set()
        self.streams = {order: contents.varints(11) for order in ORDERS}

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
