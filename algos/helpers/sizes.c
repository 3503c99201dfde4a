/* Counts the members of each group, for as many labels at a time as memory holds. */
#include "sizes.h"

enum { LEAST_BYTES = 256 << 10 };

typedef struct {
  uint32_t *members;
  uint32_t first, width; /* of the labels being counted */
} counting;

size_t mg_sizes_bytes(mg_run *run) { return mg_key_integer(run, "sizes") ? sizeof(uint32_t) : 0; }

mg_array *mg_sizes_setup(mg_run *run) {
  if (!mg_sizes_bytes(run)) return NULL;
  mg_array *sizes = mg_array_new(run, sizeof(uint32_t), MG_TRANSIENT);
  mg_reserve(run, LEAST_BYTES, LEAST_BYTES + mg_vertex_count(run) * sizeof(uint32_t));
  mg_column(run, "size", MG_COLUMN_U32, sizes);
  mg_rank_by(run, "size");
  return sizes;
}

/* A run of one label is added at once, so that workers do not contend for a giant group's count. */
static void count_members(void *context, const mg_slice *slice) {
  const counting *c = context;
  const uint32_t *label = slice->data[0];
  for (uint32_t i = 0, end = 0; i < slice->count; i = end) {
    while (end < slice->count && label[end] == label[i]) end++;
    if (label[i] - c->first < c->width) mg_increase(&c->members[label[i] - c->first], end - i);
  }
}

static void tell_members(void *context, const mg_slice *slice) {
  const counting *c = context;
  const uint32_t *label = slice->data[0];
  uint32_t *size = slice->data[1];
  for (uint32_t i = 0; i < slice->count; i++)
    if (label[i] - c->first < c->width) size[i] = c->members[label[i] - c->first];
}

void mg_sizes_finish(mg_run *run, mg_array *sizes, mg_array *labels) {
  uint32_t vertices = mg_vertex_count(run);
  if (!sizes || !vertices) return;
  size_t room = mg_alloc_room(run) / sizeof(uint32_t);
  size_t width = room < vertices ? room : vertices;
  counting c = {mg_alloc(run, width * sizeof(uint32_t))};
  mg_use uses[] = {{labels, MG_READ}, {sizes, MG_UPDATE}};
  for (; c.first < vertices && mg_running(run); c.first += c.width) {
    c.width = (uint32_t)(vertices - c.first < width ? vertices - c.first : width);
    memset(c.members, 0, c.width * sizeof *c.members);
    mg_map(run, &(mg_map_op){sizeof(mg_map_op), count_members, &c, uses, 1});
    mg_merge(run, MG_MERGE_SUM, c.members, c.width);
    mg_map(run, &(mg_map_op){sizeof(mg_map_op), tell_members, &c, uses, 2});
  }
  mg_free(run, c.members);
}
