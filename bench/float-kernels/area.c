#include "twin.h"

/* C-- rounds to the nearest integer, where a C cast would truncate. */
static inline long nearest(double value)
{
	long rounded;
	__asm__("fistpl %0" : "=m"(rounded) : "t"(value) : "st");
	return rounded;
}

static double height(double x)
{
	return ((x * 0.25 - 1.5) * x + 2.0) * x + 3.0;
}

static double area(double from, double to, double left, double right)
{
	double middle = (from + to) * 0.5, centre = height(middle);
	if (__builtin_fabs((left + right) * 0.5 - centre) < 0.00002) return (to - from) * centre;
	return area(from, middle, left, centre) + area(middle, to, centre, right);
}

void kernel(void)
{
	showhex(nearest(area(0.0, 8.0, height(0.0), height(8.0)) * 1000.0));
}
