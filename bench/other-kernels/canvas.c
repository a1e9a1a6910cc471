/* The twin of canvas.c--. */
#include "twin.h"

static dword seed = 1;

static dword next_random(void)
{
	seed = seed * 1103515245 + 12345;
	return seed >> 16;
}

static struct Canvas {
	dword width, height;
	byte pixels[96 * 64];
} canvas;

static void fill(struct Canvas *c, dword left, dword top, dword w, dword h, dword shade)
{
	for (dword y = top; y < top + h; y++)
		for (dword x = left; x < left + w; x++) c->pixels[y * c->width + x] = shade;
}

static void blur(struct Canvas *c)
{
	for (dword y = 1; y < c->height - 1; y++) {
		for (dword x = 1; x < c->width - 1; x++) {
			dword at = y * c->width + x;
			c->pixels[at] = (c->pixels[at - 1] + c->pixels[at + 1] + c->pixels[at - c->width] + c->pixels[at + c->width]) >> 2;
		}
	}
}

void kernel(void)
{
	dword i, sum = 0;
	canvas.width = 96;
	canvas.height = 64;
	fill(&canvas, 0, 0, 96, 64, 0);
	for (i = 0; i < 30; i++) {
		dword left = next_random() & 63, top = next_random() & 31;
		fill(&canvas, left, top, 20, 17, i * 8);
	}
	blur(&canvas);
	for (i = 0; i < 96 * 64; i++) sum += canvas.pixels[i] ^ i;
	showhex(sum);
}
