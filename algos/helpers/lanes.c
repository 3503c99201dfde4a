/* With AVX2 a source's lane is a lane of a register, and a visit's bits mask the load. */
#include "lanes.h"

static uint32_t add_scalar(const double *numbers, size_t width, const mg_visit *visits,
                           size_t count, double *sum) {
  uint32_t all = 0;
  for (const mg_visit *visit = visits; visit < visits + count; visit++) {
    all |= visit->lanes;
    MG_FOR_LANES(lane, visit->lanes) sum[lane] += numbers[visit->vertex * width + lane];
  }
  return all;
}

#ifdef __x86_64__
#include <immintrin.h>

__attribute__((target("avx2"))) static uint32_t
add_avx2(const double *numbers, size_t width, const mg_visit *visits, size_t count, double *sum) {
  uint32_t all = 0;
  for (size_t i = 0; i < count; i++) all |= visits[i].lanes;
  for (size_t first = 0; first < width; first += MG_LINE_LANES) {
    if (!(all >> first & 0xff)) continue;
    /* These shifts move each lane's bit to the sign, which is what a masked load reads. */
    __m256i low_shift =
        _mm256_sub_epi64(_mm256_setr_epi64x(63, 62, 61, 60), _mm256_set1_epi64x((long long)first));
    __m256i high_shift = _mm256_sub_epi64(low_shift, _mm256_set1_epi64x(4));
    __m256d low = _mm256_loadu_pd(sum + first);
    __m256d high = _mm256_loadu_pd(sum + first + 4);
    for (size_t i = 0; i < count; i++) {
      const double *line = numbers + visits[i].vertex * width + first;
      __m256i bits = _mm256_set1_epi32((int)visits[i].lanes);
      low = _mm256_add_pd(low, _mm256_maskload_pd(line, _mm256_sllv_epi64(bits, low_shift)));
      high = _mm256_add_pd(high, _mm256_maskload_pd(line + 4, _mm256_sllv_epi64(bits, high_shift)));
    }
    _mm256_storeu_pd(sum + first, low);
    _mm256_storeu_pd(sum + first + 4, high);
  }
  return all;
}
#endif

uint32_t mg_add_lanes(uint32_t simd, const double *numbers, size_t width, const mg_visit *visits,
                      size_t count, double *sum) {
#ifdef __x86_64__
  if (simd >= 1) return add_avx2(numbers, width, visits, count, sum);
#endif
  (void)simd;
  return add_scalar(numbers, width, visits, count, sum);
}
