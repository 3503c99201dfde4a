/* The commands that look after a store: mgrun info, verify, export and clean. */
#include <errno.h>

#include "base/clock.h"
#include "job/phrases.h"
#include "job/report.h"
#include "job/work.h"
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

static void print_updates(const mg_figures *figures) {
  uint64_t updates = figures->updates;
  double decay = figures->decay;
  if (!updates) return;
  printf("updates     %s since the import", mg_count_text(updates).text);
  if (decay > 0) printf("; edges take %.1f times the room, so a new import would pay", decay);
  putchar('\n');
}

static const char *kind_name(const mg_work_item *item) {
  if (item->kind == MG_WORK_VIEW) return "view";
  return item->kind == MG_WORK_CHECKPOINT ? "checkpoint" : "other";
}

static mg_status print_item(void *total, const mg_work_item *item, mg_error *error) {
  static const char *const remarks[] = {[MG_WORK_COSTS] = ", a cost model",
                                        [MG_WORK_DRAFT] = ", unfinished",
                                        [MG_WORK_IMPORT] = ", of an unfinished import or update",
                                        [MG_WORK_FOREIGN] = ", not Millgraph's"};
  (void)error;
  *(uint64_t *)total += item->bytes;
  printf("%-12s%s, ", kind_name(item), mg_size_text(item->bytes).text);
  const mg_checkpoint_facts *checkpoint = &item->checkpoint;
  mg_put_printable(stdout, checkpoint->label.algorithm);
  if (*checkpoint->label.algorithm) (void)fputs(checkpoint->round ? " " : ", ", stdout);
  if (checkpoint->round) printf("after round %s, ", mg_count_text(checkpoint->round).text);
  mg_put_printable(stdout, item->name);
  if (remarks[item->kind]) (void)fputs(remarks[item->kind], stdout);
  puts(item->stale ? ", of an earlier graph" : "");
  return MG_OK;
}

/* JSON holds only UTF-8, and a file's name may be any bytes. */
static json_t *name_json(const char *name) {
  json_t *text = json_string(name);
  if (text) return text;
  char plain[MG_PATH_MAX] = "";
  for (size_t i = 0; name[i] && i + 1 < sizeof plain; i++)
    plain[i] = name[i] & 0x80 ? '?' : name[i];
  return json_string(plain);
}

static mg_status append_item(void *list, const mg_work_item *item, mg_error *error) {
  json_t *object = json_pack("{ss so sI}", "kind", kind_name(item), "name", name_json(item->name),
                             "bytes", (json_int_t)item->bytes);
  const char *algorithm = item->checkpoint.label.algorithm;
  bool failed = json_array_append_new(list, object);
  if (!failed && item->kind == MG_WORK_CHECKPOINT)
    failed =
        json_object_set_new(object, "algorithm", *algorithm ? name_json(algorithm) : json_null()) ||
        json_object_set_new(object, "rounds", json_integer((json_int_t)item->checkpoint.round));
  return failed ? mg_failed(error, ENOMEM, "cannot describe the store") : MG_OK;
}

static mg_status print_json(const mg_figures *figures, mg_error *error) {
  json_t *object = mg_graph_json(figures);
  mg_status status = json_object_set_new(object, "work", json_array())
                         ? mg_failed(error, ENOMEM, "cannot describe the store")
                         : mg_work_list(figures->store, figures->graph.identity, append_item,
                                        json_object_get(object, "work"), error);
  if (!status) {
    (void)json_dumpf(object, stdout, 0);
    putchar('\n');
  }
  json_decref(object);
  return status;
}

static mg_status info(mg_session *session, mg_error *error) {
  mg_degrees degrees;
  MG_TRY(mg_job_inspect(session->job, &degrees, error));
  mg_progress_clear();
  const mg_figures *figures = mg_job_figures(session->job);
  const mg_store_facts *graph = &figures->graph;
  if (mg_argument(session->arguments, "--json")) return print_json(figures, error);
  printf("vertices    %s, with %s ids\n", mg_count_text(graph->vertices).text,
         graph->string_ids ? "string" : "integer");
  printf("edges       %s, %s, %s\n", mg_count_text(graph->edges).text,
         graph->directed ? "directed" : "undirected", graph->weighted ? "weighted" : "unweighted");
  print_degrees(graph, &degrees);
  printf("size        %s, %.2f bytes an edge\n", mg_size_text(graph->bytes).text,
         (double)graph->bytes / (double)MG_MAX(graph->edges, 1));
  uint64_t total = graph->bytes;
  MG_TRY(mg_work_list(figures->store, graph->identity, print_item, &total, error));
  if (total > graph->bytes) printf("in all      %s\n", mg_size_text(total).text);
  print_updates(figures);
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

static mg_status export_edges(mg_session *session, mg_error *error) {
  MG_TRY(mg_job_export(session->job, mg_argument(session->arguments, "--keep"), error));
  mg_progress_clear();
  const mg_figures *figures = mg_job_figures(session->job);
  if (figures->rows_written < figures->rows)
    mg_say(MG_TONE_PLAIN, "the first %s of %s edges shown; -o FILE or a pipe gets all",
           mg_count_text(figures->rows_written).text, mg_count_text(figures->rows).text);
  else
    mg_say(MG_TONE_PLAIN, "%s: exported %s edge%s in %s", figures->store,
           mg_count_text(figures->rows).text, mg_plural(figures->rows),
           mg_time_text(mg_now() - session->start).text);
  return MG_OK;
}

mg_status mg_command_export(const mg_arguments *arguments, mg_error *error) {
  static const char *const allowed[] = {"run.memory",  "run.threads", "run.simd",
                                        "run.scratch", "run.strict",  "pipeline.direct",
                                        "output.path", NULL};
  if (arguments->word_count != 1)
    return mg_invalid(error, "export takes one store: mgrun export STORE -o FILE.");
  return mg_with_graph(arguments, "export", allowed, export_edges, error);
}

static void say_amount(const char *label, mg_work_amount amount, const char *remark) {
  mg_say(MG_TONE_PLAIN, "%s %s file%s, %s%s", label, mg_count_text(amount.files).text,
         mg_plural(amount.files), mg_size_text(amount.bytes).text, remark);
}

mg_status mg_command_clean(const mg_arguments *arguments, mg_error *error) {
  if (arguments->word_count != 1)
    return mg_invalid(error, "clean takes one store: mgrun clean STORE [--checkpoints].");
  mg_cleaning done;
  MG_TRY(mg_work_clean(arguments->words[0], mg_argument(arguments, "--checkpoints"), &done, error));
  say_amount("deleted", done.removed, "");
  if (done.checkpoints.files)
    say_amount("kept", done.checkpoints, ": checkpoints, which --checkpoints deletes");
  if (done.in_use.files) say_amount("kept", done.in_use, ": in use by a running job");
  if (done.foreign.files) say_amount("kept", done.foreign, ": not Millgraph's");
  return MG_OK;
}
