/* Delimited text as people save it: each file gives the right graph, or a refusal with its cause.
 */
#include <stdio.h>
#include <stdlib.h>

#include "tests/input/collect.h"

#define WEIGHTED "4>5=0.25 5>60=8"
#define PLAIN "4>5 5>60"

static void separators_and_line_ends(void **state) {
  const example files[] = {
      {"spaces", "4 5 .25\n5 60 8\n", WEIGHTED, "blanks, no header, weight in column 3, directed"},
      {"tabs", "4\t5\t0.25\r\n5\t60\t8", WEIGHTED, "tabs"},
      {"padded", "  4   5 \t 0.25 \r  5  60   8e0\r", WEIGHTED},
      {"pipes", "4|5|0.25\n5|60|+8\n", WEIGHTED, "pipes"},
      {"loose", "4 , 5 , 0.25,\n5, 60, 8,\n", WEIGHTED, "commas"},
      {"continental", "4;5;0,25\n5;60;8\n", WEIGHTED, "decimal commas"},
      {"comma-in-weight", "4 5 0,25\n5 60 8,000\n", WEIGHTED},
      {"excel", "\"sep=:\"\n4:5\n5:60\n", PLAIN, "\":\""},
      {"python-on-windows", "4,5\r\r\n5,60\r\r\n,\r\n\x1A", PLAIN},
      {"arrows", "4 -> 5\n5 -> 60\n", PLAIN, "target in column 3"},
      {"remarks", "% top\n\n4 5 # why\n # between\n5 60\n", PLAIN, "remarks:4: skipped 1 comment"},
      {"timed", "4 5 0.25 1999\n5 60 8 2000 late\n", WEIGHTED},
      {"labelled", "4 5 is near\n5 60 knows\n", PLAIN},
      {"networkx", "a b {'hue': 1, 'weight': np.float64(2.5)}\nb c {}\n", "a>b=2.5 b>c=1"},
      {"networkx-bare", "a b {}\nb c {'hue': 2}\n", "a>b b>c"},
      {"given", "a,b c\n", "a,b>c", NULL, {.separator = "space"}},
      {"hive", "4\0015\n5\00160\n", PLAIN, NULL, {.separator = "\1"}},
      {"hashes", "#a,b\n", "#a>b", NULL, {.comment = ""}},
      {"bad-key", "4 5\n", NULL, "graph.separator", {.separator = "ab"}},
  };
  check_examples(*state, files, MG_COUNT(files));
}

static void headers_and_titles(void **state) {
  const example files[] = {
      {"turned", "COST,Dest,Origin\n0.25,5,4\n8,60,5\n", WEIGHTED, "source \"Origin\""},
      {"neo4j", "a:START_ID(P),:TYPE,:END_ID(P),weight:float\n4,K,5,.25\n5,K,60,8\n", WEIGHTED},
      {"snap", "FromNodeId\tToNodeId\tYear\n4\t5\t1999\n5\t60\t2000\n", PLAIN, "no weights"},
      {"times", "a,b,start,end\n4,5,x,y\n5,60,x,y\n", PLAIN},
      {"unknown", "payer,payee,sum\n4,5,0.25\n5,60,8\n", WEIGHTED, "weight \"sum\""},
      {"strings", "who,whom,score\na,b,1\nb,c,2\n", "a>b=1 b>c=2"},
      {"pandas", ",0,1\n0,4,5\n1,0,1\n", "0>1 4>5"},
      {"r", "\"from\" \"to\"\n\"1\" 4 5\n\"2\" 5 60\n", PLAIN},
      {"numbered", "#,source,target\n1,4,5\n2,5,60\n", PLAIN},
      {"nodes", "node1,node2\na,b\n", "a>b"},
      {"not-nodes", "node1,node2\nnode3,node4\n", "node1>node2 node3>node4"},
      {"recurring", "a b\n1 2\n3 4\n5 6\n7 8\na 9\n", "1>2 3>4 5>6 7>8 a>9 a>b"},
      {"titled", "Roads from Oslo to Bergen\nmade, today\n\nfrom,to\n4,5\n5,60\n", PLAIN,
       "2 title"},
      {"titled-bare", "My three roads\n4 5\n5 60\n", PLAIN, "1 title"},
      {"joined", "src,dst\n4,5\n\xEF\xBB\xBFsrc,dst\n5,60\n", PLAIN, "joined:3: skipped 1 repeat"},
      {"forced", "a,b\nc,d\n", "c>d", NULL, {.header = MG_YES}},
      {"denied", "from,to\nc,d\n", "c>d from>to", NULL, {.header = MG_NO}},
      {"by-name", "w,B,a\n.25,5,4\n8,60,5\n", WEIGHTED, NULL, {.columns = LIST("a", "b", "w")}},
      {"by-comment", "# b a\n5 4\n60 5\n", PLAIN, NULL, {.columns = LIST("a", "b")}},
      {"by-place", "x 5 4\ny 60 5\n", PLAIN, NULL, {.columns = LIST("3", "2")}},
      {"no-name",
       "a,b\n1,2\n",
       NULL,
       "no column \"c\"; its first row has \"a\", \"b\"",
       {.columns = LIST("a", "c")}},
      {"no-place", "1,2\n", NULL, "no column 3", {.columns = LIST("1", "3")}},
      {"place-zero", "1,2\n", NULL, "no column 0", {.columns = LIST("0", "1")}},
      {"one-column", "1,2\n", NULL, "graph.columns", {.columns = LIST("1")}},
  };
  check_examples(*state, files, MG_COUNT(files));
}

static void ids_and_encodings(void **state) {
  const example files[] = {
      {"wide", "4294967295 4294967296\n-9223372036854775808 7\n-1 18446744073709551615\n",
       "-1>18446744073709551615 -9223372036854775808>7 4294967295>4294967296"},
      {"spelled", "1 2\n3 4\n05 -0\n", "05>-0 1>2 3>4", "spelled:3: the id \"05\""},
      {"quoted", "\" a,\",\"b\"\"\r\nc\"\n\"x\" y,5\"\n", " a,>b\"\r\nc \"x\" y>5\""},
      {"marked",
       "\xEF\xBB\xBF"
       "4 5\n5 60\n",
       PLAIN},
      {"western", "a,b\nM\xE1laga,\x80\n", "Málaga>€ a>b", "western:2: \"Málaga\" is not UTF-8"},
      {"told", "\xC3\xA9,b\n", "Ã©>b", "Windows-1252", {.encoding = "CP1252"}},
      {"strict", "a,b\n\xE1,c\n", NULL, "strict:2:", {.encoding = "utf-8"}},
      {"little",
       "\xFF\xFE"
       "a\0,\0\x3D\xD8\x00\xDE",
       "a>😀", "UTF-16", .size = 10},
      {"big-unmarked", "\0004\0 \0005\0\n", "4>5", "UTF-16", .size = 8},
      {"halved",
       "\xFF\xFE"
       "a\0\n\0\x3D\xD8",
       NULL, "halved:2: the UTF-16", .size = 8},
      {"unknown", "4 5\n", NULL, "graph.encoding", {.encoding = "koi8-r"}},
  };
  check_examples(*state, files, MG_COUNT(files));
}

static void bad_rows(void **state) {
  const mg_graph_settings skip = {.bad_rows = MG_BAD_ROWS_SKIP};
  const example files[] = {
      {"short", "4 5\n6\n", NULL, "short:2: the target is missing"},
      {"first", "6\n4 5\n5 60\n", NULL, "first:1:"},
      {"long", "a b\nSan Juan c\n", NULL, "long:2: the row has 3 fields, not 2"},
      {"split", "from,to\na,b\nc,d\ne,f,g\n", NULL, "split:4:"},
      {"weightless", "4 5 1\n5 6\n", NULL, "weightless:2: the weight is missing"},
      {"odd-first", "1 2 n/a\n2 3 1\n3 4 1\n", NULL, "odd-first:1:"},
      {"infinite", "4 5 1\n5 6 1e999\n", NULL, "not a finite number"},
      {"thousands", "4\t5\t1.5\n5\t6\t1,000\n", NULL, "a fraction or thousands"},
      {"open", "\"a\nb\",c\nd,\"e\nf,g\n", NULL, "open:3: a quote", skip},
      {"stray", "a,b\nc,\"d\ne,\"f\"\n", NULL, "stray:2: a quote"},
      {"controls", "4 5 1\n5 6 \x1B[2J\n", NULL, "\"?[2J\""},
      {"skipped", "7\n4 5 .25\n7 8 x\n5 60 8\n7\n7\n", WEIGHTED, "skipped 4 bad rows", skip},
      {"all-bad", "7\n8\n", NULL, "no edges, only bad rows", skip},
      {"bare-header", "source,target\n", NULL, "no edges"},
      {"nothing", "", NULL, "no edges"},
  };
  check_examples(*state, files, MG_COUNT(files));
}

/* Reads `head`, `count` times the letter and `tail`, in the least budget. */
static mg_status read_repeated(sandbox *box, const char *head, size_t count, const char *tail) {
  char path[MG_PATH_MAX];
  char *text = malloc(count + 64);
  assert_non_null(text);
  char *at = memset(stpcpy(text, head), 'x', count);
  sandbox_write(box, "g", text, (size_t)(stpcpy(at + count, tail) - text), path);
  free(text);
  box->env.memory = 16 * MG_MIB;
  box->env.threads = 64;
  collected got = collect(box, (mg_graph_settings){.input = LIST(path)}, 0);
  assert_in_range(got.reader_bytes, 0, 2 * MG_MIB + MG_MIB / 4);
  free(got.graph);
  return got.status;
}

static void limits(void **state) {
  sandbox *box = *state;
  assert_int_equal(read_repeated(box, "a b\nc ", MG_ID_BYTES, "\n"), MG_OK);
  assert_int_equal(read_repeated(box, "a b\nc ", MG_ID_BYTES + 1, "\n"), MG_INVALID);
  assert_non_null(strstr(box->error.message, "g:2: the id"));
  assert_int_equal(read_repeated(box, "a b c\nd e ", MG_MIB - 4, "\r\nf g h\n"), MG_OK);
  assert_int_equal(read_repeated(box, "a b c\nd e ", 5 * MG_MIB, "\n"), MG_INVALID);
  assert_non_null(strstr(box->error.message, "g:2: this row is longer than 1 MiB"));
}

int main(void) {
  const struct CMUnitTest tests[] = {
      sandbox_test(separators_and_line_ends), sandbox_test(headers_and_titles),
      sandbox_test(ids_and_encodings), sandbox_test(bad_rows), sandbox_test(limits)};
  return cmocka_run_group_tests(tests, NULL, NULL);
}
