/* The table of input formats, and how a file's name tells its format. */
#include "loader/input/formats.h"

#include "loader/input/graphml/graphml.h"
#include "loader/input/hdt/hdt.h"
#include "loader/input/jsonld/jsonld.h"
#include "loader/input/lines/ntriples.h"
#include "loader/input/patch/patch.h"
#include "loader/input/table/table.h"
#include "loader/input/turtle/turtle.h"
#include "loader/input/xml/xml.h"

#include <assert.h>

/* A new format needs a folder with its reader, a value of Format and a row here. It also needs a
 * test in detect.c if its content is to tell it, as it does for every kind of XML and JSON. */
static const FormatEntry formats[FORMAT_COUNT] = {
    [FORMAT_NTRIPLES] = {{"ntriples", "n-triples", "nt"}, .read = ntriples_read},
    [FORMAT_NQUADS] = {{"nquads", "n-quads", "nq"}, .read = ntriples_read},
    [FORMAT_EDGES] = {{"edges"}, .read = ntriples_read},
    [FORMAT_TURTLE] = {{"turtle", "ttl", "n3"}, .read = turtle_read, .makes_blanks = true},
    [FORMAT_TRIG] = {{"trig"}, .read = turtle_read, .makes_blanks = true},
    [FORMAT_RDFXML] = {{"rdfxml", "rdf", "owl", "rdfs", "xml"},
                       .read = xml_read,
                       .makes_blanks = true},
    [FORMAT_JSONLD] = {{"jsonld", "json-ld", "jsonl", "ndjson", "ndjsonld"},
                       .read = jsonld_read,
                       .makes_blanks = true},
    [FORMAT_HDT] = {{"hdt"}, .read = hdt_read, .magic = "$HDT\1"},
    [FORMAT_GRAPHML] = {{"graphml"}, .read = graphml_read, .has_labels = true},
    [FORMAT_TSV] = {{"tsv", "tab"}, .read = tabular_read, .has_labels = true},
    [FORMAT_CSV] = {{"csv"}, .read = tabular_read, .has_labels = true},
    [FORMAT_SNAP] = {{"snap", "edgelist", "mtx"}, .read = tabular_read, .has_labels = true},
    [FORMAT_SIF] = {{"sif"}, .read = tabular_read, .has_labels = true},
    [FORMAT_TABLE] = {.read = tabular_read, .has_labels = true},
    [FORMAT_PATCH] = {{"patch", "rdfp"}, .read = patch_read},
};

const FormatEntry *format_entry(Format format)
{
    assert(format > FORMAT_UNKNOWN && format < FORMAT_COUNT);
    return &formats[format];
}

Format format_named(KgSpan word)
{
    for (Format format = 0; format < FORMAT_COUNT; format++)
        for (size_t i = 0; i < COUNT_OF(formats->names) && formats[format].names[i]; i++)
            if (word_equal(word, formats[format].names[i]))
                return format;
    return FORMAT_UNKNOWN;
}

Format format_of_binary(KgSpan head)
{
    for (Format format = 0; format < FORMAT_COUNT; format++)
        if (formats[format].magic && span_starts(head, span_of(formats[format].magic)))
            return format;
    return FORMAT_UNKNOWN;
}

void format_list_names(KgError *room)
{
    error_set(room, KG_BAD_USAGE, "%s", formats[FORMAT_UNKNOWN + 1].names[0]);
    for (Format format = FORMAT_UNKNOWN + 2; format < FORMAT_COUNT; format++)
        if (formats[format].names[0])
            error_set(room, KG_BAD_USAGE, "%s%s%s", room->message,
                      format + 1 == FORMAT_COUNT ? " or " : ", ", formats[format].names[0]);
}

bool word_starts(KgSpan text, const char *word)
{
    for (size_t i = 0; word[i]; i++) {
        if (i == text.length)
            return false;
        char byte = text.data[i];
        if ((byte >= 'A' && byte <= 'Z' ? byte | 0x20 : byte) != word[i])
            return false;
    }
    return true;
}

bool word_equal(KgSpan text, const char *word)
{
    return text.length == strlen(word) && word_starts(text, word);
}

static KgSpan last_extension(KgSpan path)
{
    size_t start = path.length;
    while (start > 0 && path.data[start - 1] != '.' && path.data[start - 1] != '/')
        start--;
    return span_cut(path, start > 0 && path.data[start - 1] == '.' ? start : path.length,
                    path.length);
}

static bool is_compression(KgSpan extension)
{
    static const char *const extensions[] = {"gz", "gzip", "bz2", "bzip2", "xz", "zst", "zstd"};
    for (size_t i = 0; i < COUNT_OF(extensions); i++)
        if (word_equal(extension, extensions[i]))
            return true;
    return false;
}

bool format_names_compression(const char *path)
{
    return is_compression(last_extension(span_of(path)));
}

KgSpan format_extension(const char *path)
{
    KgSpan rest = span_of(path);
    while (is_compression(last_extension(rest)))
        rest.length -= last_extension(rest).length + 1;
    return last_extension(rest);
}

KgSpan format_skip_space(KgSpan text)
{
    while (text.length &&
           (*text.data == ' ' || *text.data == '\t' || *text.data == '\n' || *text.data == '\r'))
        text = span_cut(text, 1, text.length);
    return text;
}

bool format_declares_xml(KgSpan text)
{
    return span_starts(text, SPAN("<?xml")) && text.length > 5 && text.data[5] &&
           strchr(" \t\r\n", text.data[5]);
}

bool format_looks_like_json(KgSpan head)
{
    KgSpan text = format_skip_space(head);
    if (span_starts(text, SPAN("[")))
        text = format_skip_space(span_cut(text, 1, text.length));
    return span_starts(text, SPAN("{")) &&
           span_starts(format_skip_space(span_cut(text, 1, text.length)), SPAN("\""));
}
