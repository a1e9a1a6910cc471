/* The twin of queens.c--. */
#include "twin.h"

static int columns[8];
static dword keys[2001], left[2001], right[2001];
static dword solutions, used;
static dword seed = 1;

static dword next_random(void)
{
	seed = seed * 1103515245 + 12345;
	return seed >> 16;
}

static dword is_safe(int row, int column)
{
	int other, gap;
	for (other = 0; other < row; other++) {
		gap = columns[other] - column;
		if (gap == 0) return 0;
		if (gap < 0) gap = -gap;
		if (gap == row - other) return 0;
	}
	return 1;
}

static void place(int row, int size)
{
	int column;
	if (row == size) {
		solutions++;
		return;
	}
	for (column = 0; column < size; column++) {
		if (is_safe(row, column)) {
			columns[row] = column;
			place(row + 1, size);
		}
	}
}

static dword insert(dword node, dword key)
{
	dword child;
	if (node == 0) {
		used++;
		keys[used] = key;
		left[used] = 0;
		right[used] = 0;
		return used;
	}
	if (key < keys[node]) {
		child = insert(left[node], key);
		left[node] = child;
	} else {
		child = insert(right[node], key);
		right[node] = child;
	}
	return node;
}

static dword total_depth(dword node, dword depth)
{
	if (node == 0) return 0;
	return depth + total_depth(left[node], depth + 1) + total_depth(right[node], depth + 1);
}

void kernel(void)
{
	dword i, root;
	solutions = 0;
	place(0, 7);
	showhex(solutions);
	used = 0;
	root = 0;
	for (i = 0; i < 1000; i++) root = insert(root, next_random());
	showhex(total_depth(root, 1));
}
