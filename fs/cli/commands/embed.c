/* kgfs embed: trains TransE and keeps the model in the store; tests it; exports it. */
#include "engines/transe/transe.h"
#include "fs/cli/access.h"
#include "fs/cli/console.h"
#include "loader/input/input.h"
#include "store/base/file.h"
#include "store/base/parallel.h"

#include <fcntl.h>
#include <stdlib.h>
#include <unistd.h>

#define MOST_EPOCHS 1000000
#define MOST_RATE 100 /* AdaGrad's steps are no longer than this, so vectors stay finite */
#define MOST_MARGIN 100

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
    TranseSettings settings;
    uint64_t threads;
    Analysis analysis;
    HeldOut valid, test;
    TranseModel model;
} Embedding;

/* ---- Options ---- */

static KgStatus read_count(const Call *call, const char *option, uint64_t least, uint64_t most,
                           uint64_t *count, KgError *error)
{
    const char *value = call_value(call, option);
    if (!value || (span_to_number(span_of(value), count) && *count >= least && *count <= most))
        return KG_OK;
    return FAIL(error, KG_BAD_USAGE, "--%s takes a whole number from %llu to %llu, not '%s'",
                option, (unsigned long long)least, (unsigned long long)most, value);
}

static KgStatus read_real(const Call *call, const char *option, double most, double *real,
                          KgError *error)
{
    const char *value = call_value(call, option);
    char *end;
    if (!value)
        return KG_OK;
    *real = strtod(value, &end);
    if (!*end && *real > 0 && *real <= most)
        return KG_OK;
    return FAIL(error, KG_BAD_USAGE, "--%s takes a number above 0 and up to %g, not '%s'", option,
                most, value);
}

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

static KgStatus read_settings(Embedding *embedding, KgError *error)
{
    const Call *call = embedding->call;
    TranseSettings *settings = &embedding->settings;
    const char *loss = call_value(call, "loss");
    bool margin = loss && strcmp(loss, "margin") == 0;
    if (loss && !margin && strcmp(loss, "softmax") != 0)
        return FAIL(error, KG_BAD_USAGE, "--loss takes softmax or margin, not '%s'", loss);
    *settings = transe_defaults(margin ? TRANSE_MARGIN : TRANSE_SOFTMAX);
    TRY(read_count(call, "dimensions", 1, TRANSE_MOST_DIMENSIONS, &settings->dimensions, error));
    TRY(read_count(call, "epochs", 1, MOST_EPOCHS, &settings->epochs, error));
    TRY(read_count(call, "batch", 1, TRANSE_MOST_BATCH, &settings->batch, error));
    TRY(read_count(call, "negatives", 1, TRANSE_MOST_NEGATIVES, &settings->negatives, error));
    TRY(read_count(call, "check-every", 1, MOST_EPOCHS, &settings->check_every, error));
    TRY(read_count(call, "seed", 0, UINT64_MAX, &settings->seed, error));
    TRY(read_count(call, "threads", 1, PARALLEL_MOST_THREADS, &embedding->threads, error));
    TRY(read_real(call, "rate", MOST_RATE, &settings->rate, error));
    TRY(read_real(call, "margin", MOST_MARGIN, &settings->margin, error));
    return check_combination(call, margin, error);
}

/* ---- Held-out edges ---- */

static KgStatus pass_terms(void *context, KgTerms terms, KgError *error)
{
    (void)context, (void)terms, (void)error;
    return KG_OK;
}

static KgStatus pass_prefix(void *context, KgSpan name, KgSpan iri, KgError *error)
{
    (void)context, (void)name, (void)iri, (void)error;
    return KG_OK;
}

static KgStatus hold_out(void *held, unsigned worker, const Statement *batch, size_t count,
                         KgError *error)
{
    (void)worker, (void)error;
    for (size_t i = 0; i < count; i++)
        TRY(held_out_add(held, batch[i].labels));
    return KG_OK;
}

/* Reads the file of `option`, if it has one. It is read as a removal, in which blank nodes are the
 * store's own. */
static KgStatus read_held_out(const Embedding *embedding, const char *option, HeldOut *held,
                              KgError *error)
{
    const char *path = call_value(embedding->call, option);
    const char *format = call_value(embedding->call, "format");
    const char *columns = call_value(embedding->call, "columns");
    if (!path)
        return KG_OK;
    InputOptions options = {0};
    InputJob job = {.options = &options,
                    .watch = embedding->call->watch,
                    .threads = 1,
                    .memory = 64 * MIB,
                    .scratch = file_temporary_folder(),
                    .encoded = kg_info(embedding->analysis.snapshot)->settings->encoded,
                    .store = embedding->analysis.snapshot,
                    .action = KG_REMOVE};
    InputSink sink = {pass_terms, pass_prefix, hold_out, held};
    KgStatus status = format ? input_options_set(&options, "format", format, error) : KG_OK;
    if (status == KG_OK && columns)
        status = input_options_set(&options, "columns", columns, error);
    if (status == KG_OK)
        status = input_read(&job, &path, 1, &sink, error);
    input_options_free(&options);
    if (status == KG_OK && held->lines.count == 0)
        return FAIL(error, KG_BAD_INPUT, "%s has no edges; give --%s a file with some", path,
                    option);
    return status;
}

static void qualify(const Embedding *embedding, const char *option, const TranseQuality *quality)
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

static KgStatus train(Embedding *embedding, KgWriter *writer, KgError *error)
{
    const HeldOut *valid = embedding->valid.lines.count ? &embedding->valid : NULL;
    TranseModel *model = &embedding->model;
    TranseReport report;
    TRY(transe_train(&embedding->analysis, &embedding->settings, valid, model, &report, error));
    TRY(kg_attach(writer, TRANSE_ATTACHMENT, &model->bytes, error));
    double speed = (double)report.edges / GREATER(report.seconds, 1e-6);
    console_say("Embedded %s node%s and %s relation%s in %u dimension%s: %s epoch%s in %.1f s, %s "
                "edges a second",
                console_count(model->nodes).text, console_plural(model->nodes),
                console_count(model->relations).text, console_plural(model->relations),
                model->dimensions, console_plural(model->dimensions),
                console_count(report.epochs).text, console_plural(report.epochs), report.seconds,
                console_count((uint64_t)speed).text);
    if (valid) {
        console_say("Kept the model of epoch %s: validation MRR %.4f, Hits@10 %.4f",
                    console_count(report.best_epoch).text, report.valid.mrr, report.valid.hits_10);
        qualify(embedding, "valid", &report.valid);
    }
    return KG_OK;
}

static KgStatus test(Embedding *embedding, KgError *error)
{
    TranseQuality quality;
    KgText text = {0};
    KgStatus status = transe_judge(&embedding->analysis, &embedding->model, &embedding->test,
                                   &embedding->valid, &quality);
    TRY(kg_snapshot_explain(embedding->analysis.snapshot, status, error));
    qualify(embedding, "test", &quality);
    TRY(text_printf(&text, "mrr\t%.4f\nhits@1\t%.4f\nhits@3\t%.4f\nhits@10\t%.4f\n", quality.mrr,
                    quality.hits_1, quality.hits_3, quality.hits_10));
    status = console_write(text_span(&text), error);
    kg_text_free(&text);
    return status;
}

typedef struct {
    const char *path;
    int file; /* -1 for standard output */
    KgError *error;
} Output;

static KgStatus write_output(void *context, KgSpan bytes)
{
    const Output *output = context;
    if (output->file < 0)
        return console_write(bytes, output->error);
    return file_write(output->file, bytes.data, bytes.length)
               ? KG_OK
               : FAIL_ERRNO(output->error, "cannot write %s", output->path);
}

static KgStatus export(const Embedding *embedding, const char *option, KgSpace space,
                       KgError *error)
{
    Output output = {call_value(embedding->call, option), -1, error};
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
    KgStatus status = transe_export(&embedding->analysis, &embedding->model, space,
                                    (TextTaker){write_output, &output});
    if (output.file >= 0 && close(output.file) != 0 && status == KG_OK)
        return FAIL_ERRNO(error, "cannot write %s", output.path);
    return status;
}

/* `writer` is NULL with --no-train. */
static KgStatus embed(Embedding *embedding, KgWriter *writer, KgError *error)
{
    TRY(read_held_out(embedding, "valid", &embedding->valid, error));
    TRY(read_held_out(embedding, "test", &embedding->test, error));
    TRY(writer ? train(embedding, writer, error)
               : transe_model_open(embedding->analysis.snapshot, &embedding->model, error));
    if (embedding->test.lines.count)
        TRY(test(embedding, error));
    TRY(export(embedding, "export", KG_NODES, error));
    return export(embedding, "export-relations", KG_RELATIONS, error);
}

static KgStatus run(const Call *call, KgError *error)
{
    Embedding embedding = {.call = call, .threads = parallel_cores()};
    KgWriter *writer = NULL;
    KgSnapshot *snapshot;
    TRY(read_settings(&embedding, error));
    if (call_has(call, "no-train")) {
        TRY(kg_snapshot_open(call->operands[0], &snapshot, error));
    } else {
        TRY(access_writer(call, call->operands[0], NULL, NULL, &writer, error));
        snapshot = kg_writer_snapshot(writer);
    }
    embedding.analysis = analysis_make(snapshot, KG_ANY, call->watch);
    embedding.analysis.threads = (unsigned)embedding.threads;
    KgStatus status = embed(&embedding, writer, error);
    held_out_free(&embedding.valid);
    held_out_free(&embedding.test);
    analysis_free(&embedding.analysis);
    kg_snapshot_release(snapshot);
    kg_writer_close(writer);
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
