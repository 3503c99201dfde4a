/* A plug-in for tests: each vertex's out-degree, and its key in the summary. */
#include "millgraph.h"

#ifdef PLUGIN_LATER
void mg_not_invented_yet(void);
#endif

static void setup(mg_run *run, void *state) {
#ifdef PLUGIN_LATER
  mg_not_invented_yet();
#endif
  *(mg_array **)state = mg_array_new(run, sizeof(uint32_t), 0);
}

static void finish(mg_run *run, void *state) {
  mg_array *degrees = *(mg_array **)state;
  mg_load(run, degrees, MG_OUT_DEGREE);
  mg_column(run, "degree", MG_COLUMN_U32, degrees);
  mg_summary(run, "echo", mg_key_real(run, "echo"));
}

static const mg_key keys[] = {{"echo", MG_KEY_REAL, "1.5", "a number to report"}};

#ifdef PLUGIN_NAMELESS
const mg_algorithm misnamed_descriptor = {
#else
const mg_algorithm mg_plugin = {
#endif
    .size = sizeof(mg_algorithm),
#ifdef PLUGIN_LATER
    .interface = MG_INTERFACE + 1,
#else
    .interface = MG_INTERFACE,
#endif
    .name = "degrees",
    .keys = keys,
    .key_count = 1,
    .key_size = sizeof(mg_key),
    .flags = MG_EXTERNAL,
    .state_size = sizeof(mg_array *),
    .setup = setup,
    .finish = finish};
