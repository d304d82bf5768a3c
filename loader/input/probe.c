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
    KgUpdateCheck *check = calloc(1, sizeof *check);
    *out = NULL;
    if (!check || text_append_string(&check->name, job->name) != KG_OK) {
        free(check);
        return KG_NO_MEMORY;
    }
    check->job = *job;
    check->job.threads = 1;
    check->job.name = check->name.data;
    kg_snapshot_retain(job->store);
    check->options = input_options_for(job->options, job->name, NULL);
    check->line = 1;
    check->has_start = true;
    /* An empty store takes either kind of terms, a .ru file is not for these readers, and some
     * options make good what would be a fault without them. */
    check->blind = !document_make(&check->job, &check->options, NULL, job->name).store ||
                   word_equal(format_extension(job->name), "ru") || job->prefix_count ||
                   check->options.skip_bad || check->options.encoding;
    *out = check;
    return KG_OK;
}

void kg_update_check_free(KgUpdateCheck *check)
{
    if (!check)
        return;
    kg_snapshot_release(check->job.store);
    kg_text_free(&check->name);
    kg_text_free(&check->text);
    free(check);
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

static KgStatus read_start(KgUpdateCheck *check, Document *document, KgError *error)
{
    TRY(stream_decode(&document->stream, NULL, error));
    TRY(detect_format(document, error));
    check->format = document->format;
    /* Only the whole of such a file can be judged. */
    if (document->format == FORMAT_JSONLD || document->format == FORMAT_HDT)
        return KG_OK;
    /* More rows may change what a table's layout is, until it has shown its whole head. */
    bool unsettled = format_is_table(document->format) && document->format != FORMAT_TABLE &&
                     document->stream->window.length <= STREAM_BLOCK;
    return unsettled ? KG_OK : document_read(document, error);
}

static KgStatus check_from_start(KgUpdateCheck *check, KgSpan lines, KgError *error)
{
    StreamOrigin origin = {.name = check->name.data};
    Document document = document_make(&check->job, &check->options, NULL, check->name.data);
    document.partial = true;
    TRY(stream_open_bytes(lines, &origin, &document.stream));
    KgStatus status = read_start(check, &document, error);
    stream_free(document.stream);
    return status;
}

static KgStatus check_new_lines(KgUpdateCheck *check, KgSpan lines, KgError *error)
{
    Document document = document_make(&check->job, &check->options, NULL, check->name.data), tried;
    document.first_line = check->line;
    return document_try(&document, check->format, lines, false, &tried, error);
}

static KgStatus check_text(KgUpdateCheck *check, KgError *error)
{
    KgText *text = &check->text;
    KgSpan lines = text_span(text);
    lines.length =
        check->checked + scanner_whole_lines(span_cut(lines, check->checked, lines.length));
    bool full = text->length > MOST_KEPT, lone = has_lone_lines(check->format);
    check->blind =
        lines.length == check->checked ? full : check->has_start && may_need_layers(lines);
    if (lines.length == check->checked || check->blind)
        return KG_OK;
    /* The rest of a tag may show it to be XML. */
    if (check->has_start && !full && span_starts(format_skip_space(lines), SPAN("<")) &&
        !memchr(lines.data, '>', lines.length))
        return KG_OK;
    /* The next line may show it to be JSON. */
    if (check->has_start && !full && strspn(lines.data, "[{ \t\r\n") >= lines.length)
        return KG_OK;
    /* Reading all again at each small write would take quadratic time. */
    if (!lone && !full && lines.length > ALWAYS_REREAD &&
        lines.length < check->checked + check->checked / 4)
        return KG_OK;
    KgSpan fresh = span_cut(lines, check->checked, lines.length);
    KgStatus status = lone ? check_new_lines(check, fresh, error) : KG_BAD_INPUT;
    /* The first real row settles the format, and so what the lines before it mean. */
    if (check->format == FORMAT_UNKNOWN && may_say_nothing(fresh))
        status = KG_OK;
    if (check->has_start && (status != KG_OK || full))
        status = check_from_start(check, lines, error);
    TRY(status);
    check->line += scanner_choose()->count_lines(fresh);
    check->checked = lines.length;
    if (full || !check->has_start) {
        check->blind = !has_lone_lines(check->format);
        check->has_start = false;
        memmove(text->data, text->data + lines.length, text->length - lines.length);
        text_truncate(text, text->length - lines.length);
        check->checked = 0;
    }
    return KG_OK;
}

KgStatus kg_update_check_feed(KgUpdateCheck *check, KgSpan bytes, KgError *error)
{
    KgError *failure = &check->failure;
    if (!check->blind && failure->status == KG_OK) {
        KgStatus status = text_append_span(&check->text, bytes);
        if (status == KG_OK)
            status = check_text(check, failure);
        /* A lack of memory says nothing about the file. */
        check->blind |= status == KG_NO_MEMORY;
        if (status == KG_OK || status == KG_NO_MEMORY)
            error_clear(failure);
        else
            (void)error_finish(failure, status);
    }
    if (check->blind)
        kg_text_free(&check->text);
    if (error && failure->status != KG_OK)
        *error = *failure;
    return failure->status;
}
