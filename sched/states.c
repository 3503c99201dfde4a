/* The table of legal transitions. */
#include "sched/states.h"

static const struct {
  mg_state from;
  mg_event event;
  mg_state to;
} moves[] = {
    {MG_STATE_CONVERGED, MG_EVENT_WAKE, MG_STATE_ACTIVE},
    {MG_STATE_CONVERGED, MG_EVENT_PASS_OVER, MG_STATE_CONVERGED},
    {MG_STATE_ACTIVE, MG_EVENT_LOADED, MG_STATE_PENDING},
    {MG_STATE_ACTIVE, MG_EVENT_RESIDENT, MG_STATE_PENDING},
    {MG_STATE_PENDING, MG_EVENT_START, MG_STATE_EVALUATING},
    {MG_STATE_EVALUATING, MG_EVENT_CHANGED, MG_STATE_DISCHARGING},
    {MG_STATE_EVALUATING, MG_EVENT_UNCHANGED, MG_STATE_CONVERGED},
    {MG_STATE_DISCHARGING, MG_EVENT_DISCHARGED, MG_STATE_CONVERGED},
};

mg_state mg_state_after(mg_state state, mg_event event) {
  for (size_t i = 0; i < MG_COUNT(moves); i++)
    if (moves[i].from == state && moves[i].event == event) return moves[i].to;
  return MG_STATE_COUNT;
}

bool mg_state_move(mg_census *census, mg_state *state, mg_event event) {
  mg_state next = mg_state_after(*state, event);
  if (next == MG_STATE_COUNT) return false;
  if (*state == MG_STATE_CONVERGED && next != MG_STATE_CONVERGED) census->unconverged++;
  if (*state != MG_STATE_CONVERGED && next == MG_STATE_CONVERGED) census->unconverged--;
  census->entered[next]++;
  *state = next;
  return true;
}
