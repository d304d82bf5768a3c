/* One file while it is read: its reader, its faults, its base and its blank nodes. */
#include "loader/input/document.h"

#include "store/base/utf8.h"
#include "store/term/iri.h"

#include <errno.h>
#include <inttypes.h>
#include <stdio.h>
#include <stdlib.h>

#define ANON "anon_"

Document document_make(const InputJob *job, const InputOptions *options, const InputSink *sink,
                       const char *name)
{
    Document document = {.job = job,
                         .options = options,
                         .sink = sink,
                         .name = name,
                         .first_line = 1,
                         .prefixes = job->prefixes,
                         .prefix_count = job->prefix_count};
    document.base = span_of(document.options->base ? document.options->base : "");
    if (job->store) {
        const KgInfo *info = kg_info(job->store);
        if (info->edges || info->id_limit[KG_NODES] || info->id_limit[KG_RELATIONS])
            document.store = job->store;
        if (job->prefix_count == 0)
            document.prefixes = kg_prefixes(job->store, &document.prefix_count);
    }
    document.keeps_relative =
        (options->relative_iris ||
         (document.store && kg_info(document.store)->settings->relative_iris)) &&
        !document_holds_plain(&document);
    return document;
}

KgTerms document_terms(const Document *document)
{
    bool plain = document_holds_plain(document);
    if (!format_entry(document->format)->has_labels)
        return document->format == FORMAT_PATCH && plain ? KG_TERMS_PLAIN : KG_TERMS_RDF;
    bool rdf = document->base.length || document->keeps_relative || (document->store && !plain);
    return rdf ? KG_TERMS_RDF : KG_TERMS_PLAIN;
}

static void choose_blank_names(Document *document)
{
    const InputJob *job = document->job;
    bool shared = document->number && document->options->shared_blanks;
    document->scope[0] = '\0';
    document->guards_anon = false;
    if (job->store && (job->action != KG_ADD || document->own_blanks))
        return;
    const char *scope = job->blank_scope ? job->blank_scope : "";
    if (document->number && !shared)
        snprintf(document->scope, sizeof document->scope, "%.64sf%zu_", scope, document->number);
    else
        snprintf(document->scope, sizeof document->scope, "%.64s", scope);
    document->guards_anon = shared || format_entry(document->format)->makes_blanks;
}

KgStatus document_read(Document *document, KgError *error)
{
    choose_blank_names(document);
    return format_entry(document->format)->read(document, error);
}

KgStatus document_try(const Document *document, Format format, KgSpan bytes, bool partial,
                      Document *trial, KgError *error)
{
    StreamOrigin origin = {.name = document->name};
    *trial = *document;
    trial->sink = NULL;
    trial->skipped = NULL;
    trial->format = format;
    trial->partial = partial;
    trial->statements = trial->fault_line = 0;
    TRY(stream_open_bytes(bytes, &origin, &trial->stream));
    KgStatus status = document_read(trial, error);
    stream_free(trial->stream);
    trial->stream = NULL;
    return status;
}

KgStatus document_fail(Document *document, KgError *error, KgStatus status, Place place,
                       const char *cause)
{
    document->fault_line = place.line;
    return FAIL(error, status, "%s:%" PRIu64 ":%" PRIu64 ": %s", document->name, place.line,
                place.column, cause);
}

const char *document_encoding_fault(const Document *document, KgError *room)
{
    const char *encoding = document->stream->origin->encoding;
    error_set(room, KG_BAD_INPUT,
              "bytes that are not %s; name the file's encoding with --encoding%s",
              *encoding ? encoding : "UTF-8", *encoding ? "" : ", such as windows-1252");
    return room->message;
}

bool document_knows(const Document *document, KgField field, KgSpan label)
{
    KgId id;
    uint64_t edges = 1;
    if (!document->store || kg_id(document->store, kg_space_of(field), label, &id) != KG_OK)
        return false;
    if (field == KG_RELATION &&
        kg_count(document->store, kg_edge(KG_ANY, id, KG_ANY), &edges) != KG_OK)
        return false;
    return edges > 0;
}

KgStatus document_percent_encode(KgSpan text, const char *also, KgText *iri)
{
    for (size_t at = 0; at < text.length;) {
        uint32_t code;
        size_t step = utf8_decode(text.data + at, text.length - at, &code);
        if (step && iri_may_hold(code) && !strchr(also, text.data[at])) {
            TRY(text_append(iri, text.data + at, step));
            at += step;
        } else {
            TRY(text_printf(iri, "%%%02X", (uint8_t)text.data[at++]));
        }
    }
    return KG_OK;
}

KgStatus document_first_base(const Document *document, KgText *base)
{
    if (document->base.length || !document->path || document->keeps_relative)
        return text_append_span(base, document->base);
    char *path = realpath(document->path, NULL);
    if (!path)
        return errno == ENOMEM ? KG_NO_MEMORY : KG_OK;
    KgStatus status = text_append_string(base, "file://");
    if (status == KG_OK)
        status = document_percent_encode(span_of(path), "%#?[]", base);
    free(path);
    return status;
}

/* Generated names are anon_ and end in a digit. A written name that starts so, or that no label may
 * end as, goes between anon_ and _, which keeps all of them apart. */
KgStatus document_name_blank(const Document *document, KgSpan name, KgText *label)
{
    bool wrapped =
        (document->guards_anon && span_starts(name, SPAN(ANON))) || span_ends(name, SPAN("."));
    TRY(text_append_span(label, SPAN("_:")));
    TRY(text_append_string(label, document->scope));
    TRY(text_append_string(label, wrapped ? ANON : ""));
    TRY(text_append_span(label, name));
    return text_append_string(label, wrapped ? "_" : "");
}

KgStatus document_new_blank(const Document *document, uint64_t number, KgText *label)
{
    TRY(text_append_span(label, SPAN("_:")));
    TRY(text_append_string(label, document->scope));
    TRY(text_append_span(label, SPAN(ANON)));
    if (document->number && document->options->shared_blanks)
        TRY(text_printf(label, "%zu_", document->number));
    return text_append_number(label, number);
}

void place_advance(Place *place, KgSpan text)
{
    for (size_t i = 0; i < text.length; i++) {
        char byte = text.data[i];
        if (byte == '\r' || (byte == '\n' && (i == 0 || text.data[i - 1] != '\r')))
            *place = (Place){place->line + 1, 1};
        else if (byte != '\n' && (byte & 0xC0) != 0x80)
            place->column++;
    }
}
