/* The twin of runs.c--. */
#include "twin.h"

static dword seed = 1;

static dword next_random(void)
{
	seed = seed * 1103515245 + 12345;
	return seed >> 16;
}

static struct Writer {
	dword at;
	byte bytes[9000];
} packed, plain;
static byte source[8000];

static void put(struct Writer *writer, byte value) { writer->bytes[writer->at++] = value; }

static void pack(dword size)
{
	dword i, run;
	for (i = 0; i < size; i += run) {
		run = 1;
		while (i + run < size && run < 255 && source[i + run] == source[i]) run++;
		put(&packed, run);
		put(&packed, source[i]);
	}
}

static void unpack(void)
{
	for (dword i = 0; i < packed.at; i += 2)
		for (dword run = packed.bytes[i]; run; run--) put(&plain, packed.bytes[i + 1]);
}

static dword adler(const byte *bytes, dword size)
{
	dword a = 1, b = 0;
	for (dword i = 0; i < size; i++) {
		a = (a + bytes[i]) % 65521;
		b = (b + a) % 65521;
	}
	return b << 16 | a;
}

void kernel(void)
{
	dword shade = 0;
	for (dword i = 0; i < 8000; i++) {
		if ((next_random() & 7) == 0) shade += 37;
		source[i] = shade;
	}
	packed.at = plain.at = 0;
	pack(8000);
	unpack();
	showhex(packed.at);
	showhex(adler(plain.bytes, plain.at));
}
