/* The twin of distance.c--. */
#include "twin.h"

#define N 100

static byte first[N], second[N];
static int costs[10201], best[600];
static dword seed = 1;

static dword next_random(void)
{
	seed = seed * 1103515245 + 12345;
	return seed >> 16;
}

static int least(int a, int b)
{
	if (a < b) return a;
	return b;
}

static int distance(int rows, int columns)
{
	int i, j, width, at, cost;
	width = columns + 1;
	for (i = 0; i <= rows; i++) costs[i * width] = i;
	for (j = 0; j <= columns; j++) costs[j] = j;
	for (i = 1; i <= rows; i++) {
		for (j = 1; j <= columns; j++) {
			at = i * width + j;
			cost = costs[at - width - 1];
			if (first[i - 1] != second[j - 1]) cost++;
			cost = least(cost, costs[at - 1] + 1);
			costs[at] = least(cost, costs[at - width] + 1);
		}
	}
	return costs[rows * width + columns];
}

static int knapsack(int room)
{
	int item, used, weight, value;
	for (used = 0; used <= room; used++) best[used] = 0;
	for (item = 0; item < 40; item++) {
		weight = next_random() % 50 + 1;
		value = next_random() & 255;
		for (used = room; used >= weight; used--) {
			if (best[used - weight] + value > best[used]) best[used] = best[used - weight] + value;
		}
	}
	return best[room];
}

void kernel(void)
{
	dword i;
	for (i = 0; i < N; i++) {
		first[i] = next_random() & 3;
		second[i] = next_random() & 3;
	}
	showhex(distance(N, N));
	showhex(distance(60, 80));
	showhex(knapsack(500));
}
