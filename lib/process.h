// Ending the program and running others.
#include <cmmc/process.h-->
