/* Sets of held-out edges. */
#include "engines/transe/transe.h"

#include "engines/common/charge.h"

#include <stdlib.h>

KgStatus kg_held_out_new(KgBudget *budget, KgHeldOut **out)
{
    if (!(*out = calloc(1, sizeof **out)))
        return KG_NO_MEMORY;
    (*out)->budget = budget;
    return KG_OK;
}

void kg_held_out_free(KgHeldOut *held)
{
    if (!held)
        return;
    intern_free(&held->lines);
    kg_text_free(&held->line);
    budget_give(held->budget, held->charged);
    free(held);
}

static KgStatus add_line(KgHeldOut *held, const KgSpan labels[3], KgError *error)
{
    size_t number;
    held->line.length = 0;
    for (size_t field = 0; field < 3; field++) {
        for (size_t at = 0; at < labels[field].length; at++)
            if ((unsigned char)labels[field].data[at] < ' ')
                return FAIL(error, KG_BAD_INPUT, "'%.*s' is no label: it has a control character",
                            SPAN_ARGS(labels[field]));
        TRY(text_append_span(&held->line, labels[field]));
        TRY(text_append_char(&held->line, '\t'));
    }
    TRY(intern_add(&held->lines, text_span(&held->line), &number));
    if (charge_set(held->budget, &held->charged, intern_bytes(&held->lines)) != KG_OK)
        return budget_explain(held->budget, "the set of held-out edges", error);
    return KG_OK;
}

KgStatus kg_held_out_add(KgHeldOut *held, const KgSpan labels[3], KgError *error)
{
    error_clear(error);
    return error_finish(error, add_line(held, labels, error));
}

uint64_t kg_held_out_count(const KgHeldOut *held)
{
    return held->lines.count;
}
