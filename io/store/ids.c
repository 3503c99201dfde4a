/* Looks up single ids, ordinals and vertices through a direct-mapped cache of each column's chunks.
 * Numbers are cached decoded, and strings as they are stored. */
#include "io/store/ids.h"

#include "io/store/manifest.h"

typedef struct {
  uint32_t chunk; /* plus 1; 0 in an empty slot */
  uint32_t size;  /* of a chunk of strings */
} slot_head;

typedef struct {
  const mg_stored_column *column;
  size_t slots, slot_bytes; /* with the head */
  uint8_t *memory;
} cache;

enum { IDS, VERTICES, ORDINALS, CACHES };

struct mg_ids {
  const mg_store *store;
  mg_budget *budget;
  cache caches[CACHES];
  uint8_t *chunk; /* the chunk of strings read last, which may be too long for its slot */
  slot_head chunk_head;
  uint32_t walked; /* 1 past the ordinal that `walk` is at; 0 if none */
  mg_string_walk walk;
};

static void size_slots(cache *own, const mg_stored_column *column) {
  const mg_chunks_header *header = &column->chunks.header;
  size_t bytes = MG_CHUNK_NUMBERS * (column->kind == MG_HOLDS_U64 ? (size_t)8 : (size_t)4);
  own->slots = MG_MAX(header->count, 1U);
  if (column->kind == MG_HOLDS_STRINGS)
    bytes = mg_round_up(MG_MIN(header->longest, 2 * header->table_at / own->slots), 8);
  own->column = column;
  own->slot_bytes = sizeof(slot_head) + bytes;
}

static size_t longest_strings(const mg_ids *ids) {
  return ids->store->facts.string_ids ? ids->caches[IDS].column->chunks.header.longest : 0;
}

/* Each cache gets the same share of what it could use. */
static mg_status take_caches(mg_ids *ids, size_t allowance, mg_error *error) {
  static const mg_part parts[CACHES] = {MG_PART_IDS, MG_PART_VERTICES, MG_PART_ORDINALS};
  size_t wanted = 0;
  for (size_t i = 0; i < CACHES; i++) {
    size_slots(&ids->caches[i], mg_store_column(ids->store, parts[i]));
    wanted += ids->caches[i].slots * ids->caches[i].slot_bytes;
  }
  size_t fixed = sizeof *ids + longest_strings(ids) + (CACHES + 2) * MG_PAGE;
  double share = (double)(allowance - MG_MIN(allowance, fixed)) / (double)wanted;
  MG_TRY(MG_TAKE(ids->budget, ids->chunk, longest_strings(ids), "reading ids", error));
  for (size_t i = 0; i < CACHES; i++) {
    cache *own = &ids->caches[i];
    if (share < 1) own->slots = MG_MAX((size_t)((double)own->slots * share), 1U);
    MG_TRY(MG_TAKE(ids->budget, own->memory, own->slots * own->slot_bytes, "reading ids", error));
  }
  return MG_OK;
}

mg_status mg_ids_open(const mg_store *store, mg_budget *budget, size_t allowance, mg_ids **ids,
                      mg_error *error) {
  MG_TRY(MG_TAKE(budget, *ids, 1, "reading ids", error));
  (*ids)->store = store;
  (*ids)->budget = budget;
  mg_status status = take_caches(*ids, allowance, error);
  if (status != MG_OK) {
    mg_ids_close(*ids);
    *ids = NULL;
  }
  return status;
}

void mg_ids_close(mg_ids *ids) {
  if (!ids) return;
  for (size_t i = 0; i < CACHES; i++)
    MG_GIVE(ids->budget, ids->caches[i].memory, ids->caches[i].slots * ids->caches[i].slot_bytes);
  MG_GIVE(ids->budget, ids->chunk, longest_strings(ids));
  MG_GIVE(ids->budget, ids, 1);
}

static slot_head *slot_for(const cache *own, uint32_t chunk) {
  size_t slot = chunk < own->slots ? chunk : chunk % (uint32_t)own->slots;
  return (slot_head *)(own->memory + slot * own->slot_bytes);
}

static mg_status check_range(const cache *own, uint32_t index, mg_error *error) {
  if (index < own->column->count) return MG_OK;
  return mg_invalid(error, "there is no vertex %" PRIu32 " in a graph of %" PRIu32, index,
                    own->column->count);
}

/* Gives the decoded chunk that holds value `index`. */
static mg_status numbers_around(const cache *own, uint32_t index, const void **numbers,
                                mg_error *error) {
  MG_TRY(check_range(own, index, error));
  uint32_t chunk = index / MG_CHUNK_NUMBERS;
  slot_head *head = slot_for(own, chunk);
  *numbers = head + 1;
  if (head->chunk == chunk + 1) return MG_OK;
  uint32_t first = chunk * MG_CHUNK_NUMBERS;
  head->chunk = 0;
  MG_TRY(mg_column_read(own->column, first, MG_MIN(own->column->count - first, MG_CHUNK_NUMBERS),
                        head + 1, error));
  head->chunk = chunk + 1;
  return MG_OK;
}

static mg_status get_word(const cache *own, uint32_t index, uint32_t *word, mg_error *error) {
  const void *numbers;
  MG_TRY(numbers_around(own, index, &numbers, error));
  *word = ((const uint32_t *)numbers)[index % MG_CHUNK_NUMBERS];
  return MG_OK;
}

mg_status mg_ids_vertex(mg_ids *ids, uint32_t ordinal, mg_vertex *vertex, mg_error *error) {
  return get_word(&ids->caches[VERTICES], ordinal, vertex, error);
}

mg_status mg_ids_ordinal(mg_ids *ids, mg_vertex vertex, uint32_t *ordinal, mg_error *error) {
  return get_word(&ids->caches[ORDINALS], vertex, ordinal, error);
}

static mg_status start_walk(mg_ids *ids, uint32_t chunk, mg_error *error) {
  const cache *own = &ids->caches[IDS];
  slot_head *head = slot_for(own, chunk);
  if (head->chunk != chunk + 1 && ids->chunk_head.chunk != chunk + 1) {
    mg_chunk_batch batch;
    ids->chunk_head.chunk = 0;
    MG_TRY(mg_chunks_read(&own->column->chunks, chunk, 1, ids->chunk, longest_strings(ids), &batch,
                          error));
    ids->chunk_head = (slot_head){chunk + 1, (uint32_t)batch.chunk[0].size};
    if (sizeof *head + batch.chunk[0].size <= own->slot_bytes) {
      *head = ids->chunk_head;
      memcpy(head + 1, ids->chunk, head->size);
    }
  }
  bool cached = head->chunk == chunk + 1;
  ids->walk.next = cached ? (const uint8_t *)(head + 1) : ids->chunk;
  ids->walk.end = ids->walk.next + (cached ? head->size : ids->chunk_head.size);
  ids->walk.length = 0;
  return MG_OK;
}

static mg_status walk_to(mg_ids *ids, uint32_t ordinal, mg_error *error) {
  MG_TRY(check_range(&ids->caches[IDS], ordinal, error));
  uint32_t chunk = ordinal / MG_CHUNK_STRINGS;
  uint32_t walked = ids->walked;
  ids->walked = 0;
  if (walked <= chunk * MG_CHUNK_STRINGS || walked > ordinal + 1) {
    MG_TRY(start_walk(ids, chunk, error));
    walked = chunk * MG_CHUNK_STRINGS;
  }
  for (; walked <= ordinal; walked++)
    if (!mg_string_walk_next(&ids->walk) || ids->walk.length > ids->store->facts.longest_id)
      return mg_chunk_damaged(&ids->caches[IDS].column->chunks, chunk, error);
  ids->walked = walked;
  return MG_OK;
}

mg_status mg_ids_get(mg_ids *ids, uint32_t ordinal, mg_stored_id *id, mg_error *error) {
  if (ids->store->facts.string_ids) {
    MG_TRY(walk_to(ids, ordinal, error));
    *id = (mg_stored_id){ids->walk.text, ids->walk.length};
    return MG_OK;
  }
  const void *numbers;
  MG_TRY(numbers_around(&ids->caches[IDS], ordinal, &numbers, error));
  *id = (mg_stored_id){.negative = ordinal < ids->store->facts.negative_ids,
                       .number = ((const uint64_t *)numbers)[ordinal % MG_CHUNK_NUMBERS]};
  return MG_OK;
}

/* A plain spelling has no '+', no leading zero and no "-0". */
static bool parse_plain(const char *text, size_t length, mg_stored_id *id) {
  id->negative = length && text[0] == '-';
  size_t first = id->negative;
  if (first == length || (text[first] == '0' && length > 1)) return false;
  uint64_t size = 0;
  for (size_t i = first; i < length; i++) {
    unsigned digit = (unsigned char)text[i] - (unsigned)'0';
    if (digit > 9 || __builtin_mul_overflow(size, 10U, &size) ||
        __builtin_add_overflow(size, digit, &size))
      return false;
  }
  id->number = id->negative ? 0 - size : size;
  return !id->negative || size <= UINT64_C(1) << 63;
}

int mg_stored_id_order(const mg_stored_id *a, const mg_stored_id *b) {
  if (a->text && b->text) {
    int order = memcmp(a->text, b->text, MG_MIN(a->length, b->length));
    return order ? order : (a->length > b->length) - (a->length < b->length);
  }
  if (a->negative != b->negative) return a->negative ? -1 : 1;
  return (a->number > b->number) - (a->number < b->number);
}

mg_status mg_ids_find(mg_ids *ids, const char *text, size_t length, uint32_t *ordinal,
                      mg_error *error) {
  const mg_store_facts *facts = &ids->store->facts;
  *ordinal = MG_NONE;
  mg_stored_id wanted = {facts->string_ids ? text : NULL, (uint32_t)length};
  if (facts->string_ids ? length > MG_LONGEST_ID : !parse_plain(text, length, &wanted))
    return MG_OK;
  for (uint32_t low = 0, high = facts->vertices; low < high;) {
    uint32_t middle = low + (high - low) / 2;
    /* The first string of a chunk is the quickest to get. */
    if (middle - middle % MG_CHUNK_STRINGS >= low) middle -= middle % MG_CHUNK_STRINGS;
    mg_stored_id found;
    MG_TRY(mg_ids_get(ids, middle, &found, error));
    int order = mg_stored_id_order(&found, &wanted);
    if (order == 0) *ordinal = middle;
    if (order <= 0) low = middle + 1;
    if (order >= 0) high = middle;
  }
  return MG_OK;
}
