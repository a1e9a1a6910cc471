// The S_ constants of open and creat.
#include <cmmc/files.h-->
