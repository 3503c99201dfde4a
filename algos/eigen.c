/* The algebraically largest eigenpairs of an undirected graph's weighted adjacency matrix A.
 *
 * Result: k values, descending, and orthonormal vectors. Each pair's true residual |Ax - value x|
 * has been computed, and is at most `tolerance` times the norm of A.
 * Method: Lanczos with thick restarts (Wu and Simon). Orthogonalisation is selective: each new
 * vector's drift towards the others is measured, and removed only where it matters. One search from
 * a random vector meets each eigenspace in just one direction, so what it finds is locked, and
 * further searches run orthogonal to that until one finds nothing that belongs among the k.
 * Weights too small or too large to square are scaled by a power of two.
 * Cost: a pass over the edges and about one over the basis a round; the basis is the larger of
 * 2k + 11 and k + 25 doubles a vertex, which may be on disk. */
#include <math.h>
#include <stddef.h>
#include <stdio.h>

#include "catalogue.h"
#include "helpers/basis.h"
#include "helpers/dense.h"
#include "helpers/weights.h"

enum { MOST_PAIRS = (MG_BASIS_MOST - 11) / 2, MOST_REJECTIONS = 8 };

/* A first product whose length is within this factor of 1 needs no scaling. That leaves room for a
 * random vector to miss the norm by far, and for residuals far below it, to be squared. */
#define ORDINARY_RANGE 0x1p200
#define MOST_EXPONENT 1000 /* of the scale, which has to be a double itself */

/* The basis holds the locked eigenvectors, then the `size` vectors of the search, and then the one
 * to be multiplied next. A's projection T on the search has `diagonal`; and `coupling` joins vector
 * i to vector i + 1, or to vector `kept` if it is one of the Ritz vectors that a restart kept. */
typedef struct {
  uint32_t locked, size, kept;
  uint32_t searches, rejections;
  int32_t exponent; /* the basis's */
  double norm;      /* a lower bound of A's, which soon comes close */
  double value[MG_BASIS_MOST], diagonal[MG_BASIS_MOST], coupling[MG_BASIS_MOST];
} lanczos;

_Static_assert(offsetof(lanczos, norm) == 24, "checkpoints hold these bytes");

typedef struct {
  uint32_t k;
  double tolerance;
  double aim; /* for estimated residuals: lower, since the locked pairs' residuals add to them */
  mg_basis basis;
  lanczos l;
  mg_dense dense;
  double *ritz_vectors; /* T's, and after them LAPACK's work space */
  double ritz_value[MG_BASIS_MOST];
  bool repeated; /* the last search found the k-th value again */
} eigen;

static size_t dense_bytes(uint32_t order) { return (size_t)order * (order + 3) * sizeof(double); }

static void setup(mg_run *run, void *state) {
  eigen *e = state;
  int64_t k = mg_key_integer(run, "k");
  uint32_t vertices = mg_vertex_count(run);
  mg_refuse_directed(run);
  if (k > vertices)
    mg_refuse(run, "algorithm.k = %lld is more than the graph's %u vertices. Lower it.",
              (long long)k, vertices);
  else if (k > MOST_PAIRS)
    mg_refuse(run, "algorithm.k = %lld is more than the %d pairs that eigen can find. Lower it.",
              (long long)k, MOST_PAIRS);
  if (!mg_running(run)) return;
  e->k = (uint32_t)k;
  e->tolerance = mg_key_real(run, "tolerance");
  e->aim = e->tolerance / (2 * sqrt(e->k + 1));
  uint32_t span = e->k + (e->k < 14 ? 24 : e->k + 10);
  if (span > vertices) span = vertices;
  mg_basis_setup(run, &e->basis, span + 1);
  size_t bytes = MG_DENSE_RESIDENT_BYTES + dense_bytes(span + 1);
  mg_reserve(run, bytes, bytes);
  mg_keep(run, &e->l, sizeof e->l);
  for (uint32_t i = 0; i < e->k; i++) {
    char name[16];
    (void)snprintf(name, sizeof name, "v%u", i + 1);
    mg_column(run, name, MG_COLUMN_F64, e->basis.vector[i]);
  }
}

/* Drift below this cosine is left alone. It has to stay well under the residuals aimed at. */
static double slack(const eigen *e) { return fmin(e->aim * 1e-3, 1e-10); }

static void begin_search(mg_run *run, eigen *e) {
  mg_basis_randomize(run, &e->basis, e->l.locked, e->l.searches++);
  mg_basis_orthonormalize(run, &e->basis, e->l.locked, 0, 0);
  e->l.size = e->l.kept = 0;
}

static void start(mg_run *run, void *state) { begin_search(run, state); }

static bool keep_heaviest(void *context, mg_edge edge) {
  mg_edge *heaviest = context;
  if (fabs(edge.weight) > fabs(heaviest->weight)) *heaviest = edge;
  return true;
}

/* By magnitude. */
static mg_edge heaviest_edge(mg_run *run) {
  mg_edge heaviest = {0};
  mg_visit_edges(run, MG_NONE, keep_heaviest, &heaviest);
  return heaviest;
}

/* The run's first product also shows whether the weights need scaling, and is repeated if so. */
static mg_product first_product(mg_run *run, eigen *e) {
  mg_product product = mg_basis_multiply(run, &e->basis, 1, 0, 0, 0);
  if (product.norm > 1 / ORDINARY_RANGE && product.norm < ORDINARY_RANGE) return product;
  int exponent;
  (void)frexp(heaviest_edge(run).weight, &exponent);
  e->basis.exponent = e->l.exponent = (int)fmax(-MOST_EXPONENT, fmin(exponent, MOST_EXPONENT));
  return mg_basis_multiply(run, &e->basis, 1, 0, 0, 0);
}

/* One Lanczos step. After a restart, orthogonalising removes the couplings to the kept vectors. */
static void extend(mg_run *run, eigen *e) {
  lanczos *l = &e->l;
  uint32_t j = l->locked + l->size;
  bool chained = l->size > l->kept;
  mg_product product = mg_round(run) == 0
                           ? first_product(run, e)
                           : mg_basis_multiply(run, &e->basis, j + 1, j, j - chained,
                                               chained ? l->coupling[l->size - 1] : 0);
  double alpha = product.along;
  double beta = mg_basis_orthonormalize(run, &e->basis, j + 1, alpha, slack(e));
  l->norm = fmax(l->norm, fmax(fabs(alpha), beta));
  l->diagonal[l->size] = alpha;
  l->coupling[l->size++] = j + 1 == mg_vertex_count(run) ? 0 : beta;
}

static bool find_ritz_pairs(mg_run *run, eigen *e) {
  lanczos *l = &e->l;
  if (!e->ritz_vectors) e->ritz_vectors = mg_alloc(run, dense_bytes(e->basis.count));
  if (!mg_running(run)) return false;
  double *t = e->ritz_vectors;
  size_t order = l->size;
  memset(t, 0, order * order * sizeof *t);
  for (size_t i = 0; i < order; i++) {
    size_t other = i < l->kept ? l->kept : i + 1;
    t[i * order + i] = l->diagonal[i];
    if (other < order) t[i * order + other] = t[other * order + i] = l->coupling[i];
  }
  if (!mg_dense_eigen(run, &e->dense, l->size, t, e->ritz_value, t + order * order)) return false;
  l->norm = fmax(l->norm, fmax(e->ritz_value[0], -e->ritz_value[order - 1]));
  return true;
}

/* Ritz pair i's coupling to the next vector, whose magnitude estimates its residual. */
static double ritz_coupling(const eigen *e, uint32_t i) {
  size_t last = e->l.size - 1;
  return e->l.coupling[last] * e->ritz_vectors[(size_t)i * e->l.size + last];
}

/* How many Ritz values would be among the k largest, if they joined the locked ones. */
static uint32_t count_contenders(const eigen *e) {
  const lanczos *l = &e->l;
  uint32_t i = 0;
  for (; i < l->size && i < e->k; i++) {
    uint32_t displaced = e->k - 1 - i;
    if (displaced < l->locked && e->ritz_value[i] <= l->value[displaced] + e->aim * l->norm) break;
  }
  return i;
}

/* With no contender, a search has to show that none is coming. An eigenvector above the k-th value
 * could stay hidden only if the random vector held a millionth as much of it as of the Ritz vector.
 */
static bool has_converged(const eigen *e, uint32_t contenders) {
  double enough = e->aim * e->l.norm;
  if (!contenders)
    return fabs(ritz_coupling(e, 0)) <=
           fmax(enough, 1e-6 * (e->l.value[e->k - 1] - e->ritz_value[0]));
  for (uint32_t i = 0; i < contenders; i++)
    if (fabs(ritz_coupling(e, i)) > enough) return false;
  return true;
}

static void restart(mg_run *run, eigen *e, uint32_t contenders) {
  lanczos *l = &e->l;
  uint32_t kept = contenders + (l->size - contenders) * 2 / 5;
  mg_basis_combine(run, &e->basis, l->locked, l->size, kept, e->ritz_vectors);
  mg_array_swap(run, e->basis.vector[l->locked + kept], e->basis.vector[l->locked + l->size]);
  for (uint32_t i = 0; i < kept; i++) {
    l->diagonal[i] = e->ritz_value[i];
    l->coupling[i] = ritz_coupling(e, i);
  }
  l->size = l->kept = kept;
}

/* Moves the vector at j in among the locked, which stay in descending order. */
static void lock(mg_run *run, eigen *e, uint32_t j, double value) {
  mg_array *const *vector = e->basis.vector;
  uint32_t at = e->l.locked++;
  if (at != j) mg_array_swap(run, vector[at], vector[j]);
  for (; at > 0 && e->l.value[at - 1] < value; at--) {
    mg_array_swap(run, vector[at - 1], vector[at]);
    e->l.value[at] = e->l.value[at - 1];
  }
  e->l.value[at] = value;
}

/* A pair whose true residual belies its estimate is left for the next search to find again. */
static void lock_contenders(mg_run *run, eigen *e, uint32_t contenders) {
  lanczos *l = &e->l;
  uint32_t first = l->locked;
  uint32_t spare = first + contenders;
  mg_basis_combine(run, &e->basis, first, l->size, contenders, e->ritz_vectors);
  double worst = 0;
  for (uint32_t j = first; j < spare; j++) {
    double value = e->ritz_value[j - first];
    double residual = mg_basis_multiply(run, &e->basis, spare, j, j, value).norm;
    if (residual <= e->tolerance * l->norm)
      lock(run, e, j, value);
    else
      worst = residual / l->norm;
  }
  if (l->locked < spare && ++l->rejections == MOST_REJECTIONS)
    mg_refuse(run,
              "eigen did not converge: rounding leaves a residual of %.1e. Raise "
              "algorithm.tolerance above that.",
              worst);
  if (l->locked > e->k) l->locked = e->k;
}

static bool step(mg_run *run, void *state) {
  eigen *e = state;
  lanczos *l = &e->l;
  e->basis.exponent = l->exponent;
  extend(run, e);
  bool full = l->locked + l->size + 1 == e->basis.count;
  bool invariant = l->coupling[l->size - 1] <= e->aim * l->norm;
  bool cheap = pow(l->size, 3) <= (double)mg_edge_count(run); /* to solve T, beside a product */
  if (!full && !invariant && !cheap) return true;
  if (!find_ritz_pairs(run, e)) return false;

  uint32_t contenders = count_contenders(e);
  if (!has_converged(e, contenders)) {
    if (full) restart(run, e, contenders);
    return true;
  }
  e->repeated = !contenders && l->value[e->k - 1] - e->ritz_value[0] <= e->tolerance * l->norm;
  if (!contenders) return false;
  lock_contenders(run, e, contenders);
  if (l->locked == mg_vertex_count(run)) return false;
  begin_search(run, e);
  return true;
}

static void finish(mg_run *run, void *state) {
  eigen *e = state;
  mg_dense_unload(&e->dense);
  double values[MOST_PAIRS];
  for (uint32_t i = 0; i < e->k && mg_running(run); i++) {
    values[i] = ldexp(e->l.value[i], e->l.exponent) + 0.0; /* and not -0 */
    if (isinf(values[i]))
      mg_refuse_edge(run, heaviest_edge(run),
                     "an eigenvalue is too large for a double (1.8e308). Scale the weights down.");
    mg_basis_fix_sign(run, &e->basis, i);
  }
  if (e->repeated)
    mg_warn(run,
            "the last eigenvalue is repeated beyond algorithm.k = %u, so its vectors are an "
            "arbitrary part of their eigenspace. Raise algorithm.k to get all of it.",
            e->k);
  mg_summary_list(run, "values", values, e->k);
}

static const mg_key keys[] = {
    {"k", MG_KEY_INTEGER, "10", "how many eigenpairs", .least = 1, .most = 4e9},
    {"tolerance", MG_KEY_REAL, "1e-8", "the largest residual, relative to the matrix's norm",
     .least = 1e-14, .most = 0.1},
};

const mg_algorithm mg_algorithm_eigen = {
    .size = sizeof(mg_algorithm),
    .interface = MG_INTERFACE,
    .name = "eigen",
    .help = "the largest eigenvalues of an undirected graph's adjacency matrix, and their vectors",
    .keys = keys,
    .key_count = sizeof keys / sizeof *keys,
    .key_size = sizeof(mg_key),
    .flags = MG_EXTERNAL | MG_DISTRIBUTED,
    .state_size = sizeof(eigen),
    .setup = setup,
    .start = start,
    .step = step,
    .finish = finish,
};
