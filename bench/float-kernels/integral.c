#include "twin.h"

/* C-- rounds to the nearest integer, where a C cast would truncate. */
static inline long nearest(double value)
{
	long rounded;
	__asm__("fistpl %0" : "=m"(rounded) : "t"(value) : "st");
	return rounded;
}

static double curve(double x)
{
	return 4.0 / (x * x + 1.0);
}

static double simpson(double from, double to, long steps)
{
	double width = (to - from) / steps, sum = 0;
	for (long i = 0; i < steps; i++) {
		double x = width * i + from;
		sum += curve(width * 0.5 + x) * 4.0 + curve(x) + curve(x + width);
	}
	return sum * width / 6.0;
}

static double larger(double a, double b)
{
	return a > b ? a : b;
}

static double root(double value)
{
	double guess = larger(value, 1.0);
	for (long i = 0; i < 8; i++) guess = (value / guess + guess) * 0.5;
	return guess;
}

void kernel(void)
{
	dword sum = 0;
	for (long i = 1; i <= 40; i++) sum = sum * 31 + nearest(root(simpson(0.0, i * 0.125, 50)) * 1000.0);
	showhex(sum);
}
