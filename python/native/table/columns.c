/* Choosing the types of columns, and encoding their cells. */
#include "columns.h"

#include <locale.h>

#define BATCH 512
#define MICROSECONDS_A_MINUTE INT64_C(60000000)
#define MICROSECONDS_A_DAY (24 * 60 * MICROSECONDS_A_MINUTE)
#define LARGEST_EXACT_REAL (INT64_C(1) << 53)

static const struct {
    const char *name, *format;
    size_t bits;
} types[COLUMN_TYPES] = {
    [TYPE_TERM] = {"term", "U", 64},
    [TYPE_LABEL] = {"label", "U", 64},
    [TYPE_TEXT] = {"text", "U", 64},
    [TYPE_ID] = {"id", "l", 64},
    [TYPE_INTEGER] = {"integer", "l", 64},
    [TYPE_REAL] = {"real", "g", 64},
    [TYPE_BOOLEAN] = {"boolean", "b", 1},
    [TYPE_DATE] = {"date", "tdD", 32},
    [TYPE_DATETIME] = {"datetime", "tsu:", 64},
    [TYPE_INSTANT] = {"instant", "tsu:UTC", 64},
};

const char *column_type_name(ColumnType type)
{
    return types[type].name;
}

const char *column_type_format(ColumnType type)
{
    return types[type].format;
}

/* ---- Values ---- */

ColumnType column_type_of(const KgValue *value)
{
    switch ((KgValueKind)value->kind) {
    case KG_VALUE_NONE:
    case KG_VALUE_BLANK:
    case KG_VALUE_IRI:
        return TYPE_TERM;
    case KG_VALUE_INTEGER:
        return TYPE_INTEGER;
    case KG_VALUE_DECIMAL:
    case KG_VALUE_FLOAT:
    case KG_VALUE_DOUBLE:
        return TYPE_REAL;
    case KG_VALUE_BOOLEAN:
        return TYPE_BOOLEAN;
    case KG_VALUE_TIME:
        if (value->suffix == KG_XSD_DATE_TIME || value->suffix == KG_XSD_DATE_TIME_STAMP)
            return value->zone == KG_NO_ZONE ? TYPE_DATETIME : TYPE_INSTANT;
        return value->suffix == KG_XSD_DATE ? TYPE_DATE : TYPE_TEXT;
    default:
        return TYPE_TEXT;
    }
}

/* A date with a zone starts at a whole day of that zone. */
int64_t value_integer(const KgValue *value, ColumnType type)
{
    int64_t minutes = value->zone == KG_NO_ZONE ? 0 : value->zone;
    return type == TYPE_DATE
               ? (value->integer + minutes * MICROSECONDS_A_MINUTE) / MICROSECONDS_A_DAY
               : value->integer;
}

double value_real(const KgValue *value)
{
    if (value->kind == KG_VALUE_FLOAT || value->kind == KG_VALUE_DOUBLE)
        return value->real;
    double divisor = 1; /* exact up to 10^22 */
    for (unsigned i = 0; i < value->scale; i++)
        divisor *= 10;
    return llabs(value->integer / 2) < LARGEST_EXACT_REAL / 2
               ? (double)value->integer / divisor
               : (double)((long double)value->integer / divisor);
}

KgStatus print_rdf_label(const KgSnapshot *snapshot, KgSpan label, KgText *out)
{
    KgValue value;
    return has_plain_labels(snapshot) ? kg_value_of_label(label, &value, out)
                                      : kg_print_label(snapshot, KG_FORM_SHORT, label, out);
}

/* ---- Reading cells ---- */

typedef struct {
    const Table *table;
    KgSpace space;
    bool is_plain;
    KgValues *values;
    KgLabels *labels;
} CellReader;

static KgStatus reader_open(CellReader *reader, const Table *table, size_t column)
{
    bool is_relation = table->columns[column].kind == CELLS_RELATIONS;
    *reader = (CellReader){.table = table,
                           .space = is_relation ? KG_RELATIONS : KG_NODES,
                           .is_plain = has_plain_labels(table->snapshot)};
    TRY(kg_values_open(table->snapshot, &reader->values));
    return kg_labels_open(table->snapshot, &reader->labels);
}

static void reader_close(CellReader *reader)
{
    kg_values_close(reader->values);
    kg_labels_close(reader->labels);
}

static bool is_decimal(const char *text)
{
    text += *text == '+' || *text == '-';
    size_t whole = strspn(text, "0123456789"), point = text[whole] == '.';
    size_t fraction = strspn(text + whole + point, "0123456789");
    return whole + fraction > 0 && text[whole + point + fraction] == '\0';
}

/* A decimal that is too wide for a KgValue becomes the nearest double, as the others do. */
static KgStatus round_wide_decimal(CellReader *reader, uint64_t cell, KgValue *value)
{
    KgText room = {0};
    KgSpan text = {0};
    locale_t plain = newlocale(LC_ALL_MASK, "C", NULL); /* the program's may have a decimal comma */
    if (!plain)
        return KG_NO_MEMORY;
    KgStatus status = cell < KG_ID_LIMIT
                          ? kg_values_text(reader->values, reader->space, cell, &text)
                          : kg_value_of_label(table_inline(reader->table, cell).text, value, &room);
    if (cell >= KG_ID_LIMIT)
        text = text_span(&room);
    if (status == KG_OK && strlen(text.data) == text.length && is_decimal(text.data))
        *value = (KgValue){.kind = KG_VALUE_DOUBLE, .real = strtod_l(text.data, NULL, plain)};
    freelocale(plain);
    kg_text_free(&room);
    return status;
}

static KgStatus read_values(CellReader *reader, const uint64_t *cells, size_t count, KgValue *out)
{
    TRY(kg_values_get(reader->values, reader->space, cells, count, out));
    for (size_t i = 0; i < count; i++) {
        if (cells[i] < KG_ID_LIMIT || cells[i] == KG_UNBOUND)
            continue;
        Inline term = table_inline(reader->table, cells[i]);
        out[i] = (KgValue){.kind = KG_VALUE_IRI};
        if (!term.is_plain)
            TRY(kg_value_of_label(term.text, &out[i], NULL));
    }
    for (size_t i = 0; i < count; i++)
        if (out[i].kind == KG_VALUE_OTHER && out[i].suffix == KG_XSD_DECIMAL)
            TRY(round_wide_decimal(reader, cells[i], &out[i]));
    return KG_OK;
}

static KgStatus append_label(CellReader *reader, KgSpan label, ColumnType type, KgText *out)
{
    KgValue value;
    if (type == TYPE_TEXT)
        return kg_value_of_label(label, &value, out);
    return type == TYPE_LABEL ? text_append(out, label.data, label.length)
                              : print_rdf_label(reader->table->snapshot, label, out);
}

static KgStatus append_string(CellReader *reader, uint64_t cell, ColumnType type, KgText *out)
{
    KgSpan text;
    if (cell >= KG_ID_LIMIT) {
        Inline term = table_inline(reader->table, cell);
        return term.is_plain ? text_append(out, term.text.data, term.text.length)
                             : append_label(reader, term.text, type, out);
    }
    if (type == TYPE_TEXT) {
        TRY(kg_values_text(reader->values, reader->space, cell, &text));
        return text_append(out, text.data, text.length);
    }
    TRY(kg_labels_get(reader->labels, reader->space, cell, &text));
    return append_label(reader, text, reader->is_plain ? TYPE_LABEL : type, out);
}

/* ---- Choosing a type ---- */

#define BIT(type) (1U << (type))
#define WIDE_INTEGER BIT(COLUMN_TYPES) /* one that a double would round */

static KgStatus note_types(CellReader *reader, const uint64_t *cells, size_t count, unsigned *seen)
{
    KgValue values[BATCH];
    TRY(read_values(reader, cells, count, values));
    for (size_t i = 0; i < count; i++) {
        if (cells[i] == KG_UNBOUND)
            continue;
        *seen |= BIT(column_type_of(&values[i]));
        if (values[i].kind == KG_VALUE_INTEGER &&
            (values[i].integer > LARGEST_EXACT_REAL || values[i].integer < -LARGEST_EXACT_REAL))
            *seen |= WIDE_INTEGER;
    }
    return KG_OK;
}

static KgStatus note_cells(CellReader *reader, size_t column, const KgWatch *watch, unsigned *seen)
{
    const Table *table = reader->table;
    const uint64_t *cells = (const uint64_t *)table->columns[column].cells.data;
    for (uint64_t at = 0; at < table->rows && !(*seen & BIT(TYPE_TERM)); at += BATCH) {
        TRY(check_cancelled(watch));
        TRY(note_types(reader, cells + at, LESSER(BATCH, table->rows - at), seen));
    }
    return KG_OK;
}

static KgStatus note_groups(CellReader *reader, KgGroups *groups, const KgWatch *watch,
                            unsigned *seen)
{
    KgGroup batch[BATCH];
    uint64_t cells[BATCH];
    for (size_t count = BATCH; count == BATCH && !(*seen & BIT(TYPE_TERM));) {
        TRY(check_cancelled(watch));
        TRY(kg_groups_next(groups, batch, BATCH, &count));
        for (size_t i = 0; i < count; i++)
            cells[i] = batch[i].key[0];
        TRY(note_types(reader, cells, count, seen));
    }
    return KG_OK;
}

/* Only a scan's destinations can be literals, and each distinct one is looked at once. */
static KgStatus note_scan(CellReader *reader, size_t column, const KgWatch *watch, unsigned *seen)
{
    const Table *table = reader->table;
    KgGroups *groups;
    if (column != KG_DESTINATION || table->rows == 0)
        return KG_OK;
    TRY(kg_groups_open(table->snapshot, table->pattern, KG_DRS, 1, &groups));
    KgStatus status = note_groups(reader, groups, watch, seen);
    kg_groups_close(groups);
    return status;
}

static ColumnType common_type(unsigned seen)
{
    if (seen == 0 || seen & BIT(TYPE_TERM))
        return TYPE_TERM;
    for (ColumnType type = 0; type < COLUMN_TYPES; type++)
        if ((seen & ~WIDE_INTEGER) == BIT(type))
            return type;
    return seen == (BIT(TYPE_INTEGER) | BIT(TYPE_REAL)) ? TYPE_REAL : TYPE_TEXT;
}

static ColumnType fixed_type(CellKind kind)
{
    return kind == CELLS_INTEGERS ? TYPE_INTEGER : kind == CELLS_REALS ? TYPE_REAL : TYPE_TEXT;
}

KgStatus column_find_type(const Table *table, size_t column, const KgWatch *watch, ColumnType *type)
{
    CellReader reader;
    unsigned seen = 0;
    if (table->columns[column].kind > CELLS_RELATIONS) {
        *type = fixed_type(table->columns[column].kind);
        return KG_OK;
    }
    KgStatus status = reader_open(&reader, table, column);
    if (status == KG_OK)
        status = (table->is_scan ? note_scan : note_cells)(&reader, column, watch, &seen);
    reader_close(&reader);
    *type = common_type(seen);
    return status;
}

bool column_takes_type(const Column *column, ColumnType type)
{
    return column->kind <= CELLS_RELATIONS || type == fixed_type(column->kind);
}

/* ---- Encoding ---- */

static KgStatus allocate_zeros(KgText *buffer, size_t bits)
{
    buffer->length = (bits + 7) / 8;
    buffer->capacity = buffer->length + 1;
    return (buffer->data = calloc(1, buffer->capacity)) ? KG_OK : KG_NO_MEMORY;
}

static void set_bit(KgText *bits, size_t index)
{
    ((uint8_t *)bits->data)[index / 8] |= (uint8_t)(1U << index % 8);
}

static void mark_valid(const uint64_t *cells, size_t count, uint64_t limit, ColumnBuffers *out)
{
    for (size_t i = 0; i < count; i++)
        if (cells[i] < limit)
            set_bit(&out->validity, i);
        else
            out->nulls++;
}

#define RECENT_SLOTS 16384

/* A cell that has come before is copied from the row where it last stood. */
static KgStatus encode_strings(CellReader *reader, const uint64_t *cells, size_t count,
                               ColumnType type, const KgWatch *watch, ColumnBuffers *out)
{
    uint64_t *offsets = (uint64_t *)out->values.data;
    KgText *bytes = &out->bytes;
    uint32_t recent[RECENT_SLOTS];
    size_t slots = count < BATCH ? BATCH : RECENT_SLOTS;
    memset(recent, 0, slots * sizeof *recent);
    TRY(text_reserve(bytes, 0));
    for (size_t i = 0; i < count; offsets[++i] = bytes->length) {
        if (i % BATCH == 0)
            TRY(check_cancelled(watch));
        if (cells[i] == KG_UNBOUND)
            continue;
        uint32_t *slot = &recent[(cells[i] * 0x9E3779B97F4A7C15U >> 40) & (slots - 1)];
        if (*slot < i && cells[*slot] == cells[i]) {
            size_t length = offsets[*slot + 1] - offsets[*slot];
            TRY(text_reserve(bytes, length));
            TRY(text_append(bytes, bytes->data + offsets[*slot], length));
        } else {
            TRY(append_string(reader, cells[i], type, bytes));
        }
        *slot = (uint32_t)i;
    }
    return KG_OK;
}

static KgStatus put_value(const KgValue *value, ColumnType type, size_t row, KgText *out)
{
    ColumnType its = column_type_of(value);
    if (its != type && !(type == TYPE_REAL && its == TYPE_INTEGER))
        return KG_BAD_USAGE;
    if (type == TYPE_REAL)
        ((double *)out->data)[row] = value_real(value);
    else if (type == TYPE_DATE)
        ((int32_t *)out->data)[row] = (int32_t)value_integer(value, type);
    else if (type != TYPE_BOOLEAN)
        ((int64_t *)out->data)[row] = value_integer(value, type);
    else if (value->integer)
        set_bit(out, row);
    return KG_OK;
}

static KgStatus encode_values(CellReader *reader, const uint64_t *cells, size_t count,
                              ColumnType type, const KgWatch *watch, KgText *out)
{
    KgValue values[BATCH];
    for (size_t at = 0; at < count; at += BATCH) {
        size_t taken = LESSER(BATCH, count - at);
        TRY(check_cancelled(watch));
        TRY(read_values(reader, cells + at, taken, values));
        for (size_t i = 0; i < taken; i++)
            if (cells[at + i] != KG_UNBOUND)
                TRY(put_value(&values[i], type, at + i, out));
    }
    return KG_OK;
}

KgStatus column_encode(const RowRange *range, size_t column, ColumnType type, const KgWatch *watch,
                       ColumnBuffers *out)
{
    const uint64_t *cells = range_cells(range, column);
    size_t count = range->count;
    CellKind kind = range->table->columns[column].kind;
    bool is_number = kind == CELLS_INTEGERS || kind == CELLS_REALS;
    TRY(allocate_zeros(&out->validity, count));
    if (!is_number)
        mark_valid(cells, count, type == TYPE_ID ? KG_ID_LIMIT : KG_UNBOUND, out);
    if (is_number || type == TYPE_ID)
        return text_append(&out->values, cells, count * sizeof *cells);

    CellReader reader;
    bool is_string = column_type_is_string(type);
    TRY(allocate_zeros(&out->values, (count + is_string) * types[type].bits));
    KgStatus status = reader_open(&reader, range->table, column);
    if (status == KG_OK)
        status = is_string ? encode_strings(&reader, cells, count, type, watch, out)
                           : encode_values(&reader, cells, count, type, watch, &out->values);
    reader_close(&reader);
    return status;
}

void column_buffers_free(ColumnBuffers *buffers)
{
    kg_text_free(&buffers->validity);
    kg_text_free(&buffers->values);
    kg_text_free(&buffers->bytes);
}
