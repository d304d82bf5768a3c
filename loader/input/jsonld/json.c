/* The JSON parser (RFC 8259). */
#include "loader/input/jsonld/json.h"

#include "store/base/utf8.h"

#include <assert.h>

#define ARRAY_KEPT (128 * KIB) /* of an array's text; the items after that spill */
#define TREE_LIMIT GIB
#define LONGEST_ESCAPE 12 /* a surrogate pair */

/* The text from the comma after an array's last kept item through its closing bracket. */
typedef struct JsonSpill {
    uint64_t start, end;
    Place place;
    unsigned depth;
} JsonSpill;

JsonReader json_reader_make(JsonInput *input, ByteStream *stream, Place place)
{
    const char *none = "";
    return (JsonReader){.input = input,
                        .stream = stream,
                        .start = none,
                        .at = none,
                        .end = none,
                        .line = place.line,
                        .line_origin = 0 - place.column};
}

static uint64_t offset_of(const JsonReader *reader)
{
    return reader->offset + (uint64_t)(reader->at - reader->start);
}

static Place place_of(const JsonReader *reader)
{
    return (Place){reader->line, offset_of(reader) - reader->line_origin};
}

static size_t bytes_left(const JsonReader *reader)
{
    return (size_t)(reader->end - reader->at);
}

static KgStatus spill_passed_text(JsonReader *reader)
{
    JsonInput *input = reader->input;
    return reader->unspilled ? spill_buffer_append(&input->spilled, reader->unspilled,
                                                   (size_t)(reader->at - reader->unspilled),
                                                   &input->parser->error)
                             : KG_OK;
}

/* Afterwards `wanted` bytes are left, unless the stream ends before. */
static KgStatus refill(JsonReader *reader, size_t wanted)
{
    KgSpan window;
    TRY(spill_passed_text(reader));
    reader->offset = offset_of(reader);
    stream_skip(reader->stream, (size_t)(reader->at - reader->start));
    TRY(stream_peek(reader->stream, wanted, &window, &reader->input->parser->error));
    reader->start = reader->at = window.data;
    reader->end = window.data + window.length;
    reader->unspilled = reader->unspilled ? window.data : NULL;
    return KG_OK;
}

static KgStatus need(JsonReader *reader, size_t wanted)
{
    return bytes_left(reader) >= wanted ? KG_OK : refill(reader, wanted);
}

static KgStatus refuse(JsonReader *reader, const char *expected)
{
    JsonInput *input = reader->input;
    TRY(need(reader, 64));
    input->truncated = bytes_left(reader) == 0;
    if (input->truncated)
        return JSON_FAULT(input, KG_BAD_INPUT, place_of(reader),
                          "expected %s, but the JSON ends: it is truncated", expected);
    input->fault_place = place_of(reader);
    TermScan scan = {.text = {reader->at, bytes_left(reader)}, .fault = SCAN_NO_TERM};
    return parser_scan_fault(input->parser, &scan, expected);
}

KgStatus json_peek(JsonReader *reader, int *next)
{
    for (;;) {
        const char *at = reader->at;
        while (*at == ' ' || *at == '\t')
            at++;
        reader->at = at;
        *next = (uint8_t)*at;
        if (*next > ' ' && *next != 0xEF)
            return KG_OK;
        TRY(need(reader, 3));
        KgSpan rest = {reader->at, bytes_left(reader)};
        *next = rest.length ? (uint8_t)*rest.data : -1;
        if (*next == '\n' || *next == '\r') {
            reader->at += span_starts(rest, SPAN("\r\n")) ? 2 : 1;
            reader->line++;
            reader->line_origin = offset_of(reader) - 1;
        } else if (reader->depth == 0 && span_starts(rest, SPAN("\xEF\xBB\xBF"))) {
            reader->at += 3; /* files that were joined keep their byte-order marks */
            reader->line_origin += 3;
        } else if (*next != ' ' && *next != '\t') {
            return KG_OK;
        }
    }
}

/* The code unit of the \uXXXX at `at`, or UINT32_MAX. It reads nothing past a NUL. */
static uint32_t read_code_unit(const char *at)
{
    uint32_t unit = 0;
    if (at[0] != '\\' || at[1] != 'u')
        return UINT32_MAX;
    for (size_t i = 2; i < 6; i++) {
        unsigned digit = (unsigned)at[i] - '0', letter = (unsigned)(at[i] | 0x20) - 'a';
        if (digit > 9 && letter > 5)
            return UINT32_MAX;
        unit = unit << 4 | (digit <= 9 ? digit : letter + 10);
    }
    return unit;
}

/* The length of the escape at `at`, or 0 if it is malformed or half a surrogate pair. */
static size_t read_escape(const char *at, uint32_t *code)
{
    static const char letters[] = "\"\\/bfnrt", meanings[] = "\"\\/\b\f\n\r\t";
    const char *letter = memchr(letters, at[1], sizeof letters - 1);
    *code = letter ? (uint8_t)meanings[letter - letters] : read_code_unit(at);
    if (*code >> 11 != 0xD800 >> 11)
        return letter ? 2 : *code == UINT32_MAX ? 0 : 6;
    uint32_t low = read_code_unit(at + 6);
    if (*code >= 0xDC00 || low >> 10 != 0xDC00 >> 10)
        return 0;
    *code = 0x10000 + ((*code & 0x3FF) << 10 | (low & 0x3FF));
    return LONGEST_ESCAPE;
}

/* The longest valid start of a string, with its opening quote. */
typedef struct {
    size_t length;
    size_t continuations; /* bytes that start no character, and so take no column */
    bool has_escapes;
} StringScan;

static void scan_string(const JsonReader *reader, StringScan *scan)
{
    const char *at = reader->at + scan->length;
    for (size_t step = 1; step; at += step) {
        uint32_t code;
        while ((signed char)*at >= ' ' && *at != '"' && *at != '\\')
            at++;
        step = 0;
        if (*at == '\\') {
            step = read_escape(at, &code);
            scan->has_escapes = true;
        } else if (*at & 0x80) {
            step = utf8_decode(at, (size_t)(reader->end - at), &code);
            scan->continuations += step - (step > 0);
        }
    }
    scan->length = (size_t)(at - reader->at);
}

/* The reader stands at the byte that no string may hold. */
static KgStatus refuse_string(JsonReader *reader)
{
    JsonInput *input = reader->input;
    if (bytes_left(reader) == 0)
        return refuse(reader, "a closing quote");
    input->fault_place = place_of(reader);
    input->truncated = bytes_left(reader) < LONGEST_ESCAPE;
    if (*reader->at & 0x80)
        return parser_encoding_fault(input->parser, NULL);
    if (*reader->at == '\\')
        return PARSER_FAULT(input->parser, KG_BAD_INPUT, NULL,
                            "an escape that is malformed, or half of a surrogate pair");
    return PARSER_FAULT(input->parser, KG_BAD_INPUT, NULL,
                        "a string lacks its closing quote, or holds a control character; write "
                        "that as \\u%04X",
                        (unsigned)*reader->at);
}

static KgStatus keep_text(JsonReader *reader, KgSpan written, bool has_escapes, KgSpan *text)
{
    *text = SPAN("");
    if (reader->skims)
        return KG_OK;
    char *copy = arena_copy(reader->arena, written), *out = copy;
    if (!copy)
        return KG_NO_MEMORY;
    for (size_t at = 0; has_escapes && at < written.length;) {
        uint32_t code;
        if (written.data[at] == '\\') {
            at += read_escape(written.data + at, &code);
            out += utf8_encode(code, out);
        } else {
            *out++ = written.data[at++];
        }
    }
    *text = (KgSpan){copy, has_escapes ? (size_t)(out - copy) : written.length};
    return KG_OK;
}

/* Doubles what is left of the window, for a token that may go on. `*grew` is false at the end. */
static KgStatus widen(JsonReader *reader, bool *grew)
{
    size_t left = bytes_left(reader);
    if (left > INPUT_LINE_LIMIT)
        return JSON_FAULT(reader->input, KG_LIMIT, place_of(reader), TERM_TOO_LONG);
    TRY(refill(reader, LESSER(2 * left, INPUT_LINE_LIMIT) + 1));
    *grew = bytes_left(reader) > left;
    return KG_OK;
}

static KgStatus read_string(JsonReader *reader, KgSpan *text)
{
    StringScan scan = {.length = 1};
    for (bool grew = true; grew;) {
        scan_string(reader, &scan);
        if (reader->at[scan.length] == '"' || bytes_left(reader) - scan.length >= LONGEST_ESCAPE)
            break;
        TRY(widen(reader, &grew));
    }
    KgSpan written = {reader->at + 1, scan.length - 1};
    reader->at += scan.length;
    reader->line_origin += scan.continuations;
    if (*reader->at != '"')
        return refuse_string(reader);
    reader->at++;
    return keep_text(reader, written, scan.has_escapes, text);
}

/* The length of the number at `text`, or 0. */
static size_t number_length(const char *text)
{
    static const char digits[] = "0123456789";
    const char *at = text + (*text == '-');
    size_t count = strspn(at, digits);
    if (count == 0 || (count > 1 && *at == '0'))
        return 0;
    at += count;
    if (*at == '.' && (count = strspn(at + 1, digits)))
        at += 1 + count;
    if (*at == 'e' || *at == 'E') {
        const char *exponent = at + 1 + (at[1] == '+' || at[1] == '-');
        if ((count = strspn(exponent, digits)))
            at = exponent + count;
    }
    return (size_t)(at - text);
}

static bool is_word_part(char byte)
{
    return (unsigned)(byte | 0x20) - 'a' < 26 || (unsigned)byte - '0' < 10 || byte == '+' ||
           byte == '-' || byte == '.';
}

/* A number, true, false or null. */
static KgStatus read_word(JsonReader *reader, Json *value)
{
    size_t length = 0;
    for (bool grew = true; grew;) {
        while (is_word_part(reader->at[length]))
            length++;
        if (length < bytes_left(reader))
            break;
        TRY(widen(reader, &grew));
    }
    KgSpan word = {reader->at, length};
    if (span_equal(word, SPAN("true")) || span_equal(word, SPAN("false"))) {
        value->kind = JSON_BOOLEAN;
    } else if (length && number_length(word.data) == length) {
        value->kind = JSON_NUMBER;
    } else if (!span_equal(word, SPAN("null"))) {
        KgStatus status = refuse(reader, "a JSON value");
        reader->input->truncated = length == bytes_left(reader);
        return status;
    }
    reader->at += length;
    return keep_text(reader, word, false, &value->text);
}

/* Passes the comma before an item or a member, or else `close`, which clears `*more`. */
static KgStatus read_separator(JsonReader *reader, bool first, char close, bool *more)
{
    int next;
    TRY(json_peek(reader, &next));
    *more = next != close;
    if (*more && !first && next != ',')
        return refuse(reader, close == ']' ? "a comma or ]" : "a comma or }");
    reader->at += !*more || !first;
    return KG_OK;
}

static KgStatus read_value(JsonReader *reader, Json *value, bool is_member);

static KgStatus read_member(JsonReader *reader, Json *member)
{
    int next;
    TRY(json_peek(reader, &next));
    member->place = place_of(reader);
    TRY(next == '"' ? read_string(reader, &member->key) : refuse(reader, "a key in double quotes"));
    TRY(json_peek(reader, &next));
    if (next != ':')
        return refuse(reader, "a colon");
    reader->at++;
    bool keeps_all = reader->keeps_all;
    reader->keeps_all |= span_equal(member->key, SPAN("@context"));
    KgStatus status = read_value(reader, member, true);
    reader->keeps_all = keeps_all;
    return status;
}

static KgStatus skim_children(JsonReader *reader, bool first, char close)
{
    for (bool more;; first = false) {
        Json unused = {0};
        TRY(read_separator(reader, first, close, &more));
        if (!more)
            return KG_OK;
        TRY(close == '}' ? read_member(reader, &unused) : read_value(reader, &unused, false));
    }
}

static KgStatus spill_items(JsonReader *reader, Json *array)
{
    assert(!reader->skims && !reader->unspilled);
    const SpillBuffer *spilled = &reader->input->spilled;
    JsonSpill *spill = arena_alloc(reader->arena, sizeof *spill);
    if (!spill)
        return KG_NO_MEMORY;
    array->spill = spill;
    *spill = (JsonSpill){.start = reader->replays ? offset_of(reader) : spill_buffer_size(spilled),
                         .place = place_of(reader),
                         .depth = reader->depth};
    reader->skims = true;
    reader->unspilled = reader->replays ? NULL : reader->at;
    TRY(skim_children(reader, false, ']'));
    TRY(spill_passed_text(reader));
    reader->skims = false;
    reader->unspilled = NULL;
    spill->end = reader->replays ? offset_of(reader) : spill_buffer_size(spilled);
    return KG_OK;
}

static KgStatus read_children(JsonReader *reader, Json *parent, char close)
{
    uint64_t start = offset_of(reader);
    for (const Json **link = &parent->first;;) {
        bool more;
        if (close == ']' && !reader->keeps_all && parent->first &&
            offset_of(reader) - start > ARRAY_KEPT)
            return spill_items(reader, parent);
        TRY(read_separator(reader, !parent->first, close, &more));
        if (!more)
            return KG_OK;
        if (reader->arena->bytes > TREE_LIMIT)
            return JSON_FAULT(reader->input, KG_LIMIT, parent->place,
                              "a JSON object needs more than the limit of 1 GiB of memory; list "
                              "its nodes in an array, which may have any length");
        Json *child = arena_alloc(reader->arena, sizeof *child);
        if (!child)
            return KG_NO_MEMORY;
        TRY(close == '}' ? read_member(reader, child) : read_value(reader, child, false));
        *link = child;
        link = &child->next;
    }
}

static KgStatus read_value(JsonReader *reader, Json *value, bool is_member)
{
    int next;
    TRY(json_peek(reader, &next));
    if (!is_member)
        value->place = place_of(reader);
    if (next == '"') {
        value->kind = JSON_STRING;
        return read_string(reader, &value->text);
    }
    if (next != '[' && next != '{')
        return read_word(reader, value);
    if (++reader->depth > INPUT_DEPTH_LIMIT)
        return JSON_FAULT(reader->input, KG_LIMIT, place_of(reader), TOO_DEEP);
    char close = next == '[' ? ']' : '}';
    value->kind = next == '[' ? JSON_ARRAY : JSON_OBJECT;
    reader->at++;
    TRY(reader->skims ? skim_children(reader, true, close) : read_children(reader, value, close));
    reader->depth--;
    return KG_OK;
}

KgStatus json_read(JsonReader *reader, Arena *arena, const Json **value)
{
    Json *root = arena_alloc(arena, sizeof *root);
    *value = root;
    reader->arena = arena;
    KgStatus status = root ? read_value(reader, root, false) : KG_NO_MEMORY;
    reader->arena = NULL;
    return status;
}

static KgStatus visit_next(JsonReader *reader, JsonVisit *visit, void *state)
{
    Arena arena = {0};
    const Json *value;
    if (!reader->replays)
        spill_buffer_clear(&reader->input->spilled);
    KgStatus status = json_read(reader, &arena, &value);
    if (status == KG_OK)
        status = visit(state, value);
    arena_free(&arena);
    return status;
}

static KgStatus visit_items(JsonReader *reader, bool first, JsonVisit *visit, void *state)
{
    for (bool more;; first = false) {
        TRY(read_separator(reader, first, ']', &more));
        if (!more)
            return KG_OK;
        TRY(visit_next(reader, visit, state));
    }
}

KgStatus json_read_each(JsonReader *reader, JsonVisit *visit, void *state)
{
    int next;
    TRY(json_peek(reader, &next));
    if (next != '[')
        return visit_next(reader, visit, state);
    reader->at++;
    reader->depth++;
    TRY(visit_items(reader, true, visit, state));
    reader->depth--;
    return KG_OK;
}

typedef struct {
    ByteStream stream;
    JsonInput *input;
    uint64_t at, end;
} SpillStream;

static KgStatus read_spilled(ByteStream *stream, char *data, size_t capacity, size_t *count,
                             KgError *error)
{
    SpillStream *self = (SpillStream *)stream;
    const SpillBuffer *spilled = &self->input->spilled;
    *count = (size_t)LESSER(capacity, self->end - self->at);
    if (*count)
        TRY(spill_buffer_read(spilled, self->at, data, *count, error));
    self->at += *count;
    const KgWatch *watch = self->input->parser->document->job->watch;
    return spilled->spilled ? watch_progress(watch, "parsing", self->at, spill_buffer_size(spilled))
                            : watch_poll(watch);
}

static KgStatus visit_spilled(JsonInput *input, const JsonSpill *spill, JsonVisit *visit,
                              void *state)
{
    SpillStream source = {{.read = read_spilled}, input, spill->start, spill->end};
    JsonReader reader = json_reader_make(input, &source.stream, spill->place);
    reader.replays = true;
    reader.depth = spill->depth;
    reader.offset = spill->start;
    reader.line_origin += spill->start;
    KgStatus status = visit_items(&reader, false, visit, state);
    kg_text_free(&source.stream.window);
    return status;
}

KgStatus json_each(JsonInput *input, const Json *value, JsonVisit *visit, void *state)
{
    if (value->kind != JSON_ARRAY)
        return visit(state, value);
    for (const Json *item = value->first; item; item = item->next)
        TRY(visit(state, item));
    return value->spill ? visit_spilled(input, value->spill, visit, state) : KG_OK;
}
