#include "twin.h"

#define COUNT 1000

static float heat[COUNT], next[COUNT];

void kernel(void)
{
	dword sum = 0;
	for (long i = 0; i < COUNT; i++) heat[i] = i * 37 & 63;
	for (long round = 0; round < 8; round++) {
		for (long i = 1; i < COUNT - 1; i++) next[i] = (heat[i] * 2 + heat[i - 1] + heat[i + 1]) * 0.25f;
		for (long i = 1; i < COUNT - 1; i++) heat[i] = next[i];
	}
	for (long i = 0; i < COUNT; i += 7) sum = sum * 31 + (long)(heat[i] * 65536);
	showhex(sum);
}
