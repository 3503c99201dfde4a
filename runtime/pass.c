/* Turns extents into tasks: where each is held, what must be read, and in which order they go. */
#include "runtime/pass.h"

#include "base/clock.h"
#include "io/store/set_file.h"
#include "runtime/buffers.h"
#include "runtime/cache.h"
#include "runtime/learner.h"

#define STARVED 0.6    /* evaluators at work for less than this share of a pass wait for the disk */
#define HIDDEN_READS 3 /* of an extent, behind computing, before it is cached all the same */

/* ---- On the workers ---- */

static mg_status disagrees(const mg_edges *edges, uint64_t block, mg_error *error) {
  return mg_failed(error, 0, "%s is damaged: block %llu disagrees with the index",
                   edges->set->file.path, (unsigned long long)block);
}

mg_status mg_extent_open(const mg_extent *extent, uint64_t block, mg_worker *worker,
                         mg_page_reader *reader, mg_error *error) {
  const mg_edges *edges = extent->edges;
  const uint8_t *page = extent->memory + (block - extent->first_block) * MG_BLOCK_BYTES;
  if (!mg_bits_test(edges->checked, block)) {
    MG_TRY(mg_edge_set_check(edges->set, block, page, error));
    uint64_t first;
    uint32_t count;
    mg_block_span(page, &first, &count);
    if (first < extent->first_edge || first - extent->first_edge + count > extent->edge_count)
      return disagrees(edges, block, error);
    if (edges->weight_bytes)
      MG_TRY(mg_edge_set_check_weights(
          edges->set, block, page, mg_extent_weights(extent, first * edges->weight_bytes), error));
    mg_bits_fill(edges->checked, block, block + 1, true);
  }
  mg_decoded *decoded = &worker->decoded;
  const mg_edge_set *set = edges->set;
  if (!mg_page_open(reader, page, edges->run->env->simd, set->vertices - 1, set->ascending,
                    decoded))
    return mg_set_damaged(set, "block", block, error);
  bool inside =
      decoded->row[0] >= extent->first_row && decoded->row[decoded->rows - 1] <= extent->last_row;
  return inside || !set->ascending ? MG_OK : disagrees(edges, block, error);
}

mg_status mg_extent_decode(const mg_extent *extent, uint64_t block, mg_worker *worker,
                           mg_error *error) {
  mg_page_reader reader;
  MG_TRY(mg_extent_open(extent, block, worker, &reader, error));
  mg_page_complete(&reader);
  return MG_OK;
}

mg_block mg_decoded_rows(const mg_extent *extent, mg_worker *worker) {
  const mg_edges *edges = extent->edges;
  const mg_decoded *decoded = &worker->decoded;
  bool weighted = edges->flags & MG_WEIGHTS;
  if (weighted)
    mg_weights_widen(edges->set->weight_type,
                     mg_extent_weights(extent, decoded->first_edge * edges->weight_bytes),
                     decoded->edges, worker->weights);
  mg_block block = mg_block_for(decoded, weighted ? worker->weights : NULL, edges->run->env->simd);
  block.worker = worker->index;
  block.sums = worker->sums;
  return block;
}

bool mg_may_reenter(const mg_extent *extent, uint64_t passes, double began) {
  const mg_run *run = extent->edges->run;
  const mg_optional *limit = &run->request.settings->schedule.reentry;
  if (!run->reenters || limit->given) return run->reenters && passes <= limit->value;
  /* Going on pays for about as long as reading the extent again would take; and for much longer
   * where most edges stay inside it, since little of the work is then undone from outside. */
  double read = mg_disk_time(&run->disk, mg_extent_bytes(extent), 1);
  return mg_now() - began < (run->local ? 4 * read + 20e-3 : read + 0.2e-3);
}

static mg_status evaluate(mg_task *task, uint32_t worker, mg_error *error) {
  const mg_pass *pass = task->owner;
  return pass->work(pass->context, pass->edges->run->workers[worker], task, error);
}

static mg_status unpack_and_evaluate(mg_task *task, uint32_t worker, mg_error *error) {
  const mg_extent *extent = task->subject;
  MG_TRY(mg_cache_unpack(extent->edges->run, extent, worker, error));
  return evaluate(task, worker, error);
}

static mg_status pack(mg_task *task, uint32_t discharger, mg_error *error) {
  mg_extent *extent = task->subject;
  task->name = "compress";
  return mg_cache_pack(extent->edges->run, extent, discharger, error);
}

/* ---- One extent ---- */

static void retire(mg_task *task) {
  mg_pass *pass = task->owner;
  mg_extent *extent = task->subject;
  mg_run *run = pass->edges->run;
  pass->seconds += task->seconds;
  pass->retired++;
  extent->under_way = false;
  mg_buffers_return(task);
  mg_learner_observe(pass, extent, task->cpu_seconds);
  if (extent->buffer && (!run->skips || mg_experiment(run->env, "no-resident")))
    mg_extent_evict(extent);
}

static uint64_t edge_of(const mg_extent *extent, uint64_t block) {
  if (block == extent->first_block) return extent->first_edge;
  if (block == extent->first_block + extent->blocks) return extent->first_edge + extent->edge_count;
  return extent->edges->index[block].first_edge; /* only a selective pass gets here */
}

/* Returns the number of blocks read. */
static uint64_t add_reads(mg_task *task, const mg_extent *extent, const uint64_t *wanted) {
  mg_edges *edges = extent->edges;
  const mg_edge_set *set = edges->set;
  const mg_run *run = edges->run;
  uint64_t gap = mg_experiment(run->env, "no-merge") ? 0 : mg_disk_gap(&run->disk, MG_BLOCK_BYTES);
  mg_range reads[MG_EXTENT_READS];
  size_t count =
      mg_merge_reads(wanted, edges->valid, mg_extent_blocks(extent), gap, reads, MG_COUNT(reads));
  uint64_t blocks = 0;
  for (const mg_range *read = reads; read < reads + count; read++) {
    mg_task_transfer(task, &set->block_file,
                     extent->memory + (read->first - extent->first_block) * MG_BLOCK_BYTES,
                     set->blocks_at + read->first * MG_BLOCK_BYTES,
                     (read->end - read->first) * MG_BLOCK_BYTES, false);
    mg_bits_fill(edges->valid, read->first, read->end, true);
    mg_bits_fill(edges->checked, read->first, read->end, false);
    blocks += read->end - read->first;
  }
  uint64_t covered = 0; /* two reads may end and begin in one page of weights */
  for (const mg_range *read = reads; edges->weight_bytes && read < reads + count; read++) {
    mg_range pages =
        mg_weight_pages(edges, edge_of(extent, read->first), edge_of(extent, read->end));
    pages.first = MG_MAX(pages.first, covered);
    if (pages.first < pages.end)
      mg_task_transfer(task, &set->weight_file, mg_extent_weights(extent, pages.first),
                       set->weights_at + pages.first, pages.end - pages.first, false);
    covered = pages.end;
  }
  return blocks;
}

/* Whether the evaluators are known to wait for the disk. Only a full pass can show it. */
static bool disk_bound(const mg_pass *pass) {
  mg_run *run = pass->edges->run;
  run->starved |= run->plan.device == MG_DEVICE_HDD || run->request.settings->pipeline.throttle ||
                  (!pass->selective && pass->retired >= 2 * run->plan.buffers &&
                   pass->seconds < STARVED * run->plan.evaluators * (mg_now() - pass->began));
  return run->starved;
}

/* The first touch of the cache's pages costs as much as several reads from a fast disk. So a single
 * pass never pays for it, and repeated ones at once only if reading is what they wait for. */
static bool worth_caching(const mg_pass *pass, const mg_extent *extent) {
  const mg_run *run = pass->edges->run;
  const mg_settings *settings = run->request.settings;
  if (settings->pipeline.cache != MG_CACHE_AUTO || settings->run.mode == MG_MODE_IN_MEMORY ||
      run->needs.edge_bytes <= 4 * (uint64_t)run->plan.buffers * run->plan.buffer_size)
    return true;
  return extent->visits >= HIDDEN_READS || ((pass->repeats || extent->visits) && disk_bound(pass));
}

/* Finds the extent memory, and returns the number of blocks that the task reads into it. */
static uint64_t load(mg_pass *pass, mg_extent *extent, mg_task *task, bool whole) {
  mg_edges *edges = pass->edges;
  mg_run *run = edges->run;
  bool caching = worth_caching(pass, extent);
  if (extent->buffer) mg_buffers_lend_this(run, task, 0, extent->buffer);
  if (!extent->memory && caching && !extent->packed) mg_cache_admit(run, extent);
  if (!extent->memory) {
    extent->buffer = mg_buffers_lend(run, task, 0);
    extent->buffer->extent = extent;
    extent->memory = extent->buffer->bytes;
    if (extent->packed) {
      mg_bits_fill(edges->valid, extent->first_block, extent->first_block + extent->blocks, true);
      task->evaluate = unpack_and_evaluate;
    }
  }
  if (caching && whole && !pass->writes && mg_cache_wants_packing(run, extent))
    task->discharge = pack;
  return add_reads(task, extent, pass->selective ? edges->wanted : NULL);
}

static uint64_t wanted_blocks(const mg_pass *pass, const mg_extent *extent) {
  mg_range blocks = mg_extent_blocks(extent);
  return pass->selective ? mg_bits_count(pass->edges->wanted, blocks.first, blocks.end)
                         : extent->blocks;
}

static void count_savings(const mg_pass *pass, const mg_extent *extent, uint64_t wanted,
                          uint64_t read) {
  mg_run *run = pass->edges->run;
  mg_traffic *traffic = &run->stats.traffic;
  uint64_t bytes = mg_extent_bytes(extent);
  uint64_t blocks = MG_MAX(extent->blocks, 1);
  uint64_t held = (wanted - MG_MIN(wanted, read)) * bytes / blocks;
  uint64_t unwanted = (blocks - MG_MAX(wanted, read)) * bytes / blocks;
  *(pass->skipped ? pass->skipped : &traffic->skipped_converged) += unwanted;
  if (run->skips) traffic->skipped_resident += held;
  if (held && (extent->cached || extent->packed)) {
    traffic->cached_bytes += held;
    traffic->cache_hits++;
  }
}

void mg_pass_submit(mg_pass *pass, mg_extent *extent) {
  mg_run *run = pass->edges->run;
  extent->passed = true;
  if (!mg_run_proceed(run)) return;
  if (pass->began == 0) pass->began = mg_now();
  if (pass->narrow) pass->narrow(pass->context, extent);
  uint64_t wanted = wanted_blocks(pass, extent);
  if (!wanted && !pass->every_extent) {
    count_savings(pass, extent, 0, 0);
    mg_pipeline_move(run->pipeline, &extent->state, MG_EVENT_PASS_OVER);
    return;
  }
  mg_task *task = mg_pipeline_task(run->pipeline, pass->name, evaluate, pass);
  task->subject = extent;
  task->state = &extent->state;
  task->retire = retire;
  count_savings(pass, extent, wanted,
                wanted ? load(pass, extent, task, wanted == extent->blocks) : 0);
  if (pass->writes) (void)mg_buffers_lend(run, task, 1);
  extent->visits += wanted > 0;
  extent->under_way = true;
  pass->submitted++;
  mg_pipeline_submit(run->pipeline, task);
  if (pass->ordered) (void)mg_pipeline_fence(run->pipeline);
}

/* ---- All extents ---- */

static bool held(const mg_extent *extent) {
  return extent->packed ||
         (extent->cached && mg_bits_test(extent->edges->valid, extent->first_block));
}

/* Extents in the cache are dealt evenly among those on disk, so that the evaluators work on the
 * former while the latter are read. `order` is NULL for the store's own. */
static void interleave(mg_pass *pass, const uint32_t *order) {
  mg_edges *edges = pass->edges;
  uint64_t total[2] = {0};
  uint64_t dealt[2] = {0};
  uint32_t next[2] = {0};
  for (uint32_t i = 0; i < edges->extent_count; i++) {
    mg_extent *extent = &edges->extents[i];
    extent->was_held = !extent->passed && held(extent); /* else a discharger may be packing it */
    total[extent->was_held] += !extent->passed;
  }
  while (dealt[0] + dealt[1] < total[0] + total[1]) {
    bool from_cache = dealt[0] == total[0] || dealt[1] * total[0] < dealt[0] * total[1];
    mg_extent *extent;
    do {
      extent = &edges->extents[order ? order[next[from_cache]] : next[from_cache]];
      next[from_cache]++;
    } while (extent->passed || extent->was_held != from_cache);
    dealt[from_cache]++;
    mg_pass_submit(pass, extent);
  }
}

void mg_pass_run(mg_pass *pass) {
  mg_edges *edges = pass->edges;
  mg_run *run = edges->run;
  for (uint32_t i = 0; i < edges->extent_count; i++) edges->extents[i].passed = false;
  const uint32_t *order = mg_learner_begin(pass);
  /* Those still in buffers go before any read can take their place. */
  for (uint32_t i = 0; i < edges->extent_count; i++)
    if (pass->ordered || edges->extents[i].buffer) mg_pass_submit(pass, &edges->extents[i]);
  interleave(pass, order);
  mg_pipeline_drain(run->pipeline);
  mg_learner_end(pass);
  if (!pass->selective && mg_running(run)) mg_cache_review(run, pass->seconds);
}
