/* Labels for blank nodes of formats in which any text may name one. */
#include "loader/input/blank.h"

#include <inttypes.h>

KgStatus blank_append_label(const Parser *parser, uint64_t part, KgSpan name, KgText *room,
                            KgText *label)
{
    /* A removal names the store's own nodes, whose labels may have been made here. */
    bool is_new = !parser_removes(parser);
    bool reserved = span_starts(name, SPAN("hex_")) || span_starts(name, SPAN("doc_"));
    bool stays = name.length && term_blank_length(name) == name.length && !(reserved && is_new);
    room->length = 0;
    if (part > 1 && is_new && !parser->document->options->shared_blanks)
        TRY(text_printf(room, "doc_%" PRIu64 "_", part));
    TRY(text_append_span(room, stays ? name : SPAN("hex_")));
    for (size_t i = 0; !stays && i < name.length; i++)
        TRY(text_printf(room, "%02x", (uint8_t)name.data[i]));
    return document_name_blank(parser->document, text_span(room), label);
}
