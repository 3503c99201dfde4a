/* Vector arithmetic as maps and pulls, fused so that each reads its vectors once. */
#include "basis.h"

#include <math.h>

#include "weights.h"

enum {
  LANES = 8, /* independent sums, which the compiler keeps in vector registers */
  TILE = 16, /* vertices that are combined at once */
  RUN = 2048 /* vertices of one vector that stay in the first-level cache while others stream by */
};

static size_t tile_bytes(const mg_basis *basis) { return sizeof(double) * TILE * basis->count; }

void mg_basis_setup(mg_run *run, mg_basis *basis, uint32_t count) {
  uint32_t flags = mg_is_weighted(run) ? MG_WEIGHTS : 0;
  basis->edges = mg_edges_for_pull(run, MG_IN, flags, sizeof(double), sizeof(double));
  basis->count = count;
  for (uint32_t j = 0; j < count; j++) basis->vector[j] = mg_array_new(run, sizeof(double), 0);
  mg_reserve_per_worker(run, tile_bytes(basis));
}

static double dot(const double *x, const double *y, size_t count) {
  double lane[LANES] = {0};
  double sum = 0;
  size_t i = 0;
  for (; i + LANES <= count; i += LANES)
    for (size_t j = 0; j < LANES; j++) lane[j] += x[i + j] * y[i + j];
  for (; i < count; i++) sum += x[i] * y[i];
  for (size_t j = 0; j < LANES; j++) sum += lane[j];
  return sum;
}

static void subtract(double *restrict x, double factor, const double *restrict y, size_t count) {
  for (size_t i = 0; i < count; i++) x[i] -= factor * y[i];
}

static size_t run_from(const mg_slice *slice, size_t at) {
  return slice->count - at < RUN ? slice->count - at : RUN;
}

static void draw(void *context, const mg_slice *slice) {
  uint64_t salt = *(const uint64_t *)context;
  double *x = slice->data[0];
  for (uint32_t i = 0; i < slice->count; i++)
    x[i] = (double)(mg_mix(salt + slice->first + i) >> 11) * 0x1p-52 - 1;
}

void mg_basis_randomize(mg_run *run, mg_basis *basis, uint32_t j, uint64_t seed) {
  uint64_t salt = mg_mix(seed + 1);
  mg_map(run,
         &(mg_map_op){sizeof(mg_map_op), draw, &salt, &(mg_use){basis->vector[j], MG_WRITE}, 1});
}

/* ---- Products with the matrix ---- */

typedef struct {
  double factor;
  size_t less;  /* its place among the arrays used */
  double scale; /* of the weights */
} shift;

static void sum_scaled(void *context, const mg_block *block, const void *source, void *sums) {
  mg_sum_scaled(((const shift *)context)->scale, block, source, sums);
}

static void store_product(void *context, const mg_slice *slice) {
  const shift *s = context;
  double *product = slice->data[0];
  memcpy(product, slice->gathered, slice->count * sizeof(double));
  subtract(product, s->factor, slice->data[s->less], slice->count);
  slice->sums[0] += dot(product, slice->data[1], slice->count);
  slice->sums[1] += dot(product, product, slice->count);
}

mg_product mg_basis_multiply(mg_run *run, mg_basis *basis, uint32_t to, uint32_t from,
                             uint32_t less, double factor) {
  mg_array *const *vector = basis->vector;
  mg_use uses[] = {{vector[to], MG_WRITE}, {vector[from], MG_READ}, {vector[less], MG_READ}};
  shift s = {factor, less == from ? 1 : 2, ldexp(1, -basis->exponent)};
  double sums[2] = {0};
  mg_pull(run, &(mg_pull_op){.size = sizeof(mg_pull_op),
                             .edges = basis->edges,
                             .source = vector[from],
                             .accumulator_size = sizeof(double),
                             .process = basis->exponent ? sum_scaled : mg_sum_doubles,
                             .gather = mg_add_double,
                             .apply = store_product,
                             .context = &s,
                             .uses = uses,
                             .use_count = s.less + 1,
                             .sums = sums,
                             .sum_count = 2});
  return (mg_product){sums[0], sqrt(sums[1])};
}

/* ---- Orthogonalisation ---- */

/* Both kernels have the vector at work as the last of their arrays, after `others`. */
typedef struct {
  uint32_t others;
  double along, scale;
  double component[MG_BASIS_MOST];
} projection;

static void measure_components(void *context, const mg_slice *slice) {
  const projection *p = context;
  double *const *vector = (double *const *)slice->data;
  for (size_t at = 0; at < slice->count; at += RUN) {
    size_t count = run_from(slice, at);
    double *x = vector[p->others] + at;
    if (p->along != 0) subtract(x, p->along, vector[p->others - 1] + at, count);
    for (uint32_t i = 0; i <= p->others; i++) slice->sums[i] += dot(x, vector[i] + at, count);
  }
}

static void remove_components(void *context, const mg_slice *slice) {
  const projection *p = context;
  double *const *vector = (double *const *)slice->data;
  for (size_t at = 0; at < slice->count; at += RUN) {
    size_t count = run_from(slice, at);
    double *x = vector[p->others] + at;
    for (uint32_t i = 0; i < p->others; i++) subtract(x, p->component[i], vector[i] + at, count);
    for (size_t i = 0; i < count; i++) x[i] *= p->scale;
  }
}

/* A round of Gram-Schmidt that cancels most of the vector leaves its own rounding errors large in
 * what remains, and is repeated. If that keeps happening, nothing but such errors is left. */
double mg_basis_orthonormalize(mg_run *run, mg_basis *basis, uint32_t j, double along,
                               double slack) {
  mg_use uses[MG_BASIS_MOST];
  double sums[MG_BASIS_MOST];
  for (int attempt = 0; attempt < 3; attempt++) {
    projection p = {.others = j, .along = attempt ? 0 : along};
    for (uint32_t i = 0; i < j; i++) uses[i] = (mg_use){basis->vector[i], MG_READ};
    uses[j] = (mg_use){basis->vector[j], MG_UPDATE};
    mg_map_op measure = {sizeof measure, measure_components, &p, uses, j + 1, sums, j + 1};
    if (!mg_map(run, &measure) || sums[j] == 0) return 0;

    double left = sums[j];
    p.others = 0;
    for (uint32_t i = 0; i < j; i++) {
      if (fabs(sums[i]) <= slack * sqrt(sums[j])) continue;
      left -= sums[i] * sums[i];
      uses[p.others] = uses[i];
      p.component[p.others++] = sums[i];
    }
    uses[p.others] = uses[j];
    bool sound = left > sums[j] / 2;
    p.scale = sound ? 1 / sqrt(left) : 1;
    mg_map(run, &(mg_map_op){sizeof(mg_map_op), remove_components, &p, uses, p.others + 1});
    if (sound) return sqrt(left);
  }
  return 0;
}

/* ---- Combinations ---- */

typedef struct {
  const mg_basis *basis;
  uint32_t count, kept;
  const double *weights;
} combination;

static void combine_tiles(void *context, const mg_slice *slice) {
  const combination *c = context;
  double *const *vector = (double *const *)slice->data;
  double *tile = c->basis->tiles + (size_t)slice->worker * TILE * c->basis->count;
  for (size_t at = 0; at < slice->count; at += TILE) {
    size_t bytes = (slice->count - at < TILE ? slice->count - at : TILE) * sizeof(double);
    for (size_t j = 0; j < c->count; j++) memcpy(tile + j * TILE, vector[j] + at, bytes);
    for (size_t k = 0; k < c->kept; k++) {
      const double *weight = c->weights + k * c->count;
      double sum[TILE] = {0};
      for (size_t j = 0; j < c->count; j++)
        for (size_t i = 0; i < TILE; i++) sum[i] += weight[j] * tile[j * TILE + i];
      memcpy(vector[k] + at, sum, bytes);
    }
  }
}

void mg_basis_combine(mg_run *run, mg_basis *basis, uint32_t first, uint32_t count, uint32_t kept,
                      const double *weights) {
  if (!basis->tiles) basis->tiles = mg_alloc(run, mg_worker_count(run) * tile_bytes(basis));
  mg_use uses[MG_BASIS_MOST];
  for (uint32_t j = 0; j < count; j++)
    uses[j] = (mg_use){basis->vector[first + j], j < kept ? MG_UPDATE : MG_READ};
  combination c = {basis, count, kept, weights};
  mg_map(run, &(mg_map_op){sizeof(mg_map_op), combine_tiles, &c, uses, count});
}

/* ---- Signs ---- */

typedef struct {
  uint32_t shortfall; /* of the greatest magnitude from 1, in units of 2^-31 */
  mg_vertex first;    /* with nearly that magnitude */
} peak;

static void find_peak(void *context, const mg_slice *slice) {
  const double *x = slice->data[0];
  double greatest = 0;
  for (uint32_t i = 0; i < slice->count; i++)
    if (fabs(x[i]) > greatest) greatest = fabs(x[i]);
  mg_lower(&((peak *)context)->shortfall, (uint32_t)ceil(fmax(0, 1 - greatest) * 0x1p31));
}

static void find_first_at_peak(void *context, const mg_slice *slice) {
  peak *p = context;
  const double *x = slice->data[0];
  double nearly = (1 - p->shortfall * 0x1p-31) * (1 - 1e-6);
  uint32_t i = 0;
  while (i < slice->count && fabs(x[i]) < nearly) i++;
  if (i < slice->count) mg_lower(&p->first, slice->first + i);
}

static void negate(void *context, const mg_slice *slice) {
  (void)context;
  double *x = slice->data[0];
  for (uint32_t i = 0; i < slice->count; i++) x[i] = 0 - x[i]; /* and not -0 */
}

void mg_basis_fix_sign(mg_run *run, mg_basis *basis, uint32_t j) {
  peak p = {MG_NONE, MG_NONE};
  mg_use use = {basis->vector[j], MG_READ};
  mg_map(run, &(mg_map_op){sizeof(mg_map_op), find_peak, &p, &use, 1});
  mg_merge(run, MG_MERGE_LEAST, &p.shortfall, 1);
  mg_map(run, &(mg_map_op){sizeof(mg_map_op), find_first_at_peak, &p, &use, 1});
  mg_merge(run, MG_MERGE_LEAST, &p.first, 1);
  double entry = 0;
  mg_array_get(run, use.array, p.first, &entry);
  use.access = MG_UPDATE;
  if (entry < 0) mg_map(run, &(mg_map_op){sizeof(mg_map_op), negate, NULL, &use, 1});
}
