/* The twin of particles.c--. */
#include "twin.h"

static dword seed = 1;

static dword next_random(void)
{
	seed = seed * 1103515245 + 12345;
	return seed >> 16;
}

static struct { int x, y, dx, dy; dword bounces; } particles[200];

static void step(dword count)
{
	for (dword i = 0; i < count; i++) {
		particles[i].x += particles[i].dx;
		particles[i].y += particles[i].dy;
		if (particles[i].x < 0 || particles[i].x > 6400) {
			particles[i].dx = -particles[i].dx;
			particles[i].bounces++;
		}
		if (particles[i].y < 0 || particles[i].y > 4800) {
			particles[i].dy = -particles[i].dy;
			particles[i].bounces++;
		}
	}
}

void kernel(void)
{
	dword i, sum = 0;
	for (i = 0; i < 200; i++) {
		particles[i].x = next_random() % 6400;
		particles[i].y = next_random() % 4800;
		particles[i].dx = (next_random() & 63) - 32;
		particles[i].dy = (next_random() & 63) - 32;
		particles[i].bounces = 0;
	}
	for (i = 0; i < 60; i++) step(200);
	for (i = 0; i < 200; i++) sum = sum * 3 + particles[i].x + particles[i].y + particles[i].bounces;
	showhex(sum);
}
