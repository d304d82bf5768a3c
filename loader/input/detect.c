/* Choosing a document's format. Where the name does not tell, each reader that might fit tries the
 * first lines, and the one that gets furthest wins. */
#include "loader/input/detect.h"

#include "loader/input/lines/lines.h"
#include "loader/input/table/header.h"
#include "loader/input/unread_formats.h"

#define FLAWLESS UINT64_MAX

/* The document's first whole lines. */
typedef struct {
    Document *document;
    KgSpan text;
    bool all;
    KgSpan first; /* line that is no comment */
} FirstLines;

typedef struct {
    uint64_t reach; /* the line of the first fault, or FLAWLESS */
    uint64_t statements;
} FormatTrial;

static KgStatus try_as(const FirstLines *head, Format format, FormatTrial *trial)
{
    Document tried;
    KgStatus status = document_try(head->document, format, head->text, !head->all, &tried, NULL);
    *trial = (FormatTrial){status == KG_OK ? FLAWLESS : tried.fault_line, tried.statements};
    return status == KG_NO_MEMORY ? status : KG_OK;
}

static bool is_said_to_be_table(const Document *document)
{
    const InputOptions *options = document->options;
    return options->columns || options->separator || options->header == HEADER_PRESENT ||
           (options->key && (document->number == 0 || options->key_is_scoped));
}

static size_t count_tabs(KgSpan line)
{
    size_t tabs = 0;
    for (size_t i = 0; i < line.length; i++)
        tabs += line.data[i] == '\t';
    return tabs;
}

static char last_mark(KgSpan line, char *before)
{
    while (span_ends(line, SPAN(" ")) || span_ends(line, SPAN("\t")))
        line.length--;
    *before = (char)(line.length > 1 ? line.data[line.length - 2] : '\0');
    return (char)(line.length ? line.data[line.length - 1] : '\0');
}

/* Three fields between tabs, and no final dot. */
static bool is_printed(KgSpan line)
{
    return count_tabs(line) == 2 && !span_ends(line, SPAN(" ."));
}

/* The same with a fourth field. */
static bool has_graph_field(KgSpan line)
{
    char before, mark = last_mark(line, &before);
    return count_tabs(line) == 3 && !span_ends(line, SPAN("\t")) &&
           !(mark == '.' && strchr(" \t", before));
}

static bool is_directive(KgSpan line)
{
    if (span_starts(line, SPAN("@prefix ")) || span_starts(line, SPAN("@base ")))
        return !is_printed(line) || span_ends(line, SPAN(">."));
    if (span_starts(line, SPAN("@version ")) || span_starts(line, SPAN("VERSION \"1.")))
        return true;
    return (word_starts(line, "prefix ") || word_starts(line, "base ")) &&
           memchr(line.data, '<', line.length) && !is_printed(line);
}

/* Whether a line, though it may be wrong, was meant as RDF rather than as a table's row. */
static bool has_rdf_shape(KgSpan line)
{
    char before, mark = last_mark(line, &before);
    size_t word = 0;
    while (word < line.length && !strchr(" \t,;", line.data[word]))
        word++;
    if (line.length == 0 || !(strchr("<[({", *line.data) || memchr(line.data, ':', word)))
        return false;
    return (mark == '.' && strchr(" \t>\"", before)) ||
           (strchr(";,[({", mark) && before == ' ' && count_tabs(line) == 0);
}

static bool looks_like_xml(KgSpan head)
{
    KgSpan text = format_skip_space(head);
    if (format_declares_xml(text) || span_starts(text, SPAN("<!DOCTYPE ")))
        return true;
    const char *close = span_starts(text, SPAN("<")) ? memchr(text.data, '>', text.length) : NULL;
    KgSpan tag = span_cut(text, 0, close ? (size_t)(close - text.data) : text.length);
    const char *declares = memmem(tag.data, tag.length, "xmlns", 5);
    return span_starts(tag, SPAN("<!--")) ||
           (span_starts(tag, SPAN("<")) && declares && strchr(" \t\r\n", declares[-1]));
}

static bool looks_like_graphml(KgSpan head)
{
    /* The root element may follow a declaration, comments and a document type. */
    KgSpan text = format_skip_space(head);
    while (span_starts(text, SPAN("<?")) || span_starts(text, SPAN("<!"))) {
        KgSpan closing = span_starts(text, SPAN("<!--")) ? SPAN("-->") : SPAN(">");
        const char *end = memmem(text.data, text.length, closing.data, closing.length);
        if (!end)
            return false;
        text = format_skip_space(
            span_cut(text, (size_t)(end - text.data) + closing.length, text.length));
    }
    if (!span_starts(text, SPAN("<graphml")) || text.length == 8)
        return false;
    /* <graphml> alone could be a relative IRI. */
    return strchr(" \t\r\n", text.data[8]) ||
           (text.data[8] == '>' && (memmem(text.data, text.length, "<graph ", 7) ||
                                    memmem(text.data, text.length, "<graph>", 7)));
}

/* Whether the head is a dump with a statement on each line, though some may be broken. */
static bool is_line_based(const FirstLines *head)
{
    size_t lines = 0, dotted = 0;
    KgSpan rest = head->text;
    for (KgSpan line; (line = lines_next(&rest)).length; lines++) {
        char before, mark = last_mark(line, &before);
        if (is_directive(line) || mark == ';' || mark == ',')
            return false;
        dotted += mark == '.' && (*line.data == '<' || *line.data == '_');
    }
    return dotted * 2 >= lines;
}

/* Labels in edge lines name the store's own nodes; but with spaces and a dot a line is Turtle too.
 */
static void choose_edges(const FirstLines *head)
{
    char before;
    head->document->format = FORMAT_EDGES;
    head->document->own_blanks = count_tabs(head->first) || last_mark(head->first, &before) != '.';
}

/* Chooses among the syntaxes for RDF terms. `*likely` tells whether the head is RDF at all. */
static KgStatus choose_rdf(const FirstLines *head, bool *likely)
{
    Document *document = head->document;
    FormatTrial quads, edges, trig;
    *likely = true;
    document->format = FORMAT_TRIG;
    if (is_directive(head->first))
        return KG_OK;
    TRY(try_as(head, FORMAT_NQUADS, &quads));
    document->format = FORMAT_NQUADS;
    if (quads.reach == FLAWLESS)
        return KG_OK;
    TRY(try_as(head, FORMAT_EDGES, &edges));
    if (edges.reach == FLAWLESS && (is_printed(head->first) || has_graph_field(head->first))) {
        choose_edges(head);
        return KG_OK;
    }
    TRY(try_as(head, FORMAT_TRIG, &trig));
    /* Edge lines take `ex:b,ex:c` and `ex:b;` for names; Turtle has the better claim to those. */
    bool punctuated =
        trig.statements != edges.statements || memchr(head->text.data, ';', head->text.length);
    if (trig.reach == FLAWLESS ? edges.reach != FLAWLESS || punctuated
                               : trig.reach > GREATER(edges.reach, quads.reach) &&
                                     !(document->skipped && is_line_based(head)))
        document->format = FORMAT_TRIG;
    else if (edges.reach > quads.reach || (edges.reach == quads.reach && document->job->store))
        choose_edges(head);
    *likely = quads.statements || edges.statements || has_rdf_shape(head->first) ||
              (trig.reach == FLAWLESS && trig.statements && !document->partial);
    return KG_OK;
}

static KgStatus choose_by_content(const FirstLines *head)
{
    Document *document = head->document;
    bool likely = false;
    if (!is_said_to_be_table(document) && !rows_are_printed(document, head->text))
        TRY(choose_rdf(head, &likely));
    bool needs_rdf = document->store && !document_holds_plain(document) && !document->base.length &&
                     !is_said_to_be_table(document) && !header_is_line(document, head->first);
    if ((!likely && !needs_rdf) || (head->first.length == 0 && document_holds_plain(document)))
        document->format = FORMAT_TABLE;
    return KG_OK;
}

/* Edge lines work whatever the file is called, unless it is what its name says. */
static KgStatus prefer_edges(const FirstLines *head)
{
    Document *document = head->document;
    bool table = format_is_table(document->format);
    FormatTrial edges, named = {0};
    if (document_holds_plain(document)) {
        if (!table && rows_are_printed(document, head->text))
            document->format = FORMAT_TABLE;
        return KG_OK;
    }
    /* A table's fourth column is no graph. */
    if (table ? is_said_to_be_table(document) || has_graph_field(head->first)
              : !is_printed(head->first) && !has_graph_field(head->first))
        return KG_OK;
    TRY(try_as(head, FORMAT_EDGES, &edges));
    if (!table)
        TRY(try_as(head, document->format, &named));
    if (edges.statements && edges.reach > named.reach &&
        (edges.reach == FLAWLESS || document->store))
        choose_edges(head);
    return KG_OK;
}

static KgStatus choose_by_lines(Document *document, KgError *error)
{
    FirstLines head = {.document = document};
    TRY(lines_peek(document, &head.text, &head.all, error));
    KgSpan rest = head.text;
    head.first = lines_next(&rest);

    if (document->format == FORMAT_UNKNOWN)
        TRY(choose_by_content(&head));
    else if (!document->options->format)
        TRY(prefer_edges(&head));
    if (!document->skipped || !is_line_based(&head) ||
        (document->format != FORMAT_TURTLE && document->format != FORMAT_TRIG))
        return KG_OK;
    /* A dump of quads may be called .ttl or .trig, and all of it would be skipped. */
    FormatTrial turtle, lines;
    TRY(try_as(&head, document->format, &turtle));
    TRY(try_as(&head, FORMAT_NQUADS, &lines));
    if (lines.reach > turtle.reach)
        document->format = document->format == FORMAT_TRIG ? FORMAT_NQUADS : FORMAT_NTRIPLES;
    return KG_OK;
}

static bool may_be_lines(Format format)
{
    return format != FORMAT_RDFXML && format != FORMAT_JSONLD && format != FORMAT_HDT &&
           format != FORMAT_GRAPHML;
}

/* What the name says, unless the first bytes show that it is wrong. */
static Format correct_name(const Document *document, KgSpan start, KgSpan first)
{
    KgSpan extension = format_extension(document->name);
    Format format = word_equal(extension, "json") ? FORMAT_JSONLD : format_named(extension);
    bool has_lines = may_be_lines(format);
    /* Many edge lists are called .edges, and many .owl files hold Turtle. */
    Format by_name = format == FORMAT_EDGES || format == FORMAT_RDFXML ? FORMAT_UNKNOWN : format;
    if (rows_are_printed(document, start))
        return has_lines ? by_name : FORMAT_UNKNOWN;
    if (format_looks_like_json(start))
        return FORMAT_JSONLD;
    if (looks_like_graphml(start))
        return FORMAT_GRAPHML;
    if (looks_like_xml(start))
        return format == FORMAT_GRAPHML ? format : FORMAT_RDFXML;
    /* YAGO's Turtle has tabs, and so is called .tsv. */
    if (format_is_table(format) && is_directive(first) && memchr(first.data, '<', first.length) &&
        !is_said_to_be_table(document))
        return FORMAT_TURTLE;
    bool printed = (is_printed(first) || has_rdf_shape(first)) && !strchr("[{", *first.data);
    return printed && !has_lines ? FORMAT_UNKNOWN : by_name;
}

/* A store that has lost all its terms takes either kind, so the first row of a patch decides. */
static void choose_patch(Document *document, KgSpan start)
{
    KgSnapshot *store = document->job->store;
    KgSpan row;
    document->format = FORMAT_PATCH;
    if (!store || document->store || kg_info(store)->settings->terms != KG_TERMS_PLAIN)
        return;
    do
        row = lines_next(&start);
    while (row.length && !span_starts(row, SPAN("A ")) && !span_starts(row, SPAN("D ")));
    if (is_printed(row) || has_graph_field(row))
        document->store = store;
}

static KgStatus choose(Document *document, KgSpan start, KgError *error)
{
    const char *named = document->options->format;
    KgSpan rest = start, first = lines_next(&rest);
    if (document->job->action == KG_PATCH) {
        choose_patch(document, start);
        return KG_OK;
    }
    Format format = named ? format_named(span_of(named)) : correct_name(document, start, first);
    if (format == FORMAT_PATCH || span_equal(first, SPAN("TX .")))
        return FAIL(error, KG_BAD_INPUT,
                    "%s: this is RDF Patch; apply it with kgfs patch, or through updates/patch/",
                    document->name);
    bool printed = rows_are_printed(document, start);
    /* Turtle need have no line ends, so do not wait for one. */
    bool turtle = !printed && is_directive(first) &&
                  (format == FORMAT_UNKNOWN || format == FORMAT_TURTLE || format == FORMAT_TRIG);
    document->format = turtle && format == FORMAT_UNKNOWN ? FORMAT_TRIG : format;
    document->own_blanks = format == FORMAT_EDGES;
    bool settled =
        turtle || format == FORMAT_EDGES || !may_be_lines(format) ||
        ((format == FORMAT_NTRIPLES || format == FORMAT_NQUADS) && !document->job->store);
    return settled ? KG_OK : choose_by_lines(document, error);
}

KgStatus detect_format(Document *document, KgError *error)
{
    KgSpan start;
    TRY(stream_peek(document->stream, STREAM_BLOCK, &start, error));
    start.length = LESSER(start.length, STREAM_BLOCK);
    bool plain = document_holds_plain(document);
    if (document->format == FORMAT_UNKNOWN) {
        const char *unread = unread_format_by_name(document->name);
        unread = unread ? unread : unread_format_by_content(start);
        if (unread && (!rows_are_printed(document, start) || memchr(start.data, 0, start.length)))
            return FAIL(error, KG_UNSUPPORTED, "%s: %s", document->name, unread);
        TRY(choose(document, start, error));
    }
    KgTerms terms = document_terms(document);
    TRY(stream_peek(document->stream, 1, &start, error));
    /* Comments alone say nothing about terms; but a plain label may look like one. */
    document->is_empty = document->stream->ended && lines_next(&start).length == 0 &&
                         !(plain && terms == KG_TERMS_PLAIN);
    if (document->is_empty || terms == KG_TERMS_PLAIN)
        return KG_OK;
    if (plain)
        return FAIL(error, KG_BAD_INPUT,
                    "%s: this gives RDF terms, but the store holds plain labels; write each edge "
                    "as three labels between tabs",
                    document->name);
    if (document->job->encoded)
        return FAIL(error, KG_BAD_INPUT,
                    "%s: this gives RDF terms, but --encoded needs an edge list of numbers",
                    document->name);
    return KG_OK;
}
