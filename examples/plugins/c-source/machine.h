// The C-- machine: its registers, flags and memory, from START to END. Sizes are in bytes.
#include <stdbool.h>
#include <stdint.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

// Code runs on from one label to the next.
#pragma GCC diagnostic ignored "-Wimplicit-fallthrough"

typedef uint32_t u32;
static uint8_t memory[END - START];
static u32 eax, ecx, edx, ebx, esp, ebp, esi, edi;
static u32 upper; // The high half of a product, or a remainder.
static bool CF, PF, AF, ZF, SF, DF, OF;

static inline _Noreturn void stop(const char *why, u32 value) {
  fprintf(stderr, "stopped by %s (0x%lx)\n", why, (unsigned long)value);
  exit(134);
}

static inline u32 cut(uint64_t value, int size) { return value & ((1ull << 8 * size) - 1); }
static inline bool sign(u32 value, int size) { return value >> (8 * size - 1) & 1; }
static inline int64_t extend(u32 value, int size) { return cut(value, size) - ((int64_t)sign(value, size) << 8 * size); }
static inline void set_part(u32 *whole, int shift, int size, u32 value) {
  *whole ^= cut(*whole >> shift ^ value, size) << shift;
}

static inline uint8_t *at(u32 address, u32 size) {
  if (address < START || (uint64_t)address + size > END) stop("an address outside memory", address);
  return memory + (address - START);
}
static inline u32 load(u32 address, int size) {
  u32 value = 0;
  for (const uint8_t *bytes = at(address, size); size--;) value = value << 8 | bytes[size];
  return value;
}
static inline void store(u32 address, int size, u32 value) {
  for (uint8_t *bytes = at(address, size); size--; value >>= 8) *bytes++ = value;
}

static inline void push(u32 value, int size) { store(esp -= size, size, value); }
static inline u32 pop(int size) { return load((esp += size) - size, size); }
static inline void push_all(int size) {
  const u32 all[] = {eax, ecx, edx, ebx, esp, ebp, esi, edi};
  for (int i = 0; i < 8; i++) push(all[i], size);
}
static inline void pop_all(int size) {
  u32 skipped = 0, *const all[] = {&edi, &esi, &ebp, &skipped, &ebx, &edx, &ecx, &eax};
  for (int i = 0; i < 8; i++) set_part(all[i], 0, size, pop(size));
}

static inline u32 get_flags(void) { return 0x202 | CF | PF << 2 | AF << 4 | ZF << 6 | SF << 7 | DF << 10 | OF << 11; }
static inline void set_flags(u32 f) {
  CF = f & 1, PF = f & 4, AF = f & 16, ZF = f & 64, SF = f & 128, DF = f & 1024, OF = f & 2048;
}
// A condition, by the processor's number for it. Each odd one is the opposite of the one before.
static inline bool holds(int code) {
  const bool even[] = {OF, CF, ZF, CF || ZF, SF, PF, SF != OF, ZF || SF != OF};
  return even[code / 2] != code % 2;
}

static inline u32 result(u32 value, int size) {
  ZF = !cut(value, size), SF = sign(value, size), PF = 0x9669 >> ((value ^ value >> 4) & 15) & 1;
  return value;
}
// Adds or subtracts, as `way` is 1 or -1.
static inline u32 sum(u32 a, int way, u32 b, bool carry, int size) {
  int64_t plain = cut(a, size) + way * ((int64_t)cut(b, size) + carry);
  CF = plain != cut(plain, size), AF = (a ^ b ^ plain) & 16;
  OF = extend(plain, size) != extend(a, size) + way * (extend(b, size) + carry);
  return result(plain, size);
}
static inline u32 op_add(u32 a, u32 b, int size) { return sum(a, 1, b, 0, size); }
static inline u32 op_adc(u32 a, u32 b, int size) { return sum(a, 1, b, CF, size); }
static inline u32 op_sub(u32 a, u32 b, int size) { return sum(a, -1, b, 0, size); }
static inline u32 op_sbb(u32 a, u32 b, int size) { return sum(a, -1, b, CF, size); }
static inline u32 step(u32 a, int way, int size) {
  bool kept = CF;
  a = sum(a, way, 1, 0, size);
  return CF = kept, a;
}
static inline u32 op_and(u32 a, u32 b, int size) { return CF = OF = AF = 0, result(a & b, size); }
static inline u32 op_or(u32 a, u32 b, int size) { return op_and(a | b, -1, size); }
static inline u32 op_xor(u32 a, u32 b, int size) { return op_and(a ^ b, -1, size); }

// Shifts and rotations go one bit at a time. `in` is the bit that comes in.
static inline u32 left(u32 a, bool in, int size) {
  return CF = sign(a, size), OF = CF != sign(a << 1, size), cut(a << 1 | in, size);
}
static inline u32 right(u32 a, bool in, int size) {
  return CF = a & 1, OF = in != sign(a, size), a >> 1 | (u32)in << (8 * size - 1);
}
#define SHIFT(name, once) \
  static inline u32 name(u32 a, u32 count, int size) { for (count &= 31; count--;) a = once; return a; }
SHIFT(op_shl, result(left(a, 0, size), size))
SHIFT(op_shr, result(right(a, 0, size), size))
SHIFT(op_sar, result(right(a, sign(a, size), size), size))
SHIFT(op_rol, left(a, sign(a, size), size))
SHIFT(op_ror, right(a, a & 1, size))
SHIFT(op_rcl, left(a, CF, size))
SHIFT(op_rcr, right(a, CF, size))
static inline u32 op_shld(u32 a, u32 b, u32 count, int size) {
  for (count &= 31; count--; b <<= 1) a = result(left(a, sign(b, size), size), size);
  return a;
}
static inline u32 op_shrd(u32 a, u32 b, u32 count, int size) {
  for (count &= 31; count--; b >>= 1) a = result(right(a, b & 1, size), size);
  return a;
}

static inline u32 op_mul(u32 a, u32 b, int size) {
  uint64_t product = (uint64_t)a * b;
  return upper = product >> 8 * size, CF = OF = upper, product;
}
static inline u32 op_imul(u32 a, u32 b, int size) {
  int64_t product = extend(a, size) * extend(b, size);
  return upper = (uint64_t)product >> 8 * size, CF = OF = product != extend(product, size), product;
}
static inline u32 op_div(u32 high, u32 low, u32 by, int size) {
  uint64_t whole = (uint64_t)high << 8 * size | low;
  if (high >= by) stop("a division that overflows", by);
  return upper = whole % by, whole / by;
}
static inline u32 op_idiv(u32 high, u32 low, u32 by, int size) {
  int64_t whole = extend(high, size) * (1ll << 8 * size) + low, divisor = extend(by, size);
  if (!by || whole == INT64_MIN || whole / divisor != extend(whole / divisor, size))
    stop("a division that overflows", by);
  return upper = whole % divisor, whole / divisor;
}

// The string instructions. `advance` gives what a pointer was before its step.
static inline u32 advance(u32 *pointer, int size) { return DF ? (*pointer -= size) + size : (*pointer += size) - size; }
static inline u32 fetch(u32 *pointer, int size) { return load(advance(pointer, size), size); }
static inline void op_movs(int size) { store(advance(&edi, size), size, fetch(&esi, size)); }
static inline void op_stos(int size) { store(advance(&edi, size), size, eax); }
static inline void op_lods(int size) { set_part(&eax, 0, size, fetch(&esi, size)); }
static inline void op_cmps(int size) { op_sub(fetch(&esi, size), fetch(&edi, size), size); }
static inline void op_scas(int size) { op_sub(eax, fetch(&edi, size), size); }

// What the format's system layer calls. The arguments lie on the machine's stack.
static inline u32 argument(int index) { return load(esp + 4 * index, 4); }
static inline u32 c_write(void) {
  FILE *file = argument(0) == 2 ? stderr : stdout;
  u32 length = argument(2);
  const uint8_t *bytes = at(argument(1), length);
  // A line ends with two bytes in C--, and with one in C.
  for (u32 i = 0; i < length; i++)
    if (bytes[i] != '\r' || i + 1 == length || bytes[i + 1] != '\n') putc(bytes[i], file);
  return fflush(file) ? (u32)-1 : length;
}
static inline u32 c_read(void) { return fread(at(argument(0), 1), 1, 1, stdin); }
static inline u32 c_exit(void) { exit(argument(0)); }
