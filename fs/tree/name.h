/* Terms as names in paths, and back. */
#ifndef FS_TREE_NAME_H
#define FS_TREE_NAME_H

#include "fs/tree/tree.h"

/* Finds the node or relation that `name` stands for, in any of its spellings. KG_NOT_FOUND if there
 * is none, or if no edge uses it. */
KgStatus name_find(KgSnapshot *snapshot, KgSpace space, KgSpan name, KgId *id);

/* Whether `component` opens an IRI that a later component must close. */
bool name_is_unfinished(const KgSnapshot *snapshot, KgSpan component);

/* Appends the name that `id` is listed by. `printer` has KG_FORM_SHORT. */
KgStatus name_print(KgPrinter *printer, KgSpace space, KgId id, KgText *text);

/* The same, for a single name. */
KgStatus name_append(KgSnapshot *snapshot, KgSpace space, KgId id, KgText *text);

#endif
