/* Telling the user how a table was read. */
#include "loader/input/table/summary.h"

#include "loader/input/table/cells.h"
#include "loader/input/table/conventions.h"
#include "store/base/hash.h"
#include "store/base/utf8.h"

#include <inttypes.h>

#define MOST_LABEL_BYTES 100
#define MOST_LISTED_BYTES 400
#define MOST_REPEATS 10 /* of one summary, for the many parts of one table */

KgStatus summary_append_edge(const KgSpan labels[3], KgText *text)
{
    static const char *const joints[] = {" -[", "]-> ", ""};
    for (size_t i = 0; i < 3; i++) {
        KgSpan shown = span_cut(labels[i], 0, LESSER(labels[i].length, MOST_LABEL_BYTES));
        shown.length = utf8_valid_length(shown);
        TRY(text_printf(text, "%.*s%s%s", SPAN_ARGS(shown),
                        shown.length < labels[i].length ? "..." : "", joints[i]));
    }
    return KG_OK;
}

static KgStatus describe_form(const TableLayout *layout, KgText *text)
{
    static const char marks[] = "\t,;| ";
    static const char *const words[] = {"tabs", "commas", "semicolons", "bars", "spaces"};
    const char *mark = strchr(marks, layout->dialect.separator);
    TRY(text_printf(text, "read as %s%s%s, split at ", convention_name(layout->convention),
                    layout->convention ? " " : "",
                    layout->convention == CONVENTION_APOC ? "nodes and edges"
                    : layout->has_nodes                   ? "nodes"
                                                          : "edges"));
    TRY(mark ? text_append_string(text, words[mark - marks])
             : text_printf(text, "\"%c%s\"", layout->dialect.separator,
                           layout->dialect.doubled ? ":" : ""));
    if (layout->header_line)
        return text_printf(text, "; line %" PRIu64 " is taken for the header%s",
                           layout->header_line,
                           layout->has_titles ? ", and what stands above it for a title" : "");
    return text_append_string(text, layout->header.length ? "" : ", with no header");
}

static KgStatus describe_roles(const Document *document, const TableLayout *layout, KgText *text)
{
    static const char *const names[ROLE_COUNT] = {"; source ", ", relation ", ", destination ",
                                                  ", row ID "};
    const size_t *at = layout->roles.at;
    if (layout->has_nodes) {
        TRY(text_append_string(text, "; ID "));
        return layout_name_column(layout, at[ROLE_ID], text);
    }
    for (size_t role = 0; role < (layout->keeps_properties ? ROLE_COUNT : ROLE_ID); role++) {
        if (at[role] != NO_COLUMN) {
            TRY(text_append_string(text, names[role]));
            TRY(layout_name_column(layout, at[role], text));
        } else if (role == KG_RELATION) {
            TRY(text_printf(text, ", relation always %.*s",
                            SPAN_ARGS(cells_default_relation(document))));
        }
    }
    return text_append_string(text, layout->mirrored ? ", in both directions" : "");
}

static bool is_listed(const TableLayout *layout, size_t column)
{
    return layout->keeps_properties
               ? cells_is_property(layout, column)
               : !roles_include(&layout->roles, column) || column == layout->roles.at[ROLE_ID];
}

/* Lists the properties, or else the columns that are left out, and counts them. */
static KgStatus describe_others(const TableLayout *layout, KgText *text, size_t *count)
{
    size_t start = text->length, unlisted = 0;
    *count = 0;
    for (size_t i = 0; i < LESSER(layout->width, ROW_MOST_CELLS); i++) {
        const TableColumn *column = &layout->columns[i];
        if (!is_listed(layout, i))
            continue;
        if (text->length - start > MOST_LISTED_BYTES) {
            unlisted++;
            continue;
        }
        TRY(text_append_string(text, (*count)++                 ? ", "
                                     : layout->keeps_properties ? "; properties "
                                                                : "; not loaded: "));
        TRY(layout_name_column(layout, i, text));
        if (layout->keeps_properties && !column->declared)
            TRY(text_printf(text, " (%s)",
                            column->is_class ? "rdf:type" : value_type_word(column->type)));
    }
    if (unlisted)
        TRY(text_printf(text, " and %zu more", unlisted));
    return text_append_string(
        text, *count && !layout->keeps_properties ? " (--edge-properties keeps them)" : "");
}

static KgStatus tell(const Document *document, const TableLayout *layout, KgSpan edge, KgText *text)
{
    TableHistory *history = document->tables;
    const KgWatch *watch = document->job->watch;
    size_t others;
    TRY(describe_form(layout, text));
    TRY(describe_roles(document, layout, text));
    TRY(describe_others(layout, text, &others));
    if (layout->lacks_rows && layout->header_line && layout->convention == CONVENTION_NEO4J)
        watch_notice(watch,
                     "%s: only a header; it applies to the tables without one that are read next",
                     document->name);
    if (layout->lacks_rows && (!layout->header_line || layout->convention == CONVENTION_NEO4J))
        return KG_OK;
    if (document->job->store && !layout->header_line && others == 0 && !layout->convention)
        return KG_OK;
    uint64_t hash = hash_bytes(text->data, text->length, 0);
    history->repeats = hash == history->summary_hash ? history->repeats + 1 : 0;
    history->summary_hash = hash;
    if (history->repeats == MOST_REPEATS)
        watch_notice(watch, "%s: read in the same way, as are further tables unless told",
                     document->name);
    if (history->repeats >= MOST_REPEATS)
        return KG_OK;
    watch_notice(watch, "%s: %s", document->name, text->data);
    if (edge.length)
        watch_notice(watch, "%s: first edge: %.*s%s", document->name, SPAN_ARGS(edge),
                     layout->may_have_header ? " (if that is a header, give --header)" : "");
    if (layout->caveat)
        watch_notice(watch, "%s: %s", document->name, layout->caveat);
    return KG_OK;
}

KgStatus summary_tell(const Document *document, const TableLayout *layout, KgSpan edge)
{
    KgText text = {0};
    KgStatus status = tell(document, layout, edge, &text);
    kg_text_free(&text);
    return status;
}
