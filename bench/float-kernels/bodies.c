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

#define COUNT 12

static struct { double x, y, z, vx, vy, vz, mass; } body[COUNT];

static inline double root(double value)
{
	__asm__("fsqrt" : "+t"(value));
	return value;
}

static void advance(double dt)
{
	for (long i = 0; i < COUNT; i++) {
		for (long j = i + 1; j < COUNT; j++) {
			double dx = body[i].x - body[j].x, dy = body[i].y - body[j].y, dz = body[i].z - body[j].z;
			double square = dx * dx + dy * dy + dz * dz + 1.0;
			double pull = dt / (square * root(square));
			body[i].vx -= dx * body[j].mass * pull;
			body[i].vy -= dy * body[j].mass * pull;
			body[i].vz -= dz * body[j].mass * pull;
			body[j].vx += dx * body[i].mass * pull;
			body[j].vy += dy * body[i].mass * pull;
			body[j].vz += dz * body[i].mass * pull;
		}
	}
	for (long i = 0; i < COUNT; i++) {
		body[i].x += dt * body[i].vx;
		body[i].y += dt * body[i].vy;
		body[i].z += dt * body[i].vz;
	}
}

void kernel(void)
{
	dword sum = 0;
	for (long i = 0; i < COUNT; i++) {
		body[i].x = next_random() & 15;
		body[i].y = next_random() & 15;
		body[i].z = i;
		body[i].vx = body[i].vy = body[i].vz = 0.0;
		body[i].mass = i + 1;
	}
	for (long i = 0; i < 30; i++) advance(0.03125);
	for (long i = 0; i < COUNT; i++) sum = sum * 31 + nearest((body[i].x + body[i].y + body[i].z) * 64.0);
	showhex(sum);
}
