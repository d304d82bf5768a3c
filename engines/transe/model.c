/* Laying out a model's bytes, and finding things in them. */
#include "engines/transe/model.h"

#include <stdlib.h>

#define MAGIC "kgtranse"
#define MODEL_VERSION 1

_Static_assert(__BYTE_ORDER__ == __ORDER_LITTLE_ENDIAN__, "a model is read in place");

typedef struct {
    char magic[8];
    uint32_t version, dimensions, directions, nodes, relations, unused;
    uint64_t label_bytes;
    uint64_t reserved[3];
} Header;

/* Where each part starts. */
typedef struct {
    uint64_t label_ends, sorted, labels, end;
} Parts;

static Parts parts_of(const Header *header)
{
    uint64_t named = (uint64_t)header->nodes + header->relations;
    uint64_t rows = header->nodes + (uint64_t)header->relations * header->directions;
    Parts parts = {sizeof *header + rows * vector_padded(header->dimensions) * sizeof(float), 0, 0,
                   0};
    parts.sorted = parts.label_ends + named * sizeof(uint64_t);
    parts.labels = parts.sorted + named * sizeof(uint32_t);
    parts.end = parts.labels + header->label_bytes;
    return parts;
}

static TranseModel model_at(const char *bytes, const Header *header)
{
    Parts parts = parts_of(header);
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

static bool is_sound(const Header *header, size_t length)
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
    KgStatus status = kg_attachment(snapshot, TRANSE_ATTACHMENT, &bytes, NULL);
    if (status == KG_NOT_FOUND)
        return FAIL(error, status, "%s has no embeddings; train them with kgfs embed", path);
    if (status != KG_OK)
        return error_never_ok(kg_snapshot_explain(snapshot, status, error));
    Header header = {0};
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
    uint32_t first = space == KG_NODES ? 0 : model->nodes;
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

KgStatus transe_model_print(const TranseModel *model, uint32_t row, char separator, KgText *text)
{
    const float *vector = transe_model_vector(model, row);
    for (size_t i = 0; i < model->dimensions; i++)
        TRY(text_printf(text, "%.9g%c", vector[i], i + 1 < model->dimensions ? separator : '\n'));
    return KG_OK;
}

void transe_model_aim(const TranseModel *model, const Vectors *vectors, Question question,
                      float *point)
{
    float sign;
    const float *shift = transe_model_vector(model, question_shift(model, question, &sign));
    vectors->add(point, transe_model_vector(model, question.known), sign, shift, model->stride);
}

static int compare_rows(const void *a, const void *b, void *model)
{
    return span_compare(transe_model_label(model, *(const uint32_t *)a),
                        transe_model_label(model, *(const uint32_t *)b));
}

static KgStatus read_labels(const Analysis *analysis, const IdSet ids[2], KgText *labels,
                            uint64_t *ends)
{
    for (KgSpace space = KG_NODES; space <= KG_RELATIONS; space++)
        for (size_t i = 0; i < ids[space].count; i++) {
            TRY(analysis_tick(analysis, "reading labels", i, ids[space].count));
            TRY(kg_label(analysis->snapshot, space, ids[space].ids[i], labels));
            *ends++ = labels->length;
        }
    return KG_OK;
}

static KgStatus lay_out(Analysis *analysis, const Header *header, KgSpan labels,
                        const uint64_t *ends, TranseModel *model, float **vectors)
{
    Parts parts = parts_of(header);
    uint32_t named = header->nodes + header->relations;
    char *bytes;
    TRY(ANALYSIS_ARRAY(analysis, bytes, parts.end));
    memcpy(bytes, header, sizeof *header);
    memcpy(bytes + parts.label_ends, ends, named * sizeof *ends);
    memcpy(bytes + parts.labels, labels.data, labels.length);
    *model = model_at(bytes, header);
    *vectors = (float *)(bytes + sizeof *header);
    uint32_t *sorted = (uint32_t *)(bytes + parts.sorted);
    for (uint32_t row = 0; row < named; row++)
        sorted[row] = row;
    qsort_r(sorted, header->nodes, sizeof *sorted, compare_rows, model);
    qsort_r(sorted + header->nodes, header->relations, sizeof *sorted, compare_rows, model);
    return KG_OK;
}

KgStatus transe_model_make(Analysis *analysis, const IdSet ids[2], uint32_t dimensions,
                           uint32_t directions, TranseModel *model, float **vectors)
{
    size_t nodes = ids[KG_NODES].count, relations = ids[KG_RELATIONS].count;
    if (nodes + relations * 2 >= NO_ROW)
        return KG_LIMIT;
    uint64_t *ends;
    TRY(ANALYSIS_ARRAY(analysis, ends, nodes + relations));
    KgText labels = {0};
    KgStatus status = read_labels(analysis, ids, &labels, ends);
    Header header = {.version = MODEL_VERSION,
                     .dimensions = dimensions,
                     .directions = directions,
                     .nodes = (uint32_t)nodes,
                     .relations = (uint32_t)relations,
                     .label_bytes = labels.length};
    memcpy(header.magic, MAGIC, sizeof header.magic);
    if (status == KG_OK)
        status = lay_out(analysis, &header, text_span(&labels), ends, model, vectors);
    kg_text_free(&labels);
    analysis_drop(analysis, ends);
    return status;
}
