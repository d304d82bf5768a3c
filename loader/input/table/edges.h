/* Turning the labels and values of a table, or of GraphML, into statements. */
#ifndef LOADER_INPUT_TABLE_EDGES_H
#define LOADER_INPUT_TABLE_EDGES_H

#include "loader/input/parser.h"
#include "loader/input/table/values.h"

/* Whether `text` may be a node under --encoded. */
static inline bool edges_is_encoded(KgSpan text)
{
    uint64_t number;
    return span_to_number(text, &number) && number < KG_ID_LIMIT &&
           number_digits(number) == text.length;
}

/* All texts here are valid UTF-8, and no label is empty. A fault has no place: the caller adds it.
 */

/* Sets the parser's label at `field` to the node or relation called `text`, in the ID space
 * `space` unless that is empty. */
KgStatus edges_set_label(Parser *parser, KgField field, KgSpan space, KgSpan text);

/* Sets the parser's destination to the value `text`. Unless the type is `declared`, a text that is
 * none of it stays text. */
KgStatus edges_set_value(Parser *parser, ValueType type, bool declared, KgSpan text);

/* Sets the parser's relation to the one that leads from a node to its class. */
KgStatus edges_set_class_relation(Parser *parser);

/* Adds the statement in the parser's labels, and if `mirrored` its reverse too. */
KgStatus edges_emit(Parser *parser, bool mirrored);

/* Makes a node for the edge in the parser's labels, points it at the edge's three terms, and leaves
 * it as the parser's source. It is called `id`, or if that is empty, is the blank node `number`. */
KgStatus edges_begin_row_node(Parser *parser, KgSpan id, uint64_t number);

#endif
