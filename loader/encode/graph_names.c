/* What becomes of the graph names of statements. */
#include "loader/encode/graph_names.h"

#include "store/dictionary/merged_dictionary.h"

#define BATCH 128

static KgStatus choose(GraphNames *names, const KgSettings *settings, Statement *statement,
                       KgError *error)
{
    KgId id;
    bool forced = names->forced.length > 0;
    if (forced)
        statement->graph = names->forced;
    if (!graph_is_named(statement->graph))
        return KG_OK;
    if (settings->format == 1 || (statement->remove && !forced && !names->has_named)) {
        statement->graph = (KgSpan){0};
        if (!names->ignored)
            names->ignored = true;
    } else if (settings->encoded && !encoded_node_id(statement->graph, &id)) {
        return FAIL(error, KG_BAD_INPUT,
                    "%.*s cannot name a graph: with --encoded, names are numbers as nodes are",
                    SPAN_ARGS(statement->graph));
    } else if (!statement->remove && !names->has_named) {
        names->has_named = true;
    }
    return KG_OK;
}

KgStatus graph_names_encode(GraphNames *names, Encoder *encoder, unsigned thread,
                            const Statement *statements, size_t count, KgError *error)
{
    size_t plain = 0;
    while (names->forced.length == 0 && plain < count && statements[plain].graph.length == 0)
        plain++;
    TRY(encoder_add(encoder, thread, statements, plain, error));
    for (size_t done = plain, part; done < count; done += part) {
        Statement chosen[BATCH];
        part = LESSER(count - done, BATCH);
        for (size_t i = 0; i < part; i++) {
            chosen[i] = statements[done + i];
            TRY(choose(names, encoder->settings, &chosen[i], error));
        }
        TRY(encoder_add(encoder, thread, chosen, part, error));
    }
    return KG_OK;
}

void graph_names_notice(GraphNames *names, const Encoder *encoder)
{
    if (!names->ignored || names->noticed)
        return;
    names->noticed = true;
    watch_notice(encoder->work->watch,
                 encoder->settings->format == 1
                     ? "graph names are dropped, since the store is of format 1; after kgfs "
                       "rebuild STORE it keeps those that it is given"
                     : "the graph names of removals are ignored, since the store has no named "
                       "graphs");
}
