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

#define COUNT 3000

static struct Filter { double b0, b1, a1, a2, x1, y1, y2; } low;

static double step(struct Filter *f, double x)
{
	double y = f->b0 * x + f->b1 * f->x1 - f->a1 * f->y1 - f->a2 * f->y2;
	f->x1 = x;
	f->y2 = f->y1;
	f->y1 = y;
	return y;
}

static short sample[COUNT];

void kernel(void)
{
	dword sum = 0;
	for (dword i = 0; i < COUNT; i++) sample[i] = next_random() & 1023;
	low = (struct Filter){ 0.2137519, 0.3712873, -0.6123457, 0.1876543, 0, 0, 0 };
	for (dword i = 0; i < COUNT; i++) sum = sum * 31 + nearest(step(&low, sample[i]));
	showhex(sum);
}
