/* The statements that the cells of one row stand for. */
#include "loader/input/table/cells.h"

#include "loader/input/table/edges.h"
#include "store/base/utf8.h"

#include <stdio.h>

static const char *const role_names[ROLE_COUNT] = {"source", "relation", "destination", "ID"};

/* Gives a fault that has no place yet that of `cell`. */
static KgStatus place_at(Parser *parser, const Cell *cell, KgStatus status)
{
    if (status != KG_OK && parser->faulted && !parser->fault_at)
        parser->fault_at = cell->raw.data;
    return status;
}

/* The text lasts until the next call. */
static KgStatus read_cell(Parser *parser, const Cell *cell, KgSpan *text)
{
    size_t valid = utf8_valid_length(cell->text);
    *text = cell->text;
    if (valid < cell->text.length)
        return parser_encoding_fault(parser, cell->text.data + valid);
    return cell_unquote(cell, &parser->scratch[SCRATCH_CELL], text);
}

static KgStatus read_role(Parser *parser, size_t role, const Cell *cell, KgSpan *text)
{
    *text = cell->text;
    if (text->length == 0)
        return PARSER_FAULT(parser, KG_BAD_INPUT, cell->raw.data, "the %s is empty",
                            role_names[role]);
    return read_cell(parser, cell, text);
}

KgStatus cells_set_label(Parser *parser, KgField field, KgSpan space, const Cell *cell)
{
    KgSpan text;
    TRY(read_role(parser, field, cell, &text));
    return place_at(parser, cell, edges_set_label(parser, field, space, text));
}

KgStatus cells_set_graph(Parser *parser, const Cell *cell)
{
    KgSpan text;
    TRY(read_cell(parser, cell, &text));
    if (text.length && !term_is_valid(KG_TERMS_PLAIN, KG_SOURCE, text))
        return PARSER_FAULT(parser, KG_BAD_INPUT, cell->raw.data,
                            "a graph's name cannot hold control characters");
    return text_append_span(&parser->labels[QUAD_GRAPH], text);
}

static KgStatus set_property_name(Parser *parser, KgSpan name)
{
    if (utf8_valid_length(name) < name.length)
        return parser_encoding_fault(parser, NULL);
    return edges_set_label(parser, KG_RELATION, SPAN(""), name);
}

static KgStatus emit_entries(Parser *parser, KgSpan dictionary)
{
    KgSpan entries = span_cut(dictionary, 1, dictionary.length - 1), key, value;
    KgText *label = &parser->labels[KG_DESTINATION];
    while (value_next_entry(&entries, &key, &value)) {
        label->length = 0;
        TRY(set_property_name(parser, key));
        TRY(value_append_entry(value, label));
        TRY(parser_check_length(parser, KG_TERMS_RDF, text_span(label)));
        TRY(edges_emit(parser, false));
    }
    return entries.length == 0 ? KG_OK
                               : PARSER_FAULT(parser, KG_BAD_INPUT, NULL,
                                              "expected a dictionary such as {'weight': 3}");
}

/* Extends `item` over each separator that has a backslash before it. */
static KgStatus join_escaped(Parser *parser, char separator, KgSpan *item, KgSpan *list)
{
    KgText *room = &parser->scratch[SCRATCH_ITEM];
    const char *at = item->data, *end = list->data + list->length;
    room->length = 0;
    for (; at < end && *at != separator; at++) {
        at += *at == '\\' && at + 1 < end && at[1] == separator;
        TRY(text_append_char(room, *at));
    }
    at += at < end;
    *list = (KgSpan){at, (size_t)(end - at)};
    *item = text_span(room);
    return KG_OK;
}

/* Adds an edge from the parser's source, by its relation, to each item of `list`. */
static KgStatus emit_items(Parser *parser, const TableColumn *column, KgSpan list)
{
    while (list.length) {
        KgSpan item = value_next_item(&list, column->list, column->type);
        if (column->escapes && span_ends(item, SPAN("\\")))
            TRY(join_escaped(parser, column->list, &item, &list));
        /* R and MySQL write a word where a number or a date is missing. */
        bool typed = column->type != VALUE_STRING && column->type != VALUE_NODE &&
                     column->type != VALUE_KGTK;
        if (item.length == 0 || (typed && shape_of(item) == SHAPE_MISSING &&
                                 !(column->type == VALUE_DOUBLE && word_equal(item, "nan"))))
            continue;
        TRY(edges_set_value(parser, column->type, column->declared, item));
        TRY(edges_emit(parser, false));
    }
    return KG_OK;
}

/* Under --quoted-text each cell shows its own type, unless its column's is given. */
static TableColumn column_for_cell(const TableColumn *column, const Cell *cell)
{
    TableColumn typed = *column;
    if (column->declared || column->type == VALUE_NODE || column->type == VALUE_KGTK)
        return typed;
    CellShape shape = cell->quotes == QUOTES_NONE ? shape_of(cell->text) : SHAPE_TEXT;
    typed.declared = cell->quotes != QUOTES_NONE;
    typed.type = shape == SHAPE_INTEGER || shape == SHAPE_FRACTION ? VALUE_NUMBER
                 : shape == SHAPE_DATE                             ? VALUE_DATE
                 : shape == SHAPE_BOOLEAN                          ? VALUE_BOOLEAN
                 : typed.declared || shape == SHAPE_DIGITS         ? VALUE_STRING
                                                                   : VALUE_DOUBLE; /* as inf is */
    return typed;
}

static KgStatus emit_property(Parser *parser, const TableColumn *column, size_t index,
                              const Cell *cell)
{
    char numbered[32];
    KgSpan text, name = column->name;
    TRY(read_cell(parser, cell, &text));
    if (column->type == VALUE_DICTIONARY && !name.length && shape_of(text) == SHAPE_DICTIONARY)
        return emit_entries(parser, text);
    if (!name.length) {
        snprintf(numbered, sizeof numbered, "column%zu", index + 1);
        name = span_of(numbered);
    }
    TRY(column->is_class ? edges_set_class_relation(parser) : set_property_name(parser, name));
    if (!parser->document->options->quoted_text)
        return emit_items(parser, column, text);
    TableColumn typed = column_for_cell(column, cell);
    return emit_items(parser, &typed, text);
}

bool cells_is_property(const TableLayout *layout, size_t index)
{
    const TableColumn *column = &layout->columns[index];
    if (roles_include(&layout->roles, index))
        return layout->convention == CONVENTION_NEO4J && layout->has_nodes && column->name.length;
    return (column->name.length || !column->title.length) && (index > 0 || !layout->has_index);
}

/* The parser's source is the node that they belong to. */
static KgStatus emit_properties(Parser *parser, const TableLayout *layout, const TableRow *row)
{
    for (size_t i = 0; i < row_width(row); i++) {
        const Cell *cell = &row->cells[i];
        if (cell->text.length && cells_is_property(layout, i))
            TRY(place_at(parser, cell, emit_property(parser, &layout->columns[i], i, cell)));
    }
    return KG_OK;
}

/* It may as well be a name, so such a row is loaded. */
static bool is_total(KgSpan id)
{
    static const char *const words[] = {
        "total", "totals", "total:", "subtotal", "grand total", "sum"};
    for (size_t i = 0; i < COUNT_OF(words); i++)
        if (word_equal(id, words[i]))
            return true;
    return false;
}

static KgStatus emit_node(Parser *parser, const TableLayout *layout, const TableRow *row)
{
    size_t key = layout->roles.at[ROLE_ID];
    KgSpan id;
    TRY(read_role(parser, ROLE_ID, &row->cells[key], &id));
    if (!layout->convention && is_total(id))
        parser_remark(parser, REMARK_TOTAL_ROW);
    TRY(place_at(parser, &row->cells[key],
                 edges_set_label(parser, KG_SOURCE, layout->columns[key].space, id)));
    return emit_properties(parser, layout, row);
}

static KgStatus emit_row_node(Parser *parser, const TableLayout *layout, const TableRow *row)
{
    size_t key = layout->roles.at[ROLE_ID];
    KgSpan id = row_text(row, key);
    bool filled = id.length > 0;
    for (size_t i = 0; i < row_width(row) && !filled; i++)
        filled = row->cells[i].text.length && cells_is_property(layout, i) &&
                 !span_equal(row->cells[i].text, SPAN("{}"));
    if (!filled)
        return KG_OK;
    if (id.length)
        TRY(read_cell(parser, &row->cells[key], &id));
    TRY(edges_begin_row_node(parser, id, parser->line));
    return emit_properties(parser, layout, row);
}

static KgStatus emit_destinations(Parser *parser, const TableLayout *layout, const TableRow *row)
{
    size_t at = layout->roles.at[KG_DESTINATION];
    const TableColumn *column = &layout->columns[at];
    KgSpan text;
    if (layout->convention == CONVENTION_KGTK) {
        TRY(read_role(parser, KG_DESTINATION, &row->cells[at], &text));
        return place_at(parser, &row->cells[at], emit_items(parser, column, text));
    }
    /* In SIF all further cells are destinations too. */
    size_t end = layout->convention == CONVENTION_SIF ? row_width(row) : at + 1;
    for (size_t i = at; i < end; i++) {
        TRY(cells_set_label(parser, KG_DESTINATION, column->space, &row->cells[i]));
        TRY(edges_emit(parser, layout->mirrored));
    }
    return KG_OK;
}

static KgStatus emit_edge(Parser *parser, const TableLayout *layout, const TableRow *row)
{
    const size_t *at = layout->roles.at;
    TRY(cells_set_label(parser, KG_SOURCE, layout->columns[at[KG_SOURCE]].space,
                        &row->cells[at[KG_SOURCE]]));
    TRY(at[KG_RELATION] == NO_COLUMN
            ? edges_set_label(parser, KG_RELATION, SPAN(""),
                              cells_default_relation(parser->document))
            : cells_set_label(parser, KG_RELATION, SPAN(""), &row->cells[at[KG_RELATION]]));
    parser->labels[KG_DESTINATION].length = 0;
    TRY(emit_destinations(parser, layout, row));
    bool made = parser->labels[KG_DESTINATION].length > 0;
    return layout->keeps_properties && parser->document->options->edge_properties && made
               ? emit_row_node(parser, layout, row)
               : KG_OK;
}

KgStatus cells_emit(Parser *parser, const TableLayout *layout, const TableRow *row)
{
    KgStatus (*emit)(Parser *, const TableLayout *, const TableRow *) =
        cells_are_a_node(layout, row) ? emit_node : emit_edge;
    /* A row that is skipped must leave none of its statements behind. */
    if (parser->document->skipped && (layout->has_values || layout->convention)) {
        parser->validate_only = true;
        KgStatus status = emit(parser, layout, row);
        parser->validate_only = false;
        TRY(status);
    }
    return emit(parser, layout, row);
}
