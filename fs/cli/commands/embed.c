/* kgfs embed: trains TransE and keeps the model in the store; tests it; exports it. */
#include "fs/cli/access.h"
#include "fs/cli/console.h"
#include "store/base/file.h"
#include "store/base/memory.h"
#include "store/base/parallel.h"

#include <fcntl.h>
#include <unistd.h>

static const Option training[] = {
    {.name = "valid", .value = "FILE", .help = "held-out edges: stop when their MRR stops rising"},
    {.name = "loss", .value = "NAME", .help = "softmax, or margin for the paper's setting"},
    {.name = "dimensions", .value = "N", .help = "of each vector (128; with margin, 50)"},
    {.name = "epochs", .value = "N", .help = "the most passes over the edges (100)"},
    {.name = "batch", .value = "N", .help = "edges in each step (128; with margin, 100)"},
    {.name = "negatives", .value = "N", .help = "wrong nodes for each edge (256; with margin, 1)"},
    {.name = "rate", .value = "X", .help = "AdaGrad's learning rate (0.12; with margin, 0.001)"},
    {.name = "margin", .value = "X", .help = "of the margin loss (1)"},
    {.name = "check-every", .value = "N", .help = "epochs between validations (10)"},
    {.name = "seed", .value = "N", .help = "with --threads 1, a seed repeats its model (1)"},
    {0},
};

typedef struct {
    const Call *call;
    KgTraining *settings;
    KgOptions *input; /* for the held-out files */
    KgBudget *budget;
    KgSession *session; /* while it trains */
    KgSnapshot *snapshot;
    KgHeldOut *valid, *test; /* or NULL */
    KgModel *model;
} Embedding;

/* ---- Options ---- */

static KgStatus check_combination(const Call *call, bool margin, KgError *error)
{
    if (call_has(call, "margin") && !margin)
        return FAIL(error, KG_BAD_USAGE, "--margin needs --loss margin");
    if (call_has(call, "check-every") && !call_has(call, "valid"))
        return FAIL(error, KG_BAD_USAGE, "--check-every needs --valid");
    if (!call_has(call, "no-train"))
        return KG_OK;
    for (const Option *option = training; option->name; option++)
        if (call_has(call, option->name) && strcmp(option->name, "valid") != 0)
            return FAIL(error, KG_BAD_USAGE, "--%s has no effect with --no-train", option->name);
    if (call_has(call, "test") || call_has(call, "export") || call_has(call, "export-relations"))
        return KG_OK;
    return FAIL(error, KG_BAD_USAGE, "--no-train needs --test, --export or --export-relations");
}

static KgStatus make_budget(Embedding *embedding, KgError *error)
{
    const char *value = call_value(embedding->call, "threads");
    uint64_t threads = 0;
    if (value && (!span_to_number(span_of(value), &threads) || threads < 1 ||
                  threads > PARALLEL_MOST_THREADS))
        return FAIL(error, KG_BAD_USAGE, "--threads takes a whole number from 1 to %d, not '%s'",
                    PARALLEL_MOST_THREADS, value);
    uint64_t memory = memory_available();
    value = call_value(embedding->call, "memory");
    if (value && (!span_to_size(span_of(value), &memory) || memory < MIB))
        return FAIL(error, KG_BAD_USAGE, "--memory takes a size from 1M up, such as 4G, not '%s'",
                    value);
    return kg_budget_new(NULL, (size_t)memory, (unsigned)threads, &embedding->budget);
}

static KgStatus read_settings(Embedding *embedding, KgError *error)
{
    static const char *const input[] = {"format", "columns"};
    const Call *call = embedding->call;
    TRY(kg_training_new(&embedding->settings));
    for (const Option *option = training; option->name; option++)
        if (call_has(call, option->name) && strcmp(option->name, "valid") != 0)
            TRY(kg_training_set(embedding->settings, option->name, call_value(call, option->name),
                                error));
    TRY(kg_options_new(&embedding->input));
    for (size_t i = 0; i < COUNT_OF(input); i++)
        if (call_has(call, input[i]))
            TRY(kg_options_set(embedding->input, input[i], call_value(call, input[i]), error));
    TRY(make_budget(embedding, error));
    const char *loss = call_value(call, "loss");
    return check_combination(call, loss && strcmp(loss, "margin") == 0, error);
}

/* ---- Held-out edges ---- */

static KgStatus hold_out(void *held, const KgStatement *batch, size_t count, KgError *error)
{
    for (size_t i = 0; i < count; i++)
        TRY(kg_held_out_add(held, batch[i].labels, error));
    return KG_OK;
}

/* Reads the file of `option`, if it has one. It is read as a removal, in which blank nodes are the
 * store's own. */
static KgStatus read_held_out(const Embedding *embedding, const char *option, KgHeldOut **held,
                              KgError *error)
{
    const char *path = call_value(embedding->call, option);
    if (!path)
        return KG_OK;
    TRY(kg_held_out_new(embedding->budget, held));
    KgStatementSink sink = {.statements = hold_out, .context = *held, .in_order = true};
    TRY(kg_read_update(embedding->snapshot, KG_REMOVE, &path, 1, NULL, embedding->input, &sink,
                       embedding->budget, embedding->call->watch, error));
    if (kg_held_out_count(*held) == 0)
        return FAIL(error, KG_BAD_INPUT, "%s has no edges; give --%s a file with some", path,
                    option);
    return KG_OK;
}

static void qualify(const Embedding *embedding, const char *option, const KgQuality *quality)
{
    const char *path = call_value(embedding->call, option);
    if (quality->unseen)
        console_say("%s: %s of %s edges have a term without an embedding, and count as misses",
                    path, console_count(quality->unseen).text, console_count(quality->edges).text);
    if (quality->stored)
        console_say("%s: %s of %s edges are in the store, so they are not held out", path,
                    console_count(quality->stored).text, console_count(quality->edges).text);
}

/* ---- The three steps ---- */

static KgStatus train_and_attach(void *context, const KgWatch *watch, KgError *error)
{
    Embedding *embedding = context;
    TRY(kg_model_train(embedding->snapshot, embedding->settings, embedding->valid, watch,
                       embedding->budget, &embedding->model, error));
    return kg_session_attach(embedding->session, KG_MODEL_ATTACHMENT,
                             &kg_model_info(embedding->model)->bytes, watch, error);
}

static KgStatus train(Embedding *embedding, KgError *error)
{
    const Call *call = embedding->call;
    TRY(kg_session_run(embedding->session, "embed", call->operands[0], train_and_attach, embedding,
                       call->watch, error));
    const KgModelInfo *info = kg_model_info(embedding->model);
    size_t nodes = info->terms[KG_NODES], relations = info->terms[KG_RELATIONS];
    double speed = (double)info->edges / GREATER(info->seconds, 1e-6);
    console_say("Embedded %s node%s and %s relation%s in %zu dimension%s: %s epoch%s in %.1f s, %s "
                "edges a second",
                console_count(nodes).text, console_plural(nodes), console_count(relations).text,
                console_plural(relations), info->dimensions, console_plural(info->dimensions),
                console_count(info->epochs).text, console_plural(info->epochs), info->seconds,
                console_count((uint64_t)speed).text);
    if (info->valid) {
        console_say("Kept the model of epoch %s: validation MRR %.4f, Hits@10 %.4f",
                    console_count(info->best_epoch).text, info->valid->mrr, info->valid->hits_10);
        qualify(embedding, "valid", info->valid);
    }
    return KG_OK;
}

static KgStatus test(const Embedding *embedding, KgError *error)
{
    const KgQuality *quality;
    KgText text = {0};
    TRY(kg_model_evaluate(embedding->model, embedding->test, embedding->valid,
                          embedding->call->watch, embedding->budget, &quality, error));
    qualify(embedding, "test", quality);
    TRY(text_printf(&text, "mrr\t%.4f\nhits@1\t%.4f\nhits@3\t%.4f\nhits@10\t%.4f\n", quality->mrr,
                    quality->hits_1, quality->hits_3, quality->hits_10));
    KgStatus status = console_write(text_span(&text), error);
    kg_text_free(&text);
    return status;
}

typedef struct {
    const char *path;
    int file; /* -1 for standard output */
} ExportFile;

static KgStatus write_output(void *context, KgSpan bytes, KgError *error)
{
    const ExportFile *output = context;
    if (output->file < 0)
        return console_write(bytes, error);
    return file_write(output->file, bytes.data, bytes.length)
               ? KG_OK
               : FAIL_ERRNO(error, "cannot write %s", output->path);
}

static KgStatus export(const Embedding *embedding, const char *option, KgSpace space,
                       KgError *error)
{
    ExportFile output = {call_value(embedding->call, option), -1};
    if (!output.path)
        return KG_OK;
    if (strcmp(output.path, "-") != 0) {
        output.file = open(output.path, O_WRONLY | O_CREAT | O_TRUNC | O_CLOEXEC, 0666);
        if (output.file < 0)
            return FAIL_ERRNO(error,
                              "the model is in the store, for --no-train to export, but %s cannot "
                              "be written",
                              output.path);
    }
    KgStatus status = kg_model_export(embedding->model, space, &(KgSink){write_output, &output},
                                      embedding->call->watch, embedding->budget, error);
    if (output.file >= 0 && close(output.file) != 0 && status == KG_OK)
        return FAIL_ERRNO(error, "cannot write %s", output.path);
    return status;
}

static KgStatus embed(Embedding *embedding, KgError *error)
{
    TRY(read_held_out(embedding, "valid", &embedding->valid, error));
    TRY(read_held_out(embedding, "test", &embedding->test, error));
    TRY(embedding->session ? train(embedding, error)
                           : kg_model_open(embedding->snapshot, &embedding->model, error));
    if (embedding->test)
        TRY(test(embedding, error));
    TRY(export(embedding, "export", KG_NODES, error));
    return export(embedding, "export-relations", KG_RELATIONS, error);
}

static KgStatus open_store(Embedding *embedding, KgError *error)
{
    const Call *call = embedding->call;
    if (call_has(call, "no-train"))
        return kg_snapshot_open_current(call->operands[0], &embedding->snapshot, error);
    TRY(access_session(call, &embedding->session, error));
    return kg_session_snapshot(embedding->session, &embedding->snapshot, error);
}

static KgStatus run(const Call *call, KgError *error)
{
    Embedding embedding = {.call = call};
    KgStatus status = read_settings(&embedding, error);
    if (status == KG_OK)
        status = open_store(&embedding, error);
    if (status == KG_OK)
        status = embed(&embedding, error);
    kg_model_free(embedding.model);
    kg_held_out_free(embedding.valid);
    kg_held_out_free(embedding.test);
    kg_snapshot_release(embedding.snapshot);
    kg_session_close(embedding.session);
    kg_budget_free(embedding.budget);
    kg_options_free(embedding.input);
    kg_training_free(embedding.settings);
    return status;
}

static const Option own[] = {
    {.name = "test", .value = "FILE", .help = "held-out edges: print their filtered MRR and hits"},
    {.name = "export", .value = "FILE", .help = "write the nodes' vectors as word2vec text"},
    {.name = "export-relations", .value = "FILE", .help = "the same for the relations"},
    {.name = "no-train", .help = "test or export the model that the store has"},
    {.name = "format", .value = "NAME", .help = "of the held-out files, as for load"},
    {.name = "columns", .value = "LIST", .help = "of the held-out files, as for load"},
    {.name = "threads", .value = "N", .help = "to work with (one for each core)"},
    {.name = "memory", .value = "SIZE", .help = "the most to use (all that the process may)"},
    {0},
};

static const OptionGroup own_options = {"Options", own, false};
static const OptionGroup training_options = {"Training", training, false};

const Command embed_command = {
    .name = "embed",
    .operands = "STORE",
    .least = 1,
    .most = 1,
    .summary = "train TransE embeddings, to predict new edges",
    .details = "Learns a vector for each node and relation, and keeps them in the store in place\n"
               "of any earlier ones. They appear as nodes/N/embedding, and feed predict/.\n",
    .example = "kgfs embed facts.kgfs --valid valid.txt --test test.txt\n"
               "kgfs embed facts.kgfs --no-train --export vectors.txt\n",
    .groups = {&own_options, &training_options},
    .run = run,
};
