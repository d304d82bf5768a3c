/* .dot: a drawing for Graphviz. A node is a box with its name, and below that some of its literals.
 * Ranks run from left to right, so that many neighbours stack up as lines of text do. */
#include "fs/tree/forms/export.h"

#include "store/base/utf8.h"

#include <stdlib.h>

#define NAME_WIDTH 32 /* a name wraps at the first space after so many characters */
#define MOST_NAME 100
#define MOST_RELATION 30
#define MOST_LITERAL 50
#define MOST_TOOLTIP 500
#define MOST_LITERALS 12    /* in one box */
#define MOST_PER_RELATION 3 /* of those */

static const char head[] =
    "digraph {\n"
    "  graph [rankdir=LR, nodesep=0.12, ranksep=0.6];\n"
    "  node [shape=box, style=\"rounded,filled\", fillcolor=\"#eef3fb\", color=\"#5b7db1\",\n"
    "        fontname=Helvetica, fontsize=11, height=0.3];\n"
    "  edge [color=\"#8a8a8a\", fontcolor=\"#555555\", fontname=Helvetica, fontsize=9,\n"
    "        arrowsize=0.7];\n";

typedef struct {
    size_t source;   /* the number of the node whose edges are being read */
    KgText literals; /* its lines of literals */
    uint64_t shown, hidden, of_relation;
    bool *declared; /* by a node's number */
    size_t capacity;
} Drawing;

static KgStatus begin(Export *export)
{
    export->state = calloc(1, sizeof(Drawing));
    return export->state ? KG_OK : KG_NO_MEMORY;
}

static void free_drawing(void *state)
{
    Drawing *drawing = state;
    kg_text_free(&drawing->literals);
    free(drawing->declared);
    free(drawing);
}

/* Appends at most `most` characters of `text` for a quoted string, where Graphviz gives a meaning
 * to backslashes and to HTML's entities. `line_break`, unless NULL, wraps it. */
static KgStatus append_quoted(KgText *out, KgSpan text, size_t most, const char *line_break)
{
    for (size_t at = 0, length, count = 0, column = 0; at < text.length; at += length, column++) {
        uint32_t code;
        if (!(length = utf8_decode(text.data + at, text.length - at, &code)))
            return KG_CORRUPT;
        if (count++ == most)
            return text_append_string(out, "…");
        bool space = code == ' ' || utf8_is_control(code) || (code | 1) == 0xFFFF;
        if (space && line_break && column >= NAME_WIDTH) {
            TRY(text_append_string(out, line_break));
            column = 0;
        } else if (space || code == '&' || code == '"' || code == '\\') {
            TRY(text_append_string(out, space         ? " "
                                        : code == '&' ? "&amp;"
                                        : code == '"' ? "\\\""
                                                      : "\\\\"));
        } else {
            TRY(text_append(out, text.data + at, length));
        }
    }
    return KG_OK;
}

static KgStatus append_name(Export *export, KgText *out, KgSpace space, KgSpan label)
{
    TRY(term_writer_find_name(export->writer, space, label));
    return append_quoted(out, text_span(&export->writer->name),
                         space == KG_NODES ? MOST_NAME : MOST_RELATION,
                         space == KG_NODES ? "\\n" : NULL);
}

static KgStatus number_node(Export *export, KgSpan label, size_t *number)
{
    Drawing *drawing = export->state;
    bool is_new;
    TRY(export_node(export, label, number, &is_new));
    TRY(ARRAY_RESERVE(drawing->declared, drawing->capacity, *number + 1));
    if (is_new)
        drawing->declared[*number] = false;
    return KG_OK;
}

/* Writes a node's box, with the literals that have been gathered. A blank node with nothing to
 * show is only a point. */
static KgStatus declare_node(Export *export, size_t number)
{
    Drawing *drawing = export->state;
    KgText *out = &export->writer->out;
    KgSpan label = export->nodes.keys[number];
    bool dot = export->writer->rdf && span_starts(label, SPAN("_:")) && !drawing->shown;
    if (dot) {
        TRY(term_writer_find_name(export->writer, KG_NODES, label));
        dot = span_equal(text_span(&export->writer->name), label);
    }
    TRY(text_printf(out, "  n%zu [%slabel=\"", number, dot ? "shape=point, height=0.12, " : ""));
    TRY(append_name(export, out, KG_NODES, label));
    if (drawing->shown) {
        TRY(text_append_string(out, "\\n\\n"));
        TRY(text_append_span(out, text_span(&drawing->literals)));
    }
    if (drawing->hidden)
        TRY(text_printf(out, "and %llu more\\l", (unsigned long long)drawing->hidden));
    TRY(text_append_string(out, "\", tooltip=\""));
    text_truncate(&drawing->literals, 0);
    TRY(kg_print_label(export->writer->snapshot, KG_FORM_SHORT, label, &drawing->literals));
    TRY(append_quoted(out, text_span(&drawing->literals), MOST_TOOLTIP, NULL));
    text_truncate(&drawing->literals, 0);
    drawing->shown = drawing->hidden = 0;
    drawing->declared[number] = true;
    return text_append_string(out, "\"];\n");
}

static KgStatus fold_literal(Export *export, const ExportEdge *edge)
{
    Drawing *drawing = export->state;
    KgSpan value;
    if (drawing->shown == MOST_LITERALS || drawing->of_relation++ >= MOST_PER_RELATION) {
        drawing->hidden++;
        return KG_OK;
    }
    drawing->shown++;
    TRY(append_name(export, &drawing->literals, KG_RELATIONS, edge->at[KG_RELATION].label));
    TRY(text_append_string(&drawing->literals, ": "));
    TRY(export_value(export, &edge->at[KG_DESTINATION], &value));
    TRY(append_quoted(&drawing->literals, value, MOST_LITERAL, NULL));
    return text_append_string(&drawing->literals, "\\l");
}

static KgStatus write_edge(Export *export, const ExportEdge *edge)
{
    Drawing *drawing = export->state;
    KgText *out = &export->writer->out;
    size_t destination;
    if (edge->new_source && export->edges)
        TRY(declare_node(export, drawing->source));
    if (edge->new_source)
        TRY(number_node(export, edge->at[KG_SOURCE].label, &drawing->source));
    if (edge->new_relation)
        drawing->of_relation = 0;
    if (edge->at[KG_DESTINATION].parts.kind == TERM_LITERAL)
        return fold_literal(export, edge);
    TRY(number_node(export, edge->at[KG_DESTINATION].label, &destination));
    TRY(text_printf(out, "  n%zu -> n%zu [label=\"", drawing->source, destination));
    TRY(append_name(export, out, KG_RELATIONS, edge->at[KG_RELATION].label));
    return text_append_string(out, "\"];\n");
}

static KgStatus end(Export *export)
{
    const Drawing *drawing = export->state;
    if (export->edges)
        TRY(declare_node(export, drawing->source));
    for (size_t number = 0; number < export->nodes.count; number++) {
        if (!drawing->declared[number])
            TRY(declare_node(export, number));
        TRY(watch_poll(export->watch));
        TRY(term_writer_flush(export->writer, export->sink, false, export->error));
    }
    return write_string(export->writer, "}\n");
}

const ExportFormat dot_format = {head, begin, write_edge, end, free_drawing, .grouped = true};
