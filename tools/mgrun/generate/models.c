/* The Kronecker and road models. */
#include "tools/mgrun/generate/models.h"

#define XXH_INLINE_ALL
#include <xxhash.h>

#define PATH_BITS (2 * MG_KRON_LEVELS)
#define THRESHOLD_ONE ((uint32_t)1 << (32 - PATH_BITS))
#define STREET_SHARE 0.7 /* well above 0.5, where a grid falls apart */

/* The random number at `counter` in the stream that `key` names. */
MG_INLINE uint64_t draw(uint64_t key, uint64_t counter) {
  return XXH3_64bits_withSeed(&counter, sizeof counter, key);
}

/* Permutes the numbers of id_bits bits: adding, multiplying by an odd number and folding the high
 * half into the low can each be undone. */
MG_INLINE uint32_t scramble(const mg_model *model, uint32_t id) {
  uint32_t mask = (uint32_t)(((uint64_t)1 << model->id_bits) - 1);
  unsigned half = (model->id_bits + 1) / 2;
  id = (id + (uint32_t)model->key) * 0x9e3779b1U & mask;
  id = ((id ^ id >> half) + (uint32_t)(model->key >> 32)) * 0x85ebca77U & mask;
  return id ^ id >> half;
}

uint32_t mg_model_weight(const mg_model *model, mg_arc arc) {
  uint64_t pair = (uint64_t)MG_MIN(arc.source, arc.target) << 32 | MG_MAX(arc.source, arc.target);
  return 1 + (uint32_t)(draw(~model->key, pair) % 255);
}

/* ---- Kronecker ---- */

/* A path is the source's bits over several levels, and below them the target's. */
static double path_chance(uint32_t path) {
  static const double quadrant[2][2] = {{0.57, 0.19}, {0.19, 0.05}};
  double chance = 1;
  for (unsigned level = 0; level < MG_KRON_LEVELS; level++)
    chance *= quadrant[path >> (MG_KRON_LEVELS + level) & 1][path >> level & 1];
  return chance;
}

/* Walker's alias method: each light path's slot is topped up from a heavy one. */
static void tabulate_paths(uint32_t *slots) {
  double load[MG_KRON_PATHS];
  uint32_t order[MG_KRON_PATHS]; /* the light paths, then the heavy */
  uint32_t light_end = 0;
  uint32_t heavy = MG_KRON_PATHS;
  for (uint32_t path = 0; path < MG_KRON_PATHS; path++) {
    load[path] = path_chance(path) * MG_KRON_PATHS;
    order[load[path] < 1 ? light_end++ : --heavy] = path;
    slots[path] = path;
  }
  for (uint32_t light = 0; light < heavy && heavy < MG_KRON_PATHS; light++) {
    uint32_t path = order[light];
    slots[path] = (uint32_t)(load[path] * THRESHOLD_ONE) << PATH_BITS | order[heavy];
    load[order[heavy]] -= 1 - load[path];
    if (load[order[heavy]] < 1) heavy++;
  }
}

MG_INLINE uint32_t pick_path(const mg_model *model, uint32_t random) {
  uint32_t own = random % MG_KRON_PATHS;
  uint32_t slot = model->paths[own];
  uint32_t keep =
      -(uint32_t)(random >> PATH_BITS < slot >> PATH_BITS); /* too random to branch on */
  return (own & keep) | (slot % MG_KRON_PATHS & ~keep);
}

static size_t kron_piece(const mg_model *model, uint64_t number, mg_arc *arcs) {
  const uint32_t low = (1 << MG_KRON_LEVELS) - 1;
  size_t count = MG_MIN(MG_PIECE_EDGES, model->edges - number * MG_PIECE_EDGES);
  uint64_t counter = number * MG_PIECE_EDGES * 4;
  for (size_t i = 0; i < count; i++) {
    uint32_t source = 0;
    uint32_t target = 0;
    /* Levels beyond the scale are masked off by the scrambling, which biases none of the rest. */
    for (unsigned levels = 0; levels < model->id_bits; levels += 2 * MG_KRON_LEVELS) {
      uint64_t random = draw(model->key, counter++);
      uint32_t first = pick_path(model, (uint32_t)random);
      uint32_t second = pick_path(model, (uint32_t)(random >> 32));
      source = source << PATH_BITS | (first & ~low) | second >> MG_KRON_LEVELS;
      target = target << PATH_BITS | (first & low) << MG_KRON_LEVELS | (second & low);
    }
    arcs[i] = (mg_arc){scramble(model, source), scramble(model, target)};
  }
  return count;
}

void mg_model_kron(mg_model *model, unsigned scale, uint64_t edge_factor, uint64_t seed) {
  *model = (mg_model){.key = draw(0, seed),
                      .ids = (uint64_t)1 << scale,
                      .pieces = mg_divide_up(edge_factor << scale, MG_PIECE_EDGES),
                      .piece = kron_piece,
                      .id_bits = scale,
                      .edges = edge_factor << scale};
  tabulate_paths(model->paths);
}

/* ---- Roads ---- */

#define PIECE_CROSSINGS (MG_PIECE_EDGES / 4)

static uint32_t crossing_id(const mg_model *model, uint64_t crossing) {
  uint32_t id = (uint32_t)crossing;
  if (!model->shuffled) return id;
  /* Following the permutation's cycle until it is back in range permutes the range. */
  do id = scramble(model, id);
  while (id >= model->ids);
  return id;
}

static size_t road_piece(const mg_model *model, uint64_t number, mg_arc *arcs) {
  const uint32_t present = (uint32_t)(STREET_SHARE * UINT32_MAX);
  size_t count = 0;
  uint64_t end = MG_MIN((number + 1) * PIECE_CROSSINGS, model->ids);
  for (uint64_t here = number * PIECE_CROSSINGS; here < end; here++) {
    uint64_t random = draw(model->key, here);
    /* The first row and column are whole, so that crossing 0 reaches nearly every other. */
    bool east = (here + 1) % model->side && (here < model->side || (uint32_t)random < present);
    bool south =
        here + model->side < model->ids && (here % model->side == 0 || random >> 32 < present);
    for (int way = 0; way < 2; way++) {
      if (!(way ? south : east)) continue;
      uint32_t from = crossing_id(model, here);
      uint32_t to = crossing_id(model, here + (way ? model->side : 1));
      arcs[count++] = (mg_arc){from, to};
      arcs[count++] = (mg_arc){to, from};
    }
  }
  return count;
}

void mg_model_road(mg_model *model, uint32_t side, bool shuffled, uint64_t seed) {
  uint64_t crossings = (uint64_t)side * side;
  *model = (mg_model){.key = draw(0, seed),
                      .ids = crossings,
                      .pieces = mg_divide_up(crossings, PIECE_CROSSINGS),
                      .piece = road_piece,
                      .id_bits = 64 - (unsigned)__builtin_clzll(crossings - 1),
                      .side = side,
                      .shuffled = shuffled};
}
