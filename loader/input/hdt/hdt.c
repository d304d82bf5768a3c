/* The triples of an HDT file become statements. */
#include "loader/input/hdt/hdt.h"

#include "loader/input/blank.h"
#include "loader/input/hdt/file.h"
#include "loader/input/unsupported.h"
#include "store/term/iri.h"

#include <inttypes.h>
#include <stdlib.h>

#define CACHED_LABELS 1024
#define POLL_EVERY 4096 /* triples */

/* Predicates and classes come again and again. */
typedef struct {
    uint64_t id;
    uint8_t length; /* 0 while it is unused */
    char text[119];
} CachedLabel;

typedef struct {
    Parser *parser;
    HdtFile file;
    KgText term, room;
    SkippedLines skipped;
    CachedLabel cache[3][CACHED_LABELS]; /* by KgField */
} HdtReader;

static KgStatus refuse_term(HdtReader *reader, const char *cause)
{
    return PARSER_FAULT(reader->parser, KG_BAD_INPUT, NULL, "%s: %.200s", cause, reader->term.data);
}

static KgStatus append_iri(HdtReader *reader, KgSpan iri, KgText *label)
{
    KgSpan base = reader->parser->document->base;
    if (!iri_is_absolute(iri)) {
        if (base.length == 0)
            return refuse_term(reader, NEEDS_BASE);
        reader->room.length = 0;
        TRY(iri_resolve(base, iri, &reader->room));
        iri = text_span(&reader->room);
    }
    KgStatus status = term_append_iri(label, iri);
    return status == KG_BAD_INPUT
               ? refuse_term(reader, "an IRI with a character that none may hold")
               : status;
}

/* A literal is spelled as in N-Triples, but without escapes. */
static KgStatus append_literal(HdtReader *reader, KgSpan term, KgText *label)
{
    size_t close = (size_t)((const char *)memrchr(term.data, '"', term.length) - term.data);
    KgSpan suffix = span_cut(term, close + 1, term.length), language = SPAN(""),
           datatype = SPAN("");
    if (span_starts(suffix, SPAN("@")))
        language = span_cut(suffix, 1, suffix.length);
    else if (span_starts(suffix, SPAN("^^<")) && span_ends(suffix, SPAN(">")))
        datatype = span_cut(suffix, 3, suffix.length - 1);
    KgStatus status = KG_BAD_INPUT;
    if (close > 0 && (suffix.length == 0 || language.length || datatype.length))
        status = term_append_literal(label, span_cut(term, 1, close), language, datatype);
    return status == KG_BAD_INPUT ? refuse_term(reader, "a malformed literal") : status;
}

static KgStatus append_term(HdtReader *reader, KgField field, KgText *label)
{
    KgSpan term = text_span(&reader->term);
    bool is_literal = span_starts(term, SPAN("\"")), is_blank = span_starts(term, SPAN("_:"));
    if ((is_literal && field != KG_DESTINATION) || (is_blank && field == KG_RELATION))
        return refuse_term(reader, "a term that RDF does not allow in its place");
    if (is_blank)
        return blank_append_label(reader->parser, 1, span_cut(term, 2, term.length), &reader->room,
                                  label);
    return is_literal ? append_literal(reader, term, label) : append_iri(reader, term, label);
}

static KgStatus make_label(HdtReader *reader, KgField field, uint64_t id)
{
    KgText *label = &reader->parser->labels[field];
    CachedLabel *cached = &reader->cache[field][id % CACHED_LABELS];
    label->length = 0;
    if (cached->length && cached->id == id)
        return text_append(label, cached->text, cached->length);
    TRY(hdt_term(&reader->file, field, id, &reader->term));
    TRY(append_term(reader, field, label));
    if (label->length <= sizeof cached->text) {
        cached->id = id;
        cached->length = (uint8_t)label->length;
        memcpy(cached->text, label->data, label->length);
    }
    return KG_OK;
}

/* Appends a term, though it be malformed, as N-Triples would have it. */
static KgStatus append_as_written(KgSpan term, KgText *line)
{
    bool is_literal = span_starts(term, SPAN("\""));
    bool is_iri = !is_literal && !span_starts(term, SPAN("_:"));
    const char *close = is_literal ? memrchr(term.data, '"', term.length) : NULL;
    TRY(text_append_string(line, is_iri ? "<" : ""));
    for (const char *at = term.data; at < term.data + term.length; at++) {
        bool is_quoted = close && at > term.data && at < close;
        bool escaped = (uint8_t)*at < ' ' || (is_quoted && (*at == '"' || *at == '\\'));
        TRY(escaped ? text_printf(line, "\\u%04X", (unsigned)*at) : text_append_char(line, *at));
    }
    return text_append_string(line, is_iri ? "> " : " ");
}

static KgStatus skip_triple(HdtReader *reader, const uint64_t ids[3])
{
    Parser *parser = reader->parser;
    reader->room.length = 0;
    for (KgField field = KG_SOURCE; field <= KG_DESTINATION; field++) {
        TRY(hdt_term(&reader->file, field, ids[field], &reader->term));
        TRY(append_as_written(text_span(&reader->term), &reader->room));
    }
    TRY(text_append_char(&reader->room, '.'));
    TRY(skipped_note(&reader->skipped, &parser->error, text_span(&reader->room)));
    return skipped_write(parser->document->skipped, &reader->skipped, &parser->error);
}

static KgStatus emit(HdtReader *reader, const uint64_t ids[3], uint64_t number)
{
    Parser *parser = reader->parser;
    const Document *document = parser->document;
    KgStatus status = KG_OK;
    for (KgField field = KG_SOURCE; field <= KG_DESTINATION && status == KG_OK; field++)
        status = make_label(reader, field, ids[field]);
    if (status == KG_OK)
        status = parser_emit(parser);
    if (!parser->faulted)
        return status;
    parser->faulted = false;
    bool skippable = status == KG_BAD_INPUT;
    error_set(&parser->error, status, "%s: triple %" PRIu64 ": %s%s", document->name, number,
              parser->error.message,
              skippable && document_may_skip(document) ? " (--skip-bad leaves such triples out)"
                                                       : "");
    return skippable && document->skipped ? skip_triple(reader, ids) : status;
}

static KgStatus read_triples(HdtReader *reader)
{
    HdtFile *file = &reader->file;
    uint64_t ids[3] = {0}, pairs = 0, count = file->terms[1].count;
    uint64_t root_ended = 1, pair_ended = 1;
    for (uint64_t i = 0; i < count; i++) {
        if (i % POLL_EVERY == 0)
            TRY(watch_progress(file->document->job->watch, "parsing", i, count));
        if (pair_ended) {
            if (pairs == file->terms[0].count)
                return hdt_damaged(file, "list of triples");
            ids[file->fields[0]] += root_ended;
            TRY(hdt_array_get(file, &file->terms[0], pairs, &ids[file->fields[1]]));
            TRY(hdt_array_get(file, &file->ends[0], pairs++, &root_ended));
        }
        TRY(hdt_array_get(file, &file->terms[1], i, &ids[file->fields[2]]));
        TRY(hdt_array_get(file, &file->ends[1], i, &pair_ended));
        TRY(emit(reader, ids, i + 1));
    }
    if (pairs != file->terms[0].count)
        return hdt_damaged(file, "list of triples");
    return parser_flush(reader->parser);
}

KgStatus hdt_read(Document *document, KgError *error)
{
    /* Nothing can be judged before the last checksum. */
    if (document->partial)
        return KG_OK;
    HdtReader *reader = calloc(1, sizeof *reader);
    if (!reader || parser_new(document, 0, &reader->parser) != KG_OK) {
        free(reader);
        return KG_NO_MEMORY;
    }
    KgStatus status = hdt_file_open(&reader->file, document, &reader->parser->error);
    if (status == KG_OK)
        status = read_triples(reader);
    status = parser_pass_on(reader->parser, status, error);
    hdt_file_free(&reader->file);
    kg_text_free(&reader->term);
    kg_text_free(&reader->room);
    kg_text_free(&reader->skipped.text);
    parser_free(reader->parser);
    free(reader);
    return status;
}
