/* Writes to standard error, one whole line at a time. */
#include "tools/mgrun/console.h"

#include <pthread.h>
#include <stdatomic.h>
#include <stdlib.h>
#include <sys/ioctl.h>
#include <unistd.h>

#define ERASE_LINE "\r\033[K"
#define PREFIX "mgrun: "
#define NARROWEST_FOLDED 40 /* columns */

/* Set before any thread starts, but for `quiet`, and `status_showing`, which `writing` guards. */
static struct {
  atomic_bool quiet;
  bool terminal, colour, status_showing;
  char buffer[4096];
} console;
static pthread_mutex_t writing = PTHREAD_MUTEX_INITIALIZER;

void mg_console_open(bool quiet) {
  const char *term = getenv("TERM");
  const char *no_colour = getenv("NO_COLOR");
  console.quiet = quiet;
  console.terminal = isatty(STDERR_FILENO) && term && strcmp(term, "dumb") != 0;
  console.colour = console.terminal && !(no_colour && *no_colour);
  (void)setvbuf(stderr, console.buffer, _IOFBF, sizeof console.buffer);
}

bool mg_console_is_terminal(void) { return console.terminal; }
void mg_console_quieten(void) { console.quiet = true; }
bool mg_console_is_quiet(void) { return console.quiet; }

unsigned mg_terminal_columns(int fd) {
  struct winsize size;
  if (ioctl(fd, TIOCGWINSZ, &size)) return 0;
  return size.ws_col ? size.ws_col : 80;
}

/* Counts a UTF-8 character as one column. */
static size_t columns_of(const char *text, size_t length) {
  size_t columns = 0;
  for (size_t i = 0; i < length; i++) columns += (text[i] & 0xc0) != 0x80;
  return columns;
}

/* Breaks lines only at spaces, so that a path too long for a line can still be copied whole. */
static void put_folded(const char *text, size_t column, size_t indent) {
  size_t width = mg_terminal_columns(STDERR_FILENO);
  if (width < NARROWEST_FOLDED) width = SIZE_MAX;
  while (*text) {
    size_t spaces = strspn(text, " ");
    size_t length = spaces + strcspn(text + spaces, " \n");
    if (spaces && column + columns_of(text, length) >= width) {
      (void)fprintf(stderr, "\n%*s", (int)indent, "");
      column = indent;
      text += spaces;
      length -= spaces;
    }
    column += columns_of(text, length);
    if (text[length] == '\n') {
      column = 0;
      length++;
    }
    mg_put_escaped(stderr, text, length);
    text += length;
  }
}

/* With an `indent` of 0 the text is not folded. */
static void put_line(const char *colour, const char *prefix, const char *text, size_t indent) {
  if (!console.colour) colour = "";
  pthread_mutex_lock(&writing);
  (void)fprintf(stderr, "%s%s%s", console.status_showing ? ERASE_LINE : "", colour, prefix);
  console.status_showing = false;
  if (indent)
    put_folded(text, strlen(prefix), indent);
  else
    mg_put_printable(stderr, text);
  (void)fputs(*colour ? "\033[0m\n" : "\n", stderr);
  (void)fflush(stderr);
  pthread_mutex_unlock(&writing);
}

void mg_say(mg_tone tone, const char *format, ...) {
  static const struct {
    const char *colour, *prefix;
  } styles[] = {[MG_TONE_PLAIN] = {"", ""},
                [MG_TONE_NOTICE] = {"\033[2m", PREFIX},
                [MG_TONE_WARNING] = {"\033[33m", PREFIX "warning: "},
                [MG_TONE_STRONG] = {"\033[1m", ""},
                [MG_TONE_ANSWER] = {"", PREFIX},
                [MG_TONE_ERROR] = {"\033[31m", PREFIX}};
  if (console.quiet && tone < MG_TONE_ANSWER) return;
  char text[2048];
  va_list values;
  va_start(values, format);
  (void)vsnprintf(text, sizeof text, format, values);
  va_end(values);
  /* An error may end in a command to copy, which a line break would cut in two. */
  bool folded = *styles[tone].prefix && !(tone == MG_TONE_ERROR && strstr(text, ": mgrun "));
  put_line(styles[tone].colour, styles[tone].prefix, text, folded ? strlen(PREFIX) : 0);
}

void mg_say_labelled(const char *label, const char *text) {
  if (!console.quiet) put_line("", label, text, strlen(label));
}

void mg_console_status(const char *line) {
  if (!console.terminal || console.quiet) return;
  pthread_mutex_lock(&writing);
  if (line)
    (void)fprintf(stderr, "\r%s\033[K", line);
  else if (console.status_showing)
    (void)fputs(ERASE_LINE, stderr);
  console.status_showing = line != NULL;
  (void)fflush(stderr);
  pthread_mutex_unlock(&writing);
}
