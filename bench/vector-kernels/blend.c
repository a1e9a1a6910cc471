#include "twin.h"

#define WIDTH 150
#define HEIGHT 20

static dword front[WIDTH * HEIGHT], back[WIDTH * HEIGHT], screen[WIDTH * HEIGHT];

static void blend(dword *to, const dword *from, dword count)
{
	do {
		*to = (*to >> 1 & 0x7F7F7F) + (*from >> 1 & 0x7F7F7F);
		to++;
		from++;
	} while (--count);
}

static void copy(void *to, const void *from, dword count)
{
	for (dword i = 0; i < count; i++) ((byte *)to)[i] = ((const byte *)from)[i];
}

void kernel(void)
{
	dword sum = 0;
	for (dword i = 0; i < WIDTH * HEIGHT; i++) {
		front[i] = i * 40503;
		back[i] = i * 977;
	}
	for (dword row = 0; row < HEIGHT; row++) {
		copy(screen + row * WIDTH, back + row * WIDTH, WIDTH * 4);
		for (dword i = 0; i < 4; i++) blend(screen + row * WIDTH, front + row * WIDTH + i, WIDTH - i);
	}
	copy(screen, screen + 3, 4000);
	for (dword i = 0; i < WIDTH * HEIGHT; i++) sum += screen[i];
	showhex(sum);
}
