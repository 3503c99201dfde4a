/* Proposes and makes moves. A *label* is a community when moving, and a group when refining. */
#include "moves.h"

#define INLINE static inline __attribute__((always_inline))

enum { MOST_SHUFFLED_LINKS = 1 << 21 };

typedef struct {
  uint32_t node;
  uint32_t to;       /* a community; or when refining, a neighbour whose group it joins */
  int64_t advantage; /* the weight of its links to there, less that of those to where it is */
} proposal;

/* A piece as its worker sees it, after the moves proposed so far. */
typedef struct {
  uint32_t label[MG_PIECE_NODES];
  bool has_company[MG_PIECE_NODES];
} preview;

typedef struct {
  mg_moves *moves;
  uint32_t *label;
  const uint64_t *due; /* NULL for all */
  uint64_t *touched;
  bool marks;    /* the nodes beside a move */
  double chance; /* the resolution, over the weight of all ends */
  uint64_t salt;
  preview *previews;
  proposal *proposals; /* of a piece, from the place of its first node in the batch */
  uint32_t proposed[MG_MOST_PIECES];
  mg_batch batch;
  double gain;
} pass;

static size_t proposal_bytes(const mg_run *run) {
  return (mg_batch_nodes(run) + 1) * sizeof(proposal);
}

void mg_moves_setup(mg_run *run, mg_moves *m, bool weighted) {
  mg_level_setup(run, &m->level, weighted);
  m->communities = mg_array_new(run, sizeof(uint32_t), 0);
  m->groups = mg_array_new(run, sizeof(uint32_t), MG_TRANSIENT);
  m->volumes = mg_array_new(run, sizeof(uint64_t), 0);
  m->totals = mg_array_new(run, sizeof(uint64_t), MG_TRANSIENT);
  m->due = mg_set_new(run, 0);
  m->touched = mg_set_new(run, MG_TRANSIENT);
  mg_reserve(run, proposal_bytes(run), 0);
  mg_reserve_per_worker(run, sizeof(preview));
}

bool mg_moves_open(mg_run *run, mg_moves *m) {
  m->level.node_of = mg_array_data(run, m->level.node_array);
  m->community = mg_array_data(run, m->communities);
  m->group = mg_array_data(run, m->groups);
  m->volume = mg_array_data(run, m->volumes);
  m->total = mg_array_data(run, m->totals);
  if (!m->scratch)
    m->scratch = mg_alloc(run, mg_worker_count(run) * sizeof(preview) + proposal_bytes(run));
  return mg_running(run);
}

INLINE double real(uint64_t weight) { return (double)(int64_t)weight; }

INLINE void touch(const pass *p, uint32_t node) {
  if (!mg_bit_test(p->touched, node)) mg_bit_add(p->touched, node);
}

/* ---- Making a move ---- */

/* Only a node that is alone may join a group, and only a neighbour's, so groups stay connected. A
 * node whose move is dropped gets another turn in the next pass. */
INLINE void make_move(pass *p, proposal move, bool refines) {
  uint64_t *total = p->moves->total;
  uint64_t volume = p->moves->volume[move.node];
  uint32_t from = p->label[move.node];
  uint32_t to = refines ? p->label[move.to] : move.to;
  double gain = (double)move.advantage -
                p->chance * real(volume) * (real(total[to]) - real(total[from] - volume));
  if (gain <= 0 || !total[to] || (refines && mg_bit_test(p->touched, move.node))) {
    if (!refines) touch(p, move.node);
    return;
  }
  p->label[move.node] = to;
  total[from] -= volume;
  total[to] += volume;
  p->gain += gain;
  if (refines) p->touched[to >> 6] |= UINT64_C(1) << (to & 63);
}

/* ---- Proposing one ---- */

typedef struct {
  const uint32_t *all;
  uint32_t *own; /* those of the piece */
  uint32_t first, count;
} labels;

INLINE uint32_t label_of(labels seen, uint32_t node) {
  uint32_t place = node - seen.first;
  uint32_t inside = -(uint32_t)(place < seen.count); /* a branch would be hard to predict */
  return (seen.own[place & inside] & inside) | (seen.all[node] & ~inside);
}

enum { LINKS_AT_ONCE = 256 };

/* A stretch of a node's row, by label. */
typedef struct {
  uint64_t staying, leaving; /* the weight of the links so far to its own label, and to others */
  uint32_t count;            /* of the stretch's links to others */
  uint32_t label[LINKS_AT_ONCE];
  uint64_t weight[LINKS_AT_ONCE]; /* if links have any */
} stretch;

/* Takes the next stretch off the row. When refining, only links inside the community count. */
INLINE void read_stretch(const pass *p, labels seen, uint32_t node, mg_row *row, stretch *s,
                         size_t link_words, bool refines) {
  const uint32_t *community = p->moves->community;
  uint32_t own = seen.own[node - seen.first];
  uint32_t home = community[node];
  size_t words = (size_t)(row->end - row->link);
  const uint32_t *link = row->link;
  row->link += words < LINKS_AT_ONCE * link_words ? words : LINKS_AT_ONCE * link_words;
  uint64_t staying = 0;
  uint64_t leaving = 0;
  size_t count = 0;
  for (const uint32_t *end = row->link; link < end; link += link_words) {
    uint64_t weight = mg_link_weight(link, link_words);
    uint32_t label = label_of(seen, *link);
    uint64_t leaves = (label != own) & (!refines || community[*link] == home);
    if (!refines) staying += weight & -(uint64_t)((label == own) & (*link != node));
    if (link_words != 1) leaving += weight & -leaves;
    if (link_words != 1) s->weight[count] = weight;
    s->label[count] = label;
    count += leaves;
  }
  s->staying += staying;
  s->leaving += link_words != 1 ? leaving : count;
  s->count = (uint32_t)count;
}

/* Empties the sums, and returns the label that is worth more than `most`, and than all others, or
 * MG_NONE. The seed breaks ties. */
INLINE uint32_t choose(const pass *p, const mg_sums *sums, double price, double most,
                       uint64_t *chosen_weight) {
  const uint64_t *total = p->moves->total;
  uint32_t best = MG_NONE;
  uint32_t best_lot = 0;
  for (uint32_t i = 0, label; i < sums->count; i++) {
    uint64_t weight = mg_sums_take(sums, i, &label);
    if (real(weight) < most) continue;
    double worth = real(weight) - price * real(total[label]);
    uint32_t lot = (label + (uint32_t)(p->salt >> 32)) * ((uint32_t)p->salt | 1);
    if (!((worth > most) | ((worth == most) & (lot < best_lot)))) continue;
    best_lot = lot;
    best = label;
    most = worth;
    *chosen_weight = weight;
  }
  return best;
}

/* The node's best move, which is to MG_NONE if it has none. */
INLINE proposal consider(const pass *p, labels seen, uint32_t node, uint32_t worker, bool refines) {
  mg_moves *m = p->moves;
  mg_row row = mg_row_of(&m->level.rows, node);
  mg_sums sums = mg_sums_borrow(&m->level.sums, worker, m->level.rows.length[node]);
  double price = p->chance * real(m->volume[node]);
  double cost = price * real(m->total[seen.own[node - seen.first]] - m->volume[node]);
  stretch s;
  s.staying = s.leaving = 0;
  while (row.link < row.end) {
    if (row.link_words == 1)
      read_stretch(p, seen, node, &row, &s, 1, refines);
    else
      read_stretch(p, seen, node, &row, &s, row.link_words, refines);
    if (row.link == row.end && real(s.leaving) <= real(s.staying) - cost)
      break; /* none is better */
    for (uint32_t i = 0; i < s.count; i++)
      // NOLINTNEXTLINE(clang-analyzer-core.CallAndMessage): set before it is counted
      mg_sums_add(&sums, s.label[i], row.link_words != 1 ? s.weight[i] : 1);
  }
  uint64_t weight = 0;
  uint32_t best = choose(p, &sums, price, real(s.staying) - cost, &weight);
  mg_sums_return(&m->level.sums, &sums);
  return (proposal){node, best, (int64_t)(weight - s.staying)};
}

/* The lowest, since links come in any order. */
INLINE uint32_t neighbour_in(mg_row row, labels seen, uint32_t label) {
  uint32_t lowest = MG_NONE;
  for (; row.link < row.end; row.link += row.link_words) {
    bool is_in = (label_of(seen, *row.link) == label) & !!mg_link_weight(row.link, row.link_words);
    uint32_t other = *row.link | ((uint32_t)is_in - 1);
    lowest = other < lowest ? other : lowest;
  }
  return lowest;
}

INLINE void touch_those_outside(const pass *p, mg_row row, labels seen, uint32_t label) {
  for (; row.link < row.end; row.link += row.link_words)
    if (!mg_bit_test(p->touched, *row.link) & (label_of(seen, *row.link) != label))
      mg_bit_add(p->touched, *row.link);
}

/* Returns whether the node has a move, to the label *taken. */
INLINE bool propose(const pass *p, labels seen, uint32_t worker, bool refines, proposal *move,
                    uint32_t *taken) {
  if (refines ? mg_bit_test(p->touched, move->node) : !mg_bit_test(p->due, move->node))
    return false;
  *move = consider(p, seen, move->node, worker, refines);
  if ((*taken = move->to) == MG_NONE) return false;
  mg_row row = mg_row_of(&p->moves->level.rows, move->node);
  if (refines) move->to = neighbour_in(row, seen, *taken);
  if (p->marks) touch_those_outside(p, row, seen, *taken);
  return true;
}

/* The order in which `count` nodes take their turns, by their places from 0. */
typedef struct {
  uint32_t count, place, stride;
} turns;

static uint32_t greatest_common_divisor(uint32_t a, uint32_t b) {
  for (uint32_t rest; b; a = b, b = rest) rest = a % b;
  return a;
}

/* A random order finds better communities: by 1 to 3% on graphs of coauthors and of e-mail. But it
 * takes a fifth longer on a level that the CPU's cache does not hold. */
static turns order_of(const pass *p, uint32_t first, uint32_t count) {
  if (p->moves->level.rows.links > MOST_SHUFFLED_LINKS) return (turns){count, count - 1, 1};
  uint64_t random = mg_mix(p->salt + first);
  turns order = {count, (uint32_t)random % count,
                 count / 4 + (uint32_t)(random >> 32) % (count / 2 + 1)};
  while (greatest_common_divisor(count, order.stride) != 1) order.stride++;
  return order;
}

INLINE uint32_t next_turn(turns *order) {
  order->place += order->stride;
  return order->place -= order->place < order->count ? 0 : order->count;
}

INLINE void propose_piece(pass *p, uint64_t piece, uint32_t worker, bool refines) {
  const uint32_t *cut = p->batch.cut;
  preview *own = &p->previews[worker];
  labels seen = {p->label, own->label, cut[piece], cut[piece + 1] - cut[piece]};
  memcpy(own->label, p->label + seen.first, seen.count * sizeof *p->label);
  memset(own->has_company, 0, seen.count);
  proposal *proposals = p->proposals + (seen.first - cut[0]);
  uint32_t proposed = 0;
  turns order = order_of(p, seen.first, seen.count);
  for (uint32_t turn = 0, label; turn < seen.count; turn++) {
    uint32_t i = next_turn(&order);
    proposal move = {seen.first + i};
    if (own->has_company[i] || !propose(p, seen, worker, refines, &move, &label)) continue;
    proposals[proposed++] = move;
    own->label[i] = label;
    if (refines && label - seen.first < seen.count) own->has_company[label - seen.first] = true;
  }
  p->proposed[piece] = proposed;
}

/* In a level that is not shared out, each move is made at once. */
INLINE void move_in_turn(pass *p, uint32_t worker, bool refines) {
  uint32_t nodes = p->moves->level.nodes;
  labels seen = {p->label, p->label, 0, nodes};
  turns order = order_of(p, 0, nodes);
  for (uint32_t turn = 0, label; turn < nodes; turn++) {
    proposal move = {next_turn(&order)};
    if (propose(p, seen, worker, refines, &move, &label)) make_move(p, move, refines);
  }
}

static void work_on_moves(void *context, uint64_t piece, uint32_t worker) {
  pass *p = context;
  if (p->batch.in_turn)
    move_in_turn(p, worker, false);
  else
    propose_piece(p, piece, worker, false);
}

static void work_on_joins(void *context, uint64_t piece, uint32_t worker) {
  pass *p = context;
  if (p->batch.in_turn)
    move_in_turn(p, worker, true);
  else
    propose_piece(p, piece, worker, true);
}

/* ---- Passes ---- */

static size_t set_bytes(const mg_moves *m) { return (m->level.nodes + (size_t)63) / 64 * 8; }

INLINE void run_pass(mg_run *run, pass *p, bool refines) {
  mg_moves *m = p->moves;
  p->touched = mg_set_bits(run, m->touched);
  if (!p->touched) return;
  memset(p->touched, 0, set_bytes(m));
  p->chance = m->resolution / m->level.graph.kept.ends;
  p->salt = mg_mix(m->salt + mg_round(run));
  p->previews = m->scratch;
  p->proposals = (proposal *)(p->previews + mg_worker_count(run));
  const mg_batch *batch = &p->batch;
  while (mg_next_batch(run, &m->level, p->due, &p->batch) &&
         mg_each(run, &(mg_each_op){sizeof(mg_each_op), refines ? work_on_joins : work_on_moves, p,
                                    batch->pieces}))
    for (uint32_t piece = 0; piece < batch->pieces; piece++)
      for (uint32_t i = 0; i < p->proposed[piece]; i++)
        make_move(p, p->proposals[batch->cut[piece] - batch->cut[0] + i], refines);
}

static void add_up_totals(mg_moves *m) {
  uint32_t nodes = m->level.nodes;
  memset(m->total, 0, nodes * sizeof *m->total);
  for (uint32_t node = 0; node < nodes; node++) m->total[m->community[node]] += m->volume[node];
  m->has_totals = true;
}

double mg_move_nodes(mg_run *run, mg_moves *m, bool most_move) {
  if (!m->has_totals) add_up_totals(m);
  uint64_t *due = mg_set_bits(run, m->due);
  pass p = {m, m->community, due, .marks = !most_move};
  run_pass(run, &p, false);
  if (mg_running(run) && p.marks) memcpy(due, p.touched, set_bytes(m));
  return 2 * p.gain / m->level.graph.kept.ends;
}

/* A group is named by the node that the others joined, and a community by its first group. */
static uint32_t number_groups(const mg_moves *m) {
  uint32_t nodes = m->level.nodes;
  uint64_t *renamed = m->total;
  uint32_t groups = 0;
  for (uint32_t node = 0; node < nodes; node++) {
    if (m->group[node] != node) continue;
    m->volume[groups] = m->total[node];
    m->community[groups] = m->community[node];
    renamed[node] = groups++;
  }
  for (uint32_t node = 0; node < nodes; node++) m->group[node] = (uint32_t)renamed[m->group[node]];
  for (uint32_t group = groups; group--;) renamed[m->community[group]] = group;
  for (uint32_t group = 0; group < groups; group++)
    m->community[group] = (uint32_t)renamed[m->community[group]];
  return groups;
}

uint32_t mg_refine(mg_run *run, mg_moves *m) {
  uint32_t nodes = m->level.nodes;
  for (uint32_t node = 0; node < nodes; node++) m->group[node] = node;
  memcpy(m->total, m->volume, nodes * sizeof *m->total);
  m->has_totals = false;
  run_pass(run, &(pass){m, m->group}, true);
  return number_groups(m);
}
