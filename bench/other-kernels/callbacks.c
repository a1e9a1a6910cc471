/* The twin of callbacks.c--. */
#include "twin.h"

static dword seed = 1;

static dword next_random(void)
{
	seed = seed * 1103515245 + 12345;
	return seed >> 16;
}

static dword items[1500], buckets[64];
static int (*compare)(dword, dword);

static int by_value(dword a, dword b)
{
	if (a < b) return -1;
	if (a > b) return 1;
	return 0;
}

static int by_low_bits(dword a, dword b) { return by_value(a & 255, b & 255); }

static void sort(dword count)
{
	dword gap, i, j;
	for (gap = count / 2; gap > 0; gap /= 3) {
		for (i = gap; i < count; i++) {
			dword item = items[i];
			for (j = i; j >= gap; j -= gap) {
				if (compare(items[j - gap], item) <= 0) break;
				items[j] = items[j - gap];
			}
			items[j] = item;
		}
	}
}

void kernel(void)
{
	dword i, sum = 0;
	for (i = 0; i < 1500; i++) items[i] = next_random();
	compare = by_low_bits;
	sort(300);
	compare = by_value;
	sort(1500);
	for (i = 0; i < 64; i++) buckets[i] = 0;
	for (i = 0; i < 1500; i++) buckets[items[i] >> 10]++;
	for (i = 0; i < 64; i++) sum = sum * 7 + buckets[i] + items[i];
	showhex(sum);
}
