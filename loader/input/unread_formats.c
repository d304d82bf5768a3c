/* The files that are known but cannot be read. */
#include "loader/input/unread_formats.h"

#include "loader/input/formats.h"
#include "loader/input/lines/lines.h"
#include "store/base/utf8.h"

#define TO_NTRIPLES "convert it to N-Triples or Turtle first"
#define HTML                                                                                       \
    "this is an HTML page, perhaps the error page of a failed download; fetch the data file "      \
    "itself"
#define SPREADSHEET "this is a spreadsheet (xlsx, xls or ods); save the sheet as CSV first"
#define SPARQL_UPDATE                                                                              \
    "this is SPARQL Update; apply it with kgfs patch, or through updates/patch/, as a .ru file"
#define PARQUET                                                                                    \
    "this is Parquet; export it as CSV first, as in: duckdb -c \"COPY (FROM 'in.parquet') TO "     \
    "'out.csv'\""
#define OBO                                                                                        \
    "this is OBO, which kgfs does not read; take the ontology's .owl file instead, or make one "   \
    "with: robot convert -i in.obo -o out.owl"
#define TO_GRAPHML                                                                                 \
    ", which kgfs does not read; save the graph as GraphML, with Gephi, igraph or networkx"

#define CYPHER                                                                                     \
    "this is Cypher, which kgfs does not read; export the database with apoc.export.csv.all"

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

bool zip_is_spreadsheet(KgSpan head)
{
    return holds(head, SPAN("xl/workbook")) || holds(head, SPAN("xl/worksheets/")) ||
           holds(head, SPAN("opendocument.spreadsheet"));
}

static const char *unsupported_binary(KgSpan head)
{
    static const char *const kinds[][2] = {
        {"\xD0\xCF\x11\xE0", SPREADSHEET},
        {"7z\xBC\xAF", "this is a 7z archive; unpack it and give the files in it"},
        {"Rar!\x1A", "this is a RAR archive; unpack it and give the files in it"},
        {"\x04\x22\x4D\x18", "this is compressed with LZ4; decompress it first"},
        {"PAR1\x15", PARQUET},
        {"$HDT\5", "this is the index of an HDT file; give the .hdt file alone"},
        {"ARROW1", "this is Arrow or Feather; export it as CSV first"},
        {"SQLite format 3",
         "this is an SQLite database; export its tables with sqlite3 -csv -header"},
        {"%PDF-", "this is a PDF document, not a graph"},
        {"version https://git-lfs.", "this is a Git LFS pointer; fetch the data with git lfs pull"},
    };
    if (span_starts(head, SPAN("PK\3\4")) && zip_is_spreadsheet(head))
        return SPREADSHEET;
    for (size_t i = 0; i < COUNT_OF(kinds); i++)
        if (span_starts(head, span_of(kinds[i][0])))
            return kinds[i][1];
    return is_binary(head) ? "this is binary data, in no format that kgfs reads" : NULL;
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

/* OBO starts with lines of "tag: value". */
static bool has_obo_stanza(KgSpan head)
{
    KgSpan line = lines_next(&head);
    while (line.length && (holds(line, SPAN(": ")) || *line.data == '!'))
        line = lines_next(&head);
    return span_equal(line, SPAN("[Term]")) || span_equal(line, SPAN("[Typedef]"));
}

/* These would pass for tables, and with --skip-bad would load as junk. */
static const char *unsupported_graph(KgSpan head)
{
    KgSpan rest = head, first = lines_next(&rest);
    while (span_starts(first, SPAN("%")))
        first = lines_next(&rest);
    KgSpan second = lines_next(&rest);
    bool opens = span_ends(first, SPAN("{")) || span_starts(second, SPAN("{"));
    if (span_starts(first, SPAN("format-version:")) || has_obo_stanza(head))
        return OBO;
    if (word_starts(first, "*vertices ") || word_starts(first, "*network "))
        return "this is a Pajek network" TO_GRAPHML;
    if (word_starts(first, "nodedef>"))
        return "this is GDF" TO_GRAPHML;
    if (word_starts(first, "dl n=") || word_starts(first, "dl n ="))
        return "this is UCINET's DL" TO_GRAPHML;
    if (span_starts(first, SPAN("CREATE (")) || span_starts(first, SPAN("MERGE (")))
        return CYPHER;
    if (span_starts(first, SPAN("Prefix: ")) && holds(first, SPAN("<")))
        return "this is OWL's Manchester syntax; " TO_NTRIPLES;
    if (span_equal(first, SPAN("graph [")) || span_equal(second, SPAN("graph [")) ||
        (span_equal(first, SPAN("graph")) && span_equal(second, SPAN("["))) ||
        (span_starts(first, SPAN("Creator \"")) && holds(head, SPAN("graph"))))
        return "this is GML" TO_GRAPHML;
    if (opens && (word_starts(first, "digraph") || word_starts(first, "graph ") ||
                  word_starts(first, "strict ")))
        return "this is Graphviz's DOT" TO_GRAPHML;
    if (span_starts(first, SPAN("<")) &&
        (holds(head, SPAN("<gexf ")) || holds(head, SPAN("<gexf>"))))
        return "this is GEXF" TO_GRAPHML;
    return NULL;
}

const char *unread_format_by_name(const char *path)
{
    static const char *const extensions[][2] = {
        {"xlsx", SPREADSHEET},
        {"xls", SPREADSHEET},
        {"ods", SPREADSHEET},
        {"ru", SPARQL_UPDATE},
        {"parquet", PARQUET},
        {"obo", OBO},
        {"cypher", CYPHER},
        {"tgf", "this is the Trivial Graph Format" TO_GRAPHML},
        {"lgl", "this is LGL" TO_GRAPHML},
    };
    for (size_t i = 0; i < COUNT_OF(extensions); i++)
        if (word_equal(format_extension(path), extensions[i][0]))
            return extensions[i][1];
    return NULL;
}

const char *unread_format_by_content(KgSpan head)
{
    const char *binary = unsupported_binary(head);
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
    return unsupported_graph(head);
}
