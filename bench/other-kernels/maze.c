/* The twin of maze.c--. */
#include "twin.h"

static dword seed = 1;

static dword next_random(void)
{
	seed = seed * 1103515245 + 12345;
	return seed >> 16;
}

#define SIDE 64

static byte wall[SIDE * SIDE];
static word distance[SIDE * SIDE], queue[SIDE * SIDE];
static dword head, tail;

static void visit(dword cell, dword steps)
{
	if (wall[cell] || distance[cell]) return;
	distance[cell] = steps;
	queue[tail++] = cell;
}

void kernel(void)
{
	dword i, sum = 0;
	int moves[4] = { 1, -1, SIDE, -SIDE };
	for (i = 0; i < SIDE * SIDE; i++) {
		wall[i] = 0;
		if ((next_random() & 7) == 0) wall[i] = 1;
		distance[i] = 0;
	}
	for (i = 0; i < SIDE; i++) wall[i] = wall[i + 4032] = wall[i * SIDE] = wall[i * SIDE + 63] = 1;
	head = tail = 0;
	wall[2080] = 0;
	visit(2080, 1);
	while (head < tail) {
		dword cell = queue[head++], steps = distance[cell] + 1;
		for (i = 0; i < 4; i++) visit(cell + moves[i], steps);
	}
	for (i = 0; i < SIDE * SIDE; i++) sum += distance[i];
	showhex(sum);
	showhex(tail);
}
