/* Writing the parts of an HDT file with right checksums around any content, for the unit tests and
 * the fuzzer. It shares no code with the reader. */
#ifndef TESTS_UNIT_LOADER_INPUT_HDT_WRITER_H
#define TESTS_UNIT_LOADER_INPUT_HDT_WRITER_H

#include "store/base/text.h"

#include <stdlib.h>

#define HDT_NAME(name) "<http://purl.org/HDT/hdt#" name ">"

static inline void put_bytes(KgText *out, const void *data, size_t length)
{
    if (text_append(out, data, length) != KG_OK)
        abort();
}

static inline void put_byte(KgText *out, uint64_t byte)
{
    put_bytes(out, &(uint8_t){(uint8_t)byte}, 1);
}

static inline void put_number(KgText *out, uint64_t number)
{
    for (; number > 127; number >>= 7)
        put_byte(out, number & 127);
    put_byte(out, number | 128);
}

/* The CRC of so many `bits` over all from `start` on. */
static inline void put_checksum(KgText *out, size_t start, unsigned bits)
{
    uint32_t sum = bits == 32 ? UINT32_MAX : 0;
    for (size_t i = 8 * start; i < 8 * out->length; i++) {
        uint32_t byte = (uint8_t)out->data[i / 8];
        if (bits == 8)
            sum = (sum << 1 ^ ((sum >> 7 ^ byte >> (7 - i % 8)) & 1) * 7) & 255;
        else
            sum = sum >> 1 ^ ((sum ^ byte >> i % 8) & 1) * (bits == 16 ? 0xA001 : 0x82F63B78);
    }
    for (unsigned shift = 0; shift < bits; shift += 8)
        put_byte(out, (bits == 32 ? ~sum : sum) >> shift);
}

static inline void put_control(KgText *out, int type, const char *format, const char *properties)
{
    size_t start = out->length;
    put_bytes(out, "$HDT", 4);
    put_byte(out, (uint64_t)type);
    put_bytes(out, format, strlen(format) + 1);
    put_bytes(out, properties, strlen(properties) + 1);
    put_checksum(out, start, 16);
}

/* All before the dictionary's sections. */
static inline void put_opening(KgText *out, const char *dictionary)
{
    put_control(out, 1, HDT_NAME("HDTv1"), "");
    put_control(out, 2, "ntriples", "length=0;");
    put_control(out, 3, dictionary, "mapping=1;");
}

static inline void put_data(KgText *out, KgSpan data)
{
    put_bytes(out, data.data, data.length);
    put_checksum(out, out->length - data.length, 32);
}

/* A `width` of -1 makes a bitmap. */
static inline void put_array(KgText *out, int width, uint64_t count, KgSpan packed)
{
    size_t start = out->length;
    put_byte(out, 1);
    if (width >= 0)
        put_byte(out, (uint64_t)width);
    put_number(out, count);
    put_checksum(out, start, 8);
    put_data(out, packed);
}

/* The array of its blocks and the data of its text must follow. */
static inline void put_section_sizes(KgText *out, uint64_t count, uint64_t bytes, uint64_t block)
{
    size_t start = out->length;
    put_byte(out, 2);
    put_number(out, count);
    put_number(out, bytes);
    put_number(out, block);
    put_checksum(out, start, 8);
}

#endif
