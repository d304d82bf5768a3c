/* HITS. The authorities are the leading eigenvector of A'A, where A is the adjacency matrix, and
 * the hubs are A times that. Restarted Lanczos reaches the limit of the usual iteration from equal
 * hubs, in far fewer passes over the links. */
#include "engines/analytics/algorithms.h"

#include "engines/analytics/graph/csr.h"

#include <math.h>
#include <string.h>

#define BASIS 12        /* vectors between restarts */
#define TOLERANCE 1e-11 /* on the residual, relative to the eigenvalue */
#define MOST_PRODUCTS 1200

typedef struct {
    Workspace *work;
    Csr out, in;
    double *hubs;
    double *basis[BASIS + 1];              /* made when first needed */
    double diagonal[BASIS], beside[BASIS]; /* A'A in that basis is tridiagonal */
    unsigned products;
} Hits;

typedef struct {
    const Csr *links;
    const double *from;
    double *to;
} Product;

static void gather_run(void *context, NodeRun run)
{
    const Product *product = context;
    const Csr *links = product->links;
    for (uint32_t node = run.first; node < run.end; node++) {
        double sum = 0;
        for (size_t at = links->starts[node]; at < links->starts[node + 1]; at++)
            sum += product->from[links->ends[at]];
        product->to[node] = sum;
    }
}

/* Sets each node's `to` to the sum of its neighbours' `from`. */
static KgStatus gather(const Hits *hits, const Csr *links, const double *from, double *to)
{
    Product product = {links, from, to};
    return csr_each_run(hits->work, links, NULL, gather_run, &product);
}

static double dot(const double *a, const double *b, size_t count)
{
    double sum = 0;
    for (size_t i = 0; i < count; i++)
        sum += a[i] * b[i];
    return sum;
}

static void scale(double *vector, double factor, size_t count)
{
    for (size_t i = 0; i < count; i++)
        vector[i] *= factor;
}

static void add(double *vector, double factor, const double *other, size_t count)
{
    for (size_t i = 0; i < count; i++)
        vector[i] += factor * other[i];
}

/* The leading eigenvector, of length 1, of the tridiagonal matrix's first `size` rows. Returns the
 * eigenvalue. No cell is negative, so squaring the matrix again and again is stable. */
static double leading_vector(const Hits *hits, size_t size, double *vector)
{
    double power[BASIS][BASIS] = {{0}}, square[BASIS][BASIS] = {{0}};
    for (size_t i = 0; i < size; i++) {
        power[i][i] = hits->diagonal[i];
        if (i + 1 < size)
            power[i][i + 1] = power[i + 1][i] = hits->beside[i];
    }
    for (unsigned round = 0; round < 48; round++) {
        double trace = 0;
        for (size_t i = 0; i < size; i++) {
            for (size_t j = 0; j < size; j++)
                square[i][j] = dot(power[i], power[j], size);
            trace += square[i][i];
        }
        for (size_t i = 0; i < size; i++)
            for (size_t j = 0; j < size; j++)
                power[i][j] = square[i][j] / trace;
    }
    memcpy(vector, power[0], size * sizeof *vector);
    scale(vector, 1 / sqrt(dot(vector, vector, size)), size);
    return hits->diagonal[0] + (size > 1 ? hits->beside[0] * vector[1] / vector[0] : 0);
}

/* Makes basis vector `last` + 1, not yet scaled. */
static KgStatus extend_basis(Hits *hits, size_t last)
{
    size_t nodes = hits->out.nodes;
    TRY(watch_progress(hits->work->watch, "HITS passes", hits->products++, 0));
    if (!hits->basis[last + 1])
        TRY(WORKSPACE_ARRAY(hits->work, hits->basis[last + 1], nodes));
    double *next = hits->basis[last + 1];
    TRY(gather(hits, &hits->out, hits->basis[last], hits->hubs));
    TRY(gather(hits, &hits->in, hits->hubs, next));
    if (last > 0)
        add(next, -hits->beside[last - 1], hits->basis[last - 1], nodes);
    hits->diagonal[last] = dot(next, hits->basis[last], nodes);
    add(next, -hits->diagonal[last], hits->basis[last], nodes);
    hits->beside[last] = sqrt(dot(next, next, nodes));
    return KG_OK;
}

/* Replaces basis[0] with a better estimate. */
static KgStatus improve(Hits *hits, bool *converged)
{
    size_t nodes = hits->out.nodes, size = 0;
    double weights[BASIS], *estimate = hits->basis[0];
    scale(estimate, 1 / sqrt(dot(estimate, estimate, nodes)), nodes);
    while (size < BASIS && !*converged) {
        if (size > 0)
            scale(hits->basis[size], 1 / hits->beside[size - 1], nodes);
        TRY(extend_basis(hits, size++));
        double value = leading_vector(hits, size, weights);
        *converged = hits->beside[size - 1] * weights[size - 1] <= TOLERANCE * value;
    }
    for (size_t i = 1; i < size; i++)
        add(estimate, weights[i] / weights[0], hits->basis[i], nodes);
    return KG_OK;
}

/* Rounding may have left a true 0 just below it. */
static void scale_to_one(double *scores, size_t count)
{
    double highest = 0;
    for (size_t i = 0; i < count; i++)
        highest = GREATER(highest, scores[i]);
    for (size_t i = 0; i < count; i++)
        scores[i] = scores[i] > 0 ? scores[i] / highest : 0;
}

KgStatus analytics_hits(Workspace *work, KgNodeScores *hubs, KgNodeScores *authorities,
                        bool *converged)
{
    Hits hits = {.work = work};
    TRY(csr_read(work, LINKS_OUT, &hits.out));
    TRY(csr_read(work, LINKS_IN, &hits.in));
    uint32_t nodes = hits.out.nodes;
    if (nodes != hits.in.nodes)
        return KG_CORRUPT;
    hits.out.run_work = hits.in.run_work = CSR_LONG_RUN;
    TRY(WORKSPACE_ARRAY(work, hits.hubs, nodes));
    TRY(WORKSPACE_ARRAY(work, hits.basis[0], nodes));
    for (uint32_t node = 0; node < nodes; node++)
        hits.basis[0][node] = (double)csr_degree(&hits.in, node);
    *converged = nodes == 0;
    while (!*converged && hits.products < MOST_PRODUCTS)
        TRY(improve(&hits, converged));
    scale_to_one(hits.basis[0], nodes);
    TRY(gather(&hits, &hits.out, hits.basis[0], hits.hubs));
    scale_to_one(hits.hubs, nodes);
    *hubs = (KgNodeScores){nodes, hits.out.ids, hits.hubs};
    *authorities = (KgNodeScores){nodes, hits.out.ids, hits.basis[0]};
    return KG_OK;
}
