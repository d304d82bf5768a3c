/* The likeliest edges that the graph lacks. */
#include "engines/transe/transe.h"

#include <math.h>

/* Gives the ID of `row` if it is still a node and would make a new edge; else KG_NOT_FOUND. */
static KgStatus find_candidate(const TranseModel *model, KgSnapshot *snapshot, KgPattern pattern,
                               uint32_t row, KgId *node)
{
    uint64_t same, out, in;
    TRY(kg_id(snapshot, KG_NODES, transe_model_label(model, row), node));
    pattern.at[pattern.source == KG_ANY ? KG_SOURCE : KG_DESTINATION] = *node;
    TRY(kg_count(snapshot, pattern, &same));
    TRY(kg_count(snapshot, kg_edge(*node, KG_ANY, KG_ANY), &out));
    TRY(kg_count(snapshot, kg_edge(KG_ANY, KG_ANY, *node), &in));
    return same == 0 && out + in > 0 ? KG_OK : KG_NOT_FOUND;
}

KgStatus transe_predict(const TranseModel *model, KgSnapshot *snapshot, KgPattern pattern,
                        const KgWatch *watch, Prediction best[TRANSE_PREDICTIONS], size_t *count)
{
    const Vectors *math = vectors_best();
    Question question = {.backward = pattern.source == KG_ANY};
    TRY(transe_model_row(model, snapshot, KG_NODES,
                         question.backward ? pattern.destination : pattern.source,
                         &question.known));
    TRY(transe_model_row(model, snapshot, KG_RELATIONS, pattern.relation, &question.relation));
    float point[TRANSE_MOST_DIMENSIONS];
    transe_model_aim(model, math, question, point);
    *count = 0;
    for (uint32_t row = 0; row < model->nodes; row++) {
        if (row % 16384 == 0)
            TRY(watch_progress(watch, "predicting", row, model->nodes));
        Prediction next = {
            .score = -sqrtf(math->distance(point, transe_model_vector(model, row), model->stride))};
        if (*count == TRANSE_PREDICTIONS && next.score <= best[*count - 1].score)
            continue;
        KgStatus status = find_candidate(model, snapshot, pattern, row, &next.node);
        if (status == KG_NOT_FOUND)
            continue;
        TRY(status);
        *count += *count < TRANSE_PREDICTIONS;
        size_t place = *count - 1;
        for (; place > 0 && best[place - 1].score < next.score; place--)
            best[place] = best[place - 1];
        best[place] = next;
    }
    return KG_OK;
}
