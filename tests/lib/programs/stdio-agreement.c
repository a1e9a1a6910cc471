/* stdio-agreement.c-- with glibc for the i386. */
#include <ctype.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <time.h>

static char data[4200], own[300];
static unsigned slots[16];
static unsigned short written;

static void show_slots(int result) {
  printf("%d ", result);
  for (int at = 0; at < 16; at++) if (slots[at] != -1) printf("%d:%x ", at * 4, slots[at]);
  memset(slots, -1, 64);
}

static void scan(char *pattern) {
  char *text = strchr(pattern, '|');
  FILE *file = fopen("S.TXT", "w+b");
  *text++ = 0;
  memset(slots, -1, 64);
  show_slots(sscanf(text, pattern, slots, slots + 4, slots + 8, slots + 12));
  fputs(text, file);
  rewind(file);
  show_slots(fscanf(file, pattern, slots, slots + 4, slots + 8, slots + 12));
  printf("%ld", ftell(file));
  fclose(file);
}

static void show_sum(unsigned count) {
  unsigned short sum = 0;
  for (unsigned at = 0; at < count; at++) sum = sum * 31 + (unsigned char)data[at];
  printf("%u:%hx", count, sum);
}

static void operate(FILE *file, char request, int number) {
  switch (request) {
    case 'b': setvbuf(file, own, number == 1 ? _IONBF : _IOFBF, number); break;
    case 's': printf("%d", fseek(file, number, SEEK_SET)); break;
    case 'c': printf("%d", fseek(file, -number, SEEK_CUR)); break;
    case 'e': printf("%d", fseek(file, -number, SEEK_END)); break;
    case 't': printf("%ld", ftell(file)); break;
    case 'f': printf("%d", fflush(file)); break;
    case 'g': printf("%d", fgetc(file)); break;
    case 'u': printf("%d", ungetc(fgetc(file), file)); break;
    case 'p': printf("%d", fprintf(file, "%100s", "p")); break;
    case 'r': show_sum(fread(data, 1, number, file)); break;
    case 'l': if (fgets(data, number + 2, file)) show_sum(strlen(data)); break;
    case 'w':
      for (int at = 0; at < number; at++) data[at] = written++ % 251 + 1;
      printf("%d", fwrite(data, 1, number, file));
  }
  printf("/%d ", feof(file));
}

static void use_file(char *text) {
  char mode[4], request;
  int number, length;
  fclose(fopen("F.TXT", "ab"));
  sscanf(text, "%s", mode);
  FILE *file = fopen("F.TXT", mode);
  for (text += 3; sscanf(text, " %c%d%n", &request, &number, &length) == 2; text += length) operate(file, request, number);
  printf("%d", fclose(file));
}

static void show_time(time_t moment) {
  printf("%d ", strftime(data, 400, "%a %A %b %B %c %C %d %D %e %F %g %G %h %H %I %j %m %M %p %r %R %S%t%T %u %U %V %w %W %x %X %y %Y %z %% %Ey %Od %Q %", gmtime(&moment)));
  printf("%s ", data);
  printf("%d %d ", strftime(data, 8, "%T", localtime(&moment)), strftime(data, 9, "%T", gmtime(&moment)));
  printf("%.24s %d", ctime(&moment), strlen(asctime(gmtime(&moment))));
}

static void make_time(char *text) {
  struct tm day = {.tm_isdst = -1};
  sscanf(text, "%d%d%d%d%d%d", &day.tm_year, &day.tm_mon, &day.tm_mday, &day.tm_hour, &day.tm_min, &day.tm_sec);
  time_t moment = mktime(&day);
  if (moment != -1) strftime(data, 99, "%F %T %j %w", &day);
  printf("%ld %s", moment, moment == -1 ? "" : data);
}

static void show_kinds(int c) {
  int (*tests[])(int) = {isalnum, isalpha, isascii, isblank, iscntrl, isdigit, isgraph,
                         islower, isprint, ispunct, isspace, isupper, isxdigit};
  for (int at = 0; at < 13; at++) printf("%d", tests[at](c) != 0);
  printf(" %d %d %d", tolower(c), toupper(c), toascii(c));
  if (isalpha(c)) printf(" %d %d", _tolower(c), _toupper(c));
}

int main(void) {
  char line[1000];
  while (fgets(line, sizeof line, stdin)) {
    *strchr(line, '\n') = 0;
    switch (line[0]) {
      case 's': scan(line + 1); break;
      case 'f': use_file(line + 1); break;
      case 't': show_time(atol(line + 1)); break;
      case 'k': make_time(line + 1); break;
      case 'c': show_kinds(atoi(line + 1)); break;
      case 'n': printf("%d ", snprintf(strcpy(data, "none"), atoi(line + 1), "%s%6d", "text", 12)); printf("%s", data);
    }
    puts("");
  }
}
