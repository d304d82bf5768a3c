/* The suffixes of a file of terms: NAME[:RANGE][.FORM].
 *
 * A file takes them if its EntryOps has `columns`. It does itself what it says that it can, and a
 * derived file does the rest from its lines. */
#ifndef FS_TREE_FORMS_SUFFIX_H
#define FS_TREE_FORMS_SUFFIX_H

#include "fs/tree/tree.h"

typedef struct {
    FileForm form;
    bool ranged;
    uint64_t first, most;
} Suffix;

/* Takes a form off the end of `name`, if one is there. */
FileForm suffix_take_form(KgSpan *name);

/* Takes ":100-199" or ":100-" off the end of `name`, if one is there; with `single` also ":7". */
void suffix_take_range(KgSpan *name, bool single, Suffix *suffix);

/* Takes both. */
Suffix suffix_take(KgSpan *name, bool single);

/* Why lines of `columns` in this store cannot have `form`; NULL if they can. */
const char *suffix_obstacle(const KgSnapshot *snapshot, const char *columns, FileForm form);

/* Notes the suffix in `entry`, and changes nothing else. */
void suffix_note(Entry *entry, Suffix suffix);

/* Turns a file into that range and form of it, or returns KG_NOT_FOUND. */
KgStatus suffix_apply(Entry *entry, Suffix suffix);

#endif
