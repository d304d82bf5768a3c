/* RDF Patch. The rows of a transaction wait in a spill buffer until it is known to commit. */
#include "loader/input/patch/patch.h"

#include "loader/input/lines/lines.h"
#include "loader/input/lines/terms.h"
#include "loader/input/table/table.h"
#include "store/base/spill_buffer.h"
#include "store/term/iri.h"

#include <stdlib.h>

#define MOST_PREFIXES 4096

typedef struct {
    uint64_t lengths[QUAD_LABELS];
    uint64_t remove;
} RowHead;

typedef struct {
    uint64_t open_line; /* of the open transaction's TX, or 0 */
    SpillBuffer rows;   /* each a RowHead and its labels */
    KgPrefix *prefixes; /* the patch's own, newest first, and then the store's */
    size_t prefix_count, prefix_capacity;
    Arena arena;
} PatchReader;

static KgStatus keep_row(PatchReader *patch, Parser *parser, bool remove)
{
    KgSpan labels[QUAD_LABELS];
    RowHead head = {.remove = remove};
    KgTerms terms = document_holds_plain(parser->document) ? KG_TERMS_PLAIN : KG_TERMS_RDF;
    for (size_t i = 0; i < QUAD_LABELS; i++) {
        labels[i] = text_span(&parser->labels[i]);
        head.lengths[i] = labels[i].length;
        TRY(parser_check_length(parser, terms, labels[i]));
    }
    if (!patch->open_line || !parser->document->sink)
        return parser_copy(parser, labels, remove);
    TRY(spill_buffer_append(&patch->rows, &head, sizeof head, &parser->error));
    for (size_t i = 0; i < QUAD_LABELS && labels[i].length; i++)
        TRY(spill_buffer_append(&patch->rows, labels[i].data, labels[i].length, &parser->error));
    return KG_OK;
}

/* Makes `block`, which ends at `*offset` in the spill buffer, hold `needed` bytes from `*at`. */
static KgStatus refill(const SpillBuffer *rows, uint64_t *offset, KgText *block, size_t *at,
                       size_t needed, KgError *error)
{
    size_t held = block->length - *at;
    if (held >= needed)
        return KG_OK;
    *offset -= held;
    size_t length =
        (size_t)LESSER(GREATER(needed, STREAM_BLOCK), spill_buffer_size(rows) - *offset);
    block->length = *at = 0;
    TRY(text_reserve(block, length));
    TRY(spill_buffer_read(rows, *offset, block->data, length, error));
    block->length = length;
    *offset += length;
    return KG_OK;
}

static KgStatus commit(PatchReader *patch, Parser *parser)
{
    KgText *block = &parser->labels[0];
    uint64_t offset = 0;
    size_t at = block->length = 0;
    while (offset < spill_buffer_size(&patch->rows) || at < block->length) {
        RowHead head;
        TRY(refill(&patch->rows, &offset, block, &at, sizeof head, &parser->error));
        memcpy(&head, block->data + at, sizeof head);
        at += sizeof head;
        size_t length = 0;
        for (size_t i = 0; i < QUAD_LABELS; i++)
            length += (size_t)head.lengths[i];
        TRY(refill(&patch->rows, &offset, block, &at, length, &parser->error));
        KgSpan labels[QUAD_LABELS];
        for (size_t i = 0; i < QUAD_LABELS; at += labels[i++].length)
            labels[i] = (KgSpan){block->data + at, (size_t)head.lengths[i]};
        TRY(parser_copy(parser, labels, head.remove));
    }
    return KG_OK;
}

static KgStatus end_row(TermLine *line)
{
    return terms_take_dot(line) || terms_at_end(line) ? KG_OK : terms_refuse(line, "the final dot");
}

static KgStatus read_change(PatchReader *patch, TermLine *line, bool remove)
{
    Parser *parser = line->parser;
    if (document_holds_plain(parser->document)) {
        KgSpan rest = span_cut(line->scan.text, line->scan.at, line->scan.text.length);
        TRY(tabular_read_labels(parser, rest));
        terms_skip(line, rest.length);
        return keep_row(patch, parser, remove);
    }
    for (KgField field = KG_SOURCE; field <= KG_DESTINATION; field++)
        TRY(terms_read(line, field));
    TRY(terms_read_graph(line));
    TRY(end_row(line));
    return keep_row(patch, parser, remove);
}

/* TX begins a transaction, as did TB in early patches; TC commits it and TA aborts it. */
static KgStatus read_transaction(PatchReader *patch, TermLine *line, KgSpan word)
{
    Parser *parser = line->parser;
    bool begins = word.data[1] == 'X' || word.data[1] == 'B';
    TRY(end_row(line));
    if (begins == (patch->open_line != 0))
        return PARSER_FAULT(parser, KG_BAD_INPUT, word.data, "%s",
                            begins ? "a transaction begins inside another; end that one with TC"
                                   : "no transaction is open; begin one with TX");
    if (word.data[1] == 'C')
        TRY(commit(patch, parser));
    spill_buffer_clear(&patch->rows);
    patch->open_line = begins ? parser->line : 0;
    return KG_OK;
}

static KgSpan take_word(TermLine *line, const char *stops)
{
    KgSpan rest = span_cut(line->scan.text, line->scan.at, line->scan.text.length);
    size_t length = 0;
    while (length < rest.length && !strchr(stops, rest.data[length]))
        length++;
    terms_skip(line, length);
    return span_cut(rest, 0, length);
}

static KgStatus add_prefix(PatchReader *patch, KgSpan name, KgSpan iri)
{
    /* Joined patches repeat their declarations. */
    size_t same = 0;
    while (same < patch->prefix_count && !span_equal(name, span_of(patch->prefixes[same].name)))
        same++;
    if (same < patch->prefix_count && span_equal(iri, span_of(patch->prefixes[same].iri)))
        return KG_OK;
    KgPrefix prefix = {arena_copy(&patch->arena, name), arena_copy(&patch->arena, iri)};
    if (!prefix.name || !prefix.iri)
        return KG_NO_MEMORY;
    TRY(ARRAY_RESERVE(patch->prefixes, patch->prefix_capacity, patch->prefix_count + 1));
    memmove(patch->prefixes + 1, patch->prefixes, patch->prefix_count++ * sizeof prefix);
    patch->prefixes[0] = prefix;
    return KG_OK;
}

/* PA and PD. The name is "ex" or ex:, and the namespace an IRI or a string. */
static KgStatus read_prefix(PatchReader *patch, TermLine *line, bool adds)
{
    Parser *parser = line->parser;
    KgSpan word = take_word(line, " \t<"), name = word;
    if (!adds && span_ends(name, SPAN(".")))
        name.length--;
    if (name.length >= 2 && *name.data == '"' && span_ends(name, SPAN("\"")))
        name = span_cut(name, 1, name.length - 1);
    name.length -= span_ends(name, SPAN(":"));
    if (word.length == 0 || !term_is_prefix_name(name))
        return PARSER_FAULT(parser, KG_BAD_INPUT, word.data, "expected a prefix's name");
    if (adds)
        TRY(terms_read(line, KG_DESTINATION));
    TRY(terms_read_graph(line));
    TRY(end_row(line));
    parser_remark(parser, REMARK_PREFIX_ROW);
    if (!adds)
        return KG_OK;
    KgSpan iri = term_split(text_span(&parser->labels[KG_DESTINATION])).text;
    if (!iri_is_absolute(iri) || !iri_is_clean(iri))
        return PARSER_FAULT(parser, KG_BAD_INPUT, word.data, "the namespace is no absolute IRI");
    if (patch->prefix_count >= parser->document->prefix_count + MOST_PREFIXES)
        return PARSER_FAULT(parser, KG_LIMIT, word.data, "more than 4,096 different PA rows");
    /* Last, since it moves the prefixes that `line` reads. */
    return add_prefix(patch, name, iri);
}

static KgStatus read_row(PatchReader *patch, TermLine *line)
{
    size_t start = line->scan.at;
    line->scan.prefixes = patch->prefixes;
    line->scan.prefix_count = patch->prefix_count;
    KgSpan word = take_word(line, " \t.<\"");
    if (span_equal(word, SPAN("A")) || span_equal(word, SPAN("D")))
        return read_change(patch, line, *word.data == 'D');
    if (word.length == 2 && *word.data == 'T' && strchr("XBCA", word.data[1]))
        return read_transaction(patch, line, word);
    if (span_equal(word, SPAN("PA")) || span_equal(word, SPAN("PD")))
        return read_prefix(patch, line, word.data[1] == 'A');
    if (span_equal(word, SPAN("Z"))) /* ends a segment, and changes nothing */
        return end_row(line);
    if (span_equal(word, SPAN("H"))) {
        (void)take_word(line, " \t");
        TRY(terms_read(line, KG_DESTINATION));
        return end_row(line);
    }
    line->scan.at = start;
    return terms_refuse(line, "a row of RDF Patch (A, D, TX, TC, TA, PA, PD, H or Z)");
}

static KgStatus parse_line(void *context, Parser *parser, KgSpan rest, size_t *used)
{
    TermLine line = terms_begin(parser, span_cut(rest, 0, scanner_line(rest, used)), true);
    while (!terms_at_end(&line))
        TRY(read_row(context, &line));
    return KG_OK;
}

static KgStatus finish(void *context, Parser *parser)
{
    const PatchReader *patch = context;
    if (!patch->open_line || parser->document->partial)
        return KG_OK;
    parser->line = patch->open_line;
    return PARSER_FAULT(parser, KG_BAD_INPUT, NULL,
                        "this transaction never ends: the patch is truncated, or lacks its TC");
}

KgStatus patch_read(Document *document, KgError *error)
{
    const InputJob *job = document->job;
    PatchReader patch = {
        .rows = spill_buffer_make(job->scratch, GREATER(job->memory / 4, STREAM_BLOCK))};
    RowReader reader = {.parse = parse_line, .finish = finish, .context = &patch};
    KgStatus status = ARRAY_RESERVE(patch.prefixes, patch.prefix_capacity, document->prefix_count);
    for (; status == KG_OK && patch.prefix_count < document->prefix_count; patch.prefix_count++)
        patch.prefixes[patch.prefix_count] = document->prefixes[patch.prefix_count];
    if (status == KG_OK)
        status = lines_read(document, &reader, error);
    spill_buffer_free(&patch.rows);
    free(patch.prefixes);
    arena_free(&patch.arena);
    return status;
}
