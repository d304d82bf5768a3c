/* Reading input in tests, into lines that are easy to compare. */
#include "tests/unit/loader/input/reading.h"

#include "store/term/term.h"

#include <pthread.h>
#include <stdio.h>
#include <stdlib.h>

typedef struct {
    Result *result;
    pthread_mutex_t mutex;
    unsigned told;
    KgTerms terms;
    bool invalid;
} Collector;

static KgStatus on_terms(void *context, KgTerms terms, KgError *error)
{
    (void)error;
    Collector *collector = context;
    collector->told++;
    collector->terms = terms;
    return KG_OK;
}

static KgStatus on_prefix(void *context, KgSpan name, KgSpan iri, KgError *error)
{
    (void)error;
    return text_printf(&((Collector *)context)->result->prefixes, "%.*s=%.*s\n", SPAN_ARGS(name),
                       SPAN_ARGS(iri));
}

static KgStatus collect(Collector *collector, const Statement *statement)
{
    KgText *edges = &collector->result->edges;
    TRY(text_append_string(edges, statement->remove ? "-" : ""));
    for (KgField field = KG_SOURCE; field <= KG_DESTINATION; field++) {
        KgSpan label = statement->labels[field];
        collector->invalid |=
            collector->told != 1 ||
            !(term_is_valid(collector->terms, field, label) || term_is_relative(label));
        TRY(text_append_span(edges, label));
        TRY(text_append_string(edges, field == KG_DESTINATION ? "" : "|"));
    }
    KgSpan graph = statement->graph;
    if (graph.length) {
        collector->invalid |=
            !term_is_valid(collector->terms, KG_SOURCE, graph) && !term_is_relative(graph);
        TRY(text_append_char(edges, '|'));
        TRY(text_append_span(edges, graph));
    }
    return text_append_char(edges, '\n');
}

static KgStatus on_statements(void *context, unsigned worker, const Statement *batch, size_t count,
                              KgError *error)
{
    (void)worker, (void)error;
    Collector *collector = context;
    KgStatus status = KG_OK;
    pthread_mutex_lock(&collector->mutex);
    for (size_t i = 0; i < count && status == KG_OK; i++)
        status = collect(collector, &batch[i]);
    pthread_mutex_unlock(&collector->mutex);
    return status;
}

static void on_notice(void *context, const char *message)
{
    (void)text_printf(context, "%s\n", message);
}

static int by_bytes(const void *a, const void *b)
{
    return span_compare(*(const KgSpan *)a, *(const KgSpan *)b);
}

KgStatus sort_lines(KgText *text)
{
    KgSpan *lines = NULL;
    size_t count = 0, capacity = 0;
    KgText sorted = {0};
    KgStatus status = KG_OK;
    for (size_t at = 0; at < text->length && status == KG_OK;) {
        const char *end = memchr(text->data + at, '\n', text->length - at);
        KgSpan line = span_cut(text_span(text), at, (size_t)(end - text->data) + 1);
        status = ARRAY_RESERVE(lines, capacity, count + 1);
        if (status == KG_OK)
            lines[count++] = line;
        at += line.length;
    }
    if (lines)
        qsort(lines, count, sizeof *lines, by_bytes);
    for (size_t i = 0; i < count && status == KG_OK; i++)
        status = text_append_span(&sorted, lines[i]);
    free(lines);
    kg_text_free(text);
    *text = sorted;
    return status;
}

static KgStatus set_options(InputOptions *options, const char *words, KgError *error)
{
    char copy[1024];
    char *rest = copy;
    snprintf(copy, sizeof copy, "%s", words ? words : "");
    for (char *word; (word = strtok_r(rest, " ", &rest));) {
        char *value = strchr(word, '=');
        if (value)
            *value++ = '\0';
        TRY(input_options_set(options, word, value, error));
    }
    return KG_OK;
}

Result read_paths(InputJob job, const char *options, const char *const *paths, size_t count)
{
    Result result = {0};
    Collector collector = {.result = &result, .mutex = PTHREAD_MUTEX_INITIALIZER};
    InputSink sink = {on_terms, on_prefix, on_statements, &collector};
    KgWatch watch = {.notice = on_notice, .context = &result.notices};
    InputOptions parsed = {0};
    job.options = &parsed;
    job.watch = job.watch ? job.watch : &watch;
    result.status = set_options(&parsed, options, &result.error);
    if (result.status == KG_OK)
        result.status = input_read(&job, paths, count, &sink, &result.error);
    if (result.status == KG_OK && job.action != KG_PATCH)
        result.status = sort_lines(&result.edges);
    input_options_free(&parsed);
    assert_false(collector.invalid);
    return result;
}

Result read_bytes(InputJob job, const char *options, const char *name, KgSpan content)
{
    const char *path = scratch_write(name, content);
    return read_paths(job, options, &path, 1);
}

void result_free(Result *result)
{
    kg_text_free(&result->edges);
    kg_text_free(&result->notices);
    kg_text_free(&result->prefixes);
}

static bool is_expected(const Result *result, const char *expected)
{
    if (*expected == '!')
        return result->status != KG_OK && strstr(result->error.message, expected + 1);
    return result->status == KG_OK && strcmp(text_span(&result->edges).data, expected) == 0;
}

static const char *outcome_of(const Result *result)
{
    return result->status == KG_OK ? text_span(&result->edges).data : result->error.message;
}

void check_result(Result result, const char *expected)
{
    if (!is_expected(&result, expected))
        fail_msg("expected\n%.500s\nbut got\n%.500s", expected, outcome_of(&result));
    result_free(&result);
}

typedef struct {
    InputJob job;
    const Example *example;
    const char *path;
} Attempt;

static KgStatus attempt(void *context)
{
    const Attempt *self = context;
    Result result = read_paths(self->job, self->example->options, &self->path, 1);
    bool right = is_expected(&result, self->example->expected);
    result_free(&result);
    return right ? KG_OK : result.status == KG_NO_MEMORY ? KG_NO_MEMORY : KG_BAD_INPUT;
}

/* Whether there is a notice other than the summary that every table has. */
static bool has_remarks(const char *notices)
{
    for (const char *line = notices; *line; line = strchr(line, '\n') + 1) {
        size_t length = strcspn(line, "\n");
        if (!memmem(line, length, ": read as ", 10) && !memmem(line, length, ": first edge: ", 14))
            return true;
    }
    return false;
}

static bool check_example(InputJob job, const Example *example, const char *line_end)
{
    KgText content = {0};
    for (const char *at = example->content; *at; at++)
        assert_ok(*at == '\n' ? text_append_string(&content, line_end)
                              : text_append_char(&content, *at));
    Attempt again = {job, example, scratch_write(example->name, text_span(&content))};
    Result result = read_paths(job, example->options, &again.path, 1);
    const char *notices = text_span(&result.notices).data;
    bool right =
        is_expected(&result, example->expected) &&
        (example->notice ? strstr(notices, example->notice) != NULL : !has_remarks(notices));
    if (!right)
        print_error("%s:\n%s\nexpected\n%s\nbut got\n%s\n%s\n", example->name, example->content,
                    example->expected, outcome_of(&result), notices);
    else if (*line_end == '\n' && result.status != KG_BAD_USAGE) /* which may allocate nothing */
        with_failing_allocations(attempt, &again);
    result_free(&result);
    kg_text_free(&content);
    return right;
}

void check_examples(InputJob job, const Example *examples, size_t count)
{
    size_t wrong = 0;
    for (size_t i = 0; i < count; i++)
        wrong +=
            !check_example(job, &examples[i], "\n") ||
            (!strstr(examples[i].expected, "\\n") && (!check_example(job, &examples[i], "\r\n") ||
                                                      !check_example(job, &examples[i], "\r")));
    assert_int_equal(wrong, 0);
}

void repeat(KgText *text, const char *piece, size_t times)
{
    size_t length = strlen(piece), total = length * times;
    assert_ok(text_reserve(text, total));
    char *start = text->data + text->length;
    memcpy(start, piece, LESSER(length, total));
    for (size_t done = length; done < total; done *= 2)
        memcpy(start + done, start, LESSER(done, total - done));
    text_truncate(text, text->length + total);
}
