/* The twin of life.c--. */
#include "twin.h"

#define W 34

static byte grid[W * W], next[W * W];
static dword seed = 1;

static dword next_random(void)
{
	seed = seed * 1103515245 + 12345;
	return seed >> 16;
}

static dword neighbours(dword x, dword y)
{
	dword count, row, column;
	count = 0;
	for (row = y - 1; row <= y + 1; row++) {
		for (column = x - 1; column <= x + 1; column++) count += grid[row * W + column];
	}
	return count - grid[y * W + x];
}

static void step(void)
{
	dword x, y, count;
	byte alive;
	for (y = 1; y < W - 1; y++) {
		for (x = 1; x < W - 1; x++) {
			count = neighbours(x, y);
			alive = 0;
			if (count == 3) alive = 1;
			else if (count == 2) alive = grid[y * W + x];
			next[y * W + x] = alive;
		}
	}
	for (x = 0; x < W * W; x++) grid[x] = next[x];
}

void kernel(void)
{
	dword i, sum;
	for (i = 0; i < W * W; i++) grid[i] = next_random() & 1;
	for (i = 0; i < 6; i++) step();
	sum = 0;
	for (i = 0; i < W * W; i++) sum = sum * 3 + grid[i];
	showhex(sum);
}
