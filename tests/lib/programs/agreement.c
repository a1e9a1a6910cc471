/* agreement.c-- with glibc for the i386, where a long and the arguments of printf are as in C--. */
#include <errno.h>
#include <stdint.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <strings.h>

static int ascending(const void *first, const void *second) { return *(int *)first - *(int *)second; }
static int sign_of(int value) { return (value > 0) - (value < 0); }

static void sort(char *text, int key) {
  int values[64], count = 0;
  while (*text) values[count++] = strtol(text, &text, 10);
  qsort(values, count, sizeof(int), ascending);
  for (int index = 0; index < count; index++) printf("%d ", values[index]);
  if (bsearch(&key, values, count, sizeof(int), ascending)) printf("found");
}

static void compare(char *first, int count) {
  char *second = strchr(first, ',');
  *second++ = 0;
  char *found = strstr(first, second);
  printf("%d %d ", sign_of(strcmp(first, second)), sign_of(strncmp(first, second, count)));
  printf("%d %s", sign_of(strcasecmp(first, second)), found ? found : "none");
}

/* glibc's ecvt and fcvt are not exact, so their results are read off printf's. */
static void print_digits(char style, double value, int count) {
  char text[400], *digits = text;
  sprintf(text, style == 'e' ? "%+#.*e" : "%+#.*f", style == 'e' ? count - 1 : count, value);
  char *dot = strchr(text, '.'), *exponent = strchr(text, 'e');
  int point = dot - text - 1 + (exponent ? atoi(exponent + 1) : 0);
  if (exponent) *exponent = 0;
  memmove(dot, dot + 1, strlen(dot));
  if (strpbrk(++digits, "123456789")) for (; *digits == '0'; digits++) point--;
  printf("%s %d %d", digits, point, text[0] == '-');
}

static void answer(char request, int number, char *text) {
  union { uint64_t bits; double real; } value;
  char *end, digits[80];
  errno = 0;
  if (strchr("pgef", request)) {
    end = strrchr(text, '=');
    value.bits = strtoull(end + 1, NULL, 16);
    *end = 0;
  }
  switch (request) {
    case 'l': value.bits = strtol(text, &end, number); break;
    case 'u': value.bits = strtoul(text, &end, number); break;
    case 'd': value.real = strtod(text, &end); printf("%08x", (unsigned)(value.bits >> 32)); break;
    case 'a': printf("%hd %ld %lld", (short)atoll(text), (long)atoll(text), atoll(text)); return;
    case 'q': sort(text, number); return;
    case 'c': compare(text, number); return;
    case 's': printf(text, "some text"); return;
    case 'p': printf(" %d", printf(text, value.bits)); return;
    case 'g': printf("%s", gcvt(value.real, number, digits)); return;
    case 'e':
    case 'f': print_digits(request, value.real, number); return;
  }
  printf("%08x %d %d", (unsigned)value.bits, (int)(end - text), errno != 0);
}

_Static_assert(sizeof(long) == 4, "compile with -m32");

int main(void) {
  char line[1300];
  while (fgets(line, sizeof line, stdin)) {
    *strchr(line, '\n') = 0;
    answer(line[0], atoi(line + 1), strchr(line, ':') + 1);
    puts("");
  }
}
