/* queries/: the queries that a store keeps, and the names of their answers. */
#include "fs/tree/engines/queries.h"

#include "fs/tree/engines/answers.h"
#include "fs/tree/entries.h"
#include "store/base/hash.h"
#include "store/base/memory.h"

#include <limits.h>
#include <stdio.h>

#define FOLDER "queries/" /* starts the name of a query's attachment */
#define EXTENSION ".rq"

static KgStatus print_query(const Entry *entry, KgText *text)
{
    KgSpan query;
    TRY(query_text(entry, &query, NULL));
    return text_append_span(text, query);
}

const EntryOps query_ops = {.print = print_query, .time = query_time, .live = true};

/* The files of a query, by their extensions. `exists` is given the file's own entry. */
static const FixedChild files[] = {
    {.name = EXTENSION, .ops = &query_ops},
    {.name = ".tsv", .ops = &answer_ops, .variant = KG_RESULT_TSV},
    {.name = ".plan", .ops = &answer_ops, .variant = KG_RESULT_PLAN},
    {.name = ".error", .ops = &answer_error_ops},
    {.name = ".txt", .ops = &answer_ops, .variant = KG_RESULT_TXT, .unlisted = true},
    {.name = ".csv", .ops = &answer_ops, .variant = KG_RESULT_CSV, .unlisted = true},
    {.name = ".raw-csv", .ops = &answer_ops, .variant = KG_RESULT_RAW_CSV, .unlisted = true},
    {.name = ".json", .ops = &answer_ops, .variant = KG_RESULT_JSON, .unlisted = true},
    {.name = ".xml", .ops = &answer_ops, .variant = KG_RESULT_XML, .unlisted = true},
    {.name = ".nt", .ops = &answer_ops, .variant = KG_RESULT_NT, .unlisted = true},
};

bool query_is_name(KgSpan name)
{
    return span_ends(name, SPAN(EXTENSION)) && name.data[0] != '.';
}

void query_attachment(const char *name, char attachment[QUERY_ATTACHMENT_SIZE])
{
    snprintf(attachment, QUERY_ATTACHMENT_SIZE, FOLDER "%s", name);
}

KgStatus query_find(KgSnapshot *snapshot, const char *name, KgSpan *text)
{
    char attachment[QUERY_ATTACHMENT_SIZE];
    query_attachment(name, attachment);
    return kg_attachment(snapshot, attachment, text, NULL);
}

/* NAME, if the attachment is a query; or else nothing. */
static KgSpan stem_of(const char *attachment)
{
    KgSpan name = span_of(attachment);
    if (!span_starts(name, SPAN(FOLDER)) || !span_ends(name, SPAN(EXTENSION)))
        return SPAN("");
    return span_cut(name, strlen(FOLDER), name.length - strlen(EXTENSION));
}

static const char *attachment_of(const Entry *entry)
{
    return kg_attachment_name(entry->snapshot, entry->attachment);
}

KgStatus query_text(const Entry *entry, KgSpan *text, const char **name)
{
    if (name)
        *name = attachment_of(entry) + strlen(FOLDER);
    return kg_attachment(entry->snapshot, attachment_of(entry), text, NULL);
}

uint64_t query_stamp(const Entry *entry)
{
    const char *attachment = attachment_of(entry);
    KgSpan text;
    uint64_t stamp;
    if (kg_attachment(entry->snapshot, attachment, &text, &stamp) != KG_OK)
        return entry_serial(entry); /* and opening the file reports the damage */
    return hash_bytes(attachment, strlen(attachment), stamp);
}

uint64_t query_time(const Entry *entry)
{
    return kg_attachment_time(entry->snapshot, attachment_of(entry));
}

static bool become_file(Entry *entry, uint64_t index, const FixedChild *file)
{
    entry->ops = file->ops;
    entry->variant = file->variant;
    entry->attachment = (size_t)index;
    return !file->exists || file->exists(entry);
}

static KgStatus queries_child(Entry *entry, KgSpan name)
{
    const char *attachment;
    for (size_t index = 0; (attachment = kg_attachment_name(entry->snapshot, index)); index++) {
        KgSpan stem = stem_of(attachment);
        if (!stem.length || !span_starts(name, stem))
            continue;
        for (size_t i = 0; i < COUNT_OF(files); i++)
            if (span_equal(span_cut(name, stem.length, name.length), span_of(files[i].name)))
                return become_file(entry, index, &files[i]) ? KG_OK : KG_NOT_FOUND;
    }
    return KG_NOT_FOUND;
}

static KgStatus queries_list(const Entry *entry, uint64_t from, Listing *listing)
{
    for (const char *attachment;
         (attachment = kg_attachment_name(entry->snapshot, from / COUNT_OF(files))); from++) {
        const FixedChild *file = &files[from % COUNT_OF(files)];
        KgSpan stem = stem_of(attachment);
        Entry child = *entry;
        char name[NAME_MAX + 1];
        if (stem.length && !file->unlisted && become_file(&child, from / COUNT_OF(files), file) &&
            snprintf(name, sizeof name, "%.*s%s", SPAN_ARGS(stem), file->name) <= NAME_MAX &&
            !listing_add(listing, name, ENTRY_FILE, from + 1))
            break;
    }
    return KG_OK;
}

const EntryOps queries_ops = {.type = ENTRY_FOLDER, .child = queries_child, .list = queries_list};
