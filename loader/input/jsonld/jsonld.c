/* Reading a file of JSON-LD: its documents, its bad lines, and what the user is told at the end. */
#include "loader/input/jsonld/jsonld.h"

#include "loader/input/jsonld/convert.h"

#include <stdlib.h>

typedef struct {
    JsonLd jsonld;
    bool is_array; /* the present document */
    SkippedLines skipped;
} JsonLdFile;

static KgStatus visit_top(void *state, const Json *json)
{
    JsonLdFile *file = state;
    if (!file->is_array && json->kind != JSON_OBJECT)
        return JSONLD_FAULT(&file->jsonld.input, json,
                            "a document of JSON-LD must be an object or an array");
    return convert_top(&file->jsonld, json, !file->is_array);
}

static KgStatus read_documents(JsonLdFile *file, ByteStream *stream, uint64_t line)
{
    JsonLdOutput *output = &file->jsonld.output;
    JsonReader reader = json_reader_make(&file->jsonld.input, stream, (Place){line, 1});
    for (;;) {
        int next;
        TRY(json_peek(&reader, &next));
        if (next < 0)
            return KG_OK;
        file->is_array = next == '[';
        output->documents += !output->is_trial;
        TRY(json_read_each(&reader, visit_top, file));
    }
}

/* Shows the stream's next line, with its end. It is empty only at the end of the stream. */
static KgStatus peek_line(JsonInput *input, uint64_t number, KgSpan *line)
{
    ByteStream *stream = input->parser->document->stream;
    for (size_t end = 0; end <= INPUT_LINE_LIMIT;) {
        size_t wanted = end + end / 2 + 2;
        TRY(stream_peek(stream, wanted, line, &input->parser->error));
        while (end < line->length && line->data[end] != '\n' && line->data[end] != '\r')
            end++;
        if (end + 1 < line->length || line->length < wanted) {
            end += span_starts(span_cut(*line, end, line->length), SPAN("\r\n"));
            line->length = LESSER(end + 1, line->length);
            return KG_OK;
        }
    }
    return JSON_FAULT(input, KG_LIMIT, ((Place){number, 1}), LINE_TOO_LONG);
}

static KgStatus read_line(JsonLdFile *file, KgSpan line, uint64_t number, bool is_trial)
{
    ByteStream *stream;
    TRY(stream_open_bytes(line, NULL, &stream));
    StackMark mark = stacks_mark(&file->jsonld);
    file->jsonld.output.is_trial = is_trial;
    KgStatus status = read_documents(file, stream, number);
    stream_free(stream);
    return stacks_unwind(&file->jsonld, mark, status);
}

static KgStatus skip_line(JsonLdFile *file, KgSpan line, uint64_t number)
{
    Parser *parser = file->jsonld.input.parser;
    Place place = file->jsonld.input.fault_place;
    if (place.line > number)
        place = (Place){number, 1};
    parser->faulted = false;
    (void)document_fail(parser->document, &parser->error, KG_BAD_INPUT, place,
                        parser->error.message);
    TRY(skipped_note(&file->skipped, &parser->error, line));
    return skipped_write(parser->document->skipped, &file->skipped, &parser->error);
}

/* Each line is tried before it is read, so that a bad one gives none of its statements. */
static KgStatus read_sound_lines(JsonLdFile *file)
{
    Parser *parser = file->jsonld.input.parser;
    for (uint64_t number = parser->document->first_line;; number++) {
        KgSpan line;
        TRY(peek_line(&file->jsonld.input, number, &line));
        if (line.length == 0)
            return KG_OK;
        KgStatus status = read_line(file, line, number, true);
        if (status == KG_BAD_INPUT && parser->faulted)
            TRY(skip_line(file, line, number));
        else
            TRY(status == KG_OK ? read_line(file, line, number, false) : status);
        stream_skip(parser->document->stream, line.length);
    }
}

/* JSON Lines is known by a first line that ends in } before one that starts with {. Its name will
 * do too, unless the first line plainly goes on: the lines of one document mean nothing alone. */
static KgStatus is_json_lines(Parser *parser, bool *is_lines)
{
    KgSpan head, extension = format_extension(parser->document->name);
    TRY(stream_peek(parser->document->stream, STREAM_BLOCK, &head, &parser->error));
    head = format_skip_space(head);
    size_t end = strcspn(head.data, "\r\n");
    bool is_named = word_equal(extension, "jsonl") || word_equal(extension, "ndjson");
    bool goes_on = end && end < head.length && strchr("{[,", head.data[end - 1]);
    *is_lines = (is_named && !goes_on) ||
                (span_ends(span_cut(head, 0, end), SPAN("}")) &&
                 span_starts(format_skip_space(span_cut(head, end, head.length)), SPAN("{")));
    return KG_OK;
}

/* Nothing may be lost in silence. */
static KgStatus account(JsonLdFile *file)
{
    JsonLd *jsonld = &file->jsonld;
    Parser *parser = jsonld->input.parser;
    Document *document = parser->document;
    const Dropped *dropped = &jsonld->output.dropped;
    output_describe_dropped(&jsonld->output, &document->dropped);
    if (jsonld->output.statements || !jsonld->output.documents)
        return KG_OK;
    if (!jsonld->met_keyword && (dropped->keys || dropped->values))
        return JSON_FAULT(&jsonld->input, KG_BAD_INPUT,
                          ((Place){parser->remarks[REMARK_DROPPED], 1}),
                          "this is plain JSON, whose keys mean nothing without a context; add "
                          "\"@context\": {\"@vocab\": \"http://example.org/\"}%s",
                          document->job->name ? ""
                                              : ", or write that in braces to a file and give "
                                                "--context FILE");
    document_remark(parser->remarks, REMARK_DROPPED, document->first_line);
    error_set(&document->dropped, KG_BAD_INPUT, "this JSON-LD gives no edges%s%s",
              *document->dropped.message ? "; " : "", document->dropped.message);
    return KG_OK;
}

static KgStatus read_file(JsonLdFile *file)
{
    JsonInput *input = &file->jsonld.input;
    Parser *parser = input->parser;
    Document *document = parser->document;
    bool is_lines;
    TRY(contexts_start(&file->jsonld.contexts, &file->jsonld.start));
    TRY(is_json_lines(parser, &is_lines));
    KgStatus status = is_lines && document->skipped
                          ? read_sound_lines(file)
                          : read_documents(file, document->stream, document->first_line);
    if (document->partial && (status == KG_OK || (parser->faulted && input->truncated)))
        return KG_OK;
    if (status == KG_BAD_INPUT && parser->faulted && !is_lines && document->skipped)
        error_set(&parser->error, status, "%s (in JSON, --skip-bad needs a document on each line)",
                  parser->error.message);
    TRY(status);
    TRY(parser_flush(parser));
    return account(file);
}

KgStatus jsonld_read(Document *document, KgError *error)
{
    JsonLdFile file = {0};
    JsonLd *jsonld = &file.jsonld;
    TRY(parser_new(document, 0, &jsonld->input.parser));
    Parser *parser = jsonld->input.parser;
    jsonld->input.spilled = spill_buffer_make(document->job->scratch, MIB);
    jsonld->contexts.input = jsonld->output.input = &jsonld->input;
    KgStatus status = read_file(&file);
    if (status != KG_OK && parser->faulted)
        status = document_fail(document, error, status, jsonld->input.fault_place,
                               parser->error.message);
    else
        status = parser_pass_on(parser, status, error);
    for (size_t i = 0; i < jsonld->label_count; i++) {
        kg_text_free(jsonld->labels[i]);
        free(jsonld->labels[i]);
    }
    free(jsonld->labels);
    kg_text_free(&jsonld->room);
    kg_text_free(&file.skipped.text);
    output_free(&jsonld->output);
    contexts_free(&jsonld->contexts);
    spill_buffer_free(&jsonld->input.spilled);
    parser_free(parser);
    return status;
}
