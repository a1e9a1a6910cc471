// The O_ constants of open.
#include <cmmc/files.h-->
