// The standard streams and formatted output.
#include <cmmc/format.h-->
#include <cmmc/streams.h-->
