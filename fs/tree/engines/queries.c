/* queries/: the queries that a store keeps, and the names of their answers. */
#include "fs/tree/engines/queries.h"

#include "fs/tree/engines/answers.h"
#include "fs/tree/kinds.h"
#include "store/base/hash.h"
#include "store/base/memory.h"

#include <limits.h>
#include <stdio.h>

#define SHELF "queries/" /* starts the name of a query's attachment */
#define EXTENSION ".rq"

static KgStatus print_query(const Place *place, KgText *text)
{
    KgSpan query;
    TRY(query_text(place, &query, NULL));
    return text_append_span(text, query);
}

const Kind query_kind = {.print = print_query, .live = true};

/* The files of a query, by their extensions. `exists` is given the file's own place. */
static const Entry files[] = {
    {.name = EXTENSION, .kind = &query_kind},
    {.name = ".tsv", .kind = &answer_kind, .variant = SPARQL_TSV},
    {.name = ".plan", .kind = &answer_kind, .variant = SPARQL_PLAN},
    {.name = ".error", .kind = &answer_error_kind},
    {.name = ".txt", .kind = &answer_kind, .variant = SPARQL_TXT, .unlisted = true},
    {.name = ".csv", .kind = &answer_kind, .variant = SPARQL_CSV, .unlisted = true},
    {.name = ".raw-csv", .kind = &answer_kind, .variant = SPARQL_RAW_CSV, .unlisted = true},
    {.name = ".json", .kind = &answer_kind, .variant = SPARQL_JSON, .unlisted = true},
    {.name = ".xml", .kind = &answer_kind, .variant = SPARQL_XML, .unlisted = true},
    {.name = ".nt", .kind = &answer_kind, .variant = SPARQL_NT, .unlisted = true},
};

bool query_is_name(KgSpan name)
{
    return span_ends(name, SPAN(EXTENSION)) && name.data[0] != '.';
}

KgStatus query_keep(KgWriter *writer, const char *name, const KgSpan *text, KgError *error)
{
    char attachment[sizeof SHELF + NAME_MAX];
    snprintf(attachment, sizeof attachment, SHELF "%s", name);
    return kg_attach(writer, attachment, text, error);
}

KgStatus query_find(KgSnapshot *snapshot, const char *name, KgSpan *text)
{
    char attachment[sizeof SHELF + NAME_MAX];
    snprintf(attachment, sizeof attachment, SHELF "%s", name);
    return kg_attachment(snapshot, attachment, text, NULL);
}

/* NAME, if the attachment is a query; or else nothing. */
static KgSpan stem_of(const char *attachment)
{
    KgSpan name = span_of(attachment);
    if (!span_starts(name, SPAN(SHELF)) || !span_ends(name, SPAN(EXTENSION)))
        return SPAN("");
    return span_cut(name, strlen(SHELF), name.length - strlen(EXTENSION));
}

static const char *attachment_of(const Place *place)
{
    return kg_attachment_name(place->snapshot, place->attachment);
}

KgStatus query_text(const Place *place, KgSpan *text, const char **name)
{
    if (name)
        *name = attachment_of(place) + strlen(SHELF);
    return kg_attachment(place->snapshot, attachment_of(place), text, NULL);
}

uint64_t query_stamp(const Place *place)
{
    const char *attachment = attachment_of(place);
    KgSpan text;
    uint64_t stamp;
    if (kg_attachment(place->snapshot, attachment, &text, &stamp) != KG_OK)
        return place_serial(place); /* and opening the file reports the damage */
    return hash_bytes(attachment, strlen(attachment), stamp);
}

static bool become_file(Place *place, uint64_t index, const Entry *file)
{
    place->kind = file->kind;
    place->variant = file->variant;
    place->attachment = (size_t)index;
    return !file->exists || file->exists(place);
}

static KgStatus queries_child(Place *place, KgSpan name)
{
    const char *attachment;
    for (size_t index = 0; (attachment = kg_attachment_name(place->snapshot, index)); index++) {
        KgSpan stem = stem_of(attachment);
        if (!stem.length || !span_starts(name, stem))
            continue;
        for (size_t i = 0; i < COUNT_OF(files); i++)
            if (span_equal(span_cut(name, stem.length, name.length), span_of(files[i].name)))
                return become_file(place, index, &files[i]) ? KG_OK : KG_NOT_FOUND;
    }
    return KG_NOT_FOUND;
}

static KgStatus queries_list(const Place *place, uint64_t from, Listing *listing)
{
    for (const char *attachment;
         (attachment = kg_attachment_name(place->snapshot, from / COUNT_OF(files))); from++) {
        const Entry *file = &files[from % COUNT_OF(files)];
        KgSpan stem = stem_of(attachment);
        Place child = *place;
        char name[NAME_MAX + 1];
        if (stem.length && !file->unlisted && become_file(&child, from / COUNT_OF(files), file) &&
            snprintf(name, sizeof name, "%.*s%s", SPAN_ARGS(stem), file->name) <= NAME_MAX &&
            !listing_add(listing, name, PLACE_FILE, from + 1))
            break;
    }
    return KG_OK;
}

const Kind queries_kind = {.type = PLACE_FOLDER, .child = queries_child, .list = queries_list};
