/* Filling templates. A quad is left out if it has an unbound variable, or a term where RDF allows
 * none of its kind. */
#include "engines/sparql/update/modify.h"

#include "engines/sparql/evaluate.h"
#include "store/term/term.h"

#include <assert.h>
#include <inttypes.h>

#define NO_PART (EDITOR_NO_GRAPH - 1) /* for a term that cannot stand at its place */

typedef struct {
    SolutionSink sink;
    Editor *editor;
    const Operation *operation;
    size_t step;
    KgSnapshot *snapshot; /* that the cells belong to */
    CellReader *reader;
    Cell *const *columns;
    size_t row;
    uint64_t solutions;       /* in the batches before this one */
    Cell checked[QUAD_PARTS]; /* by place: the last stored cell that was found fit for it */
    KgText name, label;
} Filler;

/* The new blank node that `filler->name` stands for in this update. */
static KgStatus blank_part(Filler *filler, KgId *part)
{
    Editor *editor = filler->editor;
    if (editor->plain)
        return FAIL(editor->error, KG_UNSUPPORTED,
                    "%s: a blank node is not supported in a store of plain labels: name the node",
                    editor->request->name);
    filler->label.length = 0;
    TRY(kg_change_blank(editor->change, text_span(&filler->name), &filler->label));
    return editor_label_part(editor, text_span(&filler->label), part);
}

static bool may_stand(KgSpan label, size_t place)
{
    return place == KG_DESTINATION || label.data[0] == '<' ||
           (label.data[0] == '_' && place != KG_RELATION);
}

/* A plain store takes any term as the label that is its text. */
static KgStatus plain_part(Filler *filler, KgSpan label, size_t place, KgId *part)
{
    bool reserved = place == QUAD_GRAPH && span_equal(label, SPAN(KG_UNNAMED_GRAPH_LABEL));
    if (label.data[0] == '"') {
        filler->label.length = 0;
        TRY(term_unescape(term_split(label).text, &filler->label));
        label = text_span(&filler->label);
    } else if (!reserved) {
        label = editor_stored_label(filler->editor, label);
    }
    return term_is_valid(KG_TERMS_PLAIN, KG_SOURCE, label)
               ? editor_label_part(filler->editor, label, part)
               : KG_OK;
}

/* `label` is as the tree has them. If it is a blank node's, BNODE has made that. */
static KgStatus label_part(Filler *filler, KgSpan label, size_t place, KgId *part)
{
    if (!filler->editor->plain && !may_stand(label, place))
        return KG_OK;
    if (label.data[0] == '_') {
        filler->name.length = 0;
        TRY(text_printf(&filler->name, "%zu_", filler->step));
        TRY(text_append_span(&filler->name, span_cut(label, 2, label.length)));
        return blank_part(filler, part);
    }
    return filler->editor->plain ? plain_part(filler, label, place, part)
                                 : editor_label_part(filler->editor, label, part);
}

static KgStatus check_stored(Filler *filler, Cell cell, size_t place, bool *fit)
{
    *fit = filler->editor->plain || place == KG_DESTINATION || filler->checked[place] == cell;
    if (*fit)
        return KG_OK;
    if (place == KG_RELATION) {
        KgSpan label;
        TRY(cell_label(filler->reader, cell, &label));
        *fit = may_stand(label, place);
    } else {
        bool literal;
        TRY(cell_is_literal(filler->reader, cell, &literal));
        *fit = !literal;
    }
    if (*fit)
        filler->checked[place] = cell;
    return KG_OK;
}

static KgStatus cell_part(Filler *filler, Cell cell, size_t place, KgId *part)
{
    Editor *editor = filler->editor;
    KgSpan label;
    if (cell == CELL_UNBOUND)
        return KG_OK;
    if (!cell_is_stored(cell)) {
        TRY(cell_label(filler->reader, cell, &label));
        return label_part(filler, label, place, part);
    }
    bool fit;
    TRY(check_stored(filler, cell, place, &fit));
    if (!fit)
        return KG_OK;
    KgSpace space = place == KG_RELATION ? KG_RELATIONS : KG_NODES;
    if (space == join_term_space(cell) || !kg_info(filler->snapshot)->settings->separate_ids)
        return editor_id_part(editor, filler->snapshot, space, join_term_id(cell), part);
    TRY(cell_label(filler->reader, cell, &label));
    return editor_label_part(editor, editor_stored_label(editor, label), part);
}

static KgStatus fill_part(Filler *filler, Term term, size_t place, KgId *part)
{
    *part = term == UNBOUND ? EDITOR_NO_GRAPH : NO_PART;
    if (term == UNBOUND)
        return KG_OK;
    if (join_is_variable(term)) {
        assert(filler->columns); /* DATA has no variables */
        const Cell *column = filler->columns[join_variable_of(term)];
        return column ? cell_part(filler, column[filler->row], place, part) : KG_OK;
    }
    if (term >= TEMPLATE_BLANK) {
        filler->name.length = 0;
        TRY(text_printf(&filler->name, "%zu_%" PRIu64 "_%" PRIu64, filler->step,
                        filler->solutions + filler->row, term - TEMPLATE_BLANK));
        return blank_part(filler, part);
    }
    KgSpan label = filler->editor->tree->labels.keys[term];
    if (!filler->reader || place == QUAD_GRAPH)
        return label_part(filler, label, place, part);
    Cell cell;
    TRY(cell_of_label(filler->reader, label, &cell));
    return cell_part(filler, cell, place, part);
}

/* Removals are sent as they come. Additions wait for the end if there are removals too. */
static KgStatus send_some(Filler *filler, KgAction action)
{
    Editor *editor = filler->editor;
    if (editor->quads[action].count < BATCH_ROWS ||
        (action == KG_ADD && filler->operation->removals))
        return KG_OK;
    return editor_send(editor, action);
}

/* Triple by triple, so that quads of one graph stay together. */
static KgStatus fill_template(Filler *filler, const Triple *triples, KgAction action, size_t rows)
{
    for (const Triple *triple = triples; triple; triple = triple->next) {
        Term terms[QUAD_PARTS] = {triple->at[0], triple->at[1], triple->at[2], triple->graph};
        KgId quad[QUAD_PARTS];
        for (filler->row = 0; filler->row < rows; filler->row++) {
            bool whole = true;
            for (size_t place = 0; place < QUAD_PARTS; place++) {
                if (filler->row == 0 || terms[place] >= TEMPLATE_BLANK)
                    TRY(fill_part(filler, terms[place], place, &quad[place]));
                whole &= quad[place] != NO_PART;
            }
            if (whole)
                TRY(editor_queue(filler->editor, action, quad));
        }
        TRY(send_some(filler, action));
    }
    return watch_poll(filler->editor->request->watch);
}

static KgStatus take_solutions(SolutionSink *sink, CellReader *reader, Cell *const *columns,
                               size_t count, KgError *error)
{
    Filler *filler = (Filler *)sink;
    Editor *editor = filler->editor;
    KgError *own_error = editor->error;
    editor->error = error;
    filler->reader = reader;
    filler->columns = columns;
    KgStatus status = fill_template(filler, filler->operation->removals, KG_REMOVE, count);
    if (status == KG_OK)
        status = fill_template(filler, filler->operation->additions, KG_ADD, count);
    filler->solutions += count;
    editor->error = own_error;
    return status;
}

static KgStatus fill(Filler *filler)
{
    Editor *editor = filler->editor;
    const Operation *operation = filler->operation;
    if (operation->select) {
        TRY(editor_snapshot(editor, operation->select, &filler->snapshot));
        ParseRequest request = *editor->request;
        request.snapshot = filler->snapshot;
        request.budget = editor->budget;
        TRY(sparql_evaluate(&request, editor->tree, operation->select, &operation->dataset,
                            &filler->sink, editor->error));
    } else {
        TRY(take_solutions(&filler->sink, NULL, NULL, 1, editor->error));
    }
    TRY(editor_send(editor, KG_REMOVE));
    return editor_send(editor, KG_ADD);
}

KgStatus modify_run(Editor *editor, const Operation *operation, size_t step)
{
    Filler filler = {{take_solutions}, editor, operation, .step = step};
    for (size_t place = 0; place < QUAD_PARTS; place++)
        filler.checked[place] = CELL_UNBOUND;
    KgStatus status = fill(&filler);
    kg_text_free(&filler.name);
    kg_text_free(&filler.label);
    return status;
}
