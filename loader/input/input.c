/* Reads one file after another: opens its layers, finds its format, and tells of what it met. */
#include "loader/input/input.h"

#include "loader/input/container.h"
#include "loader/input/detect.h"
#include "loader/input/files.h"
#include "loader/input/graph_name.h"
#include "loader/input/table/table.h"

#include <inttypes.h>
#include <stdlib.h>
#include <sys/stat.h>

#define MOST_PREFIXES 4096 /* that tables may use */

/* What tables' labels become without a base: plain labels, unless any table has values. */
typedef enum { LABELS_UNDECIDED, LABELS_PLAIN, LABELS_RELATIVE } LabelForm;

typedef struct {
    const InputJob *job;
    const InputSink *sink;
    InputSink own_sink; /* notes the prefixes on their way to `sink` */
    FileList files;
    size_t index;     /* of the file in hand */
    size_t documents; /* so far; an archive holds several */
    uint64_t done;    /* bytes of earlier files */
    bool *matched;    /* for each scope of the options */
    Skipped skipped;
    const char *first_name; /* of the file that decided the kind of terms, or NULL */
    KgTerms terms;
    LabelForm labels;
    TableHistory tables;
    bool told[REMARK_COUNT];
    KgText graph; /* of the document in hand */
    bool has_file_prefix;

    KgPrefix *prefixes; /* the job's, then its store's, then those of the files so far */
    size_t given_count, prefix_count, prefix_capacity;
    Arena arena;
} Reading;

/* The first declaration of a name counts. */
static KgStatus add_prefix(Reading *reading, KgSpan name, KgSpan iri)
{
    for (size_t i = 0; i < reading->prefix_count; i++)
        if (span_equal(name, span_of(reading->prefixes[i].name)))
            return KG_OK;
    KgPrefix prefix = {arena_copy(&reading->arena, name), arena_copy(&reading->arena, iri)};
    if (!prefix.name || !prefix.iri)
        return KG_NO_MEMORY;
    TRY(ARRAY_RESERVE(reading->prefixes, reading->prefix_capacity, reading->prefix_count + 1));
    reading->prefixes[reading->prefix_count++] = prefix;
    return KG_OK;
}

static KgStatus pass_prefix(void *context, KgSpan name, KgSpan iri, KgError *error)
{
    Reading *reading = context;
    const InputSink *sink = reading->sink;
    /* Only a table in a later file can use it. The room was reserved, since the file in hand may be
     * looking at the earlier ones. */
    if (reading->documents > 0 && reading->prefix_count < reading->prefix_capacity)
        TRY(add_prefix(reading, name, iri));
    return sink->prefix ? sink->prefix(sink->context, name, iri, error) : KG_OK;
}

static KgStatus pass_statements(void *context, unsigned worker, const Statement *batch,
                                size_t count, KgError *error)
{
    const InputSink *sink = ((Reading *)context)->sink;
    return sink->statements(sink->context, worker, batch, count, error);
}

static KgStatus gather_prefixes(Reading *reading)
{
    const InputJob *job = reading->job;
    size_t count = 0;
    const KgPrefix *stored = job->store ? kg_prefixes(job->store, &count) : NULL;
    TRY(ARRAY_RESERVE(reading->prefixes, reading->prefix_capacity,
                      job->prefix_count + count + MOST_PREFIXES));
    for (size_t i = 0; i < job->prefix_count + count; i++) {
        const KgPrefix *prefix =
            i < job->prefix_count ? &job->prefixes[i] : &stored[i - job->prefix_count];
        TRY(add_prefix(reading, span_of(prefix->name), span_of(prefix->iri)));
    }
    reading->given_count = reading->prefix_count;
    return KG_OK;
}

/* Opens the layers of a document that has its stream, and finds its format. */
static KgStatus identify(Document *document, ByteStream **stream, KgError *error)
{
    KgSpan start;
    TRY(stream_peek(*stream, 8, &start, error));
    if (start.length == 0 && !(*stream)->origin->compressed &&
        format_names_compression(document->name))
        return FAIL(error, KG_BAD_INPUT,
                    "%s: an empty file is truncated, not compressed; fetch it again",
                    document->name);
    document->format = format_of_binary(start);
    if (document->format == FORMAT_UNKNOWN)
        TRY(stream_decode(stream, document->options->encoding, error));
    TRY(stream_read_ahead(stream));
    document->stream = *stream;
    return detect_format(document, error);
}

static KgStatus has_values(Document *document, bool *found, KgError *error)
{
    *found = document->format == FORMAT_GRAPHML;
    return format_is_table(document->format) ? tabular_has_values(document, found, error) : KG_OK;
}

/* Looks at the first rows of the files that are still to come. */
typedef struct {
    const InputJob *job;
    bool found;
} Lookahead;

static KgStatus look_at_file(void *context, ByteStream **stream, bool is_member, KgError *error)
{
    (void)is_member, (void)error;
    Lookahead *ahead = context;
    const char *name = (*stream)->origin->name;
    InputOptions options = input_options_for(ahead->job->options, name, NULL);
    Document document = document_make(ahead->job, &options, NULL, name);
    document.number = 1;
    KgStatus status = identify(&document, stream, NULL);
    if (status == KG_OK)
        status = has_values(&document, &ahead->found, NULL);
    /* A fault is told when the file's turn comes. */
    return ahead->found                                       ? KG_EXISTS
           : status == KG_NO_MEMORY || status == KG_CANCELLED ? status
                                                              : KG_OK;
}

/* The sink must be told the kind of terms before the first edge, and a table of edges often comes
 * before that of their nodes. A pipe cannot be read twice, and is passed over. */
static KgStatus look_for_values(const Reading *reading, bool in_archive, bool *found)
{
    const KgWatch *watch = reading->job->watch;
    KgWatch quiet = {.cancelled = watch ? watch->cancelled : NULL,
                     .context = watch ? watch->context : NULL};
    Lookahead ahead = {.job = reading->job};
    FileVisitor visitor = {look_at_file, &ahead};
    for (size_t i = reading->index + !in_archive; i < reading->files.count && !ahead.found; i++) {
        const char *path = reading->files.paths[i];
        StreamOrigin origin = {.name = path, .watch = &quiet};
        struct stat facts;
        if (strcmp(path, "-") == 0 || stat(path, &facts) != 0 || !S_ISREG(facts.st_mode))
            continue;
        KgStatus status = container_visit(path, &origin, &visitor, NULL);
        TRY(status == KG_NO_MEMORY || status == KG_CANCELLED ? status : KG_OK);
    }
    *found = ahead.found;
    return KG_OK;
}

static KgStatus choose_label_form(Reading *reading, Document *document, bool is_member,
                                  KgError *error)
{
    bool found = false;
    if (document_terms(document) == KG_TERMS_RDF || document->store || reading->job->encoded)
        return KG_OK;
    if (reading->labels != LABELS_RELATIVE)
        TRY(has_values(document, &found, error));
    if (found && reading->labels == LABELS_PLAIN)
        return FAIL(error, KG_BAD_INPUT,
                    "%s has values, but %s was read as plain labels already; give --relative-iris",
                    document->name, reading->first_name);
    if (!found && reading->labels == LABELS_UNDECIDED)
        TRY(look_for_values(reading, is_member, &found));
    if (reading->labels == LABELS_UNDECIDED)
        reading->labels = found ? LABELS_RELATIVE : LABELS_PLAIN;
    document->keeps_relative = reading->labels == LABELS_RELATIVE;
    return KG_OK;
}

static KgStatus announce_terms(Reading *reading, const Document *document, KgError *error)
{
    const char *name = document->name, *first = reading->first_name;
    KgTerms terms = document_terms(document);
    if (first && terms != reading->terms)
        return FAIL(
            error, KG_BAD_INPUT,
            "%s is a table and %s is RDF; give --base IRI to turn the table's labels into IRIs",
            terms == KG_TERMS_PLAIN ? name : first, terms == KG_TERMS_PLAIN ? first : name);
    if (first)
        return KG_OK;
    reading->terms = terms;
    if (!(reading->first_name = arena_copy(&reading->arena, span_of(name))))
        return KG_NO_MEMORY;
    return reading->sink->terms(reading->sink->context, terms, error);
}

/* Each kind of remark is told once in a reading. */
static void tell_remarks(Reading *reading, const Document *document)
{
    static const char *const texts[REMARK_COUNT] = {
        [REMARK_FILE_BASE] = "relative IRIs are resolved against the file's own location; --base "
                             "sets another base",
        [REMARK_PREFIX_ROW] = "PA and PD rows leave the store's prefixes as they are; kgfs rebuild "
                              "--prefix changes those",
        [REMARK_CONTROL] = "a label cannot hold control characters, so they are stored as escapes "
                           "such as \\t and \\n",
        [REMARK_COMMENT_ROW] =
            "rows that start with # are taken for comments; quote the first cell "
            "if they are edges",
        [REMARK_TEXT_VALUE] = "a cell stays text, though it or its column looks like numbers or "
                              "dates; write those as 1234.5 and 2020-01-31",
        [REMARK_LONE_NODE] = "a node without an edge cannot be stored, and is left out",
        [REMARK_TOTAL_ROW] =
            "this row becomes a node; put # before it if it only sums up the others",
        [REMARK_PLAIN_VALUE] = "values become plain labels, as the store has no literals; to keep "
                               "them as values, load all its tables anew with --relative-iris",
    };
    for (Remark remark = 0; remark < REMARK_COUNT; remark++) {
        bool due = document->remarks[remark] && !reading->told[remark];
        if (due && remark == REMARK_UNMATCHED_BLANK)
            watch_notice(
                reading->job->watch,
                "%s: an edge with a blank node is not in the store, and so is not removed; "
                "the store has labels of its own for blank nodes, so copy them from its "
                "files, or use SPARQL's DELETE WHERE",
                document->name);
        else if (due && remark == REMARK_OVERRULED_GRAPH)
            watch_notice(reading->job->watch,
                         "%s: its own graph names are ignored in favour of %.*s", document->name,
                         SPAN_ARGS(document->graph));
        else if (due)
            watch_notice(reading->job->watch, "%s:%" PRIu64 ": %s", document->name,
                         document->remarks[remark],
                         remark == REMARK_DROPPED ? document->dropped.message : texts[remark]);
        reading->told[remark] |= document->remarks[remark] != 0;
    }
}

/* The first file's folder becomes the prefix file:, which keeps these graphs' names short. */
static KgStatus declare_file_prefix(Reading *reading, KgError *error)
{
    const InputSink *sink = reading->sink;
    KgSpan iri = span_cut(text_span(&reading->graph), 1, reading->graph.length);
    if (reading->has_file_prefix || !sink->prefix || !span_starts(iri, SPAN("file:///")))
        return KG_OK;
    reading->has_file_prefix = true;
    while (!span_ends(iri, SPAN("/")))
        iri.length--;
    return sink->prefix(sink->context, SPAN("file"), iri, error);
}

static KgStatus choose_graph(Reading *reading, Document *document, KgError *error)
{
    const InputOptions *options = document->options;
    KgTerms terms = document_terms(document);
    text_truncate(&reading->graph, 0);
    if (options->graphs == GRAPHS_ONE)
        TRY(graph_name_parse(document, terms, options->graph, &reading->graph, error));
    if (options->graphs == GRAPHS_PER_FILE)
        TRY(graph_name_of_file(document, reading->files.paths[reading->index], &reading->graph,
                               error));
    document->graph = text_span(&reading->graph);
    return options->graphs == GRAPHS_PER_FILE && terms == KG_TERMS_RDF
               ? declare_file_prefix(reading, error)
               : KG_OK;
}

static KgStatus read_document(Reading *reading, Document *document, bool is_member, KgError *error)
{
    /* A table has no declarations of its own, so it may use those of the files before it. */
    if (format_entry(document->format)->has_labels)
        document->prefix_count = reading->prefix_count;
    if (!document->is_empty) {
        TRY(choose_label_form(reading, document, is_member, error));
        TRY(announce_terms(reading, document, error));
        TRY(choose_graph(reading, document, error));
    }
    KgStatus status = document_read(document, error);
    if (status == KG_BAD_INPUT && document->skipped && document->fault_line && error &&
        (document->format == FORMAT_RDFXML || document->format == FORMAT_GRAPHML))
        error_set(error, status, "%s (--skip-bad does not work in XML)", error->message);
    if (status == KG_OK)
        tell_remarks(reading, document);
    return status;
}

static KgStatus read_stream(void *context, ByteStream **stream, bool is_member, KgError *error)
{
    Reading *reading = context;
    const char *name = (*stream)->origin->name;
    InputOptions options = input_options_for(reading->job->options, name, reading->matched);
    Document document = document_make(reading->job, &options, &reading->own_sink, name);
    if (is_member || reading->files.count > 1)
        document.number = ++reading->documents;
    document.path = name == reading->files.paths[reading->index] ? name : NULL;
    document.skipped = options.skip_bad ? &reading->skipped : NULL;
    document.tables = &reading->tables;
    document.prefixes = reading->prefixes;
    document.prefix_count = reading->given_count;
    TRY(identify(&document, stream, error));
    return read_document(reading, &document, is_member, error);
}

static KgStatus read_file(Reading *reading, KgError *error)
{
    const InputJob *job = reading->job;
    const char *path = reading->files.paths[reading->index];
    const char *name = job->name && reading->files.count == 1 ? job->name
                       : strcmp(path, "-") == 0               ? STANDARD_INPUT
                                                              : path;
    StreamOrigin origin = {
        .name = name, .watch = job->watch, .done = reading->done, .total = reading->files.bytes};
    KgStatus status = container_visit(path, &origin, &(FileVisitor){read_stream, reading}, error);
    reading->done = origin.done;
    return status;
}

/* The skipped lines, once mended, are likely to be read again with the same options. */
static KgStatus protect_input(const Reading *reading, KgError *error)
{
    struct stat output, input;
    if (!reading->skipped.path || stat(reading->skipped.path, &output) != 0)
        return KG_OK;
    for (size_t i = 0; i < reading->files.count; i++)
        if (stat(reading->files.paths[i], &input) == 0 && input.st_dev == output.st_dev &&
            input.st_ino == output.st_ino)
            return FAIL(error, KG_BAD_USAGE,
                        "%s: the skipped lines would overwrite this input; name another file with "
                        "--skip-bad=FILE",
                        reading->files.paths[i]);
    return KG_OK;
}

/* An option that met no file was mistyped. An update may be one of several with the same options.
 */
static KgStatus check_options_were_used(const Reading *reading, KgError *error)
{
    const InputOptions *options = reading->job->options;
    if (reading->tables.idle_header.length && reading->tables.lacked_header)
        return FAIL(error, KG_BAD_INPUT,
                    "%s: no rows follow this header, so they may have been read without it; name "
                    "the files one by one, unpacked, with each header just before its rows, and "
                    "leave out a header that has none",
                    reading->tables.idle_header.data);
    if (!options || reading->job->store)
        return KG_OK;
    for (size_t i = 0; i < options->scope_count; i++)
        if (!reading->matched[i])
            return FAIL(error, KG_BAD_USAGE, "--for %s matches none of the files",
                        options->scopes[i].pattern);
    if (options->key && !reading->tables.key_was_used)
        return FAIL(error, KG_BAD_USAGE,
                    "--key %s: no table of nodes has that column; put --for FILE before it to name "
                    "the table",
                    options->key);
    return KG_OK;
}

static KgStatus read_files(Reading *reading, const char *const *paths, size_t count, KgError *error)
{
    const InputJob *job = reading->job;
    const InputOptions *options = job->options;
    if (options && options->skip_bad)
        reading->skipped.path = options->skipped_path ? options->skipped_path : job->skipped_path;
    if (options && options->scope_count &&
        !(reading->matched = calloc(options->scope_count, sizeof(bool))))
        return KG_NO_MEMORY;
    TRY(gather_prefixes(reading));
    TRY(files_find(paths, count, job->action == KG_PATCH, job->watch, &reading->files, error));
    TRY(protect_input(reading, error));
    for (; reading->index < reading->files.count; reading->index++)
        TRY(read_file(reading, error));
    return check_options_were_used(reading, error);
}

KgStatus input_read(const InputJob *job, const char *const *paths, size_t count,
                    const InputSink *sink, KgError *error)
{
    /* One command may make several updates, and none may wipe out another's skipped lines. */
    Reading reading = {.job = job, .sink = sink, .skipped.appends = job->store != NULL};
    reading.own_sink = (InputSink){NULL, pass_prefix, pass_statements, &reading};
    error_clear(error);
    KgStatus status = read_files(&reading, paths, count, error);
    status = skipped_finish(&reading.skipped, status, job->watch, error);
    files_free(&reading.files);
    free(reading.matched);
    free(reading.prefixes);
    arena_free(&reading.arena);
    kg_text_free(&reading.graph);
    kg_text_free(&reading.tables.lone_header);
    kg_text_free(&reading.tables.idle_header);
    return error_finish(error, status);
}
