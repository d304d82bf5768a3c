/* The formats by name and extension, and the files that are known but cannot be read. */
#include "loader/input/formats.h"

#include "store/base/memory.h"
#include "store/base/utf8.h"

#define TO_NTRIPLES "convert it to N-Triples or Turtle first"
#define HTML                                                                                       \
    "this is an HTML page, perhaps the error page of a failed download; fetch the data file "      \
    "itself"
#define SPREADSHEET "this is a spreadsheet (xlsx, xls or ods); save the sheet as CSV first"
#define SPARQL_UPDATE                                                                              \
    "this is SPARQL Update; apply it with kgfs patch, or through updates/patch/, as a .ru file"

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

Format format_named(KgSpan word)
{
    static const char *const names[][5] = {
        [FORMAT_NTRIPLES] = {"ntriples", "n-triples", "nt"},
        [FORMAT_NQUADS] = {"nquads", "n-quads", "nq"},
        [FORMAT_EDGES] = {"edges"},
        [FORMAT_TURTLE] = {"turtle", "ttl", "n3"},
        [FORMAT_TRIG] = {"trig"},
        [FORMAT_RDFXML] = {"rdfxml", "rdf", "owl", "rdfs", "xml"},
        [FORMAT_JSONLD] = {"jsonld", "json-ld", "jsonl", "ndjson", "ndjsonld"},
        [FORMAT_HDT] = {"hdt"},
        [FORMAT_TSV] = {"tsv", "tab"},
        [FORMAT_CSV] = {"csv"},
        [FORMAT_SNAP] = {"snap", "edgelist"},
        [FORMAT_PATCH] = {"patch", "rdfp"},
    };
    for (size_t format = 0; format < COUNT_OF(names); format++)
        for (size_t i = 0; i < COUNT_OF(*names) && names[format][i]; i++)
            if (word_equal(word, names[format][i]))
                return (Format)format;
    return FORMAT_UNKNOWN;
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

static bool holds(KgSpan text, KgSpan part)
{
    return memmem(text.data, text.length, part.data, part.length) != NULL;
}

/* A literal may hold zeros and a dump broken characters, but hardly both, and so early. */
static bool is_binary(KgSpan head)
{
    size_t zeros = 0;
    head.length = LESSER(head.length, 1024);
    for (size_t i = 0; i < head.length; i++)
        zeros += head.data[i] == '\0';
    return zeros >= 16 && utf8_valid_length(head) + 4 < head.length;
}

static const char *foreign_binary(KgSpan head)
{
    static const char *const kinds[][2] = {
        {"\xD0\xCF\x11\xE0", SPREADSHEET},
        {"7z\xBC\xAF", "this is a 7z archive; unpack it and give the files in it"},
        {"Rar!\x1A", "this is a RAR archive; unpack it and give the files in it"},
        {"\x04\x22\x4D\x18", "this is compressed with LZ4; decompress it first"},
        {"PAR1\x15", "this is Parquet; export it as CSV first"},
        {"%PDF-", "this is a PDF document, not a graph"},
        {"version https://git-lfs.", "this is a Git LFS pointer; fetch the data with git lfs pull"},
    };
    if (span_starts(head, SPAN("PK\3\4")) || span_starts(head, SPAN("PK\5\6")))
        return holds(head, SPAN("xl/workbook")) || holds(head, SPAN("xl/worksheets/")) ||
                       holds(head, SPAN("opendocument.spreadsheet"))
                   ? SPREADSHEET
                   : "this is a zip archive; unpack it and give the files in it";
    if (head.length > 262 && span_equal(span_cut(head, 257, 262), SPAN("ustar")) &&
        memchr(head.data, '\0', 257))
        return "this is a tar archive; unpack it and give the files in it";
    for (size_t i = 0; i < COUNT_OF(kinds); i++)
        if (span_starts(head, span_of(kinds[i][0])))
            return kinds[i][1];
    return is_binary(head) ? "this is binary data, in no format that kgfs reads" : NULL;
}

bool format_declares_xml(KgSpan text)
{
    return span_starts(text, SPAN("<?xml")) && text.length > 5 && text.data[5] &&
           strchr(" \t\r\n", text.data[5]);
}

static bool is_html(KgSpan text)
{
    /* An XML declaration or comments may stand first. */
    while (format_declares_xml(text) || span_starts(text, SPAN("<!-- "))) {
        const char *end = memchr(text.data, '>', text.length);
        if (!end)
            return false;
        text = format_skip_space(span_cut(text, (size_t)(end - text.data) + 1, text.length));
    }
    if (word_starts(text, "<!doctype html") || word_starts(text, "<html "))
        return true;
    /* <html> alone could be a relative IRI. */
    return word_starts(text, "<html>") &&
           (holds(text, SPAN("</")) || holds(text, SPAN("<head>")) || holds(text, SPAN("<body")));
}

bool format_looks_like_json(KgSpan head)
{
    KgSpan text = format_skip_space(head);
    if (span_starts(text, SPAN("[")))
        text = format_skip_space(span_cut(text, 1, text.length));
    return span_starts(text, SPAN("{")) &&
           span_starts(format_skip_space(span_cut(text, 1, text.length)), SPAN("\""));
}

const char *format_foreign(const char *path, KgSpan head)
{
    static const char *const extensions[][2] = {
        {"xlsx", SPREADSHEET},
        {"xls", SPREADSHEET},
        {"ods", SPREADSHEET},
        {"ru", SPARQL_UPDATE},
    };
    for (size_t i = 0; i < COUNT_OF(extensions); i++)
        if (word_equal(format_extension(path), extensions[i][0]))
            return extensions[i][1];
    const char *binary = foreign_binary(head);
    KgSpan text = format_skip_space(head);
    if (binary)
        return binary;
    if (is_html(text))
        return HTML;
    if (span_starts(text, SPAN("INSERT DATA")) || span_starts(text, SPAN("DELETE DATA")) ||
        span_starts(text, SPAN("DELETE WHERE")))
        return SPARQL_UPDATE;
    if (span_starts(text, SPAN("Prefix(")) || span_starts(text, SPAN("Ontology(")))
        return "this is OWL's functional syntax; " TO_NTRIPLES;
    if (span_starts(text, SPAN("```")))
        return "this starts with a Markdown code fence; remove the lines of ```";
    return NULL;
}
