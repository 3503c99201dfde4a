/* gzip through ISA-L and zstd through libzstd, each at its fastest level that models the text. */
#include "io/results/packer.h"

#include <errno.h>
#include <isa-l/igzip_lib.h>
#include <zstd.h>

/* At level 1 a context's tables and buffers stay below this, whatever the size of the piece. */
#define ZSTD_STATE_BYTES (640 * MG_KIB)

typedef struct {
  struct isal_zstream stream;
  uint8_t tables[ISAL_DEF_LVL1_MEDIUM];
} gzip_state;

static size_t packed_bound(size_t size) { return size + size / 64 + 1024; }

size_t mg_packer_bytes(mg_packing packing, size_t largest) {
  if (packing == MG_PACK_NONE) return 0;
  return packed_bound(largest) + (packing == MG_PACK_GZIP ? sizeof(gzip_state) : ZSTD_STATE_BYTES);
}

mg_status mg_packer_open(mg_packer *packer, mg_packing packing, size_t largest, mg_budget *budget,
                         mg_error *error) {
  static const char what[] = "compressing the results";
  *packer = (mg_packer){packing, budget, .capacity = packed_bound(largest)};
  if (packing == MG_PACK_NONE) return MG_OK;
  MG_TRY(MG_TAKE(budget, packer->packed, packer->capacity, what, error));
  if (packing == MG_PACK_GZIP) {
    packer->state = mg_take(budget, sizeof(gzip_state), what, error);
    return packer->state ? MG_OK : mg_refusal(error);
  }
  MG_TRY(mg_budget_charge(budget, ZSTD_STATE_BYTES, what, error));
  packer->state = ZSTD_createCCtx();
  if (!packer->state) {
    mg_budget_refund(budget, ZSTD_STATE_BYTES);
    return mg_failed(error, ENOMEM, "cannot start %s", what);
  }
  ZSTD_CCtx_setParameter(packer->state, ZSTD_c_compressionLevel, 1);
  ZSTD_CCtx_setParameter(packer->state, ZSTD_c_checksumFlag, 1);
  return MG_OK;
}

void mg_packer_close(mg_packer *packer) {
  if (packer->packing == MG_PACK_GZIP) mg_give(packer->budget, packer->state, sizeof(gzip_state));
  if (packer->packing == MG_PACK_ZSTD && packer->state) {
    ZSTD_freeCCtx(packer->state);
    mg_budget_refund(packer->budget, ZSTD_STATE_BYTES);
  }
  MG_GIVE(packer->budget, packer->packed, packer->capacity);
  *packer = (mg_packer){0};
}

static mg_status pack_gzip(mg_packer *packer, char *bytes, size_t *size, mg_error *error) {
  gzip_state *state = packer->state;
  struct isal_zstream *stream = &state->stream;
  isal_deflate_stateless_init(stream);
  stream->level = 1;
  stream->level_buf = state->tables;
  stream->level_buf_size = sizeof state->tables;
  stream->gzip_flag = IGZIP_GZIP;
  stream->end_of_stream = 1;
  stream->next_in = (uint8_t *)bytes;
  stream->avail_in = (uint32_t)*size;
  stream->next_out = (uint8_t *)packer->packed;
  stream->avail_out = (uint32_t)packer->capacity;
  int code = packer->capacity > UINT32_MAX ? STATELESS_OVERFLOW : isal_deflate_stateless(stream);
  if (code != COMP_OK) return mg_failed(error, 0, "cannot compress the results: code %d", code);
  *size = stream->total_out;
  return MG_OK;
}

mg_status mg_packer_pack(mg_packer *packer, char **bytes, size_t *size, mg_error *error) {
  if (packer->packing == MG_PACK_NONE) return MG_OK;
  if (packer->packing == MG_PACK_GZIP) {
    MG_TRY(pack_gzip(packer, *bytes, size, error));
  } else {
    *size = ZSTD_compress2(packer->state, packer->packed, packer->capacity, *bytes, *size);
    if (ZSTD_isError(*size))
      return mg_failed(error, 0, "cannot compress the results: %s", ZSTD_getErrorName(*size));
  }
  *bytes = packer->packed;
  return MG_OK;
}
