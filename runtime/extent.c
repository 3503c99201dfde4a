/* Cuts an edge set into extents, reading its index a piece at a time. */
#include "base/bitmap.h"
#include "runtime/buffers.h"
#include "runtime/learner.h"

#define LEAST_BLOCKS 16 /* in an extent that is cut small only to share the work */

typedef struct {
  const mg_edges *edges;
  uint64_t first;
  size_t count;
  mg_block_entry entries[512];
} index_reader;

static mg_status entry_of(index_reader *reader, uint64_t block, mg_block_entry *entry,
                          mg_error *error) {
  const mg_edges *edges = reader->edges;
  if (!edges->index && (block < reader->first || block >= reader->first + reader->count)) {
    reader->first = block;
    reader->count = MG_MIN(MG_COUNT(reader->entries), edges->set->blocks + 1 - block);
    MG_TRY(mg_edge_set_index(edges->set, block, reader->count, reader->entries, error));
  }
  *entry = edges->index ? edges->index[block] : reader->entries[block - reader->first];
  return MG_OK;
}

uint32_t mg_shard_of_block(const mg_edge_set *set, uint64_t block) {
  uint32_t low = 0;
  for (uint32_t high = set->shard_count; low < high;) {
    uint32_t middle = low + (high - low) / 2;
    if (set->shards[middle + 1].first_block <= block)
      low = middle + 1;
    else
      high = middle;
  }
  return low;
}

static bool fits(const mg_extent *extent, uint32_t most) {
  const mg_plan *plan = &extent->edges->run->plan;
  if (extent->blocks > most || mg_extent_bytes(extent) > plan->read_size) return false;
  if (extent->blocks > LEAST_BLOCKS && mg_learner_would_split(extent)) return false;
  return !extent->edges->spanned || (extent->edge_count <= plan->span_edges &&
                                     extent->last_row - extent->first_row < plan->span_edges / 2);
}

/* The longest extent from `blocks.first` that fits, or a single block; but one that ends with a
 * shard if that is at least half as long. */
static mg_status cut_one(index_reader *reader, mg_range blocks, uint32_t most, mg_extent *extent,
                         mg_error *error) {
  const mg_edge_set *set = reader->edges->set;
  mg_block_entry entry;
  MG_TRY(entry_of(reader, blocks.first, &entry, error));
  extent->first_block = blocks.first;
  extent->first_edge = entry.first_edge;
  extent->first_row = entry.first_row;
  mg_extent whole_shards = *extent;
  for (uint64_t end = blocks.first + 1; end <= blocks.end; end++) {
    mg_extent longer = *extent;
    longer.blocks++;
    longer.last_row = entry.last_row;
    MG_TRY(entry_of(reader, end, &entry, error));
    longer.edge_count = (uint32_t)(entry.first_edge - extent->first_edge);
    if (extent->blocks && !fits(&longer, most)) {
      if (2 * whole_shards.blocks >= extent->blocks) *extent = whole_shards;
      break;
    }
    *extent = longer;
    if (set->shards[mg_shard_of_block(set, end)].first_block == end) whole_shards = longer;
  }
  return MG_OK;
}

static mg_status grow(mg_edges *edges, mg_error *error) {
  mg_budget *budget = edges->run->env->budget;
  uint32_t room = edges->extent_room + edges->extent_room / 2 + 16;
  mg_extent *extents;
  MG_TRY(MG_TAKE(budget, extents, room, "the table of extents", error));
  if (edges->extents) memcpy(extents, edges->extents, edges->extent_count * sizeof *extents);
  MG_GIVE(budget, edges->extents, edges->extent_room);
  edges->extents = extents;
  edges->extent_room = room;
  return MG_OK;
}

mg_status mg_extents_cut(mg_edges *edges, mg_range blocks, uint32_t most, mg_error *error) {
  const mg_run *run = edges->run;
  /* Extra requests cost a spinning disk more than an idle evaluator does. */
  if (!run->request.settings->pipeline.read_size && run->plan.device != MG_DEVICE_HDD) {
    uint64_t share = edges->grid
                         ? (blocks.end - blocks.first) / run->plan.evaluators / 2
                         : edges->set->blocks / run->plan.evaluators / MG_TASKS_PER_EVALUATOR;
    most = (uint32_t)MG_MIN(most, MG_MAX(share, LEAST_BLOCKS));
  }
  most = MG_MIN(most, UINT32_MAX / MG_BLOCK_EDGES);
  index_reader reader = {.edges = edges};
  for (uint64_t at = blocks.first; at < blocks.end;) {
    if (edges->extent_count == edges->extent_room) MG_TRY(grow(edges, error));
    mg_extent *extent = &edges->extents[edges->extent_count];
    *extent = (mg_extent){.edges = edges};
    MG_TRY(cut_one(&reader, (mg_range){at, blocks.end}, most, extent, error));
    if (at > blocks.first && extent[-1].last_row == extent->first_row)
      extent[-1].unfinished = extent->continued = true;
    edges->extent_count++;
    at += extent->blocks;
  }
  return MG_OK;
}

void mg_extent_evict(mg_extent *extent) {
  mg_range blocks = mg_extent_blocks(extent);
  mg_bits_fill(extent->edges->valid, blocks.first, blocks.end, false);
  if (extent->buffer) extent->buffer->extent = NULL;
  extent->buffer = NULL;
  extent->memory = NULL;
  extent->cached = false;
}
