/* Words the refusal of a repeated edge. */
#include "io/import/repeats.h"

mg_status mg_refuse_repeat(const mg_builder *builder, mg_duplicates merging, mg_vertex from,
                           mg_vertex to, mg_error *error) {
  char source[MG_SHOWN_ID_BYTES];
  char target[MG_SHOWN_ID_BYTES];
  const char *arrow = mg_builder_built(builder)->shape.directed ? "->" : "--";
  MG_TRY(mg_builder_show_id(builder, from, source, error));
  MG_TRY(mg_builder_show_id(builder, to, target, error));
  if (merging == MG_DUPLICATES_SUM)
    return mg_invalid(
        error,
        "the weights of the repeated edge %s %s %s add up to more than a double holds "
        "(1.8e308). Scale them down, or set graph.duplicates to min or max.",
        source, arrow, target);
  return mg_invalid(error,
                    "the edge %s %s %s is a duplicate, and graph.duplicates is \"error\". Remove "
                    "the repeats, or set it to min, max or sum.",
                    source, arrow, target);
}
