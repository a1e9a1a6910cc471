/* The twin of packing.c--. */
#include "twin.h"

#define SIZE 8000

static byte plain[SIZE], packed[SIZE * 2], unpacked[SIZE];
static word counts[256];
static dword seed = 1;

static dword next_random(void)
{
	seed = seed * 1103515245 + 12345;
	return seed >> 16;
}

static dword pack(dword length)
{
	dword from, to, run;
	byte value;
	from = 0;
	to = 0;
	while (from < length) {
		value = plain[from];
		for (run = 1; from + run < length; run++) {
			if (plain[from + run] != value) break;
		}
		packed[to] = run;
		packed[to + 1] = value;
		to += 2;
		from += run;
	}
	return to;
}

static void unpack(dword length)
{
	dword from, to, run;
	to = 0;
	for (from = 0; from < length; from += 2) {
		for (run = packed[from]; run > 0; run--) {
			unpacked[to] = packed[from + 1];
			to++;
		}
	}
}

static dword bits_in(dword value)
{
	dword bits;
	for (bits = 0; value != 0; bits++) value &= value - 1;
	return bits;
}

void kernel(void)
{
	dword i, length, sum;
	byte value;
	value = 0;
	for (i = 0; i < SIZE; i++) {
		if (next_random() % 4 == 0) value = next_random();
		plain[i] = value;
	}
	length = pack(SIZE);
	unpack(length);
	for (i = 0; i < 256; i++) counts[i] = 0;
	for (i = 0; i < SIZE; i++) counts[unpacked[i]]++;
	sum = 0;
	for (i = 0; i < 256; i++) sum += bits_in(i) * counts[i];
	showhex(length);
	showhex(sum);
}
