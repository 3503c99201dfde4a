/* Turns in order, on a condition variable. */
#include "io/store/turnstile.h"

#include "base/budget.h"

mg_status mg_turnstile_wait(mg_turnstile *gate, uint64_t number, mg_error *error) {
  pthread_mutex_lock(&gate->lock);
  while (!gate->cancelled && gate->turn != number) pthread_cond_wait(&gate->moved, &gate->lock);
  bool cancelled = gate->cancelled;
  if (cancelled) *error = gate->cause;
  pthread_mutex_unlock(&gate->lock);
  return cancelled ? mg_refusal(error) : MG_OK;
}

void mg_turnstile_pass(mg_turnstile *gate) {
  pthread_mutex_lock(&gate->lock);
  gate->turn++;
  pthread_cond_broadcast(&gate->moved);
  pthread_mutex_unlock(&gate->lock);
}

mg_status mg_turnstile_report(mg_turnstile *gate, mg_status status, const mg_error *error) {
  if (status == MG_OK) return MG_OK;
  pthread_mutex_lock(&gate->lock);
  if (!gate->cancelled) gate->cause = *error;
  gate->cancelled = true;
  pthread_cond_broadcast(&gate->moved);
  pthread_mutex_unlock(&gate->lock);
  return status;
}
