/* The two directions advance on their own, each with a few pieces in flight. */
#include "runtime/cluster/trade.h"

#include "base/clock.h"

typedef struct {
  mg_line *line;
  const mg_trade *trade;
  bool sends;
  uint32_t step, peer;
  mg_range left; /* of this step's entries */
  mg_range pieces[MG_TRADE_DEPTH];
  uint64_t started, finished;
} direction;

/* Moves on to the next step that has entries, if there is one. */
static bool has_entries(direction *way) {
  const mg_line *line = way->line;
  const uint64_t *bounds = way->sends ? way->trade->out : way->trade->in;
  while (bounds && way->left.first == way->left.end && way->step + 1 < line->ranks) {
    way->step++;
    way->peer = (line->rank + (way->sends ? line->ranks - way->step : way->step)) % line->ranks;
    way->left = (mg_range){bounds[way->peer], bounds[way->peer + 1]};
  }
  return way->left.first < way->left.end;
}

static uint32_t slot_of(const direction *way, uint64_t piece) {
  return (way->sends ? MG_SLOT_PIECES_OUT : MG_SLOT_PIECES_IN) + (uint32_t)(piece % MG_TRADE_DEPTH);
}

static void *buffer_of(const direction *way, uint64_t piece) {
  return way->trade->buffers + (slot_of(way, piece) - MG_SLOT_PIECES_OUT) * way->trade->buffer_size;
}

static bool start_piece(direction *way) {
  const mg_trade *trade = way->trade;
  if (way->started - way->finished == MG_TRADE_DEPTH || !has_entries(way)) return false;
  uint64_t piece = way->started++;
  mg_range entries = {way->left.first,
                      MG_MIN(way->left.end, way->left.first + trade->piece_entries)};
  way->pieces[piece % MG_TRADE_DEPTH] = entries;
  way->left.first = entries.end;
  void *buffer = buffer_of(way, piece);
  size_t size = way->sends ? trade->pack(trade->context, entries, buffer) : trade->buffer_size;
  mg_line_start(way->line, slot_of(way, piece),
                (mg_transfer){.kind = way->sends ? MG_TRANSFER_SEND : MG_TRANSFER_RECEIVE,
                              .bytes = buffer,
                              .size = (uint32_t)size,
                              .peer = way->peer,
                              .tag = MG_TAG_PIECE});
  return true;
}

static bool finish_piece(direction *way) {
  uint64_t piece = way->finished;
  if (piece == way->started || !mg_line_is_done(way->line, slot_of(way, piece)) ||
      mg_halted(&way->line->broken))
    return false;
  if (!way->sends)
    way->trade->unpack(way->trade->context, way->pieces[piece % MG_TRADE_DEPTH],
                       buffer_of(way, piece));
  way->finished++;
  return true;
}

void mg_trade_run(mg_line *line, const mg_trade *trade) {
  direction ways[] = {{.line = line, .trade = trade},
                      {.line = line, .trade = trade, .sends = true}};
  for (double moved_at = mg_now(); !mg_halted(&line->broken);) {
    bool moved = false;
    bool over = true;
    for (direction *way = ways; way < ways + MG_COUNT(ways); way++) {
      moved |= finish_piece(way);
      moved |= start_piece(way);
      over &= way->finished == way->started;
    }
    if (over) return;
    if (moved)
      moved_at = mg_now();
    else
      mg_line_pause(moved_at);
  }
}
