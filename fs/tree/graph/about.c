/* nodes/N/about: a page for a person.
 *
 * It is made for every stat and by every recursive tool, so its length is bounded whatever the
 * node's degree, and it reads only the edges that it shows. */
#include "fs/tree/entries.h"

#include "fs/tree/forms/term_writer.h"
#include "fs/tree/name.h"
#include "store/base/memory.h"
#include "store/term/term.h"

#include <limits.h>

#define MOST_PER_GROUP 12 /* a group with more is cut to... */
#define CUT_GROUP 10
#define MOST_GROUPS 1000       /* each way */
#define MOST_LINES 2500        /* each way; after them, groups have only their headings */
#define MOST_BLANK_EDGES 12    /* and items of a list */
#define MOST_DEPTH 4           /* of blank nodes within blank nodes */
#define MOST_TRANSLATIONS 1000 /* that are looked at, in a group of names or descriptions */
#define MOST_TYPES 5
#define MOST_TEXT_BYTES 300
#define MOST_DESCRIPTION_BYTES 2000

typedef struct {
    TermWriter writer;
    const KgNaming *naming;
    KgEdges *edges;
    KgText label;
    KgId list_first, list_rest; /* rdf:first and rdf:rest, or KG_ANY */
    KgId list_end, list_class;  /* rdf:nil and rdf:List, likewise */
    unsigned lines;
} Page;

/* Reads the first `capacity` matches. All parts of the page share one cursor. */
static KgStatus read_edges(Page *page, KgPattern pattern, KgOrder order, KgEdge *edges,
                           size_t capacity, size_t *count)
{
    TRY(page->edges ? kg_edges_reset(page->edges, pattern, order)
                    : kg_edges_open(page->writer.snapshot, pattern, order, &page->edges));
    return kg_edges_next(page->edges, edges, capacity, count);
}

/* ---- Terms ---- */

static KgStatus begin_line(Page *page, unsigned depth)
{
    page->lines++;
    return text_printf(&page->writer.out, "\n%*s", 2 * (int)depth, "");
}

/* Cuts what was written from `start` on to about `most` bytes, between two characters. */
static KgStatus cut_long_text(Page *page, size_t start, size_t most)
{
    KgText *out = &page->writer.out;
    size_t end = start + most;
    if (out->length <= end)
        return KG_OK;
    while ((out->data[end] & 0xC0) == 0x80)
        end--;
    text_truncate(out, end);
    return text_append_string(out, "…");
}

/* Whether `term` is PREFIX:NAME or <NAME>. */
static bool is_spelled_in(KgSpan term, KgSpan name)
{
    if (span_starts(term, SPAN("<")) && span_ends(term, SPAN(">")))
        return span_equal(span_cut(term, 1, term.length - 1), name);
    return term.length > name.length && span_ends(term, name) &&
           term.data[term.length - name.length - 1] == ':';
}

/* "asthma (obo:DOID_2841)"; but only the term if its name says no more, as with rdf:type. */
static KgStatus write_named(Page *page, KgSpace space, KgId id)
{
    TermWriter *writer = &page->writer;
    size_t start = writer->out.length;
    bool literal = false;
    if (space == KG_NODES)
        TRY(kg_is_literal(writer->snapshot, id, &literal));
    if (literal) {
        TRY(write_term(writer, space, id));
        return cut_long_text(page, start, MOST_TEXT_BYTES);
    }
    text_truncate(&page->label, 0);
    TRY(kg_print_term(writer->printer, space, id, &page->label));
    TRY(write_name(writer, space, id));
    KgSpan term = text_span(&page->label);
    KgSpan name = span_cut(text_span(&writer->out), start, writer->out.length);
    bool is_title = start == 0;
    if (span_equal(term, name) || (!is_title && is_spelled_in(term, name))) {
        text_truncate(&writer->out, start);
        return text_append_span(&writer->out, term);
    }
    TRY(cut_long_text(page, start, MOST_TEXT_BYTES));
    return text_printf(&writer->out, " (%.*s)", SPAN_ARGS(term));
}

/* ---- Blank nodes and lists ---- */

static KgStatus is_blank(Page *page, KgId node, bool *blank)
{
    bool literal;
    *blank = false;
    TRY(kg_is_literal(page->writer.snapshot, node, &literal));
    if (literal || !page->writer.rdf)
        return KG_OK;
    text_truncate(&page->label, 0);
    TRY(kg_label(page->writer.snapshot, KG_NODES, node, &page->label));
    *blank = span_starts(text_span(&page->label), SPAN("_:"));
    return KG_OK;
}

/* Gives a list cell's item and the next cell; `*item` is KG_ANY if `cell` is none, or has other
 * edges than those and the type rdf:List. */
static KgStatus read_cell(Page *page, KgId cell, KgId *item, KgId *rest)
{
    KgEdge edges[4];
    size_t count, items = 0, rests = 0, types = 0;
    TRY(read_edges(page, kg_edge(cell, KG_ANY, KG_ANY), KG_SRD, edges, COUNT_OF(edges), &count));
    for (size_t i = 0; i < count; i++) {
        if (edges[i].relation == page->list_first && ++items)
            *item = edges[i].destination;
        if (edges[i].relation == page->list_rest && ++rests)
            *rest = edges[i].destination;
        types += edges[i].destination == page->list_class;
    }
    if (items != 1 || rests != 1 || count != 2 + types || count == COUNT_OF(edges))
        *item = KG_ANY;
    return KG_OK;
}

static KgStatus write_node(Page *page, KgEdge via, KgField field, unsigned depth);

static KgStatus write_list(Page *page, KgId cell, unsigned depth)
{
    TRY(write_string(&page->writer, ", a list"));
    for (unsigned position = 1;; position++) {
        KgId item = KG_ANY, rest = KG_ANY;
        TRY(read_cell(page, cell, &item, &rest));
        if (cell == page->list_end)
            return KG_OK;
        TRY(begin_line(page, depth));
        if (item == KG_ANY || position > MOST_BLANK_EDGES) {
            TRY(write_string(&page->writer, "… it goes on at "));
            return write_term(&page->writer, KG_NODES, cell);
        }
        TRY(text_printf(&page->writer.out, "%u. ", position));
        TRY(write_node(page, kg_edge(cell, page->list_first, item), KG_DESTINATION, depth));
        cell = rest;
    }
}

/* Writes the edges that have `blank` at `near`, but for the one that the page came by. */
static KgStatus write_blank_edges(Page *page, KgId blank, KgField near, KgEdge via, unsigned depth)
{
    KgPattern pattern = kg_edge(KG_ANY, KG_ANY, KG_ANY);
    KgEdge edges[MOST_BLANK_EDGES + 1];
    size_t count;
    pattern.at[near] = blank;
    TRY(read_edges(page, pattern, kg_order_of(near, KG_RELATION), edges, COUNT_OF(edges), &count));
    for (size_t i = 0; i < count; i++) {
        if (memcmp(&edges[i], &via, sizeof via) == 0)
            continue;
        TRY(begin_line(page, depth));
        if (i == MOST_BLANK_EDGES)
            return write_string(&page->writer, "… and more, on its own page");
        TRY(write_string(&page->writer, near == KG_SOURCE ? "" : "is the "));
        TRY(write_name(&page->writer, KG_RELATIONS, edges[i].relation));
        TRY(write_string(&page->writer, near == KG_SOURCE ? ": " : " of "));
        TRY(near == KG_SOURCE ? write_node(page, edges[i], KG_DESTINATION, depth)
                              : write_named(page, KG_NODES, edges[i].source));
    }
    return KG_OK;
}

/* Writes the node at `field` of `via`, and opens it if it is blank. One that is met at an edge's
 * source also says what it belongs to, since that is all that it means to a reader. */
static KgStatus write_node(Page *page, KgEdge via, KgField field, unsigned depth)
{
    KgId node = via.at[field], item = KG_ANY, rest;
    bool blank;
    TRY(write_named(page, KG_NODES, node));
    TRY(is_blank(page, node, &blank));
    if (!blank || depth >= 2 + MOST_DEPTH || page->lines >= MOST_LINES)
        return KG_OK;
    if (field == KG_DESTINATION)
        TRY(read_cell(page, node, &item, &rest));
    if (item != KG_ANY)
        return write_list(page, node, depth + 1);
    if (field == KG_SOURCE)
        TRY(write_blank_edges(page, node, KG_DESTINATION, via, depth + 1));
    return write_blank_edges(page, node, KG_SOURCE, via, depth + 1);
}

/* ---- Groups ---- */

/* Says that there are `more` edges, and where: among those of `pattern`, from position `first`. */
static KgStatus write_rest(Page *page, KgPattern pattern, KgOrder order, uint64_t first,
                           uint64_t more)
{
    KgText *out = &page->writer.out;
    TRY(text_printf(out, "… %llu more in match/", (unsigned long long)more));
    for (KgField field = 0; field < 3; field++) {
        TRY(pattern.at[field] == KG_ANY
                ? text_append_char(out, '_')
                : name_append_quoted(page->writer.snapshot, kg_space_of(field), pattern.at[field],
                                     out));
        TRY(text_append_char(out, '/'));
    }
    TRY(text_append_string(out, kg_order_name(order)));
    if (first)
        TRY(text_printf(out, ":%llu-", (unsigned long long)first));
    return text_append_string(out, ".names");
}

/* Chooses the first texts in the best language that a group has. `*first` is how many of the
 * group's edges come before any that is left out. */
static KgStatus choose_by_language(Page *page, KgPattern pattern, KgEdge shown[CUT_GROUP],
                                   size_t *count, uint64_t *first)
{
    KgEdge edges[MOST_TRANSLATIONS];
    size_t read, last = 0;
    unsigned best = UINT_MAX;
    TRY(read_edges(page, pattern, KG_SRD, edges, COUNT_OF(edges), &read));
    for (size_t i = 0; i < read; i++) {
        text_truncate(&page->label, 0);
        TRY(kg_label(page->writer.snapshot, KG_NODES, edges[i].destination, &page->label));
        unsigned rank =
            kg_language_rank(page->naming, term_split(text_span(&page->label)).language);
        if (rank < best)
            *count = 0;
        best = LESSER(best, rank);
        if (rank == best && *count < CUT_GROUP) {
            shown[(*count)++] = edges[i];
            last = i;
        }
    }
    *first = last + 1 == *count ? *count : 0;
    return KG_OK;
}

static KgStatus choose_edges(Page *page, KgPattern pattern, KgOrder order, uint64_t edges,
                             KgEdge shown[MOST_PER_GROUP], size_t *count, uint64_t *first)
{
    KgRole role = KG_ROLE_OTHER;
    bool cut = edges > MOST_PER_GROUP;
    if (cut && order == KG_SRD && page->writer.rdf)
        TRY(kg_role(page->writer.namer, pattern.relation, &role));
    if (role == KG_ROLE_NAME || role == KG_ROLE_SYNONYM || role == KG_ROLE_DESCRIPTION)
        return choose_by_language(page, pattern, shown, count, first);
    TRY(read_edges(page, pattern, order, shown, cut ? CUT_GROUP : MOST_PER_GROUP, count));
    *first = *count;
    return KG_OK;
}

static KgStatus write_group(Page *page, KgPattern pattern, KgOrder order, uint64_t edges)
{
    KgEdge shown[MOST_PER_GROUP];
    size_t count = 0;
    uint64_t first = 0;
    TRY(begin_line(page, 1));
    TRY(write_named(page, KG_RELATIONS, pattern.relation));
    if (page->lines < MOST_LINES)
        TRY(choose_edges(page, pattern, order, edges, shown, &count, &first));
    for (size_t i = 0; i < count; i++) {
        TRY(begin_line(page, 2));
        TRY(write_node(page, shown[i], kg_order_field(order, 2), 2));
    }
    if (count == edges)
        return KG_OK;
    TRY(begin_line(page, 2));
    return write_rest(page, pattern, order, first, edges - count);
}

/* One direction: the node's relations, with the edges of each. */
typedef struct {
    KgPattern pattern;
    KgOrder order;
    uint64_t edges;
    KgGroup groups[MOST_GROUPS];
    size_t count;
} Direction;

static KgStatus read_direction(KgSnapshot *snapshot, KgId node, KgField near, Direction *direction)
{
    KgGroups *groups;
    direction->pattern = kg_edge(KG_ANY, KG_ANY, KG_ANY);
    direction->pattern.at[near] = node;
    direction->order = kg_order_of(near, KG_RELATION);
    TRY(kg_count(snapshot, direction->pattern, &direction->edges));
    TRY(kg_groups_open(snapshot, direction->pattern, direction->order, 2, &groups));
    KgStatus status = kg_groups_next(groups, direction->groups, MOST_GROUPS, &direction->count);
    kg_groups_close(groups);
    return status;
}

static KgStatus write_direction(Page *page, const Direction *direction, const char *word)
{
    uint64_t passed = 0;
    if (!direction->edges)
        return KG_OK;
    page->lines = 0;
    TRY(text_printf(&page->writer.out, "\n\n%llu edge%s %s", (unsigned long long)direction->edges,
                    direction->edges == 1 ? "" : "s", word));
    for (size_t i = 0; i < direction->count; i++) {
        KgPattern pattern = direction->pattern;
        pattern.relation = direction->groups[i].key[1];
        TRY(write_group(page, pattern, direction->order, direction->groups[i].edges));
        passed += direction->groups[i].edges;
    }
    if (passed == direction->edges)
        return KG_OK;
    TRY(begin_line(page, 1));
    return write_rest(page, direction->pattern, direction->order, passed,
                      direction->edges - passed);
}

/* ---- The page ---- */

/* One more than are shown, so that a cut is known. */
typedef struct {
    KgId ids[MOST_TYPES + 1];
    size_t count;
} Types;

static void add_type(Types *types, KgId type)
{
    for (size_t i = 0; i < types->count; i++)
        if (types->ids[i] == type)
            return;
    if (types->count < COUNT_OF(types->ids))
        types->ids[types->count++] = type;
}

static KgStatus find_types(Page *page, const Direction *out, KgRole wanted, Types *types)
{
    for (size_t i = 0; i < out->count; i++) {
        KgEdge edges[COUNT_OF(types->ids)];
        KgPattern pattern = kg_edge(out->pattern.source, out->groups[i].key[1], KG_ANY);
        KgRole role;
        size_t count = 0;
        TRY(kg_role(page->writer.namer, pattern.relation, &role));
        if (role == wanted)
            TRY(read_edges(page, pattern, KG_SRD, edges, COUNT_OF(edges), &count));
        for (size_t k = 0; k < count; k++)
            add_type(types, edges[k].destination);
    }
    return KG_OK;
}

static KgStatus write_types(Page *page, const Direction *out)
{
    Types types = {0};
    TRY(find_types(page, out, KG_ROLE_TYPE, &types));
    if (!types.count)
        TRY(find_types(page, out, KG_ROLE_CATEGORY, &types));
    for (size_t i = 0; i < types.count; i++) {
        TRY(write_string(&page->writer, i ? ", " : "\ntype: "));
        TRY(i < MOST_TYPES ? write_named(page, KG_NODES, types.ids[i])
                           : write_string(&page->writer, "…"));
    }
    return KG_OK;
}

static KgStatus write_description(Page *page, KgId node)
{
    TermWriter *writer = &page->writer;
    text_truncate(&page->label, 0);
    KgStatus status = kg_text_of(writer->namer, node, KG_ROLE_DESCRIPTION, &page->label);
    if (status != KG_OK)
        return status == KG_NOT_FOUND ? KG_OK : status;
    TRY(write_string(writer, "\n\n"));
    size_t start = writer->out.length;
    TRY(write_bare(writer, text_span(&page->label)));
    return cut_long_text(page, start, MOST_DESCRIPTION_BYTES);
}

static KgStatus find_term(Page *page, KgSpace space, KgSpan label, KgId *id)
{
    KgStatus status = kg_id(page->writer.snapshot, space, label, id);
    if (status == KG_NOT_FOUND)
        *id = KG_ANY;
    return status == KG_NOT_FOUND ? KG_OK : status;
}

static KgStatus write_page(Page *page, const Entry *entry)
{
    Direction direction;
    TRY(term_writer_open(&page->writer, entry, NULL));
    TRY(find_term(page, KG_RELATIONS, SPAN("<" RDF_NAMESPACE "first>"), &page->list_first));
    TRY(find_term(page, KG_RELATIONS, SPAN("<" RDF_NAMESPACE "rest>"), &page->list_rest));
    TRY(find_term(page, KG_NODES, SPAN("<" RDF_NAMESPACE "nil>"), &page->list_end));
    TRY(find_term(page, KG_NODES, SPAN("<" RDF_NAMESPACE "List>"), &page->list_class));
    TRY(write_named(page, KG_NODES, entry->id));
    TRY(read_direction(entry->snapshot, entry->id, KG_SOURCE, &direction));
    TRY(write_types(page, &direction));
    TRY(write_description(page, entry->id));
    TRY(write_direction(page, &direction, "out"));
    TRY(read_direction(entry->snapshot, entry->id, KG_DESTINATION, &direction));
    TRY(write_direction(page, &direction, "in"));
    return write_string(&page->writer, "\n");
}

static KgStatus print_about(const Entry *entry, KgText *text)
{
    Page page = {.naming = entry->tree->options->naming};
    KgStatus status = write_page(&page, entry);
    if (status == KG_OK)
        status = text_append_span(text, text_span(&page.writer.out));
    kg_edges_close(page.edges);
    kg_text_free(&page.label);
    term_writer_close(&page.writer);
    return status;
}

const EntryOps about_ops = {.print = print_about};
