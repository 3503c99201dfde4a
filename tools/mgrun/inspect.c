/* The commands that look at a store: mgrun info and mgrun verify. */
#include <errno.h>

#include "base/clock.h"
#include "job/phrases.h"
#include "job/report.h"
#include "tools/mgrun/commands.h"
#include "tools/mgrun/console.h"
#include "tools/mgrun/progress.h"
#include "tools/mgrun/summary.h"

static void print_degrees(const mg_store_facts *graph, const mg_degrees *degrees) {
  double mean = (double)graph->edges / MG_MAX(graph->vertices, 1);
  if (graph->directed) {
    printf("out-degree  mean %.2f, largest %s, zero at %s\n", mean,
           mg_count_text(degrees->most_out).text, mg_count_text(degrees->no_out).text);
    printf("in-degree   mean %.2f, largest %s, zero at %s\n", mean,
           mg_count_text(degrees->most_in).text, mg_count_text(degrees->no_in).text);
  } else {
    printf("degree      mean %.2f, largest %s\n", 2 * mean, mg_count_text(degrees->most_out).text);
  }
  printf("isolated    %s\n", mg_count_text(degrees->isolated).text);
}

static void print_caveats(mg_packed_caveats rest) {
  for (mg_caveat caveat; mg_caveat_next(&rest, &caveat);) {
    const char *label = caveat.kind == MG_CAVEAT_WARNING ? "warning" : "weights";
    printf("%-12s", caveat.kind == MG_CAVEAT_NOTICE ? "notice" : label);
    mg_put_printable(stdout, caveat.text);
    putchar('\n');
  }
}

static mg_status info(mg_session *session, mg_error *error) {
  mg_degrees degrees;
  MG_TRY(mg_job_inspect(session->job, &degrees, error));
  mg_progress_clear();
  const mg_figures *figures = mg_job_figures(session->job);
  const mg_store_facts *graph = &figures->graph;
  if (mg_argument(session->arguments, "--json")) {
    json_t *object = mg_graph_json(figures);
    if (!object) return mg_failed(error, ENOMEM, "cannot describe the store");
    (void)json_dumpf(object, stdout, 0);
    json_decref(object);
    putchar('\n');
    return MG_OK;
  }
  printf("vertices    %s, with %s ids\n", mg_count_text(graph->vertices).text,
         graph->string_ids ? "string" : "integer");
  printf("edges       %s, %s, %s\n", mg_count_text(graph->edges).text,
         graph->directed ? "directed" : "undirected", graph->weighted ? "weighted" : "unweighted");
  print_degrees(graph, &degrees);
  printf("size        %s, %.2f bytes an edge\n", mg_size_text(graph->bytes).text,
         (double)graph->bytes / (double)MG_MAX(graph->edges, 1));
  print_caveats(figures->caveats);
  return MG_OK;
}

static mg_status verify(mg_session *session, mg_error *error) {
  MG_TRY(mg_job_verify(session->job, error));
  mg_progress_clear();
  const mg_store_facts *graph = &mg_job_figures(session->job)->graph;
  mg_say(MG_TONE_PLAIN, "%s is whole: %s; %s checked in %s.", session->arguments->words[0],
         mg_graph_text(graph).text, mg_size_text(graph->bytes).text,
         mg_time_text(mg_now() - session->start).text);
  return MG_OK;
}

static mg_status with_store(const mg_arguments *arguments, const char *command,
                            mg_session_work *work, mg_error *error) {
  static const char *const allowed[] = {"run.memory", "run.threads", "run.simd", NULL};
  if (arguments->word_count != 1)
    return mg_invalid(error, "%s takes one store: mgrun %s STORE.", command, command);
  return mg_with_graph(arguments, command, allowed, work, error);
}

mg_status mg_command_info(const mg_arguments *arguments, mg_error *error) {
  return with_store(arguments, "info", info, error);
}

mg_status mg_command_verify(const mg_arguments *arguments, mg_error *error) {
  return with_store(arguments, "verify", verify, error);
}
