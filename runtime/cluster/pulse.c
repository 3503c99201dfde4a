/* Silence is counted in pauses and not by the clock, so a job that is suspended whole survives. */
#include "runtime/cluster/pulse.h"

#include <stdlib.h>

#include "base/clock.h"
#include "base/parallel.h"

#define TICK 0.05 /* seconds */
#define TICKS_A_BEAT 10
#define SILENT_SECONDS 60
#define IMPATIENT_SECONDS 3 /* with MG_EXPERIMENT=impatient */

/* A rank that has been silent for so many seconds; all zero if there is none. */
typedef struct {
  uint32_t rank, seconds;
  char host[MG_HOST_BYTES];
} loss;

typedef struct {
  uint32_t call;
  uint16_t alarm, last;
  loss lost;
} beat;

static beat own_beat(mg_pulse *pulse) {
  pthread_mutex_lock(&pulse->lock);
  beat own = {.call = pulse->call, .alarm = pulse->alarm || *pulse->stop, .last = pulse->leaving};
  pthread_mutex_unlock(&pulse->lock);
  return own;
}

static void heed(mg_pulse *pulse, beat heard) {
  pthread_mutex_lock(&pulse->lock);
  if (heard.alarm && heard.call == pulse->call) *pulse->stop = true;
  pthread_mutex_unlock(&pulse->lock);
}

static uint32_t previous_rank(const mg_line *line) {
  return (line->rank + line->ranks - 1) % line->ranks;
}

static void await_beat(mg_line *line, beat *heard) {
  mg_line_start(line, MG_SLOT_BEAT_IN,
                (mg_transfer){.kind = MG_TRANSFER_RECEIVE,
                              .bytes = heard,
                              .size = sizeof *heard,
                              .peer = previous_rank(line),
                              .tag = MG_TAG_BEAT});
}

static void send_beat(mg_line *line, beat *sent) {
  mg_line_start(line, MG_SLOT_BEAT_OUT,
                (mg_transfer){.kind = MG_TRANSFER_SEND,
                              .bytes = sent,
                              .size = sizeof *sent,
                              .peer = (line->rank + 1) % line->ranks,
                              .tag = MG_TAG_BEAT});
}

static void await_sending(mg_line *line) {
  for (int tick = 0; tick < TICKS_A_BEAT && !mg_line_is_done(line, MG_SLOT_BEAT_OUT); tick++)
    mg_sleep_until(mg_now() + TICK);
}

/* Passes the news on first, so that the next rank does not blame this one. */
static void give_up(mg_line *line, beat *sent, loss lost) {
  await_sending(line);
  if (!sent->last && mg_line_is_done(line, MG_SLOT_BEAT_OUT)) {
    sent->lost = lost;
    send_beat(line, sent);
    await_sending(line);
  }
  mg_error error;
  (void)mg_failed(&error, 0,
                  "nothing has come from rank %u (%s) for %u seconds: it has hung, or the link is "
                  "down. Run the job again to resume it",
                  lost.rank, lost.host, lost.seconds);
  mg_halt_raise(&line->broken, &error);
}

static loss loss_of_previous(const mg_pulse *pulse) {
  bool impatient = mg_experiment(&(mg_env){.experiment = getenv("MG_EXPERIMENT")}, "impatient");
  loss lost = {.rank = previous_rank(pulse->line),
               .seconds = impatient ? IMPATIENT_SECONDS : SILENT_SECONDS};
  memcpy(lost.host, pulse->previous_host, sizeof lost.host);
  return lost;
}

static void *run(void *argument) {
  mg_pulse *pulse = argument;
  mg_line *line = pulse->line;
  loss feared = loss_of_previous(pulse);
  beat sent = {0};
  beat heard = {0};
  bool listening = true;
  double silence = 0;
  await_beat(line, &heard);
  for (uint64_t tick = 0; !mg_halted(&line->broken); tick++) {
    while (listening && mg_line_is_done(line, MG_SLOT_BEAT_IN) && !mg_halted(&line->broken)) {
      if (heard.lost.seconds) give_up(line, &sent, heard.lost);
      heed(pulse, heard);
      silence = 0;
      if ((listening = !heard.last)) await_beat(line, &heard);
    }
    beat own = own_beat(pulse);
    if (mg_line_is_done(line, MG_SLOT_BEAT_OUT)) {
      if (sent.last && !listening) return NULL;
      if (!sent.last && (tick % TICKS_A_BEAT == 0 || memcmp(&own, &sent, sizeof own) != 0)) {
        sent = own;
        send_beat(line, &sent);
      }
    }
    if (listening && silence > feared.seconds) give_up(line, &sent, feared);
    double pause = own.last ? TICK / 10 : TICK;
    mg_sleep_until(mg_now() + pause);
    silence += pause;
  }
  *pulse->stop = true;
  return NULL;
}

mg_status mg_pulse_start(mg_pulse *pulse, mg_error *error) {
  pulse->lock = (pthread_mutex_t)PTHREAD_MUTEX_INITIALIZER;
  if (pulse->line->ranks == 1) return MG_OK;
  MG_TRY(mg_thread_start(&pulse->thread, "pulse", run, pulse, error));
  pulse->running = true;
  return MG_OK;
}

static void set_flag(mg_pulse *pulse, bool *flag) {
  if (!pulse->running) return;
  pthread_mutex_lock(&pulse->lock);
  *flag = true;
  pthread_mutex_unlock(&pulse->lock);
}

void mg_pulse_stop(mg_pulse *pulse) {
  set_flag(pulse, &pulse->leaving);
  if (pulse->running) pthread_join(pulse->thread, NULL);
  pulse->running = false;
}

void mg_pulse_raise_alarm(mg_pulse *pulse) { set_flag(pulse, &pulse->alarm); }

void mg_pulse_next_call(mg_pulse *pulse, bool failed) {
  pthread_mutex_lock(&pulse->lock);
  pulse->call++;
  pulse->alarm = false;
  if (failed) *pulse->stop = false;
  pthread_mutex_unlock(&pulse->lock);
}
