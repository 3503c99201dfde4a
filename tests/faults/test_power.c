/* Cuts the power, in simulation, at each sync of every scene. What is left is the old state or the
 * new, and the same job then finishes and clears up. */
#include <stdio.h>

#include "tests/faults/power.h"
#include "tests/faults/scene.h"

static void survives_every_cut(stage *at) {
  tree_restore(&at->before, ".");
  power_on();
  mg_status status = stage_run(at, "", (fault_plan){.sync = power_sync});
  power_off();
  expect(at, status == MG_OK && power_outcomes() > 2);
  print_message("%zu states\n", power_outcomes());
  for (size_t i = 0; i < power_outcomes(); i++) {
    bool final = false;
    tree_restore(power_outcome(i, &final), ".");
    (void)snprintf(at->label, sizeof at->label, "state %zu after a power cut", i);
    check_whole(at, final);
    check_recovers(at);
  }
  power_forget();
}

int main(int argc, char **argv) { return run_on_scenes(survives_every_cut, argc, argv); }
