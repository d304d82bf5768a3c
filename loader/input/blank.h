/* Labels for blank nodes of formats in which any text may name one. */
#ifndef LOADER_INPUT_BLANK_H
#define LOADER_INPUT_BLANK_H

#include "loader/input/parser.h"

/* Appends the label for `name` in the file's `part`th document, from 1. Different names and parts
 * get different labels: `b` stays in the first part and is doc_2_b in the second, and a name that
 * no label may hold, or that starts as these do, is spelled in hexadecimal after hex_. */
KgStatus blank_append_label(const Parser *parser, uint64_t part, KgSpan name, KgText *room,
                            KgText *label);

#endif
