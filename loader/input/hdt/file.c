/* The one pass over an HDT file that finds its parts and verifies their checksums. */
#include "loader/input/hdt/file.h"

#include <stdlib.h>

#define VOCABULARY "<http://purl.org/HDT/hdt#"
#define MOST_CONTROL_TEXT (64 * KIB)
#define MOST_BLOCK_SIZE 65536 /* a lookup reads half a block; writers use 8 to 32 */

/* A CRC-16 ends control information, a CRC-8 the sizes of an array, and a CRC-32C its data. */
typedef enum { CRC_8 = 1, CRC_16 = 2, CRC_32C = 4 } Checksum; /* its bytes */

typedef struct {
    HdtFile *file;
    const char *part; /* for messages */
    Checksum kind;
    uint32_t sum;
    uint32_t table[256]; /* for CRC-32C */
    KgText format, properties;
} HdtScan;

static KgStatus unsupported(const HdtScan *scan, const char *kind)
{
    return FAIL(scan->file->error, KG_UNSUPPORTED,
                "%s: the HDT %s is of a kind that kgfs does not read (%.200s); export it as "
                "N-Triples with the program that wrote it",
                scan->file->document->name, scan->part, kind);
}

static uint32_t shift_reflected(uint32_t sum, uint32_t polynomial)
{
    for (unsigned bit = 0; bit < 8; bit++)
        sum = sum >> 1 ^ (sum & 1 ? polynomial : 0);
    return sum;
}

static uint32_t shift_crc_8(uint32_t sum)
{
    for (unsigned bit = 0; bit < 8; bit++)
        sum = (sum << 1 ^ (sum & 0x80 ? 0x07 : 0)) & 0xFF;
    return sum;
}

static void begin_sum(HdtScan *scan, Checksum kind)
{
    scan->kind = kind;
    scan->sum = kind == CRC_32C ? UINT32_MAX : 0;
}

static void add_to_sum(HdtScan *scan, KgSpan bytes)
{
    uint32_t sum = scan->sum;
    for (size_t i = 0; i < bytes.length; i++) {
        sum ^= (uint8_t)bytes.data[i];
        sum = scan->kind == CRC_32C  ? sum >> 8 ^ scan->table[sum & 0xFF]
              : scan->kind == CRC_16 ? shift_reflected(sum, 0xA001)
                                     : shift_crc_8(sum);
    }
    scan->sum = sum;
}

/* Moves `count` bytes from the stream to the file's copy, and to `out` unless that is NULL. */
static KgStatus take(HdtScan *scan, uint64_t count, uint8_t *out)
{
    HdtFile *file = scan->file;
    for (uint64_t done = 0; done < count;) {
        KgSpan bytes;
        TRY(stream_peek(file->document->stream, 1, &bytes, file->error));
        if (bytes.length == 0)
            return FAIL(file->error, KG_BAD_INPUT,
                        "%s: the HDT file ends in its %s: it is truncated; fetch it again",
                        file->document->name, scan->part);
        bytes.length = (size_t)LESSER(bytes.length, count - done);
        if (out)
            memcpy(out + done, bytes.data, bytes.length);
        add_to_sum(scan, bytes);
        TRY(spill_buffer_append(&file->bytes, bytes.data, bytes.length, file->error));
        stream_skip(file->document->stream, bytes.length);
        done += bytes.length;
    }
    return KG_OK;
}

static KgStatus check_sum(HdtScan *scan)
{
    uint32_t expected = scan->kind == CRC_32C ? ~scan->sum : scan->sum, stored = 0;
    uint8_t bytes[4] = {0};
    TRY(take(scan, scan->kind, bytes));
    for (unsigned i = 0; i < sizeof bytes; i++)
        stored |= (uint32_t)bytes[i] << 8 * i;
    if (stored == expected)
        return KG_OK;
    return FAIL(scan->file->error, KG_BAD_INPUT,
                "%s: the HDT %s fails its checksum; fetch the file again",
                scan->file->document->name, scan->part);
}

static KgStatus take_number(HdtScan *scan, uint64_t *number)
{
    unsigned shift = 0;
    *number = 0;
    for (uint8_t byte = 0; byte < 0x80;) {
        TRY(take(scan, 1, &byte));
        if (!hdt_number_step(number, &shift, byte))
            return hdt_damaged(scan->file, scan->part);
    }
    return KG_OK;
}

static KgStatus take_string(HdtScan *scan, KgText *text)
{
    text->length = 0;
    while (text->length < MOST_CONTROL_TEXT) {
        uint8_t byte = 0;
        TRY(take(scan, 1, &byte));
        TRY(text_append(text, &byte, byte != 0));
        if (byte == 0)
            return KG_OK;
    }
    return hdt_damaged(scan->file, scan->part);
}

/* The control information that starts the `type`th part. `format` is NULL if any will do. */
static KgStatus take_control(HdtScan *scan, const char *part, uint8_t type, const char *format)
{
    uint8_t start[5] = {0};
    scan->part = part;
    begin_sum(scan, CRC_16);
    TRY(take(scan, sizeof start, start));
    if (type == 1 && memcmp(start, "$HDT", 4) != 0)
        return FAIL(scan->file->error, KG_BAD_INPUT, "%s: this is not HDT, which starts with $HDT",
                    scan->file->document->name);

    if (memcmp(start, "$HDT", 4) != 0 || start[4] != type)
        return hdt_damaged(scan->file, part);
    TRY(take_string(scan, &scan->format));
    TRY(take_string(scan, &scan->properties));
    TRY(check_sum(scan));
    return !format || strcmp(scan->format.data, format) == 0 ? KG_OK
                                                             : unsupported(scan, scan->format.data);
}

/* The number after `key`, such as "order=", among the properties; `absent` if there is none. */
static uint64_t property(const HdtScan *scan, const char *key, uint64_t absent)
{
    for (const char *at = scan->properties.data; *at;) {
        KgSpan entry = {at, strcspn(at, ";")};
        uint64_t number;
        if (span_starts(entry, span_of(key)))
            return span_to_number(span_cut(entry, strlen(key), entry.length), &number) ? number
                                                                                       : UINT64_MAX;
        at += entry.length + (at[entry.length] == ';');
    }
    return absent;
}

static KgStatus take_data(HdtScan *scan, uint64_t bytes, uint64_t *start)
{
    *start = spill_buffer_size(&scan->file->bytes);
    begin_sum(scan, CRC_32C);
    TRY(take(scan, bytes, NULL));
    return check_sum(scan);
}

static KgStatus take_array(HdtScan *scan, bool is_bitmap, HdtArray *array)
{
    uint8_t head[2] = {0, 1}; /* the type and the width */
    begin_sum(scan, CRC_8);
    TRY(take(scan, is_bitmap ? 1 : 2, head));
    TRY(take_number(scan, &array->count));
    TRY(check_sum(scan));
    array->width = head[1];
    if (head[0] != 1)
        return unsupported(scan, "an array that is not plain");
    if (array->width > 64 || array->count > UINT64_MAX / 128)
        return hdt_damaged(scan->file, scan->part);
    uint64_t bytes = (array->count * array->width + 7) / 8;
    /* hdt-cpp gives an empty bitmap one byte. The checksum of no bytes is 0. */
    if (is_bitmap && bytes == 0) {
        KgSpan next;
        TRY(stream_peek(scan->file->document->stream, 4, &next, scan->file->error));
        bytes = !span_starts(next, SPAN("\0\0\0\0"));
    }
    return take_data(scan, bytes, &array->start);
}

static KgStatus take_section(HdtScan *scan, HdtSection *section)
{
    uint8_t type = 0;
    begin_sum(scan, CRC_8);
    TRY(take(scan, 1, &type));
    if (type != 2)
        return unsupported(scan, "strings without plain front coding, or else damage");
    TRY(take_number(scan, &section->count));
    TRY(take_number(scan, &section->bytes));
    TRY(take_number(scan, &section->block_size));
    TRY(check_sum(scan));
    if (section->block_size > MOST_BLOCK_SIZE)
        return unsupported(scan, "blocks of more than 65,536 strings");
    TRY(take_array(scan, false, &section->blocks));
    if (section->count && (!section->block_size ||
                           (section->count - 1) / section->block_size >= section->blocks.count))
        return hdt_damaged(scan->file, scan->part);
    return take_data(scan, section->bytes, &section->start);
}

static KgStatus take_triples(HdtScan *scan)
{
    static const char *const orders[] = {"spo", "sop", "pso", "pos", "osp", "ops"};
    HdtFile *file = scan->file;
    TRY(take_control(scan, "list of triples", 4, VOCABULARY "triplesBitmap>"));
    uint64_t order = property(scan, "order=", 0) - 1;
    if (order >= COUNT_OF(orders))
        return unsupported(scan, scan->properties.data);
    for (size_t level = 0; level < 3; level++) {
        char letter = orders[order][level];
        file->fields[level] = letter == 's'   ? KG_SOURCE
                              : letter == 'p' ? KG_RELATION
                                              : KG_DESTINATION;
    }
    for (size_t level = 0; level < 2; level++)
        TRY(take_array(scan, true, &file->ends[level]));
    for (size_t level = 0; level < 2; level++) {
        TRY(take_array(scan, false, &file->terms[level]));
        if (file->terms[level].count > file->ends[level].count)
            return hdt_damaged(file, scan->part);
    }
    return KG_OK;
}

static KgStatus take_parts(HdtScan *scan)
{
    HdtFile *file = scan->file;
    TRY(take_control(scan, "preamble", 1, VOCABULARY "HDTv1>"));
    /* The header describes the data set and is no part of its graph. It has no checksum. */
    TRY(take_control(scan, "header", 2, NULL));
    TRY(take(scan, property(scan, "length=", 0), NULL));
    TRY(take_control(scan, "dictionary", 3, VOCABULARY "dictionaryFour>"));
    if (property(scan, "mapping=", 1) != 1)
        return unsupported(scan, scan->properties.data);
    for (size_t i = 0; i < HDT_SECTIONS; i++)
        TRY(take_section(scan, &file->sections[i]));
    TRY(take_triples(scan));
    KgSpan rest;
    TRY(stream_peek(file->document->stream, 1, &rest, file->error));
    if (rest.length == 0)
        return KG_OK;
    return FAIL(file->error, KG_BAD_INPUT,
                "%s: other data follows the HDT triples; give each HDT file by itself",
                file->document->name);
}

static KgStatus make_cache(HdtFile *file)
{
    size_t memory = GREATER(file->document->job->memory / 2, 16 * HDT_PAGE);
    file->slot_count = 1;
    while (file->slot_count * HDT_PAGE < spill_buffer_size(&file->bytes) &&
           file->slot_count * HDT_PAGE <= memory / 2)
        file->slot_count *= 2;
    file->pages = malloc(file->slot_count * HDT_PAGE);
    file->page_numbers = calloc(file->slot_count, sizeof *file->page_numbers);
    return file->pages && file->page_numbers ? KG_OK : KG_NO_MEMORY;
}

KgStatus hdt_file_open(HdtFile *file, const Document *document, KgError *error)
{
    *file = (HdtFile){.document = document,
                      .error = error,
                      .bytes = spill_buffer_make(document->job->scratch, 256 * KIB)};
    HdtScan scan = {.file = file};
    for (uint32_t byte = 0; byte < COUNT_OF(scan.table); byte++)
        scan.table[byte] = shift_reflected(byte, 0x82F63B78);
    KgStatus status = take_parts(&scan);
    kg_text_free(&scan.format);
    kg_text_free(&scan.properties);
    return status == KG_OK ? make_cache(file) : status;
}

void hdt_file_free(HdtFile *file)
{
    spill_buffer_free(&file->bytes);
    free(file->pages);
    free(file->page_numbers);
}
