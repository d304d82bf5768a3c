/* Laying out a model's bytes, and finding things in them. */
#include "engines/transe/model.h"

#include "store/base/sort/order.h"

#define MAGIC "kgtranse"
#define MODEL_VERSION 1

_Static_assert(__BYTE_ORDER__ == __ORDER_LITTLE_ENDIAN__, "a model is read in place");

typedef struct {
    char magic[8];
    uint32_t version, dimensions, directions, nodes, relations, unused;
    uint64_t label_bytes;
    uint64_t reserved[3];
} ModelHeader;

/* Where each part starts. */
typedef struct {
    uint64_t label_ends, sorted, labels, end;
} ModelParts;

static ModelParts parts_of(const ModelHeader *header)
{
    uint64_t named = (uint64_t)header->nodes + header->relations;
    uint64_t rows = header->nodes + (uint64_t)header->relations * header->directions;
    ModelParts parts = {sizeof *header + rows * vector_padded(header->dimensions) * sizeof(float),
                        0, 0, 0};
    parts.sorted = parts.label_ends + named * sizeof(uint64_t);
    parts.labels = parts.sorted + named * sizeof(uint32_t);
    parts.end = parts.labels + header->label_bytes;
    return parts;
}

static TranseModel model_at(const char *bytes, const ModelHeader *header)
{
    ModelParts parts = parts_of(header);
    return (TranseModel){.bytes = {bytes, parts.end},
                         .dimensions = header->dimensions,
                         .directions = header->directions,
                         .nodes = header->nodes,
                         .relations = header->relations,
                         .stride = vector_padded(header->dimensions),
                         .vectors = (const float *)(bytes + sizeof *header),
                         .label_ends = (const uint64_t *)(bytes + parts.label_ends),
                         .sorted = (const uint32_t *)(bytes + parts.sorted),
                         .labels = {bytes + parts.labels, header->label_bytes}};
}

static bool is_sound(const ModelHeader *header, size_t length)
{
    return header->version == MODEL_VERSION && header->dimensions >= 1 &&
           header->dimensions <= TRANSE_MOST_DIMENSIONS &&
           (header->directions == 1 || header->directions == 2) &&
           header->nodes + (uint64_t)header->relations * 2 < NO_ROW &&
           header->label_bytes <= length && parts_of(header).end == length;
}

KgStatus transe_model_open(KgSnapshot *snapshot, TranseModel *model, KgError *error)
{
    const char *path = kg_info(snapshot)->path;
    KgSpan bytes;
    KgStatus status = kg_attachment(snapshot, KG_MODEL_ATTACHMENT, &bytes, NULL);
    if (status == KG_NOT_FOUND)
        return FAIL(error, status, "%s has no embeddings; train them with kgfs embed", path);
    if (status != KG_OK)
        return error_never_ok(kg_snapshot_explain(snapshot, status, error));
    ModelHeader header = {0};
    if (bytes.length >= sizeof header && span_starts(bytes, SPAN(MAGIC)))
        memcpy(&header, bytes.data, sizeof header);
    if (header.version > MODEL_VERSION)
        return FAIL(error, KG_UNSUPPORTED,
                    "%s: the embeddings are from a newer kgfs; upgrade, or run kgfs embed again",
                    path);
    if (!is_sound(&header, bytes.length))
        return FAIL(error, KG_CORRUPT, "%s: the embeddings are damaged; run kgfs embed again",
                    path);
    *model = model_at(bytes.data, &header);
    return KG_OK;
}

/* Opening checks only the header, so a row or an offset that is out of range gives no label. */
KgSpan transe_model_label(const TranseModel *model, uint32_t row)
{
    if (row >= model->nodes + model->relations)
        return SPAN("");
    uint64_t start = row ? model->label_ends[row - 1] : 0, end = model->label_ends[row];
    return start <= end && end <= model->labels.length ? span_cut(model->labels, start, end)
                                                       : SPAN("");
}

uint32_t transe_model_find(const TranseModel *model, KgSpace space, KgSpan label)
{
    uint32_t first = transe_model_first_row(model, space);
    uint32_t end = space == KG_NODES ? model->nodes : model->nodes + model->relations;
    for (uint32_t low = first, high = end; low < high;) {
        uint32_t middle = low + (high - low) / 2, row = model->sorted[middle];
        int order = span_compare(transe_model_label(model, row), label);
        if (order == 0)
            return row >= first && row < end ? row : NO_ROW;
        if (order < 0)
            low = middle + 1;
        else
            high = middle;
    }
    return NO_ROW;
}

KgStatus transe_model_row(const TranseModel *model, KgSnapshot *snapshot, KgSpace space, KgId id,
                          uint32_t *row)
{
    KgText label = {0};
    KgStatus status = kg_label(snapshot, space, id, &label);
    *row = status == KG_OK ? transe_model_find(model, space, text_span(&label)) : NO_ROW;
    kg_text_free(&label);
    return status == KG_OK && *row == NO_ROW ? KG_NOT_FOUND : status;
}

void transe_model_translate(const TranseModel *model, const Vectors *vectors, OpenEdge question,
                            float *point)
{
    float sign;
    const float *shift = transe_model_vector(model, open_edge_shift(model, question, &sign));
    vectors->add(point, transe_model_vector(model, question.known), sign, shift, model->stride);
}

/* Nodes come before relations. */
static bool row_precedes(const void *context, uint32_t a, uint32_t b)
{
    const TranseModel *model = context;
    if ((a < model->nodes) != (b < model->nodes))
        return a < b;
    return span_compare(transe_model_label(model, a), transe_model_label(model, b)) < 0;
}

static KgStatus read_labels(Workspace *work, const IdSet ids[2], KgText *labels, size_t *charged,
                            uint64_t *ends)
{
    for (KgSpace space = KG_NODES; space <= KG_RELATIONS; space++)
        for (size_t i = 0; i < ids[space].count; i++) {
            TRY(workspace_tick(work, "reading labels", i, ids[space].count));
            TRY(kg_label(work->snapshot, space, ids[space].ids[i], labels));
            if (labels->capacity > *charged)
                TRY(workspace_charge(work, labels->capacity - *charged));
            *charged = labels->capacity;
            *ends++ = labels->length;
        }
    return KG_OK;
}

static KgStatus lay_out(Workspace *work, const ModelHeader *header, KgSpan labels,
                        const uint64_t *ends, TranseModel *model, float **vectors)
{
    ModelParts parts = parts_of(header);
    uint32_t named = header->nodes + header->relations;
    char *bytes;
    TRY(WORKSPACE_ARRAY(work, bytes, parts.end));
    memcpy(bytes, header, sizeof *header);
    memcpy(bytes + parts.label_ends, ends, named * sizeof *ends);
    memcpy(bytes + parts.labels, labels.data, labels.length);
    *model = model_at(bytes, header);
    *vectors = (float *)(bytes + sizeof *header);
    uint32_t *space, *sorted;
    TRY(WORKSPACE_ARRAY(work, space, 2 * (size_t)named));
    TRY(order_by_comparing(row_precedes, model, named, work->watch, space, &sorted));
    memcpy(bytes + parts.sorted, sorted, named * sizeof *sorted);
    workspace_drop(work, space);
    return KG_OK;
}

KgStatus transe_model_make(Workspace *work, const IdSet ids[2], uint32_t dimensions,
                           uint32_t directions, TranseModel *model, float **vectors)
{
    size_t nodes = ids[KG_NODES].count, relations = ids[KG_RELATIONS].count;
    if (nodes + relations * 2 >= NO_ROW)
        return KG_LIMIT;
    uint64_t *ends;
    TRY(WORKSPACE_ARRAY(work, ends, nodes + relations));
    KgText labels = {0};
    size_t charged = 0;
    KgStatus status = read_labels(work, ids, &labels, &charged, ends);
    ModelHeader header = {.version = MODEL_VERSION,
                          .dimensions = dimensions,
                          .directions = directions,
                          .nodes = (uint32_t)nodes,
                          .relations = (uint32_t)relations,
                          .label_bytes = labels.length};
    memcpy(header.magic, MAGIC, sizeof header.magic);
    if (status == KG_OK)
        status = lay_out(work, &header, text_span(&labels), ends, model, vectors);
    kg_text_free(&labels);
    budget_give(&work->budget, charged);
    workspace_drop(work, ends);
    return status;
}
