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

#define COUNT 1001

static float x[COUNT], y[COUNT];
static dword counts[COUNT];
static byte pixels[COUNT], copy[COUNT];

static void add_scaled(float *to, const float *from, float factor, dword count)
{
	for (dword i = 0; i < count; i++) to[i] += factor * from[i];
}

void kernel(void)
{
	dword i, sum = 0;
	for (i = 0; i < COUNT; i++) {
		long level = next_random() & 255;
		x[i] = level;
		pixels[i] = level;
	}
	for (i = 0; i < COUNT; i++) y[i] = 1;
	for (i = 0; i < COUNT; i++) counts[i] = 0;
	for (dword round = 0; round < 8; round++) {
		add_scaled(y, x, 0.5f, COUNT);
		add_scaled(y, x, 2, COUNT - round);
		for (i = 0; i < COUNT; i++) copy[i] = (pixels[i] + round) ^ 85;
		for (i = 0; i < COUNT; i++) sum += copy[i];
		for (i = 0; i < COUNT; i++) counts[i] = (counts[i] << 1) + sum;
	}
	for (i = 0; i < COUNT; i++) sum += counts[i];
	for (i = 0; i < COUNT; i += 10) sum = sum * 31 + nearest(y[i]);
	showhex(sum);
}
