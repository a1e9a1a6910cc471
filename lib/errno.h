// errno and its values.
#include <cmmc/errors.h-->
