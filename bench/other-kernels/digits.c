/* The twin of digits.c--. */
#include "twin.h"

static dword limbs[400], length;

static void multiply(dword factor)
{
	dword carry = 0;
	for (dword i = 0; i < length; i++) {
		carry += limbs[i] * factor;
		limbs[i] = carry % 10000;
		carry /= 10000;
	}
	if (carry) limbs[length++] = carry;
}

static dword mix_digits(dword value, dword sum)
{
	byte text[12];
	dword count = 0;
	do {
		text[count++] = value % 10 + '0';
		value /= 10;
	} while (value);
	while (count) sum = sum * 33 + text[--count];
	return sum;
}

void kernel(void)
{
	dword i, sum = 0;
	limbs[0] = 1;
	length = 1;
	for (i = 2; i <= 300; i++) multiply(i);
	for (i = 0; i < length; i++) sum = mix_digits(limbs[i], sum);
	showhex(sum);
}
