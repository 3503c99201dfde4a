/* A plug-in whose whole result is the vertex that its key names. */
#include <millgraph.h>

static const mg_key keys[] = {
    {.name = "vertex", .type = MG_KEY_VERTEX, .help = "the vertex to give back", .required = true}};

static void setup(mg_run *run, void *state) { (void)run, (void)state; }

static void finish(mg_run *run, void *state) {
  (void)state;
  const mg_vertex *vertex = mg_key_vertices(run, "vertex");
  mg_column(run, "echo", MG_COLUMN_VERTEX, NULL);
  if (vertex) mg_emit(run, &(mg_cell){.integer = *vertex}, 1);
}

const mg_algorithm mg_plugin = {.size = sizeof(mg_algorithm),
                                .interface = MG_INTERFACE,
                                .name = "echo",
                                .help = "Gives back one vertex.",
                                .keys = keys,
                                .key_count = 1,
                                .key_size = sizeof(mg_key),
                                .flags = MG_TABLE,
                                .setup = setup,
                                .finish = finish};
