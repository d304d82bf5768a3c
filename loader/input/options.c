/* The options about input. */
#include "loader/input/input.h"

#include "loader/input/formats.h"
#include "loader/input/stream/stream.h"
#include "loader/input/table/columns.h"
#include "store/term/iri.h"

#include <stdlib.h>

static KgStatus replace(char **slot, const char *value)
{
    char *copy = value ? strdup(value) : NULL;
    if (value && !copy)
        return KG_NO_MEMORY;
    free(*slot);
    *slot = copy;
    return KG_OK;
}

static bool is_format(const char *value)
{
    return format_named(span_of(value)) != FORMAT_UNKNOWN;
}

static bool is_base(const char *value)
{
    return iri_is_absolute(span_of(value)) && iri_is_clean(span_of(value));
}

static bool is_columns(const char *value)
{
    Columns columns;
    return columns_parse(value, &columns);
}

/* A URL may hold "=" more likely than a path does, so the last one splits them. */
static KgStatus add_context(InputOptions *options, const char *value, KgError *error)
{
    const char *equals = value ? strrchr(value, '=') : NULL;
    const char *path = equals ? equals + 1 : value;
    if (!path || !*path)
        return FAIL(error, KG_BAD_USAGE,
                    "--context takes FILE or URL=FILE, such as https://schema.org/=schema.jsonld");
    TRY(ARRAY_RESERVE(options->contexts, options->context_capacity, options->context_count + 1));
    ContextFile *context = &options->contexts[options->context_count];
    *context = (ContextFile){strndup(value, equals ? (size_t)(equals - value) : 0), strdup(path)};
    if (!context->url || !context->path) {
        free(context->url);
        free(context->path);
        return KG_NO_MEMORY;
    }
    options->context_count++;
    return KG_OK;
}

KgStatus input_options_set(InputOptions *options, const char *name, const char *value,
                           KgError *error)
{
    const struct {
        const char *name;
        char **slot;
        bool (*accepts)(const char *value);
        const char *wanted;
    } valued[] = {
        {"format", &options->format, is_format, FORMAT_NAMES},
        {"base", &options->base, is_base, "an absolute IRI, such as http://example.org/"},
        {"columns", &options->columns, is_columns,
         "s, d, at most one r, and - for each column to ignore, such as s,d,r or s,d,-"},
        {"encoding", &options->encoding, stream_knows_encoding,
         "a name that iconv -l lists, such as windows-1252"},
    };
    for (size_t i = 0; i < COUNT_OF(valued); i++) {
        if (strcmp(name, valued[i].name) != 0)
            continue;
        if (!value || !valued[i].accepts(value))
            return FAIL(error, KG_BAD_USAGE, "--%s takes %s, not \"%s\"", name, valued[i].wanted,
                        value ? value : "");
        return replace(valued[i].slot, value);
    }
    if (strcmp(name, "context") == 0)
        return add_context(options, value, error);
    if (strcmp(name, "skip-bad") == 0) {
        TRY(replace(&options->skipped_path, value && *value ? value : NULL));
        options->skip_bad = true;
        return KG_OK;
    }
    if (strcmp(name, "shared-blanks") != 0)
        return KG_NOT_FOUND;
    if (value)
        return FAIL(error, KG_BAD_USAGE, "--%s takes no value", name);
    options->shared_blanks = true;
    return KG_OK;
}

void input_options_free(InputOptions *options)
{
    free(options->format);
    free(options->base);
    free(options->columns);
    free(options->encoding);
    free(options->skipped_path);
    for (size_t i = 0; i < options->context_count; i++) {
        free(options->contexts[i].url);
        free(options->contexts[i].path);
    }
    free(options->contexts);
    *options = (InputOptions){0};
}
