#include "twin.h"

static dword turns(double cx, double cy)
{
	double x = 0, y = 0;
	dword count;
	for (count = 0; count < 24; count++) {
		double xx = x * x, yy = y * y;
		if (xx + yy > 4.0) break;
		y = x * y * 2.0 + cy;
		x = xx - yy + cx;
	}
	return count;
}

void kernel(void)
{
	dword sum = 0;
	for (long row = 0; row < 32; row++)
		for (long column = 0; column < 48; column++) sum = sum * 3 + turns(column * 0.0625 - 2.03125, row * 0.0625 - 1.03125);
	showhex(sum);
}
