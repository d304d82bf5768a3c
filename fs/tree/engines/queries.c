/* queries/: the queries that a store keeps, and the names of their answers. */
#include "fs/tree/engines/queries.h"

#include "fs/tree/engines/answers.h"
#include "fs/tree/engines/bindings.h"
#include "fs/tree/entries.h"
#include "fs/tree/forms/suffix.h"
#include "store/base/hash.h"
#include "store/base/memory.h"

#include <limits.h>
#include <stdio.h>

#define FOLDER "queries/" /* starts the name of a query's attachment */

static KgStatus print_query(const Entry *entry, KgText *text)
{
    KgSpan query;
    TRY(query_text(entry, &query, NULL));
    return text_append_span(text, query);
}

const EntryOps query_ops = {.print = print_query, .time = query_time, .live = true};

typedef struct {
    const char *extension; /* NULL for the query's own */
    const EntryOps *ops;
    KgResultFormat format;
    FileForm form;
} QueryFile;

enum { FILE_QUERY, FILE_TSV, FILE_PLAN, FILE_ERROR, LISTED_FILES };

/* A query's files. Any other form is derived from NAME.tsv, and so is a range. */
static const QueryFile files[] = {
    [FILE_QUERY] = {.ops = &query_ops},
    [FILE_TSV] = {".tsv", &answer_ops, KG_RESULT_TSV, FORM_NONE},
    [FILE_PLAN] = {".plan", &answer_ops, KG_RESULT_PLAN, FORM_NONE},
    [FILE_ERROR] = {.extension = ".error", .ops = &answer_error_ops},
    {".analysis", &answer_ops, KG_RESULT_ANALYSIS, FORM_NONE},
    {".txt", &answer_ops, KG_RESULT_TXT, FORM_TXT},
    {".csv", &answer_ops, KG_RESULT_CSV, FORM_CSV},
    {".nt", &answer_ops, KG_RESULT_NT, FORM_NT},
    {".raw-csv", &answer_ops, KG_RESULT_RAW_CSV, FORM_NONE},
    {".raw-tsv", &answer_ops, KG_RESULT_RAW_TSV, FORM_NONE},
    {".json", &answer_ops, KG_RESULT_JSON, FORM_NONE},
    {".xml", &answer_ops, KG_RESULT_XML, FORM_NONE},
};

static size_t extension_length(KgSpan name)
{
    return span_ends(name, SPAN(".rq"))       ? strlen(".rq")
           : span_ends(name, SPAN(".sparql")) ? strlen(".sparql")
                                              : 0;
}

bool query_is_name(KgSpan name)
{
    return extension_length(name) && name.data[0] != '.';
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
    if (!span_starts(name, SPAN(FOLDER)) || !extension_length(name))
        return SPAN("");
    return span_cut(name, strlen(FOLDER), name.length - extension_length(name));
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

/* ---- The names of answers ---- */

/* What the end of a name asks for. */
typedef struct {
    const QueryFile *file; /* NULL for a form that is only derived */
    Suffix suffix;
} Ending;

static bool ending_is_given(Ending ending)
{
    return ending.file || ending.suffix.form != FORM_NONE;
}

static Ending take_extension(KgSpan *name)
{
    for (const QueryFile *file = &files[FILE_TSV]; file < files + COUNT_OF(files); file++) {
        if (span_ends(*name, span_of(file->extension))) {
            name->length -= strlen(file->extension);
            return (Ending){file, {.form = file->form}};
        }
    }
    return (Ending){NULL, {.form = suffix_take_form(name)}};
}

/* Takes [.tsv][:RANGE][.EXTENSION] off `name`: suffixes may follow NAME, or NAME.tsv. */
static Ending take_ending(KgSpan *name, bool single)
{
    Ending ending = take_extension(name);
    suffix_take_range(name, single, &ending.suffix);
    if (span_ends(*name, SPAN(".tsv"))) {
        name->length -= strlen(".tsv");
        ending.file = ending_is_given(ending) ? ending.file : &files[FILE_TSV];
    }
    return ending;
}

static KgStatus become_answer(Entry *entry, Ending ending)
{
    bool derived = !ending.file || ending.suffix.ranged;
    if (derived && ending.suffix.form == FORM_NONE && ending.file != &files[FILE_TSV])
        return entry_is_absent(entry, "that format takes no range; use LIMIT and OFFSET");
    entry->ops = derived ? &answer_derived_ops : ending.file->ops;
    entry->variant = derived ? 0 : ending.file->format;
    suffix_note(entry, ending.suffix);
    return KG_OK;
}

bool query_unsaved_answer(const char *extension, Entry *entry)
{
    KgSpan rest = span_of(extension);
    Ending ending = take_extension(&rest);
    *entry = (Entry){.attachment = ANSWER_UNSAVED};
    return !rest.length && ending_is_given(ending) && ending.file != &files[FILE_ERROR] &&
           become_answer(entry, ending) == KG_OK;
}

/* A term may end as a range does. One that the graph has wins, and a range needs its dash. */
static KgStatus bound_child(Entry *entry, KgSpan name)
{
    KgSpan binding = name, shorter = name;
    Ending ending = take_extension(&binding), longer = take_ending(&shorter, false);
    BindingKind kind, shorter_kind = BINDING_MALFORMED;
    TRY(binding_classify(entry->snapshot, binding, &kind));
    if (kind != BINDING_KNOWN_TERM && ending_is_given(longer))
        TRY(binding_classify(entry->snapshot, shorter, &shorter_kind));
    if (shorter_kind != BINDING_MALFORMED) {
        binding = shorter;
        ending = longer;
    } else if (kind == BINDING_MALFORMED) {
        return entry_is_absent(entry, BINDING_ADVICE);
    }
    const char *start = entry->arguments.length ? entry->arguments.data : binding.data;
    entry->arguments = (KgSpan){start, (size_t)(binding.data + binding.length - start)};
    return ending_is_given(ending) ? become_answer(entry, ending) : KG_OK;
}

/* queries/NAME/, and the folder of each binding in it. */
static const EntryOps bound_ops = {.type = ENTRY_FOLDER, .child = bound_child, .takes_terms = true};

/* Where several queries fit, a file wins over a folder, and then the longest NAME. */
static KgStatus queries_child(Entry *entry, KgSpan name)
{
    Ending best = {0};
    size_t best_score = 0;
    const char *attachment;
    for (size_t index = 0; (attachment = kg_attachment_name(entry->snapshot, index)); index++) {
        KgSpan stem = stem_of(attachment);
        if (!stem.length || !span_starts(name, stem))
            continue;
        KgSpan rest = span_cut(name, stem.length, name.length);
        bool own = span_equal(name, span_of(stem.data));
        Ending ending = own ? (Ending){.file = &files[FILE_QUERY]} : take_ending(&rest, true);
        size_t score = own || (!rest.length && ending_is_given(ending))
                           ? 1 + stem.length
                           : stem.length == name.length;
        if (score > best_score) {
            best = ending;
            best_score = score;
            entry->attachment = index;
        }
    }
    if (!best_score)
        return KG_NOT_FOUND;
    entry->ops = &bound_ops;
    return ending_is_given(best) ? become_answer(entry, best) : KG_OK;
}

/* NAME.sparql beside NAME.rq has no answers of its own. */
static bool has_answers(const Entry *folder, KgSpan stem, size_t index)
{
    Entry answers = *folder;
    char name[NAME_MAX + sizeof ".tsv"];
    snprintf(name, sizeof name, "%.*s.tsv", SPAN_ARGS(stem));
    return queries_child(&answers, span_of(name)) == KG_OK && answers.attachment == index;
}

static KgStatus queries_list(const Entry *entry, uint64_t from, Listing *listing)
{
    for (const char *attachment;
         (attachment = kg_attachment_name(entry->snapshot, from / LISTED_FILES)); from++) {
        const char *extension = files[from % LISTED_FILES].extension;
        KgSpan stem = stem_of(attachment);
        char name[NAME_MAX + 1];
        if (!stem.length || (extension && span_ends(span_of(attachment), SPAN(".sparql")) &&
                             !has_answers(entry, stem, from / LISTED_FILES)))
            continue;
        if (snprintf(name, sizeof name, "%.*s%s", SPAN_ARGS(stem),
                     extension ? extension : stem.data + stem.length) <= NAME_MAX &&
            !listing_add(listing, name, ENTRY_FILE, from + 1))
            break;
    }
    return KG_OK;
}

const EntryOps queries_ops = {.type = ENTRY_FOLDER, .child = queries_child, .list = queries_list};
