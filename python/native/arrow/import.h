/* Arrow's record batches as text, for the library's readers. */
#ifndef PYTHON_ARROW_IMPORT_H
#define PYTHON_ARROW_IMPORT_H

#include "../text.h"
#include "abi.h"

/* KG_UNSUPPORTED, naming the column, unless `schema` is that of a table of flat columns. */
KgStatus arrow_check_schema(const ArrowSchema *schema, KgError *error);

/* Appends the rows of `batch` as CSV, in which all strings and nothing else are quoted; or with
 * `as_lines`, as they are and between tabs. In a column that has its flag in `nodes`, a whole
 * number has no point. The schema must have been checked. */
KgStatus arrow_append_rows(const ArrowSchema *schema, const ArrowArray *batch, bool as_lines,
                           const char *nodes, KgText *out, KgError *error);

#endif
