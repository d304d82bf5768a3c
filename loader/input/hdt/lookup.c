/* Reading an HDT file at any place: pages, packed numbers and the dictionary's strings. */
#include "loader/input/hdt/file.h"

#include <assert.h>

KgStatus hdt_bytes_at(HdtFile *file, uint64_t offset, KgSpan *bytes)
{
    uint64_t size = spill_buffer_size(&file->bytes), number = offset / HDT_PAGE;
    assert(offset < size);
    size_t slot = (size_t)number & (file->slot_count - 1);
    char *page = file->pages + slot * HDT_PAGE;
    size_t length = (size_t)LESSER(HDT_PAGE, size - number * HDT_PAGE);
    if (file->page_numbers[slot] != number + 1) {
        TRY(spill_buffer_read(&file->bytes, number * HDT_PAGE, page, length, file->error));
        file->page_numbers[slot] = number + 1;
    }
    *bytes = span_cut((KgSpan){page, length}, offset % HDT_PAGE, length);
    return KG_OK;
}

KgStatus hdt_array_get(HdtFile *file, const HdtArray *array, uint64_t index, uint64_t *value)
{
    assert(index < array->count && array->width <= 64);
    uint64_t first = index * array->width;
    unsigned skipped = first % 8;
    __uint128_t bits = 0;
    KgSpan bytes = {0};
    for (unsigned taken = 0; taken < skipped + array->width; taken += 8) {
        if (bytes.length == 0)
            TRY(hdt_bytes_at(file, array->start + (first + taken) / 8, &bytes));
        bits |= (__uint128_t)(uint8_t)*bytes.data << taken;
        bytes = span_cut(bytes, 1, bytes.length);
    }
    *value = (uint64_t)(bits >> skipped & (((__uint128_t)1 << array->width) - 1));
    return KG_OK;
}

/* The rest of a section's text. */
typedef struct {
    HdtFile *file;
    uint64_t next, end; /* `next` follows `bytes` */
    KgSpan bytes;
} TextCursor;

static KgStatus fetch(TextCursor *cursor)
{
    if (cursor->bytes.length)
        return KG_OK;
    if (cursor->next >= cursor->end)
        return hdt_damaged(cursor->file, "dictionary");
    TRY(hdt_bytes_at(cursor->file, cursor->next, &cursor->bytes));
    cursor->bytes.length = (size_t)LESSER(cursor->bytes.length, cursor->end - cursor->next);
    cursor->next += cursor->bytes.length;
    return KG_OK;
}

/* Cuts `text` to what the next string shares with it. */
static KgStatus take_shared(TextCursor *cursor, KgText *text)
{
    uint64_t shared = 0;
    unsigned shift = 0;
    for (uint8_t byte = 0; byte < 0x80;) {
        TRY(fetch(cursor));
        byte = (uint8_t)*cursor->bytes.data;
        cursor->bytes = span_cut(cursor->bytes, 1, cursor->bytes.length);
        if (!hdt_number_step(&shared, &shift, byte) || shared > text->length)
            return hdt_damaged(cursor->file, "dictionary");
    }
    text->length = (size_t)shared;
    return KG_OK;
}

static KgStatus take_rest(TextCursor *cursor, KgText *text)
{
    for (const char *end = NULL; !end;) {
        TRY(fetch(cursor));
        KgSpan bytes = cursor->bytes;
        end = memchr(bytes.data, '\0', bytes.length);
        size_t length = end ? (size_t)(end - bytes.data) : bytes.length;
        if (text->length + length > 2 * INPUT_TERM_LIMIT) /* its text, and its datatype */
            return FAIL(cursor->file->error, KG_LIMIT, "%s: " TERM_TOO_LONG,
                        cursor->file->document->name);
        TRY(text_append(text, bytes.data, length));
        cursor->bytes = span_cut(bytes, length + (end != NULL), bytes.length);
    }
    return KG_OK;
}

/* Terms that are both subject and object come first in either numbering. */
KgStatus hdt_term(HdtFile *file, KgField field, uint64_t id, KgText *text)
{
    const HdtSection *section = &file->sections[field == KG_RELATION ? HDT_PREDICATES : HDT_SHARED];
    if (field != KG_RELATION && id > section->count) {
        id -= section->count;
        section = &file->sections[field == KG_SOURCE ? HDT_SUBJECTS : HDT_OBJECTS];
    }
    if (id == 0 || id > section->count)
        return hdt_damaged(file, "list of triples");
    uint64_t offset;
    TRY(hdt_array_get(file, &section->blocks, (id - 1) / section->block_size, &offset));
    TextCursor cursor = {file,
                         section->start + LESSER(offset, section->bytes),
                         section->start + section->bytes,
                         {0}};
    text->length = 0;
    TRY(take_rest(&cursor, text));
    for (uint64_t steps = (id - 1) % section->block_size; steps; steps--) {
        TRY(take_shared(&cursor, text));
        TRY(take_rest(&cursor, text));
    }
    return KG_OK;
}
