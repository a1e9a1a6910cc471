// Strings and blocks of memory.
#include <cmmc/strings.h-->
#include <cmmc/error-text.h-->
#include <cmmc/heap.h-->
