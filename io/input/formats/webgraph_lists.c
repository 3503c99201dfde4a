/* The BV format is that of Boldi and Vigna, "The WebGraph framework I: compression techniques".
 * Each vertex has its outdegree and then, unless that is 0, up to three parts whose union is its
 * list:
 *
 *   copies      the distance back to a reference list, or 0 for none. Then a count of blocks, and
 *               their sizes: the blocks of the reference are copied and skipped by turns
 *   intervals   a count, and the first vertex and length of each run of consecutive vertices
 *   residuals   the gaps between all the others
 *
 * The last two are left out once the list is full. Each number is written less the least that it
 * can be. The first interval and the first residual are signed distances from the vertex itself. */
#include "io/input/formats/webgraph_lists.h"

#include <errno.h>
#include <inttypes.h>
#include <stdlib.h>

/* In all: some 16,000 ids each, with the usual reference distance. */
#define LISTS_BYTES (640 * MG_KIB)
#define WORKING_LISTS 2 /* the copies and the intervals */

struct mg_bv_decoder {
  mg_webgraph_properties graph;
  const char *name;
  uint64_t vertex; /* the next to decode */
  uint64_t edges_left;
  size_t recent, newest; /* how many lists are kept in a ring, and which is of the last vertex */
  mg_id_spill spill;
  mg_bits bits;
  mg_id_list *copies, *intervals;
  mg_id_list lists[]; /* the ring and the working lists, and after them all their segments */
};

static size_t list_count(const mg_webgraph_properties *properties) {
  return properties->reference_distance + 1 + WORKING_LISTS;
}

size_t mg_bv_decoder_bytes(const mg_webgraph_properties *properties) {
  return sizeof(mg_bv_decoder) + list_count(properties) * sizeof(mg_id_list) + LISTS_BYTES;
}

mg_status mg_bv_decoder_open(const mg_webgraph_properties *properties, mg_source *source,
                             mg_bv_decoder **decoder, mg_error *error) {
  mg_bv_decoder *made = *decoder = calloc(1, mg_bv_decoder_bytes(properties));
  if (!made) return mg_failed(error, ENOMEM, "cannot read %s", source->name);
  size_t lists = list_count(properties);
  size_t stride = LISTS_BYTES / sizeof(uint32_t) / lists;
  made->graph = *properties;
  made->name = source->name;
  made->edges_left = properties->edges;
  made->recent = lists - WORKING_LISTS;
  made->spill = (mg_id_spill){
      .env = source->allowance->env, .lists = lists, .segment_ids = stride - MG_ID_GROUP};
  made->bits.stream = source->top;
  made->copies = &made->lists[made->recent];
  made->intervals = &made->lists[made->recent + 1];
  uint32_t *segments = (uint32_t *)(made->lists + lists);
  for (size_t i = 0; i < lists; i++) {
    made->lists[i] =
        (mg_id_list){.spill = &made->spill, .number = i, .segment = segments + i * stride};
    mg_id_list_rewind(&made->lists[i]);
  }
  return MG_OK;
}

void mg_bv_decoder_close(mg_bv_decoder *decoder) {
  mg_file_close(&decoder->spill.file);
  free(decoder);
}

/* ---- One list. These return false if the bits make no sense. ---- */

MG_INLINE uint64_t read_number(mg_bv_decoder *decoder, mg_bv_part part) {
  return mg_bits_read(&decoder->bits, &decoder->bits.cursor, decoder->graph.codes[part]);
}

/* Distances are numbered 0, -1, 1, -2 and so on. A vertex below 0 wraps round to a vast one. */
MG_INLINE uint64_t read_nearby_vertex(mg_bv_decoder *decoder, mg_bv_part part) {
  uint64_t number = read_number(decoder, part);
  return decoder->vertex + (number / 2 ^ -(number % 2));
}

/* Passes `count` ids of `from`, and adds them to `into` unless that is NULL. */
MG_INLINE bool move_ids(mg_id_list *from, uint64_t count, mg_id_list *into) {
  while (count) {
    size_t ready = MG_MIN(mg_id_list_ready(from), count);
    if (!ready) return false;
    if (into) mg_id_list_add_all(into, from->at, ready);
    from->at += ready;
    count -= ready;
  }
  return true;
}

/* Only the first block may be empty. What follows the last is one more block, of the other kind. */
MG_INLINE bool copy_blocks(mg_bv_decoder *decoder, mg_id_list *reference) {
  uint64_t blocks = read_number(decoder, MG_BV_BLOCK_COUNT);
  uint64_t left = reference->count;
  mg_id_list_rewind(reference);
  for (uint64_t block = 0; block < blocks; block++) {
    uint64_t size = read_number(decoder, MG_BV_BLOCKS) + (block > 0);
    if (!move_ids(reference, size, block % 2 ? NULL : decoder->copies)) return false;
    left -= size;
  }
  return blocks % 2 || move_ids(reference, left, decoder->copies);
}

MG_INLINE bool read_copies(mg_bv_decoder *decoder) {
  uint64_t distance = decoder->recent > 1 ? read_number(decoder, MG_BV_REFERENCES) : 0;
  if (distance >= decoder->recent || distance > decoder->vertex) return false;
  size_t slot = decoder->newest + (distance > decoder->newest ? decoder->recent : 0) - distance;
  mg_id_list_clear(decoder->copies);
  if (distance && !copy_blocks(decoder, &decoder->lists[slot])) return false;
  mg_id_list_finish(decoder->copies);
  return true;
}

/* Lists the first vertex and the length of each, and takes the lengths from *left. */
MG_INLINE bool read_intervals(mg_bv_decoder *decoder, uint64_t *left) {
  const mg_webgraph_properties *graph = &decoder->graph;
  uint64_t count = graph->least_interval ? read_number(decoder, MG_BV_INTERVALS) : 0;
  mg_id_list_clear(decoder->intervals);
  for (uint64_t i = 0, end = 0; i < count; i++) {
    uint64_t first = i ? end + 1 + read_number(decoder, MG_BV_INTERVALS)
                       : read_nearby_vertex(decoder, MG_BV_INTERVALS);
    uint64_t length = graph->least_interval + read_number(decoder, MG_BV_INTERVALS);
    if (first >= graph->vertices || length > MG_MIN(*left, graph->vertices - first)) return false;
    mg_id_list_add(decoder->intervals, (uint32_t)first);
    mg_id_list_add(decoder->intervals, (uint32_t)length);
    *left -= length;
    end = first + length;
  }
  mg_id_list_finish(decoder->intervals);
  return true;
}

/* The least copy and the least start of an interval that are not yet in the list. */
typedef struct {
  uint32_t copy, interval;
} waiting_ids;

/* Adds the copies and the intervals below `limit` to the list, in order. */
MG_INLINE void merge_below(mg_bv_decoder *decoder, waiting_ids *next, uint32_t limit,
                           mg_id_list *list) {
  for (;;) {
    for (uint32_t stop = MG_MIN(limit, next->interval); next->copy < stop;
         next->copy = mg_id_list_next(decoder->copies))
      mg_id_list_add(list, next->copy);
    if (next->interval >= limit) return;
    uint32_t length = mg_id_list_next(decoder->intervals);
    if (length == MG_END_OF_LIST) return; /* the scratch file has failed */
    for (uint32_t i = 0; i < length; i++) mg_id_list_add(list, next->interval + i);
    next->interval = mg_id_list_next(decoder->intervals);
  }
}

MG_INLINE bool merge_residuals(mg_bv_decoder *decoder, uint64_t count, mg_id_list *list) {
  waiting_ids next = {.copy = mg_id_list_next(decoder->copies),
                      .interval = mg_id_list_next(decoder->intervals)};
  mg_id_list_clear(list);
  uint64_t residual = count ? read_nearby_vertex(decoder, MG_BV_RESIDUALS) : 0;
  mg_bit_cursor cursor = decoder->bits.cursor;
  mg_code code = decoder->graph.codes[MG_BV_RESIDUALS];
  while (count && residual < decoder->graph.vertices) {
    merge_below(decoder, &next, (uint32_t)residual, list);
    mg_id_list_add(list, (uint32_t)residual);
    if (--count) residual += 1 + mg_bits_read(&decoder->bits, &cursor, code);
  }
  decoder->bits.cursor = cursor;
  merge_below(decoder, &next, MG_END_OF_LIST, list);
  mg_id_list_finish(list);
  return !count;
}

MG_INLINE bool read_list(mg_bv_decoder *decoder, mg_id_list *list) {
  uint64_t degree = read_number(decoder, MG_BV_OUTDEGREES);
  if (degree > MG_MIN(decoder->graph.vertices, decoder->edges_left)) return false;
  decoder->edges_left -= degree;
  if (!degree) {
    list->count = 0;
    mg_id_list_rewind(list);
    return true;
  }
  if (!read_copies(decoder) || decoder->copies->count > degree) return false;
  uint64_t left = degree - decoder->copies->count;
  if (left) return read_intervals(decoder, &left) && merge_residuals(decoder, left, list);
  mg_id_list unused = *list;
  *list = *decoder->copies;
  *decoder->copies = unused;
  return true;
}

/* ---- The whole file ---- */

/* A failure to read the file or to use the scratch file, which also makes the bits seem wrong. */
static mg_status check_io(const mg_bv_decoder *decoder, mg_error *error) {
  const mg_error *failure =
      decoder->bits.failure.status ? &decoder->bits.failure : &decoder->spill.failure;
  if (!failure->status) return MG_OK;
  *error = *failure;
  return mg_refusal(error);
}

static mg_status refuse_list(const mg_bv_decoder *decoder, mg_error *error) {
  MG_TRY(check_io(decoder, error));
  if (mg_bits_overrun(&decoder->bits))
    return mg_invalid(error,
                      "%s is cut short: it ends at vertex %" PRIu64 " of %" PRIu64
                      ". Download or copy it again.",
                      decoder->name, decoder->vertex, decoder->graph.vertices);
  return mg_invalid(error,
                    "%s: the list of vertex %" PRIu64
                    " is damaged, or the .properties file belongs to another graph. Download or "
                    "copy both again.",
                    decoder->name, decoder->vertex);
}

static mg_status check_end(mg_bv_decoder *decoder, mg_error *error) {
  bool ended = mg_bits_rest_is_zero(&decoder->bits);
  MG_TRY(check_io(decoder, error));
  if (ended && !decoder->edges_left) return MG_OK;
  return mg_invalid(error,
                    "%s does not have the %" PRIu64 " nodes and %" PRIu64
                    " arcs that its .properties file declares. Download or copy both again.",
                    decoder->name, decoder->graph.vertices, decoder->graph.edges);
}

/* In whole groups, so that most lists take one turn of the loop and no branch is mispredicted. */
MG_INLINE void write_pairs(uint32_t source, const uint32_t *restrict targets, size_t count,
                           uint32_t *restrict pairs) {
  for (size_t first = 0; first < count; first += MG_ID_GROUP)
    for (size_t i = 0; i < MG_ID_GROUP; i++) {
      uint64_t pair = (uint64_t)targets[first + i] << 32 | source;
      memcpy(pairs + 2 * (first + i), &pair, sizeof pair);
    }
}

MG_INLINE mg_status decode(mg_bv_decoder *decoder, uint32_t *pairs, size_t capacity, size_t *count,
                           mg_error *error) {
  for (*count = 0; *count < capacity;) {
    mg_id_list *list = &decoder->lists[decoder->newest];
    size_t ready = MG_MIN(mg_id_list_ready(list), capacity - *count);
    if (ready) {
      write_pairs((uint32_t)decoder->vertex - 1, list->at, ready, pairs + 2 * *count);
      list->at += ready;
      *count += ready;
      continue;
    }
    if (decoder->vertex == decoder->graph.vertices) return check_end(decoder, error);
    if (++decoder->newest == decoder->recent) decoder->newest = 0;
    if (!read_list(decoder, &decoder->lists[decoder->newest]) || mg_bits_overrun(&decoder->bits))
      return refuse_list(decoder, error);
    decoder->vertex++;
  }
  return check_io(decoder, error);
}

#if MG_X86
/* The same, compiled for the shifts and the count of zeros that every processor with AVX2 has. */
__attribute__((target("avx2,bmi,bmi2,lzcnt"))) static mg_status
decode_avx2(mg_bv_decoder *decoder, uint32_t *pairs, size_t capacity, size_t *count,
            mg_error *error) {
  return decode(decoder, pairs, capacity, count, error);
}
#endif

mg_status mg_bv_decode(mg_bv_decoder *decoder, uint32_t *pairs, size_t capacity, size_t *count,
                       mg_error *error) {
#if MG_X86
  if (decoder->spill.env->simd >= MG_SIMD_AVX2)
    return decode_avx2(decoder, pairs, capacity, count, error);
#endif
  return decode(decoder, pairs, capacity, count, error);
}
