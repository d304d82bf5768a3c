/* kg_load: files in, a new store out. */
#include "loader/build/build.h"
#include "loader/encode/graph_names.h"
#include "loader/folder/staging_dir.h"
#include "loader/folder/updates_folder.h"
#include "loader/options.h"
#include "store/graph/term_counts.h"

#define DEFAULT_TAU 1000000
#define DEFAULT_UPSILON 32 /* calibration varies, and equal input is to give identical files */

/* Must not move. */
typedef struct {
    const KgOptions *options;
    StagingDir staging;
    BuildContext work;
    KgSettings settings;
    Prefixes prefixes;
    Encoder encoder;
    GraphNames graph_names;
    NewLayers layers;
} Load;

static KgStatus take_terms(void *context, KgTerms terms, KgError *error)
{
    Load *load = context;
    if (terms == KG_TERMS_RDF && load->settings.encoded)
        return FAIL(error, KG_BAD_USAGE, "--encoded is for edge lists of numbers, not for RDF");
    load->settings.terms = terms;
    return KG_OK;
}

static KgStatus take_prefix(void *context, KgSpan name, KgSpan iri, KgError *error)
{
    (void)error;
    return prefixes_add(&((Load *)context)->prefixes, name, iri);
}

static KgStatus take_statements(void *context, unsigned worker, const Statement *batch,
                                size_t count, KgError *error)
{
    Load *load = context;
    return graph_names_encode(&load->graph_names, &load->encoder, worker, batch, count, error);
}

static KgStatus read_input(Load *load, const char *const *files, size_t count, KgError *error)
{
    const KgOptions *options = load->options;
    KgText skipped = {0};
    TRY(prefixes_add_all(&load->prefixes, options->prefixes.items, options->prefixes.count));
    TRY(encoder_open(&load->encoder, &load->work, &load->settings, load->settings.undirected));
    TRY(text_printf(&skipped, "%s" SKIPPED_SUFFIX, load->staging.path.data));
    InputJob job = {.options = &options->input,
                    .skipped_path = skipped.data,
                    .prefixes = options->prefixes.items,
                    .prefix_count = options->prefixes.count,
                    .action = KG_ADD};
    InputSink sink = {take_terms, take_prefix, take_statements, load};
    KgStatus status = encoder_read(&load->encoder, job, files, count, &sink, error);
    kg_text_free(&skipped);
    graph_names_notice(&load->graph_names, &load->encoder);
    return status;
}

/* Fills the staging folder with the base, the manifest, and what is kept of an old store. */
static KgStatus stage(Load *load, Manifest *manifest, KgError *error)
{
    StagingDir *staging = &load->staging;
    const char *path = staging->path.data;
    KgSnapshot *snapshot;
    TRY(staging_dir_make(staging, error));
    TRY(layer_builder_publish(load->layers.builders[KG_ADD], staging->folder, path,
                              manifest->layers, error));
    TRY(snapshot_make(staging->folder, path, manifest, NULL, &snapshot, error));
    KgStatus status =
        kg_snapshot_explain(snapshot, term_counts_update(snapshot, 0, manifest), error);
    kg_snapshot_release(snapshot);
    TRY(status);
    if (staging->found == FOUND_STORE && load->options->keep_rejected.value) {
        /* Copies, so that until the exchange the old store keeps them too. */
        FolderCopy copy = {{staging->folder, path}, -1, load->work.watch};
        CopyTarget target = copy_to_folder(&copy);
        TRY(updates_keep((OpenFolder){staging->old, path}, &target, error));
    }
    TRY(watch_poll(load->work.watch));
    KgText bytes = {0};
    status = manifest_encode(manifest, &bytes);
    if (status == KG_OK)
        status = manifest_commit(staging->folder, path, text_span(&bytes), error);
    kg_text_free(&bytes);
    return status;
}

static KgStatus publish(Load *load, KgError *error)
{
    StagingDir *staging = &load->staging;
    LayerRecord base = {.number = 1};
    Manifest manifest = {.settings = load->settings,
                         .version = 1,
                         .generation = 1,
                         .serial = 1,
                         .next_number = 2,
                         .prefixes = load->prefixes.items,
                         .prefix_count = load->prefixes.count,
                         .layers = &base,
                         .layer_count = 1};
    char name[FILE_NAME_SIZE];
    manifest.settings.relative_iris = load->layers.builders[KG_ADD]->has_relative_iris;
    TRY(stage(load, &manifest, error));
    KgStatus status = staging_dir_commit(staging, error);
    if (staging->immovable) {
        error_clear(error);
        status = staging_dir_commit_inside(staging, &manifest, load->options->keep_rejected.value,
                                           error);
    }
    snapshot_time_file(&manifest, name);
    if (status == KG_OK) /* if this fails, the store has the time at which the file was written */
        (void)file_set_time(staging->folder, name, file_clock());
    return status;
}

static KgSettings settings_of(const KgOptions *options)
{
    KgSettings settings = {.terms = options->encoded.value ? KG_TERMS_PLAIN : KG_TERMS_RDF,
                           .encoded = options->encoded.value,
                           .undirected = options->undirected.value,
                           .format = KG_FORMAT,
                           .adaptive = true,
                           .tau = DEFAULT_TAU,
                           .upsilon = DEFAULT_UPSILON};
    options_apply(options, &settings);
    return settings;
}

static KgStatus run(Load *load, const char *const *files, size_t count, const KgWatch *watch,
                    KgError *error)
{
    TRY(resources_check(&load->options->resources, error));
    load->settings = settings_of(load->options);
    if (load->settings.format == 1 && input_options_name_graphs(&load->options->input))
        return FAIL(error, KG_BAD_USAGE,
                    "a store of format 1 has no named graphs; leave out --store-format 1, or else "
                    "--graph and --graph-per-file");
    build_context_open(&load->work, load->options->resources,
                       (OpenFolder){load->staging.work_folder, load->staging.work_path.data},
                       watch);
    KgStatus status = read_input(load, files, count, error);
    if (status == KG_OK && load->settings.terms == KG_TERMS_PLAIN && load->options->prefixes.count)
        watch_notice(watch, "--prefix has no effect on plain labels; --base turns them into IRIs");
    if (status == KG_OK)
        status = build_base(&load->encoder, &load->prefixes, true, &load->layers, error);
    if (status == KG_OK)
        status = publish(load, error);
    new_layers_free(&load->layers);
    encoder_free(&load->encoder);
    prefixes_free(&load->prefixes);
    build_context_close(&load->work);
    return status;
}

static KgStatus refuse_store(int folder, const char *path, KgError *error)
{
    (void)folder;
    return FAIL(error, KG_EXISTS,
                "%s is a store already; --force replaces it, and kgfs add adds to it", path);
}

KgStatus kg_load(const char *path, const char *const *files, size_t count, const KgOptions *options,
                 const KgWatch *watch, KgError *error)
{
    Load load = {.options = options_or_defaults(options)};
    StagingRules rules = {load.options->force.value ? NULL : refuse_store,
                          "the new store comes first: kgfs load STORE FILE..."};
    error_clear(error);
    KgStatus status = staging_dir_open(&load.staging, path, &rules, error);
    if (status == KG_OK)
        status = run(&load, files, count, watch, error);
    staging_dir_close(&load.staging);
    return error_finish(error, status);
}
