/* Terms as file names, and back. The names that are for people come from kg_name. */
#ifndef FS_TREE_NAME_H
#define FS_TREE_NAME_H

#include "fs/tree/tree.h"

/* Finds the node or relation that `name` stands for, in any of its spellings. KG_NOT_FOUND if there
 * is none, or if no edge uses it. */
KgStatus name_find(KgSnapshot *snapshot, KgSpace space, KgSpan name, KgId *id);

/* Appends the label that `name` spells: that of a term in the graph if one fits, and otherwise one
 * that the graph lacks. KG_NOT_FOUND if it spells none. */
KgStatus name_parse(KgSnapshot *snapshot, KgSpan name, KgText *label);

/* Where the name at `start` of `path` ends. It is one component, unless it has an IRI that is
 * written with its slashes; SIZE_MAX if that goes on past the end. */
size_t name_end(const KgSnapshot *snapshot, KgSpan path, size_t start);

/* Appends the name that `id` is listed by. `printer` has KG_FORM_SHORT. */
KgStatus name_print(KgPrinter *printer, KgSpace space, KgId id, KgText *text);

/* The same, for a single name. */
KgStatus name_append(KgSnapshot *snapshot, KgSpace space, KgId id, KgText *text);

/* The same, quoted if a shell needs that. */
KgStatus name_append_quoted(KgSnapshot *snapshot, KgSpace space, KgId id, KgText *text);

#endif
