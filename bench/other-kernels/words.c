/* The twin of words.c--. */
#include "twin.h"

static dword seed = 1;

static dword next_random(void)
{
	seed = seed * 1103515245 + 12345;
	return seed >> 16;
}

static byte text[12001];
static dword words, lines, longest;

static dword is_letter(byte c)
{
	if (c >= 'a' && c <= 'z') return 1;
	return 0;
}

static void count(const byte *p)
{
	dword length = 0;
	while (*p) {
		byte c = *p++;
		if (is_letter(c)) {
			length++;
			continue;
		}
		if (length) words++;
		if (length > longest) longest = length;
		if (c == 10) lines++;
		length = 0;
	}
}

void kernel(void)
{
	for (dword i = 0; i < 12000; i++) {
		dword roll = next_random() & 31;
		if (roll < 26) text[i] = roll + 'a';
		else if (roll == 26) text[i] = 10;
		else text[i] = ' ';
	}
	text[12000] = 0;
	words = lines = longest = 0;
	count(text);
	showhex(words);
	showhex(lines);
	showhex(longest);
}
