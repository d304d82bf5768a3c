"""The numbers and strings of the store's format, for the second reader."""

import io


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
