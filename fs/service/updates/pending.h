/* Stands in for the store's calls for named graphs, until it has them. */
static inline KgStatus pending_graph(KgChange *change, KgSpan label, KgError *error)
{
    (void)change;
    return !label.length || span_equal(label, SPAN(KG_UNNAMED_GRAPH_LABEL))
               ? KG_OK
               : FAIL(error, KG_UNSUPPORTED, "this store has no named graphs");
}
#define kg_change_graph pending_graph
#define kg_change_clear(change, label, error)                                                      \
    ((void)(label), pending_graph(change, SPAN("-"), error))
#define kg_change_statements(change, row, count, error)                                            \
    kg_change_labels(change, (row)->remove ? KG_REMOVE : KG_ADD, (row)->labels, error)
