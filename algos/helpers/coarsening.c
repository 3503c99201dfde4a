/* Where both levels fit in memory, each group's row is added up from its members' rows. Otherwise
 * the edges are contracted by a sort. The links are the same either way. */
#include "coarsening.h"

enum {
  ITEM_LINKS = 1 << 14,
  SLAB_WORDS = 1 << 12, /* a worker takes this much of the new rows' memory at a time */
  BEST_SHRINKING = 4    /* with less room than that part of the links, it is not worth trying */
};

/* ---- In memory ---- */

typedef struct {
  _Alignas(64) uint64_t next;
  uint64_t end, links;
} slab;

typedef struct {
  mg_level *level;
  const uint32_t *group;
  uint32_t groups, groups_an_item;
  uint32_t *first_member, *member; /* the nodes, by group */
  slab *slabs;                     /* a worker's */
  mg_rows made;
  uint64_t room, taken; /* words; the rows did not fit if more were taken */
} gathering;

static void list_members(const gathering *g) {
  uint32_t nodes = g->level->nodes;
  for (uint32_t node = 0; node < nodes; node++) g->first_member[g->group[node]]++;
  for (uint32_t i = 0; i < g->groups; i++) g->first_member[i + 1] += g->first_member[i];
  for (uint32_t node = nodes; node--;) g->member[--g->first_member[g->group[node]]] = node;
}

/* NULL if there is no room. */
static uint32_t *take_words(gathering *g, slab *own, uint64_t words) {
  if (own->next + words > own->end) {
    uint64_t size = words > SLAB_WORDS / 4 ? words : SLAB_WORDS;
    own->next = __atomic_fetch_add(&g->taken, size, __ATOMIC_RELAXED);
    own->end = own->next + size;
  }
  own->next += words;
  return own->end <= g->room ? g->made.words + own->next - words : NULL;
}

static void gather_row(gathering *g, uint32_t group, uint32_t worker) {
  const mg_rows *rows = &g->level->rows;
  const uint32_t *group_of = g->group;
  const uint32_t *first = g->member + g->first_member[group];
  const uint32_t *end = g->member + g->first_member[group + 1];
  uint64_t additions = 0;
  for (const uint32_t *node = first; node < end; node++) additions += rows->length[*node];
  mg_sums sums = mg_sums_borrow(&g->level->sums, worker, additions);
  for (const uint32_t *node = first; node < end; node++)
    for (mg_row row = mg_row_of(rows, *node); row.link < row.end; row.link += row.link_words)
      if (group_of[*row.link] != group)
        mg_sums_add(&sums, group_of[*row.link], mg_link_weight(row.link, row.link_words));

  slab *own = &g->slabs[worker];
  size_t link_words = g->made.link_words;
  uint32_t length = sums.count;
  uint32_t *link = take_words(g, own, length * link_words);
  for (uint32_t i = 0, target; i < sums.count; i++) {
    uint64_t weight = mg_sums_take(&sums, i, &target);
    if (!link) continue;
    mg_link_set(link, link_words, target, weight);
    link += link_words;
  }
  mg_sums_return(&g->level->sums, &sums);
  g->made.length[group] = length;
  g->made.row_end[group] = own->next;
  own->links += length;
}

static void gather_rows(void *context, uint64_t item, uint32_t worker) {
  gathering *g = context;
  if (__atomic_load_n(&g->taken, __ATOMIC_RELAXED) > g->room) return;
  uint64_t first = item * g->groups_an_item;
  for (uint64_t group = first; group < first + g->groups_an_item && group < g->groups; group++)
    gather_row(g, (uint32_t)group, worker);
}

/* Returns whether there is room to try. */
static bool allocate(mg_run *run, gathering *g) {
  const mg_level *level = g->level;
  size_t workers = mg_worker_count(run);
  size_t lists = workers * sizeof(slab) + (g->groups + (size_t)1 + level->nodes) * sizeof(uint32_t);
  size_t lengths = g->groups * sizeof *g->made.length;
  size_t ends = g->groups * sizeof *g->made.row_end;
  uint64_t words = level->rows.links * g->made.link_words;
  size_t room = mg_level_room(run);
  if (level->window_bytes || room < lists + lengths + ends + words / BEST_SHRINKING * 4)
    return false;
  g->room = (room - lists - lengths - ends) / 4;
  if (g->room > 2 * words + workers * SLAB_WORDS) g->room = 2 * words + workers * SLAB_WORDS;
  g->slabs = mg_alloc(run, lists);
  g->made.length = mg_alloc(run, lengths);
  g->made.row_end = mg_alloc(run, ends + g->room * 4);
  if (!mg_running(run)) return false;
  g->first_member = (uint32_t *)(g->slabs + workers);
  g->member = g->first_member + g->groups + 1;
  g->made.words = (uint32_t *)(g->made.row_end + g->groups);
  return true;
}

/* Returns whether the rows fitted. */
static bool gather(mg_run *run, gathering *g) {
  if (!allocate(run, g)) return false;
  list_members(g);
  uint64_t share = (uint64_t)g->groups * ITEM_LINKS / (g->level->rows.links + ITEM_LINKS);
  g->groups_an_item = (uint32_t)share + 1;
  mg_each(run, &(mg_each_op){sizeof(mg_each_op), gather_rows, g, g->groups / (share + 1) + 1});
  for (uint32_t i = 0; i < mg_worker_count(run); i++) g->made.links += g->slabs[i].links;
  mg_free(run, g->slabs);
  if (g->taken <= g->room) return true;
  mg_free(run, g->made.length);
  mg_free(run, g->made.row_end);
  return false;
}

/* ---- By a sort ---- */

static void weigh(void *graph, const mg_block *block, double *weights) {
  for (uint32_t i = 0; i < block->count; i++)
    for (uint32_t e = block->begin[i], end = block->end[i]; e < end; e++)
      weights[e] = (double)(int64_t)mg_whole_weight(graph, block, e);
}

/* From the last level's view if it has one, and otherwise from the graph. */
static bool contract(mg_run *run, mg_level *level, const uint32_t *group) {
  mg_contract_op op = {sizeof op, level->view, group};
  if (!level->view)
    op = (mg_contract_op){sizeof op, level->graph.edges, level->node_of,
                          level->graph.weighted ? weigh : NULL, &level->graph};
  mg_level_set_view(run, level, mg_contract(run, &op));
  return mg_running(run) && mg_level_open(run, level);
}

bool mg_coarsen(mg_run *run, mg_level *level, const uint32_t *group, uint32_t groups) {
  gathering g = {level, group, groups,
                 .made = {.link_words = mg_weighted_link_words(level), .end = groups}};
  bool gathered = gather(run, &g);
  mg_level_close(run, level);
  level->nodes = groups;
  for (mg_vertex v = 0; v < level->vertices; v++) level->node_of[v] = group[level->node_of[v]];
  if (!gathered) return contract(run, level, group);
  mg_level_set_view(run, level, NULL);
  level->rows = g.made;
  mg_sum_tables_open(run, &level->sums, groups, mg_level_room(run) / 8);
  return mg_running(run);
}

bool mg_level_restore(mg_run *run, mg_level *level) {
  if (level->rows.length) return mg_running(run);
  return level->nodes == level->vertices ? mg_level_open(run, level) : contract(run, level, NULL);
}
