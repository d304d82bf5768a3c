/* A table as an Arrow stream. A consumer may move a child out of its parent and keep it, so each
 * schema and array owns its memory alone. */
#include "export.h"

#include <errno.h>

#define BATCH_ROWS 65536

typedef struct {
    Table *table;
    uint64_t next, stop;
    RowRange range;
    KgError error;
    Field fields[];
} Export;

/* The pointers to `count` children, and after them the children, in one block of zeros. */
static void *new_children(size_t count, size_t size)
{
    void **pointers = calloc(1, count * (sizeof *pointers + size) + 1);
    for (size_t i = 0; pointers && i < count; i++)
        pointers[i] = (char *)(pointers + count) + i * size;
    return pointers;
}

static void release_schema(ArrowSchema *schema)
{
    for (int64_t i = 0; i < schema->n_children; i++)
        if (schema->children[i]->release)
            schema->children[i]->release(schema->children[i]);
    free(schema->private_data);
    schema->release = NULL;
}

static int failure(Export *export, KgStatus status)
{
    (void)kg_snapshot_explain(export->table->snapshot, status, &export->error);
    return status == KG_NO_MEMORY ? ENOMEM : EIO;
}

static int get_schema(ArrowArrayStream *stream, ArrowSchema *out)
{
    Export *export = stream->private_data;
    size_t width = export->table->width;
    ArrowSchema **children = new_children(width, sizeof **children);
    if (!children)
        return failure(export, KG_NO_MEMORY);
    *out = (ArrowSchema){.format = "+s",
                         .name = "",
                         .n_children = (int64_t)width,
                         .children = children,
                         .release = release_schema,
                         .private_data = children};
    for (size_t i = 0; i < width; i++) {
        char *name = strdup(export->fields[i].name);
        if (!name) {
            release_schema(out);
            return failure(export, KG_NO_MEMORY);
        }
        *children[i] = (ArrowSchema){.format = column_type_format(export->fields[i].type),
                                     .name = name,
                                     .flags = ARROW_NULLABLE,
                                     .release = release_schema,
                                     .private_data = name};
    }
    return 0;
}

typedef struct {
    ColumnBuffers owned;
    const void *pointers[3];
} ArrayMemory;

static void release_array(ArrowArray *array)
{
    for (int64_t i = 0; i < array->n_children; i++)
        if (array->children[i]->release)
            array->children[i]->release(array->children[i]);
    column_buffers_free(&((ArrayMemory *)array->private_data)->owned);
    free(array->private_data);
    free(array->children);
    array->release = NULL;
}

static KgStatus start_array(size_t rows, ArrowArray *out)
{
    ArrayMemory *memory = calloc(1, sizeof *memory);
    if (!memory)
        return KG_NO_MEMORY;
    *out = (ArrowArray){.length = (int64_t)rows,
                        .n_buffers = 1,
                        .buffers = memory->pointers,
                        .release = release_array,
                        .private_data = memory};
    return KG_OK;
}

static KgStatus fill_column(const Export *export, size_t column, ArrowArray *out)
{
    ColumnType type = export->fields[column].type;
    TRY(start_array(export->range.count, out));
    ColumnBuffers *buffers = &((ArrayMemory *)out->private_data)->owned;
    TRY(column_encode(&export->range, column, type, NULL, buffers));
    out->null_count = (int64_t)buffers->nulls;
    out->n_buffers = column_type_is_string(type) ? 3 : 2;
    out->buffers[0] = buffers->nulls ? buffers->validity.data : NULL;
    out->buffers[1] = buffers->values.data;
    out->buffers[2] = buffers->bytes.data;
    return KG_OK;
}

static KgStatus fill_batch(Export *export, size_t rows, ArrowArray *out)
{
    size_t width = export->table->width;
    TRY(range_read(&export->range, export->table, export->next, rows));
    TRY(start_array(rows, out));
    if (!(out->children = new_children(width, sizeof **out->children)))
        return KG_NO_MEMORY;
    out->n_children = (int64_t)width;
    for (size_t i = 0; i < width; i++)
        TRY(fill_column(export, i, out->children[i]));
    export->next += rows;
    return KG_OK;
}

static int get_next(ArrowArrayStream *stream, ArrowArray *out)
{
    Export *export = stream->private_data;
    size_t rows = LESSER(BATCH_ROWS, export->stop - export->next);
    *out = (ArrowArray){0};
    KgStatus status = rows ? fill_batch(export, rows, out) : KG_OK;
    if (status != KG_OK && out->release)
        release_array(out);
    return status == KG_OK ? 0 : failure(export, status);
}

static const char *get_last_error(ArrowArrayStream *stream)
{
    return ((Export *)stream->private_data)->error.message;
}

static void release_stream(ArrowArrayStream *stream)
{
    Export *export = stream->private_data;
    for (size_t i = 0; i < export->table->width; i++)
        free((char *)export->fields[i].name);
    range_free(&export->range);
    table_release(export->table);
    free(export);
    stream->release = NULL;
}

KgStatus arrow_export(Table *table, const Field *fields, uint64_t start, uint64_t stop,
                      ArrowArrayStream *out)
{
    Export *export = calloc(1, sizeof *export + table->width * sizeof(Field));
    if (!export)
        return KG_NO_MEMORY;
    export->table = table_retain(table);
    export->next = start;
    export->stop = stop;
    *out = (ArrowArrayStream){get_schema, get_next, get_last_error, release_stream, export};
    for (size_t i = 0; i < table->width; i++) {
        export->fields[i] = (Field){strdup(fields[i].name), fields[i].type};
        if (!export->fields[i].name) {
            release_stream(out);
            return KG_NO_MEMORY;
        }
    }
    return KG_OK;
}
