/* PageRank by Gauss-Seidel sweeps. A node reads the new scores of the nodes before it in its own
 * run and the old scores of the rest, so runs are independent and the result is repeatable. */
#include "engines/analytics/algorithms.h"

#include "engines/analytics/graph/csr.h"

#include <math.h>

#define DAMPING 0.85
#define TOLERANCE 1e-10 /* on the sum of the changes in a sweep */
#define MOST_SWEEPS 500 /* a safeguard: the error falls by at least the damping in each */

typedef struct {
    double total, dangling, change;
} Sums;

typedef struct {
    Csr in;
    double *scores, *fresh;
    double *portions;  /* the part of its score that a node sends along each link */
    double *shares[2]; /* score times portion: the old, and this sweep's */
    bool *loops;
    double base;  /* what every node gets from jumps */
    double scale; /* makes the fresh scores sum to 1 */
    Sums *sums;   /* by run */
} Ranking;

static void sweep_run(void *context, NodeRun run)
{
    const Ranking *ranking = context;
    const size_t *starts = ranking->in.starts;
    const uint32_t *ends = ranking->in.ends;
    double *shares = ranking->shares[0], total = 0;
    size_t apart = (size_t)(ranking->shares[1] - shares);
    for (uint32_t node = run.first; node < run.end; node++) {
        double sum = 0, portion = ranking->portions[node];
        for (size_t at = starts[node]; at < starts[node + 1]; at++)
            sum += shares[ends[at] + (ends[at] - run.first < node - run.first) * apart];
        double score = ranking->loops[node] ? (ranking->base + sum - shares[node]) / (1 - portion)
                                            : ranking->base + sum;
        shares[node + apart] = score * portion;
        ranking->fresh[node] = score;
        total += score;
    }
    ranking->sums[run.index].total = total;
}

static void normalize_run(void *context, NodeRun run)
{
    const Ranking *ranking = context;
    Sums sums = {0};
    for (uint32_t node = run.first; node < run.end; node++) {
        double score = ranking->fresh[node] * ranking->scale;
        sums.change += fabs(score - ranking->scores[node]);
        sums.dangling += ranking->portions[node] == 0 ? score : 0;
        ranking->scores[node] = score;
        ranking->shares[0][node] = score * ranking->portions[node];
    }
    ranking->sums[run.index] = sums;
}

static Sums add_sums(const Ranking *ranking)
{
    Sums all = {0};
    for (size_t run = 0; run < csr_run_count(&ranking->in); run++) {
        all.total += ranking->sums[run].total;
        all.dangling += ranking->sums[run].dangling;
        all.change += ranking->sums[run].change;
    }
    return all;
}

static KgStatus prepare(Workspace *work, Ranking *ranking)
{
    const Csr *in = &ranking->in;
    uint32_t *degrees;
    TRY(csr_read(work, LINKS_IN, &ranking->in));
    ranking->in.run_work = CSR_LONG_RUN; /* it also sees more new scores, so needs fewer sweeps */
    TRY(WORKSPACE_ARRAY(work, degrees, in->nodes));
    TRY(WORKSPACE_ARRAY(work, ranking->scores, in->nodes));
    TRY(WORKSPACE_ARRAY(work, ranking->fresh, in->nodes));
    TRY(WORKSPACE_ARRAY(work, ranking->portions, in->nodes));
    TRY(WORKSPACE_ARRAY(work, ranking->shares[0], (size_t)in->nodes * 2));
    TRY(WORKSPACE_ARRAY(work, ranking->loops, in->nodes));
    TRY(WORKSPACE_ARRAY(work, ranking->sums, csr_run_count(in)));
    ranking->shares[1] = ranking->shares[0] + in->nodes;
    for (uint32_t node = 0; node < in->nodes; node++)
        for (size_t at = in->starts[node]; at < in->starts[node + 1]; at++) {
            degrees[in->ends[at]]++;
            if (in->ends[at] == node)
                ranking->loops[node] = true;
        }
    for (uint32_t node = 0; node < in->nodes; node++) {
        ranking->portions[node] = degrees[node] ? DAMPING / degrees[node] : 0;
        ranking->fresh[node] = 1;
    }
    workspace_drop(work, degrees);
    return KG_OK;
}

KgStatus analytics_pagerank(Workspace *work, KgNodeScores *ranks)
{
    Ranking ranking = {0};
    TRY(prepare(work, &ranking));
    const Csr *in = &ranking.in;
    *ranks = (KgNodeScores){in->nodes, in->ids, ranking.scores};
    double total = in->nodes;
    for (unsigned sweep = 0; in->nodes > 0; sweep++) {
        TRY(watch_progress(work->watch, "PageRank sweeps", sweep, 0));
        ranking.scale = 1 / total;
        TRY(csr_each_run(work, in, NULL, normalize_run, &ranking));
        Sums sums = add_sums(&ranking);
        if (sums.change < TOLERANCE)
            break;
        if (sweep == MOST_SWEEPS)
            return KG_LIMIT;
        ranking.base = (1 - DAMPING + DAMPING * sums.dangling) / in->nodes;
        TRY(csr_each_run(work, in, NULL, sweep_run, &ranking));
        total = add_sums(&ranking).total;
    }
    return KG_OK;
}
