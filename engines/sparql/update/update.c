/* Applying an update, one operation after another. */
#include "engines/sparql/update/manage.h"
#include "engines/sparql/update/modify.h"

static bool reads_store(const Operation *operation)
{
    if (operation->kind == OPERATION_MODIFY)
        return operation->select;
    if (operation->kind == OPERATION_CREATE)
        return !operation->silent;
    return operation->kind != OPERATION_CLEAR && operation->kind != OPERATION_CLEAR_ALL;
}

static KgStatus apply(Editor *editor)
{
    size_t readers = 0;
    for (const Operation *each = editor->tree->operations; each; each = each->next)
        readers += reads_store(each);
    size_t step = 0;
    for (const Operation *each = editor->tree->operations; each; each = each->next, step++) {
        readers -= reads_store(each);
        TRY(watch_poll(editor->request->watch));
        TRY(editor_keep_draft(editor, readers > 0));
        TRY(each->kind == OPERATION_MODIFY ? modify_run(editor, each, step)
                                           : manage_run(editor, each));
    }
    return kg_change_graph(editor->change, editor->request->options.graph, editor->error);
}

/* Words `status`, unless that is done. */
static KgStatus explain(const ParseRequest *request, const KgBudget *budget, KgStatus status,
                        KgError *error)
{
    if (status == KG_OK || !error || error->status != KG_OK)
        return status;
    if (status == KG_LIMIT)
        return request_explain_memory(request, budget, error);
    return kg_snapshot_explain(request->snapshot, status, error);
}

KgStatus kg_change_sparql_with(KgChange *change, KgSpan text, const char *name,
                               const KgQueryOptions *options, const KgWatch *watch, KgError *error)
{
    ParseRequest request = {kg_change_snapshot(change),
                            text.length ? text : SPAN(""),
                            name,
                            true,
                            watch,
                            kg_change_budget(change),
                            .options = options ? *options : (KgQueryOptions){0}};
    KgBudget budget;
    SyntaxTree tree = {0};
    Editor editor;
    error_clear(error);
    request_budget_init(&request, &budget);
    editor_init(&editor, &request, &tree, &budget, change, error);
    KgStatus status = sparql_parse(&request, &budget, &tree, error);
    if (status == KG_OK)
        status = apply(&editor);
    explain(&request, &budget, status, error);
    editor_free(&editor);
    sparql_tree_free(&tree);
    budget_close(&budget);
    return status;
}

KgStatus kg_change_sparql(KgChange *change, KgSpan text, const char *name, const KgWatch *watch,
                          KgError *error)
{
    return kg_change_sparql_with(change, text, name, NULL, watch, error);
}
