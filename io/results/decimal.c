/* Formats numbers. Reals follow Giulietti's Schubfach method: scale the interval of reals that
 * round to the value by the power of ten that leaves it between 1 and 10 wide. It then holds at
 * most one multiple of ten, which is the shortest choice, and otherwise an integer next to the
 * value. */
#include "io/results/decimal.h"

__extension__ typedef unsigned __int128 wide;

/* ---- The table of powers, from exact arithmetic on powers of five ---- */

enum { LIMBS = 28 }; /* 896 bits: 2^895 / 5^292 still has more than 128, and 5^324 has 753 */

static uint32_t limb_at(const uint32_t *limbs, int index) { return index < 0 ? 0 : limbs[index]; }

static wide leading_bits(const uint32_t *limbs) {
  int top = LIMBS - 1;
  while (!limbs[top]) top--;
  wide bits = 0;
  for (int i = 0; i < 4; i++) bits = bits << 32 | limb_at(limbs, top - i);
  int shift = __builtin_clz(limbs[top]);
  return bits << shift | (uint64_t)limb_at(limbs, top - 4) >> (32 - shift);
}

static void store_power(mg_powers *powers, int exponent, const uint32_t *limbs) {
  bool exact = exponent >= 0 && exponent <= 55; /* 5^55 is the last to fit in 128 bits */
  wide bits = leading_bits(limbs) + !exact;
  powers->of[exponent - MG_LEAST_POWER].high = (uint64_t)(bits >> 64);
  powers->of[exponent - MG_LEAST_POWER].low = (uint64_t)bits;
}

void mg_powers_init(mg_powers *powers) {
  uint32_t rising[LIMBS] = {1};
  for (int exponent = 0; exponent <= MG_GREATEST_POWER; exponent++) {
    store_power(powers, exponent, rising);
    uint64_t carry = 0;
    for (int i = 0; i < LIMBS; i++, carry >>= 32) {
      carry += (uint64_t)rising[i] * 5;
      rising[i] = (uint32_t)carry;
    }
  }
  uint32_t falling[LIMBS] = {[LIMBS - 1] = UINT32_C(1) << 31};
  for (int exponent = -1; exponent >= MG_LEAST_POWER; exponent--) {
    uint64_t rest = 0;
    for (int i = LIMBS - 1; i >= 0; i--, rest %= 5) {
      rest = rest << 32 | falling[i];
      falling[i] = (uint32_t)(rest / 5);
    }
    store_power(powers, exponent, falling);
  }
}

/* ---- Digits ---- */

#define TEN_TO_8 UINT64_C(100000000)
#define ASCII_ZEROS UINT64_C(0x3030303030303030)

/* The eight digits of a value below 10^8, one a byte, with the first in the lowest. Each step
 * halves all the lanes at once. */
MG_INLINE uint64_t spread_digits(uint64_t value) {
  uint64_t fours = value / 10000 | value % 10000 << 32;
  uint64_t hundreds = fours * 10486 >> 20 & UINT64_C(0x0000007f0000007f);
  uint64_t twos = hundreds | (fours - hundreds * 100) << 16;
  uint64_t tens = twos * 103 >> 10 & UINT64_C(0x000f000f000f000f);
  return tens | (twos - tens * 10) << 8;
}

_Static_assert(__BYTE_ORDER__ == __ORDER_LITTLE_ENDIAN__, "digits are stored as whole words");

MG_INLINE char *put_eight(char *at, uint64_t value) {
  uint64_t text = spread_digits(value) | ASCII_ZEROS;
  memcpy(at, &text, 8);
  return at + 8;
}

MG_INLINE char *put_up_to_eight(char *at, uint64_t value) {
  uint64_t digits = spread_digits(value);
  int zeros = __builtin_ctzll(digits | UINT64_C(1) << 56) / 8;
  uint64_t text = (digits | ASCII_ZEROS) >> 8 * zeros;
  memcpy(at, &text, 8);
  return at + 8 - zeros;
}

char *mg_put_unsigned(char *at, uint64_t value) {
  if (value < TEN_TO_8) return put_up_to_eight(at, value);
  uint64_t upper = value / TEN_TO_8;
  at = upper < TEN_TO_8 ? put_up_to_eight(at, upper)
                        : put_eight(put_up_to_eight(at, upper / TEN_TO_8), upper % TEN_TO_8);
  return put_eight(at, value % TEN_TO_8);
}

char *mg_put_signed(char *at, int64_t value) {
  *at = '-';
  return mg_put_unsigned(at + (value < 0), value < 0 ? -(uint64_t)value : (uint64_t)value);
}

/* ---- Reals ---- */

typedef struct {
  uint64_t digits;
  int exponent; /* of ten */
} decimal;

/* The product's integer part, made odd if a fraction was dropped, so comparisons stay exact. The
 * table's rounding can leave a fraction of at most one unit, which does not count. */
MG_INLINE uint64_t scale(const mg_powers *powers, int power, uint64_t value) {
  wide low = (wide)powers->of[power - MG_LEAST_POWER].low * value;
  wide product = (wide)powers->of[power - MG_LEAST_POWER].high * value + (low >> 64);
  return (uint64_t)(product >> 64) | ((uint64_t)product > 1);
}

/* For significand * 2^exponent. At a power of two the interval is `lopsided`: half as wide below.
 * Everything is in quarters of a unit. */
MG_INLINE decimal shortest(uint64_t significand, int exponent, bool lopsided,
                           const mg_powers *powers) {
  /* Fixed-point log10(2), log10(4/3) and log2(10); exact floors over the range of a double. */
  int tens = (exponent * 1262611 - (lopsided ? 524031 : 0)) >> 22;
  int shift = exponent + ((-tens * 1741647) >> 19) + 1;
  uint64_t open = significand & 1; /* a tie reads back as the even neighbour */
  uint64_t least = scale(powers, -tens, (4 * significand - 2 + lopsided) << shift) + open;
  uint64_t value = scale(powers, -tens, 4 * significand << shift);
  uint64_t most = scale(powers, -tens, (4 * significand + 2) << shift) - open;

  uint64_t below = value / 4;
  uint64_t coarse = below / 10;
  bool coarse_down = least <= 40 * coarse;
  bool coarse_up = 40 * coarse + 40 <= most;
  if (coarse && coarse_down != coarse_up) return (decimal){coarse + coarse_up, tens + 1};

  bool down = least <= 4 * below;
  bool up = 4 * below + 4 <= most;
  bool nearer_up = value + (below & 1) > 4 * below + 2;
  return (decimal){below + (down != up ? up : nearer_up), tens};
}

static char *put_exponent(char *at, int exponent) {
  *at++ = 'e';
  *at++ = exponent < 0 ? '-' : '+';
  unsigned size = (unsigned)(exponent < 0 ? -exponent : exponent);
  if (size >= 100) *at++ = (char)('0' + size / 100);
  *at++ = (char)('0' + size / 10 % 10);
  *at++ = (char)('0' + size % 10);
  return at;
}

MG_INLINE char *put_decimal(char *at, decimal number) {
  for (; number.digits % 10 == 0; number.exponent++) number.digits /= 10;
  if (number.exponent >= 0) {
    char *end = mg_put_unsigned(at, number.digits);
    if (end - at + number.exponent > 21) return put_exponent(end, number.exponent);
    memset(end, '0', (size_t)number.exponent);
    return end + number.exponent;
  }
  /* The digits go one place late, which leaves room for the point. */
  char *end = mg_put_unsigned(at + 1, number.digits);
  int count = (int)(end - at - 1);
  int whole = count + number.exponent; /* digits before the point */
  if (whole > 0) {
    for (int i = 0; i < whole; i++) at[i] = at[i + 1];
    at[whole] = '.';
    return end;
  }
  if (whole > -4) {
    memmove(at + 2 - whole, at + 1, 24);
    memset(at, '0', (size_t)(2 - whole));
    at[1] = '.';
    return end + 1 - whole;
  }
  at[0] = at[1];
  at[1] = '.';
  return put_exponent(count > 1 ? end : at + 1, whole - 1);
}

MG_INLINE char *put_word(char *at, const char word[3]) {
  memcpy(at, word, 3);
  return at + 3;
}

/* An IEEE 754 number with fields of these widths. */
MG_INLINE char *put_real(char *at, uint64_t bits, int fraction_bits, int exponent_bits,
                         const mg_powers *powers) {
  uint64_t one = UINT64_C(1) << fraction_bits;
  uint64_t fraction = bits & (one - 1);
  int all_ones = (1 << exponent_bits) - 1;
  int biased = (int)(bits >> fraction_bits) & all_ones;
  if (biased == all_ones && fraction) return put_word(at, "nan");
  if (!biased && !fraction) return mg_put_unsigned(at, 0);
  *at = '-';
  at += bits >> (fraction_bits + exponent_bits);
  if (biased == all_ones) return put_word(at, "inf");

  uint64_t significand = biased ? one | fraction : fraction;
  int exponent = MG_MAX(biased, 1) - all_ones / 2 - fraction_bits;
  if (exponent <= 0 && -exponent <= __builtin_ctzll(significand))
    return mg_put_unsigned(at, significand >> -exponent);
  return put_decimal(at, shortest(significand, exponent, !fraction && biased > 1, powers));
}

char *mg_put_double(char *at, double value, const mg_powers *powers) {
  uint64_t bits;
  memcpy(&bits, &value, sizeof bits);
  return put_real(at, bits, 52, 11, powers);
}

char *mg_put_float(char *at, float value, const mg_powers *powers) {
  uint32_t bits;
  memcpy(&bits, &value, sizeof bits);
  return put_real(at, bits, 23, 8, powers);
}
