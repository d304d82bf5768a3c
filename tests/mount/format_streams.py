"""The second reader's part for a layer's streams, which follows docs/format-streams.md."""

from tests.mount.format_fields import bits, number

ORDERS = ["srd", "sdr", "rsd", "rds", "dsr", "drs"]
PARTS = [order + part for order in ORDERS for part in ("", "-nodes", "-sizes")]
ROW, CLUSTER, COLUMN, PRUNED, AGGREGATED = range(5)


def bytes_for(value):
    return -(-value.bit_length() // 8)


def unpack(array, count, item_bytes):
    """A wide array if `item_bytes` is None, and else a narrow one."""
    blocks = -(-count // 128)
    base_bytes, offset_bytes = (item_bytes, min(6, bytes_for((blocks - 1) * 128 * item_bytes))) if item_bytes else (5, 6)
    items, entry_bytes = [], base_bytes + 1 + offset_bytes
    for entry in range(len(array) - blocks * entry_bytes, len(array), entry_bytes):
        base, (sloped, width) = number(array, entry, base_bytes), divmod(array[entry + base_bytes], 128)
        at = number(array, entry + base_bytes + 1, offset_bytes)
        assert item_bytes or not sloped
        rise = number(array, at, base_bytes) if sloped else 0
        heights = [bits(array, at + sloped * base_bytes, i * width, width) for i in range(min(128, count - len(items)))]
        items += [base + rise * i // 128 + height - sloped * heights[0] for i, height in enumerate(heights)]
    return items


def cluster_rows(table, count, w1, w2, w3, narrow):
    firsts, seconds, at, groups = [], [], 0, 0
    while len(firsts) < count:
        size = number(table, at + w1, w3)
        firsts += [number(table, at, w1)] * size
        at, groups = at + w1 + w3, groups + 1
        if not narrow:
            seconds += [number(table, at + i * w2, w2) for i in range(size)]
            at += size * w2
    at += (groups - 1) // 64 * 8
    if narrow:
        end = len(table) - bytes_for(count)
        assert number(table, end, bytes_for(count)) == groups
        seconds = unpack(table[at:end], count, w2)
    return list(zip(firsts, seconds))


def columns(table, count, w1, w2, narrow, with_seconds):
    """Each group's first and end, and the seconds."""
    width = bytes_for(count * (w1 + w2 + 1) + 32) if narrow else 6
    groups, seconds_end, firsts_end = [number(table, len(table) - back * width, width) for back in (3, 2, 1)]
    widths = (w1, w2, bytes_for(count)) if narrow else (None,) * 3
    surplus = unpack(table[firsts_end:-3 * width], groups, widths[2])
    return (unpack(table[seconds_end:firsts_end], groups, widths[0]),
            [more + group + 1 for group, more in enumerate(surplus)],
            unpack(table[:seconds_end], count, widths[1]) if with_seconds else [])


def framed_tables(stream, page, at, count):
    """The rows of each of a page's `count` framed tables, whose surpluses are at `at`."""
    surplus_bits, low_bits, rest_bits, last_code, frame_bytes = stream[page + 16:page + 21]
    first_low, low_bits = divmod(low_bits, 128)
    starts = [i + bits(stream, at, i * surplus_bits, surplus_bits) for i in range(count + 1)]
    frames = at + -(-(count + 1) * surplus_bits // 8)
    width, rows = rest_bits + last_code.bit_length(), []
    for i in range(starts[-1]):
        code, rest = divmod(bits(stream, page - -(-starts[-1] * width // 8), i * width, width), 1 << rest_bits)
        assert code <= last_code
        high, low = divmod(number(stream, frames + code * frame_bytes, frame_bytes) << rest_bits | rest, 1 << low_bits)
        rows.append((low, high) if first_low else (high, low))
    return [rows[begin:end] for begin, end in zip(starts, starts[1:])]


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
            (has_frames, shapes), at, framed = divmod(shapes, 128), page + 16, []
            if has_frames:
                assert self.format == 2
                framed = [key for i, key in enumerate(keys) if not shapes or number(stream, page + 21, 8) >> i & 1]
                at += 13 if shapes else 5
            listed = [key for key in keys if key not in framed]
            widths = [row_bits, back_bits, max(shapes - 1, 0).bit_length()]
            entries = [[bits(stream, at + 2 * shapes, i * sum(widths) + sum(widths[:f]), widths[f])
                        for f in range(3)] for i in range(len(listed) + 1)]
            for key, (row, back, choice), (end, next_back, _) in zip(listed, entries, entries[1:]):
                shape = number(stream, at + 2 * choice, 2)
                tables[key] = self.rows(order, key, stream[page - back:page - next_back], end - row, shape)
            if framed:
                self.layouts.add(ROW)
                at += 2 * shapes + -(-len(entries) * sum(widths) // 8)
                tables.update(zip(framed, framed_tables(stream, page, at, len(framed))))
        return tables

    def rows(self, order, key, table, count, shape):
        layout, (w1, w2, w3), narrow = shape & 7, [(shape >> at & 7) + 1 for at in (3, 6, 9)], shape >> 12
        assert self.format == 2 or not narrow
        self.layouts.add(layout)
        if layout == ROW:
            return [(number(table, at, w1), number(table, at + w1, w2)) for at in range(0, len(table), w1 + w2)]
        if layout == CLUSTER:
            return cluster_rows(table, count, w1, w2, w3, narrow)
        if layout == PRUNED:
            return sorted((b, a) for a, b in self.read[order[0] + order[2] + order[1]][key])
        (firsts, ends, seconds), rows = columns(table, count, w1, w2, narrow, layout == COLUMN), []
        for first, end in zip(firsts, ends):
            if layout == AGGREGATED:
                seconds += [source for relation, source in self.read["drs"][first] if relation == key]
            rows += [(first, second) for second in seconds[len(rows):end]]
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
