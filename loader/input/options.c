/* The options about input. */
#include "loader/input/options.h"

#include "loader/input/formats.h"
#include "loader/input/stream/stream.h"
#include "loader/input/table/header.h"
#include "store/term/iri.h"
#include "store/term/term.h"

#include <fnmatch.h>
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
    ColumnChoice choice;
    return header_parse_choice(value, &choice);
}

static bool is_name(const char *value)
{
    return term_is_valid(KG_TERMS_PLAIN, KG_RELATION, span_of(value));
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

static KgStatus add_scope(InputOptions *options, const char *pattern, KgError *error)
{
    if (!pattern || !*pattern)
        return FAIL(error, KG_BAD_USAGE, "--for takes a file's name, or a pattern such as '*.csv'");
    TRY(ARRAY_RESERVE(options->scopes, options->scope_capacity, options->scope_count + 1));
    InputOptions *scope = &options->scopes[options->scope_count];
    *scope = (InputOptions){0};
    TRY(replace(&scope->pattern, pattern));
    options->scope_count++;
    return KG_OK;
}

static KgStatus set_separator(InputOptions *options, const char *value, KgError *error)
{
    const char *mark = !value                                                   ? ""
                       : strcmp(value, "tab") == 0 || strcmp(value, "\\t") == 0 ? "\t"
                       : strcmp(value, "space") == 0                            ? " "
                                                                                : value;
    if (strlen(mark) != 1 || !strchr("\t ,;|:^~!$&*+/=@", *mark))
        return FAIL(error, KG_BAD_USAGE, "--separator takes tab, space, or a mark such as ; or |");
    options->separator = *mark;
    return KG_OK;
}

static KgStatus set_graphs(InputOptions *file, GraphChoice choice, const char *name,
                           const char *value, KgError *error)
{
    if (choice == GRAPHS_ONE && !(value && *value && is_name(value)))
        return FAIL(error, KG_BAD_USAGE, "--graph takes a graph's name, such as ex:sales");
    if (choice != GRAPHS_ONE && value)
        return FAIL(error, KG_BAD_USAGE, "--%s takes no value", name);
    if (file->graphs && (file->graphs != choice || (value && strcmp(value, file->graph) != 0)))
        return FAIL(error, KG_BAD_USAGE,
                    "give only one of --graph, --graph-per-file and --drop-graphs, or put --for "
                    "FILE before each");
    TRY(replace(&file->graph, value));
    file->graphs = choice;
    return KG_OK;
}

/* `file` is the options that a file may have of its own. */
static KgStatus set_text(InputOptions *file, const char *name, const char *value, KgError *error)
{
    KgError formats;
    format_list_names(&formats);
    const struct {
        const char *name;
        char **slot;
        bool (*accepts)(const char *value);
        const char *wanted;
    } texts[] = {
        {"format", &file->format, is_format, formats.message},
        {"base", &file->base, is_base, "an absolute IRI, such as http://example.org/"},
        {"columns", &file->columns, is_columns,
         "s, d, at most one r, and - for each column to ignore, such as s,d,r or s,d,-; or names, "
         "such as s=from,r=type,d=to"},
        {"encoding", &file->encoding, stream_knows_encoding,
         "a name that iconv -l lists, such as windows-1252"},
        {"key", &file->key, is_name, "a column's name or number"},
        {"links", &file->links, is_name, "the names of columns, with commas between them"},
        {"relation", &file->relation, is_name, "a relation's name"},
    };
    for (size_t i = 0; i < COUNT_OF(texts); i++) {
        if (strcmp(name, texts[i].name) != 0)
            continue;
        if (!value || !texts[i].accepts(value))
            return FAIL(error, KG_BAD_USAGE, "--%s takes %s, not \"%s\"", name, texts[i].wanted,
                        value ? value : "");
        return replace(texts[i].slot, value);
    }
    return KG_NOT_FOUND;
}

KgStatus input_options_set(InputOptions *options, const char *name, const char *value,
                           KgError *error)
{
    InputOptions *file =
        options->scope_count ? &options->scopes[options->scope_count - 1] : options;
    if (strcmp(name, "for") == 0)
        return add_scope(options, value, error);
    if (strcmp(name, "context") == 0)
        return add_context(options, value, error);
    if (strcmp(name, "separator") == 0)
        return set_separator(file, value, error);
    GraphChoice graphs = strcmp(name, "graph") == 0            ? GRAPHS_ONE
                         : strcmp(name, "graph-per-file") == 0 ? GRAPHS_PER_FILE
                         : strcmp(name, "drop-graphs") == 0    ? GRAPHS_DROPPED
                                                               : GRAPHS_AS_WRITTEN;
    if (graphs)
        return set_graphs(file, graphs, name, value, error);
    if (strcmp(name, "skip-bad") == 0) {
        TRY(replace(&options->skipped_path, value && *value ? value : NULL));
        options->skip_bad = true;
        return KG_OK;
    }
    bool is_header = strcmp(name, "header") == 0 || strcmp(name, "no-header") == 0;
    bool *flag = strcmp(name, "shared-blanks") == 0     ? &options->shared_blanks
                 : strcmp(name, "relative-iris") == 0   ? &options->relative_iris
                 : strcmp(name, "edge-properties") == 0 ? &file->edge_properties
                 : strcmp(name, "quoted-text") == 0     ? &file->quoted_text
                                                        : NULL;
    if (!flag && !is_header)
        return set_text(file, name, value, error);
    if (value)
        return FAIL(error, KG_BAD_USAGE, "--%s takes no value", name);
    if (flag)
        *flag = true;
    else
        file->header = *name == 'h' ? HEADER_PRESENT : HEADER_ABSENT;
    return KG_OK;
}

bool input_options_name_graphs(const InputOptions *options)
{
    for (size_t i = 0; i < options->scope_count; i++)
        if (input_options_name_graphs(&options->scopes[i]))
            return true;
    return options->graphs == GRAPHS_ONE || options->graphs == GRAPHS_PER_FILE;
}

static void free_texts(InputOptions *options)
{
    char *texts[] = {options->format,       options->base,  options->columns,  options->encoding,
                     options->key,          options->links, options->relation, options->pattern,
                     options->skipped_path, options->graph};
    for (size_t i = 0; i < COUNT_OF(texts); i++)
        free(texts[i]);
}

void input_options_free(InputOptions *options)
{
    free_texts(options);
    for (size_t i = 0; i < options->scope_count; i++)
        free_texts(&options->scopes[i]);
    free(options->scopes);
    for (size_t i = 0; i < options->context_count; i++) {
        free(options->contexts[i].url);
        free(options->contexts[i].path);
    }
    free(options->contexts);
    *options = (InputOptions){0};
}

/* A pattern matches a whole name or its last parts; a folder or archive stands for all in it. */
static bool matches(const char *pattern, const char *name)
{
    if (strcmp(pattern, "-") == 0)
        return strcmp(name, STANDARD_INPUT) == 0;
    pattern += strncmp(pattern, "./", 2) == 0 ? 2 : 0;
    for (const char *part = name;; part++) {
        size_t length = strlen(pattern);
        bool same = strncmp(pattern, part, length) == 0 && (!part[length] || part[length] == '/' ||
                                                            span_ends(span_of(pattern), SPAN("/")));
        if (same || fnmatch(pattern, part, FNM_PATHNAME | FNM_LEADING_DIR) == 0)
            return true;
        if (!(part = strchr(part, '/')))
            return false;
    }
}

static char *either(char *scoped, char *general)
{
    return scoped ? scoped : general;
}

static void apply_scope(const InputOptions *scope, InputOptions *file)
{
    file->format = either(scope->format, file->format);
    file->base = either(scope->base, file->base);
    file->encoding = either(scope->encoding, file->encoding);
    file->links = either(scope->links, file->links);
    file->relation = either(scope->relation, file->relation);
    /* Each of these two says what a row is, so one replaces the other. */
    if (scope->key || scope->columns) {
        file->key = scope->key;
        file->columns = scope->columns;
        file->key_is_scoped = scope->key != NULL;
    }
    if (scope->graphs) {
        file->graphs = scope->graphs;
        file->graph = scope->graph;
    }
    if (scope->separator)
        file->separator = scope->separator;
    file->header = scope->header ? scope->header : file->header;
    file->edge_properties |= scope->edge_properties;
    file->quoted_text |= scope->quoted_text;
}

InputOptions input_options_for(const InputOptions *options, const char *name, bool *matched)
{
    InputOptions file = options ? *options : (InputOptions){0};
    for (size_t i = 0; i < file.scope_count; i++) {
        if (!matches(file.scopes[i].pattern, name))
            continue;
        apply_scope(&file.scopes[i], &file);
        if (matched)
            matched[i] = true;
    }
    return file;
}
