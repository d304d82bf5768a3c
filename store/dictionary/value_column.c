/* Searching and writing the column of values. */
#include "store/dictionary/value_column.h"

#include "store/base/memory.h"

#include <math.h>

ValueFamily value_family(KgValue value)
{
    switch (value.kind) {
    case KG_VALUE_FLOAT:
        return isnan(value.real) ? FAMILY_NAN : FAMILY_FLOAT;
    case KG_VALUE_DOUBLE:
        return isnan(value.real) ? FAMILY_NAN : FAMILY_DOUBLE;
    case KG_VALUE_BOOLEAN:
        return FAMILY_BOOLEAN;
    case KG_VALUE_TIME:
        return FAMILY_TIME;
    default:
        return FAMILY_EXACT;
    }
}

int value_column_order(KgValue a, KgValue b)
{
    ValueFamily family = value_family(a);
    int order = (int)family - (int)value_family(b);
    if (order == 0 && family != FAMILY_NAN)
        order = literal_compare(a, b);
    return order ? order : (int)a.suffix - (int)b.suffix;
}

KgStatus value_column_seek(const ValueColumn *column, ValueFamily family, KgValue bound, bool after,
                           uint64_t *rank)
{
    *rank = 0;
    for (uint64_t high = column->count; *rank < high;) {
        uint64_t middle = *rank + (high - *rank) / 2;
        KgValue value;
        TRY(value_column_get(column, middle, &value));
        ValueFamily found = value_family(value);
        if (found < family || (found == family && bound.kind != KG_VALUE_NONE &&
                               literal_compare(value, bound) < after))
            *rank = middle + 1;
        else
            high = middle;
    }
    return KG_OK;
}

void value_column_start(ValueColumnWriter *writer, WriteContext *writing, PendingSection *out)
{
    writer->writing = writing;
    writer->section = section_writer_make(writing, out);
    writer->headers = spill_vector_make(writing);
    writer->count = 0;
}

static uint64_t tag_of(KgValue value)
{
    int detail = value.kind != KG_VALUE_TIME ? value.scale
                 : value.zone == KG_NO_ZONE  ? TAG_NO_ZONE
                                             : TAG_UTC + value.zone;
    return value.suffix + TAG_SUFFIXES * (uint64_t)detail;
}

static uint64_t common_divisor(uint64_t a, uint64_t b)
{
    while (b) {
        uint64_t rest = a % b;
        a = b;
        b = rest;
    }
    return a;
}

static void write_block(ValueColumnWriter *writer)
{
    const KgValue *values = writer->block;
    int64_t base = INT64_MAX;
    uint64_t least_tag = UINT16_MAX, most_tag = 0, step = 0, most = 0;
    for (size_t i = 0; i < writer->count; i++) {
        base = LESSER(base, values[i].integer);
        least_tag = LESSER(least_tag, tag_of(values[i]));
        most_tag = GREATER(most_tag, tag_of(values[i]));
    }
    for (size_t i = 0; i < writer->count; i++) {
        uint64_t difference = (uint64_t)values[i].integer - (uint64_t)base;
        step = common_divisor(difference, step);
        most = GREATER(most, difference);
    }
    unsigned width = step ? bytes_needed(most / step) : 0;
    unsigned tag_width = most_tag > least_tag ? bytes_needed(most_tag - least_tag) : 0;
    spill_vector_add(&writer->headers, (uint64_t)base);
    spill_vector_add(&writer->headers, step);
    spill_vector_add(&writer->headers, section_written(&writer->section) | least_tag << 48);
    spill_vector_add(&writer->headers, width | tag_width << 8);
    for (size_t i = 0; i < writer->count; i++) {
        uint64_t difference = (uint64_t)values[i].integer - (uint64_t)base;
        section_put_number(&writer->section, step ? difference / step : 0, width);
        section_put_number(&writer->section, tag_of(values[i]) - least_tag, tag_width);
    }
    writer->count = 0;
}

void value_column_add(ValueColumnWriter *writer, KgValue value)
{
    writer->block[writer->count++] = value;
    if (writer->count == VALUE_BLOCK)
        write_block(writer);
}

void value_column_finish(ValueColumnWriter *writer)
{
    if (writer->count > 0)
        write_block(writer);
    SpillVectorReader headers;
    spill_vector_read(&writer->headers, &headers);
    for (uint64_t i = 0; i < spill_vector_count(&writer->headers); i++)
        section_put_number(&writer->section, spill_vector_next(&headers), i % 4 == 3 ? 2 : 8);
    spill_vector_free(&writer->headers);
    section_writer_finish(&writer->section);
}
