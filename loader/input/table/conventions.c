/* The conventions in which tools write graphs as tables. */
#include "loader/input/table/conventions.h"

#include "loader/input/lines/scanner.h"

const char *convention_name(Convention convention)
{
    static const char *const names[] = {"",     "Neo4j", "APOC",   "Gremlin",      "KGX",
                                        "KGTK", "SIF",   "KONECT", "Matrix Market"};
    return names[convention];
}

/* A title such as name:TYPE(detail)[]{options}, of which only the name or the type must be there.
 */
typedef struct {
    KgSpan name, type, detail;
    bool is_list;
} TypedTitle;

static KgSpan up_to(KgSpan text, const char *stops)
{
    size_t end = 0;
    while (end < text.length && !(text.data[end] && strchr(stops, text.data[end])))
        end++;
    return span_cut(text, 0, end);
}

static TypedTitle split_title(KgSpan title)
{
    TypedTitle parts = {title, SPAN(""), SPAN(""), false};
    KgSpan bare = up_to(title, "{");
    const char *colon = memrchr(bare.data, ':', bare.length);
    if (!colon)
        return parts;
    parts.name.length = (size_t)(colon - title.data);
    KgSpan rest = span_cut(bare, parts.name.length + 1, bare.length);
    parts.type = up_to(rest, "([");
    rest = span_cut(rest, parts.type.length, rest.length);
    if (span_starts(rest, SPAN("(")))
        parts.detail = up_to(span_cut(rest, 1, rest.length), ")");
    parts.is_list = span_ends(rest, SPAN("[]"));
    return parts;
}

/* The role that a title gives its column, or ROLE_COUNT. */
static size_t neo4j_role(KgSpan title)
{
    static const char *const types[ROLE_COUNT] = {"START_ID", "TYPE", "END_ID", "ID"};
    size_t role = 0;
    KgSpan type = split_title(title).type;
    while (role < ROLE_COUNT && !span_equal(type, span_of(types[role])))
        role++;
    return role;
}

static size_t gremlin_role(KgSpan title)
{
    static const char *const titles[ROLE_COUNT] = {"~from", "~label", "~to", "~id"};
    size_t role = 0;
    while (role < ROLE_COUNT && !word_equal(title, titles[role]))
        role++;
    return role;
}

/* Whether the titles name both ends, or neither and an ID. */
static bool find_marked_roles(const TableRow *row, size_t (*role_of)(KgSpan), Roles *roles)
{
    *roles = NO_ROLES;
    for (size_t i = 0; i < row_width(row); i++) {
        KgSpan title = row->cells[i].text;
        /* Split at the wrong separator, a header is one cell that holds several marks. */
        size_t role = up_to(up_to(title, "{"), ",;|\t").length < up_to(title, "{").length
                          ? ROLE_COUNT
                          : role_of(title);
        if (role < ROLE_COUNT && roles->at[role] == NO_COLUMN)
            roles->at[role] = i;
    }
    bool source = roles->at[KG_SOURCE] != NO_COLUMN;
    return source == (roles->at[KG_DESTINATION] != NO_COLUMN) &&
           (source || roles->at[ROLE_ID] != NO_COLUMN);
}

bool convention_marks(const TableRow *row)
{
    Roles roles;
    return find_marked_roles(row, neo4j_role, &roles) ||
           find_marked_roles(row, gremlin_role, &roles);
}

/* Takes the type from a title such as dist:int or tags:string[]. */
static void read_declared_type(TableColumn *column)
{
    TypedTitle parts = split_title(column->title);
    if (!parts.name.length || !value_type_named(parts.type, &column->type))
        return;
    column->name = parts.name;
    column->declared = true;
    column->list = parts.is_list ? ';' : '\0';
}

static void make_class(TableColumn *column)
{
    *column = (TableColumn){.title = column->title,
                            .name = SPAN("type"),
                            .type = VALUE_NODE,
                            .is_class = true,
                            .list = ';'};
}

/* In both conventions a column without a type holds text. */
static void read_property_graph(TableLayout *layout, Convention convention, const Roles *roles)
{
    layout->convention = convention;
    layout->roles = *roles;
    layout->has_nodes = roles->at[KG_SOURCE] == NO_COLUMN;
    if (layout->has_nodes)
        layout->roles.at[KG_RELATION] = NO_COLUMN;
    for (size_t i = 0; i < LESSER(layout->width, ROW_MOST_CELLS); i++) {
        TableColumn *column = &layout->columns[i];
        TypedTitle parts = split_title(column->title);
        if (roles_include(&layout->roles, i)) {
            column->space = convention == CONVENTION_NEO4J ? parts.detail : SPAN("");
            /* Neo4j keeps personId:ID as the property personId too. */
            column->name = convention == CONVENTION_NEO4J ? parts.name : SPAN("");
            column->type = VALUE_STRING;
        } else if (word_equal(parts.type, "label") || word_equal(column->title, "~label")) {
            make_class(column);
        } else if (word_equal(parts.type, "ignore")) {
            column->name = SPAN("");
        } else if (!column->declared) {
            column->type = VALUE_STRING;
        }
        column->escapes = convention == CONVENTION_GREMLIN && column->list;
    }
}

static size_t find(const TableRow *header, const char *name)
{
    return header_find(header, span_of(name));
}

static bool is_curies(const Evidence *evidence, size_t column)
{
    const ColumnEvidence *its = &evidence->columns[column];
    return its->filled > 0 && its->curies * 10 >= its->filled * 9;
}

bool convention_may_be_kgx_nodes(const TableRow *header)
{
    return find(header, "id") != NO_COLUMN && find(header, "category") != NO_COLUMN;
}

/* In KGX a bar separates the items of a list, and a CURIE is a node. */
static void read_kgx(TableLayout *layout, const Evidence *evidence, Roles roles)
{
    static const char *const texts[] = {"name", "description", "symbol", "full_name", "synonym"};
    static const char *const links[] = {"category", "xref", "same_as", "in_taxon", "taxon"};
    layout->convention = CONVENTION_KGX;
    layout->roles = roles;
    layout->has_nodes = roles.at[KG_SOURCE] == NO_COLUMN;
    for (size_t i = 0; i < evidence->width; i++) {
        TableColumn *column = &layout->columns[i];
        column->list = '|';
        if (is_curies(evidence, i))
            column->type = VALUE_NODE;
        for (size_t j = 0; j < COUNT_OF(links); j++)
            if (word_equal(column->title, links[j]))
                column->type = VALUE_NODE;
        for (size_t j = 0; j < COUNT_OF(texts); j++)
            if (word_equal(column->title, texts[j])) {
                column->type = VALUE_STRING;
                column->list = word_equal(column->title, "synonym") ? '|' : '\0';
            }
    }
}

static bool find_named_roles(const TableRow *header, const char *source, const char *relation,
                             const char *destination, Roles *roles)
{
    *roles = (Roles){{find(header, source), find(header, relation), find(header, destination),
                      find(header, "id")}};
    return roles->at[KG_SOURCE] != NO_COLUMN && roles->at[KG_RELATION] != NO_COLUMN &&
           roles->at[KG_DESTINATION] != NO_COLUMN;
}

static void read_apoc(TableLayout *layout, const TableRow *header, const Roles *roles)
{
    size_t classes = find(header, "_labels");
    layout->convention = CONVENTION_APOC;
    layout->roles = *roles;
    layout->roles.at[ROLE_ID] = find(header, "_id");
    layout->has_nodes = true;
    if (classes == NO_COLUMN)
        return;
    make_class(&layout->columns[classes]);
    layout->columns[classes].list = ':';
}

static void read_kgtk(TableLayout *layout, const Roles *roles)
{
    layout->convention = CONVENTION_KGTK;
    layout->roles = *roles;
    for (size_t i = 0; i < LESSER(layout->width, ROW_MOST_CELLS); i++) {
        layout->columns[i].type = VALUE_KGTK;
        layout->columns[i].list = '|';
    }
}

static bool has_bare_names(const TableLayout *layout, const TableRow *header)
{
    return layout->dialect.separator == '\t' && header->cells[0].quotes == QUOTES_NONE;
}

/* KGTK has tabs, no quotes around its cells, and symbols, not numbers, as its sources. Saved from a
 * spreadsheet, it is still known by its dates and its strings in a language. */
static bool is_kgtk(const TableLayout *layout, const TableRow *header, const Evidence *evidence,
                    Roles *roles)
{
    if (!find_named_roles(header, "node1", "label", "node2", roles))
        return false;
    for (size_t row = 0; row < evidence->rows; row++) {
        KgSpan text = evidence_cell(evidence, row, roles->at[KG_DESTINATION]);
        if ((span_starts(text, SPAN("^")) && memchr(text.data, 'T', text.length)) ||
            (span_starts(text, SPAN("'")) && memmem(text.data, text.length, "'@", 2)))
            return true;
    }
    return has_bare_names(layout, header) &&
           !evidence_is_values(&evidence->columns[roles->at[KG_SOURCE]]);
}

void convention_read_header(TableLayout *layout, const TableRow *header, const Evidence *evidence)
{
    Roles roles;
    for (size_t i = 0; i < evidence->width; i++)
        read_declared_type(&layout->columns[i]);
    if (find_marked_roles(header, neo4j_role, &roles)) {
        read_property_graph(layout, CONVENTION_NEO4J, &roles);
    } else if (find_marked_roles(header, gremlin_role, &roles)) {
        read_property_graph(layout, CONVENTION_GREMLIN, &roles);
    } else if (find_named_roles(header, "_start", "_type", "_end", &roles) &&
               find(header, "_id") != NO_COLUMN) {
        read_apoc(layout, header, &roles);
    } else if (is_kgtk(layout, header, evidence, &roles)) {
        layout->dialect.keeps_quotes = has_bare_names(layout, header);
        read_kgtk(layout, &roles);
    } else if (find_named_roles(header, "subject", "predicate", "object", &roles)) {
        if (is_curies(evidence, roles.at[KG_RELATION]) && header->count > 3)
            read_kgx(layout, evidence, roles);
    } else if (convention_may_be_kgx_nodes(header) && !header_find_roles(header, &roles) &&
               (evidence->rows == 0 || is_curies(evidence, find(header, "category")) ||
                is_curies(evidence, find(header, "id")))) {
        read_kgx(layout, evidence, (Roles){{NO_COLUMN, NO_COLUMN, NO_COLUMN, find(header, "id")}});
    }
}

static void take_numbered_columns(TableLayout *layout, Convention convention, const char *fourth)
{
    layout->convention = convention;
    layout->dialect.separator = ' ';
    layout->roles = (Roles){{0, NO_COLUMN, 1, NO_COLUMN}};
    layout->columns[2] = (TableColumn){SPAN("weight"), SPAN("weight"), .type = VALUE_NUMBER};
    layout->columns[3] = (TableColumn){span_of(fourth), span_of(fourth), .type = VALUE_NUMBER};
}

/* Each column numbers its own things from 1. With --encoded a node is its number alone. */
static void keep_kinds_apart(const Document *document, TableLayout *layout)
{
    if (document->job->encoded) {
        layout->caveat = "the two columns number different things, but with --encoded equal "
                         "numbers become one node";
        return;
    }
    layout->columns[0].space = SPAN("row");
    layout->columns[1].space = SPAN("column");
    layout->caveat = "the two columns number different things, so 7 is row:7 in the first and "
                     "column:7 in the second";
}

/* `banner` is: %%MatrixMarket matrix coordinate FIELD SYMMETRY. The first row gives the sizes. */
static KgStatus read_matrix_market(Document *document, const TableRow *banner, RowCursor *cursor,
                                   TableLayout *layout, KgError *error)
{
    KgSpan field = row_text(banner, 3), symmetry = row_text(banner, 4);
    take_numbered_columns(layout, CONVENTION_MATRIX_MARKET, "imaginary");
    if (!word_equal(row_text(banner, 2), "coordinate"))
        return document_fail(document, error, KG_UNSUPPORTED, (Place){layout->start_line, 1},
                             "this Matrix Market file lists no edges; save the matrix as a sparse "
                             "one, in the coordinate format");
    if (!cursor_next(cursor) && document->partial) {
        layout->unsettled = true;
        return KG_OK;
    }
    if (cursor->row.count != 3 || !row_is_numbers(&cursor->row, 2) ||
        !span_to_number(row_text(&cursor->row, 2), &layout->rows))
        return document_fail(document, error, KG_BAD_INPUT, (Place){cursor->line, 1},
                             "expected the matrix's numbers of rows, columns and entries");
    layout->counted = true;
    layout->width = word_equal(field, "pattern") ? 2 : word_equal(field, "complex") ? 4 : 3;
    layout->mirrored = symmetry.length && !word_equal(symmetry, "general");
    if (!span_equal(row_text(&cursor->row, 0), row_text(&cursor->row, 1)))
        keep_kinds_apart(document, layout);
    layout->start_line = cursor->next_line;
    return KG_OK;
}

/* `kind` is the first word of a banner such as: % sym unweighted. */
static void read_konect(KgSpan kind, RowCursor *cursor, TableLayout *layout)
{
    bool symmetric = word_equal(kind, "sym"), bipartite = word_equal(kind, "bip");
    if (!(symmetric || bipartite || word_equal(kind, "asym")) || !cursor_next(cursor) ||
        cursor->row.count < 2 || cursor->row.count > 4 || !row_is_numbers(&cursor->row, 2))
        return;
    take_numbered_columns(layout, CONVENTION_KONECT, "time");
    layout->width = cursor->row.count;
    for (size_t rows = 0; rows < SAMPLE_ROWS && cursor_next(cursor); rows++)
        layout->width = LESSER(GREATER(layout->width, cursor->row.count), 4);
    if (bipartite)
        keep_kinds_apart(cursor->document, layout);
    if (symmetric)
        layout->caveat = "it lists each link once, and --undirected stores both directions";
}

KgStatus convention_read_banner(Document *document, KgSpan head, TableLayout *layout,
                                KgError *error)
{
    const Dialect spaces = {.separator = ' '};
    RowCursor cursor;
    TableRow banner;
    if (!span_starts(format_skip_space(head), SPAN("%")))
        return KG_OK;
    row_split(spaces, format_skip_space(head), &banner);
    cursor_begin(&cursor, document, spaces, head, layout->start_line);
    KgSpan first = row_text(&banner, 0);
    if (word_equal(first, "%%matrixmarket") || word_equal(first, "%matrixmarket")) {
        TRY(read_matrix_market(document, &banner, &cursor, layout, error));
        layout->start = head.length - cursor.rest.length;
    } else if (banner.count == 3 && first.length == 1) {
        read_konect(row_text(&banner, 1), &cursor, layout);
    } else if (banner.count == 2) {
        read_konect(span_cut(first, 1, first.length), &cursor, layout);
    }
    return KG_OK;
}
