/* kg_load: files in, a new store out. */
#include "loader/build/build.h"
#include "loader/build/calibrate.h"
#include "loader/build/site.h"
#include "loader/options.h"
#include "store/graph/census.h"

#define DEFAULT_TAU 1000000

/* Must not move. */
typedef struct {
    const KgOptions *options;
    Site site;
    Workshop shop;
    KgSettings settings;
    Prefixes prefixes;
    Encoder encoder;
    Layers layers;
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
    return encoder_add(&((Load *)context)->encoder, worker, batch, count, error);
}

static KgStatus read_input(Load *load, const char *const *files, size_t count, KgError *error)
{
    const KgOptions *options = load->options;
    KgText skipped = {0};
    TRY(prefixes_add_all(&load->prefixes, options->prefixes.items, options->prefixes.count));
    TRY(encoder_open(&load->encoder, &load->shop, &load->settings, load->settings.undirected));
    TRY(text_printf(&skipped, "%s" SKIPPED_SUFFIX, load->site.path.data));
    InputJob job = {.options = &options->input,
                    .watch = load->shop.watch,
                    .threads = load->shop.threads,
                    .memory = encoder_input_memory(&load->shop),
                    .scratch = load->shop.scratch,
                    .skipped_path = skipped.data,
                    .encoded = load->settings.encoded,
                    .prefixes = options->prefixes.items,
                    .prefix_count = options->prefixes.count,
                    .action = KG_ADD};
    InputSink sink = {take_terms, take_prefix, take_statements, load};
    KgStatus status = input_read(&job, files, count, &sink, error);
    kg_text_free(&skipped);
    return status;
}

static KgStatus publish(Load *load, KgError *error)
{
    Site *site = &load->site;
    const char *path = site->path.data;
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
    KgSnapshot *snapshot;
    KgText bytes = {0};
    TRY(site_stage(site, error));
    TRY(layer_draft_publish(load->layers.drafts[KG_ADD], site->folder, path, &base, error));
    TRY(snapshot_make(site->folder, path, &manifest, NULL, &snapshot, error));
    KgStatus status = kg_snapshot_explain(snapshot, census_take(snapshot, 0, &manifest), error);
    kg_snapshot_release(snapshot);
    if (status == KG_OK)
        status = manifest_encode(&manifest, &bytes);
    if (status == KG_OK)
        status = watch_poll(load->shop.watch);
    if (status == KG_OK)
        status = manifest_commit(site->folder, path, text_span(&bytes), error);
    kg_text_free(&bytes);
    return status == KG_OK ? site_commit(site, error) : status;
}

static KgSettings settings_of(const KgOptions *options)
{
    KgSettings settings = {.terms = options->encoded.value ? KG_TERMS_PLAIN : KG_TERMS_RDF,
                           .encoded = options->encoded.value,
                           .undirected = options->undirected.value,
                           .adaptive = true,
                           .tau = DEFAULT_TAU,
                           .upsilon = options->upsilon.given ? 0 : calibrate_upsilon()};
    options_apply(options, &settings);
    return settings;
}

static KgStatus run(Load *load, const char *const *files, size_t count, const KgWatch *watch,
                    KgError *error)
{
    TRY(resources_check(&load->options->resources, error));
    load->settings = settings_of(load->options);
    workshop_open(&load->shop, load->options->resources, load->site.workplace.data, watch);
    KgStatus status = read_input(load, files, count, error);
    if (status == KG_OK && load->settings.terms == KG_TERMS_PLAIN && load->options->prefixes.count)
        watch_notice(watch, "--prefix has no effect on plain labels; --base turns them into IRIs");
    if (status == KG_OK)
        status = build_base(&load->encoder, &load->prefixes, true, &load->layers, error);
    if (status == KG_OK)
        status = publish(load, error);
    layers_free(&load->layers);
    encoder_free(&load->encoder);
    prefixes_free(&load->prefixes);
    workshop_close(&load->shop);
    return status;
}

KgStatus kg_load(const char *path, const char *const *files, size_t count, const KgOptions *options,
                 const KgWatch *watch, KgError *error)
{
    Load load = {.options = options_or_defaults(options)};
    error_clear(error);
    KgStatus status = site_open(&load.site, path, load.options->force.value, error);
    if (status == KG_OK)
        status = run(&load, files, count, watch, error);
    site_close(&load.site);
    return error_finish(error, status);
}
