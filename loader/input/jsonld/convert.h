/* JSON-LD to statements, in one walk over the JSON. */
#ifndef LOADER_INPUT_JSONLD_CONVERT_H
#define LOADER_INPUT_JSONLD_CONVERT_H

#include "loader/input/jsonld/item.h"

/* Gives the statements of a document's one value, or of an item if that value is an array. */
KgStatus convert_top(JsonLd *jsonld, const Json *json, bool is_whole_document);

#endif
