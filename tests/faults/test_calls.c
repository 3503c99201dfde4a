/* Fails each call of each kind in turn, in every scene. The answer is right or the error is clean,
 * and nothing is leaked, littered or lost. */
#include <stdio.h>

#include "tests/faults/scene.h"

#define NOISY_RUNS 3

/* A job takes ten times as long under a sanitizer, so there each call stack is failed only once. */
#ifndef SAMPLED
#define SAMPLED false
#endif

static void check_error(stage *at, call_kind kind) {
  const mg_error *error = &at->box->error;
  expect(at, error->status == at->status && error->message[0]);
  /* A path that cannot be opened or written is the request's fault, as far as a job can tell. */
  expect(at, at->status == MG_FAILED || (at->status == MG_INVALID && kind == CALL_OPEN));
  expect(at, !strstr(error->message, "damaged"));
}

/* Returns whether there was such a call to fail. */
static bool fail_call(stage *at, fault_plan plan) {
  (void)snprintf(at->label, sizeof at->label, "failing %s%s %llu%s", plan.novel ? "novel " : "",
                 call_name(plan.kind), (unsigned long long)plan.nth,
                 plan.lasting ? " and all after it" : "");
  tree_restore(&at->before, ".");
  if (stage_run(at, "", plan) != MG_OK) check_error(at, plan.kind);
  bool injected = at->counts.injected > 0;
  expect(at, injected || at->status == MG_OK);
  check_whole(at, at->status == MG_OK);
  /* Clearing up needs memory and descriptors too. If it gets none, the next job does it. */
  if (plan.lasting && plan.kind != CALL_WRITE)
    check_recovers(at);
  else
    check_tidy(at);
  return injected;
}

static uint64_t fail_in_turn(stage *at, call_kind kind, bool lasting) {
  uint64_t count = 0;
  fault_plan plan = {.kind = kind, .nth = 1, .novel = SAMPLED || lasting, .lasting = lasting};
  for (; fail_call(at, plan); plan.nth++) count++;
  return count;
}

static void survives_every_failure(stage *at) {
  fault_counts undisturbed = at->counts;
  for (call_kind kind = 0; kind < CALL_KINDS; kind++) {
    expect(at, undisturbed.calls[kind] > 0 || kind == CALL_SUBMIT);
    uint64_t count = fail_in_turn(at, kind, false);
    /* A full disk stays full, and so may memory and the table of files. */
    if (kind == CALL_WRITE || (!SAMPLED && (kind == CALL_ALLOCATE || kind == CALL_OPEN)))
      count += fail_in_turn(at, kind, true);
    print_message("%llu x %s\n", (unsigned long long)count, call_name(kind));
  }
  for (uint64_t seed = 1; seed <= NOISY_RUNS; seed++) {
    (void)snprintf(at->label, sizeof at->label, "noise %llu", (unsigned long long)seed);
    tree_restore(&at->before, ".");
    expect(at, stage_run(at, "", (fault_plan){.noise = seed}) == MG_OK);
    expect(at, at->counts.injected > 0);
    check_whole(at, true);
    check_tidy(at);
  }
}

int main(int argc, char **argv) { return run_on_scenes(survives_every_failure, argc, argv); }
