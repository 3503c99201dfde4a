/* Turns extents into tasks: where each is held, what is read or spared, and in which order. */
#include "runtime/edges/pass.h"

#include "base/clock.h"
#include "runtime/edges/reads.h"
#include "sched/caching.h"
#include "sched/order.h"

static const uint64_t *wanted_of(const mg_pass *pass) {
  return pass->selection ? pass->selection->wanted : NULL;
}

static mg_pass_facts facts_of(const mg_pass *pass) {
  return (mg_pass_facts){.name = pass->name, .wanted = wanted_of(pass), .active = pass->active};
}

static uint64_t wanted_blocks(const mg_pass *pass, const mg_extent *extent) {
  mg_range blocks = mg_extent_blocks(extent);
  return pass->selection ? mg_bits_count(wanted_of(pass), blocks.first, blocks.end)
                         : extent->blocks;
}

/* Such an extent needs none of its stored bytes. */
static bool is_decoded(const mg_pass *pass, const mg_extent *extent) {
  return pass->decodes && extent->at.decoded && !pass->table->weight_bytes;
}

/* ---- A task's stages ---- */

static mg_status evaluate(mg_task *task, uint32_t evaluator, mg_error *error) {
  const mg_pass *pass = task->owner;
  return pass->work(pass->context, evaluator, task->subject, task, error);
}

static mg_status unpack_and_evaluate(mg_task *task, uint32_t evaluator, mg_error *error) {
  const mg_pass *pass = task->owner;
  MG_TRY(mg_cache_unpack(pass->dispatcher->cache, task->subject, evaluator, error));
  return evaluate(task, evaluator, error);
}

static mg_status pack(mg_task *task, uint32_t discharger, mg_error *error) {
  (void)error;
  const mg_pass *pass = task->owner;
  task->name = "compress";
  mg_cache_pack(pass->dispatcher->cache, task->subject, discharger);
  return MG_OK;
}

static void retire(mg_task *task) {
  mg_pass *pass = task->owner;
  mg_extent *extent = task->subject;
  const mg_dispatcher *dispatcher = pass->dispatcher;
  pass->seconds += task->seconds;
  pass->retired_count++;
  extent->under_way = false;
  extent->at.decoded |=
      pass->decodes && pass->table->decoded && !pass->selection && !mg_halted(dispatcher->halt);
  mg_pass_facts facts = facts_of(pass);
  mg_learner_observe(dispatcher->learner, &facts, extent, task->cpu_seconds);
  if (pass->retired && !mg_halted(dispatcher->halt)) pass->retired(pass->context, extent);
  if (extent->at.buffer && !dispatcher->schedule->keeps_resident) mg_extent_evict(extent);
}

/* ---- One extent's turn ---- */

/* Only a pass over all blocks can show that the evaluators wait for the disk. */
static bool worth_caching(const mg_pass *pass, const mg_extent *extent) {
  mg_dispatcher *dispatcher = pass->dispatcher;
  if (pass->decodes && pass->table->decoded && !pass->selection) return pass->table->weight_bytes;
  if (!dispatcher->disk_bound && !pass->selection && (pass->repeats || extent->visits)) {
    mg_pace pace = {
        .extents = pass->retired_count, .busy = pass->seconds, .elapsed = mg_now() - pass->began};
    dispatcher->disk_bound = mg_waits_for_disk(dispatcher->plan, pace);
  }
  uint32_t reads =
      mg_reads_that_count(extent->visits, extent->blocks_read / MG_MAX(extent->blocks, 1),
                          mg_dispatcher_disk(dispatcher));
  return mg_worth_caching(dispatcher->plan, reads, pass->repeats, dispatcher->disk_bound);
}

/* Finds the extent memory, and returns the number of blocks that the task reads into it. */
static uint64_t load(const mg_pass *pass, mg_extent *extent, mg_task *task, bool whole) {
  const mg_dispatcher *dispatcher = pass->dispatcher;
  const mg_residence *at = &extent->at;
  bool caching = worth_caching(pass, extent);
  if (at->buffer) (void)mg_pipeline_lend(dispatcher->pipeline, task, at->buffer);
  if (!at->memory && caching && !at->packed) mg_cache_admit(dispatcher->cache, extent);
  if (!at->memory) {
    mg_extent_move_into(extent, mg_pipeline_lend(dispatcher->pipeline, task, NULL));
    if (at->packed) {
      mg_range blocks = mg_extent_blocks(extent);
      mg_bits_fill(pass->table->valid, blocks.first, blocks.end, true);
      task->evaluate = unpack_and_evaluate;
    }
  }
  if (caching && whole && !pass->writes && mg_cache_wants_packing(dispatcher->cache, extent))
    task->discharge = pack;
  bool merges = dispatcher->schedule->merges_reads;
  return mg_extent_add_reads(task, extent, wanted_of(pass),
                             merges ? mg_disk_gap(&dispatcher->plan->disk, MG_BLOCK_BYTES) : 0);
}

/* What is spared when so many of the extent's blocks are wanted, and so many read. */
static mg_traffic spared(const mg_pass *pass, const mg_extent *extent, uint64_t wanted,
                         uint64_t read) {
  mg_range range = mg_extent_blocks(extent);
  uint64_t bytes = mg_extent_bytes(extent);
  uint64_t blocks = MG_MAX(extent->blocks, 1);
  uint64_t held = (wanted - MG_MIN(wanted, read)) * bytes / blocks;
  uint64_t unread = pass->supplementary ? 0 : blocks - MG_MAX(wanted, read);
  uint64_t ruled_out = 0;
  if (pass->selection && pass->selection->filtered)
    ruled_out = mg_bits_count(pass->selection->ruled_out, range.first, range.end);
  ruled_out = MG_MIN(ruled_out, unread);
  bool from_cache = held && (extent->at.cached || extent->at.packed || is_decoded(pass, extent));
  return (mg_traffic){.cached_bytes = from_cache ? held : 0,
                      .cache_hits = from_cache,
                      .skipped_bloom = ruled_out * bytes / blocks,
                      .skipped_converged = (unread - ruled_out) * bytes / blocks,
                      .skipped_resident = pass->dispatcher->schedule->skips ? held : 0};
}

static void submit(mg_pass *pass, mg_extent *extent) {
  mg_pipeline *pipeline = pass->dispatcher->pipeline;
  if (pass->began == 0) pass->began = mg_now();
  uint64_t wanted = wanted_blocks(pass, extent);
  mg_task *task = mg_pipeline_task(pipeline, pass->name, evaluate, pass);
  task->subject = extent;
  task->state = &extent->state;
  task->retire = retire;
  uint64_t read =
      wanted && !is_decoded(pass, extent) ? load(pass, extent, task, wanted == extent->blocks) : 0;
  task->traffic = spared(pass, extent, wanted, read);
  if (pass->writes) task->bytes = mg_pipeline_lend(pipeline, task, NULL)->bytes;
  extent->visits += wanted > 0;
  extent->blocks_read = (uint32_t)MG_MIN(extent->blocks_read + read, UINT32_MAX);
  extent->under_way = true;
  pass->submitted_count++;
  mg_pipeline_submit(pipeline, task);
  if (pass->ordered) (void)mg_pipeline_fence(pipeline);
}

static void wake_if_wanted(const mg_pass *pass, mg_extent *extent) {
  mg_pass_set_work(pass, extent, pass->every_extent || wanted_blocks(pass, extent));
}

void mg_pass_take_turn(mg_pass *pass, mg_extent *extent) {
  if (extent->state == MG_STATE_ACTIVE && !mg_proceed(pass->dispatcher->halt)) {
    mg_pass_set_work(pass, extent, false);
    return;
  }
  if (pass->narrow) {
    pass->narrow(pass->context, extent);
    wake_if_wanted(pass, extent);
  }
  mg_traffic unread = spared(pass, extent, 0, 0);
  if (!mg_pipeline_pass_over(pass->dispatcher->pipeline, &extent->state, &unread))
    submit(pass, extent);
}

/* ---- Many extents ---- */

void mg_pass_take_turns(mg_pass *pass, mg_range extents, bool have_work) {
  uint32_t count = (uint32_t)(extents.end - extents.first);
  if (!count) return;
  mg_extent *first = &pass->table->extents[extents.first];
  for (uint32_t i = 0; i < count; i++) mg_pass_set_work(pass, &first[i], have_work);
  mg_pass_facts facts = facts_of(pass);
  const uint32_t *order =
      have_work ? mg_learner_order(pass->dispatcher->learner, &facts, first, count, false) : NULL;
  for (uint32_t i = 0; i < count; i++) mg_pass_take_turn(pass, &first[order ? order[i] : i]);
}

enum { TURN_TAKEN, TURN_ON_DISK, TURN_CACHED };

static bool is_cached(const mg_extent *extent) {
  return extent->at.packed ||
         (extent->at.cached && mg_bits_test(extent->table->valid, extent->first_block));
}

/* The cache goes to the cheapest extents first: their reads have the least computing to hide
 * behind. */
static void allocate_cache(const mg_pass *pass, const uint32_t *order) {
  pass->dispatcher->cache_allocated = true;
  for (uint32_t i = pass->table->count; i--;) {
    mg_extent *extent = &pass->table->extents[order[i]];
    if (!extent->at.memory && !extent->at.packed) mg_cache_admit(pass->dispatcher->cache, extent);
  }
}

/* Those still in buffers go first, before any read can take their place. */
static mg_interleaving take_first_turns(mg_pass *pass) {
  mg_interleaving rest = {0};
  for (uint32_t i = 0; i < pass->table->count; i++) {
    mg_extent *extent = &pass->table->extents[i];
    if (pass->ordered || (extent->at.buffer && !pass->steady)) {
      extent->turn = TURN_TAKEN;
      mg_pass_take_turn(pass, extent);
    } else {
      extent->turn = is_cached(extent) || is_decoded(pass, extent) ? TURN_CACHED : TURN_ON_DISK;
      ++*(extent->turn == TURN_CACHED ? &rest.cached : &rest.on_disk);
    }
  }
  return rest;
}

static void take_other_turns(mg_pass *pass, mg_interleaving rest, const uint32_t *order) {
  uint32_t next[2] = {0}; /* of those on disk, and of those in the cache */
  for (bool cached; mg_interleave(&rest, &cached);) {
    mg_extent *extent;
    do {
      uint32_t place = next[cached]++;
      extent = &pass->table->extents[order ? order[place] : place];
    } while (extent->turn != (cached ? TURN_CACHED : TURN_ON_DISK));
    mg_pass_take_turn(pass, extent);
  }
}

void mg_pass_run(mg_pass *pass) {
  mg_dispatcher *dispatcher = pass->dispatcher;
  const mg_extent_table *table = pass->table;
  double began = mg_now();
  bool full = !pass->selection;
  if (full && pass->decodes) mg_cache_offer_decoding(dispatcher->cache, pass->table, pass->repeats);
  for (uint32_t i = 0; i < table->count; i++) wake_if_wanted(pass, &table->extents[i]);
  mg_pass_facts facts = facts_of(pass);
  bool fixed = pass->ordered || (pass->steady && dispatcher->schedule->policy != MG_POLICY_LEARNED);
  mg_learner *learner = fixed ? NULL : dispatcher->learner;
  const uint32_t *order = mg_learner_order(learner, &facts, table->extents, table->count, full);
  if (order && pass->repeats && !dispatcher->cache_allocated) allocate_cache(pass, order);

  take_other_turns(pass, take_first_turns(pass), order);
  mg_pipeline_settle(dispatcher->pipeline);
  if (!full) return;
  mg_learner_timed(learner, mg_now() - began);
  mg_pass_review_cache(pass);
}

void mg_pass_review_cache(const mg_pass *pass) {
  const mg_dispatcher *dispatcher = pass->dispatcher;
  if (mg_halted(dispatcher->halt)) return;
  mg_pipeline_totals totals = mg_pipeline_measure(dispatcher->pipeline);
  mg_cache_review(dispatcher->cache, pass->seconds,
                  (double)totals.traffic.read_bytes / totals.busy.io);
}

mg_disk mg_dispatcher_disk(const mg_dispatcher *dispatcher) {
  mg_pipeline_totals totals = mg_pipeline_measure(dispatcher->pipeline);
  return mg_disk_as_measured(dispatcher->plan->disk, totals.traffic.read_bytes, totals.busy.io);
}
