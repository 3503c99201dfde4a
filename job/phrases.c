/* Formats numbers for people. */
#include "job/phrases.h"

#include <inttypes.h>

#include "job/options.h"

static mg_phrase phrase(const char *format, ...) MG_PRINTF(1, 2);
static mg_phrase phrase(const char *format, ...) {
  mg_phrase result;
  va_list values;
  va_start(values, format);
  (void)vsnprintf(result.text, sizeof result.text, format, values);
  va_end(values);
  return result;
}

mg_phrase mg_count_text(uint64_t count) {
  mg_phrase digits = phrase("%" PRIu64, count);
  mg_phrase grouped = {{0}};
  size_t length = strlen(digits.text);
  for (size_t from = 0, to = 0; from < length; from++) {
    if (from && (length - from) % 3 == 0) grouped.text[to++] = ',';
    grouped.text[to++] = digits.text[from];
  }
  return grouped;
}

/* Three significant digits, and the unit that the powers of 1000 lead to. */
static mg_phrase scaled(double number, const char *const units[5]) {
  int power = 0;
  for (; number >= 999.5 && power < 4; power++) number /= 1000;
  return phrase("%.*f%s", !power || number >= 99.95 ? 0 : (number >= 9.995 ? 1 : 2), number,
                units[power]);
}

mg_phrase mg_rough_text(double number) {
  return scaled(number, (const char *const[]){"", " k", " M", " G", " T"});
}

mg_phrase mg_rate_text(double per_second) {
  return scaled(per_second, (const char *const[]){" B/s", " kB/s", " MB/s", " GB/s", " TB/s"});
}

mg_phrase mg_time_text(double seconds) {
  if (seconds < 0.00995) return phrase("%.1f ms", seconds * 1e3);
  if (seconds < 0.9995) return phrase("%.0f ms", seconds * 1e3);
  if (seconds < 59.95) return phrase("%.1f s", seconds);
  uint64_t whole = (uint64_t)(MG_MIN(seconds, 1e12) + 0.5);
  if (whole < 3600) return phrase("%" PRIu64 " min %02" PRIu64 " s", whole / 60, whole % 60);
  return phrase("%" PRIu64 " h %02" PRIu64 " min", whole / 3600, whole / 60 % 60);
}

mg_phrase mg_size_value(uint64_t bytes) {
  static const char *const units[] = {"B", "KiB", "MiB", "GiB", "TiB"};
  size_t power = 0;
  for (; bytes && bytes % 1024 == 0 && power + 1 < MG_COUNT(units); power++) bytes /= 1024;
  return phrase("%" PRIu64 "%s", bytes, units[power]);
}

mg_phrase mg_memory_value(uint64_t bytes) {
  uint64_t step = MG_MIB;
  while (step * 32 < bytes) step *= 2;
  return mg_size_value(mg_round_up(bytes, step));
}

mg_phrase mg_choice_text(const char *key, unsigned value) {
  const mg_option *option = mg_option_find(key);
  const char *word = option->choices;
  for (uint64_t index = option->least; *word; index++) {
    size_t length = strcspn(word, "|");
    if (index == value) return phrase("%.*s", (int)length, word);
    word += length + (word[length] == '|');
  }
  return phrase("auto");
}

mg_graph_phrase mg_graph_text(const mg_store_facts *graph) {
  mg_graph_phrase phrase;
  (void)snprintf(phrase.text, sizeof phrase.text, "%s %s, %s edge%s, %s%s",
                 mg_count_text(graph->vertices).text, graph->vertices == 1 ? "vertex" : "vertices",
                 mg_count_text(graph->edges).text, mg_plural(graph->edges),
                 graph->directed ? "directed" : "undirected", graph->weighted ? ", weighted" : "");
  return phrase;
}

void mg_put_escaped(FILE *file, const char *text, size_t length) {
  const unsigned char *end = (const unsigned char *)text + length;
  for (const unsigned char *at = (const unsigned char *)text; at < end; at++) {
    if (at[0] == 0xc2 && at[1] >= 0x80 && at[1] < 0xa0) /* the C1 controls, in UTF-8 */
      (void)fprintf(file, "\\u%04x", *++at);
    else if ((*at < ' ' && *at != '\n' && *at != '\t') || *at == 0x7f)
      (void)fprintf(file, "\\x%02x", *at);
    else
      (void)fputc(*at, file);
  }
}

void mg_put_printable(FILE *file, const char *text) { mg_put_escaped(file, text, strlen(text)); }
