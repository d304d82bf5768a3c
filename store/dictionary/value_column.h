/* The values of a layer's numbers, booleans and times, in order, each found by its rank at once.
 *
 * They lie in blocks. A value's 64 bits are its block's base and a multiple of its step, so dates
 * and whole seconds take no room for their microseconds. Its tag, which has the datatype and the
 * scale or zone, is likewise kept as a difference from the block's least. */
#ifndef STORE_DICTIONARY_VALUE_COLUMN_H
#define STORE_DICTIONARY_VALUE_COLUMN_H

#include "store/file/section_writer.h"
#include "store/term/literal.h"

#define VALUE_BLOCK 64
#define VALUE_HEADER_BYTES 26

/* Values are sorted by family first, since only within one is their order exact and total. */
typedef enum {
    FAMILY_EXACT,
    FAMILY_FLOAT,
    FAMILY_DOUBLE,
    FAMILY_NAN,
    FAMILY_BOOLEAN,
    FAMILY_TIME,
    FAMILIES
} ValueFamily;

ValueFamily value_family(KgValue value);

/* By family, then value, then datatype. */
int value_column_order(KgValue a, KgValue b);

typedef struct {
    Section *section;
    uint64_t count;
} ValueColumn;

#define TAG_SUFFIXES 32
#define TAG_NO_ZONE 0
#define TAG_UTC 841 /* zones reach 14 hours each way */

/* `rank` is below the count. */
static inline KgStatus value_column_get(const ValueColumn *column, uint64_t rank, KgValue *value)
{
    KgStatus fault = KG_OK;
    SectionView view = view_of(column->section, &fault);
    uint64_t later = (column->count - 1) / VALUE_BLOCK - rank / VALUE_BLOCK;
    const uint8_t *header =
        view_at(&view, view.length - (later + 1) * VALUE_HEADER_BYTES, VALUE_HEADER_BYTES);
    if (!header)
        return KG_CORRUPT;
    unsigned width = header[24], tag_width = header[25];
    const uint8_t *at =
        view_at(&view, load_bytes(header + 16, 6) + rank % VALUE_BLOCK * (width + tag_width),
                width + tag_width);
    if (!at)
        return KG_CORRUPT;
    uint64_t steps = width ? load_bytes(at, width) : 0;
    uint64_t tag = load_bytes(header + 22, 2) + (tag_width ? load_bytes(at + width, tag_width) : 0);
    uint64_t suffix = tag % TAG_SUFFIXES, detail = tag / TAG_SUFFIXES;
    KgValueKind kind = literal_kind((KgSuffix)suffix);
    bool time = kind == KG_VALUE_TIME;
    *value = (KgValue){.integer = (int64_t)(load_word(header) + steps * load_word(header + 8)),
                       .suffix = (uint32_t)suffix,
                       .kind = (uint8_t)kind,
                       .scale = time ? 0 : (uint8_t)detail};
    if (time)
        value->zone = (int16_t)(detail == TAG_NO_ZONE ? KG_NO_ZONE : (int)detail - TAG_UTC);
    if (suffix - 1 >= KG_FIXED_SUFFIXES - 1 ||
        detail > (time                       ? 2 * TAG_UTC - 1
                  : kind == KG_VALUE_DECIMAL ? KG_MOST_SCALE
                                             : 0) ||
        (kind == KG_VALUE_BOOLEAN && (uint64_t)value->integer > 1))
        view_fail(&view);
    return fault;
}

/* The first rank past the values of lower families and, unless `bound` is KG_VALUE_NONE, past those
 * of `family` that are below it, or with `after` not above it. */
KgStatus value_column_seek(const ValueColumn *column, ValueFamily family, KgValue bound, bool after,
                           uint64_t *rank);

typedef struct {
    WriteContext *writing;
    SectionWriter section;
    SpillVector headers; /* four numbers for each block */
    KgValue block[VALUE_BLOCK];
    size_t count; /* in the block */
} ValueColumnWriter;

void value_column_start(ValueColumnWriter *writer, WriteContext *writing, PendingSection *out);
void value_column_add(ValueColumnWriter *writer, KgValue value);

/* Completes the section and frees the writer. */
void value_column_finish(ValueColumnWriter *writer);

#endif
