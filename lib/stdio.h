// Streams, and formatted input and output.
#include <cmmc/format.h-->
#include <cmmc/streams.h-->

#ifdef __FLAT__
#define BUFSIZ 4096
#else
#define BUFSIZ 512
#endif
#ifdef __CALLS_DOS
#define FILENAME_MAX 80
#else
#define FILENAME_MAX 260
#endif
#define FOPEN_MAX 20
#define L_tmpnam 13
#define TMP_MAX 32767
#define _IOFBF 0
#define _IOLBF 1
#define _IONBF 2
#define fpos_t long

// The rest is read when the program first uses one of its names, and does not define that name further on.
// FILE needs no declaration, since a pointer may name any tag.
#pragma library on_demand snprintf vsnprintf vsprintf sscanf vsscanf
#pragma library on_demand feof ferror clearerr fileno fflush flushall setvbuf setbuf
#pragma library on_demand stdout stderr fputc putc fputs fwrite fprintf vfprintf vprintf
#pragma library on_demand stdin fgetc getc ungetc fgets gets fread scanf vscanf fscanf vfscanf
#pragma library on_demand fopen fdopen freopen fclose fcloseall fseek ftell rewind fgetpos fsetpos
#pragma library on_demand remove rename tmpnam tmpfile

#if !defined(__HAS_OUTPUT) && !defined(__HAS_INPUT)
#pragma library lacks feof ferror clearerr fileno fflush flushall setvbuf setbuf
#endif
#ifndef __HAS_OUTPUT
#pragma library lacks stdout stderr fputc putc fputs fwrite fprintf vfprintf vprintf
#endif
#ifndef __HAS_INPUT
#pragma library lacks stdin fgetc getc ungetc fgets gets fread scanf vscanf fscanf vfscanf
#endif
#ifndef __HAS_FILES
#pragma library lacks fopen fdopen freopen fclose fcloseall fseek ftell rewind fgetpos fsetpos
#pragma library lacks remove rename tmpnam tmpfile
#endif
