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

#define COUNT 2000

static float level[COUNT], limited[COUNT];

static float clamp(float value, float low, float high)
{
	if (value < low) return low;
	if (value > high) return high;
	return value;
}

static float dot(const float *left, const float *right, dword count)
{
	float sum = 0;
	for (; count > 0; count--) sum += *left++ * *right++;
	return sum;
}

void kernel(void)
{
	for (long i = 0; i < COUNT; i++) level[i] = (next_random() & 127) - 64;
	float least = level[0], most = least;
	for (long i = 0; i < COUNT; i++) {
		float value = level[i];
		if (value < least) least = value;
		if (value > most) most = value;
		limited[i] = clamp(value * 0.5f, -20, 20);
	}
	showhex(nearest(dot(level, limited, COUNT) * 2 + most - least));
}
