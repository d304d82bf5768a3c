/* Sending an update's changes, and showing them to its later operations. */
#include "engines/sparql/update/editor.h"

#include "engines/common/charge.h"
#include "store/base/hash.h"

#define MOST_TOUCHED 65536

void editor_init(Editor *editor, const ParseRequest *request, const SyntaxTree *tree,
                 KgBudget *budget, KgChange *change, KgError *error)
{
    KgSpan graph = request->options.graph;
    *editor = (Editor){request,
                       tree,
                       budget,
                       error,
                       change,
                       .plain = kg_info(request->snapshot)->settings->terms == KG_TERMS_PLAIN,
                       .default_graph = graph.length ? graph : SPAN(KG_UNNAMED_GRAPH_LABEL),
                       .touched = {.width = 1, .budget = budget}};
    editor->quads[KG_ADD] = editor->quads[KG_REMOVE] = (JoinTable){QUAD_PARTS, .budget = budget};
}

static void free_labels(Editor *editor)
{
    intern_free(&editor->labels);
    editor->labels = (Intern){0};
    charge_set(editor->budget, &editor->charged, 0);
}

void editor_free(Editor *editor)
{
    kg_change_abandon(editor->draft);
    join_table_free(&editor->quads[KG_ADD]);
    join_table_free(&editor->quads[KG_REMOVE]);
    join_table_free(&editor->touched);
    free_labels(editor);
    for (size_t i = 0; i < QUAD_PARTS; i++)
        kg_text_free(&editor->texts[i]);
}

KgSpan editor_stored_label(const Editor *editor, KgSpan term)
{
    return editor->plain ? span_cut(term, 1, term.length - 1) : term;
}

/* ---- Reading ---- */

KgStatus editor_keep_draft(Editor *editor, bool keep)
{
    editor->drafting = keep;
    return keep && !editor->draft ? kg_draft_open(editor->change, &editor->draft, editor->error)
                                  : KG_OK;
}

/* An undirected edge has each of its ends at both places. */
static KgId hash_of(const Editor *editor, KgSpan label, size_t place)
{
    bool undirected = kg_info(editor->request->snapshot)->settings->undirected;
    return hash_bytes(label.data, label.length, undirected ? 0 : place);
}

/* A triple's matches are as they were if no changed edge has one of its constants there. */
static bool triple_is_touched(const Editor *editor, const Triple *triple)
{
    for (size_t i = 0; i < 3; i++) {
        if (join_is_variable(triple->at[i]))
            continue;
        KgId hash = hash_of(
            editor, editor_stored_label(editor, editor->tree->labels.keys[triple->at[i]]), i);
        if (join_index_first(&editor->touched, editor->touched.whole, &hash) == JOIN_NO_ROW)
            return false;
    }
    return true;
}

static bool patterns_are_touched(const Editor *editor, const Pattern *first);

static bool expressions_are_touched(const Editor *editor, const Expression *first)
{
    for (const Expression *each = first; each; each = each->next)
        if (patterns_are_touched(editor, each->pattern) ||
            expressions_are_touched(editor, each->arguments))
            return true;
    return false;
}

static bool select_is_touched(const Editor *editor, const Select *select)
{
    for (const Aggregate *each = select->aggregates; each; each = each->next)
        if (expressions_are_touched(editor, each->argument))
            return true;
    return patterns_are_touched(editor, select->where) ||
           patterns_are_touched(editor, select->after);
}

/* Unless it must match a triple, GRAPH also tells whether a graph exists. */
static bool needs_a_triple(const Pattern *graph)
{
    const Pattern *child = graph->children->children;
    while (child && child->kind != PATTERN_BASIC)
        child = child->next;
    return child;
}

static bool patterns_are_touched(const Editor *editor, const Pattern *first)
{
    for (const Pattern *each = first; each; each = each->next) {
        for (const Triple *triple = each->triples; triple; triple = triple->next)
            if (each->kind != PATTERN_BASIC || triple_is_touched(editor, triple))
                return true;
        if ((each->kind == PATTERN_GRAPH && !needs_a_triple(each)) ||
            (each->select && select_is_touched(editor, each->select)) ||
            expressions_are_touched(editor, each->expression) ||
            patterns_are_touched(editor, each->children))
            return true;
    }
    return false;
}

KgStatus editor_snapshot(Editor *editor, const Select *select, KgSnapshot **snapshot)
{
    if (editor->touched_all ||
        (editor->touched.count && (!select || select_is_touched(editor, select)))) {
        TRY(kg_draft_apply(editor->draft, editor->error));
        join_table_clear(&editor->touched);
        editor->touched_all = false;
    }
    *snapshot = kg_change_snapshot(editor->draft ? editor->draft : editor->change);
    return KG_OK;
}

/* ---- Writing ---- */

KgStatus editor_label_part(Editor *editor, KgSpan label, KgId *part)
{
    size_t number;
    TRY(intern_add(&editor->labels, label, &number));
    *part = EDITOR_LABEL + number;
    return charge_set(editor->budget, &editor->charged, intern_bytes(&editor->labels));
}

KgStatus editor_id_part(Editor *editor, KgSnapshot *snapshot, KgSpace space, KgId id, KgId *part)
{
    *part = id;
    if (id < kg_info(editor->request->snapshot)->id_limit[space])
        return KG_OK;
    KgText *label = &editor->texts[0];
    label->length = 0;
    TRY(kg_label(snapshot, space, id, label));
    return editor_label_part(editor, text_span(label), part);
}

static KgStatus label_of(Editor *editor, const KgId *quad, size_t at, KgSpan *label)
{
    if (quad[at] >= EDITOR_LABEL) {
        *label = editor->labels.keys[quad[at] - EDITOR_LABEL];
        return KG_OK;
    }
    KgText *text = &editor->texts[at];
    text->length = 0;
    TRY(kg_label(editor->request->snapshot, at == KG_RELATION ? KG_RELATIONS : KG_NODES, quad[at],
                 text));
    *label = text_span(text);
    return KG_OK;
}

KgSpan editor_removal_graph(const Editor *editor)
{
    const KgQueryOptions *options = &editor->request->options;
    return options->strict || options->graph.length ? editor->default_graph : SPAN("");
}

static KgStatus choose_graph(Editor *editor, KgAction action, const KgId *quad)
{
    KgSpan label = action == KG_REMOVE ? editor_removal_graph(editor) : editor->default_graph;
    if (quad[QUAD_GRAPH] != EDITOR_NO_GRAPH)
        TRY(label_of(editor, quad, QUAD_GRAPH, &label));
    TRY(kg_change_graph(editor->change, label, editor->error));
    return editor->drafting ? kg_change_graph(editor->draft, label, editor->error) : KG_OK;
}

static KgStatus note_touched(Editor *editor, const KgSpan labels[3])
{
    size_t number;
    for (size_t i = 0; i < 3; i++)
        TRY(join_table_add(&editor->touched, &(KgId){hash_of(editor, labels[i], i)}, &number));
    editor->touched_all = editor->touched.count > MOST_TOUCHED;
    return KG_OK;
}

static KgStatus send_quad(Editor *editor, KgAction action, const KgId *quad)
{
    KgChange *changes[] = {editor->change, editor->drafting ? editor->draft : NULL};
    KgEdge edge = kg_edge(quad[0], quad[1], quad[2]);
    bool by_ids = (quad[0] | quad[1] | quad[2]) < EDITOR_LABEL;
    bool tracked = editor->drafting && !editor->touched_all;
    KgSpan labels[3];
    for (size_t i = 0; i < 3 && (tracked || !by_ids); i++)
        TRY(label_of(editor, quad, i, &labels[i]));
    for (size_t i = 0; i < COUNT_OF(changes) && changes[i]; i++)
        TRY(by_ids ? kg_change_edges(changes[i], action, &edge, 1, editor->error)
                   : kg_change_labels(changes[i], action, labels, editor->error));
    return tracked ? note_touched(editor, labels) : KG_OK;
}

KgStatus editor_send(Editor *editor, KgAction action)
{
    JoinTable *quads = &editor->quads[action];
    for (size_t i = 0; i < quads->count; i++) {
        const KgId *quad = join_table_row(quads, i);
        if (i % 1024 == 0)
            TRY(watch_poll(editor->request->watch));
        if (i == 0 || quad[QUAD_GRAPH] != join_table_row(quads, i - 1)[QUAD_GRAPH])
            TRY(choose_graph(editor, action, quad));
        TRY(send_quad(editor, action, quad));
    }
    join_table_clear(quads);
    if (!editor->quads[KG_ADD].count && !editor->quads[KG_REMOVE].count)
        free_labels(editor);
    return KG_OK;
}

KgStatus editor_clear(Editor *editor, KgSpan label)
{
    TRY(kg_change_clear(editor->change, label, editor->error));
    editor->touched_all |= editor->drafting;
    return editor->drafting ? kg_change_clear(editor->draft, label, editor->error) : KG_OK;
}
