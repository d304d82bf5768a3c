/* The loops that touch every byte of line-based input. */
#include "loader/input/lines/scanner.h"

#include "store/base/cpu.h"
#include "store/base/memory.h"
#include "store/base/text.h"

#if CPU_X86
#include <immintrin.h>
#endif

/* By a byte's low four bits: one bit for each value of its high four that an IRI may hold. */
static const uint8_t iri_bytes[16] = {0xB8, 0xFC, 0xF8, 0xFC, 0xFC, 0xFC, 0xFC, 0xFC,
                                      0xFC, 0xFC, 0xFC, 0x7C, 0x54, 0x7C, 0xD4, 0x7C};

static const char *pass_iri(const char *at)
{
    while (iri_bytes[*at & 15] >> ((uint8_t)*at >> 4) & 1)
        at++;
    return at;
}

static const char *pass_text(const char *at)
{
    while ((uint8_t)(*at - ' ') < 0x5F && *at != '"' && *at != '\\')
        at++;
    return at;
}

static size_t count_byte(KgSpan text, char byte, char unless_before)
{
    size_t count = 0;
    const char *end = text.data + text.length;
    for (const char *at = text.data; (at = memchr(at, byte, (size_t)(end - at))) != NULL;) {
        at++;
        count += !unless_before || at == end || *at != unless_before;
    }
    return count;
}

static size_t count_lines(KgSpan text)
{
    return count_byte(text, '\n', '\0') + count_byte(text, '\r', '\n');
}

#if CPU_X86
CPU_AVX2 static ALWAYS_INLINE __m256i load(const char *at)
{
    return _mm256_loadu_si256((const __m256i *)at);
}

CPU_AVX2 static ALWAYS_INLINE __m256i equal(__m256i bytes, char byte)
{
    return _mm256_cmpeq_epi8(bytes, _mm256_set1_epi8(byte));
}

CPU_AVX2 static ALWAYS_INLINE uint32_t mask_of(__m256i matches)
{
    return (uint32_t)_mm256_movemask_epi8(matches);
}

CPU_AVX2 static ALWAYS_INLINE uint64_t iri_stops(const char *at)
{
    __m256i table = _mm256_broadcastsi128_si256(_mm_loadu_si128((const __m128i *)iri_bytes));
    __m256i bits = _mm256_set1_epi64x((long long)0x8040201008040201U);
    __m256i bytes = load(at);
    __m256i high = _mm256_and_si256(_mm256_srli_epi16(bytes, 4), _mm256_set1_epi8(15));
    /* The shuffle gives 0 for a byte that is not ASCII. */
    return mask_of(equal(
        _mm256_and_si256(_mm256_shuffle_epi8(table, bytes), _mm256_shuffle_epi8(bits, high)), 0));
}

CPU_AVX2 static const char *pass_iri_avx2(const char *at)
{
    for (;; at += 64) {
        uint64_t stops = iri_stops(at) | iri_stops(at + 32) << 32;
        if (stops)
            return at + __builtin_ctzll(stops);
    }
}

CPU_AVX2 static const char *pass_text_avx2(const char *at)
{
    for (;; at += 32) {
        __m256i bytes = load(at);
        /* The comparison is signed, so it finds what is not ASCII too. */
        __m256i low = _mm256_cmpgt_epi8(_mm256_set1_epi8(' '), bytes);
        uint32_t stops =
            mask_of(_mm256_or_si256(_mm256_or_si256(low, equal(bytes, 0x7F)),
                                    _mm256_or_si256(equal(bytes, '"'), equal(bytes, '\\'))));
        if (stops)
            return at + __builtin_ctz(stops);
    }
}

CPU_AVX2 static size_t count_lines_avx2(KgSpan text)
{
    size_t count = 0, at = 0;
    __m256i returns = _mm256_setzero_si256();
    for (; at + 32 <= text.length; at += 32) {
        __m256i bytes = load(text.data + at);
        count += (size_t)__builtin_popcount(mask_of(equal(bytes, '\n')));
        returns = _mm256_or_si256(returns, equal(bytes, '\r'));
    }
    count += count_byte(span_cut(text, at, text.length), '\n', '\0');
    return count + count_byte(span_cut(text, mask_of(returns) ? 0 : at, text.length), '\r', '\n');
}
#endif

const Scanner *scanner_choose(void)
{
    static const Scanner portable = {pass_iri, pass_text, count_lines};
#if CPU_X86
    static const Scanner vector = {pass_iri_avx2, pass_text_avx2, count_lines_avx2};
    if (cpu_has_avx2())
        return &vector;
#endif
    return &portable;
}

size_t scanner_line(KgSpan text, size_t *whole)
{
    /* In steps, so that a file with only one kind of line end is not searched through for the other
     * at each line. */
    for (size_t at = 0; at < text.length; at += 256) {
        size_t step = LESSER(text.length - at, 256);
        const char *feed = memchr(text.data + at, '\n', step);
        const char *end =
            memchr(text.data + at, '\r', feed ? (size_t)(feed - text.data) - at : step);
        if (end || feed) {
            size_t length = (size_t)((end ? end : feed) - text.data);
            *whole = length + 1 + span_starts(span_cut(text, length, text.length), SPAN("\r\n"));
            return length;
        }
    }
    *whole = text.length;
    return text.length;
}

size_t scanner_whole_lines(KgSpan text)
{
    size_t end = text.length - span_ends(text, SPAN("\r"));
    const char *feed = memrchr(text.data, '\n', end);
    size_t start = feed ? (size_t)(feed - text.data) + 1 : 0;
    const char *last = memrchr(text.data + start, '\r', end - start);
    return last ? (size_t)(last - text.data) + 1 : start;
}
