/* Writes to standard error, one whole line at a time. */
#include "tools/mgrun/console.h"

#include <stdlib.h>
#include <sys/ioctl.h>
#include <unistd.h>

#define ERASE_LINE "\r\033[K"

/* Set before any thread starts, but for `status_showing`, which stderr's own lock guards. */
static struct {
  bool quiet, terminal, colour, status_showing;
  char buffer[4096];
} console;

void mg_console_open(bool quiet) {
  const char *term = getenv("TERM");
  const char *no_colour = getenv("NO_COLOR");
  console.quiet = quiet;
  console.terminal = isatty(STDERR_FILENO) && term && strcmp(term, "dumb") != 0;
  console.colour = console.terminal && !(no_colour && *no_colour);
  (void)setvbuf(stderr, console.buffer, _IOFBF, sizeof console.buffer);
}

bool mg_console_is_terminal(void) { return console.terminal; }
bool mg_console_is_quiet(void) { return console.quiet; }

unsigned mg_terminal_columns(int fd) {
  struct winsize size;
  if (ioctl(fd, TIOCGWINSZ, &size)) return 0;
  return size.ws_col ? size.ws_col : 80;
}

void mg_put_printable(FILE *file, const char *text) {
  for (const unsigned char *at = (const unsigned char *)text; *at; at++) {
    if (at[0] == 0xc2 && at[1] >= 0x80 && at[1] < 0xa0) /* the C1 controls, in UTF-8 */
      (void)fprintf(file, "\\u%04x", *++at);
    else if ((*at < ' ' && *at != '\n' && *at != '\t') || *at == 0x7f)
      (void)fprintf(file, "\\x%02x", *at);
    else
      (void)fputc(*at, file);
  }
}

void mg_say(mg_tone tone, const char *format, ...) {
  static const struct {
    const char *colour, *prefix;
  } styles[] = {[MG_TONE_PLAIN] = {"", ""},
                [MG_TONE_NOTICE] = {"\033[2m", "mgrun: "},
                [MG_TONE_STRONG] = {"\033[1m", ""},
                [MG_TONE_ANSWER] = {"", "mgrun: "},
                [MG_TONE_ERROR] = {"\033[31m", "mgrun: "}};
  if (console.quiet && tone < MG_TONE_ANSWER) return;
  char text[2048];
  va_list values;
  va_start(values, format);
  (void)vsnprintf(text, sizeof text, format, values);
  va_end(values);

  const char *colour = console.colour ? styles[tone].colour : "";
  flockfile(stderr);
  (void)fprintf(stderr, "%s%s%s", console.status_showing ? ERASE_LINE : "", colour,
                styles[tone].prefix);
  console.status_showing = false;
  mg_put_printable(stderr, text);
  (void)fputs(*colour ? "\033[0m\n" : "\n", stderr);
  (void)fflush(stderr);
  funlockfile(stderr);
}

void mg_console_status(const char *line) {
  if (!console.terminal || console.quiet) return;
  flockfile(stderr);
  if (line)
    (void)fprintf(stderr, "\r%s\033[K", line);
  else if (console.status_showing)
    (void)fputs(ERASE_LINE, stderr);
  console.status_showing = line != NULL;
  (void)fflush(stderr);
  funlockfile(stderr);
}
