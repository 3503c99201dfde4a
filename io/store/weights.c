/* Converts weights between doubles and the types that they are stored in. */
#include <float.h>
#include <math.h>

#include "io/store/set_file.h"

uint32_t mg_weight_bytes(mg_weight_type type) {
  return type == MG_WEIGHT_NONE ? 0 : 1U << (type - MG_WEIGHT_U8);
}

static bool holds(mg_weight_type type, double weight) {
  if (type == MG_WEIGHT_F32) return fabs(weight) <= FLT_MAX && (float)weight == weight;
  double most = type == MG_WEIGHT_U8 ? UINT8_MAX : UINT16_MAX;
  return !signbit(weight) && weight <= most && (int32_t)weight == weight;
}

mg_weight_type mg_weights_type(mg_weight_type type, const double *weights, size_t count) {
  for (size_t i = 0; i < count && type != MG_WEIGHT_F64; i++)
    while (type != MG_WEIGHT_F64 && !holds(type, weights[i])) type++;
  return type;
}

/* Stored weights may be at any address. */
#define NARROW(type)                                                                               \
  for (size_t i = 0; i < count; i++) {                                                             \
    type value = (type)weights[i];                                                                 \
    memcpy((char *)stored + i * sizeof value, &value, sizeof value);                               \
  }
#define WIDEN(type)                                                                                \
  for (size_t i = 0; i < count; i++) {                                                             \
    type value;                                                                                    \
    memcpy(&value, (const char *)stored + i * sizeof value, sizeof value);                         \
    weights[i] = value;                                                                            \
  }

void mg_weights_narrow(mg_weight_type type, const double *weights, size_t count, void *stored) {
  switch (type) {
  case MG_WEIGHT_NONE: break;
  case MG_WEIGHT_U8: NARROW(uint8_t) break;
  case MG_WEIGHT_U16: NARROW(uint16_t) break;
  case MG_WEIGHT_F32: NARROW(float) break;
  case MG_WEIGHT_F64: memcpy(stored, weights, count * sizeof *weights); break;
  }
}

void mg_weights_widen(mg_weight_type type, const void *stored, size_t count, double *weights) {
  switch (type) {
  case MG_WEIGHT_NONE:
    for (size_t i = 0; i < count; i++) weights[i] = 1;
    break;
  case MG_WEIGHT_U8: WIDEN(uint8_t) break;
  case MG_WEIGHT_U16: WIDEN(uint16_t) break;
  case MG_WEIGHT_F32: WIDEN(float) break;
  case MG_WEIGHT_F64: memcpy(weights, stored, count * sizeof *weights); break;
  }
}
