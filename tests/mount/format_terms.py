"""The second reader's part for a layer's terms, after docs/format-terms.md. It needs the zstd program
for the long literals of format 1. In format 2 it also holds the column of values, and their order,
against its own reading of the texts."""

import datetime
import math
import re
import struct
import subprocess
import tempfile
from fractions import Fraction

from tests.mount.format_fields import Fields, bits, number

LISTS = {1: ["relations", "names", "literals", "long"], 2: ["relations", "names", "lexical", "literals"]}
DATATYPES = """- integer long int short byte nonNegativeInteger positiveInteger nonPositiveInteger negativeInteger
unsignedLong unsignedInt unsignedShort unsignedByte decimal float double boolean
dateTime dateTimeStamp date gYearMonth gYear""".split()
DECIMAL, FLOAT, DOUBLE, BOOLEAN = range(14, 18)
TIME = re.compile(r"(-?\d{4,})(?:-(\d\d)(?!:))?(?:-(\d\d)(?!:))?(?:T(\d\d):(\d\d):([\d.]+))?(Z|[-+]\d\d:\d\d)?")
ESCAPES = {"\t": r"\t", "\n": r"\n", "\r": r"\r", '"': r"\"", "\\": r"\\"}


def parts(format):
    """The names of the dictionary's sections."""
    return LISTS[format] + ["primer" if format == 1 else "values", "codes", "palette", "ordinals", "indexes"]


def escape(text):
    return re.sub(r'[\x00-\x1f\x7f-\x9f"\\]', lambda found: ESCAPES.get(found[0], f"\\u{ord(found[0]):04X}"),
                  text.decode()).encode()


def label_of(name, key, rewritten):
    """`rewritten` says that the store is of format 2, and of RDF."""
    if rewritten and name == "literals":
        suffix, _, text = key.partition(b'"')
        return b'"' + escape(text) + b'"' + suffix
    if rewritten:
        return key + b">" if key.startswith(b"<") else key
    return b"0" * (key[-1] - 1) + key[2:-1] if key[0] == 1 else key


def decode(codes, tokens):
    short = 256 - math.ceil((len(tokens) - 256) / 255)
    codes = iter(codes)
    return b"".join(tokens[code if code < short else short + (code - short) * 256 + next(codes)] for code in codes)


def read_time(text):
    """Microseconds since 1970, and the tag's detail."""
    year, month, day, hour, minute, second, zone = TIME.fullmatch(text).groups()
    cycles, year = divmod(int(year) - 2000, 400)
    days = (datetime.date(2000 + year, int(month or 1), int(day or 1)) - datetime.date(1970, 1, 1)).days
    offset = int(zone[0] + "1") * (int(zone[1:3]) * 60 + int(zone[4:])) if zone and zone != "Z" else 0
    minutes = ((days + cycles * 146097) * 24 + int(hour or 0)) * 60 + int(minute or 0) - offset
    return (minutes * 60 + Fraction(second or 0)) * 10 ** 6, 841 + offset if zone else 0


def check_value(text, datatype, detail, word):
    """Returns the value's family, and the value."""
    integer, real = word - (word >> 63 << 64), struct.unpack("<d", word.to_bytes(8, "little"))[0]
    if datatype <= DECIMAL:
        assert Fraction(integer, 10 ** detail) == Fraction(text) and detail == len(text.partition(".")[2])
        return 0, Fraction(text)
    if datatype <= DOUBLE and text == "NaN":
        assert math.isnan(real)
        return 3, 0
    if datatype <= DOUBLE:
        assert math.isclose(real, float(text), rel_tol=2 ** -23 if datatype == FLOAT else 0)
        return 1 if datatype == FLOAT else 2, real
    if datatype == BOOLEAN:
        assert integer == (text in ("true", "1"))
        return 4, integer
    assert (integer, detail) == read_time(text)
    return 5, integer


class Terms:
    def __init__(self, format, sections, contents):
        """Takes the dictionary's fields from `contents`."""
        self.format, self.sections = format, sections
        self.ids = [range(*contents.varints(2)) for _ in ("nodes", "relations")]
        self.lists = {}
        for name in LISTS[format]:
            count, tokens = contents.varint(), contents.varint() if format > 1 else 0
            levels = next(level for level in range(1, 11) if 16 ** level >= count or name == "lexical")
            self.lists[name] = count, tokens, contents.varints(levels if count else 0)

    def expand(self, frames):
        with tempfile.NamedTemporaryFile() as primer:
            primer.write(self.sections["primer"])
            primer.flush()
            command = ["zstd", "-dc"] + (["-D", primer.name] if self.sections["primer"] else [])
            return subprocess.run(command, input=frames, stdout=subprocess.PIPE, check=True).stdout

    def keys(self, name):
        count, token_count, tables = self.lists[name]
        if not count:
            return []
        section, keys = self.sections[name], []
        tokens = [section[number(section, 3 * i, 3):number(section, 3 * i + 3, 3)] for i in range(token_count)]
        blocks = section[number(section, tables[0], 6):tables[0]]
        fields = Fields(self.expand(blocks) if name == "long" else blocks)
        for _ in range(count):
            shared, rest = fields.varint(), fields.string()
            keys.append((keys[-1][:shared] if shared else b"") + (decode(rest, tokens) if tokens else rest))
        assert name == "lexical" or keys == sorted(keys)
        return keys

    def value_labels(self):
        texts, column, order = self.keys("lexical"), self.sections["values"], []
        for rank, text in enumerate(texts):
            header = len(column) - 26 * (math.ceil(len(texts) / 64) - rank // 64)
            width, tag_width = column[header + 24:header + 26]
            at = number(column, header + 16, 6) + rank % 64 * (width + tag_width)
            word = (number(column, header, 8) + number(column, header + 8, 8) * number(column, at, width)) % 2 ** 64
            detail, datatype = divmod(number(column, header + 22, 2) + number(column, at + width, tag_width), 32)
            order.append((*check_value(text.decode(), datatype, detail, word), datatype, text))
        assert order == sorted(order)
        return [b'"%s"^^<http://www.w3.org/2001/XMLSchema#%s>' % (text, DATATYPES[datatype].encode())
                for _, _, datatype, text in order]

    def check_widths(self, labels):
        palette = self.sections["palette"]
        width = 16 if self.format == 1 else (len(palette) // 12).bit_length()
        for index, label in enumerate(labels):
            code = bits(self.sections["codes"], 0, index * width, width)
            assert code == 65535 or number(palette, 12 * code + 4, 4) == len(label)

    def labels(self, plain):
        """By index."""
        labels = []
        for name in LISTS[self.format]:
            labels += self.value_labels() if name == "lexical" else [
                label_of(name, key, self.format > 1 and not plain) for key in self.keys(name)]
        ordinals = self.sections["ordinals"]
        labels = [labels[number(ordinals, 6 * i, 6) if ordinals else i] for i in range(len(labels))]
        self.check_widths(labels)
        return labels
