// Conversions, sorting, random numbers, the heap, paths, the environment and the process.
#include <cmmc/strings.h-->
#include <cmmc/multibyte.h-->
#include <cmmc/arithmetic.h-->
#include <cmmc/integer-text.h-->
#include <cmmc/float-text.h-->
#include <cmmc/float-scan.h-->
#include <cmmc/sort.h-->
#include <cmmc/random.h-->
#include <cmmc/heap.h-->
#include <cmmc/path-parts.h-->
#include <cmmc/path-search.h-->
#include <cmmc/arguments.h-->
#include <cmmc/environment.h-->
#include <cmmc/process.h-->
