/* A table as an Arrow stream. */
#ifndef PYTHON_ARROW_EXPORT_H
#define PYTHON_ARROW_EXPORT_H

#include "../table/columns.h"
#include "abi.h"

typedef struct {
    const char *name;
    ColumnType type;
} Field;

/* Streams the rows from `start` up to `stop`. It copies `fields`, one for each column, and keeps
 * `table` alive. */
KgStatus arrow_export(Table *table, const Field *fields, uint64_t start, uint64_t stop,
                      ArrowArrayStream *out);

#endif
