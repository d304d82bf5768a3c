/* Looks at an update while it is being written. It runs the real readers over the whole lines so
 * far, and tells them that the end is no fault. Where every line stands alone it follows the file
 * to its end; else it looks at the first mebibyte. */
#include "loader/input/input.h"

#include "loader/input/container.h"
#include "loader/input/detect.h"
#include "loader/input/lines/lines.h"
#include "loader/input/lines/scanner.h"
#include "loader/input/table/row.h"
#include "store/base/utf8.h"

#include <stdlib.h>

#define MOST_KEPT MIB
#define ALWAYS_REREAD (4 * KIB)

struct KgUpdateCheck {
    InputJob job;
    InputOptions options;
    KgText name;
    KgText text;
    size_t checked; /* of `text` */
    uint64_t line;  /* the first that is not checked */
    bool has_start; /* `text` starts where the file does */
    bool blind;     /* it can judge no more */
    Format format;
    KgError failure;
};

KgStatus input_check_new(const InputJob *job, KgUpdateCheck **out)
{
    KgUpdateCheck *probe = calloc(1, sizeof *probe);
    *out = NULL;
    if (!probe || text_append_string(&probe->name, job->name) != KG_OK) {
        free(probe);
        return KG_NO_MEMORY;
    }
    probe->job = *job;
    probe->job.threads = 1;
    probe->job.name = probe->name.data;
    kg_snapshot_retain(job->store);
    probe->options = input_options_for(job->options, job->name, NULL);
    probe->line = 1;
    probe->has_start = true;
    /* An empty store takes either kind of terms, a .ru file is not for these readers, and some
     * options make good what would be a fault without them. */
    probe->blind = !document_make(&probe->job, &probe->options, NULL, job->name).store ||
                   word_equal(format_extension(job->name), "ru") || job->prefix_count ||
                   probe->options.skip_bad || probe->options.encoding;
    *out = probe;
    return KG_OK;
}

void kg_update_check_free(KgUpdateCheck *probe)
{
    if (!probe)
        return;
    kg_snapshot_release(probe->job.store);
    kg_text_free(&probe->name);
    kg_text_free(&probe->text);
    free(probe);
}

static bool has_lone_lines(Format format)
{
    return format == FORMAT_NTRIPLES || format == FORMAT_NQUADS || format == FORMAT_EDGES;
}

/* Whether the file may be compressed, packed, binary or in UTF-16 or UTF-32, which the probe does
 * not undo. Most of those have control bytes or a byte-order mark among their first few. */
static bool may_need_layers(KgSpan text)
{
    size_t whole;
    KgSpan line = span_cut(text, 0, LESSER(scanner_line(text, &whole), 8));
    for (size_t i = 0; i < line.length; i++)
        if (((uint8_t)line.data[i] < ' ' && line.data[i] != '\t') || (uint8_t)line.data[i] >= 0xFD)
            return true;
    return span_starts(text, SPAN("BZh")) || format_of_binary(text) || container_starts(text) ||
           span_starts(text, SPAN("\x28\xB5")) ||
           (line.length < 6 && (text.length < 2 || memchr(text.data, 0, LESSER(text.length, 6))));
}

/* Whether a table might take all of `lines` for comments and empty rows. */
static bool may_say_nothing(KgSpan lines)
{
    for (KgSpan line; (line = lines_next(&lines)).length;)
        if (!row_is_marked(line) && strspn(line.data, ",;|\" \t") < line.length)
            return false;
    return true;
}

static KgStatus read_start(KgUpdateCheck *probe, Document *document, KgError *error)
{
    TRY(stream_decode(&document->stream, NULL, error));
    TRY(detect_format(document, error));
    probe->format = document->format;
    /* Only the whole of such a file can be judged. */
    if (document->format == FORMAT_JSONLD || document->format == FORMAT_HDT)
        return KG_OK;
    /* More rows may change what a table's layout is, until it has shown its whole head. */
    bool unsettled = format_is_table(document->format) && document->format != FORMAT_TABLE &&
                     document->stream->window.length <= STREAM_BLOCK;
    return unsettled ? KG_OK : document_read(document, error);
}

static KgStatus check_from_start(KgUpdateCheck *probe, KgSpan lines, KgError *error)
{
    StreamOrigin origin = {.name = probe->name.data};
    Document document = document_make(&probe->job, &probe->options, NULL, probe->name.data);
    document.partial = true;
    TRY(stream_open_bytes(lines, &origin, &document.stream));
    KgStatus status = read_start(probe, &document, error);
    stream_free(document.stream);
    return status;
}

static KgStatus check_new_lines(KgUpdateCheck *probe, KgSpan lines, KgError *error)
{
    Document document = document_make(&probe->job, &probe->options, NULL, probe->name.data), tried;
    document.first_line = probe->line;
    return document_try(&document, probe->format, lines, false, &tried, error);
}

static KgStatus check(KgUpdateCheck *probe, KgError *error)
{
    KgText *text = &probe->text;
    KgSpan lines = text_span(text);
    lines.length =
        probe->checked + scanner_whole_lines(span_cut(lines, probe->checked, lines.length));
    bool full = text->length > MOST_KEPT, lone = has_lone_lines(probe->format);
    probe->blind =
        lines.length == probe->checked ? full : probe->has_start && may_need_layers(lines);
    if (lines.length == probe->checked || probe->blind)
        return KG_OK;
    /* The rest of a tag may show it to be XML. */
    if (probe->has_start && !full && span_starts(format_skip_space(lines), SPAN("<")) &&
        !memchr(lines.data, '>', lines.length))
        return KG_OK;
    /* The next line may show it to be JSON. */
    if (probe->has_start && !full && strspn(lines.data, "[{ \t\r\n") >= lines.length)
        return KG_OK;
    /* Reading all again at each small write would take quadratic time. */
    if (!lone && !full && lines.length > ALWAYS_REREAD &&
        lines.length < probe->checked + probe->checked / 4)
        return KG_OK;
    KgSpan fresh = span_cut(lines, probe->checked, lines.length);
    KgStatus status = lone ? check_new_lines(probe, fresh, error) : KG_BAD_INPUT;
    /* The first real row settles the format, and so what the lines before it mean. */
    if (probe->format == FORMAT_UNKNOWN && may_say_nothing(fresh))
        status = KG_OK;
    if (probe->has_start && (status != KG_OK || full))
        status = check_from_start(probe, lines, error);
    TRY(status);
    probe->line += scanner_choose()->count_lines(fresh);
    probe->checked = lines.length;
    if (full || !probe->has_start) {
        probe->blind = !has_lone_lines(probe->format);
        probe->has_start = false;
        memmove(text->data, text->data + lines.length, text->length - lines.length);
        text_truncate(text, text->length - lines.length);
        probe->checked = 0;
    }
    return KG_OK;
}

KgStatus kg_update_check_feed(KgUpdateCheck *probe, KgSpan bytes, KgError *error)
{
    KgError *failure = &probe->failure;
    if (!probe->blind && failure->status == KG_OK) {
        KgStatus status = text_append_span(&probe->text, bytes);
        if (status == KG_OK)
            status = check(probe, failure);
        /* A lack of memory says nothing about the file. */
        probe->blind |= status == KG_NO_MEMORY;
        if (status == KG_OK || status == KG_NO_MEMORY)
            error_clear(failure);
        else
            (void)error_finish(failure, status);
    }
    if (probe->blind)
        kg_text_free(&probe->text);
    if (error && failure->status != KG_OK)
        *error = *failure;
    return failure->status;
}
