/* The twin of knapsack.c--. */
#include "twin.h"

static dword seed = 1;

static dword next_random(void)
{
	seed = seed * 1103515245 + 12345;
	return seed >> 16;
}

static dword best[1001];

static dword larger(dword a, dword b)
{
	if (a > b) return a;
	return b;
}

static dword bits_of(dword value)
{
	dword count;
	for (count = 0; value; count++) value &= value - 1;
	return count;
}

void kernel(void)
{
	dword item, room, sum = 0;
	for (room = 0; room <= 1000; room++) best[room] = 0;
	for (item = 0; item < 40; item++) {
		dword weight = (next_random() & 63) + 1, worth = next_random() & 255;
		for (room = 1000; room >= weight; room--) best[room] = larger(best[room], best[room - weight] + worth);
	}
	for (room = 0; room <= 1000; room++) sum += bits_of(best[room]);
	showhex(sum);
}
