#include "twin.h"

static dword seed = 1;

static long next_random(void)
{
	seed = seed * 1103515245 + 12345;
	return seed >> 16;
}

/* C-- rounds to the nearest integer, where a C cast would truncate. */
static inline long nearest(double value)
{
	long rounded;
	__asm__("fistpl %0" : "=m"(rounded) : "t"(value) : "st");
	return rounded;
}

#define N 24

static float a[N * N], b[N * N], c[N * N], trace;

void kernel(void)
{
	dword i, j, k;
	for (i = 0; i < N * N; i++) {
		a[i] = next_random() & 31;
		b[i] = (next_random() & 31) * 0.5f;
		c[i] = 0;
	}
	for (i = 0; i < N; i++)
		for (j = 0; j < N; j++)
			for (k = 0; k < N; k++) c[i * N + j] += a[i * N + k] * b[k * N + j];
	trace = 0;
	for (i = 0; i < N * N; i++) trace += c[i];
	showhex(nearest(trace * 2));
}
