/* Weakly connected components.
 *
 * Result: each vertex's component, named by its smallest id.
 * Method: union-find if 8 bytes a vertex fit in memory (forest.c), and otherwise contraction
 * (contraction.c). Or propagation of the smallest ordinal, with 4 bytes that may be on disk, and a
 * number of rounds that grows with the graph's depth. */
#include "catalogue.h"
#include "helpers/contraction.h"
#include "helpers/forest.h"
#include "helpers/sizes.h"

typedef enum { AUTO, UNION_FIND, PROPAGATION, CONTRACTION } method;

typedef struct {
  method method;
  mg_array *label; /* ordinals */
  mg_array *sizes;
  mg_forest forest;
  mg_relaxation *propagation;
  mg_contraction contraction;
  mg_component_counts counts;
} wcc;

static void setup(mg_run *run, void *state) {
  wcc *w = state;
  w->method = (method)mg_key_integer(run, "method");
  if (w->method == AUTO && mg_is_distributed(run)) w->method = PROPAGATION;
  if (w->method == AUTO)
    w->method = mg_fits_in_memory(run, 2 * sizeof(uint32_t) + mg_sizes_bytes(run)) ? UNION_FIND
                                                                                   : CONTRACTION;
  /* Labels that are part way down are as good a start as ordinals, so contraction keeps what
   * propagation does, and resumes the checkpoints of versions in which `auto` meant that. */
  w->label = mg_array_new(run, sizeof(uint32_t), w->method == UNION_FIND ? MG_TRANSIENT : 0);
  mg_column(run, "component", MG_COLUMN_ORDINAL, w->label);
  w->sizes = mg_sizes_setup(run);
  if (w->method == UNION_FIND) w->forest = mg_forest_new(run);
  if (w->method == CONTRACTION) w->contraction = mg_contraction_new(run);
  if (w->method == PROPAGATION)
    w->propagation = mg_relaxation_new(
        run, &(mg_relax_op){sizeof(mg_relax_op), MG_SIMPLE, w->label, .rule = MG_OFFER_SAME});
}

static void start(mg_run *run, void *state) {
  wcc *w = state;
  if (w->method != UNION_FIND) mg_load(run, w->label, MG_ORDINAL);
}

static bool step(mg_run *run, void *state) {
  wcc *w = state;
  if (w->method == PROPAGATION) return mg_relax(run, w->propagation);
  if (w->method == UNION_FIND)
    w->counts = mg_forest_run(run, &w->forest, w->label);
  else
    mg_contraction_run(run, &w->contraction, w->label);
  return false;
}

static void finish(mg_run *run, void *state) {
  wcc *w = state;
  if (!w->counts.components) mg_tally(run, w->label, &w->counts.components, &w->counts.largest);
  mg_sizes_finish(run, w->sizes, w->label);
  mg_summary(run, "components", (double)w->counts.components);
  mg_summary(run, "largest", (double)w->counts.largest);
}

static const mg_key keys[] = {
    {"method", MG_KEY_TEXT, "auto",
     "auto is union-find if the vertices fit in memory, else contraction; across ranks, "
     "propagation",
     .choices = "auto|union-find|propagation|contraction"},
    MG_SIZES_KEY,
};

const mg_algorithm mg_algorithm_wcc = {
    .size = sizeof(mg_algorithm),
    .interface = MG_INTERFACE,
    .name = "wcc",
    .help = "weakly connected components, each named by its smallest id",
    .keys = keys,
    .key_count = sizeof keys / sizeof *keys,
    .key_size = sizeof(mg_key),
    .flags = MG_EXTERNAL | MG_DISTRIBUTED,
    .state_size = sizeof(wcc),
    .setup = setup,
    .start = start,
    .step = step,
    .finish = finish,
};
