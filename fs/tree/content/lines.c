/* Printing and measuring the lines of an edge or group file. */
#include "fs/tree/content/lines.h"

#include "store/base/memory.h"

#include <stdlib.h>

#define LEAST_STRIDE (16 * KIB) /* between marks */
#define MOST_MARKS 16384

typedef union {
    KgEdge edges[LINES_BATCH];
    KgGroup groups[LINES_BATCH];
} Batch;

bool lines_are_indexed(const Place *place)
{
    for (unsigned field = 0; field < 3; field++) {
        KgId term = place->pattern.at[field];
        if (term != KG_ANY && term >= KG_ID_LIMIT && term == place->pattern.at[(field + 1) % 3])
            return false;
    }
    return place->fields == 0;
}

KgStatus lines_open(Lines *lines, const Place *place)
{
    *lines = (Lines){.place = place};
    if (place->fields)
        return kg_groups_open(place->snapshot, place->pattern, place->order, place->fields,
                              &lines->groups);
    TRY(kg_edges_open(place->snapshot, place->pattern, place->order, &lines->edges));
    return place->first ? kg_edges_jump(lines->edges, place->first) : KG_OK;
}

void lines_close(Lines *lines)
{
    kg_edges_close(lines->edges);
    kg_groups_close(lines->groups);
    kg_printer_free(lines->printer);
}

KgStatus lines_move(Lines *lines, const Mark *mark)
{
    lines->line = mark->line;
    if (lines->groups)
        return kg_groups_seek(lines->groups, mark->key.at[0], mark->key.at[1]);
    return mark->keyed ? kg_edges_seek(lines->edges, mark->key)
                       : kg_edges_jump(lines->edges, lines->place->first + mark->line);
}

static KgStatus fetch(Lines *lines, size_t most, Batch *batch, size_t *count)
{
    most = (size_t)LESSER(most, lines->place->most - lines->line);
    *count = 0;
    if (most)
        TRY(lines->groups ? kg_groups_next(lines->groups, batch->groups, most, count)
                          : kg_edges_next(lines->edges, batch->edges, most, count));
    lines->line += *count;
    return KG_OK;
}

static KgSpace key_space(const Place *place, unsigned key)
{
    return kg_space_of(kg_order_field(place->order, key));
}

KgStatus lines_print(Lines *lines, size_t most, KgText *text)
{
    const Place *place = lines->place;
    Batch batch;
    size_t count;
    if (!lines->printer)
        TRY(kg_printer_new(place->snapshot, place->form, &lines->printer));
    TRY(fetch(lines, most, &batch, &count));
    if (!lines->groups)
        return kg_print_edges(lines->printer, batch.edges, count, text);
    for (size_t i = 0; i < count; i++) {
        for (unsigned k = 0; k < place->fields; k++) {
            TRY(kg_print_term(lines->printer, key_space(place, k), batch.groups[i].key[k], text));
            TRY(text_append_char(text, '\t'));
        }
        TRY(text_append_number(text, batch.groups[i].edges));
        TRY(text_append_char(text, '\n'));
    }
    return KG_OK;
}

/* The state of a pass that sizes a file. */
typedef struct {
    const Place *place;
    Mark next;
    Mark *marks;
    size_t count, capacity;
    uint64_t stride;
    KgId terms[3]; /* of the line before, with their sizes: sorted lines repeat them */
    uint64_t term_bytes[3];
} Survey;

static KgStatus add_mark(Survey *survey)
{
    if (survey->count == MOST_MARKS) {
        survey->count /= 2;
        survey->stride *= 2;
        for (size_t i = 1; i < survey->count; i++)
            survey->marks[i] = survey->marks[2 * i];
    }
    TRY(ARRAY_RESERVE(survey->marks, survey->capacity, survey->count + 1));
    survey->marks[survey->count++] = survey->next;
    return KG_OK;
}

static KgStatus measure_line(Survey *survey, const Batch *batch, size_t index)
{
    const Place *place = survey->place;
    Mark *next = &survey->next;
    if (place->fields)
        next->key = kg_edge(batch->groups[index].key[0], batch->groups[index].key[1], 0);
    else
        next->key = batch->edges[index];
    if (!survey->count || next->offset - survey->marks[survey->count - 1].offset >= survey->stride)
        TRY(add_mark(survey));

    for (unsigned k = 0; k < (place->fields ? place->fields : 3); k++) {
        KgSpace space = place->fields ? key_space(place, k) : kg_space_of((KgField)k);
        if (survey->terms[k] != next->key.at[k])
            TRY(kg_term_bytes(place->snapshot, place->form, space, next->key.at[k],
                              &survey->term_bytes[k]));
        survey->terms[k] = next->key.at[k];
        next->offset += survey->term_bytes[k] + 1;
    }
    if (place->fields)
        next->offset += number_digits(batch->groups[index].edges) + 1;
    else if (place->form == KG_FORM_FULL)
        next->offset += strlen(" .");
    next->line++;
    return KG_OK;
}

KgStatus lines_survey(const Place *place, Spool *out, const KgWatch *watch, KgError *error)
{
    Survey survey = {.place = place,
                     .next.keyed = true,
                     .stride = LEAST_STRIDE,
                     .terms = {KG_ANY, KG_ANY, KG_ANY}};
    Lines lines;
    Batch batch;
    size_t count = LINES_BATCH;
    KgStatus status = lines_open(&lines, place);
    while (status == KG_OK && count == LINES_BATCH) {
        status = fetch(&lines, LINES_BATCH, &batch, &count);
        for (size_t i = 0; status == KG_OK && i < count; i++)
            status = measure_line(&survey, &batch, i);
        if (status == KG_OK)
            status = watch_poll(watch);
    }
    if (status == KG_OK)
        status = add_mark(&survey);
    if (status == KG_OK)
        status = spool_append(out, survey.marks, survey.count * sizeof *survey.marks, error);
    lines_close(&lines);
    free(survey.marks);
    return status;
}
