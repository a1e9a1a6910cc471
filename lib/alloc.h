// The heap.
#include <cmmc/heap.h-->
