/* Derived files: a range or a form of another file, made from that file's lines.
 *
 * Printed terms can be read back, so any file of terms can be the base, and a derived file always
 * has the very lines of its base, in their order. Only the lines of the range are converted. */
#ifndef FS_TREE_FORMS_DERIVED_H
#define FS_TREE_FORMS_DERIVED_H

#include "fs/tree/tree.h"

/* Of `entry->base`. The first has an exact size; the second is computed, as its base is. */
extern const EntryOps derived_sized_ops, derived_computed_ops;

/* What the lines of a base are like. */
typedef struct {
    const char *columns; /* as in EntryOps */
    bool header;         /* a line of column names comes first, and is in every range */
} LineLayout;

/* Writes the `file_form` and the range of `entry`, from the lines of `base`. */
KgStatus derived_write(const Entry *entry, const Entry *base, LineLayout layout, const KgSink *out,
                       const KgWatch *watch, KgError *error);

/* Writes the `file_form` of `entry`, which has no range, as `query` finds its lines. */
KgStatus derived_write_query(const Entry *entry, KgQuery *query, LineLayout layout,
                             const KgSink *out, const KgWatch *watch, KgError *error);

/* How FORM_IDS, FORM_TXT or FORM_NT prints a term. */
static inline KgForm derived_print_form(FileForm form)
{
    return form == FORM_IDS ? KG_FORM_IDS : form == FORM_TXT ? KG_FORM_TEXT : KG_FORM_FULL;
}

#endif
