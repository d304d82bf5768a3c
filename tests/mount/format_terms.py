"""The second reader's part for a layer's terms. It needs the zstd program for long literals."""

import subprocess
import tempfile

from tests.mount.format_fields import Fields, number

LISTS = ["relations", "names", "literals", "long"]


def parts(format):
    """The names of the dictionary's sections."""
    return LISTS + ["primer", "codes", "palette", "ordinals", "indexes"]


def label_of(key):
    return b"0" * (key[-1] - 1) + key[2:-1] if key[0] == 1 else key


class Terms:
    def __init__(self, format, sections, contents):
        """Takes the dictionary's fields from `contents`."""
        self.format, self.sections = format, sections
        self.ids = [range(*contents.varints(2)) for _ in ("nodes", "relations")]
        self.lists = []
        for _ in LISTS:
            count = contents.varint()
            levels = next(level for level in range(1, 11) if 16 ** level >= count) if count else 0
            self.lists.append((count, contents.varints(levels)))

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
