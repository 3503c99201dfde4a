/* Cuts a level into batches, and brings their rows into memory. */
#include "level.h"

#include "simple.h"

/* Work is counted in links, and a node counts as several. */
enum {
  NODE_WORK = 8,
  PIECE_WORK = MG_PIECE_NODES * NODE_WORK,
  SMALL_WORK = 1 << 18, /* a level with no more is not shared out */
  MOST_BATCH_WORK = MG_MOST_PIECES * PIECE_WORK / 2,
  BATCHES = 16 /* at least, in a pass, so that a node sees most of the moves before it */
};

enum { GOOD_WINDOW_BYTES = 64 << 20 };

static inline uint64_t least_of(uint64_t a, uint64_t b) { return a < b ? a : b; }
static inline uint64_t greatest_of(uint64_t a, uint64_t b) { return a > b ? a : b; }

static uint64_t all_work(const mg_run *run) {
  return 2 * mg_edge_count(run) + (uint64_t)NODE_WORK * mg_vertex_count(run);
}

/* A batch is no larger than the longest possible row, for which there must be room anyway. */
static uint64_t most_batch_work(const mg_run *run) {
  uint64_t most = least_of(greatest_of(mg_vertex_count(run), SMALL_WORK), MOST_BATCH_WORK);
  return least_of(most, all_work(run));
}

size_t mg_batch_nodes(const mg_run *run) { return most_batch_work(run) / NODE_WORK; }

/* ---- Memory ---- */

/* A view's tables may be larger than the planner expects. */
static size_t margin_bytes(const mg_run *run) { return (32 << 10) + mg_edge_count(run) / 64; }

static size_t least_window_bytes(const mg_run *run, size_t link_bytes) {
  return greatest_of(most_batch_work(run), mg_vertex_count(run) + (uint64_t)NODE_WORK) * link_bytes;
}

size_t mg_level_room(const mg_run *run) {
  return mg_alloc_room(run) - least_of(mg_alloc_room(run), margin_bytes(run));
}

void mg_level_setup(mg_run *run, mg_level *level, bool weighted) {
  mg_whole_weights_setup(run, &level->graph, weighted);
  mg_sum_tables_setup(run, &level->sums);
  level->vertices = mg_vertex_count(run);
  level->node_array = mg_array_new(run, sizeof(uint32_t), 0);
  level->loading = mg_set_new(run, MG_TRANSIENT);
  mg_keep(run, &level->nodes, sizeof level->nodes);
  size_t link_bytes = weighted || mg_edge_count(run) > INT32_MAX ? 12 : 8;
  size_t least = (level->vertices + (size_t)1) * sizeof *level->rows.length +
                 least_window_bytes(run, link_bytes) + margin_bytes(run);
  mg_reserve(run, least, least + 2 * all_work(run) * link_bytes);
}

void mg_level_close(mg_run *run, mg_level *level) {
  mg_free(run, level->rows.length);
  mg_free(run, level->rows.row_end);
  level->rows = (mg_rows){0};
  mg_sum_tables_close(run, &level->sums);
}

void mg_level_set_view(mg_run *run, mg_level *level, mg_edges *view) {
  mg_view_free(run, level->view);
  level->view = view;
}

void mg_level_start(mg_run *run, mg_level *level) {
  mg_level_close(run, level);
  mg_level_set_view(run, level, NULL);
  level->nodes = level->vertices;
  for (mg_vertex v = 0; v < level->vertices; v++) level->node_of[v] = v;
}

/* ---- Loading ---- */

static mg_edges *edges_of(const mg_level *level) {
  return level->view ? level->view : level->graph.edges;
}

static void count_links(void *context, const mg_block *block) {
  uint32_t *length = context;
  for (uint32_t i = 0; i < block->count; i++)
    if (mg_row_may_be_split(block, i))
      mg_increase(&length[block->row[i]], block->end[i] - block->begin[i]);
    else
      length[block->row[i]] = block->end[i] - block->begin[i];
}

static void copy_links(void *context, const mg_block *block) {
  const mg_level *level = context;
  const mg_rows rows = level->rows;
  for (uint32_t i = 0; i < block->count; i++) {
    uint64_t *end = &rows.row_end[block->row[i] - rows.first];
    size_t words = (size_t)(block->end[i] - block->begin[i]) * rows.link_words;
    uint64_t at = mg_row_may_be_split(block, i) ? __atomic_fetch_add(end, words, __ATOMIC_RELAXED)
                                                : (*end += words) - words;
    uint32_t *link = rows.words + at;
    if (rows.link_words == 1) {
      memcpy(link, block->neighbour + block->begin[i], words * sizeof *link);
      continue;
    }
    for (uint32_t e = block->begin[i], last = block->end[i]; e < last; e++, link += rows.link_words)
      mg_link_set(link, rows.link_words, block->neighbour[e],
                  level->view ? (uint64_t)(int64_t)block->weight[e]
                              : mg_whole_weight(&level->graph, block, e));
  }
}

static inline uint64_t links_due(const mg_level *level, const uint64_t *due, uint32_t node) {
  return !due || mg_bit_test(due, node) ? level->rows.length[node] : 0;
}

/* Each row's end starts at its beginning, and the scan moves it on. */
static bool load(mg_run *run, mg_level *level, const uint64_t *due, uint32_t first, uint32_t end) {
  mg_rows *rows = &level->rows;
  rows->first = first;
  rows->end = end;
  rows->words = (uint32_t *)(rows->row_end + (end - first));
  mg_set *loading = level->window_bytes ? level->loading : NULL;
  uint64_t *bits = loading ? mg_set_bits(run, loading) : NULL;
  uint64_t at = 0;
  for (uint32_t node = first; node < end; node++) {
    uint64_t links = links_due(level, due, node);
    if (bits) bits[node >> 6] |= (uint64_t)(links != 0) << (node & 63);
    rows->row_end[node - first] = at;
    at += links * rows->link_words;
  }
  mg_scan(run, &(mg_scan_op){sizeof(mg_scan_op), edges_of(level), copy_links, level, loading});
  if (bits) memset(bits + first / 64, 0, ((end - 1) / 64 + 1 - first / 64) * sizeof *bits);
  return mg_running(run);
}

static bool load_window(mg_run *run, mg_level *level, const uint64_t *due, uint32_t first) {
  uint32_t end = first;
  for (size_t bytes = 0; end < level->nodes; end++) {
    bytes += sizeof(uint64_t) + links_due(level, due, end) * level->rows.link_words * 4;
    if (bytes > level->window_bytes) break;
  }
  return load(run, level, due, first, end);
}

bool mg_level_open(mg_run *run, mg_level *level) {
  mg_rows *rows = &level->rows;
  bool weights = level->view || level->graph.weighted || level->graph.loops;
  *rows = (mg_rows){.length = mg_alloc(run, (level->nodes + (size_t)1) * sizeof *rows->length),
                    .links = mg_edges_size(edges_of(level)),
                    .link_words = weights ? mg_weighted_link_words(level) : 1};
  mg_scan(run, &(mg_scan_op){sizeof(mg_scan_op), edges_of(level), count_links, rows->length});
  size_t link_bytes = rows->link_words * sizeof *rows->words;
  size_t whole = level->nodes * sizeof *rows->row_end + rows->links * link_bytes;
  size_t least = least_window_bytes(run, link_bytes);
  size_t room = mg_level_room(run);
  mg_sum_tables_open(run, &level->sums, level->nodes, (room - least_of(room, whole + least)) / 4);
  room = greatest_of(mg_level_room(run), least);
  level->window_bytes = whole <= room ? 0 : greatest_of(least_of(room, GOOD_WINDOW_BYTES), least);
  rows->row_end = mg_alloc(run, level->window_bytes ? level->window_bytes : whole);
  return mg_running(run) && (level->window_bytes || load(run, level, NULL, 0, level->nodes));
}

/* ---- Batches ---- */

/* Returns the end of the piece, and adds its work to *total. */
static uint32_t cut_piece(const mg_level *level, const uint64_t *due, uint32_t node,
                          uint64_t *total) {
  uint64_t work = 0;
  for (; node < level->nodes; node++) {
    uint64_t more = NODE_WORK + links_due(level, due, node);
    if (work && work + more > PIECE_WORK) break;
    work += more;
  }
  *total += work;
  return node;
}

bool mg_next_batch(mg_run *run, mg_level *level, const uint64_t *due, mg_batch *batch) {
  uint32_t first = batch->cut[0] = batch->cut[batch->pieces];
  if (first == level->nodes || !mg_running(run)) return false;
  uint64_t all = level->rows.links + (uint64_t)NODE_WORK * level->nodes;
  uint64_t most = least_of(most_batch_work(run), all / BATCHES);
  batch->in_turn = all <= SMALL_WORK;
  uint64_t work = 0;
  batch->cut[1] = batch->in_turn ? level->nodes : cut_piece(level, due, first, &work);
  for (batch->pieces = 1; batch->pieces < MG_MOST_PIECES; batch->pieces++) {
    uint32_t end = cut_piece(level, due, batch->cut[batch->pieces], &work);
    if (end == batch->cut[batch->pieces] || work > most) break;
    batch->cut[batch->pieces + 1] = end;
  }
  bool loaded = !level->window_bytes || (first && batch->cut[batch->pieces] <= level->rows.end);
  return loaded || load_window(run, level, due, first);
}
