/* The twin of numbers.c--. */
#include "twin.h"

static dword seed = 1;

static dword next_random(void)
{
	seed = seed * 1103515245 + 12345;
	return seed >> 16;
}

static dword gcd(dword a, dword b)
{
	dword rest;
	while (b != 0) {
		rest = a % b;
		a = b;
		b = rest;
	}
	return a;
}

static dword power(dword base, dword exponent, dword modulus)
{
	dword result;
	result = 1;
	while (exponent > 0) {
		if (exponent & 1) result = result * base % modulus;
		base = base * base % modulus;
		exponent >>= 1;
	}
	return result;
}

static dword reversed(dword value)
{
	dword length, i, result;
	dword digits[12];
	length = 0;
	do {
		digits[length] = value % 10;
		length++;
		value = value / 10;
	} while (value != 0);
	result = 0;
	for (i = 0; i < length; i++) result = result * 10 + digits[i];
	return result;
}

void kernel(void)
{
	dword i, a, b, divisors, powers, mirrors;
	divisors = 0;
	powers = 0;
	mirrors = 0;
	for (i = 0; i < 1000; i++) {
		a = next_random();
		b = next_random();
		divisors += gcd(a, b);
		powers += power(a, b, i + 1000);
		mirrors += reversed(a);
	}
	showhex(divisors);
	showhex(powers);
	showhex(mirrors);
}
