/* Millgraph inside a program: imports a graph once, and runs two algorithms on it.
 *
 *   cc embed.c $(pkg-config --cflags --libs millgraph) -o embed
 *   ./embed links.csv */
#include <inttypes.h>
#include <stdio.h>

#include <millgraph.h>

/* Ids are numbers or strings, as they were in the input. */
static bool print_rank(void *context, const mg_value *row, size_t count) {
  (void)context, (void)count;
  printf("  %.6f  ", row[1].as.real);
  if (row[0].kind == MG_VALUE_TEXT)
    printf("%s\n", row[0].as.text);
  else if (row[0].kind == MG_VALUE_UNSIGNED)
    printf("%" PRIu64 "\n", row[0].as.natural);
  else
    printf("%" PRId64 "\n", row[0].as.integer);
  return true;
}

/* MG_OK is 0, so each chain of calls ends at its first failure. */
static bool describe(mg_job *job, const char *input, mg_error *error) {
  mg_graph_info graph = {.size = sizeof graph};
  if (mg_job_set(job, "graph.input", input, error) ||
      mg_job_set(job, "run.memory", "256MiB", error) || mg_job_open(job, &graph, error))
    return false;
  printf("%" PRIu64 " vertices, %" PRIu64 " edges\n", graph.vertices, graph.edges);

  if (mg_job_set(job, "algorithm.name", "wcc", error) || mg_job_run(job, error)) return false;
  printf("%.0f components\n", *mg_job_summary(job, "components", NULL));

  if (mg_job_set(job, "algorithm.name", "pagerank", error) ||
      mg_job_set(job, "output.top", "5", error) || mg_job_run(job, error))
    return false;
  printf("the highest ranks:\n");
  return mg_job_read(job, print_rank, NULL, error) == MG_OK;
}

int main(int argc, char **argv) {
  if (argc != 2) {
    (void)fputs("usage: embed EDGE_FILE\n", stderr);
    return MG_INVALID;
  }
  mg_job *job = NULL;
  mg_error error;
  bool done = mg_job_new(&job, &error) == MG_OK && describe(job, argv[1], &error);
  mg_job_free(job);
  if (done) return 0;
  (void)fprintf(stderr, "embed: %s\n", error.message);
  return (int)error.status;
}
