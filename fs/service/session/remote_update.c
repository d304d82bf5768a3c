/* Reading an update in the client, and handing it to the daemon. */
#include "fs/service/session/remote_update.h"

#include "fs/service/records/patch_rows.h"
#include "store/base/memory.h"

typedef struct {
    Client *client;
    KgUpdate *update;
    KgText rows;
} RowSender;

static KgStatus take_terms(void *context, KgTerms terms, KgError *error)
{
    KgUpdate *update = ((RowSender *)context)->update;
    (void)error;
    update->terms = terms;
    update->has_terms = true;
    return KG_OK;
}

static KgStatus send_statements(void *context, const KgStatement *batch, size_t count,
                                KgError *error)
{
    RowSender *sender = context;
    text_truncate(&sender->rows, 0);
    for (size_t i = 0; i < count; i++)
        TRY(patch_row_append(&sender->rows, sender->update->terms, &batch[i]));
    return client_send(sender->client, PACKET_DATA, text_span(&sender->rows), error);
}

static KgStatus send_file(Client *client, KgSnapshot *snapshot, KgUpdate *update, KgBudget *budget,
                          KgError *error)
{
    RowSender sender = {client, update, {0}};
    KgStatementSink sink = {.terms = take_terms, .statements = send_statements, .context = &sender};
    KgOptions *options = NULL;
    KgStatus status = update_file_options(update, &options, error);
    if (status == KG_OK)
        status = kg_read_update(snapshot, update_action(update->inbox),
                                (const char *[]){update->path}, 1, update_file_alias(update),
                                options, &sink, budget, &client->watch, error);
    kg_options_free(options);
    kg_text_free(&sender.rows);
    update->source = SOURCE_ROWS;
    update->rows_are_read = true;
    return status;
}

/* Does the part that needs the store's prefixes and the caller's options. */
static KgStatus read_here(Client *client, const char *store, KgUpdate *update, KgBudget *budget,
                          KgError *error)
{
    KgSnapshot *snapshot;
    TRY(kg_snapshot_open_current(store, &snapshot, error));
    KgStatus status = update_find_graph(update, snapshot, error);
    if (status == KG_OK && update->source == SOURCE_FILE)
        status = send_file(client, snapshot, update, budget, error);
    kg_snapshot_release(snapshot);
    return status;
}

static KgStatus send_rows(Client *client, const SpillBuffer *rows, KgError *error)
{
    char piece[MOST_BODY_BYTES];
    for (uint64_t done = 0, size = spill_buffer_size(rows); done < size; done += sizeof piece) {
        size_t length = (size_t)LESSER(sizeof piece, size - done);
        TRY(spill_buffer_read(rows, done, piece, length, error));
        TRY(client_send(client, PACKET_DATA, (KgSpan){piece, length}, error));
    }
    return KG_OK;
}

static KgStatus send_program(Client *client, const KgUpdate *update, KgError *error)
{
    const char *base = update_option(update, "base");
    if (base)
        TRY(client_send_option(client, "base", base, error));
    return client_send(client, PACKET_DATA, text_span(&update->program), error);
}

static KgStatus send_source(Client *client, const char *store, KgUpdate *update, KgBudget *budget,
                            KgError *error)
{
    TRY(update_load_program(update, error));
    if (update->source == SOURCE_FILE || update->options)
        TRY(read_here(client, store, update, budget, error));
    if (update->graph.length)
        TRY(client_send(client, PACKET_GRAPH, text_span(&update->graph), error));
    if (update->source == SOURCE_PROGRAM)
        return send_program(client, update, error);
    return send_rows(client, &update->rows, error);
}

/* An update that cannot be read is submitted all the same, so that the log tells of it. */
KgStatus remote_update_apply(Client *client, const char *store, KgUpdate *update,
                             SubmitBody *submit, KgBudget *budget, KgOutcome *outcome,
                             KgError *error)
{
    KgStatus status = error_finish(&submit->message,
                                   send_source(client, store, update, budget, &submit->message));
    if (status == KG_OK)
        submit->message = client->notices;
    submit->ask = ASK_UPDATE;
    submit->variant = update->inbox;
    submit->source = status == KG_OK ? update->source : SOURCE_FAILURE;
    submit->terms = update->terms;
    submit->undone = update->undone;
    submit->required_version = update->required_version;
    submit->history_limit = update->history_limit;
    submit->flags = (update->has_terms ? SUBMIT_TERMS : 0U) | (update->force ? SUBMIT_FORCE : 0U) |
                    (update->dry_run.write ? SUBMIT_DRY_RUN : 0U) |
                    (update->rows_are_read ? SUBMIT_READ : 0U) |
                    (update->clears ? SUBMIT_CLEARS : 0U) | (update->strict ? SUBMIT_STRICT : 0U) |
                    (update->sets_history_limit ? SUBMIT_HISTORY_LIMIT : 0U);
    return client_finish(client, submit, update->dry_run.write ? &update->dry_run : NULL, outcome,
                         error);
}
