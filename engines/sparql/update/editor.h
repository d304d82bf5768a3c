/* Where the operations of an update put their changes, and what each of them reads. Every change
 * goes to the caller's KgChange. While later operations may read it, it also goes to a draft. */
#ifndef ENGINES_SPARQL_UPDATE_EDITOR_H
#define ENGINES_SPARQL_UPDATE_EDITOR_H

#include "engines/join/table.h"
#include "engines/sparql/syntax/tree.h"
#include "store/kgfs/draft.h"

/* A part of a quad is an ID of the store as it was, or else this plus the number of a label. */
#define EDITOR_LABEL ((KgId)1 << 62)

/* Where a quad has no graph: the default graph, or for a removal perhaps all graphs. */
#define EDITOR_NO_GRAPH KG_ANY

enum { QUAD_GRAPH = 3, QUAD_PARTS };

typedef struct {
    const ParseRequest *request;
    const SyntaxTree *tree;
    KgBudget *budget;
    KgError *error;
    KgChange *change;
    KgChange *draft; /* or NULL */
    bool drafting;   /* the running operation writes to it too */
    bool plain;
    KgSpan default_graph; /* its label */

    JoinTable quads[2]; /* by KgAction: those that wait to be sent */
    Intern labels;      /* of those quads, as the store has them */
    size_t charged;
    KgText texts[QUAD_PARTS];

    /* What the draft has been given since its snapshot last moved on. */
    JoinTable touched; /* the hashes of the edges' labels, with their places... */
    bool touched_all;  /* ...unless they are too many to track */
} Editor;

/* `request->snapshot` is that of `change`. The editor must not move. */
void editor_init(Editor *editor, const ParseRequest *request, const SyntaxTree *tree,
                 KgBudget *budget, KgChange *change, KgError *error);
void editor_free(Editor *editor);

/* Says whether any operation after the one that starts now will read the store. */
KgStatus editor_keep_draft(Editor *editor, bool keep);

/* The store with all changes so far, or an older version in which `select`, unless NULL, has the
 * same solutions. It lasts until the next call. */
KgStatus editor_snapshot(Editor *editor, const Select *select, KgSnapshot **snapshot);

/* The label that the store has for `term`, a label of the tree that is no literal in a plain store.
 */
KgSpan editor_stored_label(const Editor *editor, KgSpan term);

/* The part of a quad for a label as the store has it, or for an ID of `snapshot`. */
KgStatus editor_label_part(Editor *editor, KgSpan label, KgId *part);
KgStatus editor_id_part(Editor *editor, KgSnapshot *snapshot, KgSpace space, KgId id, KgId *part);

/* Queues a quad, which must be valid in the store. */
static inline KgStatus editor_queue(Editor *editor, KgAction action, const KgId quad[QUAD_PARTS])
{
    return join_table_append(&editor->quads[action], quad, 1);
}

/* Sends the queued quads of `action`. Parts that no queued quad has are void afterwards. */
KgStatus editor_send(Editor *editor, KgAction action);

/* The label of the graph that a removal is from if it names none; empty for all graphs. */
KgSpan editor_removal_graph(const Editor *editor);

/* Empties the graph with `label`, or all graphs if that is empty. */
KgStatus editor_clear(Editor *editor, KgSpan label);

#endif
