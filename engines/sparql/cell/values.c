/* Between cells and values. */
#include "engines/sparql/cell/reader.h"

#include "store/base/hash.h"
#include "store/term/calendar.h"

#include <assert.h>
#include <math.h>

#define VALUES_AT_ONCE 256
#define MILLION 1000000
#define OFFSET_LENGTH (sizeof "+00:00" - 1)

/* The key of a number's entry. */
typedef struct {
    uint8_t zero, type, scale;
    char value[sizeof(Digits)];
} NumberKey;

/* ---- Stored terms ---- */

static KgStatus open_values(CellReader *reader)
{
    return reader->values ? KG_OK : kg_values_open(reader->context->snapshot, &reader->values);
}

KgStatus cells_look_up(CellReader *reader, const Cell *cells, size_t count, KgValue *out)
{
    TRY(open_values(reader));
    return kg_values_get(reader->values, KG_NODES, cells, count, out);
}

/* CELL_UNBOUND if the value has no cell of its own. */
static inline Cell cell_of_stored(Cell cell, KgValue value)
{
    switch (value.kind) {
    case KG_VALUE_INTEGER:
        return cell_of_exact(TAG_INTEGER, value.integer, 0);
    case KG_VALUE_DECIMAL:
        return cell_of_exact(TAG_DECIMAL, value.integer, value.scale);
    case KG_VALUE_FLOAT:
        return cell_of_float((float)value.real);
    case KG_VALUE_DOUBLE:
        return cell_of_double(value.real);
    case KG_VALUE_BOOLEAN:
        return cell_of_boolean(value.integer);
    case KG_VALUE_TIME:
        if (value.suffix != KG_XSD_DATE_TIME && value.suffix != KG_XSD_DATE)
            return CELL_UNBOUND;
        return cell_of_time(value.suffix == KG_XSD_DATE, value.integer, value.zone);
    case KG_VALUE_NONE:
    case KG_VALUE_OTHER:
        return CELL_UNBOUND;
    default:
        return cell_tagged(TAG_PLAIN, cell);
    }
}

KgStatus cells_values(CellReader *reader, const Cell *cells, size_t count, Cell *out)
{
    size_t at = 0;
    for (; at < count && !cell_is_stored(cells[at]); at++)
        out[at] = cells[at];
    while (at < count) {
        KgValue values[VALUES_AT_ONCE];
        size_t some = LESSER(count - at, VALUES_AT_ONCE);
        TRY(cells_look_up(reader, cells + at, some, values));
        for (size_t i = 0; i < some; i++, at++) {
            Cell cell = cell_of_stored(cells[at], values[i]);
            out[at] = cell == CELL_UNBOUND ? cells[at] : cell;
        }
    }
    return KG_OK;
}

static ValueKind kind_of_text(KgValue value)
{
    return value.kind == KG_VALUE_IRI      ? VALUE_IRI
           : value.kind == KG_VALUE_BLANK  ? VALUE_BLANK
           : value.kind == KG_VALUE_TAGGED ? VALUE_TAGGED
                                           : VALUE_STRING;
}

KgStatus cell_find_run(CellReader *reader, Cell cell)
{
    KgId id = cell & CELL_PAYLOAD;
    KgIdRange range;
    KgValue value;
    if (run_has(reader->run, cell))
        return KG_OK;
    TRY(cells_look_up(reader, &id, 1, &value));
    TRY(kg_values_text_order(reader->values, KG_NODES, id, &range));
    reader->run = (TextRun){cell_tagged(TAG_PLAIN, range.first),
                            cell_tagged(TAG_PLAIN, range.limit), kind_of_text(value)};
    return KG_OK;
}

static DateTime date_time_at(int64_t instant, int zone, TimeType type)
{
    int64_t seconds = instant / MILLION - (instant % MILLION < 0);
    CalendarTime time = calendar_at(seconds, (int16_t)zone);
    return (DateTime){.year = time.year,
                      .nanosecond = (uint32_t)(instant - seconds * MILLION) * 1000,
                      .offset = (int16_t)(zone == KG_NO_ZONE ? 0 : zone),
                      .month = time.month,
                      .day = time.day,
                      .hour = time.hour,
                      .minute = time.minute,
                      .second = time.second,
                      .zone_length = zone == KG_NO_ZONE ? 0
                                     : zone             ? OFFSET_LENGTH
                                                        : 1,
                      .type = (uint8_t)type};
}

/* Completes a value that has its text and datatype, without parsing what the store has parsed. */
static void set_typed(Value *value, KgValue stored)
{
    if (stored.kind == KG_VALUE_TIME) {
        TimeType type = (TimeType)(stored.suffix - KG_XSD_DATE_TIME);
        value->kind = type <= TIME_STAMP ? VALUE_DATE_TIME : VALUE_DATE;
        value->date_time = date_time_at(stored.integer, stored.zone, type);
        if (stored.zone == 0 && !span_ends(value->text, SPAN("Z")))
            value->date_time.zone_length = OFFSET_LENGTH;
    } else if (stored.kind == KG_VALUE_INTEGER || stored.kind == KG_VALUE_DECIMAL) {
        value->kind = VALUE_NUMBER;
        value->number = (Number){stored.kind == KG_VALUE_INTEGER ? NUMBER_INTEGER : NUMBER_DECIMAL,
                                 stored.scale, .digits = stored.integer};
        number_normalize(&value->number);
    } else {
        *value = value_typed(value->text, value->tag);
    }
}

static KgStatus view_stored(CellReader *reader, Cell cell, Value *value)
{
    KgValue stored;
    KgSpan text;
    KgSpace space = join_term_space(cell);
    KgId id = join_term_id(cell);
    TRY(open_values(reader));
    TRY(kg_values_get(reader->values, space, &id, 1, &stored));
    TRY(kg_values_text(reader->values, space, id, &text));
    value_set(value, kind_of_text(stored), text);
    if (stored.suffix == KG_SUFFIX_NONE)
        return KG_OK;
    Suffix *suffix = &reader->suffix;
    if (suffix->code != stored.suffix) {
        suffix->code = KG_SUFFIX_NONE;
        TRY(kg_values_suffix(reader->values, stored.suffix, &suffix->language, &suffix->datatype));
        suffix->code = stored.suffix;
    }
    value->tag = suffix->datatype.length ? suffix->datatype : suffix->language;
    if (suffix->datatype.length)
        set_typed(value, stored);
    return KG_OK;
}

/* ---- From cells ---- */

static DateTime cell_date_time(Cell cell)
{
    return date_time_at(cell_instant(cell), cell_zone(cell),
                        cell_tag(cell) == TAG_DATE ? TIME_DATE : TIME_DATE_TIME);
}

bool cell_entry_number(const CellReader *reader, Cell cell, Number *number)
{
    const CellEntry *entry = cell_is_entry(cell) ? cell_table_entry(reader->table, cell) : NULL;
    if (!entry || entry->key[0])
        return false;
    NumberKey key;
    memcpy(&key, entry->key, sizeof key);
    *number = (Number){.type = (NumberType)key.type, .scale = key.scale};
    memcpy(&number->digits, key.value, sizeof key.value);
    return true;
}

static KgStatus view_computed(CellReader *reader, Cell cell, Scratch *scratch, Value *value)
{
    Number number;
    if (cell_is_number(cell)) {
        value_set_number(value, cell_number(cell));
        return cell_tag(cell) == TAG_WHOLE ? value_print(value, true, scratch) : KG_OK;
    }
    if (cell_is_time(cell))
        return value_time(cell_date_time(cell), scratch, value);
    if (cell_is_duration(cell))
        return value_duration(cell_duration(cell), scratch, value);
    if (cell_tag(cell) == TAG_BOOLEAN) {
        value_set_boolean(value, cell == CELL_TRUE);
    } else if (cell_entry_number(reader, cell, &number)) {
        value_set_number(value, number);
    } else {
        assert(cell_is_entry(cell));
        const CellEntry *entry = cell_table_entry(reader->table, cell);
        TRY(value_read((KgSpan){entry->key, entry->length}, scratch, value));
    }
    return KG_OK;
}

KgStatus cell_view(CellReader *reader, Cell cell, Scratch *scratch, Value *value)
{
    if (cell_tag(cell) == TAG_PLAIN)
        cell &= CELL_PAYLOAD;
    if (cell == CELL_UNBOUND)
        *value = value_error();
    else if (cell_is_stored(cell))
        TRY(view_stored(reader, cell, value));
    else
        TRY(view_computed(reader, cell, scratch, value));
    value->term = cell;
    return KG_OK;
}

KgStatus cell_value(CellReader *reader, Cell cell, Scratch *scratch, Value *value)
{
    TRY(cell_view(reader, cell, scratch, value));
    return cell_is_stored(value->term) ? scratch_keep(scratch, value->text, &value->text) : KG_OK;
}

/* ---- To cells ---- */

KgStatus cell_of_number(CellReader *reader, Number number, Cell *cell)
{
    *cell = cell_of_small_number(number);
    if (*cell != CELL_UNBOUND)
        return KG_OK;
    NumberKey key = {.type = (uint8_t)number.type};
    if (number.type <= NUMBER_DECIMAL) {
        key.scale = (uint8_t)number.scale;
        memcpy(key.value, &number.digits, sizeof number.digits);
    } else {
        double real = isnan(number.real) ? NAN : number.real; /* one of its many patterns */
        memcpy(key.value, &real, sizeof real);
    }
    return cell_table_add(reader->table, (KgSpan){(const char *)&key, sizeof key}, cell,
                          reader->error);
}

static KgStatus cell_of_numeral(CellReader *reader, const Value *value, Cell *cell)
{
    char digits[NUMBER_TEXT_SIZE];
    Number number = value->number;
    if (!value->text.data)
        return cell_of_number(reader, number, cell);
    if (!span_equal(value->tag, value_number(number).tag))
        return KG_OK;
    if (span_equal(value->text, number_print(number, false, digits)))
        return cell_of_number(reader, number, cell);
    if (number.type == NUMBER_DECIMAL && number.digits == (int64_t)number.digits &&
        span_equal(value->text, number_print(number, true, digits)))
        *cell = cell_of_exact(TAG_WHOLE, (int64_t)number.digits, 0);
    return KG_OK;
}

Cell value_immediate(const Value *value)
{
    if (value->kind == VALUE_NUMBER)
        return cell_of_small_number(value->number);
    if (value->kind == VALUE_BOOLEAN)
        return cell_of_boolean(value->truth);
    if (value->kind == VALUE_DURATION && value->duration.type == DURATION_DAY_TIME) {
        Digits micros = value->duration.nanoseconds / 1000;
        bool fits = micros * 1000 == value->duration.nanoseconds && micros == (int64_t)micros;
        return fits ? cell_of_microseconds((int64_t)micros) : CELL_UNBOUND;
    }
    const DateTime *time = &value->date_time;
    if (!value_is_time(value) || (time->type != TIME_DATE && time->type != TIME_DATE_TIME) ||
        time->nanosecond % 1000 || !fits_bits(date_time_seconds(time), 43))
        return CELL_UNBOUND;
    return cell_of_time(time->type == TIME_DATE,
                        date_time_seconds(time) * MILLION + time->nanosecond / 1000,
                        time->zone_length ? time->offset : KG_NO_ZONE);
}

KgStatus cell_print_temporal(Cell cell, KgText *text)
{
    if (cell_is_duration(cell)) {
        Duration duration = cell_duration(cell);
        return duration_print(&duration, text);
    }
    DateTime time = cell_date_time(cell);
    return date_time_print(&time, text);
}

KgStatus cell_without_label(CellReader *reader, const Value *value, Cell *cell)
{
    *cell = CELL_UNBOUND;
    if (value->kind == VALUE_NUMBER)
        return cell_of_numeral(reader, value, cell);
    Cell candidate = value_immediate(value);
    bool canonical = value->text.length > 1; /* a boolean that is not 0 or 1 */
    if (cell_is_time(candidate) || cell_is_duration(candidate)) {
        reader->label.length = 0;
        TRY(cell_print_temporal(candidate, &reader->label));
        canonical = span_equal(value->text, text_span(&reader->label));
    }
    *cell = canonical ? candidate : CELL_UNBOUND;
    return KG_OK;
}

KgStatus cell_of_value(CellReader *reader, const Value *value, Cell *cell)
{
    *cell = value->kind == VALUE_ERROR ? CELL_UNBOUND : value->term;
    if (*cell != CELL_UNBOUND || value->kind == VALUE_ERROR)
        return KG_OK;
    TRY(cell_without_label(reader, value, cell));
    if (*cell != CELL_UNBOUND)
        return KG_OK;
    reader->label.length = 0;
    TRY(value_label(value, &reader->label));
    return cell_table_add(reader->table, text_span(&reader->label), cell, reader->error);
}

/* ---- Keys for = ---- */

/* A float equals all the decimals that round to it. Adding 0 turns -0 into 0. */
static uint64_t hash_real(double real, bool floats)
{
    real = (floats ? (float)real : real) + 0.0;
    uint64_t bits;
    memcpy(&bits, &real, sizeof bits);
    return hash_number(bits);
}

static uint64_t hash_instant(int64_t seconds, uint32_t nanosecond)
{
    return hash_number((uint64_t)seconds * SECOND_NANOSECONDS + nanosecond);
}

uint64_t value_equality_hash(const Value *value, bool floats)
{
    if (value->kind == VALUE_NUMBER)
        return hash_real(number_real(value->number), floats);
    if (value->kind == VALUE_BOOLEAN)
        return hash_number(value->truth);
    if (value_is_time(value))
        return hash_instant(date_time_seconds(&value->date_time), value->date_time.nanosecond);
    if (value->kind == VALUE_DURATION)
        return hash_number((uint64_t)duration_average(&value->duration));
    return hash_bytes(value->text.data, value->text.length, value->tag.length);
}

static bool has_datatype(const CellEntry *entry)
{
    return !entry->key[0] || (entry->key[0] == '"' && entry->key[entry->length - 1] == '>');
}

/* Terms that equal only themselves have their identified cells as keys. */
static KgStatus equality_key(CellReader *reader, Cell cell, uint64_t *key)
{
    Value value;
    if (cell_is_number(cell)) {
        *key = hash_real(cell_real(cell), true) >> 1;
    } else if (cell_is_time(cell)) {
        *key = hash_number((uint64_t)cell_instant(cell) * 1000) >> 1;
    } else if (cell_is_entry(cell) && !has_datatype(cell_table_entry(reader->table, cell))) {
        *key = cell;
        TRY(cells_identify(reader, key, 1));
    } else {
        TRY(cell_view(reader, cell, reader_scratch(reader), &value));
        bool by_value = value.kind >= VALUE_NUMBER && value.kind < VALUE_STRING;
        *key = by_value ? value_equality_hash(&value, true) >> 1 : cell;
        if (!by_value)
            TRY(cells_identify(reader, key, 1));
    }
    return KG_OK;
}

KgStatus cells_equality_keys(CellReader *reader, const Cell *cells, size_t count, uint64_t *keys)
{
    TRY(cells_values(reader, cells, count, keys));
    for (size_t i = 0; i < count; i++) {
        if (cell_tag(keys[i]) == TAG_PLAIN)
            keys[i] &= CELL_PAYLOAD;
        else if (keys[i] != CELL_UNBOUND)
            TRY(equality_key(reader, keys[i], &keys[i]));
    }
    return KG_OK;
}
