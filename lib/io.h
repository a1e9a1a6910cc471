// Files, by handle.
#include <cmmc/files.h-->
