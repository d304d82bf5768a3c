/* Making edges of columns. A scan is bound by its stores, of which vectors need a quarter. */
#include "store/table/interleave.h"

#include "store/base/cpu.h"

#if CPU_X86
#include <immintrin.h>

#define LANE(n) (3 << 2 * (n)) /* for a blend of 32-bit halves */

/* Takes lanes 0 and 3 of `outer`, lane 1 of `second` and lane 2 of `third`. */
CPU_AVX2 static inline __m256i blend(__m256i outer, __m256i second, __m256i third)
{
    return _mm256_blend_epi32(_mm256_blend_epi32(outer, second, LANE(1)), third, LANE(2));
}

/* Four edges are three vectors: s0 r0 d0 s1, r1 d1 s2 r2, and d2 s3 r3 d3. The four values of a
 * field fall in different lanes, so one permutation of each column serves all three. Returns how
 * many edges it made. */
CPU_AVX2 static size_t interleave_avx2(TableColumns columns, size_t count, const KgField fields[3],
                                       KgEdge *edges)
{
    _Static_assert(sizeof(KgEdge) == 3 * sizeof(KgId), "edges have no gaps");
    __m256i key = _mm256_set1_epi64x((long long)columns.key);
    __m256i first = _mm256_set1_epi64x((long long)columns.firsts[0]);
    const void *starts[3];
    size_t steps[3];
    starts[fields[0]] = &key;
    starts[fields[1]] = columns.one_first ? (const void *)&first : columns.firsts;
    starts[fields[2]] = columns.seconds;
    steps[fields[0]] = 0;
    steps[fields[1]] = !columns.one_first;
    steps[fields[2]] = 1;
    const __m256i *sources = starts[0], *relations = starts[1], *destinations = starts[2];
    __m256i *out = (__m256i *)edges;
    for (size_t left = count / 4; left > 0; left--, out += 3) {
        __m256i s = _mm256_permute4x64_epi64(_mm256_loadu_si256(sources), _MM_SHUFFLE(1, 2, 3, 0));
        __m256i r =
            _mm256_permute4x64_epi64(_mm256_loadu_si256(relations), _MM_SHUFFLE(2, 3, 0, 1));
        __m256i d =
            _mm256_permute4x64_epi64(_mm256_loadu_si256(destinations), _MM_SHUFFLE(3, 0, 1, 2));
        _mm256_storeu_si256(out, blend(s, r, d));
        _mm256_storeu_si256(out + 1, blend(r, d, s));
        _mm256_storeu_si256(out + 2, blend(d, s, r));
        sources += steps[0];
        relations += steps[1];
        destinations += steps[2];
    }
    return count / 4 * 4;
}
#endif

void interleave(TableColumns columns, size_t count, const KgField fields[3], bool vectors,
                KgEdge *edges)
{
    KgField key_field = fields[0], first_field = fields[1], second_field = fields[2];
    size_t i = 0, first_mask = columns.one_first ? 0 : SIZE_MAX;
#if CPU_X86
    if (vectors && count >= 16)
        i = interleave_avx2(columns, count, fields, edges);
#else
    (void)vectors;
#endif
    for (; i < count; i++) {
        edges[i].at[key_field] = columns.key;
        edges[i].at[first_field] = columns.firsts[i & first_mask];
        edges[i].at[second_field] = columns.seconds[i];
    }
}
