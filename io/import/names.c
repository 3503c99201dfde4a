/* The spelling of ids, and their way to the builder. */
#include "io/import/names.h"

mg_id_text mg_number_spell(mg_number number, char space[MG_SPELLING_BYTES]) {
  char *start = space + MG_SPELLING_BYTES;
  uint64_t rest = (uint64_t)(number < 0 ? -number : number);
  do {
    *--start = (char)('0' + rest % 10);
    rest /= 10;
  } while (rest);
  if (number < 0) *--start = '-';
  return (mg_id_text){start, (uint32_t)(space + MG_SPELLING_BYTES - start)};
}

bool mg_number_parse(mg_id_text text, mg_number *number) {
  bool negative = text.length && text.bytes[0] == '-';
  if (text.length == negative || text.length > MG_SPELLING_BYTES) return false;
  if (text.bytes[negative] == '0' && text.length > 1) return false;
  mg_number value = 0;
  for (size_t i = negative; i < text.length; i++) {
    if (text.bytes[i] < '0' || text.bytes[i] > '9') return false;
    value = value * 10 + (text.bytes[i] - '0');
  }
  *number = negative ? -value : value;
  return *number >= INT64_MIN && *number <= UINT64_MAX;
}

mg_status mg_names_end_ids(mg_names *names, mg_error *error) {
  size_t count = names->number_count;
  names->number_count = 0;
  if (!count) return MG_OK;
  return mg_builder_add_numbers(names->builder, names->numbers, count, names->negative, error);
}

mg_status mg_names_add_number(mg_names *names, mg_number number, mg_error *error) {
  if (names->number_count == MG_COUNT(names->numbers) || names->negative != (number < 0))
    MG_TRY(mg_names_end_ids(names, error));
  names->negative = number < 0;
  names->numbers[names->number_count++] = (uint64_t)number;
  return MG_OK;
}

mg_status mg_names_add_string(mg_names *names, mg_id_text id, mg_error *error) {
  return mg_builder_add_string(names->builder, id.bytes, id.length, error);
}
