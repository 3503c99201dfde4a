/* Picks the neighbours in the front out of a stretch of edges, and then adds them up by row. */
#include "front_sums.h"

static uint32_t add_numbers(const mg_brandes *s, uint32_t simd, const mg_visit *terms, size_t count,
                            double *sum) {
  if (!s->logarithms) return mg_add_lanes(simd, s->numbers, s->lanes, terms, count, sum);
  uint32_t all = 0;
  for (const mg_visit *term = terms; term < terms + count; term++) {
    const double *number = mg_numbers_of(s, term->vertex);
    all |= term->lanes;
    MG_FOR_LANES(lane, term->lanes) sum[lane] = mg_add_logarithms(sum[lane], number[lane]);
  }
  return all;
}

void mg_begin_sums(const mg_brandes *s, const mg_block *block, bool forwards, mg_summing *at) {
  at->block = block;
  at->forwards = forwards;
  at->row = at->part = at->parts = at->ends[0] = at->found.lanes = 0;
  at->edge = block->begin[0];
  mg_clear_sums(s, at->sum);
}

/* Apart from the loads of the front, which might otherwise wait to learn where these stores go. */
static uint32_t drop_empty_terms(mg_summing *at) {
  uint32_t kept_before[MG_STRETCH_EDGES + 1] = {0};
  uint32_t kept = 0;
  for (uint32_t i = 0, end = at->ends[at->parts]; i < end; i++) {
    mg_visit term = at->terms[i];
    at->terms[kept] = term;
    kept_before[i + 1] = kept += term.lanes != 0;
  }
  for (uint32_t part = 1; part <= at->parts; part++) at->ends[part] = kept_before[at->ends[part]];
  return kept;
}

static void read_stretch(const mg_brandes *s, mg_summing *at) {
  const mg_block *block = at->block;
  const uint32_t *front = s->front;
  const uint32_t *neighbour = block->neighbour;
  mg_visit *found = at->terms;
  uint32_t i = at->first_row = at->row;
  uint32_t e = at->edge;
  at->part = at->parts = 0;
  for (uint32_t room = MG_STRETCH_EDGES; room && i < block->count;) {
    uint32_t lanes = s->own[block->row[i]] ^ (at->forwards ? UINT32_MAX : 0);
    uint32_t end = block->end[i] - e < room ? block->end[i] : e + room;
    room -= end - e;
    for (; e < end; e++, found++) *found = (mg_visit){neighbour[e], front[neighbour[e]] & lanes};
    at->ends[++at->parts] = MG_STRETCH_EDGES - room;
    if (e == block->end[i] && ++i < block->count) e = block->begin[i];
  }
  at->row = i;
  at->edge = e;
  uint32_t count = drop_empty_terms(at);
  for (const mg_visit *term = at->terms; term < at->terms + count; term++)
    __builtin_prefetch(mg_numbers_of(s, term->vertex) + __builtin_ctz(term->lanes));
}

bool mg_next_sums(const mg_brandes *s, mg_summing *at) {
  if (at->found.lanes) mg_clear_sums(s, at->sum);
  at->found.lanes = 0;
  for (;;) {
    if (at->part == at->parts) {
      if (at->row == at->block->count) return false;
      read_stretch(s, at);
    }
    uint32_t i = at->first_row + at->part;
    uint32_t begin = at->ends[at->part++];
    uint32_t count = at->ends[at->part] - begin;
    if (count)
      at->found.lanes |= add_numbers(s, at->block->simd, at->terms + begin, count, at->sum);
    at->found.vertex = at->block->row[i];
    if (i < at->row && at->found.lanes) return true;
  }
}
