/* Telling from a table's first rows how it is laid out: its separator, its header, its columns. */
#include "loader/input/table/layout.h"

#include "loader/input/lines/scanner.h"

#include <inttypes.h>

#define SAMPLE_ROWS 1000
#define MOST_TITLE_ROWS 20

static const char separators[] = "\t,; ";

/* Walks over the rows that are neither empty nor comments. */
typedef struct {
    const Document *document;
    Dialect dialect;
    KgSpan rest;
    uint64_t next_line;
    uint64_t line;  /* of `row` */
    KgSpan text;    /* of `row` */
    KgSpan comment; /* the last one passed */
    Row row;
} Walk;

/* What the first rows look like with one separator. */
typedef struct {
    Dialect dialect;
    size_t rows;
    size_t width, agreeing; /* the commonest number of cells above 1, and the rows that have it */
    bool has_header;
    size_t titles; /* rows above the header */
    bool crowded;  /* one of them is as full as the header */
} Survey;

bool layout_follows_first_row(const Document *document)
{
    return document->store && document->format == FORMAT_TABLE;
}

/* Splits the line that `text` starts with at its tabs, if it has just two. */
static bool split_fields(KgSpan text, KgSpan fields[3])
{
    size_t whole;
    text.length = scanner_line(text, &whole);
    for (size_t i = 0; i < 3; i++) {
        const char *tab = memchr(text.data, '\t', text.length);
        if (!tab != (i == 2))
            return false;
        fields[i] = span_cut(text, 0, tab ? (size_t)(tab - text.data) : text.length);
        text = span_cut(text, fields[i].length + (tab != NULL), text.length);
    }
    return true;
}

bool layout_is_printed(const Document *document, KgSpan text)
{
    KgSpan fields[3];
    if (!document_holds_plain(document))
        return false;
    for (size_t whole; text.length && !split_fields(text, fields);) {
        KgSpan line = span_cut(text, 0, scanner_line(text, &whole));
        if (format_skip_space(line).length && !row_is_marked(line))
            return false;
        text = span_cut(text, whole, text.length);
    }
    /* N-Triples may have tabs too. */
    return text.length &&
           (!span_ends(fields[2], SPAN(" .")) || document_knows(document, KG_RELATION, fields[1]));
}

void layout_split(const Document *document, Dialect dialect, KgSpan text, Row *row)
{
    row_split(dialect, text, row);
    if (dialect.separator != '\t' || !document_holds_plain(document))
        return;
    KgSpan fields[3];
    size_t length = 2;
    for (size_t i = 0; i < 3 && row->count == 3; i++)
        length += row->cells[i].text.length;
    if ((row->count == 3 && length == row->length) || !split_fields(text, fields))
        return;
    for (KgField field = KG_SOURCE; field <= KG_DESTINATION; field++)
        if (!document_knows(document, field, fields[field]))
            return;
    for (size_t i = 0; i < 3; i++)
        row->cells[i] = (Cell){fields[i], fields[i], false};
    row->count = 3;
    row->breaks = 0;
    row->cut_short = false;
    row->length = scanner_line(text, &row->whole);
}

bool layout_is_comment(const Document *document, KgSpan text)
{
    if (!row_is_marked(text))
        return false;
    if (!document_holds_plain(document))
        return true;
    KgSpan fields[3];
    if (!split_fields(text, fields))
        return true;
    KgSpan source = fields[0];
    return !document_knows(document, KG_SOURCE, source) &&
           !document_knows(document, KG_RELATION, fields[1]) &&
           (source.length < 2 || source.data[1] == ' ' || !layout_follows_first_row(document));
}

static void walk_begin(Walk *walk, const Document *document, Dialect dialect, KgSpan text,
                       uint64_t line)
{
    walk->document = document;
    walk->dialect = dialect;
    walk->rest = text;
    walk->next_line = walk->line = line;
    walk->text = walk->comment = span_cut(text, 0, 0);
    walk->row.count = 0;
}

static bool walk_next(Walk *walk)
{
    while (walk->rest.length) {
        KgSpan text = walk->rest;
        size_t whole;
        bool comment = layout_is_comment(walk->document, text);
        walk->line = walk->next_line++;
        if (comment) {
            walk->comment = span_cut(text, 0, scanner_line(text, &whole));
        } else {
            layout_split(walk->document, walk->dialect, text, &walk->row);
            walk->text = span_cut(text, 0, walk->row.length);
            walk->next_line += walk->row.breaks;
            whole = walk->row.whole;
        }
        walk->rest = span_cut(text, whole, text.length);
        if (!comment && walk->row.count)
            return true;
    }
    return false;
}

static bool could_be_printed(const Walk *walk)
{
    return walk->row.count == 3 && document_holds_plain(walk->document) &&
           document_knows(walk->document, KG_RELATION, walk->row.cells[1].text);
}

static size_t filled_cells(const Row *row)
{
    size_t filled = 0;
    for (size_t i = 0; i < LESSER(row->count, ROW_MOST_CELLS); i++)
        filled += row->cells[i].text.length > 0;
    return filled;
}

/* Among spaces a sentence such as "Flights from Rome to Oslo" has the words too. */
static bool is_worded_header(Dialect dialect, const Row *row, Columns *columns)
{
    if (!columns_from_words(row, columns))
        return false;
    size_t ends = columns->at[KG_SOURCE] + columns->at[KG_DESTINATION];
    return dialect.separator != ' ' || ends <= 2 || (ends == 3 && row->count == 3);
}

bool layout_is_header(KgSpan line)
{
    Row row;
    Columns columns;
    for (const char *separator = separators; *separator; separator++) {
        Dialect dialect = {*separator, false};
        row_split(dialect, line, &row);
        if (is_worded_header(dialect, &row, &columns))
            return true;
    }
    return false;
}

static Survey survey(const Document *document, char separator, KgSpan text)
{
    bool first_only = layout_follows_first_row(document);
    Survey found = {.dialect = {separator, first_only && separator == '\t'}};
    size_t widths[ROW_MOST_CELLS + 1] = {0}, fullest = 0;
    Walk walk;
    walk_begin(&walk, document, found.dialect, text, 1);
    for (; found.rows < (first_only ? 1 : SAMPLE_ROWS) && walk_next(&walk); found.rows++) {
        Columns columns;
        if (!found.has_header && found.rows <= MOST_TITLE_ROWS &&
            is_worded_header(found.dialect, &walk.row, &columns) && !could_be_printed(&walk)) {
            found.has_header = true;
            found.titles = found.rows;
            found.crowded = fullest >= filled_cells(&walk.row);
        }
        fullest = GREATER(fullest, filled_cells(&walk.row));
        size_t width = LESSER(walk.row.count, ROW_MOST_CELLS);
        if (width > 1 && ++widths[width] > found.agreeing) {
            found.agreeing = widths[width];
            found.width = width;
        }
    }
    return found;
}

static bool is_usable(const Survey *found)
{
    return found->has_header || (found->agreeing && found->agreeing * 2 >= found->rows);
}

static const Survey *comma_or_semicolon(const Survey *comma, const Survey *semicolon)
{
    if (comma->has_header != semicolon->has_header)
        return comma->has_header ? comma : semicolon;
    if (comma->agreeing != semicolon->agreeing)
        return comma->agreeing > semicolon->agreeing ? comma : semicolon;
    return semicolon->width > comma->width || semicolon->width == 3 ? semicolon : comma;
}

/* `Paris,_Texas in USA` is two cells by its comma and three by its spaces. */
static KgStatus marks_or_spaces(Document *document, KgSpan text, const Survey *marks,
                                const Survey *spaces, Survey *chosen, KgError *error)
{
    Walk walk;
    walk_begin(&walk, document, spaces->dialect, text, document->first_line);
    (void)walk_next(&walk);
    char spaced[] = {marks->dialect.separator, ' '};
    *chosen = *marks;
    if (marks->has_header || document->format == FORMAT_CSV || spaces->agreeing < marks->agreeing ||
        memmem(walk.text.data, walk.text.length, spaced, sizeof spaced))
        return KG_OK;
    if (could_be_printed(&walk) || (spaces->agreeing > marks->agreeing && marks->width == 2))
        *chosen = *spaces;
    else if (marks->width == 2 && spaces->width == 3)
        return document_fail(document, error, KG_BAD_INPUT, (Place){walk.line, 1},
                             "cannot tell whether spaces separate the cells; separate them by "
                             "tabs, or give --format snap for spaces or --format csv");
    return KG_OK;
}

static KgStatus choose_separator(Document *document, KgSpan text, Survey *chosen, KgError *error)
{
    Format named = document->options->format ? document->format : FORMAT_TABLE;
    Survey tabs = survey(document, named == FORMAT_SNAP ? ' ' : '\t', text);
    *chosen = tabs;
    if (named == FORMAT_SNAP || named == FORMAT_TSV ||
        (is_usable(&tabs) && (document->format != FORMAT_CSV || tabs.has_header)))
        return KG_OK;
    Survey commas = survey(document, ',', text), semicolons = survey(document, ';', text);
    Survey spaces = survey(document, ' ', text);
    const Survey *marks = comma_or_semicolon(&commas, &semicolons);
    if (is_usable(marks) && (marks->has_header || !spaces.has_header))
        return marks_or_spaces(document, text, marks, &spaces, chosen, error);
    if (is_usable(&tabs))
        return KG_OK;
    if (marks->agreeing && (document->format == FORMAT_CSV || !is_usable(&spaces)))
        *chosen = *marks;
    else if (named != FORMAT_CSV && (is_usable(&spaces) || !tabs.agreeing))
        *chosen = spaces;
    return KG_OK;
}

static bool has_number(const Row *row)
{
    for (size_t i = 0; i < LESSER(row->count, ROW_MOST_CELLS); i++)
        if (cell_is_number(row->cells[i].text))
            return true;
    return false;
}

/* Whether the walk's row is words, and the rows below it are nothing but numbers, and at
 * least `least`. */
static bool tops_numbers(const Walk *first, size_t least)
{
    Walk walk;
    size_t rows = 0;
    if (could_be_printed(first) || has_number(&first->row) || first->row.count < 2)
        return false;
    walk_begin(&walk, first->document, first->dialect, first->rest, 1);
    for (; rows < SAMPLE_ROWS && walk_next(&walk); rows++)
        if (!row_is_numbers(&walk.row, LESSER(first->row.count, 3)))
            return false;
    return rows >= least;
}

/* Whether the walk's row is initials that no row below it repeats. */
static bool tops_other_labels(const Walk *first, Columns *columns)
{
    Walk walk;
    Columns initials;
    size_t rows = 0;
    if (!columns_from_initials(&first->row, &initials) || could_be_printed(first))
        return false;
    walk_begin(&walk, first->document, first->dialect, first->rest, 1);
    for (; rows < SAMPLE_ROWS && walk_next(&walk); rows++)
        for (size_t i = 0; i < LESSER(walk.row.count, 3); i++)
            if (span_equal(walk.row.cells[i].text, first->row.cells[i].text))
                return false;
    if (rows)
        *columns = initials;
    return rows > 0;
}

/* Whether rows that are yet to be written may tell if the walk's row is an edge. */
static bool is_unsettled(const Walk *walk)
{
    Columns initials;
    return walk->document->partial && walk->row.count <= 3 &&
           (tops_numbers(walk, 0) || columns_from_initials(&walk->row, &initials));
}

static const KgWatch *watch_of(const Document *document)
{
    return document->sink ? document->job->watch : NULL;
}

static KgStatus take_worded_header(Document *document, const Walk *walk, Layout *layout,
                                   KgError *error)
{
    const Row *row = &walk->row;
    const size_t *at = layout->columns.at;
    (void)columns_from_words(row, &layout->columns);
    if (document->options->columns)
        return KG_OK;
    if (row->count == 3 && at[KG_RELATION] == NO_COLUMN &&
        at[KG_SOURCE] + at[KG_DESTINATION] == 2) {
        KgError cause;
        error_set(&cause, KG_BAD_INPUT,
                  "cannot tell whether the column \"%.*s\" holds the relations; name it relation, "
                  "or give --columns s,r,d or s,-,d",
                  SPAN_ARGS(row->cells[1].text));
        return document_fail(document, error, KG_BAD_INPUT, (Place){walk->line, 1}, cause.message);
    }
    size_t ignored = 0;
    while (ignored == at[0] || ignored == at[1] || ignored == at[2])
        ignored++;
    if (ignored < row->count)
        watch_notice(watch_of(document),
                     "%s:%" PRIu64 ": the column \"%.*s\"%s not loaded; --columns chooses others",
                     document->name, walk->line, SPAN_ARGS(row->cells[ignored].text),
                     row->count > 3U + (at[KG_RELATION] != NO_COLUMN) ? " and others are" : " is");
    return KG_OK;
}

/* SNAP and others write the header as the last comment. */
static void take_commented_header(const Walk *walk, Columns *columns)
{
    Row row;
    Columns named;
    KgSpan text = format_skip_space(walk->comment);
    if (text.length == 0 || could_be_printed(walk))
        return;
    row_split(walk->dialect, span_cut(text, 1, text.length), &row);
    if (row.count == walk->row.count && columns_from_words(&row, &named) &&
        (row.count == 2 || (row.count == 3 && named.at[KG_RELATION] != NO_COLUMN)))
        *columns = named;
}

/* Spreadsheets may have a row of units or remarks below the header. */
static KgStatus check_first_edge(Document *document, Walk *walk, Layout *layout, KgError *error)
{
    if (document->options->columns || !walk_next(walk))
        return KG_OK;
    layout->unsettled = is_unsettled(walk);
    if (layout->unsettled || !tops_numbers(walk, 2))
        return KG_OK;
    return document_fail(document, error, KG_BAD_INPUT, (Place){walk->line, 1},
                         "this looks like a second row of the header, as only numbers follow; put "
                         "# before it, or give --columns if it is an edge");
}

/* Sets the header and the start, and the columns if the header tells them. */
static KgStatus find_header(Document *document, const Survey *found, KgSpan head, Layout *layout,
                            KgError *error)
{
    Walk walk;
    bool worded = found->has_header && !(found->crowded && document->options->columns);
    walk_begin(&walk, document, found->dialect, span_cut(head, layout->start, head.length),
               layout->start_line);
    for (size_t i = 0; i <= (worded ? found->titles : 0); i++)
        (void)walk_next(&walk);
    if (worded && found->crowded)
        return document_fail(document, error, KG_BAD_INPUT, (Place){walk.line, 1},
                             "this looks like a header, but rows stand above it; put # before "
                             "them, or give --columns if every row is an edge");
    if (worded) {
        TRY(take_worded_header(document, &walk, layout, error));
    } else if (is_unsettled(&walk)) {
        layout->unsettled = true;
        return KG_OK;
    } else if (!tops_other_labels(&walk, &layout->columns) && !tops_numbers(&walk, 2)) {
        take_commented_header(&walk, &layout->columns);
        if (document->options->columns || could_be_printed(&walk) ||
            !columns_are_all_words(&walk.row))
            return KG_OK;
        return document_fail(document, error, KG_BAD_INPUT, (Place){walk.line, 1},
                             "this looks like a header that lacks a source or a destination; mend "
                             "it, or give --columns if every row is an edge");
    }
    if (!worded || found->titles)
        watch_notice(watch_of(document), "%s:%" PRIu64 ": taken for the header%s", document->name,
                     walk.line, worded ? ", and what stands above it for a title" : "");
    layout->header = walk.text;
    layout->start = (size_t)(walk.rest.data - head.data);
    layout->start_line = walk.next_line;
    return check_first_edge(document, &walk, layout, error);
}

/* Whether three columns could as well be source, destination and weight. */
static bool may_be_weighted(Walk *walk)
{
    const Document *document = walk->document;
    if (could_be_printed(walk) ||
        (document->store && !document_knows(document, KG_RELATION, SPAN("edge"))))
        return false;
    size_t numeric = 0, rows = 0;
    do {
        numeric += row_is_numbers(&walk->row, 2);
    } while (++rows < SAMPLE_ROWS && !layout_follows_first_row(document) && walk_next(walk));
    return numeric * 2 > rows;
}

static KgStatus guess_columns(Document *document, const Survey *found, KgSpan head, Layout *layout,
                              KgError *error)
{
    Walk walk;
    walk_begin(&walk, document, found->dialect, span_cut(head, layout->start, head.length),
               layout->start_line);
    bool three = found->width != 2;
    layout->columns = (Columns){{0, three ? 1 : NO_COLUMN, three ? 2 : 1}, three ? 3 : 2};
    if (!walk_next(&walk))
        return KG_OK;
    Place place = {walk.line, 1};
    if (found->width > 3)
        return document_fail(document, error, KG_BAD_INPUT, place,
                             "more than three columns, and no header that names them; add one, or "
                             "say which is which, as in --columns s,r,d,-");
    if (found->width == 3 && may_be_weighted(&walk))
        return document_fail(
            document, error, KG_BAD_INPUT, place,
            "three columns that start with numbers are ambiguous, as the third may "
            "be a weight; add a header, or give --columns s,d,- or s,d,r or s,r,d");
    return KG_OK;
}

/* The separator that a first line such as sep=; names for Excel, or 0. */
static char named_separator(KgSpan head, size_t *whole)
{
    KgSpan line = span_cut(head, 0, scanner_line(head, whole));
    if (line.length == 7 && *line.data == '"')
        line = span_cut(line, 1, 6);
    bool named = line.length == 5 && word_starts(line, "sep=") && line.data[4] &&
                 strchr("\t,;|", line.data[4]);
    return (char)(named ? line.data[4] : '\0');
}

/* Whether the first row opens a quote that more lines may close, with any separator. */
static bool starts_in_quotes(const Document *document, KgSpan head)
{
    Walk walk;
    for (const char *separator = ",;"; *separator; separator++) {
        walk_begin(&walk, document, (Dialect){*separator, false}, head, 1);
        if (walk_next(&walk) && walk.row.cut_short)
            return true;
    }
    return false;
}

KgStatus layout_find(Document *document, KgSpan head, Layout *layout, KgError *error)
{
    size_t whole;
    Survey found;
    char separator = named_separator(head, &whole);
    *layout = (Layout){.start = separator ? whole : 0,
                       .start_line = document->first_line + (separator != '\0')};
    layout->unsettled =
        document->partial && starts_in_quotes(document, span_cut(head, layout->start, head.length));
    if (layout->unsettled)
        return KG_OK;
    if (separator)
        found = survey(document, separator, span_cut(head, whole, head.length));
    else
        TRY(choose_separator(document, head, &found, error));
    layout->dialect = found.dialect;
    TRY(find_header(document, &found, head, layout, error));
    if (document->options->columns) {
        size_t width = GREATER(layout->columns.count, found.width);
        (void)columns_parse(document->options->columns, &layout->columns);
        layout->columns.count = GREATER(layout->columns.count, width);
    }
    return layout->columns.count || layout->unsettled
               ? KG_OK
               : guess_columns(document, &found, head, layout, error);
}
