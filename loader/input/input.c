/* Reads one file after another: opens its layers, finds its format, and tells of what it met. */
#include "loader/input/input.h"

#include "loader/input/detect.h"
#include "loader/input/files.h"

#include <inttypes.h>
#include <stdlib.h>
#include <sys/stat.h>

typedef struct {
    const InputJob *job;
    const InputSink *sink;
    Files files;
    uint64_t done; /* bytes of earlier files */
    Skipped skipped;
    const char *first_name; /* of the file that settled the kind of terms, or NULL */
    KgTerms terms;
    bool told[REMARK_COUNT];
} Reading;

static KgStatus settle_terms(Reading *reading, const Document *document, KgTerms terms,
                             KgError *error)
{
    const char *name = document->name;
    if (reading->first_name && terms != reading->terms)
        return FAIL(
            error, KG_BAD_INPUT,
            "%s is a table and %s is RDF; give --base IRI to turn the table's labels into IRIs",
            terms == KG_TERMS_PLAIN ? name : reading->first_name,
            terms == KG_TERMS_PLAIN ? reading->first_name : name);
    if (reading->first_name)
        return KG_OK;
    reading->first_name = name;
    reading->terms = terms;
    return reading->sink->terms(reading->sink->context, terms, error);
}

/* Each kind of remark is told once in a reading. */
static void tell_remarks(Reading *reading, const Document *document)
{
    static const char *const texts[REMARK_COUNT] = {
        [REMARK_GRAPH] = "graph names are dropped, since a store holds one graph",
        [REMARK_FILE_BASE] = "relative IRIs are resolved against the file's own location; --base "
                             "sets another base",
        [REMARK_PREFIX_ROW] = "PA and PD rows leave the store's prefixes as they are; kgfs rebuild "
                              "--prefix changes those",
        [REMARK_CONTROL] = "a label cannot hold control characters, so they are stored as escapes "
                           "such as \\t and \\n",
        [REMARK_COMMENT_ROW] =
            "rows that start with # are taken for comments; quote the first cell "
            "if they are edges",
    };
    for (Remark remark = 0; remark < REMARK_COUNT; remark++) {
        if (document->remarks[remark] && !reading->told[remark])
            watch_notice(reading->job->watch, "%s:%" PRIu64 ": %s", document->name,
                         document->remarks[remark],
                         remark == REMARK_DROPPED ? document->dropped.message : texts[remark]);
        reading->told[remark] |= document->remarks[remark] != 0;
    }
}

static KgStatus read_stream(Reading *reading, Document *document, KgError *error)
{
    KgSpan start;
    KgTerms terms;
    TRY(stream_decompress(&document->stream, error));
    TRY(stream_peek(document->stream, 1, &start, error));
    if (start.length == 0 && !document->stream->origin->compressed &&
        format_names_compression(document->name))
        return FAIL(error, KG_BAD_INPUT,
                    "%s: an empty file is truncated, not compressed; fetch it again",
                    document->name);
    TRY(stream_peek(document->stream, 5, &start, error));
    if (span_starts(start, SPAN("$HDT\1")))
        document->format = FORMAT_HDT;
    else
        TRY(stream_decode(&document->stream, document->options->encoding, error));
    TRY(stream_read_ahead(&document->stream));
    TRY(detect_format(document, &terms, error));
    if (!document->is_empty)
        TRY(settle_terms(reading, document, terms, error));
    KgStatus status = document_read(document, error);
    if (status == KG_BAD_INPUT && document->skipped && document->fault_line && error &&
        document->format >= FORMAT_TURTLE && document->format <= FORMAT_RDFXML)
        error_set(error, status, "%s (--skip-bad works only where each line is a statement)",
                  error->message);
    if (status == KG_OK)
        tell_remarks(reading, document);
    return status;
}

static KgStatus read_file(Reading *reading, size_t index, KgError *error)
{
    const InputJob *job = reading->job;
    const char *path = reading->files.paths[index];
    bool piped = strcmp(path, "-") == 0, alone = reading->files.count == 1;
    const char *name = job->name && alone ? job->name : piped ? "standard input" : path;
    StreamOrigin origin = {
        .name = name, .watch = job->watch, .done = reading->done, .total = reading->files.bytes};
    Document document = document_make(job, reading->sink, name);
    document.path = name == path ? path : NULL;
    document.number = alone ? 0 : index + 1;
    document.skipped = document.options->skip_bad ? &reading->skipped : NULL;
    TRY(stream_open(path, &origin, &document.stream, error));
    KgStatus status = read_stream(reading, &document, error);
    stream_free(document.stream);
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

static KgStatus read_files(const InputJob *job, const char *const *paths, size_t count,
                           const InputSink *sink, KgError *error)
{
    /* One command may make several updates, and none may wipe out another's skipped lines. */
    Reading reading = {.job = job, .sink = sink, .skipped.appends = job->store != NULL};
    if (job->options && job->options->skip_bad)
        reading.skipped.path =
            job->options->skipped_path ? job->options->skipped_path : job->skipped_path;
    KgStatus status = files_find(paths, count, job->watch, &reading.files, error);
    if (status == KG_OK)
        status = protect_input(&reading, error);
    for (size_t i = 0; status == KG_OK && i < reading.files.count; i++)
        status = read_file(&reading, i, error);
    status = skipped_finish(&reading.skipped, status, job->watch, error);
    files_free(&reading.files);
    return status;
}

/* The job's prefixes, then those of its store that they do not name. */
static KgPrefix *join_prefixes(const InputJob *job, size_t *count)
{
    size_t stored_count;
    const KgPrefix *stored = kg_prefixes(job->store, &stored_count);
    KgPrefix *all = calloc(job->prefix_count + stored_count, sizeof *all);
    if (!all)
        return NULL;
    memcpy(all, job->prefixes, job->prefix_count * sizeof *all);
    *count = job->prefix_count;
    for (size_t i = 0; i < stored_count; i++) {
        bool named = false;
        for (size_t j = 0; j < job->prefix_count; j++)
            named |= strcmp(job->prefixes[j].name, stored[i].name) == 0;
        if (!named)
            all[(*count)++] = stored[i];
    }
    return all;
}

KgStatus input_read(const InputJob *job, const char *const *paths, size_t count,
                    const InputSink *sink, KgError *error)
{
    InputJob joined = *job;
    KgPrefix *prefixes = NULL;
    error_clear(error);
    if (job->store && job->prefix_count) {
        joined.prefixes = prefixes = join_prefixes(job, &joined.prefix_count);
        if (!prefixes)
            return error_finish(error, KG_NO_MEMORY);
    }
    KgStatus status = read_files(&joined, paths, count, sink, error);
    free(prefixes);
    return error_finish(error, status);
}
